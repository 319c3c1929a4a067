"""A participant's rows as a series in time."""

from dataclasses import replace

import numpy as np

from studyreport.data.dataset import Dataset
from studyreport.derive.pieces import without_repeats

# More absent samples than this for each one present means that `interval` is in the wrong unit.
MOST_ABSENT = 20


def in_time_order(data: Dataset, time: str, interval: float | None = None) -> Dataset:
    """One participant's rows by `time`. With an `interval`, each absent sample gets a row of missing values.

    Raises ValueError, worded as a reason for exclusion, if the rows are no series.
    """
    data = data.having(time)
    data = without_repeats(data, time)
    frame = data.frame.sort_values(time, kind="stable", ignore_index=True)
    times = frame[time].to_numpy(dtype=float)
    if (np.diff(times) == 0).any():
        raise ValueError(f"Several rows have the same value of {time}")
    if interval is None or not len(times):
        return replace(data, frame=frame)
    exact = (times - times[0]) / interval
    positions = np.rint(exact).astype(np.int64)
    off_grid = np.abs(exact - positions).max() > 0.25 or not np.diff(positions).all()
    if off_grid or positions[-1] > MOST_ABSENT * len(times):
        raise ValueError(f"The values of {time} are not {interval:g} apart")
    if positions[-1] >= len(times):
        frame = frame.set_axis(positions).reindex(range(positions[-1] + 1))
        frame[time] = frame[time].where(frame[time].notna(), times[0] + interval * frame.index.to_numpy())
        if data.participant:
            frame[data.participant] = frame[data.participant].ffill()
    return replace(data, frame=frame)


def skips_samples(times: np.ndarray) -> bool:
    """Whether rising times keep to a clock, but with ticks left out."""
    steps = np.diff(times)
    if not len(steps):
        return False
    usual = np.median(steps)
    return bool(np.isclose(steps, usual).mean() > 0.75 and steps.max() > 1.5 * usual)
