"""AdaBoost.M1 and LogitBoost on decision stumps.

scikit-learn has no LogitBoost, and its AdaBoost spends nearly all of a small fit on overhead, which nested tuning
multiplies by thousands.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from studyreport.compiled import compiled

# Keeps LogitBoost's working response finite once a row is fitted almost perfectly.
LEAST_VARIANCE = 1e-10
LARGEST_STEP = 4.0
LEAST_ERROR = 1e-10


@dataclass(frozen=True)
class Stumps:
    """One row per stump: its feature, its threshold, and the log odds that it adds below and above."""

    table: np.ndarray

    def log_odds(self, x: np.ndarray) -> np.ndarray:
        feature, threshold, below, above = self.table.T
        return np.sum(np.where(x[:, feature.astype(int)] <= threshold, below, above), axis=1)


def boost(x: np.ndarray, y: np.ndarray, copies: np.ndarray, trees: int, rate: float, *, logit: bool) -> Stumps:
    columns = np.ascontiguousarray(x.T)
    rounds = _logitboost if logit else _adaboost
    return Stumps(rounds(columns, np.argsort(columns, axis=1), y.astype(float), copies.astype(float), trees, rate))


@compiled()
def _best_stump(
    columns: np.ndarray, order: np.ndarray, response: np.ndarray, weight: np.ndarray
) -> tuple[int, float, float, float]:
    """The weighted least-squares split, which for two classes is Gini's, and the mean response on each side."""
    total_weight = total = 0.0
    for row in range(len(weight)):
        total_weight += weight[row]
        total += weight[row] * response[row]
    best_gain, best = -1.0, (0, np.inf, total / total_weight, total / total_weight)
    for feature in range(len(columns)):
        left_weight = left = 0.0
        for place in range(len(weight) - 1):
            row, following = order[feature, place], order[feature, place + 1]
            left_weight += weight[row]
            left += weight[row] * response[row]
            right_weight, right = total_weight - left_weight, total - left
            if columns[feature, row] == columns[feature, following]:
                continue
            if min(left_weight, right_weight) <= 1e-12 * total_weight:
                continue
            gain = left * left / left_weight + right * right / right_weight
            if gain > best_gain:
                threshold = (columns[feature, row] + columns[feature, following]) / 2
                best_gain, best = gain, (feature, threshold, left / left_weight, right / right_weight)
    return best


def _adaboost(
    columns: np.ndarray, order: np.ndarray, y: np.ndarray, copies: np.ndarray, trees: int, rate: float
) -> np.ndarray:
    table = np.zeros((trees, 4))
    sign, weight = 2 * y - 1, copies / copies.sum()
    for tree in range(trees):
        feature, threshold, below, above = _best_stump(columns, order, sign, weight)
        below, above = 1.0 if below > 0 else -1.0, 1.0 if above > 0 else -1.0
        wrong = np.where(columns[feature] <= threshold, below, above) != sign
        error = weight @ wrong
        if error >= 0.5:
            break
        vote = rate * np.log((1 - error) / max(error, LEAST_ERROR))
        table[tree] = feature, threshold, vote * below, vote * above
        if error <= LEAST_ERROR:
            break
        weight = weight * np.exp(vote * wrong)
        weight /= weight.sum()
    return table


def _logitboost(
    columns: np.ndarray, order: np.ndarray, y: np.ndarray, copies: np.ndarray, trees: int, rate: float
) -> np.ndarray:
    table = np.zeros((trees, 4))
    log_odds = np.zeros(len(y))
    for tree in range(trees):
        risk = expit(log_odds)
        variance = np.maximum(risk * (1 - risk), LEAST_VARIANCE)
        feature, threshold, below, above = _best_stump(columns, order, (y - risk) / variance, copies * variance)
        below = rate * min(max(below, -LARGEST_STEP), LARGEST_STEP)
        above = rate * min(max(above, -LARGEST_STEP), LARGEST_STEP)
        table[tree] = feature, threshold, below, above
        log_odds += np.where(columns[feature] <= threshold, below, above)
    return table
