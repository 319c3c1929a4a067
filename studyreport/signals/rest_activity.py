"""Rest and active periods without a diary, and the measures of the rhythm that they make."""

from dataclasses import dataclass

import numpy as np

from studyreport.signals.cosinor import two_day_cosinor

UNKNOWN, ACTIVE, REST = -1, 0, 1
HALF_DAY_HOURS = 12


@dataclass(frozen=True)
class Epochs:
    """Epochs of `length` seconds without a break, each with its day from 0 and its clock time in hours.

    `counts` is NaN where nothing was recorded or the device was not worn.
    """

    counts: np.ndarray
    day: np.ndarray
    hour: np.ndarray
    length: float
    days: int


@dataclass(frozen=True)
class Bins:
    """Means of successive epochs, with the day and clock time at which each bin starts and the state at its middle."""

    means: np.ndarray
    day: np.ndarray
    hour: np.ndarray
    state: np.ndarray


def daily_rhythm(epochs: Epochs, least: float) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The measures of each day, and each epoch's state. A window or a period needs the share `least` of its epochs.

    Rest is where the fitted cosine lies below its mesor. The first day takes the fit of the first two.
    """
    worn = ~np.isnan(epochs.counts)
    day, counts, per_hour = epochs.day[worn], epochs.counts[worn], 3600 / epochs.length
    fit = two_day_cosinor(day, epochs.hour[worn], counts, epochs.days, least * 48 * per_hour)
    onset = (fit.acrophase + HALF_DAY_HOURS / 2) % 24
    since_onset = epochs.hour - np.append(onset[1:2], onset[1:])[epochs.day]
    resting = (since_onset < -HALF_DAY_HOURS) | ((since_onset >= 0) & (since_onset < HALF_DAY_HOURS))
    state = np.where(np.isnan(since_onset), UNKNOWN, resting).astype(np.int8)
    cell = 3 * day + state[worn] + 1
    number, total = (np.bincount(cell, weights, 3 * epochs.days).reshape(-1, 3) for weights in (None, counts))
    active, rest = (
        _ratio(total[:, at + 1], number[:, at + 1], least * HALF_DAY_HOURS * per_hour) for at in (ACTIVE, REST)
    )
    measures = {
        "worn_hours": number.sum(axis=1) / per_hour,
        "movement": _ratio(total.sum(axis=1), number.sum(axis=1), least * 24 * per_hour),
        "rest_movement": rest,
        "active_movement": active,
        "rhythm_strength": _ratio(active, rest),
        "rest_onset": onset,
        "mesor": fit.mesor,
        "amplitude": fit.amplitude,
        "acrophase": fit.acrophase,
    }
    return measures, state


def _ratio(top: np.ndarray, bottom: np.ndarray, fewest: float = 0) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=(bottom > 0) & (bottom >= fewest))


def binned(epochs: Epochs, state: np.ndarray, seconds: float, least: float) -> Bins:
    """Bins of elapsed time, so that a change of the clocks neither merges two nor leaves one empty."""
    size = max(round(seconds / epochs.length), 1)
    firsts = np.arange(0, len(state), size)
    worn = ~np.isnan(epochs.counts)
    means = _ratio(
        np.add.reduceat(np.where(worn, epochs.counts, 0), firsts), np.add.reduceat(worn, firsts), least * size
    )
    return Bins(means, epochs.day[firsts], epochs.hour[firsts], state.take(firsts + size // 2, mode="clip"))


def interdaily_stability(hourly: np.ndarray, hour: np.ndarray, *, adjusted: bool = False) -> float:
    """The share of the variance of hourly means that the hour of the day explains. NaN is skipped.

    With whole days this is Van Someren's formula. With gaps, each hour weighs as often as it was seen, so it stays ≤ 1.
    Noise alone explains 1/days of the variance. `adjusted` takes that share out, as the adjusted R² does.
    """
    present = ~np.isnan(hourly)
    values, slot = hourly[present], hour[present].astype(int)
    seen = np.bincount(slot)
    # With an hour seen only once or so, the daily profile is the data themselves.
    if not len(values) or len(values) < 1.5 * np.count_nonzero(seen) or not np.ptp(values):
        return np.nan
    centred = values - values.mean()
    share = float((np.bincount(slot, centred) ** 2 / np.maximum(seen, 1)).sum() / (centred**2).sum())
    return 1 - (1 - share) * (len(values) - 1) / (len(values) - int(np.count_nonzero(seen))) if adjusted else share


def intradaily_variability(hourly: np.ndarray) -> float:
    """The mean squared difference of successive hours over their variance. No difference reaches across a NaN."""
    steps, values = np.diff(hourly), hourly[~np.isnan(hourly)]
    steps = steps[~np.isnan(steps)]
    return float((steps**2).mean() / values.var()) if len(steps) > 1 and np.ptp(values) else np.nan
