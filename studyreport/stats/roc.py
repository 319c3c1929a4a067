"""Areas under ROC curves, with DeLong's or Hanley and McNeil's standard errors. A higher score means the event.

Intervals and tests take a curve for each repetition of a validation. Areas are averaged, and so are their variances:
repeating a validation brings no new cases, so it must not narrow an interval.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from studyreport.stats.intervals import around, z_critical
from studyreport.stats.result import NotEstimable, Result
from studyreport.stats.samples import is_constant

Formula = Literal["delong", "hanley_mcneil"]
TOO_FEW = "a standard error needs at least two events and two non-events"
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Curve:
    """The scores of the events, and of the others. Paired curves list the same cases in the same order."""

    events: np.ndarray
    others: np.ndarray

    def __post_init__(self) -> None:
        if not len(self.events) or not len(self.others):
            raise NotEstimable("only one level of the outcome occurs" if self.n else "there are no complete rows")

    @property
    def n(self) -> int:
        return len(self.events) + len(self.others)

    @cached_property
    def _wins(self) -> tuple[np.ndarray, np.ndarray]:
        return _count_below(self.events, self.others), _count_below(-self.others, -self.events)

    @property
    def placements(self) -> tuple[np.ndarray, np.ndarray]:
        """For each event and each non-event, the share of its pairs that are in the right order."""
        return self._wins[0] / len(self.others), self._wins[1] / len(self.events)

    @cached_property
    def auc(self) -> float:
        return float(self._wins[0].sum() / (len(self.events) * len(self.others)))

    def variance(self, method: Formula) -> float:
        m, n, area = len(self.events), len(self.others), self.auc
        if min(m, n) < 2:
            raise NotEstimable(TOO_FEW)
        if method == "delong":
            return _variance_of_means(self.placements)
        two_events, two_others = area / (2 - area), 2 * area**2 / (1 + area)
        return (area * (1 - area) + (m - 1) * (two_events - area**2) + (n - 1) * (two_others - area**2)) / (m * n)

    @cached_property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """False- and true-positive rates from (0, 0) to (1, 1), with a point for each distinct score."""
        cuts = np.unique(np.r_[self.events, self.others])[::-1]
        fpr, tpr = (np.r_[0, count_from(scores, cuts) / len(scores)] for scores in (self.others, self.events))
        return fpr, tpr


def count_from(scores: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """How many scores are at or above each cut."""
    return len(scores) - np.searchsorted(np.sort(scores), cuts, "left")


def _count_below(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """A tie counts as a half."""
    ordered = np.sort(among)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2


def _variance_of_means(samples: Sequence[np.ndarray]) -> float:
    return float(sum(np.sort(sample).var(ddof=1) / len(sample) for sample in samples))


def mean_auc(curves: Sequence[Curve]) -> float:
    return float(np.mean([curve.auc for curve in curves]))


def _mean_variance(curves: Sequence[Curve], method: Formula) -> float:
    return float(np.mean([curve.variance(method) for curve in curves]))


def cases(curves: Sequence[Curve]) -> int:
    """In one repetition."""
    return round(sum(curve.n for curve in curves) / len(curves))


def auc(curves: Sequence[Curve], method: Formula = "delong", confidence: float = 0.95) -> Result:
    """The area under a ROC curve.

    Parameters
    ----------
    curves : sequence of Curve
        One, or one for each repetition of a validation.
    method : {'delong', 'hanley_mcneil'}
        Of the standard error.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        Its interval is cut off at 0 and 1.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988), Biometrics 44:837.

    Examples
    --------
    >>> auc([Curve(np.array([3, 5, 2, 6]), np.array([1, 4, 2, 3]))]).estimate
    0.75
    """
    area = mean_auc(curves)
    result = Result(test=method, estimate=area, n=cases(curves), estimand="AUC", scale="auc")
    try:
        se = math.sqrt(_mean_variance(curves, method))
    except NotEstimable as error:
        return replace(result, reason=str(error))
    low, high = around(area, z_critical(confidence) * se)
    return replace(result, ci=(max(low, 0.0), min(high, 1.0)), details={"se": se})


def compare_paired(
    first: Sequence[Curve], second: Sequence[Curve], method: Formula = "delong", confidence: float = 0.95
) -> Result:
    """Compares the AUCs of two scores of the same cases.

    Parameters
    ----------
    first, second : sequence of Curve
        As for `auc`, with the cases in the same order.
    method : {'delong', 'hanley_mcneil'}
        Of the standard error.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        Second minus first, with its z test.

    Examples
    --------
    >>> weak = Curve(np.array([3, 5, 2, 6]), np.array([1, 4, 2, 3]))
    >>> strong = Curve(np.array([5, 6, 3, 7]), np.array([1, 4, 2, 2]))
    >>> result = compare_paired([weak], [strong])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.188, 0.165)
    """
    variance = np.mean([_paired_variance(a, b, method) for a, b in zip(first, second, strict=True)])
    return difference(method, mean_auc(second) - mean_auc(first), float(variance), None, cases(first), confidence)


def _paired_variance(first: Curve, second: Curve, method: Formula) -> float:
    own = first.variance(method), second.variance(method)
    if method == "delong":
        return _variance_of_means([b - a for a, b in zip(first.placements, second.placements, strict=True)])
    if not min(own):
        return sum(own)
    scores = (_pearson(first.events, second.events) + _pearson(first.others, second.others)) / 2
    return max(0.0, sum(own) - 2 * area_correlation(scores, (first.auc + second.auc) / 2) * math.sqrt(own[0] * own[1]))


def _pearson(x: np.ndarray, y: np.ndarray) -> float:
    return 0.0 if is_constant(x) or is_constant(y) else float(np.corrcoef(x, y)[0, 1])


def area_correlation(score_correlation: float, area: float) -> float:
    """The closed form of Hanley and McNeil's 1983 table, under the binormal model."""

    def covariance(rho: float) -> float:
        # The bivariate normal distribution function at two equal arguments, by Owen's T.
        return float(area - 2 * special.owens_t(special.ndtri(area), math.sqrt((1 - rho) / (1 + rho))) - area**2)

    return covariance(score_correlation / 2) / covariance(0.5)


def compare_independent(
    first: Sequence[Curve], second: Sequence[Curve], method: Formula = "delong", confidence: float = 0.95
) -> Result:
    """Compares AUCs in different cases. DeLong's statistic has Welch's degrees of freedom, as in pROC.

    Parameters
    ----------
    first, second : sequence of Curve
        As for `auc`.
    method : {'delong', 'hanley_mcneil'}
        Of the standard error.
    confidence : float
        Of the intervals.

    Returns
    -------
    Result
        Second minus first.

    Examples
    --------
    >>> weak = Curve(np.array([3, 5, 2, 6]), np.array([1, 4, 2, 3]))
    >>> strong = Curve(np.array([5, 6, 3, 7]), np.array([1, 4, 2, 2]))
    >>> result = compare_independent([weak], [strong])
    >>> round(result.estimate, 3), round(result.p, 3)
    (0.188, 0.394)
    """
    a, b = _mean_variance(first, method), _mean_variance(second, method)
    df = None
    if method == "delong" and a + b:
        df = (a + b) ** 2 / (a**2 / (cases(first) - 1) + b**2 / (cases(second) - 1))
    return difference(method, mean_auc(second) - mean_auc(first), a + b, df, cases(first) + cases(second), confidence)


def difference(test: str, estimate: float, variance: float, df: float | None, n: int, confidence: float) -> Result:
    """A z test, or with `df` a t test. Scores that rank the cases alike give p = 1."""
    result = Result(test=test, estimate=estimate, n=n, estimand="AUC difference", scale="bounded")
    se = math.sqrt(variance)
    if se < NEGLIGIBLE < abs(estimate):
        return replace(result, reason="the difference has a standard error of zero")
    statistic = estimate / se if se >= NEGLIGIBLE else 0.0
    critical = z_critical(confidence) if df is None else special.stdtrit(df, (1 + confidence) / 2)
    low, high = around(estimate, critical * se)
    return replace(
        result,
        ci=(max(low, -1.0), min(high, 1.0)),
        statistic=statistic,
        statistic_name="z" if df is None else "t",
        df=None if df is None else (df,),
        p=float(2 * (special.ndtr(-abs(statistic)) if df is None else special.stdtr(df, -abs(statistic)))),
        details={"se": se},
    )


def mean_tpr(curves: Sequence[Curve], fpr: np.ndarray) -> np.ndarray:
    """The curves averaged vertically, so that the area under the average is the average area."""
    return np.mean([np.interp(fpr, *curve.points) for curve in curves], axis=0)


def binormal(curves: Sequence[Curve]) -> dict[str, float] | None:
    """The smooth curve TPR = Φ(a + b Φ⁻¹(FPR)) and its area; None if a curve has too few inner points."""
    lines = []
    for curve in curves:
        x, y = special.ndtri(curve.points)
        inner = np.isfinite(x) & np.isfinite(y)
        if is_constant(x[inner]) or is_constant(y[inner]):
            return None
        # Least squares of the false-positive deviate on the true-positive one, as in pROC.
        slope, intercept = np.polyfit(y[inner], x[inner], 1)
        lines.append((-intercept / slope, 1 / slope))
    a, b = np.mean(lines, axis=0).tolist()
    return {"a": a, "b": b, "auc": float(special.ndtr(a / math.hypot(1, b)))}
