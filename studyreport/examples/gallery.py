"""A small simulated trial, with something of everything that the manual's gallery of tables needs."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from studyreport.examples.marking import simulator

SIMULATED = True
# The events to expect of one person on placebo, and how many times as many on the drug.
EVENTS = {
    ("Gastrointestinal", "Nausea"): (0.08, 2.5),
    ("Gastrointestinal", "Diarrhoea"): (0.06, 1.5),
    ("Gastrointestinal", "Vomiting"): (0.015, 1),
    ("Nervous system", "Headache"): (0.15, 1),
    ("Nervous system", "Dizziness"): (0.04, 2),
    ("Skin", "Rash"): (0.02, 1),
}


@simulator
def write_data(folder: Path, people: int = 240, effect: float = 1, seed: int = 1) -> None:
    random = np.random.default_rng(seed)
    drug = random.permutation(np.arange(people) % 2)
    benefit, site = effect * drug, random.integers(3, size=people)
    age = random.normal(62, 10, people).round()
    patients = pd.DataFrame(
        {
            "id": [f"P{number:03}" for number in range(1, people + 1)],
            "arm": np.where(drug, "drug", "placebo"),
            "site": np.array(["north", "south", "west"])[site],
            "age": age.astype(int),
            "sex": random.choice(["f", "m"], people),
            "bmi": np.where(random.random(people) < 0.03, np.nan, random.lognormal(3.3, 0.15, people).round(1)),
            "smoking": random.choice(["never", "former", "current"], people, p=[0.5, 0.3, 0.2]),
            **{name: random.random(people) < share for name, share in (("statin", 0.45), ("diuretic", 0.3))},
            "controlled": random.random(people) < expit(0.8 * benefit - 0.04 * (age - 62) - 0.4 * site),
            "admitted": random.random(people) < expit(-1.7 - 0.4 * benefit),
            "fall": random.normal(5 + 6 * benefit, 11).round(),
        }
    )
    patients.to_csv(folder / "patients.csv", index=False)

    usual, liver = random.normal(152, 10, people), random.normal(0, 1, people)
    visits: list[pd.DataFrame] = []
    for week in (0, 4, 12):
        systolic = random.normal(usual - (5 + 6 * benefit) * (week / 12) ** 0.5, 7)
        enzyme = np.digitize(random.normal(liver + 0.3 * benefit * bool(week), 0.6), [-1.6, 1.3])
        visit = patients[["id", "arm"]].assign(
            visit=f"w{week}",
            sbp=systolic.round(),
            dbp=random.normal(20 + 0.47 * systolic, 6).round(),
            liver=np.array(["low", "normal", "high"])[enzyme],
        )
        visits.append(visit.assign(liver_baseline=(visits[0] if visits else visit)["liver"]))
    attended = (visit[random.random(people) >= 0.04 * at] for at, visit in enumerate(visits))
    pd.concat(attended).to_csv(folder / "visits.csv", index=False)

    events = pd.concat(
        pd.DataFrame(
            {"id": patients["id"].repeat(random.poisson(rate * ratio**benefit)), "system": system, "term": term}
        )
        for (system, term), (rate, ratio) in EVENTS.items()
    )
    events["severity"] = random.choice(["mild", "moderate", "severe"], len(events), p=[0.6, 0.3, 0.1])
    events.to_csv(folder / "events.csv", index=False)
