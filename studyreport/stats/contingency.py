"""Tests on a table of counts: a row for each group and a column for each level. The last column is the event."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from studyreport.stats import fisher_exact
from studyreport.stats.intervals import around, chi_square_noncentrality, wilson, z_critical
from studyreport.stats.result import Effect, NotEstimable, Result, reasoned, variant_name


def observed_table(counts: ArrayLike) -> np.ndarray:
    """Without its empty rows and columns."""
    table = np.asarray(counts, dtype=np.int64)
    table = table[table.sum(axis=1) > 0][:, table.sum(axis=0) > 0]
    if table.shape[0] < 2:
        raise NotEstimable("fewer than two groups have data")
    if table.shape[1] < 2:
        raise NotEstimable("only one level occurs")
    return table


def expected_counts(table: np.ndarray) -> np.ndarray:
    return np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()


def _pearson(table: np.ndarray, continuity: bool = False) -> tuple[float, int]:
    expected = expected_counts(table)
    gaps = np.maximum(np.abs(table - expected) - 0.5 * continuity, 0)
    return float(np.sum(gaps**2 / expected)), (table.shape[0] - 1) * (table.shape[1] - 1)


@reasoned("chi_square")
def chi_square(counts: ArrayLike, confidence: float = 0.95, *, continuity: bool = False) -> Result:
    table = observed_table(counts)
    continuity = continuity and table.shape == (2, 2)
    statistic, df = _pearson(table, continuity)
    return replace(
        _association(table, confidence),
        test="chi_square",
        statistic=statistic,
        df=(df,),
        p=float(special.chdtrc(df, statistic)),
        statistic_name="χ²",
        options={"continuity": continuity},
        variant=variant_name(False, continuity),
    )


@reasoned("fisher")
def fisher(counts: ArrayLike, confidence: float = 0.95, *, seed: int = 0) -> Result:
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
        statistic, df = _pearson(table)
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
    risk1, risk2 = events1 / n1, events2 / n2
    (low1, high1), (low2, high2) = wilson(events1, n1, confidence), wilson(events2, n2, confidence)
    difference = risk2 - risk1
    newcombe = (
        difference - math.hypot(risk2 - low2, high1 - risk1),
        difference + math.hypot(high2 - risk2, risk1 - low1),
    )

    def ratio(label: str, top: float, bottom: float, cells: list[int], less: float, method: str) -> Effect:
        if not (top and bottom):
            return Effect(label, 0.0 if bottom else None, None, "ratio", method)
        se = math.sqrt(sum(1 / cell for cell in cells) - less)
        low, high = around(math.log(top / bottom), z_critical(confidence) * se)
        return Effect(label, top / bottom, (math.exp(low), math.exp(high)), "ratio", method)

    return {
        "risk_difference": Effect("risk difference", difference, newcombe, "risk_difference", "Newcombe"),
        "relative_risk": ratio("relative risk", risk2, risk1, [events1, events2], 1 / n1 + 1 / n2, "Katz"),
        "odds_ratio": ratio("odds ratio", events2 * others1, events1 * others2, table.ravel().tolist(), 0, "Woolf"),
    }
