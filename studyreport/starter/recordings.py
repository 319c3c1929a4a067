"""Drafts a table of recordings, one file a participant, from the exports of a device."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from studyreport.data.patterns import split_ending
from studyreport.starter.draft import decimal_mark
from studyreport.starter.findings import DraftTable, Guess, Surveyed
from studyreport.starter.guess import ID_NAME
from studyreport.starter.recording_columns import Times, find_intervals, find_times, numbers_of
from studyreport.starter.recording_plans import plan_hrv, plan_means, plan_rest_activity

E4 = "Empatica E4"
E4_COLUMNS = {
    **{axis: {"label": f"Acceleration, {axis}", "unit": "1/64 g"} for axis in "xyz"},
    "bvp": {"label": "Blood volume pulse"},
    "eda": {"label": "Electrodermal activity", "unit": "µS"},
    "hr": {"label": "Heart rate", "unit": "bpm"},
    "temp": {"label": "Skin temperature", "unit": "°C"},
    "interval": {"label": "Interval between beats", "unit": "s"},
}
COUNTS_NAME = re.compile(r"(activity|counts?|activity.counts?|axis.?1|pim)", re.IGNORECASE)
PEOPLE_NAME = re.compile(r"(^|[\W_])(age|sex|gender|arm|group|name|e-?mail)($|[\W_])", re.IGNORECASE)
FEWEST_ROWS, PROBED = 30, 200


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
    if found.system in ("Actiwatch", E4):
        return True
    if found.system or len(found) < FEWEST_ROWS or any(map(_is_about_people, found.columns)):
        return False
    probe = replace(found, columns={name: cells[:PROBED] for name, cells in found.columns.items()})
    if find_intervals(probe):
        return True
    timed = find_times(probe)
    steps = np.diff(timed.seconds) if timed else np.zeros(1)
    return bool(0 < np.median(steps) <= 3600 and np.mean(np.isclose(steps, np.median(steps), 0.05)) > 0.9)


def _is_about_people(name: str) -> bool:
    return bool(ID_NAME.search(name) or PEOPLE_NAME.search(name))


def place_files(recordings: list[Recording], folder: str) -> tuple[str, dict[str, Path]]:
    """The pattern, and each file by its place below the data folder."""
    paths, first = [recording.path for recording in recordings], recordings[0].found
    is_unzipped_session = first.system == E4 and "member" not in first.keys and "_" not in paths[0].stem
    if is_unzipped_session or len({path.name.casefold() for path in paths}) < len(paths):
        # Each participant has a folder, with files of the same names.
        name = paths[0].name
        return f"{folder}/{{id}}/{name}", {f"{folder}/{path.resolve().parent.name}/{name}": path for path in paths}
    stems = [split_ending(path.name)[0] for path in paths]
    tails = [stems[0][match.start() :] for match in re.finditer("(?<=.)[-_ .]", stems[0])] if len(stems) > 1 else []
    tail = next((tail for tail in tails if all(stem.endswith(tail) and stem != tail for stem in stems)), "")
    ending = split_ending(paths[0].name)[1]
    if not ending:
        return f"{folder}/{{id}}.txt", {f"{folder}/{path.stem}.txt": path for path in paths}
    return f"{folder}/{{id}}{tail}{ending}", {f"{folder}/{path.name}": path for path in paths}


def draft_recordings(name: str, recordings: list[Recording], pattern: str) -> DraftTable:
    files = [recording.found for recording in recordings]
    joined = {column: pa.concat_arrays([own.columns[column] for own in files]) for column in files[0].columns}
    whole = replace(files[0], columns=joined)
    decimal, times = decimal_mark(whole), find_times(whole)
    keys = {"files": pattern} | {key: value for own in files for key, value in own.keys.items()}
    keys |= {"decimal": ","} if decimal == "," else {}
    table = DraftTable(name, keys, _columns(whole, times, decimal), len(whole), len(files), "id", notes=whole.notes)
    table.doubts = list(dict.fromkeys(doubt for own in files for doubt in own.doubts))
    lengths, counts = list(map(len, files)), next(filter(COUNTS_NAME.fullmatch, table.variables), None)
    seconds = np.split(times.seconds, np.cumsum(lengths)[:-1]) if times else []
    if not whole.system and (intervals := find_intervals(whole)):
        plan_hrv(table, *intervals, min(lengths))
    elif not (times and counts and plan_rest_activity(table, times.column, counts, seconds)):
        plan_means(table, whole)
    return table


def _columns(whole: Surveyed, times: Times | None, decimal: str | None) -> dict[str, Guess]:
    columns = {"id": Guess({"type": "id"}, guessed=False, aside="an id")}
    for name, cells in whole.columns.items():
        if times and name == times.column:
            columns[name] = times.guess
        elif whole.system == E4 and name == "time":
            columns[name] = Guess({"type": "datetime", "label": "Time"}, guessed=False, aside="the time")
        elif whole.system == E4:
            columns[name] = Guess({"type": "number", **E4_COLUMNS[name]}, guessed=False)
        elif not (times and name == times.guess.entry.get("time_source")):
            columns[name] = _number_or_text(name, numbers_of(cells, decimal))
            columns[name].entry |= whole.declared[name].keys
    return columns


def _number_or_text(name: str, numbers: np.ndarray) -> Guess:
    others = int(np.isnan(numbers).sum())
    if others >= len(numbers) / 2:
        return Guess({"type": "text", "label": name}, aside="text" if len(numbers) else "empty")
    doubt = f"{others} of its cells are no numbers, which excludes their participants. List them under 'missing'"
    return Guess({"type": "number", "label": name}, doubts=[doubt] * bool(others))
