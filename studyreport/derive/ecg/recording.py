"""What the ECG steps share: from a participant's rows to filtered recordings with their R peaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.data.recordings import FilePiece, Recordings
from studyreport.data.units import SECONDS, size_of
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.pieces import without_repeats
from studyreport.derive.step import StepContext
from studyreport.errors import KeyPath, OptionError
from studyreport.options import AnyColumn, NumberColumn
from studyreport.present.text import cite, listing
from studyreport.schema import OneOrMore, key_error
from studyreport.signals.stretches import Stretch, sampling_rate, unbroken

# A living heart's ECG is never constant for this many seconds: a lead is off, or the amplifier is saturated.
FLAT_SECONDS = 1.0
SHORTEST_STRETCH_SECONDS = 2.0


@dataclass(frozen=True)
class Recording:
    """`labels` is one row of the `by` columns. `peaks` has the sample numbers of the beats in each stretch."""

    labels: pd.DataFrame
    start: float
    end: float
    stretches: list[Stretch]
    peaks: list[np.ndarray]


def seconds_per_unit(column: Column, option: str | KeyPath = "time") -> float:
    """A time without a unit is in seconds."""
    if (size := size_of(column.unit or "s", SECONDS)) is None:
        raise OptionError(option, f"'{column.unit}' is no unit of time. Declare the column in s, ms, min or h.")
    return size


class EcgStep(ParticipantStep):
    """`by` names the columns that tell one participant's recordings apart."""

    signal: NumberColumn
    time: NumberColumn | None = None
    rate: PositiveFloat | None = None
    by: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    band: tuple[PositiveFloat, PositiveFloat] = (0.5, 30.0)
    order: int = Field(default=4, ge=1, le=10)
    notch: Annotated[list[PositiveFloat], OneOrMore] = Field(default_factory=list)
    notch_width: PositiveFloat = 2.0

    @model_validator(mode="after")
    def _describe_one_filter(self) -> Self:
        if (self.time is None) == (self.rate is None):
            raise ValueError("give either 'time', the column of sample times, or 'rate', in Hz.")
        if self.band[0] >= self.band[1]:
            raise key_error("band", f"{list(self.band)} must give the lower edge first, as in [0.5, 30].")
        if self.notch and min(self.notch) <= self.notch_width / 2:
            raise key_error("notch", f"a notch at {min(self.notch):g} Hz would reach 0 Hz. Lower 'notch_width'.")
        return self

    def check(self, context: StepContext) -> None:
        table = context.inputs[self.data]
        if self.time:
            seconds_per_unit(table.columns[self.time])
        if wrong := [name for name in self.by if name in (table.participant, self.signal, self.time)]:
            raise OptionError("by", f"'{wrong[0]}' cannot tell a participant's recordings apart. Remove it.")
        for piece in table.pieces.values() if isinstance(table, Recordings) else ():
            labels = list(piece.labels.values()) if isinstance(piece, FilePiece) else []
            unlisted = [name for name in table.columns if len({file.get(name) for file in labels}) > 1]
            if unlisted := [name for name in unlisted if name not in self.by]:
                raise OptionError("by", f"a participant has a file for each '{unlisted[0]}'. List it under 'by'.")

    def samples(self, participant: Participant) -> Dataset:
        data = participant.tables[self.data]
        return without_repeats(data, self.time, self.by) if self.time else data

    def recordings(self, data: Dataset) -> Iterator[Recording]:
        from studyreport.signals.ecg_filter import zero_phase_filter
        from studyreport.signals.pan_tompkins import find_r_peaks

        if not len(data):
            raise ValueError("The recording is empty")
        if data.frame[self.by].isna().any(axis=None):
            raise ValueError(f"Some samples have no {listing(self.by, 'or')}")
        parts = [rows for _, rows in data.frame.groupby(self.by, observed=True)] if self.by else [data.frame]
        for rows in parts:
            if self.time:
                times = rows[self.time].to_numpy() * seconds_per_unit(data.columns[self.time])
                rate = sampling_rate(times)
            else:
                rate = self.rate or 1.0
                times = np.arange(len(rows)) / rate
            stretches = [
                replace(raw, values=zero_phase_filter(raw.values, rate, self.band, self.order, *self._notches))
                for raw in unbroken(times, rows[self.signal].to_numpy(), rate, FLAT_SECONDS, SHORTEST_STRETCH_SECONDS)
            ]
            peaks = [find_r_peaks(stretch.values, rate) for stretch in stretches]
            yield Recording(rows[self.by].iloc[:1], times[0], times[-1] + 1 / rate, stretches, peaks)

    @property
    def _notches(self) -> tuple[list[float], float]:
        return self.notch, self.notch_width

    def table_of(
        self, data: Dataset, parts: Sequence[tuple[Recording, dict[str, Any]]], columns: dict[str, Column]
    ) -> Dataset:
        """Blocks of `columns` one below the other, each labelled with its recording."""
        frames = []
        for recording, values in parts:
            block = pd.DataFrame(values, columns=list(columns))
            labels = recording.labels.iloc[np.zeros(len(block), dtype=np.intp)].reset_index(drop=True)
            frames.append(pd.concat([labels, block], axis=1))
        columns = {name: data.columns[name] for name in self.by} | columns
        return Dataset(pd.concat(frames, ignore_index=True), columns, exclusions=data.exclusions)

    def preparation(self) -> str:
        """For the methods section."""
        notches = listing([f"{centre:g}" for centre in self.notch])
        stop = f" and a Butterworth notch {self.notch_width:g} Hz wide at {notches} Hz" if self.notch else ""
        return (
            f"The ECG was filtered forwards and backwards, for zero phase, with a Butterworth band-pass of order "
            f"{self.order} from {self.band[0]:g} to {self.band[1]:g} Hz{stop}. R peaks were found by the "
            f"Pan–Tompkins method{cite('pan1985')}."
        )
