"""The loops over time. Arrays are [t, mode], with the modes lengthened to whole vectors (see `lanes`).

`windows[t]` holds the samples from t − order to t. Several sums run side by side, so that none waits for another.
"""

import math
from typing import Any

import numpy as np

from studyreport.compiled import compiled
from studyreport.models.switching.lanes import WIDTH, larger, largest, load, spread, spread_at, store, total

# With this floor and that of the transitions, the scaled recurrences cannot underflow, and it is lost in rounding.
LEAST_LOG_DENSITY = -70.0
# The loops take up to this many samples, or columns of a window, at a time. Their arrays have that many to spare.
SPARE = 4
# Samples that stay in the processor's first cache while every product passes over them.
BLOCK = 128
EXP_SERIES = tuple(1 / math.factorial(power) for power in range(14, -1, -1))


@compiled()
def relative_densities(
    windows: np.ndarray, usable: np.ndarray, whitening: np.ndarray, constants: np.ndarray, out: np.ndarray
) -> float:
    """Each sample's density over that in its likeliest mode, or 1 in a gap. Returns the sum of the divisors' logs.

    `whitening[signal × size + column, mode]` turns a window into residuals whose squares add up to minus the exponent.
    """
    size, width = windows.shape[1] - SPARE, out.shape[1]
    for t in range(0, len(usable), 4):
        for j in range(0, width, WIDTH):
            first = second = third = fourth = load(constants, 0, j)
            for signal in range(len(whitening) // size):
                a = b = c = d = spread(0.0)
                for column in range(size):
                    weights = load(whitening, signal * size + column, j)
                    a = a + weights * spread_at(windows, t, column)
                    b = b + weights * spread_at(windows, t + 1, column)
                    c = c + weights * spread_at(windows, t + 2, column)
                    d = d + weights * spread_at(windows, t + 3, column)
                first, second, third, fourth = first - a * a, second - b * b, third - c * c, fourth - d * d
            store(out, t, j, first)
            store(out, t + 1, j, second)
            store(out, t + 2, j, third)
            store(out, t + 3, j, fourth)
    taken = 0.0
    for t in range(len(usable)):
        if not usable[t]:
            out[t] = 1
            continue
        highest = load(out, t, 0)
        for j in range(WIDTH, width, WIDTH):
            highest = larger(highest, load(out, t, j))
        top = largest(highest)
        taken += top
        for j in range(0, width, WIDTH):
            store(out, t, j, _exp(larger(load(out, t, j) - spread(top), spread(LEAST_LOG_DENSITY))))
    return taken


@compiled(inline="always")
def _exp(x: Any) -> Any:
    """As exp(x / 128) ** 128, to 13 digits from −70 to 0. Without AVX-512, NumPy's took a quarter of an iteration."""
    small, value = x * spread(1 / 128), spread(0.0)
    for coefficient in EXP_SERIES:
        value = value * small + spread(coefficient)
    for _ in range(7):
        value = value * value
    return value


@compiled(error_model="numpy")
def forward_backward(
    density: np.ndarray, leaving: np.ndarray, arriving: np.ndarray, filtered: np.ndarray, smoothed: np.ndarray
) -> np.ndarray:
    """Scaled passes that fill in the `filtered` and `smoothed` probabilities.

    `leaving` is the matrix of transitions and `arriving` its transpose, both with spare rows of zeros. `smoothed[0]`
    comes with the chances of the first mode. Returns each step's scale; their logarithms add up to the log-likelihood.
    `density` is overwritten, so that the expected number of moves from mode i to mode j is
    leaving[i, j] * Σ filtered[t, i] * density[t + 1, j].
    """
    steps, width = density.shape
    scales = np.empty(steps)
    for t in range(steps):
        mass = spread(0.0)
        for j in range(0, width, WIDTH):
            joint = load(smoothed, 0, j) * load(density, t, j)
            store(filtered, t, j, joint)
            mass = mass + joint
        scales[t] = total(mass)
        # Scaling after the product lets the slow division run beside it.
        inverse = spread(1 / scales[t])
        for j in range(0, width, WIDTH):
            store(smoothed, 0, j, _row_times(filtered, t, leaving, j) * inverse)
        for j in range(0, width, WIDTH):
            store(filtered, t, j, load(filtered, t, j) * inverse)
            store(density, t, j, load(density, t, j) * inverse)
    smoothed[steps - 1] = filtered[steps - 1]
    for t in range(steps - 2, -1, -1):
        for j in range(0, width, WIDTH):
            message = _row_times(density, t + 1, arriving, j)
            store(density, t, j, load(density, t, j) * message)
            store(smoothed, t, j, load(filtered, t, j) * message)
    return scales


@compiled(inline="always")
def _row_times(rows: np.ndarray, t: int, matrix: np.ndarray, j: int) -> object:
    """The vector at column j of rows[t] @ matrix."""
    a = b = c = d = spread(0.0)
    for four in range(len(matrix) // 4):
        i = 4 * four
        a = a + spread_at(rows, t, i) * load(matrix, i, j)
        b = b + spread_at(rows, t, i + 1) * load(matrix, i + 1, j)
        c = c + spread_at(rows, t, i + 2) * load(matrix, i + 2, j)
        d = d + spread_at(rows, t, i + 3) * load(matrix, i + 3, j)
    return (a + b) + (c + d)


@compiled()
def add_products(windows: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    """Adds Σ weights[t, mode] × windows[t, p] × windows[t, q] to sums[p × columns + q, mode], where p ≤ q."""
    columns = windows.shape[1]
    size = columns - SPARE
    for start in range(0, len(weights), BLOCK):
        stop = min(start + BLOCK, len(weights))
        for j in range(0, weights.shape[1], WIDTH):
            for p in range(0, size, 2):
                for q in range(p, size, 2):
                    # More sums than these would not fit in the registers of AVX2.
                    a = b = c = d = spread(0.0)
                    for t in range(start, stop):
                        upper = load(weights, t, j) * spread_at(windows, t, p)
                        lower = load(weights, t, j) * spread_at(windows, t, p + 1)
                        first, second = spread_at(windows, t, q), spread_at(windows, t, q + 1)
                        a, b, c, d = a + upper * first, b + upper * second, c + lower * first, d + lower * second
                    _add_two(sums, p * columns + q, j, a, b)
                    _add_two(sums, (p + 1) * columns + q, j, c, d)


@compiled(inline="always")
def _add_two(sums: np.ndarray, row: int, j: int, a: object, b: object) -> None:
    store(sums, row, j, load(sums, row, j) + a)
    store(sums, row + 1, j, load(sums, row + 1, j) + b)


@compiled()
def autoregress(coefficients: np.ndarray, path: np.ndarray, shocks: np.ndarray) -> np.ndarray:
    series = shocks.copy()
    for t in range(len(path)):
        for lag in range(min(t, coefficients.shape[1])):
            for to in range(series.shape[1]):
                for source in range(series.shape[1]):
                    series[t, to] += coefficients[path[t], lag, to, source] * series[t - 1 - lag, source]
    return series
