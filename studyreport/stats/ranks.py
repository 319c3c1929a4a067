"""Rank tests for independent groups."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from studyreport.stats.differences import ordered_differences
from studyreport.stats.effect_sizes import chi_square_share, rank_biserial_by_score
from studyreport.stats.intervals import fisher_z, z_critical
from studyreport.stats.placements import Placements, placements
from studyreport.stats.result import Effect, Interval, NotEstimable, Result, returns_reason, variant_name
from studyreport.stats.samples import as_groups, midranks

EXACT_BELOW = 50
MOST_EXACT_VALUES = 200


@returns_reason("rank_sum")
def rank_sum(
    first: ArrayLike,
    second: ArrayLike,
    confidence: float = 0.95,
    *,
    exact: bool | None = None,
    continuity: bool = True,
    estimate: bool = True,
) -> Result:
    """Wilcoxon's rank-sum (Mann-Whitney) test.

    Parameters
    ----------
    first, second : array_like
        Independent samples. A difference is second minus first.
    confidence : float
        Of the intervals.
    exact : bool, optional
        By default, if there are under 50 values and no ties.
    continuity : bool
        Whether the approximation is corrected.
    estimate : bool
        False skips the Hodges-Lehmann estimate, which is the costly part.

    Returns
    -------
    Result
        The Hodges-Lehmann shift and the second sample's U, with `rank_biserial` among its effects.

    References
    ----------
    Wilcoxon (1945), Biometrics Bull 1:80.

    Examples
    --------
    >>> result = rank_sum([4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0])
    >>> round(result.estimate, 3), round(result.p, 3)
    (1.8, 0.057)
    """
    a, b = (np.sort(sample, kind="stable") for sample in as_groups([first, second]))
    return _rank_sum(a, b, placements([(a, b)])[0], confidence, exact, continuity, estimate)


def rank_sums(
    pairs: Sequence[tuple[np.ndarray, np.ndarray]],
    confidence: float = 0.95,
    *,
    exact: bool | None = None,
    continuity: bool = True,
    estimate: bool = True,
) -> list[Result]:
    """`rank_sum` for many pairs of finite, sorted samples, which are ranked all at once."""
    usable = [len(a) > 0 and len(b) > 0 for a, b in pairs]
    found = iter(placements(list(compress(pairs, usable))))
    return [
        _rank_sum(a, b, next(found), confidence, exact, continuity, estimate) if has_values else rank_sum(a, b)
        for (a, b), has_values in zip(pairs, usable, strict=True)
    ]


@returns_reason("rank_sum")
def _rank_sum(
    a: np.ndarray,
    b: np.ndarray,
    placed: Placements,
    confidence: float,
    exact: bool | None,
    continuity: bool,
    estimate: bool,
) -> Result:
    m, n, tied = len(a), len(b), placed.ties > 0
    if placed.distinct == 1:
        raise NotEstimable("all values are the same")
    exact = (max(m, n) < EXACT_BELOW and not tied) if exact is None else exact
    distance = placed.u - m * n / 2
    correction = math.copysign(0.5, distance) if distance and continuity and not exact else 0
    z = (distance - correction) / _null_sd(m, n, placed.ties)
    p = _exact_p(midranks(np.concatenate([a, b]))[0], min(m, n), abs(distance)) if exact else 2 * special.ndtr(-abs(z))
    shift, ci = None, None
    if estimate:
        shift, ci = _hodges_lehmann(a, b, placed.ties_within, confidence, exact and not tied, continuity)
    return Result(
        test="rank_sum",
        estimate=shift,
        ci=ci,
        statistic=placed.u,
        p=min(1.0, float(p)),
        n=m + n,
        estimand="Hodges–Lehmann difference",
        statistic_name="U",
        effects={"rank_biserial": _rank_biserial(m, n, placed, confidence)},
        details={"z": z, "r": z / math.sqrt(m + n)},
        options={"exact": exact, "continuity": continuity and not exact, "ties": tied},
        variant=variant_name(exact, continuity, "normal approximation"),
        ties=tied,
    )


def _null_sd(m: int, n: int, ties: float) -> float:
    total = m + n
    return math.sqrt(m * n / 12 * (total + 1 - ties / (total * (total - 1))))


@lru_cache(maxsize=64)
def _subset_sums(scores: tuple[int, ...], size: int) -> np.ndarray:
    """The chance of each sum of `size` of the sorted `scores`, drawn without replacement."""
    top = sum(scores[-size:])
    ways = np.zeros((size + 1, top + 1))
    ways[0, 0] = 1
    for score in scores:
        ways[1:, score:] += ways[:-1, : top + 1 - score].copy()
    return ways[size] / ways[size].sum()


def _exact_p(ranks: np.ndarray, size: int, distance: float) -> float:
    if len(ranks) > MOST_EXACT_VALUES:
        raise NotEstimable(f"an exact test is limited to {MOST_EXACT_VALUES} values; remove 'exact: true'")
    # Doubling makes midranks whole.
    factor = 1 if (ranks % 1 == 0).all() else 2
    chances = _subset_sums(tuple(sorted(int(rank * factor) for rank in ranks)), size)
    away = np.abs(np.arange(len(chances)) / factor - size * (len(ranks) + 1) / 2)
    return float(chances[away >= distance].sum())


def _hodges_lehmann(
    a: np.ndarray, b: np.ndarray, ties_within: float, confidence: float, exact: bool, continuity: bool
) -> tuple[float, Interval | None]:
    """The median difference, and the shifts that the test does not reject; None if it can reject none."""
    m, n = len(a), len(b)
    if exact:
        size = min(m, n)
        chances = _subset_sums(tuple(range(1, m + n + 1)), size)[size * (size + 1) // 2 :]
        k = int(np.searchsorted(np.cumsum(chances), (1 - confidence) / 2 - 1e-12))
    else:
        # After a shift, only the ties within each group are left.
        sd = _null_sd(m, n, ties_within)
        k = math.ceil(m * n / 2 - 0.5 * continuity - z_critical(confidence) * sd)
    positions = [(m * n - 1) // 2, m * n // 2] + ([k - 1, m * n - k] if k >= 1 else [])
    lower_middle, upper_middle, *limits = ordered_differences(a, b, positions)
    return (lower_middle + upper_middle) / 2, (limits[0], limits[1]) if limits else None


def _rank_biserial(m: int, n: int, placed: Placements, confidence: float) -> Effect:
    """P(second > first) − P(second < first), with DeLong's variance on Fisher's z scale where that exists."""
    r = 2 * placed.u / (m * n) - 1
    if min(m, n) == 1 or abs(r) == 1:
        return rank_biserial_by_score(r, (2 * _null_sd(m, n, placed.ties) / (m * n)) ** 2, confidence)
    ci = fisher_z(r, 2 * math.sqrt(placed.variance) / (1 - r**2), confidence)
    return Effect("rank-biserial r", r, ci, "bounded", "DeLong variance, Fisher z")


@returns_reason("kruskal")
def kruskal(groups: Sequence[ArrayLike], confidence: float = 0.95) -> Result:
    """The Kruskal-Wallis test, corrected for ties.

    Parameters
    ----------
    groups : sequence of array_like
        Independent samples.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        H, with `epsilon_squared` among its effects.

    References
    ----------
    Kruskal and Wallis (1952), J Am Stat Assoc 47:583.

    Examples
    --------
    >>> result = kruskal([[4.1, 5.0, 5.6, 6.2], [5.9, 6.8, 7.1, 9.0], [7.7, 8.4, 9.9]])
    >>> round(result.statistic, 3), round(result.p, 3)
    (7.076, 0.029)
    """
    samples = as_groups(groups)
    ranks = midranks(np.concatenate(samples))[0]
    n, df = len(ranks), len(samples) - 1
    # Of our ranks, in which values that differ by float noise are tied.
    h, p = map(float, stats.kruskal(*np.split(ranks, np.cumsum([len(sample) for sample in samples])[:-1])))
    return Result(
        test="kruskal",
        statistic=h,
        df=(df,),
        p=p,
        n=n,
        statistic_name="H",
        effects={"epsilon_squared": chi_square_share("ε²", h, df, n - 1, confidence)},
    )
