"""Labels windows from a table of events."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.step import StepContext
from studyreport.derive.windows.sampled import TIME_TYPES, Recording, check_clock, seconds_of
from studyreport.errors import OptionError
from studyreport.options import TableName, column_of
from studyreport.present.text import listing, some_of
from studyreport.schema import Schema, Text, key_error
from studyreport.signals.windows import windows_touched

EventTime = Annotated[Text, column_of(*TIME_TYPES, table="events")]


class EventLabels(Schema):
    events: TableName | None = None
    event_time: EventTime | None = None
    event_end: EventTime | None = None
    into: Text = "event"
    label: Text = "Event"

    @model_validator(mode="after")
    def _come_together(self) -> Self:
        if self.events and not self.event_time:
            raise key_error("events", "name the column that holds the events' times in 'event_time'.")
        if not self.events and (self.event_time or self.event_end):
            raise key_error("event_time" if self.event_time else "event_end", "name the table of events in 'events'.")
        return self

    def check_events(self, context: StepContext, clock: Column) -> None:
        for option, name in (("event_time", self.event_time), ("event_end", self.event_end)):
            if name:
                column = context.inputs[str(self.events)].columns[name]
                check_clock(column, name, option)
                if (column.type == "datetime") != (clock.type == "datetime"):
                    message = f"'{name}' has type {column.type}, but 'time' has type {clock.type}. Use one clock."
                    raise OptionError(option, message)

    def label_windows(
        self, events: Dataset, recordings: Sequence[Recording], starts: Sequence[np.ndarray], length: float, rate: float
    ) -> tuple[list[np.ndarray], dict[str, tuple[str, float]]]:
        """Each recording's labels, and counts of the events."""
        onsets, ends = (
            seconds_of(events.frame[name], events.columns[name])
            for name in (str(self.event_time), str(self.event_end or self.event_time))
        )
        # Leaving such an event out would label its windows as non-events.
        if not (onsets <= ends).all():
            raise ValueError("An event has no time, or ends before it starts")
        labels, covered, recorded = [], np.zeros(len(events), dtype=bool), np.zeros(len(events), dtype=bool)
        for recording, own_starts in zip(recordings, starts, strict=True):
            own = self._rows_of(recording, events, alone=len(recordings) == 1)
            touched, touching = windows_touched(own_starts, length, onsets[own], ends[own])
            labels.append(touched)
            covered[own] |= touching
            times = recording.origin + recording.values.index.to_numpy() / rate
            recorded[own] |= np.searchsorted(times, ends[own] + length) > np.searchsorted(times, onsets[own] - length)
        return labels, {
            "event_windows": ("Windows with an event", sum(own.sum() for own in labels)),
            "events": ("Events", len(events)),
            "events_in_windows": ("Events within a window", covered.sum()),
            "events_unrecorded": ("Events when nothing was recorded", (~covered & ~recorded).sum()),
        }

    def lost_events(self, events: Dataset, coverage: Dataset) -> tuple[int, list[str]]:
        """How many events label no window, and a warning that says why. A table without participants is everyone's."""
        counts = coverage.frame.set_index(coverage.participant)
        unrecorded, missed = int(counts["events_unrecorded"].sum()), counts["events"] - counts["events_in_windows"]
        total = len(events) if events.participant else int(counts["events"].sum())
        reasons = {
            "when nothing was being recorded": unrecorded,
            "where windows were dropped or cut short": int(missed.sum()) - unrecorded,
            "from participants who are unknown or have no windows": total - int(counts["events"].sum()),
        }
        if not (lost := sum(reasons.values())):
            return 0, []
        why = listing([f"{count:,} {reason}" for reason, count in reasons.items() if count])
        warning = f"{lost:,} of the {total:,} events in '{self.events}' label no window: {why}."
        if suspects := list(counts.index[counts["events_unrecorded"] > 0]):
            warning += (
                f" Check that '{self.event_time}' is on the recordings' clock for {some_of(suspects, 'participants')}: "
                "if it is not, the events that remain label the wrong windows."
            )
        return lost, [warning]

    def _rows_of(self, recording: Recording, events: Dataset, *, alone: bool) -> np.ndarray:
        """A date and time places an event by itself; a time since the start needs its recording named."""
        own = np.ones(len(events), dtype=bool)
        for name, value in recording.labels.items():
            if name in events.columns:
                own &= (events.frame[name] == value).to_numpy(dtype=bool, na_value=False)
            elif not alone and events.columns[str(self.event_time)].type != "datetime":
                message = f"'{self.events}' lacks '{name}', which says what recording an event belongs to. Add it."
                raise OptionError("events", message)
        return own
