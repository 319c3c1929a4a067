"""Cohorts in which sepsis leaves the reflex alone, though it may change all else about the dynamics."""

from pathlib import Path
from typing import Any

from benchmarks.null_cohorts import Cohorts
from studyreport.examples import sepsis

CLAIM = r"(Weaker|Stronger) coupling was associated"
SMALLER = {
    "modes: 25": "modes: 10",
    "restarts: 4": "restarts: 1",
    "max_iterations: 500": "max_iterations: 15",
    "min_samples: 480": "min_samples: 200",
    "points: 33": "points: 3",
    "folds: 10": "folds: 3",
}


def shrink(plan: str) -> str:
    for full, small in SMALLER.items():
        assert full in plan, full
        plan = plan.replace(full, small)
    return plan


def cohorts(name: str, runs: int = 40, has_effect: bool = False, **design: Any) -> Cohorts:
    def write(folder: Path, seed: int) -> None:
        # Twice the usual effect makes up for the small cohort.
        sepsis.write_data(folder, **{"patients": 100, "minutes": 400, "effect": 2, "seed": seed, **design})

    return Cohorts(name, write, CLAIM, shrink, has_effect, runs, published="means/gain")


COHORTS = [
    cohorts("other dynamics with sepsis, and no reflex", reflex=0),
    cohorts("other dynamics with sepsis, and the same reflex", same_reflex=True),
    cohorts("a weaker reflex with sepsis", runs=5, has_effect=True),
]
