"""Tests of several conditions, or of a binary outcome, in the same subjects."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from statsmodels.stats import contingency_tables

from studyreport.stats.effect_sizes import chi_square_share
from studyreport.stats.intervals import clopper_pearson, wilson
from studyreport.stats.result import Effect, NotEstimable, Result, returns_reason, variant_name
from studyreport.stats.samples import NOISE


@returns_reason("friedman")
def friedman(values: ArrayLike, confidence: float = 0.95) -> Result:
    """Friedman's test of several conditions. On 0 and 1 it is Cochran's Q.

    Parameters
    ----------
    values : array_like
        A row for each subject and a column for each condition.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        χ², with `kendalls_w` among its effects.

    References
    ----------
    Friedman (1937), J Am Stat Assoc 32:675.

    Examples
    --------
    >>> result = friedman([[1, 2, 3], [2, 3, 4], [1, 3, 2]])
    >>> round(result.statistic, 3), round(result.p, 3)
    (4.667, 0.097)
    """
    table = np.asarray(values, dtype=float)
    n, k = table.shape
    if n < 2 or k < 2:
        raise NotEstimable("fewer than 2 subjects have values in two or more conditions")
    centred = np.zeros((n, k))
    for other in table.T[:, :, None]:
        gaps = table - other
        centred += np.sign(gaps) * (np.abs(gaps) > NOISE * np.maximum(np.abs(table), np.abs(other))) / 2
    if not centred.any():
        raise NotEstimable("no subject’s values differ between the conditions")
    statistic = float((k - 1) * np.sum(centred.sum(axis=0) ** 2) / np.sum(centred**2))
    return Result(
        test="friedman",
        statistic=statistic,
        df=(k - 1,),
        p=float(special.chdtrc(k - 1, statistic)),
        n=n,
        statistic_name="χ²",
        effects={"kendalls_w": chi_square_share("Kendall’s W", statistic, k - 1, n * (k - 1), confidence)},
    )


@returns_reason("mcnemar")
def mcnemar(counts: ArrayLike, confidence: float = 0.95, *, exact: bool = False, continuity: bool = True) -> Result:
    """McNemar's test of a binary outcome in two conditions.

    Parameters
    ----------
    counts : array_like
        `counts[i][j]` pairs have level i in the first condition and j in the second. Level 1 is the event.
    confidence : float
        Of the intervals.
    exact : bool
        The binomial test of the discordant pairs.
    continuity : bool
        Whether the approximation is corrected.

    Returns
    -------
    Result
        The risk difference, with the paired `odds_ratio` among its effects.

    References
    ----------
    McNemar (1947), Psychometrika 12:153.

    Examples
    --------
    >>> result = mcnemar([[20, 11], [3, 8]])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.19, 0.061)
    """
    (neither, gained), (lost, both) = np.asarray(counts, dtype=np.int64).tolist()
    discordant = gained + lost
    if not discordant:
        raise NotEstimable("no pair differs between the conditions")
    continuity = continuity and not exact
    # statsmodels would correct a difference of 0 to 1.
    test = contingency_tables.mcnemar(counts, exact, continuity and gained != lost)
    difference = _paired_risk_difference(neither, gained, lost, both, confidence)
    low, high = clopper_pearson(gained, discordant, confidence)
    odds, odds_ci = (gained / lost, (low / (1 - low), high / (1 - high))) if lost else (None, None)
    return Result(
        test="mcnemar",
        estimate=difference.estimate,
        ci=difference.ci,
        statistic=None if exact else float(test.statistic),
        df=None if exact else (1,),
        p=float(test.pvalue),
        n=neither + discordant + both,
        estimand=difference.label,
        scale=difference.scale,
        statistic_name="χ²",
        effects={
            "odds_ratio": Effect("paired odds ratio", odds, odds_ci, "ratio", "exact"),
            "risk_difference": difference,
        },
        details={"neither": neither, "first_only": lost, "second_only": gained, "both": both},
        options={"exact": exact, "continuity": continuity},
        variant=variant_name(exact, continuity),
    )


def _paired_risk_difference(neither: int, gained: int, lost: int, both: int, confidence: float) -> Effect:
    """Newcombe's method 10 for paired data."""
    n, events1, events2 = neither + gained + lost + both, lost + both, gained + both
    cross, margins = neither * both - gained * lost, events1 * (n - events1) * events2 * (n - events2)
    phi = (max(cross - n / 2, 0) if cross > 0 else cross) / math.sqrt(margins) if margins else 0.0
    risk1, risk2 = events1 / n, events2 / n
    (low1, high1), (low2, high2) = wilson(events1, n, confidence), wilson(events2, n, confidence)

    def reach(one: float, other: float) -> float:
        return math.sqrt(max(0.0, one**2 - 2 * phi * one * other + other**2))

    difference = (gained - lost) / n
    ci = (difference - reach(risk2 - low2, high1 - risk1), difference + reach(high2 - risk2, risk1 - low1))
    return Effect("risk difference", difference, ci, "risk_difference", "Newcombe, paired")
