"""The exact test of one proportion."""

import math

from scipy import stats
from statsmodels.stats.proportion import proportions_ztest

from studyreport.stats.intervals import clopper_pearson
from studyreport.stats.result import Effect, NotEstimable, Result, returns_reason


@returns_reason("binomial")
def binomial(events: int, n: int, p0: float = 0.5, confidence: float = 0.95) -> Result:
    """The exact test of one proportion. Its p value sums the outcomes that are no likelier than the observed one.

    Parameters
    ----------
    events, n : int
        The count, and what it is out of.
    p0 : float
        The null proportion.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        The proportion with its Clopper-Pearson interval, and `cohens_h` among its effects.

    Examples
    --------
    >>> result = binomial(9, 10)
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.9, 0.021)
    """
    if not n:
        raise NotEstimable("there are no values")
    share, (low, high) = events / n, clopper_pearson(events, n, confidence)

    def h(value: float) -> float:
        return 2 * (math.asin(math.sqrt(value)) - math.asin(math.sqrt(p0)))

    return Result(
        test="binomial",
        estimate=share,
        ci=(low, high),
        p=float(stats.binomtest(events, n, p0).pvalue),
        n=n,
        estimand="proportion",
        scale="proportion",
        effects={"cohens_h": Effect("Cohen’s h", h(share), (h(low), h(high)), method="Clopper–Pearson")},
        details={"events": events},
        options={"p0": p0},
        null=p0,
    )


def score_p(events: int, n: int, p0: float) -> float:
    """The normal approximation, without continuity correction."""
    return float(proportions_ztest(events, n, p0, prop_var=p0)[1])
