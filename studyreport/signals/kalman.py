"""Fills short gaps with the Kalman smoother of a local-level model: a random walk seen through noise.

A series is given by `slots`, the rising whole-number positions of its samples, so a gap of days costs nothing.
"""

import numpy as np
from scipy import optimize

from studyreport.compiled import compiled

# The logarithm of the walk's variance per slot over the noise's variance.
LOG_RATIO_BOUNDS = (-12.0, 12.0)


def short_gaps(slots: np.ndarray, longest: int) -> np.ndarray:
    """The slots of every gap of at most `longest`. A longer gap is left whole, as are the two ends."""
    sizes = np.diff(slots) - 1
    short = (sizes > 0) & (sizes <= longest)
    before, sizes = slots[:-1][short], sizes[short]
    return np.repeat(before + 1 - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def fit_ratio(slots: np.ndarray, values: np.ndarray) -> float:
    """The maximum-likelihood ratio of the two variances, which is all that the smoother needs."""
    if len(values) < 3 or not np.ptp(values):
        return float(np.exp(LOG_RATIO_BOUNDS[1]))
    steps = np.diff(slots).astype(float)

    def deviance(log_ratio: float) -> float:
        level, variance = _filter(values, steps * np.exp(log_ratio))
        spread = variance[:-1] + steps * np.exp(log_ratio) + 1
        return float(len(steps) * np.log(np.mean((values[1:] - level[:-1]) ** 2 / spread)) + np.log(spread).sum())

    best = optimize.minimize_scalar(deviance, bounds=LOG_RATIO_BOUNDS, method="bounded", options={"xatol": 1e-3})
    return float(np.exp(best.x))


def smooth_at(wanted: np.ndarray, slots: np.ndarray, values: np.ndarray, ratio: float) -> np.ndarray:
    """Between two samples, a random walk's expected level is the straight line between its levels at them."""
    drift = np.diff(slots) * ratio
    return np.interp(wanted, slots, _smooth(*_filter(values, drift), drift))


def held_out_errors(slots: np.ndarray, values: np.ndarray, ratio: float, gap: int) -> np.ndarray:
    """The errors made in filling gaps of `gap` samples, cut at regular places out of unbroken stretches."""
    firsts = np.arange(1, len(slots) - gap, 10 * gap)
    firsts = firsts[slots[firsts + gap] - slots[firsts - 1] == gap + 1]
    hidden = np.zeros(len(slots), dtype=bool)
    hidden[(firsts[:, None] + np.arange(gap)).ravel()] = True
    return smooth_at(slots[hidden], slots[~hidden], values[~hidden], ratio) - values[hidden]


@compiled()
def _filter(values: np.ndarray, drift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The level and its variance after each sample, from a diffuse start, with the noise's variance as the unit."""
    level, variance = np.empty(len(values)), np.empty(len(values))
    level[0], variance[0] = values[0], 1.0
    for at in range(1, len(values)):
        predicted = variance[at - 1] + drift[at - 1]
        gain = predicted / (predicted + 1)
        level[at], variance[at] = level[at - 1] + gain * (values[at] - level[at - 1]), gain
    return level, variance


@compiled()
def _smooth(level: np.ndarray, variance: np.ndarray, drift: np.ndarray) -> np.ndarray:
    """Overwrites `level`."""
    for at in range(len(level) - 2, -1, -1):
        level[at] += variance[at] / (variance[at] + drift[at]) * (level[at + 1] - level[at])
    return level
