"""The raw signals of a simulated tcVNS session: ECG, photoplethysmogram, seismocardiogram and a respiration belt.

Each wave is placed by the session's markers, which are therefore the truth that the marker steps should recover. Where
the session has lost a marker, its sensor shows movement.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from studyreport.examples.marking import simulator
from studyreport.examples.tavns_ecg import CENTRES, HEIGHTS, WIDTHS
from studyreport.examples.tcvns import SEED, simulate
from studyreport.examples.tcvns_physiology import Columns, Session

SIMULATED = True
RATE = 250
UPSTROKE, RUN_OFF = 0.14, 0.45
# The tangent at the middle of a half cosine meets its floor this long after it starts.
FOOT = UPSTROKE * (1 / 2 - 1 / np.pi)


@simulator
def write_data(folder: Path, people: int = 6, seed: int = SEED) -> None:
    """Everyone has active stimulation. Signals are whole counts, as from a converter."""
    (folder / "signals").mkdir(exist_ok=True)
    events = []
    for number in range(1, people + 1):
        rng, who = np.random.default_rng([seed, number]), f"P{number:02}"
        session = simulate(rng, ptsd=False, effect=1)
        events += [(who, *event) for event in session.events]
        counts = (1000 * pd.DataFrame(waveforms(rng, session))).round().astype("int32")
        counts.to_parquet(folder / "signals" / f"{who}.parquet", index=False)
    table = pd.DataFrame(events, columns=["id", "condition", "start", "end"])
    table.to_csv(folder / "events.csv", index=False, lineterminator="\n")


def waveforms(rng: np.random.Generator, session: Session, rate: float = RATE, noise: float = 0.03) -> Columns:
    """From time 0. `noise` is the SD of white noise, beside waves of a height near 1."""
    beats, breaths = session.beats, session.breaths
    clock, times = np.arange(0, beats["time"][-1] + 1, 1 / rate), beats["time"]

    def train(shape: Callable[[np.ndarray], np.ndarray], centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        at = np.rint(centres * rate).astype(int)[:, None] + np.arange(
            round(-0.3 * rate), round(RUN_OFF * rate + 0.2 * rate)
        )
        waves = sizes[:, None] * shape(at / rate - centres[:, None])
        return np.bincount(at.clip(0, len(clock)).ravel(), waves.ravel(), len(clock) + 1)[:-1]

    ones, openings = np.ones(len(times)), times + _filled(beats["pep"]) / 1000
    # Mitral closure keeps to the R peak, and aortic closure follows the opening.
    scg = train(lambda t: _burst(t, 0.012, 30), times + 0.025, 0.4 * ones)
    scg += train(lambda t: _burst(t, 0.03, 22) + 0.5 * _burst(t - 0.29, 0.02, 28), openings, ones)
    signals = {
        "ecg": train(_complex, times, ones),
        "ppg": train(_pulse, times + _filled(beats["pat"]) / 1000 - FOOT, _filled(beats["ppg_amp"])),
        "scg": scg,
        "rsp": _volume(clock, breaths),
    }
    lost = {"ecg": (beats, "hr"), "ppg": (beats, "pat"), "scg": (beats, "pep"), "rsp": (breaths, "ti")}
    for name, (cycles, marker) in lost.items():
        missing = np.isnan(cycles[marker])
        moving = np.interp(clock, cycles["time"], missing & np.roll(missing, 1) & np.roll(missing, -1))
        wander = 0.1 * np.sin(2 * np.pi * 0.05 * clock + rng.uniform(0, 7))
        movement = np.interp(clock, knots := np.arange(0, clock[-1] + 1, 0.03), rng.normal(0, 1.5, len(knots)))
        signals[name] += wander + rng.normal(0, noise, len(clock)) + moving * movement
    return signals


def _filled(values: np.ndarray) -> np.ndarray:
    present = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), present, values[present])


def _complex(t: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * ((t[..., None] - CENTRES) / WIDTHS) ** 2) @ HEIGHTS


def _pulse(t: np.ndarray) -> np.ndarray:
    return (1 - np.cos(np.pi * np.interp(t, [0, UPSTROKE, UPSTROKE + RUN_OFF], [0, 1, 2]))) / 2


def _burst(t: np.ndarray, width: float, hertz: float) -> np.ndarray:
    return np.exp(-0.5 * (t / width) ** 2) * np.cos(2 * np.pi * hertz * t)


def _volume(clock: np.ndarray, breaths: Columns) -> np.ndarray:
    ends = breaths["time"]
    peaks = ends[1:] - np.diff(ends) / (1 + _filled(breaths["ti_te"])[1:])
    turns = np.sort(np.concatenate([ends, peaks]))
    return (1 - np.cos(np.pi * np.interp(clock, turns, np.arange(len(turns))))) / 2
