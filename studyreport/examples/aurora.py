"""A simulated cohort of trauma survivors with surveys and eight weeks of watch data.

The design follows Cakmak et al. (2021). The effects are assumptions about physiology, not that paper's findings.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from studyreport.examples.aurora_watch import Wearer, simulate_watch
from studyreport.examples.marking import simulator

SIMULATED = True
FREEZES = ("interim", "final")
PARTICIPANTS, DAYS = 120, 56
INTERIM_SHARE = 0.7
FIRST_ENROLMENT, ENROLMENT_DAYS = date(2017, 7, 31), 730
ZONES = ("America/New_York", "America/Detroit", "America/Chicago")
# The chances of answering in the emergency department and at week 8, of wearing the watch, and of a late entry.
ED_SURVEYS, WEEK_8_SURVEYS, WATCH, ENTERED_LATE = 0.85, 0.93, 0.93, 0.05


@dataclass(frozen=True)
class Burden:
    """Standard normal traits, which the surveys measure with error."""

    before: float
    distress: float
    symptoms: float
    pain: float
    panic: float


@simulator
def write_data(
    folder: Path,
    freeze: str = FREEZES[-1],
    *,
    participants: int = PARTICIPANTS,
    days: int = DAYS,
    effect: float = 1.0,
    seed: int = 2021,
) -> None:
    """The interim freeze has the first to enrol, a few without their week-8 surveys yet.

    With `effect` 0, neither the first surveys nor the watch say anything about week 8.
    """
    if freeze not in FREEZES:
        raise ValueError(f"There is no freeze '{freeze}'. Allowed: {', '.join(FREEZES)}.")
    final = freeze == FREEZES[-1]
    rows = []
    for number in range(participants if final else round(INTERIM_SHARE * participants)):
        random = np.random.default_rng([seed, number])
        enrolled = FIRST_ENROLMENT + timedelta(days=number * ENROLMENT_DAYS // participants)
        person = {"id": f"A{number + 1:04d}", "enrolled": enrolled, **_demographics(random)}
        burden = _burden(random, effect)
        first, last = _ed_surveys(random, burden), _week_8_surveys(random, burden)
        answers_first, answers_last, wears, late = random.random(4) < (ED_SURVEYS, WEEK_8_SURVEYS, WATCH, ENTERED_LATE)
        if not answers_first:
            first = dict.fromkeys(first)
        if not answers_last or (late and not final):
            last = dict.fromkeys(last)
        rows.append(person | first | last)
        if wears:
            wearer = Wearer(
                enrolled, person["time_zone"], person["age"], effect * burden.symptoms, effect * burden.pain
            )
            for name, columns in simulate_watch(random, wearer, days).items():
                _write_parquet(folder / name / f"{person['id']}.parquet", columns)
    pd.DataFrame(rows, dtype=object).to_csv(folder / "participants.csv", index=False, lineterminator="\n")


def _demographics(random: np.random.Generator) -> dict[str, Any]:
    return {
        "time_zone": str(random.choice(ZONES)),
        "age": int(min(18 + random.gamma(2, 10), 75)),
        "sex": "female" if random.random() < 0.6 else "male",
        "bmi": round(float(np.clip(random.lognormal(np.log(28), 0.2), 16, 65)), 1),
        "employment": "employed" if random.random() < 0.7 else "other",
    }


def _burden(random: np.random.Generator, effect: float) -> Burden:
    def correlated(trait: float, r: float) -> float:
        return r * trait + np.sqrt(1 - r * r) * random.normal()

    before = random.normal()
    distress = correlated(before, 0.3)
    symptoms = correlated((before + distress) / np.sqrt(2.6), 0.55 * min(effect, 1))
    return Burden(before, distress, symptoms, correlated(symptoms, 0.6), correlated(symptoms, 0.7))


def _score(random: np.random.Generator, trait: float, items: int, lowest: int, ease: float) -> int:
    """The sum of five-point items."""
    return int(items * lowest + random.binomial(4 * items, 1 / (1 + np.exp(-ease - 1.2 * trait))))


def _ed_surveys(random: np.random.Generator, burden: Burden) -> dict[str, Any]:
    return {
        "pdi": _score(random, burden.distress, 13, 0, -0.3),
        "mceps": _score(random, 0.5 * burden.distress + 0.5 * random.normal(), 5, 1, -0.3),
        "pcl5_ed": _score(random, burden.before, 20, 0, -0.8),
    }


def _week_8_surveys(random: np.random.Generator, burden: Burden) -> dict[str, Any]:
    return {
        "pcl5_week8": _score(random, burden.symptoms, 20, 0, -0.6),
        "panic_sleep": _score(random, burden.panic, 1, 0, -0.2),
        "pain_interference": _score(random, 1.8 * burden.pain, 4, 1, -0.2),
    }


def _write_parquet(path: Path, columns: dict[str, np.ndarray]) -> None:
    path.parent.mkdir(exist_ok=True)
    packed = {name: "DELTA_BINARY_PACKED" for name, values in columns.items() if values.dtype.kind == "i"}
    others = [name for name in columns if name not in packed]
    parquet.write_table(pa.table(columns), path, use_dictionary=others, column_encoding=packed, write_statistics=False)
