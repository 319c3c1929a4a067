"""A simulated crossover trial of ear stimulation during visually induced motion sickness.

Nausea builds up during the stimulus, faster in susceptible people, and arouses the heart. Active stimulation raises
vagal tone and slows the build-up. The sizes are round guesses at the physiology; none comes from the published results.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from studyreport.examples.marking import simulator
from studyreport.examples.tavns_ecg import DRIVE_RATE, RATE, Heart, interference, simulate_ecg

SIMULATED = True
CONDITIONS = ("sham", "active")
# Nausea is on the scale of the keypad: 1 is mild and 3 is strong. People stop the stimulus at UNBEARABLE.
UNBEARABLE = 3.3
NAUSEA_RELIEF = 0.25
BUILD_UP_SECONDS, RECOVERY_SECONDS, VAGAL_SECONDS = 600, 240, 120
# How closely each item follows nausea, in the published order.
SSQ_LOADINGS = (1, 0.6, 0.5, 0.8, 0.6, 0.4, 0.5, 1, 0.6, 0.5, 0.5, 0.7, 0.6, 0.5, 0.9, 0.3)
MSAQ_LOADINGS = (1, 0.5, 0.5, 0.5, 1, 0.7, 0.6, 0.4, 0.7, 0.6, 1, 0.5, 0.8, 0.7, 0.6, 0.8)


@dataclass(frozen=True)
class Visit:
    """The series are at DRIVE_RATE, and the stimulus runs from `start` to `end` seconds."""

    start: int
    end: int
    nausea: np.ndarray
    vagal: np.ndarray


@simulator
def write_data(folder: Path, people: int = 29, effect: float = 1.0, rest: int = 600, seed: int = 2025) -> None:
    """With `effect` 0 the two conditions differ by chance alone.

    Baseline and recovery last `rest` seconds, and the stimulus at most twice as long.
    """
    (folder / "ecg").mkdir(parents=True, exist_ok=True)
    tables: dict[str, list[dict[str, Any]]] = {"participants": [], "visits": [], "ratings": [], "questionnaires": []}
    for number in range(1, people + 1):
        rng, who = np.random.default_rng([seed, number]), f"P{number:02d}"
        person, heart = _person(rng), Heart.draw(rng)
        tables["participants"].append({"id": who, **person})
        proneness = rng.lognormal(np.log(1.2 + person["msb"] / 12), 0.25)
        response, threshold = effect * rng.normal(1, 0.5), rng.lognormal(np.log(5), 0.35)
        for order, condition in enumerate(rng.permutation(CONDITIONS), 1):
            # A stream for each visit, so that `effect` leaves the sham visits as they are.
            rng = np.random.default_rng([seed, number, order])
            labels = {"id": who, "stimulation": condition}
            visit = _visit(rest, proneness * rng.lognormal(0, 0.2), response * (condition == "active"))
            current = round(threshold * rng.lognormal(0, 0.2), 1)
            times = {"stimulus_start": visit.start, "stimulus_end": visit.end}
            tables["visits"].append(labels | {"visit": order, "current": current} | times)
            tables["ratings"] += [labels | rating for rating in _ratings(visit)]
            for time, nausea in (("pre", 0.0), ("post", visit.nausea.max())):
                tables["questionnaires"].append(labels | {"time": time} | _answers(rng, nausea))
            _write_ecg(folder / "ecg" / f"{who}_{condition}.edf", rng, heart, visit, current)
    for name, rows in tables.items():
        pd.DataFrame(rows).to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


def _person(rng: np.random.Generator) -> dict[str, Any]:
    """Only people who are prone to motion sickness are recruited."""
    while True:
        child, adult = np.clip(rng.normal(10, 5) + rng.normal(0, 3.5, 2), 0, 27).round(2)
        if child + adult > 14.36:
            age = min(18 + int(rng.exponential(7)), 60)
            return {"age": age, "sex": rng.choice(["female", "male"], p=[0.65, 0.35]), "msa": child, "msb": adult}


def _visit(rest: int, proneness: float, response: float) -> Visit:
    elapsed = np.arange(2 * rest * DRIVE_RATE) / DRIVE_RATE
    nausea = proneness * (1 - NAUSEA_RELIEF) ** response * -np.expm1(-elapsed / BUILD_UP_SECONDS)
    seconds = int((nausea < UNBEARABLE).sum()) // DRIVE_RATE
    recovering = elapsed[: rest * DRIVE_RATE]

    def course(rising: np.ndarray, fading_seconds: float) -> np.ndarray:
        during = rising[: seconds * DRIVE_RATE]
        return np.concatenate([np.zeros_like(recovering), during, during[-1] * np.exp(-recovering / fading_seconds)])

    vagal = response * -np.expm1(-elapsed / VAGAL_SECONDS)
    return Visit(rest, rest + seconds, course(nausea, RECOVERY_SECONDS), course(vagal, VAGAL_SECONDS))


def _ratings(visit: Visit) -> list[dict[str, int]]:
    """A key press at the start of the stimulus, and whenever the rating changes."""
    felt = np.minimum(visit.nausea[visit.start * DRIVE_RATE : visit.end * DRIVE_RATE : DRIVE_RATE].round(), 3)
    return [{"seconds": int(at), "rating": int(felt[at])} for at in np.flatnonzero(np.diff(felt, prepend=-1))]


def _answers(rng: np.random.Generator, nausea: float) -> dict[str, int]:
    felt = nausea + rng.normal(0, 0.3)
    ssq = np.clip(np.round(0.8 * felt * np.array(SSQ_LOADINGS) + rng.normal(0, 0.45, 16)), 0, 3)
    msaq = np.clip(np.round(1 + 2 * felt * np.array(MSAQ_LOADINGS) + rng.normal(0, 1, 16)), 1, 9)
    return {
        f"{name}_{item}": int(answer)
        for name, answers in (("ssq", ssq), ("msaq", msaq))
        for item, answer in enumerate(answers, 1)
    }


def _write_ecg(path: Path, rng: np.random.Generator, heart: Heart, visit: Visit, current: float) -> None:
    from edfio import Edf, EdfSignal

    ecg, _ = simulate_ecg(rng, heart, visit.nausea / 3, visit.vagal)
    electrode_gain = rng.lognormal(0, 0.1)
    recorded = np.clip(electrode_gain * ecg + interference(rng, len(ecg), (visit.start, visit.end), current), -5, 5)
    Edf([EdfSignal(recorded, RATE, label="ECG", physical_dimension="mV", physical_range=(-5, 5))]).write(path)
