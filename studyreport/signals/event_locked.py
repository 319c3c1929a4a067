"""The mean course of evenly sampled signals around the onsets of an input."""

import numpy as np


def onsets(inputs: np.ndarray, which: int, washout: int = 0) -> np.ndarray:
    """The steps at which input `which` comes on, if no input was on in the `washout` steps before."""
    on = inputs != 0
    found = np.flatnonzero(on[1:, which] & ~on[:-1, which]) + 1
    return np.array([step for step in found if not on[max(0, step - washout) : step].any()], dtype=int)


def within_record(starts: np.ndarray, offsets: np.ndarray, steps: int) -> np.ndarray:
    return starts[(starts + offsets[0] >= 0) & (starts + offsets[-1] < steps)]


def mean_response(outputs: np.ndarray, starts: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """One row per offset: the mean over events of the change from the event's own mean at the negative offsets.

    For each signal, an event counts only if its whole window was measured, so that every offset averages the same
    events. A signal without such an event is NaN.
    """
    windows = outputs[within_record(starts, offsets, len(outputs))[:, None] + offsets]
    changes = windows - windows[:, offsets < 0].mean(axis=1, keepdims=True)
    whole = np.isfinite(changes).all(axis=1, keepdims=True)
    counts = whole.sum(axis=0)
    return np.where(whole, changes, 0).sum(axis=0) / np.where(counts > 0, counts, np.nan)
