"""The code and libraries that a result depends on."""

import platform
import re
import sys
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from pathlib import Path

from studyreport.files import fingerprint, sha256_of_file

PACKAGE = Path(__file__).parent
ENTRY_POINTS = ("studyreport.analyses", "studyreport.steps")
IMPORTED_AS = {"sklearn": "scikit-learn"}
COMPILED = (".so", ".pyd")
# The folders whose code can change a derived table.
DERIVE_CODE = ("data", "derive", "models", "signals", "stats")


@cache
def entry_points(group: str) -> metadata.EntryPoints:
    return metadata.entry_points(group=group)


@cache
def library_versions() -> dict[str, str]:
    """Of all that studyreport requires, and of the packages that add kinds to it."""
    from studyreport import __version__

    if (checkout := PACKAGE.with_name("pyproject.toml")).is_file() and not is_installed(PACKAGE):
        required = tomllib.loads(checkout.read_text(encoding="utf-8"))["project"]["dependencies"]
    else:
        required = metadata.requires("studyreport")
    versions = {"studyreport": __version__, "python": platform.python_version()}
    versions |= {name: version for name in _names(required) if (version := installed_version(name))}
    modules = {offer.module.partition(".")[0] for group in ENTRY_POINTS for offer in entry_points(group)}
    return versions | {module: _state_of(module, module_places(module)) for module in sorted(modules - {*versions})}


def _names(requirements: Sequence[str] | None) -> list[str]:
    return [re.split(r"[^\w.-]", line)[0] for line in requirements or () if not re.search(r";.*\bextra\b", line)]


@cache
def code_fingerprint(folders: tuple[str, ...] = (".",)) -> str:
    """A hash of the package's files in `folders`, with the library versions."""
    files = {
        path
        for folder in folders
        # The modules at the top, such as the rounding function, serve every folder.
        for path in (*(PACKAGE / folder).rglob("*.*"), *PACKAGE.glob("*.py"))
        if "__pycache__" not in path.relative_to(PACKAGE).parts and path.is_file()
    }
    hashes = [(path.relative_to(PACKAGE).as_posix(), sha256_of_file(path)) for path in sorted(files)]
    return fingerprint(hashes, library_versions())


def installed_version(library: str) -> str | None:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return None


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def module_places(name: str, first: Sequence[str] = ()) -> list[Path]:
    """The file or folders that `import name` would load now, with `first` before the path. Nothing is imported."""
    specs = (finder.find_spec(name, None) for finder in sys.meta_path)
    if (spec := PathFinder.find_spec(name, first) or next(filter(None, specs), None)) is None:
        return []
    return [Path(place) for place in spec.submodule_search_locations or filter(None, [spec.origin])]


def python_files(places: Sequence[Path]) -> list[Path]:
    files = (file for place in places for file in (sorted(place.rglob("*.py")) if place.is_dir() else [place]))
    return [file for file in files if file.suffix == ".py" and file.is_file()]


def library_state(name: str, first: Sequence[str] = ()) -> str:
    """Changes with the library that is imported as `name`: its version, its source, and what it requires."""
    if name == "studyreport":
        return f"code {code_fingerprint()[:12]}"
    places = module_places(name, first)
    if places and is_installed(places[0]) and (known := IMPORTED_AS.get(name, name)) in library_versions():
        return library_versions()[known]
    return _state_of(name, places)


def _state_of(name: str, places: Sequence[Path]) -> str:
    if not places:
        return "absent"
    installed = is_installed(places[0])
    owners = _owners(name, places[0].parent) if installed else [name]
    # The source counts too: a library from git, or one that is being written, changes under one version number.
    files = python_files(places)
    if not installed:
        files += sorted(file for place in places for file in (place, *place.rglob("*")) if file.suffix in COMPILED)
    # A module in a zip archive is no file of its own.
    files += [archive for place in places for archive in place.parents if archive.is_file()]
    digest = fingerprint([(file.name, sha256_of_file(file)) for file in files], _with_requirements(owners))
    version = next(filter(None, map(installed_version, owners)), None)
    return f"{version} (code {digest[:12]})" if version else f"code {digest[:12]}"


def _owners(module: str, folder: Path) -> list[str]:
    """The distributions that put `module` into `folder`. `packages_distributions` would take seconds to tell."""
    listed = re.compile(rf"^{re.escape(module)}([/.]|$)", re.MULTILINE)
    return sorted(
        found.name
        for found in metadata.distributions(path=[str(folder)])
        if listed.search(found.read_text("top_level.txt") or found.read_text("RECORD") or "")
    ) or [module]


def _with_requirements(libraries: Sequence[str]) -> list[tuple[str, str]]:
    versions, waiting = {}, list(libraries)
    while waiting:
        name = waiting.pop().lower().replace("_", "-")
        if name not in versions and (version := installed_version(name)):
            versions[name] = version
            waiting += _names(metadata.requires(name))
    return sorted(versions.items())


def changed_libraries(recorded: dict[str, str]) -> list[tuple[str, str, str]]:
    """Of the libraries that a study's own code imported, each that has changed: its name, then and now."""
    reported = {*library_versions(), *IMPORTED_AS}
    now = {name: library_state(name) for name in recorded if name not in reported}
    return [(name, recorded[name], state) for name, state in now.items() if recorded[name] != state]
