"""Fitting a model, and choosing its order and delays. Nothing here is random, and nothing sees held-out data."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from studyreport.models.state_space.autoregression import Autoregression
from studyreport.models.state_space.model import Model, held
from studyreport.models.state_space.prediction_error import minimise_errors
from studyreport.models.state_space.scores import aicc, mean_r_squared, mean_r_squared_of_each, scored_part, spread
from studyreport.models.state_space.subspace import Subspace, fewest_steps

ITERATIONS = 50
# Scaled values are rounded to this. A change of unit moves their last bits, which the optimiser would amplify until
# another of two nearly tied candidates won.
RESOLUTION = 2.0**-12
# Scores that agree to this many places differ by rounding error alone, and the first candidate wins.
TIED_PLACES = 8
# Fewer measurements than this for each of a marker's own weights, which are not shrunk, would fit noise.
STEPS_PER_LAG = 5
Criterion = Literal["r2", "aicc"]


@dataclass(frozen=True)
class Selection:
    """`score` is the chosen structure's R² on the validation data, or its AICc. A shrunk model has a `strength`."""

    model: Model
    score: float
    candidates: int
    refined: int
    strength: float | None = None


class IdleInputsError(ValueError):
    """`positions` are those of the inputs, for a caller that knows their names."""

    def __init__(self, positions: Sequence[int]) -> None:
        super().__init__("An input is never on in the data used for fitting")
        self.positions = positions


def fit(
    outputs: np.ndarray, inputs: np.ndarray, order: int, delays: Sequence[int], iterations: int = ITERATIONS
) -> Model:
    """N4SID, then prediction-error minimisation. Each marker counts alike, whatever its unit."""
    scale = _Scale(outputs, inputs, order)
    outputs, inputs = scale.apply(outputs, inputs)
    start = Subspace(held(outputs), inputs, tuple(delays)).model(order)
    return scale.undo(minimise_errors(start, outputs, inputs, iterations))


def select(
    outputs: np.ndarray,
    inputs: np.ndarray,
    orders: Sequence[int],
    delays: Sequence[Sequence[int]],
    *,
    criterion: Criterion = "r2",
    validation: float = 0.3,
    refine: int | None = None,
    iterations: int = ITERATIONS,
) -> Selection:
    """Try every order with every combination of each input's `delays`, and fit the best to all of the data.

    With `refine`, only that many candidates, those whose subspace estimates score best, go on to the second stage.
    """
    steps = len(outputs) if criterion == "aicc" else round((1 - validation) * len(outputs))
    scale = _Scale(outputs[:steps], inputs[:steps], max(orders))
    y, u = scale.apply(outputs, inputs)
    later, filled = scored_part(y, steps), held(y)

    def badness(model: Model) -> float:
        value = aicc(model, y, u) if criterion == "aicc" else -mean_r_squared(later, model.predict(filled, u)[steps:])
        return math.inf if math.isnan(value) else value

    subspaces = (Subspace(filled[:steps], u[:steps], combination) for combination in itertools.product(*delays))
    starts = [subspace.model(order) for subspace in subspaces for order in orders]
    shortlist = starts if refine is None else sorted(starts, key=badness)[:refine]
    refined = [minimise_errors(start, y[:steps], u[:steps], iterations) for start in shortlist]
    best = min(refined, key=badness)
    if math.isinf(score := badness(best)):
        raise ValueError("Too few measurements to compare models")
    if criterion == "aicc":
        return Selection(scale.undo(best), score, len(starts), len(refined))
    return Selection(fit(outputs, inputs, best.order, best.delays, iterations), -score, len(starts), len(refined))


def select_shrunk(
    outputs: np.ndarray,
    inputs: np.ndarray,
    orders: Sequence[int],
    delays: Sequence[Sequence[int]],
    strengths: Sequence[float],
    *,
    validation: float = 0.3,
) -> Selection:
    """As `select`, among autoregressions of `orders` past steps, each shrunk by each of the `strengths`."""
    steps = round((1 - validation) * len(outputs))
    _check_fitting_data(outputs[:steps], inputs[:steps], STEPS_PER_LAG * max(orders) + inputs.shape[1])
    later, combinations = scored_part(outputs, steps), list(itertools.product(*delays))
    scores = {}
    for lags in orders:
        regression = Autoregression(outputs, inputs, lags, delays, steps)
        for strength in strengths:
            each = mean_r_squared_of_each(later, regression.later_predictions(combinations, strength))
            for combination, score in zip(combinations, each.tolist(), strict=True):
                scores[lags, strength, combination] = score
    lags, strength, combination = max(scores, key=lambda candidate: round(scores[candidate], TIED_PLACES))
    if math.isnan(score := scores[lags, strength, combination]):
        raise ValueError("Too few measurements to compare models")
    model = Autoregression(outputs, inputs, lags, delays, len(outputs)).model(combination, strength)
    return Selection(model, score, len(scores), len(scores), strength)


def _check_fitting_data(outputs: np.ndarray, inputs: np.ndarray, fewest: int) -> None:
    """Refuses data that cannot support a model."""
    if idle := np.flatnonzero(~inputs.any(axis=0)).tolist():
        raise IdleInputsError(idle)
    if np.isfinite(outputs).sum(axis=0).min() < fewest:
        raise ValueError("Too few measurements to fit a model")
    if not spread(outputs).all():
        raise ValueError("A marker does not vary in the data used for fitting")


def _rounded(values: np.ndarray) -> np.ndarray:
    return np.round(values / RESOLUTION) * RESOLUTION


class _Scale:
    """Divides without centring, so that 0 stays the baseline."""

    def __init__(self, outputs: np.ndarray, inputs: np.ndarray, order: int) -> None:
        _check_fitting_data(outputs, inputs, fewest_steps(order, outputs.shape[1], inputs.shape[1]))
        self.outputs, self.inputs = np.nanstd(outputs, axis=0), np.sqrt((inputs**2).mean(axis=0))

    def apply(self, outputs: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _rounded(outputs / self.outputs), _rounded(inputs / self.inputs)

    def undo(self, model: Model) -> Model:
        return Model(
            model.A, model.B / self.inputs, model.C * self.outputs[:, None], model.K / self.outputs, model.delays
        )
