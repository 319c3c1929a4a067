"""Corrections for a family of tests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from statsmodels.stats.multitest import multipletests

from studyreport.stats.result import Result

Correction = Literal["fdr", "holm", "bonferroni"]


def adjust(p_values: Sequence[float], correction: Correction) -> list[float]:
    """Adjusts a family of p values, as R's p.adjust does.

    Parameters
    ----------
    p_values : sequence of float
        None may be missing.
    correction : {'fdr', 'holm', 'bonferroni'}
        'fdr' is Benjamini and Hochberg's.

    Returns
    -------
    list of float
        In the same order.

    Examples
    --------
    >>> adjust([0.04, 0.01, 0.3], "holm")
    [0.08, 0.03, 0.3]
    """
    if correction != "holm":
        return multipletests(p_values, method=correction.replace("fdr", "fdr_bh"))[1].tolist() if len(p_values) else []
    # statsmodels would collect the garbage of the whole process at each call.
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def correct_family(results: Mapping[str, Result], correction: Correction, name: str) -> dict[str, Result]:
    """`results` with `p_adjusted` and the family's record. Those without a p value are not counted."""
    tested = {key: result.p for key, result in results.items() if result.p is not None}
    family = {"name": name, "correction": correction, "size": len(tested)}
    adjusted = dict(zip(tested, adjust(list(tested.values()), correction), strict=True))
    return {key: replace(result, p_adjusted=adjusted.get(key), family=family) for key, result in results.items()}
