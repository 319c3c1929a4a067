"""How well forecasts match the measured samples."""

import math

import numpy as np

from studyreport.models.state_space.autoregression import LAGS, own_autoregression
from studyreport.models.state_space.model import Model, held, shifted

# A spread this small beside a marker's whole range is the rounding error of a constant.
FLAT = 1e-7


def scored_part(outputs: np.ndarray, start: int) -> np.ndarray:
    """The steps from `start`, with NaN for a marker that is flat there, whose R² would be vast and meaningless."""
    later = outputs[start:]
    return np.where(spread(later) > FLAT * spread(outputs), later, np.nan)


def spread(outputs: np.ndarray) -> np.ndarray:
    """Each marker's range; negative if it was never measured."""
    return np.fmax.reduce(outputs, initial=-np.inf) - np.fmin.reduce(outputs, initial=np.inf)


def r_squared(observed: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """For each marker, about its own mean in `observed` and without its gaps. NaN for a marker that does not vary.

    `predicted` may stack several sets of predictions.
    """
    measured = np.isfinite(observed)
    values = np.where(measured, observed, 0)
    deviations = (values - values.sum(axis=0) / np.maximum(measured.sum(axis=0), 1)) * measured
    misses = (values - predicted) * measured
    total, errors = (deviations**2).sum(axis=0), np.einsum("...km,...km->...m", misses, misses)
    varies = total > 0
    return np.where(varies, 1 - errors / np.where(varies, total, 1), np.nan)


def mean_r_squared(observed: np.ndarray, predicted: np.ndarray) -> float:
    return float(mean_r_squared_of_each(observed, predicted[None])[0])


def mean_r_squared_of_each(observed: np.ndarray, predictions: np.ndarray) -> np.ndarray:
    """Over the markers that vary, for each of several sets of predictions."""
    scores = r_squared(observed, predictions)
    scored = ~np.isnan(scores).all(axis=0)
    return scores[:, scored].mean(axis=1) if scored.any() else np.full(len(scores), np.nan)


def forecast_scores(
    model: Model, outputs: np.ndarray, inputs: np.ndarray, training: int, horizon: int, lags: int = LAGS
) -> dict[str, np.ndarray]:
    """Mean R² after the first `training` steps, for 1 to `horizon` steps ahead, of the model and of each baseline."""
    later, filled = scored_part(outputs, training), held(outputs)
    own = own_autoregression(outputs[:training], inputs[:training], lags)
    forecasts = {
        "model": model.forecasts(filled, inputs, horizon),
        "naive": np.array([shifted(filled, ahead) for ahead in range(1, horizon + 1)]),
        "mean": np.broadcast_to(np.nanmean(outputs[:training], axis=0), (horizon, *outputs.shape)),
        "autoregression": own.forecasts(filled, inputs, horizon),
    }
    return {name: mean_r_squared_of_each(later, by_horizon[:, training:]) for name, by_horizon in forecasts.items()}


def aicc(model: Model, outputs: np.ndarray, inputs: np.ndarray) -> float:
    """For Gaussian errors with a full covariance, up to a constant. Each measured value counts as an observation."""
    errors = np.nan_to_num(outputs - model.predict(outputs, inputs))
    steps, markers = errors.shape
    # A change of basis leaves the model as it is, so A adds nothing to the count.
    parameters = model.order * (2 * markers + inputs.shape[1])
    spare = int(np.isfinite(outputs).sum()) - parameters - 1
    if spare <= 0:
        return math.inf
    _, log_determinant = np.linalg.slogdet(errors.T @ errors / steps + 1e-12 * np.eye(markers))
    return float(steps * log_determinant + 2 * parameters + 2 * parameters * (parameters + 1) / spare)
