"""Cut-offs of a score and what they classify. A score at or above the cut-off is a positive."""

from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from typing import Literal

import numpy as np

from studyreport.stats.intervals import wilson
from studyreport.stats.result import Effect
from studyreport.stats.roc import Curve, count_from

Rule = Literal["cutoff", "tpr", "fpr", "youden"]
WIDE = Context(prec=400)
CELLS = ("tp", "fn", "fp", "tn")
# Each measure's label, the cells that it counts, and the cells that it counts them among.
MEASURES = {
    "sensitivity": ("sensitivity", [0], [0, 1]),
    "specificity": ("specificity", [3], [2, 3]),
    "ppv": ("PPV", [0], [0, 2]),
    "npv": ("NPV", [3], [1, 3]),
    "accuracy": ("accuracy", [0, 3], [0, 1, 2, 3]),
}


def choose_cutoff(curve: Curve, rule: Rule, target: float = 0.0) -> float:
    """The best cut-off with a TPR of at least, or an FPR of at most, the target; infinity if no case is positive."""
    if rule == "cutoff":
        return target
    cuts = np.r_[np.inf, np.unique(np.r_[curve.events, curve.others])[::-1]]
    hits, alarms = count_from(curve.events, cuts), count_from(curve.others, cuts)
    if rule == "youden":
        return float(cuts[np.argmax(hits * len(curve.others) - alarms * len(curve.events))])
    if rule == "tpr":
        fewest = alarms[hits / len(curve.events) >= target].min()
    else:
        fewest = alarms[alarms / len(curve.others) <= target].max()
    return float(cuts[np.argmax(hits == hits[alarms == fewest].max())])


def shortest_cutoff(score: np.ndarray, cutoff: float, places: int) -> Decimal:
    """`cutoff` to at least `places` and three significant figures, and to as many as it takes to classify alike."""
    exact = Decimal(repr(float(cutoff)))
    below = score[score < cutoff].max(initial=-np.inf)
    needed = max(0, -int(exact.normalize().as_tuple().exponent))
    for count in range(max(places, min(needed, 2 - exact.adjusted())), needed):
        for rounding in (ROUND_HALF_UP, ROUND_FLOOR):
            if below < float(short := exact.quantize(Decimal(1).scaleb(-count), rounding, WIDE)) <= cutoff:
                return short
    return exact.quantize(Decimal(1).scaleb(-max(places, needed)), context=WIDE)


def classify(score: np.ndarray, event: np.ndarray, cutoff: float) -> np.ndarray:
    """Each row's position in CELLS."""
    return 2 * ~event + (score < cutoff)


def shares(counts: np.ndarray, measure: str) -> np.ndarray:
    """The last axis of `counts` holds CELLS. NaN where there is nothing to count among."""
    _, counted, among = MEASURES[measure]
    with np.errstate(invalid="ignore"):
        return counts[..., counted].sum(axis=-1) / counts[..., among].sum(axis=-1)


def measures(counts: np.ndarray, confidence: float = 0.95) -> dict[str, Effect]:
    """With Wilson's intervals."""
    effects = {}
    for name, (label, counted, among) in MEASURES.items():
        part, total = float(counts[counted].sum()), float(counts[among].sum())
        estimate, ci = (part / total, wilson(part, total, confidence)) if total else (None, None)
        effects[name] = Effect(label, estimate, ci, "proportion", "Wilson")
    return effects
