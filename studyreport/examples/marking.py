"""Labels a simulator's files, so that no report can pass them off as real."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Concatenate, ParamSpec

from studyreport.data.snapshot import SIMULATION_MARKER, simulation_marker
from studyreport.files import read_stored, sha256_of_file

P = ParamSpec("P")


def simulator(write: Callable[Concatenate[Path, P], None]) -> Callable[Concatenate[Path, P], None]:
    """Makes `write(folder, ...)` label what it writes, also if it is interrupted. Other files there stay unlabelled."""

    @functools.wraps(write)
    def write_and_mark(folder: Path, *args: P.args, **kwargs: P.kwargs) -> None:
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        before = _written_at(folder)
        try:
            write(folder, *args, **kwargs)
        finally:
            mark_simulated(folder, [path for path, time in _written_at(folder).items() if before.get(path) != time])

    return write_and_mark


def mark_simulated(folder: Path, files: Iterable[Path] | None = None) -> None:
    """Label `files`, by default all in `folder`. A report is labelled for as long as it reads any of these bytes."""
    marker = folder / SIMULATION_MARKER
    hashes = {sha256_of_file(path) for path in (_written_at(folder) if files is None else files)}
    if hashes:
        hashes.update(read_stored(marker).get("sha256", ()) if marker.is_file() else ())
        marker.write_bytes(simulation_marker(hashes))


def _written_at(folder: Path) -> dict[Path, int]:
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != SIMULATION_MARKER)
    return {path: path.stat().st_mtime_ns for path in files}
