"""Repeated-measures ANOVA with Type III sums of squares, Mauchly's test and the Greenhouse-Geisser correction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np
from scipy import linalg, special

from studyreport.stats.assumptions import LEVEL
from studyreport.stats.effect_sizes import eta_squared
from studyreport.stats.result import Check, NotEstimable, Result
from studyreport.stats.samples import NOISE

# The positions of an effect's between factors, and of its within factors.
Term = tuple[tuple[int, ...], tuple[int, ...]]
SINGULAR_BELOW = 1e-12


@dataclass(frozen=True)
class Tested:
    """One effect before any correction. `mauchly` is None where there is one contrast, which is always spherical."""

    f: float
    df: tuple[int, int]
    n: int
    epsilon: float
    mauchly: Check | None
    residuals: np.ndarray

    def p(self, corrected: bool) -> float:
        return float(special.fdtrc(*self._df(corrected), self.f))

    def _df(self, corrected: bool) -> tuple[float, float]:
        factor = self.epsilon if corrected else 1
        return self.df[0] * factor, self.df[1] * factor

    def result(self, corrected: bool, confidence: float = 0.95) -> Result:
        corrected = corrected and self.mauchly is not None
        effect = eta_squared(self.f, *self._df(corrected), confidence, "partial η²")
        mauchly = self.mauchly or Check("mauchly", None)
        return Result(
            test="rm_anova",
            estimate=effect.estimate,
            ci=effect.ci,
            statistic=self.f,
            df=self._df(corrected),
            p=self.p(corrected),
            n=self.n,
            estimand=effect.label,
            scale="bounded",
            statistic_name="F",
            details={
                "epsilon": self.epsilon,
                "mauchly_w": mauchly.statistic,
                "mauchly_p": mauchly.p,
                "uncorrected_df": self.df,
                "uncorrected_p": self.p(False),
            },
            options={"sphericity": "greenhouse_geisser" if corrected else "none", "sums_of_squares": 3},
            variant="Greenhouse–Geisser corrected" if corrected else "",
        )


def _subsets(count: int) -> list[tuple[int, ...]]:
    return [subset for size in range(count + 1) for subset in combinations(range(count), size)]


def terms(between: int, within: int) -> list[Term]:
    """Every effect of a full factorial design with so many factors."""
    return [(outer, inner) for inner in _subsets(within) for outer in _subsets(between)][1:]


def _contrasts(sizes: Sequence[int], factors: tuple[int, ...]) -> np.ndarray:
    """Orthonormal rows over all cells, which contrast the levels of `factors` and average over the rest."""
    parts = [linalg.helmert(size, full=True) for size in sizes]
    return reduce(np.kron, [part[1:] if at in factors else part[:1] for at, part in enumerate(parts)], np.ones((1, 1)))


def fit_term(values: np.ndarray, groups: Sequence[np.ndarray], term: Term) -> Tested:
    """One effect of a repeated-measures ANOVA.

    Parameters
    ----------
    values : ndarray
        An axis of subjects, then one for each within factor.
    groups : sequence of ndarray
        For each between factor, each subject's level.
    term : tuple
        The positions of the effect's between factors, and of its within factors; `terms` lists all.

    Returns
    -------
    Tested
        Ask it for the `result`, corrected for sphericity or not.

    Raises
    ------
    NotEstimable
        If the design has an empty cell, or no error variance.

    Examples
    --------
    >>> values = np.array([[1, 2, 4], [2, 4, 5], [3, 3, 7], [2, 5, 6]])
    >>> result = fit_term(values, [], ((), (0,))).result(corrected=True)
    >>> round(result.statistic, 3), round(result.p, 3)
    (18.5, 0.013)
    """
    n = len(values)
    if n < 2:
        raise NotEstimable("fewer than 2 subjects have every measurement")
    codes = [np.unique(group, return_inverse=True)[1] for group in groups]
    sizes = [int(code.max()) + 1 for code in codes]
    if min([*sizes, *values.shape[1:]]) < 2:
        raise NotEstimable("a factor has fewer than two levels with data")
    cells = np.ravel_multi_index(codes, sizes) if codes else np.zeros(n, dtype=int)
    counts = np.bincount(cells, minlength=math.prod(sizes))
    if not counts.all():
        raise NotEstimable("a combination of the between factors has no subjects")
    flat = values.reshape(n, -1)
    scores = (flat - flat.min()) @ _contrasts(values.shape[1:], term[1]).T
    means = np.stack([np.bincount(cells, column) / counts for column in scores.T], axis=1)
    residuals, df = scores - means[cells], n - len(counts)
    if df < 1:
        raise NotEstimable("no group has more than one subject")
    if np.abs(residuals).max() <= NOISE * np.abs(flat).max() * flat.shape[1]:
        raise NotEstimable("the effect does not vary between subjects")
    hypothesis = _contrasts(sizes, term[0])
    estimates = hypothesis @ means
    explained = np.sum(estimates * np.linalg.solve((hypothesis / counts) @ hypothesis.T, estimates))
    spectrum, k = np.linalg.eigvalsh(residuals.T @ residuals), scores.shape[1]
    f = float(explained / len(hypothesis) / (spectrum.sum() / df))
    epsilon = min(1.0, float(spectrum.sum() ** 2 / (k * spectrum @ spectrum)))
    mauchly = _mauchly(spectrum, df, flat.shape[1]) if k > 1 else None
    return Tested(f, (len(hypothesis) * k, df * k), n, epsilon, mauchly, residuals.ravel())


def _mauchly(spectrum: np.ndarray, df: int, cells: int) -> Check:
    """With the second-order term as R has it. A singular covariance matrix cannot be tested."""
    k = len(spectrum)
    if df < k or spectrum.min() <= SINGULAR_BELOW * spectrum.max():
        return Check("mauchly", None)
    log_w = min(0.0, float(np.log(spectrum / spectrum.mean()).sum()))
    rho = 1 - (2 * k**2 + k + 2) / (6 * k * df)
    weight = (k + 2) * (k - 1) * (k - 2) * (2 * k**3 + 6 * k**2 + 3 * cells + 2) / (288 * (df * k * rho) ** 2)
    first, second = (special.chdtrc(k * (k + 1) / 2 - 1 + extra, -df * rho * log_w) for extra in (0, 4))
    p = min(1.0, float(first + weight * (second - first)))
    return Check("mauchly", p >= LEVEL, math.exp(log_w), p)
