"""Cohorts in which posture changes nothing, or changes each signal's dynamics while heart rate follows nothing."""

from functools import partial
from pathlib import Path

from benchmarks.null_cohorts import Cohorts
from studyreport.examples import tilt

ANY_CLAIM, GAIN_CLAIM = r"was (higher|lower) upright", r"heart rate was (higher|lower) upright"


def write(folder: Path, seed: int, **design: float) -> None:
    tilt.write_data(folder, people=10, repeats=1, hold=90, seed=seed, **design)


def shrink(plan: str) -> str:
    plan = plan.replace("restarts: 60", "restarts: 1\n    max_iterations: 30")
    for kind in ("kind: mode_measures\n", "kind: own_measures\n"):
        plan = plan.replace(kind, f"{kind}    points: 4\n")
    return plan


cohorts = partial(Cohorts, shrink=shrink, published="by_segment/gain")
COHORTS = [
    cohorts("posture changes nothing", partial(write, effect=0), ANY_CLAIM),
    cohorts("other dynamics upright, and no coupling", partial(write, reflex=0, arrhythmia=0), GAIN_CLAIM),
    cohorts("a weaker reflex upright", write, GAIN_CLAIM, has_effect=True, runs=5),
]
