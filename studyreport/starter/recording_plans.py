"""The first step for a table of recordings, which gives Table 1 one row for each participant."""

import re
from typing import Any

import numpy as np

from studyreport.starter.findings import E4, DraftTable, Guess, Surveyed
from studyreport.starter.recording_columns import DAY, BeatTimes

COUNTER_NAME = re.compile(r"line|epoch|index|column_1|marker", re.IGNORECASE)
FEWEST_BEATS_FOR_WINDOWS, FEWEST_DAYS = 1000, 3
USUAL_COVERAGE = 0.8


def plan_hrv(table: DraftTable, column: str, unit: str, fewest_beats: int, timed: list[BeatTimes | None]) -> None:
    """`timed` has each file's times of the beats, without which a difference would reach across a gap."""
    entry = table.columns.pop(column).entry | {"type": "number", "label": "RR interval", "unit": unit}
    doubt = f"taken for intervals between heartbeats, in {unit}. If they are not, correct this and the plan"
    table.columns["rr"] = Guess(entry | {"source": entry.get("source", column)}, doubts=[doubt])
    table.doubts = [doubt for doubt in table.doubts if "named by their places" not in doubt]
    table.set_aside("not needed for the intervals", but=("rr",))
    whole: dict[str, Any] = {"window": None} if fewest_beats < FEWEST_BEATS_FOR_WINDOWS else {}
    if len(known := [times for times in timed if times]) == len(timed):
        clock, coverage = table.columns[known[0].column], min(times.coverage for times in known)
        clock.entry, clock.aside = clock.entry | {"unit": known[0].unit}, "the time"
        whole["time"] = known[0].column
        if coverage < USUAL_COVERAGE:
            whole["min_coverage"] = max(0.1, round(coverage - 0.2, 1))
            table.doubts.append(
                f"beats fill as little as {coverage:.0%} of a recording, so the plan lowers 'min_coverage' to "
                f"{whole['min_coverage']}. Raise it to keep only well-covered stretches"
            )
    table.steps[step := f"{table.name}_hrv"] = {
        "kind": "hrv",
        "data": table.name,
        "interval": "rr",
        **whole,
        "features": ["nn_mean", "sdnn", "rmssd"],
    }
    table.table_one = {"data": f"{step}/summary", "variables": ["nn_mean_mean", "sdnn_mean", "rmssd_mean"]}


def plan_rest_activity(table: DraftTable, time: str, counts: str, parts: list[np.ndarray]) -> bool:
    """`parts` are each file's times. False if they are too short for a daily rhythm, or differ in their epochs."""
    epochs = {float(np.nanmedian(np.diff(part))) for part in parts if len(part) > 1}
    if len(epochs) > 1:
        table.doubts.append(
            f"the files have epochs of {', '.join(f'{epoch:g}' for epoch in sorted(epochs))} s, so their counts do "
            "not compare"
        )
    epoch = min(epochs, default=0)
    if len(epochs) != 1 or epoch < 1 or epoch % 1 or 3600 % epoch or min(map(len, parts)) * epoch < FEWEST_DAYS * DAY:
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
        "variables": ["days_usable", "movement_mean", "amplitude_mean", "stability", "variability"],
    }
    table.set_aside("not needed for the daily rhythm", but=(counts,))
    return True


def plan_means(table: DraftTable, first: Surveyed) -> None:
    if first.system == E4 and first.name in ("acc", "bvp"):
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
