"""The code and libraries that a result depends on."""

import platform
from functools import cache
from importlib import metadata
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
# The folders whose code can change a derived table.
DERIVE_CODE = ("data", "derive", "models", "signals", "stats")


@cache
def library_versions() -> dict[str, str]:
    from studyreport import __version__

    versions = {"studyreport": __version__, "python": platform.python_version()}
    for name in LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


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


def changed_libraries(recorded: dict[str, str]) -> list[tuple[str, str, str]]:
    """Of the libraries that a study's own code imported, each that has changed: its name, then and now."""
    now = {name: installed_version(name) or "absent" for name in recorded}
    return [(name, then, now[name]) for name, then in recorded.items() if then != now[name]]
