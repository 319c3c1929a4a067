"""The loop that numpy cannot express, of which prediction and simulation are instances."""

import numpy as np

from studyreport.compiled import compiled


def recur(transition: np.ndarray, drive: np.ndarray) -> np.ndarray:
    """The states of x[k+1] = transition @ x[k] + drive[k] from x[0] = 0, one for each row of `drive`."""
    return _recur(np.ascontiguousarray(transition.T), np.ascontiguousarray(drive))


@compiled()
def _recur(transposed: np.ndarray, drive: np.ndarray) -> np.ndarray:
    steps, order = drive.shape
    states = np.zeros((steps, order))
    for k in range(steps - 1):
        for i in range(order):
            total = drive[k, i]
            for j in range(order):
                total += transposed[j, i] * states[k, j]
            states[k + 1, i] = total
    return states
