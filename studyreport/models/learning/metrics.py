"""How well scores from 0 to 1 classify. What a fold cannot tell is NaN."""

import numpy as np
from scipy.stats import rankdata

CUT_OFF = 0.5
# The description of such a column, by which an analysis knows it.
AVERAGED_SCORE = "The mean of a row’s scores over the repetitions of a cross-validation"


def _share(count: float, total: float) -> float:
    return float(count / total) if total else np.nan


def area_under_curve(y: np.ndarray, scores: np.ndarray) -> float:
    events = int(y.sum())
    return _share(rankdata(scores)[y == 1].sum() - events * (events + 1) / 2, events * (len(y) - events))


def performance(y: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    true_negative, false_positive, false_negative, true_positive = np.bincount(2 * y + (scores > CUT_OFF), minlength=4)
    sensitivity = _share(true_positive, true_positive + false_negative)
    specificity = _share(true_negative, true_negative + false_positive)
    return {
        "auc": area_under_curve(y, scores),
        "accuracy": _share(true_positive + true_negative, len(y)),
        "balanced_accuracy": (sensitivity + specificity) / 2,
        "sensitivity": sensitivity,
        "specificity": specificity,
        "ppv": _share(true_positive, true_positive + false_positive),
        "npv": _share(true_negative, true_negative + false_negative),
    }
