"""Trials of 10 people with one-minute epochs. The conclusion rests on no classifier, so only one stays, untuned."""

import re
from functools import partial
from pathlib import Path

from benchmarks.null_cohorts import Cohorts
from studyreport.examples.tavns import write_data

CLAIM = "responded differently"


def write(folder: Path, seed: int, effect: float, people: int = 10) -> None:
    write_data(folder, people=people, effect=effect, rest=60, seed=seed)


def shrink(plan: str) -> str:
    plan = re.sub(r"\n +tuning: .*|\n +(?!discriminant)\w+: \{learner: .*", "", plan.replace("st: 300", "st: 60"))
    return re.sub(r"scores: \['discriminant.*", "scores: discriminant", plan)


COHORTS = [
    Cohorts("no effect of stimulation", partial(write, effect=0), CLAIM, shrink),
    Cohorts(
        "four times the usual effect, in 29 people",
        partial(write, effect=4, people=29),
        CLAIM,
        shrink,
        has_effect=True,
        runs=3,
    ),
]
