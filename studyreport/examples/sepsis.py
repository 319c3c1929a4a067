"""A simulated intensive-care cohort: a table of patients, and a day of heart rate and pressure by the minute.

Each patient wanders between states of reflex strength, vasomotor rhythm and arousal. Autonomic impairment, which
sepsis raises, favours weak reflexes, no rhythm and low arousal; sedation also lowers arousal.
"""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit, softmax

from studyreport.examples.marking import simulator
from studyreport.models.switching.model import SwitchingVar

SIMULATED = True
SEPTIC_SHARE = 106 / 453
REFLEXES = (0.03, 0.2, 0.45)
RHYTHM_MINUTES = (None, 9, 5)
AROUSALS = (0.5, 1.0, 2.0)
MEAN_STAY_MINUTES = 45
# The chance of each without severe sepsis and with it.
FINDINGS = {
    "pressor": (0.4, 0.6),
    "ventilation": (0.45, 0.65),
    "sedative": (0.55, 0.65),
    "pacemaker": (0.12, 0.06),
    "hypertension": (0.45, 0.4),
    "heart_failure": (0.25, 0.33),
    "diabetes": (0.25, 0.3),
    "lung_disease": (0.15, 0.22),
}
CATEGORIES = {
    "sex": {"F": (0.42, 0.45), "M": (0.58, 0.55)},
    "unit": {"CCU": (0.25, 0.15), "CSRU": (0.4, 0.1), "MICU": (0.2, 0.55), "SICU": (0.15, 0.2)},
    "diagnosis": {"cardiac": (0.6, 0.2), "respiratory": (0.1, 0.25), "infection": (0.05, 0.35), "other": (0.25, 0.2)},
}


@simulator
def write_data(
    folder: Path,
    patients: int = 453,
    minutes: int = 1200,
    effect: float = 1,
    seed: int = 2011,
    reflex: float = 1,
    same_reflex: bool = False,
) -> None:
    """`minutes` is the mean length of a recording. With `effect=0`, sepsis is unrelated to everything else.

    `reflex` multiplies every reflex. With `reflex=0` there is none, and with `same_reflex` sepsis leaves it alone; in
    both cases the groups still differ in rhythm and arousal.
    """
    rng = np.random.default_rng(seed)
    septic = rng.permutation(patients) < round(SEPTIC_SHARE * patients)
    table = _patients(rng, septic, effect * septic)
    table.to_csv(folder / "patients.csv", index=False, lineterminator="\n")
    from_sepsis = 0.9 * effect * septic
    impairment = rng.normal(from_sepsis, 1)
    model, traits = _states(reflex)
    of_reflex = impairment - same_reflex * from_sepsis
    recordings = [
        _recording(rng, model, softmax(-traits @ [0.7 * weakness, 0.5 * level, 0.4 * level + 0.5 * sedated]), minutes)
        for weakness, level, sedated in zip(of_reflex, impairment, table["sedative"], strict=True)
    ]
    vitals = pd.concat(recordings, keys=table["id"], names=["id", "minute"]).round(1)
    vitals.reset_index().to_parquet(folder / "vitals.parquet", index=False)


def _patients(rng: np.random.Generator, septic: np.ndarray, illness: np.ndarray) -> pd.DataFrame:
    count = len(septic)
    table = pd.DataFrame({"id": [f"P{number:03}" for number in range(1, count + 1)], "sepsis": septic.astype(int)})
    table["age"] = np.clip(rng.normal(66 + 2 * illness, 14), 18, 95).round().astype(int)
    table["apache"] = np.clip(rng.lognormal(np.log(45) + 0.35 * illness, 0.38), 5, 200).round().astype(int)
    for name, chances in FINDINGS.items():
        table[name] = (rng.random(count) < np.interp(illness, (0, 1), chances)).astype(int)
    for name, levels in CATEGORIES.items():
        shares = np.array([np.interp(illness, (0, 1), chances) for chances in levels.values()]).T
        table[name] = [rng.choice(list(levels), p=row) for row in shares]
    table["died"] = (rng.random(count) < expit(-4 + 0.035 * table["apache"] + 0.5 * illness)).astype(int)
    table["icu_days"] = (1 + rng.lognormal(0.8 + 0.6 * illness, 0.9)).round(1)
    table["hospital_days"] = (table["icu_days"] + rng.lognormal(1.5 + 0.3 * illness, 0.7)).round(1)
    return table


def _states(strength: float) -> tuple[SwitchingVar, np.ndarray]:
    """The dynamics of (heart rate, pressure) in each state, and its ranks of reflex, rhythm and arousal."""
    traits = np.array(list(itertools.product(range(3), repeat=3)))
    coefficients, noise = np.zeros((len(traits), 2, 2, 2)), np.zeros((len(traits), 2, 2))
    for state, (reflex, rhythm, arousal) in enumerate(traits):
        period = RHYTHM_MINUTES[rhythm]
        coefficients[state, :, 1, 1] = (1.4 * np.cos(2 * np.pi / period), -0.49) if period else (0.6, 0.1)
        coefficients[state, :, 0, 0] = 0.55, 0.1
        coefficients[state, 0, 0, 1], coefficients[state, 0, 1, 0] = -strength * REFLEXES[reflex], 0.05
        noise[state] = AROUSALS[arousal] ** 2 * np.array([[1.4, 0.5], [0.5, 2.5]])
    return SwitchingVar(coefficients, noise, np.eye(len(traits))), traits


def _recording(rng: np.random.Generator, model: SwitchingVar, preference: np.ndarray, minutes: int) -> pd.DataFrame:
    length = round(minutes * rng.uniform(0.8, 1.2))
    stays = np.cumsum(rng.random(length) < 1 / MEAN_STAY_MINUTES)
    path = rng.choice(model.modes, stays[-1] + 1, p=preference)[stays]
    drift = lfilter([1], [1, -0.995], rng.normal(0, 0.4, (length, 2)), axis=0)
    values = rng.normal((86, 78), (11, 8)) + drift + model.simulate(path, rng) * rng.lognormal(0, 0.15, 2)
    # Monitors write zero while a lead is off or the line is flushed.
    for start in np.flatnonzero(rng.random(length) < 0.003):
        values[start : start + 1 + int(rng.lognormal(0.8, 1)), rng.integers(2)] = 0
    return pd.DataFrame(values, columns=["hr", "map"])
