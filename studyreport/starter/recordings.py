"""Drafts a table of recordings, one file a participant, from the exports of a device."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from studyreport.data.near_misses import COPY
from studyreport.data.patterns import split_ending
from studyreport.starter.draft import decimal_mark
from studyreport.starter.findings import E4, DraftTable, Guess, Surveyed
from studyreport.starter.guess import ID_NAME
from studyreport.starter.recording_columns import Times, find_beat_times, find_intervals, find_times, numbers_of
from studyreport.starter.recording_plans import plan_hrv, plan_means, plan_rest_activity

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
NAME_IN_TWO_PARTS = re.compile(r"(.+)[-_ ]([^-_ ()]+)")
FEWEST_ROWS, PROBED, MOST_OCCASIONS = 30, 200, 12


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


def by_occasion(recordings: list[Recording]) -> dict[str, list[Recording]]:
    """Where people have several files, as p1_pre and p1_post or pre/p1 and post/p1, those of each occasion."""
    stems = [split_ending(recording.path.name)[0] for recording in recordings]
    folders = [recording.path.resolve().parent.name for recording in recordings]
    named = [NAME_IN_TWO_PARTS.fullmatch(stem) for stem in stems]
    people, occasions = stems, folders
    if len(set(stems)) == len(stems) and all(parts and re.search(r"\d", parts[1]) for parts in named):
        people, occasions = ([parts[at] for parts in named if parts] for at in (1, 2))
    recur = 1 < len(set(people)) < len(people) and 1 < len(set(occasions)) < len(occasions)
    if not recur or len(set(occasions)) > MOST_OCCASIONS or recordings[0].found.system == E4:
        return {"": recordings}
    return {
        occasion: [recording for recording, own in zip(recordings, occasions, strict=True) if own == occasion]
        for occasion in dict.fromkeys(occasions)
    }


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
    # In control_1 and condition_1, the number is part of the id.
    tails = [tail for tail in tails if not tail[1:].isdigit() or re.search(r"\d", stems[0].removesuffix(tail))]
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
    table.doubts += _doubts_about_names(recordings)
    lengths, counts = list(map(len, files)), next(filter(COUNTS_NAME.fullmatch, table.variables), None)
    seconds = np.split(times.seconds, np.cumsum(lengths)[:-1]) if times else []
    if not whole.system and (intervals := find_intervals(whole)):
        plan_hrv(table, *intervals, min(lengths), [find_beat_times(own, intervals[0]) for own in files])
        if len(units := {own[1] for own in map(find_intervals, files) if own}) > 1:
            table.doubts.append(
                f"the files' intervals seem to be in {' and '.join(sorted(units))}. Save all in one unit"
            )
    elif not (times and counts and plan_rest_activity(table, times.column, counts, seconds)):
        plan_means(table, whole)
    return table


def _doubts_about_names(recordings: list[Recording]) -> Iterator[str]:
    """Each file counts as a person, so names that suggest otherwise are to check."""
    stems = [split_ending(recording.path.name)[0] for recording in recordings]
    if copies := list(filter(COPY.fullmatch, stems)):
        yield f"'{copies[0]}' is named like a second copy, and counts as a person. If it is one, remove the file"
    ends = {parts[2]: stem for stem in stems if (parts := NAME_IN_TWO_PARTS.fullmatch(stem))}
    for stem in dict.fromkeys(stems):
        parts = NAME_IN_TWO_PARTS.fullmatch(stem)
        if parts and re.search(r"\d", parts[2]) and not re.search(r"\d", parts[1]) and ends[parts[2]] != stem:
            yield (
                f"'{stem}' and '{ends[parts[2]]}' count as two people. If they are one person's, give each occasion a "
                f"table of its own, with 'files' ending in {parts[1]}{stem[len(parts[1])]}{{id}}"
            )
            return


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
