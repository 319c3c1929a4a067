"""One autoregression of one recording, and the gain that its sampling error alone would show.

A gain is a modulus, so an error of any sign raises it: without any coupling, a fitted gain is still above zero. That
floor depends on the recording's length, noise and rhythms, so it differs between groups that differ in those.
"""

from dataclasses import dataclass

import numpy as np

from studyreport.models.switching.em import Series
from studyreport.models.switching.model import SwitchingVar
from studyreport.models.switching.spectra import delays, lag_polynomial

SAMPLES_PER_COEFFICIENT = 5
# Beyond this ratio of the largest to the smallest singular value, the signals' pasts cannot be told apart.
WORST_CONDITION = 1e6
# Samples whose random signs are held at once.
BLOCK = 4096


@dataclass(frozen=True)
class OwnFit:
    """`errors[surrogate, lag, to, from]` are what chance alone adds to the coefficients of the one-mode `model`."""

    model: SwitchingVar
    errors: np.ndarray

    def surrogate_gains(self, source: int, target: int, frequencies: np.ndarray) -> np.ndarray:
        """[surrogate, frequency]: the gain that would have been fitted if `source` had no effect on `target`."""
        own_past = lag_polynomial(self.model, frequencies)[0, :, target, target]
        return np.abs(self.errors[:, :, target, source] @ delays(self.model.order, frequencies).T / own_past)


def fit_own(values: np.ndarray, order: int, surrogates: int, rng: np.random.Generator) -> OwnFit:
    """Least squares on `values[t, signal]`, with NaN for gaps, and a wild bootstrap with the regressors held fixed.

    Each surrogate gives the residuals random signs, and leaves them in their places. Unlike shuffling or shifting a
    signal, that keeps the spells in which all signals are noisy together, and their correlation within a sample; both
    raise the floor. Raises ValueError, worded as a reason for exclusion, if the fit is not determined.
    """
    signals, lagged = values.shape[1], Series.of(values, order).lagged().T
    present, past = lagged[:, :signals], lagged[:, signals:]
    if len(past) < (needed := SAMPLES_PER_COEFFICIENT * past.shape[1]):
        raise ValueError(f"Fewer than the {needed} usable samples that the model needs")
    sizes = np.linalg.norm(past, axis=0)
    left, singular, right = np.linalg.svd(past / np.where(sizes > 0, sizes, 1), full_matrices=False)
    if not (np.ptp(lagged, axis=0).all() and singular[-1] * WORST_CONDITION > singular[0]):
        raise ValueError("A signal is constant, or follows exactly from the others")
    to_slopes = (right.T / singular / sizes[:, None]) @ left.T
    slopes = to_slopes @ present
    residuals = present - past @ slopes
    # A residual is smaller than its error by the sample's pull on the fit.
    restored = residuals / np.sqrt(np.maximum(1 - (left**2).sum(axis=1), 1e-12))[:, None]
    errors = np.zeros((surrogates, slopes.size))
    for start in range(0, len(past) if surrogates else 0, BLOCK):
        block = slice(start, start + BLOCK)
        pulls = (to_slopes.T[block, :, None] * restored[block, None]).reshape(-1, slopes.size)
        errors += (2.0 * rng.integers(2, size=(surrogates, len(pulls)), dtype=bool) - 1) @ pulls
    coefficients = slopes.reshape(1, order, signals, signals).swapaxes(2, 3)
    model = SwitchingVar(coefficients, (residuals.T @ residuals / len(past))[None], np.ones((1, 1)))
    return OwnFit(model, errors.reshape(surrogates, order, signals, signals).swapaxes(2, 3))


def with_shifted(values: np.ndarray, signal: int, rng: np.random.Generator) -> np.ndarray:
    """A copy in which `signal` keeps its rhythms and drift, but is moved in time by a quarter of its length or more."""
    known = np.flatnonzero(~np.isnan(values).all(axis=1))
    shifted, shift = values.copy(), int(rng.uniform(0.25, 0.75) * len(known))
    shifted[known, signal] = np.roll(values[known, signal], shift)
    # Its end and its start now meet, with a jump.
    shifted[known[shift], signal] = np.nan
    return shifted


def net_gain(fitted: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Independent errors add in squares. Below its floor a gain is negative, so that no coupling averages near zero.

    A true gain about as large as its floor comes out too low. Only the difference of mean squares has no such bias.
    """
    return np.sign(fitted - floor) * np.sqrt(np.abs(fitted**2 - floor**2))
