"""Cohorts in which age leaves sinus arrhythmia alone, though it changes the heart's own rhythm and noise."""

from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.null_cohorts import Cohorts
from studyreport.examples import fantasia

CLAIM = r"was (weaker|stronger) in the old"


def write(folder: Path, seed: int, **design: Any) -> None:
    fantasia.write_data(folder, per_group=10, minutes=8, seed=seed, **design)


def shrink(plan: str) -> str:
    plan = plan.replace("restarts: 10", "restarts: 1\n    max_iterations: 30").replace("folds: 10", "folds: 3")
    return plan.replace("kind: mode_measures\n", "kind: mode_measures\n    points: 4\n")


cohorts = partial(Cohorts, shrink=shrink, published="by_age/gain")
COHORTS = [
    cohorts("other dynamics with age, and no arrhythmia", partial(write, arrhythmia=0), CLAIM),
    cohorts("other dynamics with age, and the same arrhythmia", partial(write, same_arrhythmia=True), CLAIM),
    cohorts("a weaker arrhythmia with age", write, CLAIM, has_effect=True, runs=5),
]
