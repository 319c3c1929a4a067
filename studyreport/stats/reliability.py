"""The internal consistency of a scale."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from studyreport.stats.result import Effect, Method, Result
from studyreport.stats.samples import NOISE, as_table, is_constant
from studyreport.stats.unrounded import unrounded_pingouin

ALPHA = Method("Cronbach’s alpha", "cronbach1951")


def cronbach_alpha(scores: ArrayLike, confidence: float = 0.95) -> Result:
    """Cronbach's alpha, with Feldt's interval.

    Parameters
    ----------
    scores : array_like
        A row for each respondent and a column for each item, with any reversed item already turned round.
    confidence : float
        Of the interval.

    Returns
    -------
    Result
        Its `effects` are the `standardised_alpha` and the `mean_correlation` between items, unless an item is constant.

    References
    ----------
    Cronbach (1951), Psychometrika 16:297. Feldt (1965), Psychometrika 30:357.

    Examples
    --------
    >>> round(cronbach_alpha([[1, 2, 1], [2, 2, 3], [4, 3, 4], [5, 5, 4]]).estimate, 3)
    0.931
    """
    table = as_table(scores)
    n, k = table.shape
    result = Result("cronbach_alpha", n=n, estimand="α", scale="bounded", method=ALPHA)
    if n < 3:
        return replace(result, reason="fewer than 3 rows have every item")
    if np.ptp(table.sum(axis=1)) <= NOISE * k * np.abs(table).max():
        return replace(result, reason="the total score does not vary")
    with unrounded_pingouin() as pingouin:
        alpha = float(pingouin.cronbach_alpha(pd.DataFrame(table))[0])
    # pingouin rounds its own interval, whatever its options.
    high, low = 1 - (1 - alpha) * np.array(stats.f.interval(confidence, n - 1, (n - 1) * (k - 1)))
    r = None if any(map(is_constant, table.T)) else float(np.corrcoef(table.T)[np.triu_indices(k, 1)].mean())
    standardised = k * r / (1 + (k - 1) * r) if r is not None and 1 + (k - 1) * r > NOISE else None
    effects = {
        "standardised_alpha": Effect("standardised α", standardised, scale="bounded"),
        "mean_correlation": Effect("mean inter-item r", r, scale="bounded"),
    }
    return replace(result, estimate=alpha, ci=(float(low), float(high)), effects=effects)
