"""What the steps on wearable recordings share: reading times, time zones and units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, field_validator, model_validator

from studyreport.data.dataset import Dataset, Exclusion
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.pieces import REPEATED
from studyreport.derive.rhythms.by_file import run_by_file
from studyreport.derive.step import Output, StepContext
from studyreport.errors import OptionError, suggest
from studyreport.options import TableName, column_of
from studyreport.schema import Text, key_error
from studyreport.signals.clock import DAY, Clock

TimeColumn = Annotated[Text, column_of(*NUMERIC, "datetime")]
SECONDS_PER: dict[str | None, float] = {None: 1, "s": 1, "seconds": 1, "ms": 1e-3, "min": 60, "h": 3600}
TIME_IN_SECONDS = Column(type="number", label="Time", unit="s")
MOST_DAYS = 3660


def as_seconds(data: Dataset, name: str) -> np.ndarray:
    """A column of times as they are written, in seconds; dates count from 1970."""
    column = data.columns[name]
    if column.type in NUMERIC:
        return data.numbers(name) * SECONDS_PER[column.unit]
    return (data.frame[name].to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def check_unit(context: StepContext, table: str, name: str, allowed: Mapping[Any, float], option: str) -> None:
    column = context.inputs[table].columns[name]
    if column.type in NUMERIC and column.unit not in allowed:
        found = f"has the unit '{column.unit}'" if column.unit else "has no unit"
        choices = ", ".join(filter(None, allowed))
        raise OptionError(option, f"'{name}' {found}. Set its 'unit' in the dictionary to one of {choices}.")


def table_of(
    values: Mapping[str, Any],
    columns: Mapping[str, Column],
    key: tuple[str, ...] = (),
    lost: tuple[Exclusion, ...] = (),
) -> Dataset:
    frame = pd.DataFrame({name: values[name] for name in columns})
    return Dataset(frame, dict(columns), key, exclusions=tuple(exclusion for exclusion in lost if exclusion.n))


def find_zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


@dataclass(frozen=True)
class Timeline:
    """A recording in the order of time. `seconds` is elapsed time; `local` says that the file holds clock readings."""

    rows: Dataset
    seconds: np.ndarray
    column: Column = TIME_IN_SECONDS
    zone: ZoneInfo | None = None
    local: bool = False

    def clock(self, *others: float) -> Clock:
        """Good for the recording and any `others`."""
        moments = (self.seconds[0], self.seconds[-1], *others)
        return Clock.of(self.zone, min(moments), max(moments))

    def elapsed(self, written: np.ndarray) -> np.ndarray:
        """Times of another table that keeps the recording's clock."""
        return self.clock(*written).elapsed(written, strict=False) if self.local else written

    def written(self, seconds: np.ndarray) -> np.ndarray:
        """Elapsed times as the recording would give them, so that the next step reads both alike."""
        if self.local and len(seconds):
            seconds = self.clock(seconds.min(), seconds.max()).shows(seconds)
        if self.column.type == "datetime":
            return np.round(seconds * 1e6).astype("datetime64[us]")
        return seconds

    def described(self, label: str) -> Column:
        dated = self.column.type == "datetime"
        return Column(type="datetime", label=label) if dated else Column(type="number", label=label, unit="s")


def _exact_repeats(rows: Dataset, seconds: np.ndarray, clock: Clock | None) -> np.ndarray:
    """Rows that a device wrote twice. `clock` is that of local times, whose repeated hour rightly comes twice."""
    repeats = rows.frame.duplicated().to_numpy(copy=True)
    for change, before, after in zip(clock.changes, clock.offsets, clock.offsets[1:], strict=False) if clock else ():
        twice = np.flatnonzero((seconds >= change + after) & (seconds < change + before))
        # There, only a row that follows its twin is a copy; and not even that if the hour has only these two.
        repeats[twice] &= np.append(False, np.diff(seconds[twice]) == 0)[: len(twice)] & (len(twice) > 2)
    return repeats


def _fill_an_hour(rows: int, seconds: np.ndarray) -> bool:
    steps = np.diff(np.unique(seconds))
    return rows > 1 and len(steps) > 0 and bool(rows * np.median(steps) >= 0.99 * 3600)


class TimedStep(ParticipantStep):
    time: TimeColumn | None = None
    times_are: Literal["utc", "local"] | None = None
    time_zone: Text | None = None
    participants: TableName | None = None
    time_zone_column: Annotated[Text, column_of("text", "category", table="participants")] | None = None

    @field_validator("time_zone")
    @classmethod
    def _be_a_zone(cls, name: str | None) -> str | None:
        if name is not None and find_zone(name) is None:
            raise ValueError(f"'{name}' is no time zone. {suggest(name, sorted(available_timezones()))}")
        return name

    @model_validator(mode="after")
    def _settle_the_clock(self) -> Self:
        if self.time_zone and self.time_zone_column:
            raise key_error("time_zone", "give 'time_zone' or 'time_zone_column', not both.")
        if self.time_zone_column and not self.participants:
            raise key_error("time_zone_column", "set 'participants' to the table that has this column.")
        if self.zoned and not (self.times_are and self.time):
            raise key_error(
                "time_zone" if self.time_zone else "time_zone_column",
                "a time zone needs 'time', and 'times_are': utc for Unix times and times with an offset, or local for "
                "readings of the local clock.",
            )
        return self

    @property
    def zoned(self) -> bool:
        return bool(self.time_zone or self.time_zone_column)

    def check(self, context: StepContext) -> None:
        if self.time:
            check_unit(context, self.data, self.time, SECONDS_PER, "time")
        if self.participants and context.inputs[self.participants].participant is None:
            raise OptionError("participants", f"'{self.participants}' has no participant column. Declare one.")

    def own_row(self, participant: Participant, name: str) -> Dataset:
        """The participant's row of `participants`, which must give `name` one value."""
        rows = participant.tables[self.participants or ""]
        rows = rows.keep(rows.frame[name].notna().to_numpy())
        if rows.frame[name].nunique() != 1:
            raise ValueError(f"{rows.label(name)} {'has several values' if len(rows) else 'is missing'}")
        return rows

    def _zone(self, participant: Participant) -> ZoneInfo | None:
        if not self.time_zone_column:
            return find_zone(self.time_zone) if self.time_zone else None
        zone = find_zone(str(self.own_row(participant, self.time_zone_column).frame[self.time_zone_column].iloc[0]))
        if zone is None:
            raise ValueError("The time zone is not a name such as America/New_York")
        return zone

    def timeline(self, participant: Participant, rows: Dataset) -> Timeline:
        assert self.time
        seconds = as_seconds(rows, self.time)
        timed = ~np.isnan(seconds)
        rows, seconds = rows.keep(timed, f"{rows.label(self.time)} is missing"), seconds[timed]
        if len(seconds) < 2:
            raise ValueError("The recording has fewer than two rows")
        if np.ptp(seconds) > MOST_DAYS * DAY:
            raise ValueError("The times span more than ten years")
        zone = self._zone(participant)
        local = zone is not None and self.times_are == "local"
        if (np.diff(seconds) <= 0).any():
            single = ~_exact_repeats(rows, seconds, Clock.of(zone, seconds.min(), seconds.max()) if local else None)
            # Without a zone, a whole hour of repeats may be the clocks going back on someone who lay still.
            single |= zone is None and _fill_an_hour(int((~single).sum()), seconds)
            rows, seconds = rows.keep(single, REPEATED), seconds[single]
        if local:
            seconds = Clock.of(zone, seconds.min(), seconds.max()).elapsed(seconds)
        if (np.diff(seconds) <= 0).any():
            order = np.argsort(seconds, kind="stable")
            rows, seconds = Dataset(rows.frame.iloc[order], rows.columns, exclusions=rows.exclusions), seconds[order]
            if (np.diff(seconds) == 0).any():
                raise ValueError("Times repeat" + ("" if zone else ", as local times do without a time zone"))
        return Timeline(rows, seconds, rows.columns[self.time], zone, local)


class SampledStep(TimedStep):
    """A raw signal has times, or else a rate in Hz and no gaps but missing values."""

    rate: PositiveFloat | None = None
    by_file: bool = False

    @model_validator(mode="after")
    def _have_times(self) -> Self:
        if (self.time is None) == (self.rate is None):
            raise ValueError("give either 'time', a column, or 'rate', in Hz.")
        if self.by_file and not self.time:
            raise key_error("by_file", "the files need times that place them. Give 'time' in place of 'rate'.")
        return self

    def run(self, context: StepContext) -> Output:
        return run_by_file(super().run, self.data, context) if self.by_file else super().run(context)

    def samples(self, participant: Participant) -> Timeline:
        rows = participant.tables[self.data]
        return Timeline(rows, np.arange(len(rows)) / self.rate) if self.rate else self.timeline(participant, rows)
