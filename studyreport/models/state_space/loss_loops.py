"""The prediction-error loss and its gradient, compiled. The matrices are so small that numpy's calls would cost most.

Series have one row per variable here, so that the inner loops run along time. The loops share one file because numba
renews its stored code only when a function's own file changes.
"""

import math

import numpy as np

from studyreport.compiled import compiled

# The barrier is the size of the predictor's transition matrix to the power 2 ** SQUARINGS.
SQUARINGS = 6
DIVERGED = 1e3
# Lets sums be vectorised, and leaves infinity and NaN as they are.
ANY_ORDER = {"reassoc", "contract"}


@compiled()
def loss_and_gradient(
    A: np.ndarray,
    gains: np.ndarray,
    C: np.ndarray,
    drivers: np.ndarray,
    measured: np.ndarray,
    ridge: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """With the gradients by A, by `gains` and by C. `gains` is [B K], and `drivers` the inputs above the outputs."""
    order, (markers, steps) = len(A), measured.shape
    inputs = len(drivers) - markers
    K = gains[:, inputs:].copy()
    predictor = _add_product(A.copy(), K, C, -1.0)
    states = _sweep(predictor, _add_product(np.zeros((order, steps)), gains, drivers, 1.0), 1.0)
    errors = _add_product(drivers[inputs:].copy(), C, states, -1.0)
    reaction = _add_product(np.zeros((markers, markers)), C, K, 1.0)
    squares = 1e-300
    for i in range(markers):
        for k in range(steps):
            errors[i, k] *= measured[i, k]
        for j in range(markers):
            squares += reaction[i, j] ** 2 * ridge[j]
            reaction[i, j] *= ridge[j]
    squares += _sum_of_squares(errors)
    barrier, by_A = _barrier(predictor)
    by_gains, by_C = np.zeros(gains.shape), np.zeros(C.shape)
    if not (squares < 1e150 and barrier < 300):
        return DIVERGED, np.zeros(A.shape), by_gains, by_C
    scale, C_t = 2 / squares, C.T.copy()
    # Column k is the gradient by the state of step k + 1.
    adjoint = _sweep(predictor.T.copy(), _add_product(np.zeros((order, steps)), C_t, errors, -scale), -1.0)
    _add_inner(by_A, adjoint, states, 1.0)
    _add_inner(by_gains, adjoint, drivers, 1.0)
    by_K = _add_inner(_add_product(np.zeros(K.shape), C_t, reaction, scale), by_A, C, -1.0)
    for i in range(order):
        for j in range(markers):
            by_gains[i, inputs + j] += by_K[i, j]
    _add_inner(by_C, errors, states, -scale)
    _add_inner(by_C, reaction, K, scale)
    _add_product(by_C, K.T.copy(), by_A, -1.0)
    return math.log(squares) + barrier, by_A, by_gains, by_C


@compiled()
def _barrier(predictor: np.ndarray) -> tuple[float, np.ndarray]:
    """Near 0 until the predictor nears instability, and its gradient.

    The errors alone would not do: a predictor that is just unstable can fit a finite record and diverge on the next,
    and one with a very long memory fits the record's own drift.
    """
    shape, powers = predictor.shape, [predictor]
    for _ in range(SQUARINGS):
        powers.append(_add_product(np.zeros(shape), powers[-1], powers[-1], 1.0))
    gradient = powers.pop()
    size = _sum_of_squares(gradient)
    if size < 1e-14:
        return 0.0, np.zeros(shape)
    scale = 2 / (1 + size)
    while powers:
        power = powers.pop()
        gradient = _add_product(_add_inner(np.zeros(shape), gradient, power, scale), power.T.copy(), gradient, scale)
        scale = 1.0
    return math.log1p(size), gradient


@compiled(fastmath=ANY_ORDER)
def _sweep(transition: np.ndarray, drive: np.ndarray, sign: float) -> np.ndarray:
    """As `recur`, or with a negative `sign` backwards from the last step."""
    order, steps = drive.shape
    states, now = np.zeros((order, steps)), np.zeros(order)
    first, direction = (0, 1) if sign > 0 else (steps - 1, -1)
    for taken in range(steps - 1):
        k = np.uintp(first + direction * taken)
        following = np.uintp(first + direction * (taken + 1))
        for i in range(order):
            total = drive[i, k]
            for j in range(order):
                total += transition[i, j] * now[j]
            states[i, following] = total
        for i in range(order):
            now[i] = states[i, following]
    return states


@compiled(fastmath=ANY_ORDER)
def _add_product(total: np.ndarray, left: np.ndarray, right: np.ndarray, factor: float) -> np.ndarray:
    """total += factor * left @ right"""
    for i in range(len(left)):
        for j in range(len(right)):
            weight = factor * left[i, j]
            for k in range(right.shape[1]):
                total[i, k] += weight * right[j, k]
    return total


@compiled(fastmath=ANY_ORDER)
def _add_inner(total: np.ndarray, left: np.ndarray, right: np.ndarray, factor: float) -> np.ndarray:
    """total += factor * left @ right.T"""
    for i in range(len(left)):
        for j in range(len(right)):
            inner = 0.0
            for k in range(right.shape[1]):
                inner += left[i, k] * right[j, k]
            total[i, j] += factor * inner
    return total


@compiled(fastmath=ANY_ORDER)
def _sum_of_squares(values: np.ndarray) -> float:
    total = 0.0
    for i in range(len(values)):
        for k in range(values.shape[1]):
            total += values[i, k] ** 2
    return total
