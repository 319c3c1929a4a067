"""The code and libraries that a result depends on."""

import platform
import re
import sys
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from pathlib import Path

from studyreport.files import fingerprint, sha256_of_file

PACKAGE = Path(__file__).parent
LIBRARIES = (
    "numpy",
    "pandas",
    "scipy",
    "pyarrow",
    "numba",
    "scikit-learn",
    "xgboost",
    "xgboost-cpu",
    "optuna",
    "wfdb",
    "edfio",
    "python-calamine",
    "pyreadstat",
    "matplotlib",
    "jinja2",
    "pypandoc_binary",
    "typst",
)
IMPORTED_AS = {"sklearn": "scikit-learn"}
COMPILED = (".so", ".pyd")
# The folders whose code can change a derived table.
DERIVE_CODE = ("data", "derive", "models", "signals", "stats")


@cache
def library_versions() -> dict[str, str]:
    from studyreport import __version__

    versions = {"studyreport": __version__, "python": platform.python_version()}
    return versions | {name: version for name in LIBRARIES if (version := installed_version(name))}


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
    if not (places := module_places(name, first)):
        return "absent"
    installed = is_installed(places[0])
    if installed and (known := IMPORTED_AS.get(name, name)) in library_versions():
        return library_versions()[known]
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
            required = (line for line in metadata.requires(name) or () if not re.search(r";.*\bextra\b", line))
            waiting += [re.split(r"[^\w.-]", line)[0] for line in required]
    return sorted(versions.items())


def changed_libraries(recorded: dict[str, str]) -> list[tuple[str, str, str]]:
    """Of the libraries that a study's own code imported, each that has changed: its name, then and now."""
    reported = {*library_versions(), *IMPORTED_AS}
    now = {name: library_state(name) for name in recorded if name not in reported}
    return [(name, recorded[name], state) for name, state in now.items() if recorded[name] != state]
