"""Cohorts with PTSD in which active stimulation does nothing, while trauma recall acts as ever."""

from pathlib import Path

from benchmarks.null_cohorts import Cohorts
from studyreport.examples import tcvns

CLAIM = "would work against the stress response"
# Only those with PTSD enter the test of stimulation.
SIZES = (6, 6, 0, 0)
DELAYS = "{neutral: [0, 1, 2], trauma: [0, 1, 2], stimulation: [1, 2, 3, 4, 5]}"


def without_effect(folder: Path, seed: int) -> None:
    tcvns.write_data(folder, SIZES, effect=0, seed=seed)


def with_effect(folder: Path, seed: int) -> None:
    tcvns.write_data(folder, SIZES, effect=2, seed=seed)


def one_structure(plan: str) -> str:
    """For the state-space models, whose search is most of the cost. The shrunk models, which decide, keep theirs."""
    plan = plan.replace("[3, 4, 5, 6, 7, 8, 9]", "[3]").replace("refine: 75", "iterations: 3")
    plan = plan.replace("delays: *delays", f"delays: {DELAYS}")
    return plan.replace(f"&delays {DELAYS}", "{neutral: 1, trauma: 1, stimulation: 2}")


COHORTS = [
    Cohorts("stimulation does nothing", without_effect, CLAIM, one_structure),
    Cohorts("stimulation acts at twice its usual size", with_effect, CLAIM, one_structure, has_effect=True, runs=5),
]
