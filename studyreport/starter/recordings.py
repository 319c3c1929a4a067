"""Drafts a table of recordings, one file a participant, from the exports of a device."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from studyreport.data.date_text import DAY_FIRST, MONTH_FIRST, read_dates, read_times
from studyreport.data.number_text import read_numbers
from studyreport.data.patterns import split_ending
from studyreport.data.spellings import USUAL_MISSING
from studyreport.starter.draft import decimal_mark
from studyreport.starter.findings import DraftTable, Guess, Surveyed
from studyreport.starter.guess import ID_NAME
from studyreport.starter.guess_dates import (
    DATE_LIKE,
    SHORT_DAY_FIRST,
    SHORT_MONTH_FIRST,
    SHORT_NAMED,
    fitting_formats,
    time_column_of,
)

E4_UNITS = {"x": "1/64 g", "y": "1/64 g", "z": "1/64 g", "eda": "µS", "hr": "bpm", "temp": "°C", "interval": "s"}
E4_LABELS = {
    "bvp": "Blood volume pulse",
    "eda": "Electrodermal activity",
    "hr": "Heart rate",
    "temp": "Skin temperature",
}
COUNTS_NAME = re.compile(r"(activity|counts?|activity.counts?|axis.?1|pim)", re.IGNORECASE)
INTERVAL_NAME = re.compile(r"(column_\d+|\W*(rr|nn|ibi)(i|.?intervals?)?\b.*|(rr|nn|ibi)_\w+|interval)", re.IGNORECASE)
PEOPLE_NAME = re.compile(r"(^|[\W_])(age|sex|gender|arm|group|name|e-?mail)($|[\W_])", re.IGNORECASE)
COUNTER_NAME = re.compile(r"line|epoch|index|column_1|marker", re.IGNORECASE)
FEWEST_ROWS, PROBED, DAY = 30, 200, 86_400


@dataclass(frozen=True)
class Recording:
    path: Path
    found: Surveyed

    @property
    def layout(self) -> tuple[object, ...]:
        """Recordings with one layout make one table."""
        found = self.found
        return found.system, split_ending(self.path.name)[1].lower(), found.keys.get("member"), *found.columns


def is_recording(found: Surveyed) -> bool:
    """A known device's file, a list of heartbeats, or evenly timed rows without an id."""
    if found.system in ("Actiwatch", "Empatica E4"):
        return True
    if found.system or len(found) < FEWEST_ROWS or any(map(_is_about_people, found.columns)):
        return False
    probe = replace(found, columns={name: cells[:PROBED] for name, cells in found.columns.items()})
    if _interval_column(probe):
        return True
    timed = _time_column(probe)
    steps = np.diff(timed[2]) if timed else np.zeros(1)
    return bool(0 < np.median(steps) <= 3600 and np.mean(np.isclose(steps, np.median(steps), 0.05)) > 0.9)


def _is_about_people(name: str) -> bool:
    return bool(ID_NAME.search(name) or PEOPLE_NAME.search(name))


def _series(cells: pa.Array) -> pd.Series:
    text = pd.Series(pd.array(cells, dtype="str"))
    return text.mask(text.isin(USUAL_MISSING))


def _numbers(cells: pa.Array, decimal: str | None) -> np.ndarray | None:
    """None unless every cell is a number or missing."""
    text = _series(cells)
    numbers = read_numbers(pa.array(text, pa.string(), from_pandas=True), decimal)[0]
    return numbers if (np.isfinite(numbers) | text.isna()).all() and text.notna().any() else None


def _interval_column(found: Surveyed) -> tuple[str, str] | None:
    """The name and unit of a column of intervals between heartbeats, alone or beside their times."""
    name = next(reversed(found.columns))
    numbers = _numbers(found.columns[name], decimal_mark(found) or ".")
    if len(found.columns) > 2 or numbers is None or not INTERVAL_NAME.fullmatch(name):
        return None
    if len(found.columns) == 2:
        times = _numbers(next(iter(found.columns.values())), decimal_mark(found) or ".")
        if times is None or np.mean(np.diff(times) > 0) < 0.9:
            return None
    middle = np.nanmedian(numbers)
    return (name, "s") if 0.3 <= middle <= 2 else (name, "ms") if 300 <= middle <= 2000 else None


def _time_column(found: Surveyed) -> tuple[str, Guess, np.ndarray] | None:
    """The first column of dates, its entry, and its times in seconds."""
    for name, cells in found.columns.items():
        if not len(cells) or not DATE_LIKE.match(cells[0].as_py()) or cells[0].as_py().isdigit():
            continue
        codes, distinct = pd.factorize(_series(cells))
        text, time = pd.Series(distinct, dtype="str"), time_column_of(name, found.columns)
        dates, unsettled = read_dates(text, None)
        readings: dict[str | None, pd.Series] = {None: dates}
        if dates.isna().any() or unsettled.any():
            forms = (*DAY_FIRST, *MONTH_FIRST, *SHORT_NAMED, *SHORT_DAY_FIRST, *SHORT_MONTH_FIRST)
            readings = dict(fitting_formats(text, forms).items())
        elif re.match(r"\d\d?[/.-]\d\d?[/.-]", text[0]):
            # One file may prove the order of day and month where the next does not.
            readings = dict(fitting_formats(text, (*DAY_FIRST, *MONTH_FIRST)).items()) or readings
        if not readings:
            continue
        since_midnight = read_times(_series(found.columns[time])).dt.total_seconds().to_numpy() if time else 0
        seconds = {
            form: np.where(codes < 0, np.nan, (own - pd.Timestamp(0)).dt.total_seconds().to_numpy()[codes])
            + since_midnight
            for form, own in readings.items()
        }
        jumps = {form: int((np.abs(np.diff(own)) > DAY).sum()) for form, own in seconds.items()}
        form = min(jumps, key=jumps.__getitem__)
        guess = Guess({"type": "datetime", "label": "Time"} | ({"format": form} if form else {}))
        guess.entry |= {"time_source": time} if time else {}
        if sum(count == jumps[form] for count in jumps.values()) > 1:
            guess.doubts.append(f"the dates read two ways, and are taken as {form}. If not, correct 'format'")
        elif len(jumps) > 1:
            guess.notes.append(f"the dates are taken as {form}, in which the recording runs without a jump")
        return name, guess, seconds[form]
    return None


def place_files(recordings: list[Recording], folder: str) -> tuple[str, dict[str, Path]]:
    """The pattern, and each file by its place below the data folder."""
    paths = [recording.path for recording in recordings]
    if len({path.name.casefold() for path in paths}) < len(paths) or (
        recordings[0].found.system == "Empatica E4"
        and not recordings[0].found.keys.get("member")
        and "_" not in paths[0].stem
    ):
        # Each participant has a folder, with files of the same names.
        return f"{folder}/{{id}}/{paths[0].name}", {
            f"{folder}/{path.resolve().parent.name}/{paths[0].name}": path for path in paths
        }
    stems = [split_ending(path.name)[0] for path in paths]
    tails = [stems[0][match.start() :] for match in re.finditer("(?<=.)[-_ .]", stems[0])] if len(stems) > 1 else []
    tail = next((tail for tail in tails if all(stem.endswith(tail) and stem != tail for stem in stems)), "")
    ending = split_ending(paths[0].name)[1]
    if not ending:
        return f"{folder}/{{id}}.txt", {f"{folder}/{path.stem}.txt": path for path in paths}
    return f"{folder}/{{id}}{tail}{ending}", {f"{folder}/{path.name}": path for path in paths}


def draft_recordings(name: str, recordings: list[Recording], pattern: str) -> DraftTable:
    first = recordings[0].found
    whole = replace(
        first,
        columns={
            column: pa.concat_arrays([own.found.columns[column] for own in recordings]) for column in first.columns
        },
    )
    decimal, timed, intervals = decimal_mark(whole), _time_column(whole), _interval_column(whole)
    columns = {"id": Guess({"type": "id"}, guessed=False, aside="an id")}
    for column, cells in whole.columns.items():
        is_number = _numbers(cells, decimal) is not None or (first.system == "Empatica E4" and not len(cells))
        if (timed and column == timed[1].entry.get("time_source")) or (
            first.system == "Actiwatch" and not is_number and column == "sensor"
        ):
            continue
        entry = {"type": "number" if is_number else "text", "label": column} | first.declared[column].keys
        if first.system == "Empatica E4":
            entry |= {"label": E4_LABELS.get(column, column.capitalize())} | (
                {"unit": E4_UNITS[column]} if column in E4_UNITS else {}
            )
        columns[column] = Guess(entry, guessed=not first.system, aside=None if is_number else "text")
    if timed:
        timed[1].entry |= first.declared[timed[0]].keys
        columns[timed[0]] = replace(timed[1], aside="the time", guessed=not first.system)
    elif first.system:
        columns["time"] = Guess({"type": "datetime", "label": "Time"}, guessed=False, aside="the time")
    keys = {"files": pattern} | {key: value for own in recordings for key, value in own.found.keys.items()}
    keys |= {"decimal": ","} if decimal == "," else {}
    table = DraftTable(name, keys, columns, len(whole), len(recordings), "id", notes=list(first.notes))
    table.doubts = list(dict.fromkeys(doubt for own in recordings for doubt in own.found.doubts))
    counts = next(filter(COUNTS_NAME.fullmatch, table.variables), None)
    if intervals and not first.system:
        _plan_hrv(table, *intervals, min(len(own.found) for own in recordings))
    elif not (timed and counts and _plan_rest_activity(table, timed[0], counts, timed[2], recordings)):
        _plan_means(table, first)
    return table


def _plan_hrv(table: DraftTable, column: str, unit: str, fewest_beats: int) -> None:
    entry = table.columns.pop(column).entry | {"label": "RR interval", "unit": unit}
    doubt = f"taken for intervals between heartbeats, in {unit}. If they are not, correct this and the plan"
    table.columns["rr"] = Guess({"source": column} | entry if column != "rr" else entry, doubts=[doubt])
    table.columns["rr"].entry = {"type": "number"} | table.columns["rr"].entry
    table.doubts = [doubt for doubt in table.doubts if "named by their places" not in doubt]
    table.set_aside("not needed for the intervals", but=("rr",))
    whole: dict[str, Any] = {"window": None} if fewest_beats < 1000 else {}
    table.steps[step := f"{table.name}_hrv"] = {
        "kind": "hrv",
        "data": table.name,
        "interval": "rr",
        **whole,
        "features": ["nn_mean", "sdnn", "rmssd"],
    }
    table.table_one = {"data": f"{step}/summary", "variables": ["nn_mean_mean", "sdnn_mean", "rmssd_mean"]}


def _plan_rest_activity(
    table: DraftTable, time: str, counts: str, seconds: np.ndarray, recordings: list[Recording]
) -> bool:
    """False if the recordings are too short for a daily rhythm, or differ in their epochs."""
    parts = np.split(seconds, np.cumsum([len(own.found) for own in recordings])[:-1])
    epochs = {float(np.nanmedian(np.diff(part))) for part in parts if len(part) > 1}
    if len(epochs) > 1:
        table.doubts.append(
            f"the files have epochs of {', '.join(f'{epoch:g}' for epoch in sorted(epochs))} s, so their counts do "
            "not compare"
        )
    epoch = min(epochs, default=0)
    if len(epochs) != 1 or epoch < 1 or epoch % 1 or 3600 % epoch or min(map(len, parts)) * epoch < 3 * DAY:
        return False
    table.steps[step := f"{table.name}_rhythm"] = {
        "kind": "rest_activity",
        "data": table.name,
        "time": time,
        "counts": counts,
        "epoch": int(epoch),
    }
    table.table_one = {
        "data": f"{step}/summary",
        "variables": ["days_worn", "movement_mean", "amplitude_mean", "stability", "variability"],
    }
    table.set_aside("not needed for the daily rhythm", but=(counts,))
    return True


def _plan_means(table: DraftTable, first: Surveyed) -> None:
    if first.system == "Empatica E4" and first.name in ("acc", "bvp"):
        table.set_aside("a raw signal, for the steps activity_counts and pulses")
    table.set_aside(
        "counts or marks rows", but=tuple(name for name in table.columns if not COUNTER_NAME.fullmatch(name))
    )
    if table.variables and table.rows:
        columns = {name: {"of": name, "stat": "mean"} for name in table.variables}
        table.steps[step := f"{table.name}_means"] = {
            "kind": "aggregate",
            "data": table.name,
            "by": "id",
            "columns": columns,
        }
        table.table_one = {"data": step, "variables": table.variables}
        table.notes.append("Table 1 has each participant's means")
    else:
        table.set_aside("empty")
