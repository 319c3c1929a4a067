"""From measurements at uneven times, such as one per heartbeat, to an even grid."""

import numpy as np

# The filter reaches this many steps of the grid to each side.
REACH = 4
CELLS_PER_STEP = 20
KAISER_BETA = 5.0


def resample(
    times: np.ndarray, values: np.ndarray, start: float, period: float, steps: int, max_gap: float
) -> np.ndarray:
    """Values at start + k * period: joined by straight lines, then low-passed at the grid's Nyquist frequency.

    `times` must rise. The filter has no delay. A step is NaN if it lies between measurements that are more than
    `max_gap` apart, or more than half of that beyond the first or the last.
    """
    measured = np.isfinite(values)
    times, values = times[measured], values[measured]
    if not len(times):
        return np.full(steps, np.nan)
    half = REACH * CELLS_PER_STEP
    cells = np.arange(-half, (steps - 1) * CELLS_PER_STEP + half + 2)
    # Taking out the first value keeps a constant exactly constant.
    means = _cell_means(times, values - values[0], start + (cells - 0.5) * period / CELLS_PER_STEP)
    taps = np.sinc(np.arange(-half, half + 1) / CELLS_PER_STEP) * np.kaiser(2 * half + 1, KAISER_BETA)
    windows = np.lib.stride_tricks.sliding_window_view(means, len(taps))[::CELLS_PER_STEP]
    filtered = values[0] + windows @ (taps / taps.sum())
    return np.where(_in_gap(times, start + period * np.arange(steps), max_gap), np.nan, filtered)


def _cell_means(times: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The exact mean of the joined line between each two edges. Reading it at points would alias a fast signal."""
    areas = np.concatenate([[0], np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)])
    last = np.maximum(np.searchsorted(times, edges, side="right") - 1, 0)
    beyond = (edges - times[last]) * (values[last] + np.interp(edges, times, values)) / 2
    return np.diff(areas[last] + beyond) / np.diff(edges)


def _in_gap(times: np.ndarray, grid: np.ndarray, max_gap: float) -> np.ndarray:
    before = np.searchsorted(times, grid, side="right") - 1
    after = np.searchsorted(times, grid, side="left")
    widths = times[np.minimum(after, len(times) - 1)] - times[np.maximum(before, 0)]
    return (widths > max_gap) | (grid < times[0] - max_gap / 2) | (grid > times[-1] + max_gap / 2)


def resample_apart(
    times: np.ndarray, values: np.ndarray, start: float, period: float, steps: int, max_gap: float, training: int
) -> np.ndarray:
    """As `resample`, but the first `training` steps use no measurement from after the last of them."""
    early = times <= start + (training - 1) * period
    resampled = resample(times, values, start, period, steps, max_gap)
    resampled[:training] = resample(times[early], values[early], start, period, training, max_gap)
    return resampled
