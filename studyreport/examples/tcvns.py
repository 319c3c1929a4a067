"""A simulated cohort with the design of the tcVNS trial of Gazi et al. (2025), whose recordings are not public."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.csv

from studyreport.examples.marking import simulator
from studyreport.examples.tcvns_physiology import Session, record

SIMULATED = True
SEED = 2025
GROUPS = (("yes", "active"), ("yes", "sham"), ("no", "active"), ("no", "sham"))
SIZES = (13, 11, 12, 14)
# In a block of two, the stimulation follows the trauma script at once.
BLOCKS = (
    *[("neutral",)] * 2,
    *[("trauma", "stimulation")] * 2,
    *[("stimulation",)] * 2,
    *[("neutral",)] * 2,
    *[("trauma", "stimulation")] * 2,
)
SECONDS = {"baseline": 60, "neutral": 60, "trauma": 60, "stimulation": 120}


@simulator
def write_data(folder: Path, sizes: tuple[int, ...] = SIZES, effect: float = 1.0, seed: int = SEED) -> None:
    """`effect` scales what active stimulation does. At 0 it does nothing, as sham never does; the scripts still act."""
    people, events = [], []
    for name in ("beats", "breaths"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    groups = [group for group, size in zip(GROUPS, sizes, strict=True) for _ in range(size)]
    for number, (ptsd, arm) in enumerate(groups, 1):
        who = f"P{number:02}"
        session = simulate(np.random.default_rng([seed, number]), ptsd == "yes", effect * (arm == "active"))
        people.append({"id": who, "ptsd": ptsd, "arm": arm})
        events += [{"id": who, "condition": name, "start": start, "end": end} for name, start, end in session.events]
        _write(pd.DataFrame(session.beats), folder / "beats" / f"{who}.csv")
        _write(pd.DataFrame(session.breaths), folder / "breaths" / f"{who}.csv")
    _write(pd.DataFrame(people), folder / "participants.csv")
    _write(pd.DataFrame(events), folder / "events.csv")


def simulate(rng: np.random.Generator, ptsd: bool, effect: float) -> Session:
    events = [("baseline", 0, SECONDS["baseline"])]
    clock, usual_rest = SECONDS["baseline"], rng.uniform(320, 480)
    for position, block in enumerate(BLOCKS):
        clock += round(usual_rest * rng.uniform(0.7, 1.3) * (1 if position else 0.5))
        for condition in block:
            events.append((condition, clock, clock + SECONDS[condition]))
            clock += SECONDS[condition]
    return record(rng, events, clock + round(usual_rest / 2), ptsd, effect)


def _write(frame: pd.DataFrame, path: Path) -> None:
    """Several times faster than pandas' own writer."""
    with path.open("wb") as file:
        file.write(",".join(frame.columns).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pyarrow.Table.from_pandas(frame.round(3), preserve_index=False), file, options)
