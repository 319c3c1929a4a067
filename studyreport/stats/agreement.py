"""Agreement between raters or devices: limits of agreement, intraclass correlations and Cohen's kappa."""

import math
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from statsmodels.stats.inter_rater import cohens_kappa

from studyreport.stats.intervals import around, z_critical
from studyreport.stats.paired import differences
from studyreport.stats.result import Interval, Method, NotEstimable, Result
from studyreport.stats.samples import NOISE, as_table, is_constant
from studyreport.stats.unrounded import unrounded_pingouin

Weights = Literal["none", "linear", "quadratic"]
LIMITS = Method("Bland and Altman’s limits of agreement", "bland1986", assumes=("shapiro_wilk",))
ICC = Method("the intraclass correlation", "shrout1979")
KAPPA = Method("Cohen’s kappa", "cohen1960")
WEIGHTED_KAPPA = Method("Cohen’s weighted kappa", "cohen1968")
KAPPA_NAMES = {"none": "κ", "linear": "linearly weighted κ", "quadratic": "quadratically weighted κ"}
# In pingouin's order, by Shrout and Fleiss's names.
ICC_FORMS = {
    "icc1": "ICC(1,1)",
    "icc2": "ICC(2,1)",
    "icc3": "ICC(3,1)",
    "icc1k": "ICC(1,k)",
    "icc2k": "ICC(2,k)",
    "icc3k": "ICC(3,k)",
}


def bland_altman(
    first: ArrayLike,
    second: ArrayLike,
    confidence: float = 0.95,
    *,
    coverage: float = 0.95,
    subjects: ArrayLike | None = None,
) -> dict[str, Result]:
    """The bias and the limits of agreement of two methods.

    Parameters
    ----------
    first, second : array_like
        The same things, measured by each method. A difference is second minus first.
    confidence : float
        Of the intervals.
    coverage : float
        The share of differences that the limits are to hold.
    subjects : array_like, optional
        Whose each pair is, where a subject has several. Each subject then weighs the same.

    Returns
    -------
    dict of Result
        'bias', 'lower_limit' and 'upper_limit'. `details['sd']` is the SD of single differences.

    Raises
    ------
    NotEstimable
        With fewer than two subjects.

    References
    ----------
    Bland and Altman (1999), Stat Methods Med Res 8:135. Zou (2013), Stat Methods Med Res 22:630.

    Examples
    --------
    >>> found = bland_altman([10, 12, 14, 16], [11, 12, 17, 16])
    >>> [round(result.estimate, 2) for result in found.values()]
    [1.0, -1.77, 3.77]
    """
    change, _ = differences(first, second)
    codes = np.arange(len(change)) if subjects is None else np.unique(np.asarray(subjects), return_inverse=True)[1]
    sizes = np.bincount(codes)
    if (n := len(sizes)) < 2:
        raise NotEstimable("fewer than 2 subjects have both values")
    means = np.bincount(codes, change) / sizes
    variances, df = [means.var(ddof=1)], [n - 1]
    if len(change) > n:
        variances.append((1 - np.mean(1 / sizes)) * np.sum((change - means[codes]) ** 2) / (len(change) - n))
        df.append(len(change) - n)
    bias, sd, z = float(means.mean()), math.sqrt(sum(variances)), z_critical(coverage)
    t, se = stats.t.ppf((1 + confidence) / 2, n - 1), math.sqrt(variances[0] / n)
    if subjects is None:
        inward = outward = t * sd * math.sqrt(1 / n + z**2 / (2 * (n - 1)))
    else:
        sd_limits = _sd_interval(np.array(variances), np.array(df), confidence)
        inward, outward = (math.hypot(z_critical(confidence) * se, z * (limit - sd)) for limit in sd_limits)
    lower, upper = around(bias, z * sd)
    found = {
        "bias": ("mean difference", bias, around(bias, t * se)),
        "lower_limit": ("lower limit of agreement", lower, (lower - outward, lower + inward)),
        "upper_limit": ("upper limit of agreement", upper, (upper - inward, upper + outward)),
    }
    return {
        name: Result(
            "bland_altman",
            estimate,
            None if is_constant(change) else ci,
            n=len(change),
            estimand=estimand,
            method=LIMITS,
            details={"sd": sd, "subjects": n},
            options={"coverage": coverage},
        )
        for name, (estimand, estimate, ci) in found.items()
    }


def _sd_interval(variances: np.ndarray, df: np.ndarray, confidence: float) -> Interval:
    """Of the root of a sum of independent variances, recovered from each one's χ² interval (MOVER)."""
    below, above = (np.linalg.norm(variances * (df / limit - 1)) for limit in stats.chi2.interval(confidence, df)[::-1])
    return math.sqrt(variances.sum() - below), math.sqrt(variances.sum() + above)


def intraclass_correlations(ratings: ArrayLike, confidence: float = 0.95) -> dict[str, Result]:
    """Shrout and Fleiss's six intraclass correlations, each with the F test that it is 0.

    Parameters
    ----------
    ratings : array_like
        A row for each subject and a column for each rater.
    confidence : float
        Of the intervals.

    Returns
    -------
    dict of Result
        'icc1' (one-way), 'icc2' (absolute agreement) and 'icc3' (consistency) for one rater, and 'icc1k', 'icc2k' and
        'icc3k' for the mean of all. Without any error variance, a form has no test or interval.

    Raises
    ------
    NotEstimable
        With fewer than three subjects, or if their means do not vary.

    References
    ----------
    Shrout and Fleiss (1979), Psychol Bull 86:420.

    Examples
    --------
    >>> ratings = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]]
    >>> [round(result.estimate, 2) for result in intraclass_correlations(ratings).values()]
    [0.17, 0.29, 0.71, 0.44, 0.62, 0.91]
    """
    table = as_table(ratings)
    n, k = table.shape
    if n < 3:
        raise NotEstimable("fewer than 3 subjects have every rating")
    if is_constant(table.mean(axis=1)):
        raise NotEstimable("the subjects’ mean ratings do not vary")
    noise = NOISE * k * np.abs(table).max() / table.std()
    table = (table - table.mean()) / table.std()
    within = table - table.mean(axis=1, keepdims=True)
    residuals = within - within.mean(axis=0)
    with unrounded_pingouin() as pingouin:
        long = pd.DataFrame(table).reset_index().melt("index")
        found = pingouin.intraclass_corr(long, "index", "variable", "value")
    results = {}
    for (form, estimand), row in zip(ICC_FORMS.items(), found.itertuples(), strict=True):
        test: dict = {}
        if np.abs(within if "1" in form else residuals).max() > noise:
            ci = _icc_interval(form, row.F, row.df2, within, found["ICC"][1], confidence)
            # Where the raters disagree more than chance would, the approximation can miss its own estimate.
            test = {
                "ci": ci if ci and ci[0] <= row.ICC <= ci[1] else None,
                "statistic": float(row.F),
                "df": (n - 1, int(row.df2)),
                "p": float(row.pval),
            }
        estimate = min(1.0, float(row.ICC))
        results[form] = Result(
            "icc", estimate, n=n, estimand=estimand, scale="bounded", statistic_name="F", method=ICC, **test
        )
    return results


def _icc_interval(form: str, f: float, df: int, within: np.ndarray, icc2: float, confidence: float) -> Interval | None:
    """pingouin's are at 95% only. Mean squares are in units of the error's."""
    n, k = within.shape
    excess = 0.0
    if "2" in form:
        raters = n * within.mean(axis=0).var(ddof=1) / (np.sum((within - within.mean(axis=0)) ** 2) / df)
        a, b = k * icc2 * raters, n * (1 + (k - 1) * icc2) - k * icc2
        df, excess = (a + b) ** 2 / (a**2 / (k - 1) + b**2 / df), (raters - 1) / n
    ratios = f / np.array(stats.f.interval(confidence, n - 1, df))[::-1]
    bottoms = ratios + excess if form.endswith("k") else ratios + k - 1 + k * excess
    low, high = (ratios - 1) / bottoms
    return (float(low), float(high)) if (bottoms > 0).all() else None


def kappa(counts: ArrayLike, confidence: float = 0.95, *, weights: Weights = "none") -> Result:
    """Cohen's kappa of two raters, with the z test that it is 0.

    Parameters
    ----------
    counts : array_like
        `counts[i][j]` subjects have level i from the first rater and level j from the second.
    confidence : float
        Of the interval, which has Fleiss, Cohen and Everitt's large-sample variance and ends at ±1.
    weights : {'none', 'linear', 'quadratic'}
        How a disagreement grows with the distance between two levels' positions.

    Returns
    -------
    Result
        With a `reason` if a rater used one level only. Perfect agreement has no interval.

    References
    ----------
    Cohen (1960), Educ Psychol Meas 20:37. Cohen (1968), Psychol Bull 70:213.

    Examples
    --------
    >>> round(kappa([[20, 5], [10, 15]]).estimate, 2)
    0.4
    """
    table = np.asarray(counts, dtype=float)
    weighted = weights != "none"
    about: dict = {"method": WEIGHTED_KAPPA if weighted else KAPPA, "scale": "bounded", "n": int(table.sum())}
    about |= {"estimand": KAPPA_NAMES[weights]}
    if min(np.count_nonzero(table.sum(axis=axis)) for axis in (0, 1)) < 2:
        return Result(
            "kappa", reason="a rater used one level only" if table.any() else "no row has both ratings", **about
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        found = cohens_kappa(table, wt=weights if weighted else None)
    if not found.var_kappa0 > NOISE:
        return Result("kappa", reason="the raters’ totals leave no room for agreement beyond chance", **about)
    low, high = around(found.kappa, z_critical(confidence) * math.sqrt(max(found.var_kappa, 0)))
    return Result(
        "kappa",
        float(found.kappa),
        (max(low, -1.0), min(high, 1.0)) if found.var_kappa > NOISE else None,
        float(found.z_value),
        p=float(found.pvalue_two_sided),
        statistic_name="z",
        options={"weights": weights},
        **about,
    )
