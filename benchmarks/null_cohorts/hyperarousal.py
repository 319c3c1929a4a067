"""Cohorts of 20 people with half an hour of recording each, frequent episodes and five trees to a model."""

from functools import partial
from pathlib import Path

from benchmarks.null_cohorts import Cohorts
from studyreport.examples.hyperarousal import write_data

CLAIM = "(discriminated|was) better than chance"


def write(folder: Path, seed: int, effect: float) -> None:
    write_data(folder, participants=20, minutes=15, episodes_per_hour=8, effect=effect, seed=seed)


def shrink(plan: str) -> str:
    plan = plan.replace("trees: 50", "trees: 5").replace("max_rows: 20000", "max_rows: 500")
    plan = plan.replace(", [3, 2], [2, 1], [3, 1]]", "]")
    for secondary, gap in (("kind: auc", "\n    "), ("kind: accuracy", ", ")):
        plan = plan.replace(secondary, f"{secondary}{gap}resamples: 200")
    return plan


COHORTS = [
    Cohorts("episodes leave no trace", partial(write, effect=0), CLAIM, shrink),
    Cohorts("four times the usual response", partial(write, effect=4), CLAIM, shrink, has_effect=True, runs=3),
]
