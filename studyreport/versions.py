"""Report versions on disk. A version appears whole, by one rename, and its files are never replaced."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from studyreport.errors import InputError, suggest
from studyreport.files import (
    json_bytes,
    read_stored,
    same_but_for_line_ends,
    sha256,
    sha256_of_file,
    sync_folder,
    write_atomically,
)
from studyreport.workspace import Workspace

RECORD = "version.json"
DRAFT = "draft"
STAGING = ".building-"
MISSING, ALTERED = "is missing", "was altered"
RECORD_KEYS = {"date", "built_with", "style", "plan_style", "inputs", "claims", "warnings", "files"}


@dataclass(frozen=True)
class Version:
    path: Path

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def record(self) -> dict[str, Any]:
        """What the version was built from, its claims and warnings, and the hash of each of its files."""
        record = read_stored(self.path / RECORD)
        if absent := RECORD_KEYS - set(record):
            raise InputError(
                f"{self.path / RECORD} lacks {', '.join(sorted(absent))}. Restore it from git or a backup."
            )
        return record

    @cached_property
    def ledger(self) -> dict[str, Any]:
        return read_stored(self.path / "results.json")

    @property
    def failed_claims(self) -> list[dict[str, Any]]:
        return [claim for claim in self.record["claims"] if not claim["holds"]]

    def has(self, file: str) -> bool:
        """A file that the record does not list is from a run that was killed before it could finish."""
        return file in self.record["files"] and (self.path / file).is_file()


@dataclass(frozen=True)
class FileState:
    """A version's files against its record. `converted` differ in line ends only; `foreign` were never in it."""

    faults: dict[str, str]
    converted: list[str]
    foreign: list[str]


def state_of_files(version: Version) -> FileState:
    files, faults, converted = version.record["files"], {}, []
    for file, digest in files.items():
        path = version.path / file
        if not path.is_file():
            faults[file] = MISSING
        elif sha256(content := path.read_bytes()) == digest:
            continue
        elif same_but_for_line_ends(content, digest):
            converted.append(file)
        else:
            faults[file] = ALTERED
    present = (path.relative_to(version.path).as_posix() for path in version.path.rglob("[!.]*") if path.is_file())
    return FileState(faults, converted, sorted(set(present) - {*files, RECORD}))


def list_versions(workspace: Workspace) -> list[Version]:
    """Oldest first, without the draft."""
    folders = (path for path in workspace.reports.glob("v*") if re.fullmatch(r"v[1-9]\d*", path.name))
    return [Version(path) for path in sorted(folders, key=lambda path: int(path.name[1:]))]


def open_version(workspace: Workspace, name: str | None = None) -> Version:
    """By name ('v2', '2' or 'draft'); by default the latest."""
    versions = {version.name: version for version in list_versions(workspace)}
    if name is None and versions:
        return next(reversed(versions.values()))
    if (workspace.reports / DRAFT).is_dir():
        versions[DRAFT] = Version(workspace.reports / DRAFT)
    if found := versions.get(name or "") or versions.get(f"v{name}"):
        return found
    if name is None or not versions:
        workspace.require_study()
        raise InputError(f"{workspace.study} has no version yet. Run 'studyreport report {workspace.study}'.")
    raise InputError(f"{workspace.study} has no version '{name}'. {suggest(name, versions)}")


def next_name(workspace: Workspace) -> str:
    versions = list_versions(workspace)
    return f"v{int(versions[-1].name[1:]) + 1 if versions else 1}"


@contextmanager
def staging(workspace: Workspace) -> Iterator[Path]:
    """A hidden folder beside the versions."""
    folder = workspace.reports / f"{STAGING}{uuid.uuid4().hex}"
    try:
        (folder / "new").mkdir(parents=True)
        yield folder / "new"
    finally:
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
        target.rename(folder.with_name("old"))
    folder.rename(target)
    if durable:
        sync_folder(workspace.reports)
    return Version(target)


def extend(version: Version, folder: Path) -> Version:
    """Give `version` the files of `folder` that it lacks, such as a format that was not asked for at first."""
    files = dict(version.record["files"])
    # Manuscripts move last: once one is there, so is all that it was made from.
    for file, digest in sorted(
        _hashes(folder, durable=True).items(), key=lambda item: item[0].startswith("manuscript")
    ):
        target = version.path / file
        if file not in files or not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            (folder / file).replace(target)
            files[file] = digest
    write_atomically(version.path / RECORD, json_bytes(version.record | {"files": files}), via=folder)
    return Version(version.path)
