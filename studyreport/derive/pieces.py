"""Splitting tables by participant, and stacking the pieces again."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset, Exclusion
from studyreport.data.recordings import Piece, RawFiles, Recordings
from studyreport.errors import InputError, warn
from studyreport.files import fingerprint, sha256

UNREADABLE = "The recording could not be read"
REPEATED = "The row repeats an earlier one exactly"


@dataclass(frozen=True)
class RowsPiece:
    """The rows `at` of a table in memory."""

    table: Dataset
    at: np.ndarray
    digest: str

    def fetch(self) -> Dataset:
        return replace(self.table, frame=self.table.frame.take(self.at).reset_index(drop=True), exclusions=())


def pieces_of(table: Dataset, positions: Mapping[str, np.ndarray]) -> dict[str, Piece]:
    hashes = (
        pd.util.hash_pandas_object(table.frame, index=False).to_numpy()
        if any(map(len, positions.values()))
        else np.zeros(0)
    )
    meaning = fingerprint(
        {name: column.model_dump() for name, column in table.columns.items()}, table.key, table.participant
    )
    return {
        name: RowsPiece(table, at, fingerprint(meaning, sha256(hashes[at].tobytes()))) for name, at in positions.items()
    }


def split(table: Dataset | Recordings) -> dict[str, Piece]:
    """Each participant's piece. The table must have a participant column."""
    if isinstance(table, Recordings):
        return table.pieces
    positions = table.frame.groupby(table.participant, sort=True, observed=True).indices
    return pieces_of(table, {str(who): positions[who] for who in sorted(positions)})


def opened(fetched: Dataset | RawFiles) -> Dataset:
    return fetched.read() if isinstance(fetched, RawFiles) else fetched


def without_repeats(series: Dataset, time: str, by: Sequence[str] = ()) -> Dataset:
    """Drops the rows that a device wrote twice. `by` tells recordings apart."""
    recordings = series.frame.groupby(list(by), observed=True)[time] if by else [(None, series.frame[time])]
    # Comparing whole rows is slow, and needless while time rises.
    if all((np.diff(times.to_numpy(dtype=float)) > 0).all() for _, times in recordings):
        return series
    return series.keep(~series.frame.duplicated().to_numpy(), REPEATED)


def stack(pieces: Sequence[Dataset], exclusions: tuple[Exclusion, ...] = ()) -> Dataset:
    """Pieces with the same columns, one below the other."""
    frame = pd.concat([piece.frame for piece in pieces], ignore_index=True)
    return replace(pieces[0], frame=frame, exclusions=exclusions)


def count_exclusions(reasons: Iterable[str]) -> tuple[Exclusion, ...]:
    return tuple(Exclusion(reason, n, "participants") for reason, n in sorted(Counter(reasons).items()))


def exclusions_within(pieces: Iterable[Dataset]) -> tuple[Exclusion, ...]:
    """What was dropped from each participant's rows, added up by reason."""
    totals: Counter[tuple[str, str]] = Counter()
    for piece in pieces:
        for exclusion in piece.exclusions:
            totals[exclusion.reason, exclusion.unit] += exclusion.n
    return tuple(Exclusion(reason, n, unit) for (reason, unit), n in totals.items())


def gather(recordings: Recordings) -> Dataset:
    """All participants in memory. A recording that cannot be read is reported and counted."""
    pieces, problems = [], []
    for who, piece in recordings.pieces.items():
        fetched = piece.fetch()
        try:
            pieces.append(opened(fetched))
        except InputError as error:
            problems.append(error.problems[0])
            warn(f"participant {who} is excluded: {error}")
    if not pieces:
        raise InputError(*problems[:5])
    return stack(pieces, recordings.exclusions + count_exclusions(UNREADABLE for _ in problems))
