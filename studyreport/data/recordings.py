"""A table kept as one piece per participant, so that only one is in memory at a time."""

from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Protocol

import numpy as np
import pandas as pd
import pyarrow as pa

from studyreport.data.column_types import convert
from studyreport.data.dataset import Dataset, Exclusion
from studyreport.data.dictionary import Column, TableSpec
from studyreport.data.patterns import TABLE_SUFFIXES, companions
from studyreport.data.readers import read_cells
from studyreport.data.signal_files import read_signal_cells
from studyreport.data.snapshot import Snapshot
from studyreport.data.validate import CheckedFile, check_cells
from studyreport.errors import InputError
from studyreport.files import fingerprint


@dataclass(frozen=True)
class RawFiles:
    """One participant's bytes, ready to be sent to a worker that has no access to the workspace."""

    spec: TableSpec
    labels: dict[str, dict[str, str]]
    names: dict[str, str]
    contents: dict[str, bytes]

    def read(self) -> Dataset:
        frame = pd.concat([self.read_one(file) for file in self.labels], ignore_index=True)
        return Dataset(frame, self.spec.columns, tuple(self.spec.key), self.spec.participant_column)

    def check(self, file: str) -> CheckedFile:
        name = self.names[file]
        if PurePosixPath(file).suffix.lower() in TABLE_SUFFIXES:
            cells = read_cells(self.contents[file], file, name, self.spec)
        else:
            files = (file, *companions(file, self.contents.get))
            record = {other: self.contents[other] for other in files if other in self.contents}
            cells = read_signal_cells(record, file, name, self.spec)
        return check_cells(cells, name, self.spec)

    def read_one(self, file: str) -> pd.DataFrame:
        name, checked = self.names[file], self.check(file)
        if checked.problems:
            raise InputError(*checked.problems)
        first = np.zeros(len(checked.frame), dtype=np.intp)
        labels = {
            column: _path_value(text, column, self.spec, name).take(first) for column, text in self.labels[file].items()
        }
        return checked.frame.assign(**labels)[list(self.spec.columns)]


class Piece(Protocol):
    """One participant's share of a table."""

    @property
    def digest(self) -> str:
        """Changes whenever the rows could."""

    def fetch(self) -> Dataset | RawFiles: ...


@dataclass(frozen=True)
class FilePiece:
    snapshot: Snapshot
    spec: TableSpec
    labels: dict[str, dict[str, str]]

    @property
    def files(self) -> list[str]:
        def read(file: str) -> bytes | None:
            return self.snapshot.read(file) if file in self.snapshot.files else None

        named = (other for file in self.labels for other in (file, *companions(file, read)))
        return [other for other in dict.fromkeys(named) if other in self.snapshot.files]

    @property
    def digest(self) -> str:
        return fingerprint(self.spec.model_dump(), [(file, self.snapshot.files[file]) for file in self.files])

    def fetch(self) -> RawFiles:
        workspace = self.snapshot.workspace
        names = {file: workspace.name_of(workspace.data / file) for file in self.labels}
        return RawFiles(self.spec, self.labels, names, {file: self.snapshot.read(file) for file in self.files})


@dataclass(frozen=True)
class Recordings:
    pieces: dict[str, Piece]
    columns: dict[str, Column]
    participant: str
    exclusions: tuple[Exclusion, ...] = ()


def open_recordings(spec: TableSpec, snapshot: Snapshot) -> Recordings:
    """Group the files that fit the table's pattern by participant. No file is read."""
    pattern, participant = spec.files or "", spec.participant_column or ""
    by_participant: dict[str, dict[str, dict[str, str]]] = {}
    for file, labels in spec.fitting_files(snapshot.files).items():
        for column, text in labels.items():
            _path_value(text, column, spec, snapshot.name_of(file))
        by_participant.setdefault(labels[participant], {})[file] = labels
    if not by_participant:
        raise InputError(
            f"No file fits {snapshot.name_of(pattern)}. Add the files, or correct 'files' in the dictionary."
        )
    pieces: dict[str, Piece] = {
        who: FilePiece(snapshot, spec, labels) for who, labels in sorted(by_participant.items())
    }
    return Recordings(pieces, spec.columns, participant)


def _path_value(text: str, column: str, spec: TableSpec, name: str) -> pd.api.extensions.ExtensionArray:
    typed = convert(pa.array([text]), spec.columns[column], ".")
    if faults := [fault for fault, rows in typed.faults.items() if rows.any()]:
        raise InputError(f"{name}: '{text}' in the path, for column '{column}', is {faults[0]}")
    return pd.Series(typed.values).array
