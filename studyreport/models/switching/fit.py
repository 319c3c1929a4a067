"""Fits a switching autoregression to a cohort: seeded starts, and the maxima of the likelihood that they reach."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from studyreport.models.switching.em import Series, expect, maximise, regress, smooth
from studyreport.models.switching.model import SwitchingVar

# The least noise variance of a mode, as a share of that of a single autoregression of the whole cohort.
NOISE_FLOOR = 1e-4
STARTING_PERSISTENCE = 0.95
STARTING_SAMPLES_PER_TERM = 10
# Runs stop a little short of their maximum. Two count as one if their log-likelihoods per sample are this close, and
# so are all their coefficients and shares of time.
SAME_LOG_LIKELIHOOD, SAME_PARAMETER = 1e-4, 0.05
# Runs work(task) for each task and gives the results in any order.
Runner = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Search:
    """Each of `restarts` starts runs until it converges, or for `max_iterations`.

    With `trial_iterations`, only the `finalists` that are likeliest by then go on. That saves time, but a slow starter
    is often the best in the end.
    A run has converged when an iteration raises the log-likelihood by less than `tolerance` for each usable sample.
    """

    restarts: int = 5
    trial_iterations: int | None = None
    max_iterations: int = 500
    tolerance: float = 1e-6
    seed: int = 0
    finalists: int = 5


@dataclass(frozen=True)
class Fit:
    """`history` is the log-likelihood at the start and after each iteration; its last value is that of `model`.

    `reached` starts ended at this maximum. `rivals` are the other maxima that were found, likeliest first.
    """

    model: SwitchingVar
    history: tuple[float, ...]
    converged: bool
    samples: int
    shares: np.ndarray
    restart: int = 0
    # Modes whose noise is held at the floor, because some combination of their signals is all but constant.
    floored: tuple[int, ...] = ()
    reached: int = 1
    rivals: tuple["Fit", ...] = ()

    @property
    def iterations(self) -> int:
        return len(self.history) - 1

    @property
    def log_likelihood(self) -> float:
        return self.history[-1]

    @property
    def finished(self) -> int:
        """The starts that were run to the end."""
        return sum(fit.reached for fit in (self, *self.rivals))

    @property
    def bic(self) -> float:
        return float(self.model.free_parameters * np.log(self.samples) - 2 * self.log_likelihood)


def fit_switching(
    signals: Sequence[np.ndarray], order: int, modes: Sequence[int], search: Search, run: Runner = map
) -> list[Fit]:
    """A fit for each number of `modes`, with the commonest mode first. `signals` are [t, signal], with NaN for gaps.

    Raises ValueError if the data cannot support the model.
    """
    raw = [Series.of(values, order) for values in signals]
    scale = _residual_sd(raw, max(modes))
    cohort = [replace(series, padded=series.padded / scale) for series in raw]
    starts = [(cohort, count, at, search) for count in modes for at in range(search.restarts if count > 1 else 1)]
    fits = _likeliest_first(run(_try_start, starts))
    if search.trial_iterations:
        kept = [fit for count in modes for fit in _with_modes(fits, count)[: search.finalists]]
        fits = _likeliest_first(run(_run_on, [(cohort, fit, search) for fit in kept]))
    return [_in_own_units(_best_with_rivals(_with_modes(fits, count)), scale) for count in modes]


def _likeliest_first(fits: Iterable[Fit]) -> list[Fit]:
    return sorted(fits, key=lambda fit: (-fit.log_likelihood, fit.restart))


def _with_modes(fits: Sequence[Fit], modes: int) -> list[Fit]:
    return [fit for fit in fits if fit.model.modes == modes]


def _best_with_rivals(fits: Sequence[Fit]) -> Fit:
    maxima: list[Fit] = []
    for fit in fits:
        for at, known in enumerate(maxima):
            if _same_maximum(known, fit):
                maxima[at] = replace(known, reached=known.reached + 1)
                break
        else:
            maxima.append(fit)
    return replace(maxima[0], rivals=tuple(maxima[1:]))


def _same_maximum(first: Fit, second: Fit) -> bool:
    """Whether two runs ended at one solution, whatever the order of its modes. Both are in units of the residual SD."""
    if abs(first.log_likelihood - second.log_likelihood) > SAME_LOG_LIKELIHOOD * first.samples:
        return False
    one, other = (
        np.column_stack([fit.model.side_by_side.reshape(len(fit.shares), -1), fit.shares]) for fit in (first, second)
    )
    distances = np.abs(one[:, None] - other).max(axis=2)
    return bool(distances[linear_sum_assignment(distances)].max() < SAME_PARAMETER)


def mode_probabilities(model: SwitchingVar, signals: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each series, [t, mode] given all of it; NaN where the sample is not usable."""
    cohort = [Series.of(values, model.order) for values in signals]
    return [
        np.where(series.usable[:, None], smoothed.probabilities, np.nan)
        for series, smoothed in zip(cohort, smooth(model, cohort), strict=True)
    ]


def _pooled(cohort: Sequence[Series]) -> tuple[np.ndarray, int]:
    products = np.sum([lagged @ lagged.T for lagged in map(Series.lagged, cohort)], axis=0)
    return products, sum(int(series.usable.sum()) for series in cohort)


def _residual_sd(cohort: Sequence[Series], modes: int) -> np.ndarray:
    """Working in these units makes the fit, and the floor on the noise, independent of the signals' own."""
    products, samples = _pooled(cohort)
    signals = cohort[0].signals
    if samples < (needed := modes * STARTING_SAMPLES_PER_TERM * len(products)):
        raise ValueError(f"{modes} modes need at least {needed:,} usable samples, but there are {samples:,}")
    sizes = np.sqrt(np.diag(products)[:signals] / samples)
    if sizes.all():
        stacked = np.tile(sizes, len(products) // signals)
        _, noise = regress(products / np.outer(stacked, stacked), samples, signals, 0)
        if np.linalg.eigvalsh(noise).min() > 1e-12:
            return sizes * np.sqrt(np.diag(noise))
    raise ValueError("a signal is constant, or follows exactly from the others and from its own past")


def starting_model(cohort: Sequence[Series], modes: int, rng: np.random.Generator) -> SwitchingVar:
    """Each mode is fitted to a random stretch of one series, drawn a little towards the whole cohort."""
    pooled, samples = _pooled(cohort)
    size, signals = len(pooled), cohort[0].signals
    lengths = np.array([series.usable.sum() for series in cohort])
    fitted = []
    for who in rng.choice(len(cohort), modes, p=lengths / samples):
        lagged = cohort[who].lagged()
        length = min(lengths[who], STARTING_SAMPLES_PER_TERM * size)
        start = rng.integers(lengths[who] - length + 1)
        stretch = lagged[:, start : start + length]
        fitted.append(regress(stretch @ stretch.T + pooled * size / samples, length + size, signals, NOISE_FLOOR))
    coefficients, noise = map(np.array, zip(*fitted, strict=True))
    return SwitchingVar(coefficients, noise, STARTING_PERSISTENCE * np.eye(modes) + (1 - STARTING_PERSISTENCE) / modes)


def _try_start(task: tuple[Sequence[Series], int, int, Search]) -> Fit:
    cohort, modes, restart, search = task
    model = starting_model(cohort, modes, np.random.default_rng([search.seed, modes, restart]))
    most = min(search.trial_iterations or search.max_iterations, search.max_iterations)
    return replace(_iterate(model, cohort, (), most, search.tolerance), restart=restart)


def _run_on(task: tuple[Sequence[Series], Fit, Search]) -> Fit:
    cohort, trial, search = task
    fit = _iterate(trial.model, cohort, trial.history[:-1], search.max_iterations, search.tolerance)
    return replace(fit, restart=trial.restart)


def _iterate(
    model: SwitchingVar, cohort: Sequence[Series], earlier: Sequence[float], most: int, tolerance: float
) -> Fit:
    history, samples = list(earlier), sum(int(series.usable.sum()) for series in cohort)
    while True:
        expected = expect(model, cohort)
        history.append(expected.log_likelihood)
        converged = len(history) > 1 and abs(history[-1] - history[-2]) < tolerance * samples
        if converged or len(history) > most:
            return Fit(model, tuple(history), converged, samples, expected.weights / samples)
        model = maximise(model, expected, NOISE_FLOOR)


def _in_own_units(fit: Fit, scale: np.ndarray) -> Fit:
    order = np.argsort(-fit.shares, kind="stable")
    model = fit.model.reordered(order)
    floored = np.flatnonzero(np.linalg.eigvalsh(model.noise).min(axis=1) < NOISE_FLOOR * 1.001)
    jacobian = fit.samples * float(np.log(scale).sum())
    return replace(
        fit,
        model=model.rescaled(scale),
        history=tuple(value - jacobian for value in fit.history),
        shares=fit.shares[order],
        floored=tuple(floored.tolist()),
        rivals=tuple(_in_own_units(rival, scale) for rival in fit.rivals),
    )
