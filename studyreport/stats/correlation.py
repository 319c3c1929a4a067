"""Correlations between rows, and within subjects."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from studyreport.stats.intervals import fisher_z
from studyreport.stats.result import NotEstimable, Result, returns_reason
from studyreport.stats.samples import NOISE, as_sample, is_constant, midranks, standardised_design

MOST_PERMUTED = 9


def _varying_pairs(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    a, b = as_sample(x), as_sample(y)
    if len(a) != len(b):
        raise ValueError(f"pairs need samples of one length, not {len(a)} and {len(b)}")
    if len(a) < 3:
        raise NotEstimable("fewer than 3 rows have both values")
    if is_constant(a) or is_constant(b):
        raise NotEstimable("one of the variables does not vary")
    return a, b


def correlation_result(
    test: str, symbol: str, r: float, n: int, df: int, confidence: float, *, ranked: bool = False
) -> Result:
    """The t test and Fisher's z interval of a coefficient; if `ranked`, with Bonett and Wright's variance."""
    perfect = abs(r) >= 1 - NOISE
    r = math.copysign(1, r) if perfect else r
    t = None if perfect else r * math.sqrt(df / (1 - r**2))
    return Result(
        test=test,
        estimate=r,
        ci=None
        if perfect or df < 2
        else fisher_z(r, math.sqrt((1 + r**2 / 2 if ranked else 1) / (df - 1)), confidence),
        statistic=t,
        df=(df,),
        p=0.0 if t is None else float(2 * special.stdtr(df, -abs(t))),
        n=n,
        estimand=symbol,
        scale="bounded",
        statistic_name="t",
    )


def _pearson_r(x: np.ndarray, y: np.ndarray) -> float:
    """Centred first, lest SciPy warn of values such as 1e9 + 0.01."""
    return float(stats.pearsonr(x - x.mean(), y - y.mean()).statistic)


@returns_reason("pearson")
def pearson(x: ArrayLike, y: ArrayLike, confidence: float = 0.95) -> Result:
    """Pearson's correlation.

    Parameters
    ----------
    x, y : array_like
        Paired values.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        r, with its t test and Fisher's z interval.

    Examples
    --------
    >>> result = pearson([4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.933, 0.067)
    """
    a, b = _varying_pairs(x, y)
    return correlation_result("pearson", "r", _pearson_r(a, b), len(a), len(a) - 2, confidence)


@returns_reason("spearman")
def spearman(x: ArrayLike, y: ArrayLike, confidence: float = 0.95) -> Result:
    """Spearman's rank correlation. Its p value is from the t approximation, or exact at ±1.

    Parameters
    ----------
    x, y : array_like
        Paired values.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        ρ, whose interval has Bonett and Wright's variance.

    References
    ----------
    Bonett and Wright (2000), Psychometrika 65:23.

    Examples
    --------
    >>> result = spearman([1, 2, 3, 4, 5], [2, 1, 4, 3, 5])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.8, 0.104)
    """
    a, b = (midranks(values)[0] for values in _varying_pairs(x, y))
    result = correlation_result("spearman", "ρ", _pearson_r(a, b), len(a), len(a) - 2, confidence, ranked=True)
    if result.statistic is not None:
        return result
    # The approximation would give p = 0, although three values fall in order, up or down, one time in three.
    ties = np.unique(a, return_counts=True)[1]
    in_order = math.exp(special.gammaln(ties + 1).sum() - special.gammaln(len(a) + 1))
    directions = 2 if np.array_equal(ties, ties[::-1]) else 1
    return replace(result, p=directions * in_order, options={"exact": True})


def partial(
    x: ArrayLike, y: ArrayLike, covariates: ArrayLike, confidence: float = 0.95, *, ranked: bool = False
) -> Result:
    """The correlation that is left when covariates are taken out of both variables.

    Parameters
    ----------
    x, y : array_like
        Paired values.
    covariates : array_like
        A column for each. One that is constant, or collinear with earlier ones, costs no degree of freedom.
    confidence : float
        Of the interval, by Fisher's z.
    ranked : bool
        Spearman's: every column is ranked first.

    Returns
    -------
    Result
        With a `reason` if the covariates leave nothing of x or y.

    Examples
    --------
    >>> found = partial([1, 2, 3, 4, 6], [2, 1, 4, 5, 5], [[0], [0], [1], [1], [1]])
    >>> round(found.estimate, 3), found.df
    (0.339, (2,))
    """
    test, symbol = ("spearman", "partial ρ") if ranked else ("pearson", "partial r")
    try:
        columns = [*_varying_pairs(x, y), *np.asarray(covariates, dtype=float).reshape(np.size(x), -1).T]
    except NotEstimable as error:
        return Result(test, reason=str(error))
    a, b, *others = (midranks(column)[0] if ranked else column for column in columns)
    design, _ = standardised_design(np.column_stack(others))
    if (df := len(a) - design.shape[1] - 1) < 1:
        return Result(test, reason="there are too few rows for so many covariates")
    a, b = ((values - values.mean()) / values.std() for values in (a, b))
    left = [residuals(values, design) for values in (a, b)]
    if min(values.std() for values in left) < 1e-6:
        return Result(test, reason="one of the variables is collinear with the covariates")
    result = correlation_result(test, symbol, _pearson_r(*left), len(a), df, confidence, ranked=ranked)
    if ranked and result.statistic is None:
        # The approximation would give p = 0, although a few ranks fall in order by chance.
        return replace(result, p=None, reason="the partial correlation of the ranks is perfect, which has no test")
    return replace(result, variant="partial")


def residuals(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    from statsmodels.regression.linear_model import OLS

    return OLS(values, design).fit().resid


def spearman_exact_p(x: np.ndarray, y: np.ndarray) -> float:
    """Over every order of up to MOST_PERMUTED values, where the t approximation is poor."""
    a, b = (midranks(values)[0] - (len(values) + 1) / 2 for values in (x, y))
    return float(np.mean(np.abs(b[_orders(len(b))] @ a) >= abs(a @ b)))


@lru_cache
def _orders(n: int) -> np.ndarray:
    return np.array(list(permutations(range(n))), dtype=np.int8)


def centre_within(values: np.ndarray, subjects: np.ndarray) -> np.ndarray:
    """Each value less its subject's mean. `subjects` numbers them from 0, without gaps."""
    # Taking off one of the subject's own values first leaves exact zeros where nothing varies.
    shifted = values - values[np.unique(subjects, return_index=True)[1]][subjects]
    shifted[np.abs(shifted) <= NOISE * np.abs(values)] = 0
    return shifted - (np.bincount(subjects, shifted) / np.bincount(subjects))[subjects]


@returns_reason("repeated_measures")
def repeated_measures(x: ArrayLike, y: ArrayLike, subjects: ArrayLike, confidence: float = 0.95) -> Result:
    """The correlation within subjects, who share one slope.

    Parameters
    ----------
    x, y : array_like
        Paired values.
    subjects : array_like
        Whose each pair is.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        r, with the `slope` among its details.

    References
    ----------
    Bland and Altman (1995), BMJ 310:446.

    Examples
    --------
    >>> result = repeated_measures([1, 2, 3, 1, 2, 3], [1, 3, 4, 7, 7, 9], list("aaabbb"))
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.923, 0.025)
    """
    names, codes = np.unique(np.asarray(subjects), return_inverse=True)
    a, b = (centre_within(values, codes) for values in _varying_pairs(x, y))
    if not (a.any() and b.any()):
        raise NotEstimable("one of the variables does not vary within any subject")
    if (df := len(a) - len(names) - 1) < 1:
        raise NotEstimable("there are too few repeated measurements")
    result = correlation_result("repeated_measures", "within-subject r", _pearson_r(a, b), len(a), df, confidence)
    return replace(result, details={"subjects": len(names), "slope": float(a @ b / (a @ a))})
