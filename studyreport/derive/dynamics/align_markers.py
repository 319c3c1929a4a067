"""`align_markers`: markers measured at uneven times, as changes from baseline on one grid, beside the inputs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.dynamics.protocol import Baseline, Events, Split
from studyreport.derive.dynamics.series import (
    HELD_OUT,
    HELD_OUT_COLUMN,
    TIME,
    TIME_COLUMN,
    as_change,
    check_distinct,
    table_of,
)
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.pieces import without_repeats
from studyreport.derive.step import StepContext
from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.options import TableName, column_fault
from studyreport.schema import OneOrMore, Text
from studyreport.signals.uneven_sampling import REACH, resample_apart

# Beyond this, the times are surely not seconds of one session, and the grid would fill the memory.
MOST_STEPS = 1_000_000
Names = Annotated[list[Text], OneOrMore, Field(min_length=1)]


class AlignMarkers(ParticipantStep):
    """`markers` lists the columns to take from each table. All times are seconds on one clock."""

    markers: dict[TableName, Names] = Field(min_length=1)
    time: Text = "time"
    events: TableName
    condition: Text = "condition"
    start: Text = "start"
    end: Text = "end"
    inputs: Names
    baseline: Baseline
    split: Split
    rate: float = Field(default=0.2, gt=0)
    max_gap: float = Field(default=15, gt=0)

    def check(self, context: StepContext) -> None:
        def need(table: str, name: str, types: tuple[str, ...], option: str | KeyPath) -> None:
            if fault := column_fault(name, context.inputs[table].columns, types, f"'{table}'"):
                raise OptionError(option, fault)

        for table, names in self.markers.items():
            if context.inputs[table].participant is None:
                raise OptionError(("markers", table), f"'{table}' has no participant column. Set 'participant'.")
            need(table, self.time, NUMERIC, "time")
            for name in names:
                need(table, name, NUMERIC, ("markers", table))
        need(self.events, self.condition, ("category", "ordinal"), "condition")
        need(self.events, self.start, NUMERIC, "start")
        need(self.events, self.end, NUMERIC, "end")
        levels = context.inputs[self.events].columns[self.condition].levels
        named: list[tuple[KeyPath, str]] = [(("inputs",), name) for name in self.inputs]
        named.append((("baseline",), self.baseline.condition))
        named += [(("split",), event.condition) for event in (self.split.after, self.split.before) if event]
        for option, level in named:
            if level not in levels:
                raise OptionError(option, f"'{level}' is not a level of '{self.condition}'. {suggest(level, levels)}")
        markers = [name for names in self.markers.values() for name in names]
        check_distinct([context.inputs[self.data].participant, TIME, HELD_OUT, *markers, *self.inputs], "markers")

    def run_one(self, participant: Participant) -> Dataset:
        protocol, period = participant.tables[self.events], 1 / self.rate
        events = Events.in_order(
            protocol.frame[self.condition].to_numpy(dtype=object),
            protocol.numbers(self.start),
            protocol.numbers(self.end),
        )
        first, baseline_end = events.baseline(self.baseline)
        tables = {name: self._in_order(participant.tables[name]) for name in self.markers}
        last = min(table.numbers(self.time)[-1] for table in tables.values())
        steps = int((last - first) / period) + 1
        if steps > MOST_STEPS:
            raise ValueError(f"The record has over {MOST_STEPS:,} steps; times must be in seconds")
        training = round((events.split_time(self.split, first, last) - first) / period) + 1
        at_rest = int((baseline_end - first) / period + 1e-6) + 1
        if not at_rest < training < steps:
            raise ValueError("The split does not fall between the baseline and the end of the recording")
        times = first + period * np.arange(steps)
        columns = {TIME: (TIME_COLUMN, times), HELD_OUT: (HELD_OUT_COLUMN, np.arange(steps) >= training)}
        for source, names in self.markers.items():
            table = tables[source]
            for name in names:
                values = resample_apart(
                    table.numbers(self.time), table.numbers(name), first, period, steps, self.max_gap, training
                )
                if np.isnan(values[:at_rest]).all():
                    raise ValueError(f"{table.label(name)} was not measured at baseline")
                columns[name] = as_change(table.columns[name]), values - np.nanmean(values[:at_rest])
        for name in self.inputs:
            # A step's input acts until the next step, so it is read halfway there.
            column = Column(type="boolean", label=protocol.levels(self.condition)[name])
            columns[name] = column, events.on(name, times + period / 2)
        dropped = tuple(exclusion for table in tables.values() for exclusion in table.exclusions)
        return replace(table_of(columns, (TIME,)), exclusions=dropped)

    def _in_order(self, table: Dataset) -> Dataset:
        table = without_repeats(table, self.time)
        frame = table.frame.dropna(subset=self.time).sort_values(self.time, kind="stable")
        if frame.empty:
            raise ValueError("A recording is empty")
        if frame[self.time].duplicated().any():
            raise ValueError("A recording has two rows for one time")
        return Dataset(frame, table.columns, exclusions=table.exclusions)

    def facts(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        markers = [name for names in self.markers.values() for name in names]
        gaps = float(tables[""].frame[markers].isna().to_numpy().mean())
        return {"markers": len(markers), "inputs": len(self.inputs), "gap_share": gaps}

    def methods(self, facts: Mapping[str, Any]) -> str:
        period, split = 1 / self.rate, self.split
        baseline = f"{self.baseline.seconds:g} s baseline" if self.baseline.seconds else "baseline"
        if split.after and split.before:
            where = (
                f"midway between “{split.after.condition}” event {split.after.occurrence} and "
                f"“{split.before.condition}” event {split.before.occurrence}"
            )
        else:
            where = f"after {100 * (split.share or 0):g}% of its length"
        return (
            f"Each marker was interpolated linearly, passed through a zero-phase anti-aliasing filter (a "
            f"Kaiser-windowed sinc reaching {REACH * period:g} s to each side), sampled at {self.rate:g} Hz and "
            f"centred on its mean over the {baseline}. Samples within gaps of more than {self.max_gap:g} s were "
            "treated as missing. Each input was 1 during its condition and 0 otherwise. Every record was split "
            f"{where}, and the later part was held out. The training part was resampled on its own, so that neither "
            "interpolation nor filtering could carry held-out measurements into it."
        )
