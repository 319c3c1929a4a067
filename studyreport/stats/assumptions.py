"""The checks that the automatic choice of a test rests on."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from studyreport.stats.result import Check
from studyreport.stats.samples import NOISE, is_constant

LEVEL = 0.05
QQ_POINTS = 41


def shapiro_wilk(values: np.ndarray, group: str | None = None) -> Check:
    """The Shapiro-Wilk test of normality.

    Parameters
    ----------
    values : ndarray
        One sample.
    group : str, optional
        Its name in the audit.

    Returns
    -------
    Check
        Passed if p is at least 0.05; None for a constant sample or under three values.

    Examples
    --------
    >>> shapiro_wilk(np.array([4.1, 5.0, 5.6, 6.2])).passed
    True
    """
    if len(values) < 3 or is_constant(values):
        return Check("shapiro_wilk", None, group=group)
    with warnings.catch_warnings():
        # Above 5,000 values SciPy warns that the p value is extrapolated; docs/statistics.md says so instead.
        warnings.simplefilter("ignore", UserWarning)
        w, p = stats.shapiro((values - values.mean()) / values.std())
    return Check("shapiro_wilk", bool(p >= LEVEL), float(w), float(p), group)


def levene(groups: Sequence[np.ndarray]) -> Check:
    """Levene's test of equal variances, centred on medians.

    Parameters
    ----------
    groups : sequence of ndarray
        Independent samples.

    Returns
    -------
    Check
        Passed if p is at least 0.05.

    References
    ----------
    Brown and Forsythe (1974), J Am Stat Assoc 69:364.

    Examples
    --------
    >>> levene([np.array([4.1, 5.0, 5.6, 6.2]), np.array([5.9, 6.8, 7.1, 9.0])]).passed
    True
    """
    spreads = [np.abs(group - np.median(group)) for group in groups]
    if all(np.ptp(spread) <= NOISE * np.abs(group).max() for spread, group in zip(spreads, groups, strict=True)):
        return Check("levene", None)
    f, p = map(float, stats.levene(*groups))
    return Check("levene", p >= LEVEL, f, p)


def normal_quantiles(values: np.ndarray) -> tuple[list[float], list[float]]:
    """Points for a Q-Q plot: normal quantiles, and the standardised sample's."""
    if len(values) < 2 or is_constant(values):
        return [], []
    positions = np.arange(len(values))
    if len(values) > QQ_POINTS:
        edge = special.ndtri(0.5 / len(values))
        positions = np.unique((special.ndtr(np.linspace(edge, -edge, QQ_POINTS)) * len(values)).astype(int))
    observed = (np.sort(values, kind="stable")[positions] - values.mean()) / values.std(ddof=1)
    return special.ndtri((positions + 0.5) / len(values)).tolist(), observed.tolist()
