"""Activity counts from raw acceleration, and the times when a device was not worn."""

import numpy as np

from studyreport.signals.jitter import even_stretches
from studyreport.signals.runs import covered, true_runs
from studyreport.signals.stretches import sampling_rate

FILTER_ORDER = 2
SHORTEST_STRETCH_SECONDS = 10
# A table on which a watch lies is bumped now and then.
BUMP_SECONDS, STILL_AROUND_BUMP_SECONDS = 120, 1800


def activity_counts(
    seconds: np.ndarray,
    acceleration: np.ndarray,
    *,
    epoch: int = 30,
    band: tuple[float, float] = (0.25, 11.0),
    scale: float = 66.0,
    offset: float = -3.3,
) -> tuple[np.ndarray, np.ndarray]:
    """Each epoch's start and count, from one axis in g. An epoch that lacks a whole second is NaN.

    The count is `scale` times the sum of each second's largest band-passed magnitude, plus `offset`, and at least 0.
    """
    from scipy import signal

    rate = sampling_rate(seconds)
    if band[1] >= rate / 2:
        raise ValueError("Acceleration is sampled too slowly for the filter's band")
    sections = signal.butter(FILTER_ORDER, band, "bandpass", fs=rate, output="sos")
    origin = np.floor(seconds[0] / epoch) * epoch
    epochs = int((seconds[-1] - origin) // epoch) + 1
    peaks = np.full((epochs + 1) * epoch, np.nan)
    for times, samples in even_stretches(seconds, acceleration, rate, SHORTEST_STRETCH_SECONDS):
        second = np.floor(times - origin + 0.01 / rate).astype(int)
        firsts = np.flatnonzero(np.diff(second, prepend=-1))
        largest = np.maximum.reduceat(np.abs(signal.sosfiltfilt(sections, samples)), firsts)
        peaks[second[firsts]] = np.fmax(peaks[second[firsts]], largest)
    sums = peaks.reshape(-1, epoch)[:epochs].sum(axis=1)
    return origin + epoch * np.arange(epochs), np.maximum(scale * sums + offset, 0)


def not_worn(counts: np.ndarray, epoch: float, shortest: float, threshold: float = 0) -> np.ndarray:
    """Runs of `shortest` seconds or more with no count above `threshold`, but for brief bumps (Choi et al. 2011).

    `counts` are evenly spaced. A gap (NaN) neither ends a run nor adds to its length.
    """
    recorded = np.flatnonzero(~np.isnan(counts))
    starts, stops = true_runs(counts[recorded] <= threshold)
    long = (stops - starts) * epoch >= STILL_AROUND_BUMP_SECONDS
    joined = np.flatnonzero(((starts[1:] - stops[:-1]) * epoch <= BUMP_SECONDS) & long[1:] & long[:-1])
    starts, stops = np.delete(starts, joined + 1), np.delete(stops, joined)
    lasting = (stops - starts) * epoch >= shortest
    off = np.zeros(len(counts), dtype=bool)
    off[recorded] = covered(starts[lasting], stops[lasting], len(recorded))
    return off


def busiest_hour(counts: np.ndarray, epoch: float) -> float:
    """The highest mean count in an hour of recording: a scale for the device that no time off the wrist lowers."""
    recorded = counts[~np.isnan(counts)]
    size = min(round(3600 / epoch), len(recorded))
    totals = np.append(0, np.cumsum(recorded))
    return float((totals[size:] - totals[:-size]).max() / size) if size else 0.0
