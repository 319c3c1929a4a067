"""Simulated smartwatch recordings of veterans on a cycling tour, with the design of Sadeghi et al.

Heart rate follows exertion with a lag. An episode of hyperarousal adds a surge that the wearer reports a little later.
Episodes come at the same rate whatever the wearer is doing, so only the response to them can be detected.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from studyreport.examples.marking import simulator

SIMULATED = True
FIRST_DAY = np.datetime64("2018-04-09T08:00:00", "s")
DAYS = 2
# Sitting, walking and cycling: the share of the heart rate reserve used, and the wrist's acceleration per axis in m/s².
EXERTION = np.array([0.03, 0.25, 0.55])
MOTION = np.array([0.15, 1.1, 1.6])
ACTIVITY_SHARES = [0.5, 0.2, 0.3]
BOUT_SECONDS = 420
SURGE_BPM = 10.0
DEMOGRAPHICS = {
    "sex": {"male": 0.83, "female": 0.17},
    "ethnicity": {
        "white": 0.45,
        "hispanic": 0.25,
        "black": 0.15,
        "native": 0.04,
        "asian": 0.02,
        "pacific": 0.01,
        "other": 0.08,
    },
    "branch": {"army": 0.65, "marines": 0.17, "navy": 0.1, "air_force": 0.06, "coast_guard": 0.02},
    "rating": {"40": 0.02, "50": 0.04, "60": 0.02, "70": 0.07, "80": 0.15, "90": 0.7},
}


@simulator
def write_data(
    folder: Path,
    participants: int = 99,
    minutes: float = 40,
    effect: float = 1.0,
    episodes_per_hour: float = 2.0,
    seed: int = 2018,
) -> None:
    """`minutes` is the mean length of a day's recording. With `effect` 0, episodes leave no trace in the signals."""
    (folder / "recordings").mkdir(parents=True, exist_ok=True)
    people, reports = [], []
    for number in range(1, participants + 1):
        random, name = np.random.default_rng([seed, number]), f"V{number:03}"
        age = int(np.clip(random.normal(45, 10), 22, 75))
        drawn = {key: random.choice(list(shares), p=list(shares.values())) for key, shares in DEMOGRAPHICS.items()}
        people.append({"id": name, "age": age, **drawn})
        recording, times = _wear(age, minutes, effect, episodes_per_hour, random)
        recording.to_csv(folder / "recordings" / f"{name}.csv", index=False, lineterminator="\n")
        reports.append(pd.DataFrame({"id": name, "time": times}))
    pd.DataFrame(people).to_csv(folder / "participants.csv", index=False, lineterminator="\n")
    pd.concat(reports).to_csv(folder / "reports.csv", index=False, lineterminator="\n")


def _wear(
    age: int, minutes: float, effect: float, per_hour: float, random: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """One person's samples, and the times of their reports."""
    resting = float(np.clip(random.normal(72, 9), 48, 100))
    reserve = 208 - 0.7 * age - resting
    episode_rate = random.gamma(2, per_hour / 2) / 3600
    reactivity = effect * random.lognormal(0, 0.4)
    days, reports = [], []
    for day in range(DAYS):
        seconds = int(60 * minutes * random.uniform(0.5, 1.5))
        clock = FIRST_DAY + day * 86_400 + random.integers(8 * 3600) + np.arange(seconds)
        onsets = np.sort(random.choice(seconds, random.poisson(episode_rate * seconds), replace=False))
        arousal = reactivity * _arousal(onsets, seconds, random)
        exertion, motion = _activity(seconds, random)
        heart_rate = resting + reserve * _lagged(exertion, 35) + SURGE_BPM * arousal + 3 * _wander(seconds, 25, random)
        # An optical sensor is noisier on a moving wrist.
        heart_rate += (0.7 + 0.8 * motion) * _wander(seconds, 2, random)
        axes = (motion + 0.1 * arousal) * random.normal(size=(3, seconds))
        samples = pd.DataFrame({"time": clock, "hr": np.clip(heart_rate, 35, 220).round()})
        samples[["acc_x", "acc_y", "acc_z"]] = axes.T.round(2)
        lost_pulse = _outages(0.005 * (1 + motion), 2, random) | _outages(0.0004 * (1 + motion), 90, random)
        samples["hr"] = samples["hr"].mask(lost_pulse).astype("Int64")
        days.append(samples[~_outages(np.full(seconds, 0.002), 2, random)])
        reports.append(clock[onsets] + random.integers(5, 40, len(onsets)))
    return pd.concat(days), np.sort(np.concatenate(reports))


def _activity(seconds: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    bout = np.cumsum(random.random(seconds) < 1 / BOUT_SECONDS)
    kind = random.choice(len(EXERTION), bout[-1] + 1, p=ACTIVITY_SHARES)[bout]
    vigour = random.uniform(0.7, 1.3, bout[-1] + 1)[bout] * np.exp(0.12 * _wander(seconds, 60, random))
    return EXERTION[kind] * vigour, MOTION[kind] * vigour * np.exp(0.3 * _wander(seconds, 10, random))


def _arousal(onsets: np.ndarray, seconds: int, random: np.random.Generator) -> np.ndarray:
    """Each episode rises over some 20 s to a peak of about 1 and fades over a minute or two."""
    total = np.zeros(seconds)
    for onset in onsets:
        since = np.arange(seconds - onset)
        shape = np.exp(-since / 60) - np.exp(-since / 8)
        total[onset:] += random.exponential() * shape / 0.635
    return total


def _lagged(target: np.ndarray, time_constant: float) -> np.ndarray:
    memory = np.exp(-1 / time_constant)
    return target[0] + lfilter([1 - memory], [1, -memory], target - target[0])


def _wander(seconds: int, time_constant: float, random: np.random.Generator) -> np.ndarray:
    """First-order autoregressive noise with an SD of 1."""
    memory = np.exp(-1 / time_constant)
    shocks = random.normal(size=seconds)
    shocks[1:] *= np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], shocks)


def _outages(chance: np.ndarray, mean_length: float, random: np.random.Generator) -> np.ndarray:
    lost = np.zeros(len(chance), dtype=bool)
    for start in np.flatnonzero(random.random(len(chance)) < chance):
        lost[start : start + random.geometric(1 / mean_length)] = True
    return lost
