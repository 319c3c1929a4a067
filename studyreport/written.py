"""Knows the files that studyreport wrote outside a version by their hashes, so that it replaces no others."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from studyreport.errors import InputError
from studyreport.files import sha256, sha256_of_file, write_atomically
from studyreport.workspace import Workspace


def in_the_way(workspace: Workspace, paths: Iterable[Path], alternative: str = "") -> InputError:
    return InputError(
        *(
            f"{workspace.name_of(path)} would be replaced, but it was saved or edited outside studyreport. "
            f"Move or rename it{alternative}."
            for path in paths
        )
    )


def _mark(workspace: Workspace, digest: str) -> Path:
    return workspace.root / ".studyreport" / "written" / digest


def note_as_ours(workspace: Workspace, digest: str) -> None:
    # Without the note, the file is only treated with more care.
    with contextlib.suppress(OSError):
        _mark(workspace, digest).parent.mkdir(parents=True, exist_ok=True)
        _mark(workspace, digest).touch()


def is_ours(workspace: Workspace, path: Path) -> bool:
    return path.is_file() and not path.is_symlink() and _mark(workspace, sha256_of_file(path)).exists()


def write_over_ours(workspace: Workspace, files: Mapping[Path, bytes], alternative: str = "") -> None:
    """Write all of `files`, or none if one would replace a file of someone else's."""
    for content in files.values():
        note_as_ours(workspace, sha256(content))
    if theirs := [path for path in files if os.path.lexists(path) and not is_ours(workspace, path)]:
        raise in_the_way(workspace, theirs, alternative)
    for path, content in files.items():
        write_atomically(path, content)
