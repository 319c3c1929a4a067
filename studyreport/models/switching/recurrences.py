"""The loops over time that NumPy cannot express."""

import numpy as np

from studyreport.compiled import compiled


@compiled(fastmath={"contract", "reassoc"})
def forward_backward(
    density: np.ndarray, transitions: np.ndarray, filtered: np.ndarray, smoothed: np.ndarray
) -> np.ndarray:
    """Scaled passes over `density[t, mode]`, which fill in the `filtered` and `smoothed` probabilities.

    Returns each step's scale; their logarithms add up to the log-likelihood. `density` is overwritten, so that the
    expected number of moves from mode i to mode j is transitions[i, j] * Σ filtered[t, i] * density[t + 1, j].
    """
    steps, modes = density.shape
    scales = np.empty(steps)
    arriving = np.ascontiguousarray(transitions.T)
    message = np.full(modes, 1 / modes)
    for t in range(steps):
        total = 0.0
        for j in range(modes):
            total += message[j] * density[t, j]
        scales[t], inverse = total, 1 / total
        for j in range(modes):
            density[t, j] *= inverse
            filtered[t, j] = message[j] * density[t, j]
        _multiply(arriving, filtered, t, message)
    message[:] = 1
    for t in range(steps - 1, -1, -1):
        for j in range(modes):
            smoothed[t, j] = filtered[t, j] * message[j]
            density[t, j] *= message[j]
        _multiply(transitions, density, t, message)
    return scales


@compiled(fastmath={"contract", "reassoc"}, inline="always")
def _multiply(matrix: np.ndarray, vectors: np.ndarray, t: int, out: np.ndarray) -> None:
    """out = matrix @ vectors[t], four rows at a time: at these sizes that is twice as quick as BLAS."""
    size = len(out)
    whole = size - size % 4
    for row in range(0, whole, 4):
        a = b = c = d = 0.0
        for i in range(size):
            a += matrix[row, i] * vectors[t, i]
            b += matrix[row + 1, i] * vectors[t, i]
            c += matrix[row + 2, i] * vectors[t, i]
            d += matrix[row + 3, i] * vectors[t, i]
        out[row], out[row + 1], out[row + 2], out[row + 3] = a, b, c, d
    for row in range(whole, size):
        a = 0.0
        for i in range(size):
            a += matrix[row, i] * vectors[t, i]
        out[row] = a


@compiled()
def autoregress(coefficients: np.ndarray, path: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    series = shocks.copy()
    for t in range(len(path)):
        for lag in range(min(t, coefficients.shape[1])):
            for to in range(series.shape[1]):
                for source in range(series.shape[1]):
                    series[t, to] += coefficients[path[t], lag, to, source] * series[t - 1 - lag, source]
    return series
