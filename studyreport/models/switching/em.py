"""One iteration of expectation-maximisation, pooled over a cohort."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from studyreport.models.switching.lanes import zeros_in_lanes
from studyreport.models.switching.model import SwitchingVar
from studyreport.models.switching.recurrences import SPARE, add_products, forward_backward, relative_densities

LEAST_TRANSITION = 1e-10


@dataclass(frozen=True)
class Series:
    """One participant's signals as `padded[order + t, signal]`, with zeros in gaps and beyond both ends.

    A sample is `usable` if it and the `order` samples before it are complete. Only these enter the likelihood; the
    chain of modes runs on through the others.
    """

    padded: np.ndarray
    usable: np.ndarray
    order: int

    @classmethod
    def of(cls, values: np.ndarray, order: int) -> "Series":
        """From `values[t, signal]`, with NaN for gaps."""
        padded = np.pad(values.astype(float), ((order, 2 * SPARE), (0, 0)), constant_values=np.nan)
        complete = np.isfinite(padded).all(axis=1)
        usable = np.lib.stride_tricks.sliding_window_view(complete, order + 1)[: len(values)].all(axis=1)
        return cls(np.ascontiguousarray(np.where(complete[:, None], padded, 0)), np.asarray(usable), order)

    @property
    def signals(self) -> int:
        return self.padded.shape[1]

    def lagged(self) -> np.ndarray:
        """A column of (y[t], y[t − 1], ..., y[t − order]) for each usable sample."""
        at = np.flatnonzero(self.usable) + self.order
        return np.hstack([self.padded[at - lag] for lag in range(self.order + 1)]).T

    def windows(self) -> np.ndarray:
        """A row of (y[t − order], ..., y[t]) for each sample, and the spare rows and columns. Nothing is copied."""
        shape = (len(self.usable) + SPARE, self.signals * (self.order + 1) + SPARE)
        return np.ndarray(shape, float, self.padded, strides=self.padded.strides)


@dataclass(frozen=True)
class Expected:
    """What the data say under a model: each mode's weight and sums of lagged products, and the moves between modes."""

    log_likelihood: float
    weights: np.ndarray
    products: np.ndarray
    moves: np.ndarray


@dataclass(frozen=True)
class Smoothed:
    """`probabilities[t, mode]` given the whole of one series. They are the first columns of `in_lanes`."""

    in_lanes: np.ndarray
    moves: np.ndarray
    log_likelihood: float

    @property
    def probabilities(self) -> np.ndarray:
        return self.in_lanes[:, : len(self.moves)]


def _oldest_first(model: SwitchingVar) -> np.ndarray:
    """The columns of a window in the order of `Series.lagged`, and the reverse."""
    return np.arange(model.signals * (model.order + 1)).reshape(-1, model.signals)[::-1].ravel()


def _in_lanes(matrix: np.ndarray, rows: int, fill: float = 0) -> np.ndarray:
    wide = zeros_in_lanes(rows, matrix.shape[1])
    wide += fill
    wide[: len(matrix), : matrix.shape[1]] = matrix
    return wide


def smooth(model: SwitchingVar, cohort: Sequence[Series]) -> Iterator[Smoothed]:
    """Each result lives in memory that the next one overwrites: fresh pages would take a third of the time."""
    modes, roots = model.modes, np.linalg.cholesky(model.noise)
    identity = np.broadcast_to(np.eye(model.signals), roots.shape)
    residual = np.concatenate([identity, -model.side_by_side], axis=2)[:, :, _oldest_first(model)]
    # Halved once squared, so that the sum of squares is minus the exponent of the normal density.
    whitening = np.linalg.solve(roots, residual).reshape(modes, -1).T / np.sqrt(2)
    constants = -np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1) - model.signals * np.log(2 * np.pi) / 2
    whitening, constants = _in_lanes(whitening, len(whitening)), _in_lanes(constants[None], 1, -np.inf)
    leaving, arriving = (_in_lanes(way, modes + -modes % SPARE) for way in (model.transitions, model.transitions.T))
    memory = zeros_in_lanes(3, max(len(series.usable) for series in cohort) + SPARE, modes)
    for series in cohort:
        highest = relative_densities(series.windows(), series.usable, whitening, constants, memory[0])
        density, filtered, smoothed = memory[:, : len(series.usable)]
        smoothed[0, :modes], smoothed[0, modes:] = 1 / modes, 0
        scales = forward_backward(density, leaving, arriving, filtered, smoothed)
        moves = model.transitions * (filtered[:-1, :modes].T @ density[1:, :modes])
        yield Smoothed(smoothed, moves, float(highest + np.log(scales).sum()))


def expect(model: SwitchingVar, cohort: Sequence[Series]) -> Expected:
    order = _oldest_first(model)
    size, modes = len(order), model.modes
    log_likelihood, weights, moves = 0.0, np.zeros(modes), np.zeros_like(model.transitions)
    sums = zeros_in_lanes((size + SPARE) ** 2, modes)
    for series, smoothed in zip(cohort, smooth(model, cohort), strict=True):
        log_likelihood += smoothed.log_likelihood
        moves += smoothed.moves
        smoothed.in_lanes[~series.usable] = 0
        weights += (np.ones(len(series.usable)) @ smoothed.in_lanes)[:modes]
        add_products(series.windows(), smoothed.in_lanes, sums)
    upper = sums.reshape(size + SPARE, size + SPARE, -1)[..., :modes]
    products = upper[np.minimum.outer(order, order), np.maximum.outer(order, order)].transpose(2, 0, 1)
    return Expected(log_likelihood, weights, products, moves)


def regress(products: np.ndarray, weight: float, signals: int, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """One mode's coefficients and noise by weighted least squares.

    No eigenvalue of the noise falls below `floor`: on a flat stretch of a recording the likelihood has no maximum
    otherwise. Raising the eigenvalues is the exact maximum under that constraint, so the likelihood still never falls.
    """
    past, cross = products[signals:, signals:], products[signals:, :signals]
    slopes = np.linalg.lstsq(past, cross, rcond=None)[0]
    residual = np.vstack([np.eye(signals), -slopes])
    variances, axes = np.linalg.eigh(residual.T @ products @ residual / weight)
    return slopes.reshape(-1, signals, signals).transpose(0, 2, 1), (axes * np.maximum(variances, floor)) @ axes.T


def maximise(model: SwitchingVar, expected: Expected, floor: float) -> SwitchingVar:
    """A mode with too little weight to be estimated keeps its parameters."""
    coefficients, noise = model.coefficients.copy(), model.noise.copy()
    for mode in np.flatnonzero(expected.weights > model.signals * (model.order + 1)):
        coefficients[mode], noise[mode] = regress(expected.products[mode], expected.weights[mode], model.signals, floor)
    transitions = np.maximum(expected.moves / expected.moves.sum(axis=1, keepdims=True), LEAST_TRANSITION)
    return SwitchingVar(coefficients, noise, transitions / transitions.sum(axis=1, keepdims=True))
