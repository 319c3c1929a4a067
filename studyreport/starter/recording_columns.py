"""Finds the times, or the intervals between heartbeats, among a recording's columns."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from studyreport.data.date_text import DAY_FIRST, MONTH_FIRST, read_dates, read_times
from studyreport.data.number_text import read_numbers
from studyreport.data.spellings import USUAL_MISSING
from studyreport.starter.draft import decimal_mark
from studyreport.starter.findings import Guess, Surveyed
from studyreport.starter.guess_dates import DATE_LIKE, SHORT_FORMS, fitting_formats, time_column_of

INTERVAL_NAME = re.compile(r"(column_\d+|\W*(rr|nn|ibi)(i|.?intervals?)?\b.*|(rr|nn|ibi)_\w+|interval)", re.IGNORECASE)
DAY = 86_400


@dataclass(frozen=True)
class Times:
    column: str
    guess: Guess
    seconds: np.ndarray


@dataclass(frozen=True)
class BeatTimes:
    """`coverage` is the share of the time that the intervals fill."""

    column: str
    unit: str
    coverage: float


def _series(cells: pa.Array) -> pd.Series:
    text = pd.Series(pd.array(cells, dtype="str"))
    return text.mask(text.isin(USUAL_MISSING))


def numbers_of(cells: pa.Array, decimal: str | None) -> np.ndarray:
    """Of the cells that are not missing; NaN for one that is no number."""
    return read_numbers(pa.array(_series(cells).dropna(), pa.string()), decimal)[0]


def find_intervals(found: Surveyed) -> tuple[str, str] | None:
    """The name and unit of a column of intervals between heartbeats, alone or after their times."""
    *others, name = found.columns
    if len(others) > 1 or not INTERVAL_NAME.fullmatch(name):
        return None
    decimal = decimal_mark(found) or "."
    if any(np.sum(np.diff(numbers_of(found.columns[other], decimal)) > 0) < 0.9 * len(found) for other in others):
        return None
    numbers = numbers_of(found.columns[name], decimal)
    middle = np.nanmedian(numbers) if np.isfinite(numbers).sum() > len(found) / 2 else 0
    return (name, "s") if 0.3 <= middle <= 2 else (name, "ms") if 300 <= middle <= 2000 else None


def find_beat_times(found: Surveyed, intervals: str) -> BeatTimes | None:
    """A column beside the intervals that advances by them, in their unit or in the other."""
    decimal = decimal_mark(found) or "."
    lengths = numbers_of(found.columns[intervals], decimal)
    for name in (name for name in found.columns if name != intervals):
        steps = np.diff(numbers_of(found.columns[name], decimal))
        in_seconds = lengths / (1000 if np.nanmedian(lengths) > 100 else 1)
        for unit, per_second in (("s", 1), ("ms", 1000)) if len(steps) == len(lengths) - 1 else ():
            # A column that counts the beats advances by about a second too, but not by each interval.
            if np.mean(np.isclose(steps / per_second, in_seconds[1:], rtol=0, atol=0.005)) > 0.5:
                return BeatTimes(name, unit, float(np.nansum(in_seconds[1:]) / (np.nansum(steps) / per_second)))
    return None


def find_times(found: Surveyed) -> Times | None:
    """From the first column of dates."""
    for name, cells in found.columns.items():
        first = cells[0].as_py() if len(cells) else ""
        if DATE_LIKE.match(first) and not first.isdigit() and (times := _times_in(found, name)):
            return times
    return None


def _readings(text: pd.Series) -> dict[str, pd.Series]:
    """By each format that fits; '' where none is needed."""
    # Even where this file proves the order of day and month, the next may not.
    stated = fitting_formats(text, (*DAY_FIRST, *MONTH_FIRST, *SHORT_FORMS))
    dates, unsettled = read_dates(text, None)
    return stated or ({} if dates.isna().any() or unsettled.any() else {"": dates})


def _times_in(found: Surveyed, name: str) -> Times | None:
    codes, distinct = pd.factorize(_series(found.columns[name]))
    if not (readings := _readings(pd.Series(distinct, dtype="str"))):
        return None
    time = time_column_of(name, found.columns)
    since_midnight = read_times(_series(found.columns[time])).dt.total_seconds().to_numpy() if time else 0

    def seconds(form: str) -> np.ndarray:
        days = (readings[form] - pd.Timestamp(0)).dt.total_seconds().to_numpy()
        return np.where(codes < 0, np.nan, days[codes]) + since_midnight

    jumps = {form: int((np.abs(np.diff(seconds(form))) > DAY).sum()) for form in readings}
    form = min(jumps, key=jumps.__getitem__)
    entry = {"type": "datetime", "label": "Time", "format": form, "time_source": time}
    guess = Guess({key: value for key, value in entry.items() if value}, guessed=not found.system, aside="the time")
    guess.entry |= found.declared[name].keys
    if sum(count == jumps[form] for count in jumps.values()) > 1:
        guess.doubts.append(f"the dates read two ways, and are taken as {form}. If not, correct 'format'")
    elif len(jumps) > 1:
        guess.notes.append(f"the dates are taken as {form}, in which the recording runs without a jump")
    return Times(name, guess, seconds(form))
