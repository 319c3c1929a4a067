"""Modal form: A is block diagonal, with [[a, b], [-b, a]] for each pair of poles a ± bi, and then the real poles."""

import math

import numpy as np

from studyreport.compiled import compiled
from studyreport.models.state_space.model import Model

# Poles are kept within this radius, so a model always returns to its baseline.
LARGEST_POLE = 0.9995


def modal_form(model: Model, largest: float) -> Model:
    """The same model in modal coordinates, but with any pole beyond the radius `largest` drawn in to it."""
    poles, vectors = np.linalg.eig(model.A)
    slow_first = np.argsort(-np.abs(poles), kind="stable")
    paired = [at for at in slow_first if poles[at].imag > 0]
    single = [at for at in slow_first if poles[at].imag == 0]
    columns = [part for at in paired for part in (vectors[:, at].real, vectors[:, at].imag)]
    basis = np.column_stack(columns + [vectors[:, at].real for at in single])
    poles = poles * (largest / np.maximum(np.abs(poles), largest))
    A = block_diagonal(poles[paired], poles[single].real)
    return Model(A, np.linalg.solve(basis, model.B), model.C @ basis, np.linalg.solve(basis, model.K), model.delays)


def block_diagonal(pairs: np.ndarray, singles: np.ndarray) -> np.ndarray:
    A = np.diag(np.concatenate([pairs.real.repeat(2), singles]))
    for at, pole in enumerate(pairs):
        A[2 * at, 2 * at + 1], A[2 * at + 1, 2 * at] = pole.imag, -pole.imag
    return A


class Poles:
    """The poles of a modal A as free numbers, any values of which give a stable system.

    They are the inverse tanh of each pair's radius and of each real pole, and then the pairs' angles.
    """

    def __init__(self, A: np.ndarray) -> None:
        self.pairs = np.count_nonzero(np.diag(A, 1))
        self.first = np.arange(0, 2 * self.pairs, 2)
        self.modes = len(A) - self.pairs
        pairs = A[self.first, self.first] + 1j * A[self.first, self.first + 1]
        radii = np.concatenate([np.abs(pairs), np.diag(A)[2 * self.pairs :]])
        self.start = np.concatenate([np.arctanh(radii / LARGEST_POLE), np.angle(pairs)])

    def matrix(self, free: np.ndarray) -> np.ndarray:
        return _matrix(free, self.pairs)

    def gradient(self, free: np.ndarray, by_entry: np.ndarray) -> np.ndarray:
        """A gradient by the entries of A, as one by the free numbers."""
        return _gradient(free, self.pairs, by_entry)


@compiled()
def _matrix(free: np.ndarray, pairs: int) -> np.ndarray:
    A, modes = np.zeros((len(free), len(free))), len(free) - pairs
    for mode in range(modes):
        radius, at = LARGEST_POLE * math.tanh(free[mode]), mode + min(mode, pairs)
        if mode < pairs:
            A[at, at] = A[at + 1, at + 1] = radius * math.cos(free[modes + mode])
            A[at, at + 1] = radius * math.sin(free[modes + mode])
            A[at + 1, at] = -A[at, at + 1]
        else:
            A[at, at] = radius
    return A


@compiled()
def _gradient(free: np.ndarray, pairs: int, by_entry: np.ndarray) -> np.ndarray:
    gradient, modes = np.zeros(len(free)), len(free) - pairs
    for mode in range(modes):
        squashed, at = math.tanh(free[mode]), mode + min(mode, pairs)
        by_radius = by_entry[at, at]
        if mode < pairs:
            by_real, by_imaginary = by_radius + by_entry[at + 1, at + 1], by_entry[at, at + 1] - by_entry[at + 1, at]
            cosine, sine = math.cos(free[modes + mode]), math.sin(free[modes + mode])
            by_radius = by_real * cosine + by_imaginary * sine
            gradient[modes + mode] = LARGEST_POLE * squashed * (by_imaginary * cosine - by_real * sine)
        gradient[mode] = LARGEST_POLE * (1 - squashed**2) * by_radius
    return gradient
