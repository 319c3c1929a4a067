"""t tests of one sample, and of the differences within pairs."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from statsmodels.stats.weightstats import DescrStatsW

from studyreport.stats.effect_sizes import standardised_mean
from studyreport.stats.means import t_test_result
from studyreport.stats.result import NotEstimable, Result, returns_reason
from studyreport.stats.samples import NOISE, as_sample, is_constant


def differences(first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Second minus first, with float noise taken out of zeros and constants, and the size of each pair's values."""
    a, b = as_sample(first), as_sample(second)
    if len(a) != len(b):
        raise ValueError(f"pairs need samples of one length, not {len(a)} and {len(b)}")
    magnitude = np.maximum(np.abs(a), np.abs(b))
    change = np.where(np.abs(b - a) <= NOISE * magnitude, 0.0, b - a)
    if len(change) and np.ptp(change) <= NOISE * magnitude.max():
        change[:] = np.median(change)
    return change, magnitude


def _t_test(test: str, change: np.ndarray, what: str, effect: tuple[str, str], confidence: float) -> Result:
    n = len(change)
    if n < 2:
        raise NotEstimable(f"there are fewer than 2 {what}")
    if is_constant(change):
        raise NotEstimable(f"all {what} are the same")
    effects = {effect[0]: standardised_mean(change, confidence, effect[1])}
    summary = DescrStatsW(change)
    return t_test_result(test, change.mean(), summary.ttest_mean(), summary.tconfint_mean(1 - confidence), n, effects)


@returns_reason("paired_t")
def paired_t(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Result:
    """The paired t test.

    Parameters
    ----------
    first, second : array_like
        The same subjects, in the same order. A difference is second minus first.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The mean difference, with `d_z` among its effects.

    Examples
    --------
    >>> result = paired_t([4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0])
    >>> round(result.estimate, 3), round(result.p, 3)
    (1.975, 0.006)
    """
    return _t_test("paired_t", differences(first, second)[0], "differences", ("d_z", "Cohen’s dz"), confidence)


@returns_reason("one_sample_t")
def one_sample_t(values: ArrayLike, mu: float = 0.0, confidence: float = 0.95) -> Result:
    """The one-sample t test.

    Parameters
    ----------
    values : array_like
        One sample.
    mu : float
        Its null value.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The mean minus `mu`, with `cohens_d` among its effects.

    Examples
    --------
    >>> result = one_sample_t([4.1, 5.0, 5.6, 6.2], mu=4)
    >>> round(result.estimate, 3), round(result.p, 3)
    (1.225, 0.072)
    """
    change, _ = differences(np.full(np.shape(values), mu), values)
    result = _t_test("one_sample_t", change, "values", ("cohens_d", "Cohen’s d"), confidence)
    return replace(result, estimand="mean difference" if mu else "mean", options={"mu": mu})
