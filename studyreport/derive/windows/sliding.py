"""`sliding_windows`: time-domain features of overlapping windows, labelled by events."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.data.recordings import Recordings
from studyreport.derive.per_participant import Participant
from studyreport.derive.step import Output, StepContext, check_new_name
from studyreport.derive.windows.events import EventLabels
from studyreport.derive.windows.sampled import Recording, SampledStep, is_marker, marker_of, one_row, row_counts
from studyreport.errors import OptionError
from studyreport.options import NumberColumn
from studyreport.present.text import in_sentence, listing
from studyreport.schema import OneOrMore, Schema, Text, key_error
from studyreport.signals import windows

START = "start"
Statistic = Literal["mean", "median", "min", "max", "range", "sd"]
NAMES = {"min": "minimum", "max": "maximum", "sd": "SD"}
PREFIXES = {"mean": "Mean", "median": "Median", "min": "Minimum", "max": "Maximum", "range": "Range of", "sd": "SD of"}
IMPUTED = {
    "length": "interpolated between the lengths of the observed vectors",
    "axes": "computed from the imputed axes, which understates it",
}


class Signal(Schema):
    """One column, or the length of the vector of several."""

    of: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    stats: Annotated[list[Statistic], OneOrMore, Field(min_length=1)]
    label: Text | None = None
    imputed: Literal["length", "axes"] = "length"

    def markers(self, columns: Mapping[str, Column]) -> list[str]:
        """The columns in which `fill_gaps` marked the imputed samples of a vector's axes."""
        names = map(marker_of, self.of) if len(self.of) > 1 else ()
        return [name for name in names if is_marker(name, columns)]

    def values(self, recording: Recording, markers: list[str]) -> pd.Series:
        if len(self.of) == 1:
            return recording.values[self.of[0]].dropna()
        lengths = (recording.values[self.of].dropna() ** 2).sum(axis=1) ** 0.5
        if self.imputed == "axes" or not markers:
            return lengths
        # An imputed axis is an average, and an average of vectors is shorter than they are.
        observed = lengths[~(recording.values.loc[lengths.index, markers] > 0).any(axis=1).to_numpy(dtype=bool)]
        if observed.empty:
            return observed
        return pd.Series(np.interp(lengths.index, observed.index, observed), lengths.index)


class SlidingWindows(SampledStep, EventLabels):
    length: float = Field(gt=0, allow_inf_nan=False)
    every: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    max_missing: float = Field(default=0.8, ge=0, lt=1)
    signals: dict[Text, Signal] = Field(min_length=1)

    @model_validator(mode="after")
    def _hold_whole_samples(self) -> Self:
        for key, seconds in (("length", self.length), ("every", self.every)):
            if seconds and not math.isclose(samples := seconds * self.rate, round(samples), rel_tol=1e-4):
                raise key_error(
                    key, f"{seconds:g} s is {samples:g} samples at {self.rate:g} Hz. Make it a whole number."
                )
        return self

    def check(self, context: StepContext) -> None:
        super().check(context)
        columns = context.inputs[self.data].columns
        taken: dict[str, object] = dict.fromkeys([context.inputs[self.data].participant or "", START, *(self.by or ())])
        for name, signal in self.signals.items():
            if len({columns[axis].unit for axis in signal.of}) > 1:
                raise OptionError(("signals", name), "the axes of a vector must share one unit. Convert them first.")
            for statistic in signal.stats:
                check_new_name(f"{name}_{statistic}", taken, ("signals", name))
                taken[f"{name}_{statistic}"] = None
        if self.events:
            check_new_name(self.into, taken, "into")
            self.check_events(context, columns[self.time])

    def run(self, context: StepContext) -> Output:
        output, columns = super().run(context), context.inputs[self.data].columns
        facts = output.facts | {"imputed": [name for name, signal in self.signals.items() if signal.markers(columns)]}
        output = replace(output, warnings=(*output.warnings, *self._unmarked_vectors(columns)))
        if not self.events:
            return replace(output, facts=facts)
        coverage = output.tables["coverage"]
        assert isinstance(coverage, Dataset)
        lost, warnings = self.lost_events(context.table(self.events), coverage)
        return replace(output, facts=facts | {"events_lost": lost}, warnings=(*output.warnings, *warnings))

    def _unmarked_vectors(self, columns: Mapping[str, Column]) -> list[str]:
        """Axes that were computed from filled ones have no marks, and the marked columns then go unused."""
        used = {marker_of(axis) for signal in self.signals.values() for axis in signal.of}
        unused = [name for name in columns if is_marker(name, columns) and name not in used]
        return [
            f"The axes of '{name}' have no marks of imputation, but the table has {listing(unused)}. If they were "
            "computed from filled axes, their length is too short there. Compute them before 'fill_gaps'."
            for name, signal in self.signals.items()
            if len(unused) >= len(signal.of) > 1 and signal.imputed == "length" and not signal.markers(columns)
        ]

    def run_one(self, participant: Participant) -> Mapping[str, Dataset]:
        data = participant.tables[self.data]
        read = [name for signal in self.signals.values() for name in (*signal.of, *signal.markers(data.columns))]
        recordings = list(self.recordings(data, read))
        parts, candidates = zip(*(self._cut(recording, data) for recording in recordings), strict=True)
        kept = sum(map(len, parts))
        if not kept:
            raise ValueError("No window had enough samples")
        columns = self._columns(data)
        counts = row_counts(recordings) | {
            "windows": ("Windows", kept),
            "dropped": ("Windows dropped", sum(candidates) - kept),
        }
        if self.events:
            starts = [part[START].to_numpy() for part in parts]
            reported = participant.tables[self.events]
            labels, events = self.label_windows(reported, recordings, starts, self.length, self.rate)
            parts = tuple(
                part.assign(**{self.into: pd.array(own, "boolean")}) for part, own in zip(parts, labels, strict=True)
            )
            columns[self.into] = Column(type="boolean", label=self.label)
            counts |= events
        return {"": self.timed(data, parts, START, columns), "coverage": one_row(counts)}

    def _cut(self, recording: Recording, data: Dataset) -> tuple[pd.DataFrame, int]:
        """The windows with enough of every signal, and how many there were before."""
        length, every = round(self.length * self.rate), round((self.every or self.length) * self.rate)
        starts = windows.window_starts(recording.values.index.to_numpy(), length, every)
        signals = {
            name: signal.values(recording, signal.markers(data.columns)) for name, signal in self.signals.items()
        }
        present = np.min([windows.samples_in(own.index.to_numpy(), starts, length) for own in signals.values()], axis=0)
        kept = starts[(length - present) / length <= self.max_missing]
        features = {START: recording.origin + kept / self.rate}
        for name, own in signals.items():
            found = windows.summarise(own.index.to_numpy(), own.to_numpy(), kept, length, self.signals[name].stats)
            features |= {f"{name}_{statistic}": values for statistic, values in found.items()}
        return pd.DataFrame(features).assign(**recording.labels), len(starts)

    def _columns(self, data: Dataset) -> dict[str, Column]:
        columns = {}
        for name, signal in self.signals.items():
            label = in_sentence(signal.label or (data.label(signal.of[0]) if len(signal.of) == 1 else name))
            unit = data.columns[signal.of[0]].unit
            for statistic in signal.stats:
                feature = f"{PREFIXES[statistic]} {label}"
                columns[f"{name}_{statistic}"] = Column(type="number", label=feature, unit=unit)
        return columns

    def facts(self, tables: Mapping[str, Dataset | Recordings]) -> dict[str, Any]:
        coverage = tables["coverage"]
        assert isinstance(coverage, Dataset)
        totals: dict[str, Any] = {name: int(total) for name, total in coverage.frame.sum(numeric_only=True).items()}
        if self.events:
            totals["event_share"] = totals["event_windows"] / totals["windows"]
            totals["participants_with_events"] = int((coverage.frame["event_windows"] > 0).sum())
        labels = {
            name: str(tables[""].columns[f"{name}_{signal.stats[0]}"].label).removeprefix(
                PREFIXES[signal.stats[0]] + " "
            )
            for name, signal in self.signals.items()
        }
        return totals | {"length": self.length, "every": self.every or self.length, "labels": labels}

    def methods(self, facts: Mapping[str, Any]) -> str:
        features = [
            f"the {listing([NAMES.get(statistic, statistic) for statistic in signal.stats])} of "
            f"{facts['labels'][name]}"
            + (f" (the length of the vector of its {len(signal.of)} axes)" if len(signal.of) > 1 else "")
            for name, signal in self.signals.items()
        ]
        sentences = [
            f"Recordings were cut into {self.length:g} s windows that started every {facts['every']:g} s. A window was "
            f"dropped if more than {100 * self.max_missing:g}% of any signal was missing.",
            f"Each window gave {'; '.join(features[:-1]) + '; and ' * (len(features) > 1)}{features[-1]}.",
        ]
        sentences += [
            f"Where an axis had been imputed, {facts['labels'][name]} was {IMPUTED[self.signals[name].imputed]}."
            for name in facts.get("imputed", ())
        ]
        if self.events:
            relation = "overlapped an event" if self.event_end else "held the time of an event"
            sentences.append(f"A window counted as an event if it {relation}.")
        if lost := facts.get("events_lost"):
            sentences.append(f"Of {lost + facts['events_in_windows']:,} events, {lost:,} fell in no window.")
        return " ".join(sentences)
