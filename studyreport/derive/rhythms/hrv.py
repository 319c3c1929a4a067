"""`hrv`: heart rate variability in windows, by day and by participant."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from studyreport.data.dataset import Dataset, Exclusion
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.data.recordings import Recordings
from studyreport.derive.per_participant import Participant
from studyreport.derive.rhythms import features as names
from studyreport.derive.rhythms.hrv_options import HrvOptions
from studyreport.derive.rhythms.timed import SECONDS_PER, Timeline, as_seconds, check_unit, table_of
from studyreport.derive.step import Output, StepContext
from studyreport.errors import OptionError
from studyreport.options import column_fault
from studyreport.signals.clock import DAY
from studyreport.signals.nn_intervals import Beats, in_windows, window_starts

FEWEST_INTERVALS = 10
# Windows are worked on together, in batches of about this many beats, which stay in the processor's cache.
BATCH_BEATS = 30_000
WINDOWS = Column(type="integer", label="HRV windows")
COVERAGE = Column(type="number", label="Share of the window in NN intervals")
AMOUNTS = {
    "windows": WINDOWS,
    "days_with_hrv": Column(type="integer", label="Days with HRV data"),
    "hours_with_beats_percent": Column(type="number", label="Hours with heartbeat data", unit="%"),
}


class Periods(NamedTuple):
    begins: np.ndarray
    finishes: np.ndarray
    days: np.ndarray | None


class Hrv(HrvOptions):
    streamed: ClassVar[tuple[str, ...]] = ("",)

    def check(self, context: StepContext) -> None:
        super().check(context)
        if not self.during:
            return
        columns = context.inputs[self.during].columns
        for name in ("start", "end"):
            if fault := column_fault(name, columns, (*NUMERIC, "datetime"), f"'{self.during}'"):
                raise OptionError("during", fault)
            check_unit(context, self.during, name, SECONDS_PER, "during")
        if "day" in columns and (fault := column_fault("day", columns, NUMERIC, f"'{self.during}'")):
            raise OptionError("during", fault)

    def run(self, context: StepContext) -> Output:
        output = names.spread_spans(super().run(context), self.wanted, self.spans)
        return names.with_too_few_days(output, "days_with_hrv", self.min_days)

    def run_one(self, participant: Participant) -> Mapping[str, Dataset]:
        line, beats, lost = self.cleaned(participant)
        periods = self._periods(participant, line)
        starts, ends, day = self._windows(line, periods)
        normal = ~np.isnan(beats.intervals)
        times, running = beats.seconds[normal], np.append(0, np.cumsum(beats.intervals[normal]))
        first, stop = (np.searchsorted(times, edge, side="right") for edge in (starts, ends))
        coverage = np.minimum((running[stop] - running[first]) / 1000 / (ends - starts), 1)
        usable = (coverage >= self.min_coverage) & (stop - first >= FEWEST_INTERVALS)
        if not usable.any():
            raise ValueError("No window has enough normal heartbeats")
        lost = (*lost, Exclusion("Too little of the window is in NN intervals", int((~usable).sum()), "windows"))
        day, found = day[usable], self._measure(beats, starts[usable], ends[usable], int((stop - first).max()))
        features = {name: names.HRV[name] for name in self.wanted}
        placed = {"start": line.written(starts[usable]), "day": day, "coverage": coverage[usable]}
        place = {"start": line.described("Start"), "day": names.DAY_COLUMN, "coverage": COVERAGE}
        daily = _daily_means(day, found)
        amounts = {
            "windows": len(day),
            "days_with_hrv": len(daily["day"]),
            "hours_with_beats_percent": 100 * _share_of_hours(times, periods),
        }
        over = daily if self.summarise_over == "days" else found | {"day": day}
        enough = len(daily["day"]) >= (self.min_days or 0)
        summaries = {
            span: (self._summary(over, span or np.inf) if enough else {}) | amounts
            for span in (names.ALL_DAYS, *self.spans)
        }
        return {
            "": table_of(placed | found, place | features, lost=lost),
            "days": table_of(daily, {"day": names.DAY_COLUMN, "windows": WINDOWS, **features}, ("day",)),
            "summary": names.summary_rows(summaries, AMOUNTS | names.summary_columns(self.wanted)),
        }

    def _windows(self, line: Timeline, periods: Periods) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The start, end and day of each window that lies wholly in a period."""
        begins, finishes, days = periods
        if self.window:
            starts = window_starts(line.seconds, self.window, self.window - self.overlap, self.min_coverage)
            ends = starts + self.window
        else:
            starts, ends = begins, finishes
        period = np.searchsorted(begins, starts, side="right") - 1
        inside = (period >= 0) & (ends <= finishes[period]) if self.during else np.ones(len(starts), dtype=bool)
        if not inside.any():
            raise ValueError(
                "No window of heartbeats lies in a period" if self.during else "The recording is too short"
            )
        day = np.maximum(starts - line.seconds[0], 0) // DAY + 1 if days is None else days[period]
        return starts[inside], ends[inside], day[inside]

    def _periods(self, participant: Participant, line: Timeline) -> Periods:
        if not self.during:
            # An interval belongs to the window in which it ends, so the whole record starts just before the first.
            return Periods(line.seconds[:1] - 1e-3, line.seconds[-1:], None)
        periods = participant.tables[self.during]
        periods = periods.complete(*(name for name in ("start", "end", "day") if name in periods.columns))
        if not len(periods):
            raise ValueError(f"No period in {self.during}")
        order = np.argsort(as_seconds(periods, "start"))
        begins, finishes = (line.elapsed(as_seconds(periods, name)[order]) for name in ("start", "end"))
        if (finishes <= begins).any() or (begins[1:] < finishes[:-1]).any():
            raise ValueError("Periods overlap, or end before they start")
        return Periods(begins, finishes, periods.numbers("day")[order] if "day" in periods.columns else None)

    def _measure(self, beats: Beats, starts: np.ndarray, ends: np.ndarray, most_beats: int) -> dict[str, np.ndarray]:
        from studyreport.signals.hrv import Definitions, hrv_features

        definitions = Definitions(self.spectrum, self.tolerance, self.anchor_change)
        size = max(BATCH_BEATS // most_beats, 1)
        batches = [
            hrv_features(in_windows(beats, starts[at : at + size], ends[at : at + size]), definitions, self.wanted)
            for at in range(0, len(starts), size)
        ]
        return {name: np.concatenate([batch[name] for batch in batches]) for name in self.wanted}

    def _summary(self, values: Mapping[str, np.ndarray], days: float) -> dict[str, float]:
        chosen = values["day"] <= days
        return {
            key: value for name in self.wanted for key, value in names.mean_and_sd(name, values[name][chosen]).items()
        }

    def facts(self, tables: Mapping[str, Dataset | Recordings]) -> dict[str, Any]:
        days = tables["days"]
        assert isinstance(days, Dataset)
        return {
            "windows": int(days.numbers("windows").sum()),
            "rejected_windows": sum(lost.n for lost in tables[""].exclusions if lost.unit == "windows"),
            "features": len(names.summary_columns(self.wanted)),
        }


def _daily_means(day: np.ndarray, found: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    days, slot, windows = np.unique(day, return_inverse=True, return_counts=True)
    daily = {"day": days, "windows": windows.astype(float)}
    with np.errstate(invalid="ignore"):
        for name, values in found.items():
            daily[name] = np.bincount(slot, np.nan_to_num(values)) / np.bincount(slot, ~np.isnan(values))
    return daily


def _share_of_hours(times: np.ndarray, periods: Periods) -> float:
    """Of the periods' hours, each counted from its period's start, the share that holds one of `times`."""
    edges = [
        np.append(np.arange(begin, finish, 3600), finish)
        for begin, finish in zip(periods.begins, periods.finishes, strict=True)
    ]
    return float(np.concatenate([np.diff(np.searchsorted(times, hours)) > 0 for hours in edges]).mean())
