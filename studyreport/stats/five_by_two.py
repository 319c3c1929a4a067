"""Tests of two learners from five repetitions of two-fold cross-validation."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from studyreport.stats.means import t_result
from studyreport.stats.result import Effect, NotEstimable, Result, returns_reason
from studyreport.stats.samples import NOISE

SHAPE = (5, 2)


def _differences(first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, float]:
    """Second minus first, and the mean of their variances within a repetition."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if a.shape != SHAPE or b.shape != SHAPE or not np.isfinite([a, b]).all():
        raise ValueError("each learner needs finite scores in five rows (repetitions) of two (folds)")
    differences = b - a
    variance = float(differences.var(axis=1, ddof=1).mean())
    if math.sqrt(variance) <= NOISE * np.abs([a, b]).max():
        raise NotEstimable("the difference is the same in both folds of every repetition")
    return differences, variance


@returns_reason("five_by_two")
def five_by_two(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Result:
    """Dietterich's 5×2cv t test of two learners.

    Parameters
    ----------
    first, second : array_like
        Each learner's scores, in five rows (repetitions) of two (folds).
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        Second minus first in the first fold, so that the interval agrees with p. The `mean_difference` of all ten is an
        effect. Its interval has the width for one fold, since the ten are correlated and their mean varies no more than
        one of them does.

    References
    ----------
    Dietterich (1998), Neural Comput 10:1895.

    Examples
    --------
    >>> first = [[0.70, 0.72], [0.69, 0.73], [0.71, 0.70], [0.68, 0.74], [0.72, 0.71]]
    >>> second = [[0.75, 0.74], [0.73, 0.78], [0.77, 0.72], [0.74, 0.76], [0.75, 0.77]]
    >>> result = five_by_two(first, second)
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.05, 0.078)
    """
    differences, variance = _differences(first, second)
    se, mean = math.sqrt(variance), float(differences.mean())
    overall = t_result("five_by_two", mean, se, 5, 10, confidence, {})
    effects = {"mean_difference": Effect("mean difference", mean, overall.ci, method="standard error of one fold")}
    result = t_result("five_by_two", differences[0, 0], se, 5, 10, confidence, effects)
    return replace(result, estimand="first-fold difference", details={"se": se})


@returns_reason("five_by_two_f")
def combined_f(first: ArrayLike, second: ArrayLike) -> Result:
    """The combined 5×2cv F test, which does not depend on which fold comes first.

    Parameters
    ----------
    first, second : array_like
        Each learner's scores, in five rows (repetitions) of two (folds).

    Returns
    -------
    Result
        F, on 10 and 5 degrees of freedom.

    References
    ----------
    Alpaydin (1999), Neural Comput 11:1885.

    Examples
    --------
    >>> first = [[0.70, 0.72], [0.69, 0.73], [0.71, 0.70], [0.68, 0.74], [0.72, 0.71]]
    >>> second = [[0.75, 0.74], [0.73, 0.78], [0.77, 0.72], [0.74, 0.76], [0.75, 0.77]]
    >>> result = combined_f(first, second)
    >>> round(result.p, 3)
    0.076
    """
    differences, variance = _differences(first, second)
    statistic = float(np.mean(differences**2) / variance)
    p = float(special.fdtrc(10, 5, statistic))
    return Result(test="five_by_two_f", statistic=statistic, df=(10, 5), p=p, n=10, statistic_name="F")
