"""`rest_activity`: activity counts to rest periods and measures of the daily rhythm."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from studyreport.data.dataset import Dataset, Exclusion
from studyreport.data.dictionary import DATED, NUMERIC, Column
from studyreport.data.recordings import Recordings
from studyreport.derive.per_participant import Participant
from studyreport.derive.rhythms import features as names
from studyreport.derive.rhythms.non_wear import NonWear, still_days
from studyreport.derive.rhythms.timed import MOST_DAYS, TimeColumn, TimedStep, Timeline, as_seconds, table_of
from studyreport.derive.step import Output, StepContext
from studyreport.options import NumberColumn, column_of
from studyreport.present.text import cite, listing
from studyreport.schema import Text, key_error
from studyreport.signals import rest_activity as rhythm
from studyreport.signals.clock import DAY
from studyreport.signals.cosinor import FEWEST_CLOCK_HOURS

Feature = Literal[
    "stability",
    "rest_stability",
    "active_stability",
    "stability_adjusted",
    "rest_stability_adjusted",
    "active_stability_adjusted",
    "variability",
    "rest_variability",
    "active_variability",
    "movement",
    "rest_movement",
    "active_movement",
    "rhythm_strength",
    "rest_onset",
    "mesor",
    "amplitude",
    "acrophase",
]
USUAL_FEATURES = [name for name in get_args(Feature) if not name.endswith("_adjusted")]
# Stability runs from 0 to 1. Unequal numbers of days may set two participants this far apart without a warning.
MOST_STABILITY_BIAS = 0.05
PROFILE_SECONDS = 900
WORN_HOURS = Column(type="number", label="Time worn", unit="h")
PROFILE = {
    "day": names.DAY_COLUMN,
    "hour": Column(type="number", label="Clock time", unit="h"),
    "activity": Column(type="number", label="Activity", unit="counts"),
    "rest": Column(type="number", label="Rest"),
}
WEAR = {
    "days": Column(type="integer", label="Days of follow-up"),
    "days_worn": Column(type="integer", label="Days with activity data"),
    "days_usable": Column(type="integer", label="Days with enough activity data"),
    "hours_worn_percent": Column(type="number", label="Hours with activity data", unit="%"),
}


class RestActivity(TimedStep):
    streamed: ClassVar[tuple[str, ...]] = ("profile",)

    time: TimeColumn
    counts: NumberColumn
    epoch: PositiveInt = 30
    start: Annotated[Text, column_of(*DATED, table="participants")] | None = None
    day_start: Annotated[float, Field(ge=0, lt=24)] | None = 12
    days: Annotated[int, Field(ge=2, le=MOST_DAYS)] | None = None
    days_column: Annotated[Text, column_of(*NUMERIC, table="participants")] | None = None
    non_wear: NonWear | None = NonWear()
    min_coverage: float = Field(default=0.5, gt=0, le=1)
    min_days: PositiveInt | None = None
    features: list[Feature] = Field(default=USUAL_FEATURES, min_length=1)
    spans: list[Annotated[int, Field(ge=2)]] = Field(default_factory=list)

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if 3600 % self.epoch:
            raise key_error("epoch", f"epochs of {self.epoch} s do not fill an hour. Use 15, 30, 60 or the like.")
        for key in ("start", "days_column"):
            if getattr(self, key) and not self.participants:
                raise key_error(key, "set 'participants' to the table that has this column.")
        if self.days and self.days_column:
            raise key_error("days", "give 'days' or 'days_column', not both.")
        if self.days and max(self.spans, default=0) > self.days:
            raise key_error("spans", f"{max(self.spans)} is more than 'days', {self.days}. Shorten it.")
        if self.days and (self.min_days or 0) > self.days:
            raise key_error("min_days", f"{self.min_days} is more than 'days', {self.days}. Lower it.")
        return self

    def run(self, context: StepContext) -> Output:
        output = names.spread_spans(super().run(context), self.features, self.spans)
        output = names.with_too_few_days(output, "days_usable", self.min_days)
        days, summary = output.tables[""], output.tables["summary"]
        assert isinstance(days, Dataset) and isinstance(summary, Dataset)
        return replace(output, warnings=(*output.warnings, *still_days(days), *self._unequal_days(summary)))

    def _unequal_days(self, summary: Dataset) -> list[str]:
        plain = [name for name in self.features if name.endswith("stability")]
        plain = [name for name in plain if f"{name}_adjusted" not in self.features]
        days = summary.numbers("days_usable")[np.isfinite(summary.numbers(plain[0]))].clip(1) if plain else ()
        if not len(days) or 1 / min(days) - 1 / max(days) <= MOST_STABILITY_BIAS:
            return []
        return [
            f"Participants have {min(days):g} to {max(days):g} usable days, and noise alone gives a stability of "
            f"{1 / min(days):.2f} and {1 / max(days):.2f} in those. To compare them, list "
            f"{listing([f'{name}_adjusted' for name in plain])} under 'features', or raise 'min_days'."
        ]

    def run_one(self, participant: Participant) -> Mapping[str, Dataset]:
        line = self.timeline(participant, participant.tables[self.data])
        epochs, moments, lost = self._epochs(participant, line)
        daily, state = rhythm.daily_rhythm(epochs, self.min_coverage)
        if np.isnan(daily["mesor"]).all():
            raise ValueError("No two days have enough activity data")
        daily |= {
            "day": np.arange(1.0, epochs.days + 1),
            "rest_onset": names.on_the_dial("rest_onset", daily["rest_onset"]),
        }
        hourly = rhythm.binned(epochs, state, 3600, self.min_coverage)
        usable = np.count_nonzero(np.isfinite(daily["movement"]))
        summaries = {
            span: self._summary(daily, hourly, span or epochs.days) if usable >= (self.min_days or 0) else {}
            for span in (names.ALL_DAYS, *self.spans)
        }
        wear = {
            "days": epochs.days,
            "days_worn": np.count_nonzero(daily["worn_hours"]),
            "days_usable": usable,
            "hours_worn_percent": 100 * np.mean(~np.isnan(rhythm.binned(epochs, state, 3600, 0).means)),
        }
        columns = {"day": names.DAY_COLUMN, "worn_hours": WORN_HOURS, **names.DAILY_RHYTHM}
        return {
            "": table_of(daily, columns, ("day",), lost),
            "summary": names.summary_rows(
                {span: row | wear for span, row in summaries.items()}, WEAR | names.summary_columns(self.features)
            ),
            "rest": self._periods(line, epochs, moments, state),
            "profile": self._profile(epochs, state),
        }

    def _follow_up(self, participant: Participant, line: Timeline) -> tuple[float, int]:
        """What the clock shows when day 1 begins, and the number of days."""
        first, last = line.clock().shows(line.seconds[[0, -1]])
        if self.start:
            row = self.own_row(participant, self.start)
            given = as_seconds(row, self.start)[:1]
            timed = row.columns[self.start].type == "datetime"
            first = line.clock(*given).shows(line.elapsed(given))[0] if timed else given[0]
        if self.day_start is not None:
            first = first // DAY * DAY + 3600 * self.day_start
        days = self.days or (last - first) // DAY + 1
        if self.days_column:
            days = self.own_row(participant, self.days_column).numbers(self.days_column)[0]
        if not 2 <= days <= MOST_DAYS:
            raise ValueError("Follow-up is shorter than two days" if days < 2 else "Follow-up is longer than ten years")
        return first, int(days)

    def _epochs(
        self, participant: Participant, line: Timeline
    ) -> tuple[rhythm.Epochs, np.ndarray, tuple[Exclusion, ...]]:
        """The counts on an unbroken grid of elapsed time over the days of follow-up, with the grid's times."""
        if abs(np.median(np.diff(line.seconds)) / self.epoch - 1) > 0.05:
            raise ValueError(f"The counts are not an 'epoch' of {self.epoch} s apart")
        first, days = self._follow_up(participant, line)
        clock = line.clock(first, first + days * DAY)
        begin, end = clock.elapsed(np.array([first, first + days * DAY]), strict=False)
        moments = np.arange(begin + (line.seconds[0] - begin) % self.epoch, end, self.epoch)
        slots = np.floor((line.seconds - moments[0]) / self.epoch + 0.5).astype(int)
        inside = (slots >= 0) & (slots < len(moments))
        counts = np.full(len(moments), np.nan)
        counts[slots[inside]] = line.rows.numbers(self.counts)[inside]
        if (counts < 0).any():
            raise ValueError("Some activity counts are negative")
        off = self.non_wear.marks(counts, self.epoch) if self.non_wear else np.zeros(len(counts), dtype=bool)
        counts[off] = np.nan
        shown = clock.shows(moments)
        day = ((shown - first) / DAY).astype(int).clip(0, days - 1)
        hour = (shown - DAY * np.floor(shown / DAY)) / 3600
        lost = (
            *line.rows.exclusions,
            Exclusion("Outside the days of follow-up", int((~inside).sum()), "epochs"),
            Exclusion("The device was not worn", int(off.sum()), "epochs"),
        )
        return rhythm.Epochs(counts, day, hour, self.epoch, days), moments, lost

    def _summary(self, daily: Mapping[str, np.ndarray], hourly: rhythm.Bins, days: int) -> dict[str, float]:
        row: dict[str, float] = {}
        for name in names.DAILY_RHYTHM:
            row |= names.mean_and_sd(name, daily[name][:days])
        for prefix, chosen in (
            ("", True),
            ("rest_", hourly.state == rhythm.REST),
            ("active_", hourly.state == rhythm.ACTIVE),
        ):
            means = np.where((hourly.day < days) & chosen, hourly.means, np.nan)
            row[f"{prefix}stability"] = rhythm.interdaily_stability(means, hourly.hour)
            row[f"{prefix}stability_adjusted"] = rhythm.interdaily_stability(means, hourly.hour, adjusted=True)
            row[f"{prefix}variability"] = rhythm.intradaily_variability(means)
        return row

    def _periods(self, line: Timeline, epochs: rhythm.Epochs, moments: np.ndarray, state: np.ndarray) -> Dataset:
        """Rest that runs into the next day is two periods, so that each has one day."""
        resting_day = np.where(state == rhythm.REST, epochs.day + 1, 0)
        edges = np.flatnonzero(np.diff(resting_day, prepend=0, append=0))
        rest = resting_day[edges[:-1]] > 0
        firsts, lasts = edges[:-1][rest], edges[1:][rest] - 1
        values = {
            "day": resting_day[firsts].astype(float),
            "start": line.written(moments[firsts]),
            "end": line.written(moments[lasts] + self.epoch),
        }
        return table_of(
            values, {"day": names.DAY_COLUMN, "start": line.described("Start"), "end": line.described("End")}
        )

    def _profile(self, epochs: rhythm.Epochs, state: np.ndarray) -> Dataset:
        bins = rhythm.binned(epochs, state, PROFILE_SECONDS, self.min_coverage)
        rest = np.where(bins.state == rhythm.UNKNOWN, np.nan, bins.state)
        return table_of({"day": bins.day + 1.0, "hour": bins.hour, "activity": bins.means, "rest": rest}, PROFILE)

    def facts(self, tables: Mapping[str, Dataset | Recordings]) -> dict[str, Any]:
        days = tables[""]
        assert isinstance(days, Dataset)
        return {
            "days": int(days.numbers("day").max()),
            "participant_days": len(days),
            "fitted_days": int(np.isfinite(days.numbers("mesor")).sum()),
            "features": len(names.summary_columns(self.features)),
        }

    def methods(self, facts: Mapping[str, Any]) -> str:
        wear = self.non_wear.methods() if self.non_wear else "No time was removed as non-wear."
        zone = "each participant’s time zone" if self.time_zone_column else f"the time zone {self.time_zone}"
        clock = f"Clock times follow {zone}, with its clock changes" if self.zoned else "Clock times are as recorded"
        coverage = f"at least {100 * self.min_coverage:g}% of"
        text = (
            f"Activity was counted in {self.epoch} s epochs. {wear} A 24-hour cosine{cite('cornelissen2014')} was "
            f"fitted to each 48-hour window, in steps of a day, that had {coverage} its epochs and data in "
            f"{FEWEST_CLOCK_HOURS} hours of the clock. The 12 hours in which the curve lay below its mesor were "
            "rest, and the others active. Rhythm strength was the ratio of mean active to mean resting movement. "
            f"Interdaily stability and intradaily variability{cite('vansomeren1999')} came from hourly means; the "
            f"other measures were summarised by their mean and SD over days. {clock}, and were averaged on the circle."
        )
        if any(name.endswith("_adjusted") for name in self.features):
            text += (
                " Adjusted stability leaves out the share that chance explains in so many days, like an adjusted R²."
            )
        if self.min_days:
            text += f" A participant needed {self.min_days} days with {coverage} their epochs."
        return text
