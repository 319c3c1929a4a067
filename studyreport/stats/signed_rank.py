"""Wilcoxon's signed-rank test, of pairs or of one sample."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from studyreport.stats.differences import ordered_walsh_averages
from studyreport.stats.effect_sizes import rank_biserial_by_score
from studyreport.stats.intervals import z_critical
from studyreport.stats.paired import differences
from studyreport.stats.ranks import EXACT_BELOW
from studyreport.stats.result import Flag, Interval, NotEstimable, Result, returns_reason, variant_name
from studyreport.stats.samples import NOISE, midranks, tie_term

MOST_EXACT_VALUES = 500
MANY_ZEROS = 0.25


@returns_reason("signed_rank")
def signed_rank(
    first: ArrayLike,
    second: ArrayLike,
    confidence: float = 0.95,
    *,
    exact: bool | None = None,
    continuity: bool = True,
    estimate: bool = True,
) -> Result:
    """Wilcoxon's signed-rank test. Zero differences are dropped, but count in `n` and so in r = z/√n.

    Parameters
    ----------
    first, second : array_like
        The same subjects, in the same order. A difference is second minus first.
    confidence : float
        Of the intervals.
    exact : bool, optional
        By default, if there are under 50 values and no ties or zeros.
    continuity : bool
        Whether the approximation is corrected.
    estimate : bool
        False skips the Hodges-Lehmann estimate, which is the costly part.

    Returns
    -------
    Result
        The Hodges-Lehmann difference and V, with `rank_biserial` among its effects.

    References
    ----------
    Wilcoxon (1945), Biometrics Bull 1:80.

    Examples
    --------
    >>> result = signed_rank([1, 2, 3, 4, 5, 6], [2, 4, 6, 8, 10, 12])
    >>> round(result.estimate, 3), round(result.p, 3)
    (3.5, 0.031)
    """
    change, magnitude = differences(first, second)
    pairs, moved = len(change), change != 0
    if not moved.any():
        raise NotEstimable("every difference is zero" if pairs else "there are no values")
    change, zeros = change[moved], pairs - int(moved.sum())
    ranks, ties = midranks(np.abs(change), magnitude[moved])
    tied = len(ties) < len(change)
    exact = (len(change) < EXACT_BELOW and not tied and not zeros) if exact is None else exact
    v, total, squares = float(ranks[change > 0].sum()), float(ranks.sum()), float(ranks @ ranks)
    distance = v - total / 2
    z = float(distance - 0.5 * np.sign(distance) * (continuity and not exact)) / math.sqrt(squares / 4)
    p = _exact_p(ranks, min(v, total - v)) if exact else 2 * special.ndtr(-abs(z))
    shift, ci = None, None
    if estimate:
        shift, ci = _hodges_lehmann(change, magnitude[moved], confidence, exact and not tied, continuity)
    message = f"{zeros:,} of {pairs:,} differences are zero. The test and its estimates describe only the others."
    return Result(
        test="signed_rank",
        estimate=shift,
        ci=ci,
        statistic=v,
        p=min(1.0, float(p)),
        n=pairs,
        estimand="Hodges–Lehmann difference",
        statistic_name="V",
        effects={"rank_biserial": rank_biserial_by_score(2 * v / total - 1, squares / total**2, confidence)},
        details={"z": z, "r": z / math.sqrt(pairs), "zeros": zeros},
        options={"exact": exact, "continuity": continuity and not exact, "ties": tied},
        variant=variant_name(exact, continuity, "normal approximation"),
        ties=tied,
        zeros=zeros,
        flags=(Flag("zero_differences", message),) if zeros > MANY_ZEROS * pairs else (),
    )


def one_sample_signed_rank(
    values: ArrayLike, mu: float = 0.0, confidence: float = 0.95, *, exact: bool | None = None, continuity: bool = True
) -> Result:
    """Wilcoxon's signed-rank test of one sample.

    Parameters
    ----------
    values : array_like
        One sample.
    mu : float
        Its null value.
    confidence : float
        Of the intervals.
    exact, continuity
        As in `signed_rank`.

    Returns
    -------
    Result
        The pseudomedian minus `mu`.

    Examples
    --------
    >>> result = one_sample_signed_rank([2, 3, 4, 5, 6, 7], mu=1)
    >>> round(result.estimate, 3), round(result.p, 3)
    (3.5, 0.031)
    """
    result = signed_rank(np.full(np.shape(values), mu), values, confidence, exact=exact, continuity=continuity)
    estimand = result.estimand if mu else "pseudomedian"
    return replace(result, estimand=estimand, options={**result.options, "mu": mu})


@lru_cache(maxsize=64)
def _lower_tail(scores: tuple[int, ...]) -> np.ndarray:
    """P(sum ≤ s) up to the centre, if each score counts with chance ½. Summing from this end loses no digits."""
    chances = np.zeros(sum(scores) // 2 + 1)
    chances[0] = 1
    for score in scores:
        chances[score:] += chances[: max(0, len(chances) - score)].copy()
        chances /= 2
    return np.cumsum(chances)


def _exact_p(ranks: np.ndarray, smaller_sum: float) -> float:
    if len(ranks) > MOST_EXACT_VALUES:
        raise NotEstimable(f"an exact test is limited to {MOST_EXACT_VALUES} differences; remove 'exact: true'")
    # Doubling makes midranks whole.
    return 2 * float(_lower_tail(tuple(np.sort(2 * ranks).astype(int).tolist()))[int(2 * smaller_sum)])


def _hodges_lehmann(
    change: np.ndarray, magnitude: np.ndarray, confidence: float, exact: bool, continuity: bool
) -> tuple[float, Interval | None]:
    """The median Walsh average, and the shifts that the test does not reject; None if it can reject none."""
    n = len(change)
    count = n * (n + 1) // 2
    if exact:
        k = int(np.searchsorted(_lower_tail(tuple(range(1, n + 1))), (1 - confidence) / 2 - 1e-12))
    else:
        # After a shift, only equal differences of the same sign are still tied.
        variance = count * (2 * n + 1) / 12 - tie_term(midranks(change, magnitude)[1]) / 48
        k = math.ceil(count / 2 - 0.5 * continuity - z_critical(confidence) * math.sqrt(variance))
    positions = [(count - 1) // 2, count // 2] + ([k - 1, count - k] if k >= 1 else [])
    found = np.array(ordered_walsh_averages(np.sort(change), positions))
    # Opposite differences cancel only up to float noise, which must not give a limit a sign.
    found[np.abs(found) <= NOISE * np.median(magnitude)] = 0
    lower_middle, upper_middle, *limits = found.tolist()
    return (lower_middle + upper_middle) / 2, (limits[0], limits[1]) if limits else None
