"""From the working files to a validated freeze."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Dictionary, read_dictionary
from studyreport.data.freezes import Freeze, list_freezes, write_freeze
from studyreport.data.near_misses import other_exports
from studyreport.data.recordings import FilePiece, open_recordings
from studyreport.data.snapshot import Snapshot, working_snapshot
from studyreport.data.validate import load_tables
from studyreport.errors import InputError, warn
from studyreport.examples.provide import provide_data
from studyreport.files import sha256
from studyreport.pipeline.sources import Sources
from studyreport.workspace import Workspace


@dataclass(frozen=True)
class Frozen:
    """A new freeze with the tables that were read to check it, so that a build need not read them again."""

    freeze: Freeze
    tables: dict[str, Dataset]


def dictionary_of(sources: Sources) -> Dictionary:
    return read_dictionary(sources.text(sources.dictionary_name), sources.dictionary_name)


def file_layout(dictionary: Dictionary) -> tuple[list[str], list[str], str | None]:
    """The dictionary's single files, its patterns and its example."""
    specs = dictionary.tables.values()
    return [spec.file for spec in specs if spec.file], [spec.files for spec in specs if spec.files], dictionary.example


def freeze_study(sources: Sources, name: str | None = None) -> Frozen:
    workspace, dictionary = sources.workspace, dictionary_of(sources)
    files, patterns, example = file_layout(dictionary)
    provide_data(workspace, example)
    snapshot, tables = _check_everything(workspace, dictionary, files, patterns)
    rows: dict[str, int | None] = {}
    for table, data in tables.items():
        # Tables by form each have some of one file's rows.
        spec = dictionary.tables[table]
        rows[str(spec.file)] = max(len(data), rows.get(str(spec.file)) or 0) if spec.only_form else len(data)
    written = sources.read(sources.dictionary_name)
    rows |= _check_recordings(dictionary, snapshot, sha256(written))
    return Frozen(write_freeze(snapshot, rows, patterns, written, name), tables)


def _check_everything(
    workspace: Workspace, dictionary: Dictionary, files: list[str], patterns: list[str]
) -> tuple[Snapshot, dict[str, Dataset]]:
    """A file that is absent, or a pattern that fits none, does not hide the problems of the other tables."""
    problems: list[str] = []

    @contextmanager
    def collected() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.extend(error.problems)

    usable = []
    for file in dict.fromkeys(files):
        with collected():
            working_snapshot(workspace, [file])
            usable.append(file)
    snapshot = working_snapshot(workspace, usable, patterns)
    for file in usable:
        for warning in other_exports(workspace.data, file, snapshot.files):
            warn(f"{workspace.name_of(workspace.data)}: {warning}")
    present = {name: spec for name, spec in dictionary.tables.items() if spec.file in usable}
    with collected():
        tables = load_tables(dictionary.model_copy(update={"tables": present}), snapshot, tell=True)
    for spec in dictionary.tables.values():
        with collected():
            if spec.files:
                open_recordings(spec, snapshot)
    if problems:
        raise InputError(*problems)
    return snapshot, tables


def _check_recordings(dictionary: Dictionary, snapshot: Snapshot, dictionary_digest: str) -> dict[str, int | None]:
    """Row counts. A bad recording is frozen with a warning: it will exclude its participant, and no one else."""
    earlier = [freeze.manifest for freeze in list_freezes(snapshot.workspace)[-1:]]
    known = earlier[0]["files"] if earlier and earlier[0]["dictionary_sha256"] == dictionary_digest else {}
    rows: dict[str, int | None] = {}
    for spec in dictionary.tables.values():
        for who, piece in open_recordings(spec, snapshot).pieces.items() if spec.files else ():
            assert isinstance(piece, FilePiece)
            unchanged = all(known.get(file, {}).get("sha256") == snapshot.files[file] for file in piece.files)
            if unchanged and all(known[file]["rows"] is not None for file in piece.labels):
                rows |= {file: known[file]["rows"] for file in piece.labels}
                continue
            raw = piece.fetch()
            for file in piece.labels:
                try:
                    checked = raw.check(file)
                    if checked.problems:
                        raise InputError(*checked.problems)
                except InputError as error:
                    warn(f"participant {who} will be excluded: {error}")
                    continue
                rows[file] = len(checked.frame)
                for warning in checked.warnings:
                    warn(warning)
    return rows
