"""Report versions on disk, and the state of their files."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from studyreport.errors import InputError, suggest
from studyreport.files import (
    read_stored,
    same_but_for_line_ends,
    sha256,
)
from studyreport.workspace import Workspace

RECORD = "version.json"
DRAFT = "draft"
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
        """A file that the record does not list is the user's, or from a run that was killed."""
        return file in self.record["files"] and (self.path / file).is_file()


@dataclass(frozen=True)
class FileState:
    """A version's files against its record. `converted` differ in line ends only; `foreign` were never in it."""

    faults: dict[str, str]
    converted: list[str]
    foreign: list[str]

    @property
    def problems(self) -> list[str]:
        return [f"{file} {fault}" for file, fault in self.faults.items()]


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
