"""Tests of means in independent groups."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import CompareMeans

from studyreport.stats.effect_sizes import eta_squared, hedges_g
from studyreport.stats.result import Effect, Interval, NotEstimable, Result, returns_reason
from studyreport.stats.samples import as_groups, is_constant


def t_test_result(
    test: str, estimate: float, found: tuple[float, float, float], ci: Interval, n: int, effects: dict[str, Effect]
) -> Result:
    """`found` is t, p and df, as statsmodels gives them."""
    t, p, df = map(float, found)
    limits = float(ci[0]), float(ci[1])
    return Result(
        test, float(estimate), limits, t, (df,), p, n=n, estimand="mean difference", statistic_name="t", effects=effects
    )


def t_result(
    test: str, estimate: float, se: float, df: float, n: int, confidence: float, effects: dict[str, Effect]
) -> Result:
    found = estimate / se, 2 * stats.t.sf(abs(estimate / se), df), df
    return t_test_result(test, estimate, found, stats.t.interval(confidence, df, estimate, se), n, effects)


def _varying(groups: Sequence[ArrayLike], least: int) -> list[np.ndarray]:
    """Shifted to near zero, which keeps the digits of values such as 1e9 + 0.01."""
    samples = as_groups(groups, least)
    if all(map(is_constant, samples)):
        raise NotEstimable("the values do not vary within any group")
    origin = min(sample.min() for sample in samples)
    return [sample - origin for sample in samples]


@returns_reason("student")
def student(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Result:
    """Student's t test, which pools the two variances.

    Parameters
    ----------
    first, second : array_like
        Independent samples. A difference is second minus first.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The mean difference, with `hedges_g` among its effects.

    Examples
    --------
    >>> result = student([4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0])
    >>> round(result.estimate, 3), round(result.p, 3)
    (1.975, 0.047)
    """
    return _two_sample_t("student", _varying([first, second], 1), "pooled", confidence)


@returns_reason("welch")
def welch(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Result:
    """Welch's t test, which allows for unequal variances.

    Parameters
    ----------
    first, second : array_like
        Independent samples. A difference is second minus first.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The mean difference, with `hedges_g` among its effects.

    References
    ----------
    Welch (1947), Biometrika 34:28.

    Examples
    --------
    >>> result = welch([4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0])
    >>> round(result.estimate, 3), round(result.p, 3)
    (1.975, 0.052)
    """
    return _two_sample_t("welch", _varying([first, second], 2), "unequal", confidence)


def _two_sample_t(test: str, samples: list[np.ndarray], variances: str, confidence: float) -> Result:
    a, b = samples
    compared, n = CompareMeans.from_data(b, a), len(a) + len(b)
    found, ci = compared.ttest_ind(usevar=variances), compared.tconfint_diff(1 - confidence, usevar=variances)
    effects = {"hedges_g": hedges_g(a, b, confidence)} if n > 3 else {}
    return t_test_result(test, b.mean() - a.mean(), found, ci, n, effects)


def welch_p(first: Mapping[str, Any], second: Mapping[str, Any]) -> float | None:
    """The p value alone, from what `describe` says of each sample."""
    return welch_p_values([(first, second)])[0]


def welch_p_values(pairs: Sequence[Sequence[Mapping[str, Any]]]) -> list[float | None]:
    columns = [np.array([pair[side][key] for pair in pairs], float) for side in (0, 1) for key in ("mean", "sd", "n")]
    with np.errstate(all="ignore"):
        found = stats.ttest_ind_from_stats(*columns, equal_var=False)
    return [float(p) if np.isfinite(t) else None for t, p in zip(*found, strict=True)]


def one_way_f(samples: Sequence[np.ndarray]) -> tuple[float, int, int]:
    return float(stats.f_oneway(*samples).statistic), len(samples) - 1, sum(map(len, samples)) - len(samples)


def _f_result(test: str, found: Any, df: tuple[float, float], samples: list[np.ndarray], confidence: float) -> Result:
    return Result(
        test=test,
        statistic=float(found.statistic),
        df=df,
        p=float(found.pvalue),
        n=sum(map(len, samples)),
        statistic_name="F",
        effects={"eta_squared": eta_squared(*one_way_f(samples), confidence)},
    )


@returns_reason("anova")
def anova(groups: Sequence[ArrayLike], confidence: float = 0.95) -> Result:
    """One-way analysis of variance.

    Parameters
    ----------
    groups : sequence of array_like
        Independent samples.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The F test, with `eta_squared` among its effects.

    Examples
    --------
    >>> result = anova([[4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0], [7.7, 8.4, 9.9]])
    >>> round(result.statistic, 3), round(result.p, 3)
    (8.348, 0.011)
    """
    samples = _varying(groups, 1)
    return _f_result("anova", stats.f_oneway(*samples), one_way_f(samples)[1:], samples, confidence)


@returns_reason("welch_anova")
def welch_anova(groups: Sequence[ArrayLike], confidence: float = 0.95) -> Result:
    """Welch's one-way analysis of variance, which allows for unequal variances.

    Parameters
    ----------
    groups : sequence of array_like
        Independent samples.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The F test, with the `eta_squared` of the ordinary F among its effects.

    References
    ----------
    Welch (1951), Biometrika 38:330.

    Examples
    --------
    >>> result = welch_anova([[4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0], [7.7, 8.4, 9.9]])
    >>> round(result.statistic, 3), round(result.p, 3)
    (8.949, 0.024)
    """
    samples = _varying(groups, 2)
    if any(map(is_constant, samples)):
        raise NotEstimable("the values do not vary within one group")
    found = anova_oneway(samples, use_var="unequal")
    return _f_result("welch_anova", found, (len(samples) - 1, float(found.df_denom)), samples, confidence)
