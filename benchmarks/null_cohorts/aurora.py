"""Cohorts of 60 people with eight days of watch data. The primary analysis is left whole."""

import re
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.null_cohorts import Cohorts
from studyreport.examples.aurora import write_data

CLAIM = "surveys significantly raised"
DAYS = 8


def write(folder: Path, seed: int, effect: float) -> None:
    write_data(folder, participants=60, days=DAYS, effect=effect, seed=seed)


def write_with_telling_watch(folder: Path, seed: int) -> None:
    """The simulator's effect reaches the surveys too. Shuffling those leaves the watch something to add."""
    write(folder, seed, effect=8)
    people, surveys = pd.read_csv(folder / "participants.csv", dtype=str), ["pdi", "mceps", "pcl5_ed"]
    people[surveys] = people[surveys].sample(frac=1, random_state=seed).to_numpy()
    people.to_csv(folder / "participants.csv", index=False)


def shrink(plan: str) -> str:
    plan = plan.replace("days: 56", f"days: {DAYS}").replace("min_days: 7", "min_days: 4")
    plan = re.sub(r"&spans \[.*", "&spans [7]", plan).replace("repeats: class_ratio", "repeats: 1")
    plan = re.sub(r"\[nn_mean, nn_iqr,[^]]*", "[nn_mean", plan).replace(
        "kind: accuracy", "kind: accuracy\n    resamples: 200"
    )
    return re.sub(r"\n +(week[2-8]: \{label: \d|(mlp|svm_\w+): \{learner).*", "", plan)


COHORTS = [
    Cohorts("nothing predicts week 8", partial(write, effect=0), CLAIM, shrink),
    Cohorts("only the watch predicts, strongly", write_with_telling_watch, CLAIM, shrink, has_effect=True, runs=3),
]
