"""`ecg_attractors`: from a raw ECG to attractor measures for each epoch."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from studyreport.data.dataset import Dataset, Exclusion, categorical
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.data.recordings import Recordings
from studyreport.derive.ecg.epochs import SLACK, Epoch
from studyreport.derive.ecg.recording import EcgStep, Recording, seconds_per_unit
from studyreport.derive.ecg.spar_options import MEASURES, SparOptions
from studyreport.derive.per_participant import Participant
from studyreport.derive.reshape import check_one_row_each
from studyreport.derive.step import Output, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.options import TableName, column_fault
from studyreport.present.text import cite, in_sentence, italic, listing, some_of
from studyreport.schema import Text, key_error
from studyreport.signals.attractor import unit_range

FEWEST_BEATS = 3
AVERAGES: dict[str, Callable[..., np.ndarray]] = {"median": np.median, "mean": np.mean}
COUNTS = {
    "segments": Column(type="integer", label="Usable segments"),
    "segments_wanted": Column(type="integer", label="Segments in a full epoch"),
}
START = {"start": Column(type="number", label="Start of the segment", unit="s")}
WAVEFORM = {
    "time": Column(type="number", label="Time", unit="s"),
    "signal": Column(type="number", label="Normalised ECG"),
    "cycle": Column(type="number", label="Mean RR interval", unit="s"),
}


@dataclass(frozen=True)
class Segment:
    """`values` run from 0 to 1, and `cycle` is the mean RR interval in samples."""

    start: float
    rate: float
    values: np.ndarray
    cycle: float


class EcgAttractors(EcgStep, SparOptions):
    """Gives a row for each epoch; `segments`, a row for each segment; and `examples`, each epoch's middle waveform."""

    events: TableName | None = None
    epochs: dict[Text, Epoch] = Field(default_factory=lambda: {"all": Epoch(label="Whole recording")}, min_length=1)
    segment: Annotated[float, Field(ge=2)] = 10.0
    heart_rate: tuple[PositiveFloat, PositiveFloat] = (30.0, 220.0)
    min_usable: float = Field(default=0.5, ge=0, le=1)
    # One artefact sets its segment's scale and multiplies its densities, which a mean passes on to the epoch.
    average: Literal["median", "mean"] = "median"

    @model_validator(mode="after")
    def _have_room_for_segments(self) -> Self:
        if self.heart_rate[0] >= self.heart_rate[1]:
            raise key_error("heart_rate", f"{list(self.heart_rate)} must give the lower limit first.")
        for name, epoch in self.epochs.items():
            if epoch.seconds and epoch.seconds < self.segment:
                raise key_error("epochs", f"'{name}' is shorter than a segment of {self.segment:g} s. Use seconds.")
        return self

    def check(self, context: StepContext) -> None:
        super().check(context)
        for name in self.by:
            check_new_name(name, {**self._epoch_column, **COUNTS, **START, **WAVEFORM, **self._measure_columns}, "by")
        events = context.table(self.events) if self.events else None
        for name, epoch in self.epochs.items():
            for key, column in epoch.event_columns.items():
                if events is None:
                    raise OptionError(("epochs", name, key), f"'{column}' is no number. Name its table in 'events'.")
                if fault := column_fault(column, events.columns, NUMERIC, f"'{self.events}'"):
                    raise OptionError(("epochs", name, key), fault)
                seconds_per_unit(events.columns[column], ("epochs", name, key))
        if events is not None:
            self._check_events(events, context.inputs[self.data].columns)

    def _check_events(self, events: Dataset, columns: Mapping[str, Column]) -> None:
        for name in self.by:
            if fault := column_fault(name, events.columns, (columns[name].type,), f"'{self.events}'"):
                raise OptionError("events", fault)
        keys = [*filter(None, [events.participant]), *self.by]
        if keys:
            check_one_row_each(events, keys, "by")
        elif len(events) > 1:
            raise OptionError("events", f"'{self.events}' has several rows and no participant column. Declare one.")

    @property
    def _epoch_column(self) -> dict[str, Column]:
        levels = {name: epoch.label or name for name, epoch in self.epochs.items()}
        return {"epoch": Column(type="category", label="Epoch", levels=levels)}

    @property
    def _measure_columns(self) -> dict[str, Column]:
        variants = {"": "", **{f"_n{size}": f", N = {size}" for size in self.embeddings}}
        return {"heart_rate": Column(type="number", label="Heart rate", unit="beats/min")} | {
            name + suffix: Column(type="number", label=label + detail)
            for suffix, detail in variants.items()
            for name, label in MEASURES.items()
        }

    def run_one(self, participant: Participant) -> Mapping[str, Dataset]:
        data, epoch_column = self.samples(participant), self._epoch_column["epoch"]
        blocks: dict[str, list[tuple[Recording, dict[str, Any]]]] = {"": [], "segments": [], "examples": []}
        dropped: Counter[str] = Counter()
        for recording in self.recordings(data):
            events = self._event_times(participant, recording)
            for position, epoch in enumerate(self.epochs.values()):
                starts = epoch.segment_starts(events, (recording.start, recording.end), self.segment)
                cut = [self._cut(recording, start) for start in starts]
                dropped.update(reason for reason in cut if isinstance(reason, str))
                usable = [segment for segment in cut if isinstance(segment, Segment)]
                wanted = math.floor(epoch.seconds / self.segment + SLACK) if epoch.seconds else len(starts)
                for part, values in self._rows_of_epoch(usable, wanted).items():
                    codes = np.full(len(next(iter(values.values()))), position)
                    blocks[part].append((recording, values | {"epoch": categorical(codes, epoch_column)}))
        return self._tables(data, blocks, dropped)

    def _rows_of_epoch(self, usable: list[Segment], wanted: int) -> dict[str, dict[str, Any]]:
        """The epoch's share of each output table."""
        names = list(self._measure_columns)
        measured = np.array([self._measure(segment) for segment in usable]).reshape(-1, len(names))
        enough = bool(usable) and len(usable) >= self.min_usable * wanted - SLACK
        averages = AVERAGES[self.average](measured, axis=0) if enough else np.full(len(names), np.nan)
        summary = np.array([len(usable), wanted, *averages])
        starts = np.array([segment.start for segment in usable])
        return {
            "": dict(zip([*COUNTS, *names], summary[:, None], strict=True)),
            "segments": dict(zip([*START, *names], [starts, *measured.T], strict=True)),
            "examples": _waveform(usable[len(usable) // 2] if enough else None),
        }

    def _tables(
        self, data: Dataset, blocks: Mapping[str, list[tuple[Recording, dict[str, Any]]]], dropped: Counter[str]
    ) -> dict[str, Dataset]:
        columns = {"": COUNTS | self._measure_columns, "segments": START | self._measure_columns, "examples": WAVEFORM}
        tables = {part: self.table_of(data, blocks[part], self._epoch_column | columns[part]) for part in blocks}
        if tables[""].frame["heart_rate"].isna().all():
            raise ValueError("No epoch has enough usable ECG")
        lost = tuple(Exclusion(reason, n, "segments") for reason, n in sorted(dropped.items()))
        return tables | {
            "": replace(tables[""], key=(*self.by, "epoch")),
            "segments": replace(
                tables["segments"], key=(*self.by, "epoch", "start"), exclusions=data.exclusions + lost
            ),
        }

    def _event_times(self, participant: Participant, recording: Recording) -> dict[str, float]:
        if not self.events:
            return {}
        events = participant.tables[self.events]
        rows = events.frame
        for name in self.by:
            rows = rows[rows[name].astype(object) == recording.labels[name].iloc[0]]
        columns = {column for epoch in self.epochs.values() for column in epoch.event_columns.values()}
        return {name: rows[name].iloc[0] * seconds_per_unit(events.columns[name]) for name in columns if len(rows)}

    def _cut(self, recording: Recording, start: float) -> Segment | str:
        """The segment, or why it cannot be used."""
        for stretch, peaks in zip(recording.stretches, recording.peaks, strict=True):
            if window := stretch.window(start, self.segment):
                beats = peaks[np.searchsorted(peaks, window.start) : np.searchsorted(peaks, window.stop)]
                if len(beats) < FEWEST_BEATS:
                    return f"The segment has fewer than {FEWEST_BEATS} beats"
                cycle = float(np.diff(beats).mean())
                if not self.heart_rate[0] <= 60 * stretch.rate / cycle <= self.heart_rate[1]:
                    return "The segment's heart rate is out of range"
                return Segment(start, stretch.rate, unit_range(stretch.values[window]), cycle)
        return "The ECG is absent or flat in part of the segment"

    def _measure(self, segment: Segment) -> np.ndarray:
        """In the order of `_measure_columns`."""
        each = np.array([self.profiles_of(segment.values, segment.cycle, size).peaks() for size in self.embeddings])
        return np.concatenate([[60 * segment.rate / segment.cycle], each.mean(axis=0), each.ravel()])

    def facts(self, tables: Mapping[str, Dataset | Recordings]) -> dict[str, Any]:
        epochs = tables[""]
        assert isinstance(epochs, Dataset)
        frame = epochs.frame
        missing = frame["heart_rate"].isna()
        return {
            "recordings": len(frame) // len(self.epochs),
            "epochs": len(frame),
            "epochs_missing": int(missing.sum()),
            "epochs_short": int((~missing & (frame["segments"] < frame["segments_wanted"])).sum()),
            "segments": int(frame["segments"][~missing].sum()),
        }

    def run(self, context: StepContext) -> Output:
        output = super().run(context)
        outcomes = {
            "epochs_missing": "have no event time or too little usable ECG, so their measures are missing",
            "epochs_short": "were measured on fewer segments than a full epoch has",
        }
        notes = [
            f"{output.facts[fact]} of {output.facts['epochs']} epochs {outcome}."
            for fact, outcome in outcomes.items()
            if output.facts[fact]
        ]
        return replace(output, warnings=(*output.warnings, *notes, *self._unmatched_events(context, output)))

    def _unmatched_events(self, context: StepContext, output: Output) -> list[str]:
        """A visit whose file is absent gives no epoch at all, so no count of missing epochs shows it."""
        epochs = output.tables[""]
        assert isinstance(epochs, Dataset)
        if not self.events or not (events := context.table(self.events)).participant:
            return []
        planned, measured = (
            set(table.frame[[table.participant, *self.by]].astype(str).itertuples(index=False, name=None))
            for table in (events, epochs)
        )
        if not (lost := sorted(" ".join(map(str, row)) for row in planned - measured)):
            return []
        return [f"{len(lost)} of {len(planned)} rows of '{self.events}' have no usable ECG: {some_of(lost, 'rows')}."]

    def methods(self, facts: Mapping[str, Any]) -> str:
        periods = [
            in_sentence(epoch.label or name)
            + (f" (its {'first' if epoch.first else 'last'} {epoch.seconds:g} s)" if epoch.seconds else "")
            for name, epoch in self.epochs.items()
        ]
        size, low, high = italic("N"), *self.heart_rate
        return (
            f"{self.preparation()} The epoch{'s were' if len(periods) > 1 else ' was the'} {listing(periods)}. Each "
            f"was cut into {self.segment:g} s segments, which were scaled to run from 0 to 1. A segment was left out "
            f"if part of it was absent or flat, if it had fewer than {FEWEST_BEATS} beats, or if its heart rate was "
            f"outside {low:g} to {high:g} beats/min; an epoch needed {100 * self.min_usable:g}% of its segments. "
            f"Symmetric projection attractor reconstruction{cite('aston2018', 'lyle2021')} embedded each segment in "
            f"{size} = {listing([str(n) for n in self.embeddings])} dimensions, with a delay of the mean RR interval "
            f"divided by {size}, and projected it on the plane {italic('k')} = {self.projection}. Each attractor "
            f"gave its peak radial density ({self.radial_bins} bins), peak theta density ({self.theta_bins} bins), "
            f"peak outline and maximal density ({self.grid} × {self.grid} cells). These were averaged over "
            f"embeddings, and an epoch’s measure was the {self.average} over its segments."
        )


def _waveform(segment: Segment | None) -> dict[str, Any]:
    if segment is None:
        return dict.fromkeys(WAVEFORM, np.array([]))
    times = np.arange(len(segment.values)) / segment.rate
    return {"time": times, "signal": segment.values, "cycle": np.full(len(times), segment.cycle / segment.rate)}
