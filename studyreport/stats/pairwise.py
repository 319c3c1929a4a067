"""Comparisons of every two of several independent groups."""

import math
import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from studyreport.stats.intervals import around
from studyreport.stats.result import NotEstimable, Result
from studyreport.stats.samples import as_groups, is_constant, midranks
from studyreport.stats.unrounded import unrounded_pingouin

# By the positions of two groups, the earlier first.
Pairs = dict[tuple[int, int], Result]


def tukey(groups: Sequence[ArrayLike], confidence: float = 0.95) -> Pairs:
    """Tukey's test of every two means, in Kramer's form for unequal sizes. It pools all the groups' variances.

    Parameters
    ----------
    groups : sequence of array_like
        Independent samples.
    confidence : float
        Of all the intervals together.

    Returns
    -------
    dict of Result
        By the positions of two groups: the later's mean minus the earlier's. `p` allows for all the comparisons.

    Raises
    ------
    NotEstimable
        If the values do not vary within any group.

    Examples
    --------
    >>> found = tukey([[1, 2, 3], [2, 3, 4], [6, 7, 8]])
    >>> found[0, 2].estimate, round(found[0, 2].p, 4)
    (5.0, 0.0021)
    """
    samples = as_groups(groups)
    if all(map(is_constant, samples)):
        raise NotEstimable("the values do not vary within any group")
    return _by_studentised_range("tukey", samples, confidence)


def games_howell(groups: Sequence[ArrayLike], confidence: float = 0.95) -> Pairs:
    """Games and Howell's test of every two means, with each pair's own variances and Welch's degrees of freedom.

    Parameters
    ----------
    groups : sequence of array_like
        Independent samples. One of a single value has no variance, and does not count among the means.
    confidence : float
        Of all the intervals together.

    Returns
    -------
    dict of Result
        As from `tukey`. A pair with such a sample, or of two constant ones, has a `reason`.

    Examples
    --------
    >>> games_howell([[1, 2, 3], [2, 3, 4], [6, 7, 8]])[0, 2].df
    (4.0,)
    """
    samples = as_groups(groups)
    results = dict.fromkeys(
        combinations(range(len(samples)), 2), Result("games_howell", reason="a group has only 1 value")
    )
    kept = [at for at, sample in enumerate(samples) if len(sample) > 1]
    found = _by_studentised_range("games_howell", [samples[at] for at in kept], confidence) if kept[1:] else {}
    return results | {(kept[first], kept[second]): result for (first, second), result in found.items()}


def _by_studentised_range(test: str, samples: list[np.ndarray], confidence: float) -> Pairs:
    sizes, k = [len(sample) for sample in samples], len(samples)
    values = np.concatenate(samples)
    frame = pd.DataFrame({"value": values - values.min(), "group": np.repeat(range(k), sizes)})
    with unrounded_pingouin() as pingouin, warnings.catch_warnings():
        # Of the effect sizes that it adds, which a group of one value or a constant one has not.
        warnings.simplefilter("ignore")
        run = pingouin.pairwise_tukey if test == "tukey" else pingouin.pairwise_gameshowell
        found = run(frame, "value", "group").rename(columns={"p_tukey": "pval"})
    results, critical = {}, {}
    for row in found.to_dict("records"):
        first, second, df = row["A"], row["B"], float(row.get("df", len(values) - k))
        if test != "tukey" and is_constant(samples[first]) and is_constant(samples[second]):
            results[first, second] = Result(test, reason="the values do not vary within either group")
            continue
        if df not in critical:
            critical[df] = stats.studentized_range.ppf(confidence, k, df) / math.sqrt(2)
        estimate = 0.0 - row["diff"]
        results[first, second] = Result(
            test,
            estimate,
            around(estimate, critical[df] * row["se"]),
            estimate / row["se"],
            (df,),
            row["pval"],
            n=sizes[first] + sizes[second],
            estimand="mean difference",
            statistic_name="t",
        )
    return results


def dunn(groups: Sequence[ArrayLike]) -> Pairs:
    """Dunn's test of every two mean ranks, from the ranks in all the groups together, corrected for ties.

    Parameters
    ----------
    groups : sequence of array_like
        Independent samples.

    Returns
    -------
    dict of Result
        By the positions of two groups: the later's mean rank minus the earlier's. `p` is two-sided and not adjusted.

    References
    ----------
    Dunn (1964), Technometrics 6:241.

    Examples
    --------
    >>> found = dunn([[1, 2, 3], [4, 5, 6], [7, 8, 9]])[0, 2]
    >>> found.estimate, round(found.p, 4)
    (6.0, 0.0073)
    """
    samples = as_groups(groups)
    sizes = [len(sample) for sample in samples]
    ranks = midranks(np.concatenate(samples))[0]
    means = [float(own.mean()) for own in np.split(ranks, np.cumsum(sizes)[:-1])]
    results = {}
    for first, second in combinations(range(len(samples)), 2):
        gap = means[second] - means[first]
        z = gap / math.sqrt(ranks.var(ddof=1) * (1 / sizes[first] + 1 / sizes[second]))
        results[first, second] = Result(
            "dunn",
            gap,
            statistic=z,
            p=float(2 * stats.norm.sf(abs(z))),
            n=sizes[first] + sizes[second],
            estimand="difference in mean rank",
            statistic_name="z",
        )
    return results
