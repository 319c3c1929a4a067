"""The Cochran–Mantel–Haenszel tests and common effects, of a table of counts in each of several strata."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, stats
from statsmodels.stats.contingency_tables import StratifiedTable

from studyreport.stats.intervals import z_critical
from studyreport.stats.result import Effect, NotEstimable, Result, returns_reason, variant_name

Hypothesis = Literal["general", "mean_scores", "correlation"]
VARIANTS = {"general": "general association", "mean_scores": "difference in mean scores", "correlation": "correlation"}
# An eigenvalue this small beside the largest is zero.
SINGULAR = 1e-10


@returns_reason("cmh")
def cmh(
    counts: ArrayLike,
    hypothesis: Hypothesis = "general",
    confidence: float = 0.95,
    *,
    group_scores: ArrayLike | None = None,
    level_scores: ArrayLike | None = None,
    continuity: bool = False,
) -> Result:
    """Tests the association of groups and levels within strata.

    Parameters
    ----------
    counts : array_like
        By stratum, group and level. Of two levels, the last is the event.
    hypothesis : {'general', 'mean_scores', 'correlation'}
        Any association; a difference between the groups' mean levels; or a linear trend.
    confidence : float
        Of the intervals.
    group_scores, level_scores : array_like, optional
        By default 1, 2, 3 and so on, counting the empty ones too.
    continuity : bool
        The correction of Mantel and Haenszel, of 2×2 tables.

    Returns
    -------
    Result
        For 2×2 tables, the common odds ratio, with `relative_risk` and `risk_difference` among its effects.

    Examples
    --------
    >>> result = cmh([[[8, 2], [5, 5]], [[6, 4], [3, 7]]])
    >>> round(result.estimate, 2), round(result.p, 3)
    (3.73, 0.058)
    """
    tables = np.asarray(counts, dtype=float)
    groups, levels = tables.sum(axis=(0, 2)) > 0, tables.sum(axis=(0, 1)) > 0
    if groups.sum() < 2:
        raise NotEstimable("fewer than two groups have data")
    if levels.sum() < 2:
        raise NotEstimable("only one level occurs")
    of_groups = _contrasts(groups, group_scores, scored=hypothesis == "correlation")
    of_levels = _contrasts(levels, level_scores, scored=hypothesis != "general")
    tables = tables[:, groups][:, :, levels]
    n, two_by_two = int(tables.sum()), tables.shape[1:] == (2, 2)
    excess, covariance = _moments(tables[tables.sum(axis=(1, 2)) > 1], of_groups, of_levels)
    # A group that shares no stratum with another costs a degree of freedom, and does not spoil the test.
    inverse, df = linalg.pinvh(covariance, atol=SINGULAR, rtol=SINGULAR, return_rank=True)
    if not df:
        raise NotEstimable("no stratum has two groups and two levels")
    if continuity := continuity and two_by_two:
        unit = abs(np.diff(of_groups).item() * np.diff(of_levels).item())
        excess = np.abs(excess) - (0.5 * unit if abs(excess[0]) >= 0.5 * unit * (1 - 1e-12) else 0)
    statistic = max(0.0, float(excess @ inverse @ excess))
    result = Result(
        test="cmh",
        statistic=statistic,
        df=(int(df),),
        p=float(stats.chi2.sf(statistic, df)),
        n=n,
        statistic_name="χ²",
        options={"hypothesis": hypothesis, "continuity": continuity},
        variant=variant_name(False, continuity) if two_by_two else VARIANTS[hypothesis],
    )
    if not two_by_two:
        return result
    effects = _common_effects(tables, confidence)
    odds = effects["odds_ratio"]
    return replace(result, estimate=odds.estimate, ci=odds.ci, estimand=odds.label, scale="ratio", effects=effects)


def _contrasts(occurring: np.ndarray, scores: ArrayLike | None, *, scored: bool) -> np.ndarray:
    """Scores are put on a range of 1, which changes no test and lets one tolerance serve."""
    if not scored:
        return np.eye(occurring.sum())[:-1]
    values = np.asarray(np.arange(len(occurring)) if scores is None else scores, dtype=float)[occurring]
    if not np.ptp(values):
        raise NotEstimable("all scores are the same")
    return ((values - values.min()) / np.ptp(values))[None, :]


def _moments(tables: np.ndarray, of_groups: np.ndarray, of_levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Observed less expected, and its covariance given each stratum's margins, summed over the strata."""
    sizes = tables.sum(axis=(1, 2))
    groups, levels = tables.sum(axis=2) / sizes[:, None], tables.sum(axis=1) / sizes[:, None]
    excess = (tables - np.einsum("h,hi,hj->hij", sizes, groups, levels)).sum(axis=0)

    def spread(shares: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
        means = shares @ contrasts.T
        return np.einsum("ai,hi,bi->hab", contrasts, shares, contrasts) - np.einsum("ha,hb->hab", means, means)

    covariance = np.einsum(
        "h,hab,hcd->acbd", sizes**2 / (sizes - 1), spread(groups, of_groups), spread(levels, of_levels)
    )
    size = len(of_groups) * len(of_levels)
    return (of_groups @ excess @ of_levels.T).ravel(), covariance.reshape(size, size)


def _common_effects(tables: np.ndarray, confidence: float) -> dict[str, Effect]:
    """Nothing is added to an empty cell: a ratio of 0 has no interval, and an infinite one is None."""
    tables = tables[(tables.sum(axis=2) > 0).all(axis=1)]
    (others1, events1), (others2, events2) = tables.transpose(1, 2, 0)
    n1, n2, z = others1 + events1, others2 + events2, z_critical(confidence)
    n = n1 + n2

    def ratio(label: str, top: float, bottom: float, variance: float | None, method: str) -> Effect:
        ci = variance and (top / bottom * math.exp(-z * variance**0.5), top / bottom * math.exp(z * variance**0.5))
        return Effect(label, float(top / bottom) if bottom else None, ci or None, "ratio", method)

    top, bottom = (events2 * others1 / n).sum(), (events1 * others2 / n).sum()
    variance = StratifiedTable(tables.transpose(1, 2, 0)).logodds_pooled_se ** 2 if top and bottom else None
    odds = ratio("common odds ratio", top, bottom, variance, "Robins–Breslow–Greenland")
    top, bottom = (events2 * n1 / n).sum(), (events1 * n2 / n).sum()
    spread = ((n1 * n2 * (events1 + events2) - events1 * events2 * n) / n**2).sum()
    risk = ratio(
        "common relative risk", top, bottom, spread / (top * bottom) if top and bottom else None, "Greenland–Robins"
    )
    weight = (n1 * n2 / n).sum()
    difference = float((top - bottom) / weight)
    slope = ((n2**2 * events1 - n1**2 * events2 + n1 * n2 * (n1 - n2) / 2) / n**2).sum()
    variance = (difference * slope + ((events2 * others1 + events1 * others2) / (2 * n)).sum()) / weight**2
    reach = z * math.sqrt(variance) if variance > 1e-15 else None
    ci = (max(-1.0, difference - reach), min(1.0, difference + reach)) if reach else None
    gap = Effect("common risk difference", difference, ci, "risk_difference", "Sato")
    return {"odds_ratio": odds, "relative_risk": risk, "risk_difference": gap}


@returns_reason("breslow_day")
def breslow_day(counts: ArrayLike) -> Result:
    """Tests whether 2×2 tables share one odds ratio, with Tarone's adjustment.

    Parameters
    ----------
    counts : array_like
        By stratum, group and level. A stratum with an empty row or column is left out.

    Returns
    -------
    Result
        A chi-square test.

    Examples
    --------
    >>> round(breslow_day([[[8, 2], [5, 5]], [[3, 7], [6, 4]]]).p, 3)
    0.051
    """
    tables = np.asarray(counts, dtype=float)
    tables = tables[(tables.sum(axis=1) > 0).all(axis=1) & (tables.sum(axis=2) > 0).all(axis=1)]
    if len(tables) < 2:
        raise NotEstimable("fewer than two strata have both groups and both levels")
    (a, b), (c, d) = tables.transpose(1, 2, 0)
    n = a + b + c + d
    if not ((a * d).any() and (b * c).any()):
        raise NotEstimable("the common odds ratio is 0 or infinite")
    odds, row, column = (a * d / n).sum() / (b * c / n).sum(), a + b, a + c
    # The count that has this odds ratio, in a form that also holds at 1, where statsmodels divides by zero.
    linear = odds * (row + column) + n - row - column
    fitted = 2 * odds * row * column / (linear + np.sqrt(linear**2 + 4 * (1 - odds) * odds * row * column))
    variance = 1 / (1 / fitted + 1 / (row - fitted) + 1 / (column - fitted) + 1 / (n - row - column + fitted))
    statistic = max(0.0, float(((a - fitted) ** 2 / variance).sum() - (a - fitted).sum() ** 2 / variance.sum()))
    df = len(tables) - 1
    return Result(
        "breslow_day", statistic=statistic, df=(df,), p=float(stats.chi2.sf(statistic, df)), statistic_name="χ²"
    )
