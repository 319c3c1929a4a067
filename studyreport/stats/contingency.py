"""Tests on a table of counts: a row for each group and a column for each level. The last column is the event."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.proportion import confint_proportions_2indep

from studyreport.stats import fisher_exact
from studyreport.stats.intervals import chi_square_noncentrality
from studyreport.stats.result import Effect, Interval, NotEstimable, Result, returns_reason, variant_name


def observed_table(counts: ArrayLike) -> np.ndarray:
    """Without its empty rows and columns."""
    table = np.asarray(counts, dtype=np.int64)
    table = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0]
    if table.shape[0] < 2:
        raise NotEstimable("fewer than two groups have data")
    if table.shape[1] < 2:
        raise NotEstimable("only one level occurs")
    return table


expected_counts = stats.contingency.expected_freq


@returns_reason("chi_square")
def chi_square(counts: ArrayLike, confidence: float = 0.95, *, continuity: bool = False) -> Result:
    """Pearson's chi-square test. Empty rows and columns are left out.

    Parameters
    ----------
    counts : array_like
        A row for each group and a column for each level; of two, the last is the event.
    confidence : float
        Of the intervals.
    continuity : bool
        Yates's correction, of a 2×2 table.

    Returns
    -------
    Result
        For 2×2, the risk difference, with `relative_risk` and `odds_ratio` among its effects; else `cramers_v`.

    Examples
    --------
    >>> result = chi_square([[30, 10], [20, 20]])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.25, 0.021)
    """
    table = observed_table(counts)
    continuity = continuity and table.shape == (2, 2)
    statistic, p, df, _ = stats.chi2_contingency(table, continuity)
    return replace(
        _association(table, confidence),
        test="chi_square",
        statistic=float(statistic),
        df=(df,),
        p=float(p),
        statistic_name="χ²",
        options={"continuity": continuity},
        variant=variant_name(False, continuity),
    )


@returns_reason("fisher")
def fisher(counts: ArrayLike, confidence: float = 0.95, *, seed: int = 0) -> Result:
    """Fisher's exact test, of a table of any size.

    Parameters
    ----------
    counts : array_like
        A row for each group and a column for each level; of two, the last is the event.
    confidence : float
        Of the intervals.
    seed : int
        Of the random tables that stand in where there are too many to sum.

    Returns
    -------
    Result
        With the estimates of `chi_square`.

    Examples
    --------
    >>> result = fisher([[8, 3], [2, 7]])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.505, 0.07)
    """
    table = observed_table(counts)
    result = replace(_association(table, confidence), test="fisher")
    try:
        return replace(result, p=fisher_exact.exact_p(table), options={"exact": True})
    except fisher_exact.TooManyTables:
        options = {"exact": False, "simulations": fisher_exact.SIMULATIONS, "seed": seed}
        variant = f"Monte Carlo estimate from {fisher_exact.SIMULATIONS:,} tables"
        return replace(result, p=fisher_exact.simulated_p(table, seed), options=options, variant=variant)


def _association(table: np.ndarray, confidence: float) -> Result:
    n = int(table.sum())
    if table.shape != (2, 2):
        statistic, _, df, _ = stats.chi2_contingency(table)
        most = n * (min(table.shape) - 1)
        limits = chi_square_noncentrality(statistic, df, confidence)
        ci = limits and (math.sqrt(limits[0] / most), min(1.0, math.sqrt(limits[1] / most)))
        return Result(
            n=n,
            effects={"cramers_v": Effect("Cramér’s V", math.sqrt(statistic / most), ci, "bounded", "noncentral χ²")},
        )
    effects = two_by_two_effects(table, confidence)
    difference = effects["risk_difference"]
    return Result(
        estimate=difference.estimate,
        ci=difference.ci,
        n=n,
        estimand=difference.label,
        scale=difference.scale,
        effects=effects,
    )


def two_by_two_effects(table: np.ndarray, confidence: float) -> dict[str, Effect]:
    """Nothing is added to an empty cell: a ratio that it makes 0 has no interval, and one it makes infinite is None."""
    (others1, events1), (others2, events2) = table.tolist()
    n1, n2 = events1 + others1, events2 + others2

    def interval(compare: str, method: str) -> Interval:
        low, high = confint_proportions_2indep(events2, n2, events1, n1, method, compare, 1 - confidence)
        return float(low), float(high)

    def ratio(label: str, top: float, bottom: float, compare: str, method: str, author: str) -> Effect:
        ci = interval(compare, method) if top and bottom else None
        return Effect(label, top / bottom if bottom else None, ci, "ratio", author)

    risk1, risk2 = events1 / n1, events2 / n2
    return {
        "risk_difference": Effect(
            "risk difference", risk2 - risk1, interval("diff", "newcomb"), "risk_difference", "Newcombe"
        ),
        "relative_risk": ratio("relative risk", risk2, risk1, "ratio", "log", "Katz"),
        "odds_ratio": ratio("odds ratio", events2 * others1, events1 * others2, "odds-ratio", "logit", "Woolf"),
    }
