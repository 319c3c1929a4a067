"""Puts a version in place. It appears whole, by one rename, and no file of the user's is ever replaced."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from studyreport.errors import InputError
from studyreport.files import NewerFormat, json_bytes, sha256_of_file, sync_folder, write_atomically
from studyreport.versions import DRAFT, RECORD, Version, state_of_files
from studyreport.workspace import Workspace
from studyreport.written import in_the_way, is_ours, note_as_ours

STAGING = ".building-"
OLD_DRAFT = "old"


@contextmanager
def staging(workspace: Workspace) -> Iterator[Path]:
    """A hidden folder beside the versions."""
    folder = workspace.reports / f"{STAGING}{uuid.uuid4().hex}"
    try:
        (folder / "new").mkdir(parents=True)
        yield folder / "new"
    finally:
        _discard(workspace, folder)


def discard_staging(workspace: Workspace) -> None:
    """What killed runs left."""
    for folder in workspace.reports.glob(STAGING + "[0-9a-f]" * 32):
        _discard(workspace, folder)


def _discard(workspace: Workspace, folder: Path) -> None:
    # Cut short between the two renames that swap the drafts. The old one may hold the user's files.
    if (folder / OLD_DRAFT).exists() and not (workspace.reports / DRAFT).exists():
        (folder / OLD_DRAFT).rename(workspace.reports / DRAFT)
    shutil.rmtree(folder, ignore_errors=True)


def _hashes(folder: Path, *, durable: bool) -> dict[str, str]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    for path in paths if durable else ():
        with path.open("rb+") as stream:
            os.fsync(stream.fileno())
    for parent in {path.parent for path in paths} if durable else ():
        sync_folder(parent)
    return {path.relative_to(folder).as_posix(): sha256_of_file(path) for path in paths}


def publish(workspace: Workspace, folder: Path, name: str, record: dict[str, Any]) -> Version:
    durable, target = name != DRAFT, workspace.reports / name
    write_atomically(folder / RECORD, json_bytes(record | {"files": _hashes(folder, durable=durable)}), durable=durable)
    if name == DRAFT and target.exists():
        _carry_over(workspace, Version(target), folder)
        target.rename(folder.with_name(OLD_DRAFT))
    folder.rename(target)
    if durable:
        sync_folder(workspace.reports)
    return Version(target)


def _carry_over(workspace: Workspace, draft: Version, folder: Path) -> None:
    """Copy into the next draft what the user has put in this one, or edited there."""
    if not draft.path.is_dir():
        raise in_the_way(workspace, [draft.path])
    try:
        ours = {RECORD, *draft.record["files"]} - set(state_of_files(draft).faults)
    except NewerFormat:
        raise
    except InputError:
        ours = set()
    present = (path.relative_to(draft.path) for path in draft.path.rglob("*") if path.is_symlink() or path.is_file())
    theirs = sorted(file for file in present if file.as_posix() not in ours)
    if clashing := [draft.path / file for file in theirs if (folder / file).exists()]:
        raise in_the_way(workspace, clashing if ours else [draft.path])
    for file in theirs:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(draft.path / file, folder / file, follow_symlinks=False)


def extend(workspace: Workspace, version: Version, folder: Path) -> Version:
    """Give `version` the files of `folder` that it lacks, such as a format that was not asked for at first."""
    lacking = {file: digest for file, digest in _hashes(folder, durable=True).items() if not version.has(file)}
    # So that if this run is killed, the next can tell these files from the user's.
    for digest in lacking.values():
        note_as_ours(workspace, digest)
    targets = (version.path / file for file in lacking)
    if theirs := [path for path in targets if os.path.lexists(path) and not is_ours(workspace, path)]:
        raise in_the_way(workspace, theirs, ", or pass --rebuild to write a new version")
    # Manuscripts move last: once one is there, so is all that it was made from.
    for file in sorted(lacking, key=lambda file: file.startswith("manuscript")):
        (version.path / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).replace(version.path / file)
    record = version.record | {"files": version.record["files"] | lacking}
    write_atomically(version.path / RECORD, json_bytes(record), via=folder)
    return Version(version.path)
