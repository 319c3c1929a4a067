"""What heartbeats, pulses and breaths have in common: timing between samples, and judging a cycle by its neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

NEIGHBOURS = 31
# The cycles against which one is screened. Few enough to follow a response that takes seconds.
NEAREST = 11


@dataclass(frozen=True)
class Screen:
    """`min_quality` is a correlation with the neighbours' shape, and `max_change` a share of their median."""

    min_quality: float
    max_change: float = np.inf

    def well_shaped(self, quality: np.ndarray) -> np.ndarray:
        """Most of the nearest must pass too, since in noise a cycle now and then does so by chance."""
        return np.minimum(quality, running_median(quality, NEAREST)) >= self.min_quality

    def steady(self, values: np.ndarray) -> np.ndarray:
        """The values, with NaN for those that stray."""
        return np.where(np.abs(relative_to_nearest(values) - 1) <= self.max_change, values, np.nan)


def relative_to_nearest(values: np.ndarray) -> np.ndarray:
    """Each positive value over the median of the nearest. The others are NaN."""
    present, ratios = values > 0, np.full(len(values), np.nan)
    ratios[present] = values[present] / running_median(values[present], NEAREST)
    return ratios


def running_median(values: np.ndarray, window: int) -> np.ndarray:
    """Mirrored at the ends here, because SciPy gets that wrong for a series shorter than half the window."""
    if not len(values):
        return values
    return ndimage.median_filter(np.pad(values, window, mode="reflect"), window)[window:-window]


def vertices(wave: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """The peaks' positions with a fraction of a sample, from a parabola through each and its neighbours."""
    before, top, after = (wave.take(peaks + offset, mode="clip") for offset in (-1, 0, 1))
    bend = before - 2 * top + after
    return peaks + np.divide(before - after, 2 * bend, out=np.zeros(len(peaks)), where=bend < 0).clip(-0.5, 0.5)


def highest_between(wave: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The position of the largest sample from each start to its end, both included."""
    starts, ends = (np.rint(edges).astype(int).clip(0, len(wave) - 1) for edges in (starts, ends))
    return np.array([start + wave[start : end + 1].argmax() for start, end in zip(starts, ends, strict=True)], int)


def values_at(wave: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return np.interp(positions, np.arange(len(wave)), wave)


def likeness(shapes: np.ndarray) -> np.ndarray:
    """Each row's correlation with the mean shape of its neighbours, or 0 if that is negative."""
    shapes = _unit_rows(shapes)
    neighbours = NEIGHBOURS * ndimage.uniform_filter1d(shapes, NEIGHBOURS, axis=0, mode="constant") - shapes
    return np.clip((shapes * _unit_rows(neighbours)).sum(axis=1), 0, 1) * (len(shapes) > 1)


def _unit_rows(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=1, keepdims=True)
    return centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), np.finfo(float).tiny)
