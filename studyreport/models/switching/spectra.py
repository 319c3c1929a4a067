"""Each mode in the frequency domain. Frequencies are in cycles per sample, and results are [mode, frequency]."""

import numpy as np

from studyreport.models.switching.model import SwitchingVar

BAND_POINTS = 2049


def delays(order: int, frequencies: np.ndarray) -> np.ndarray:
    """The response of each lag, as [frequency, lag]."""
    return np.exp(-2j * np.pi * np.outer(frequencies, np.arange(1, order + 1)))


def lag_polynomial(model: SwitchingVar, frequencies: np.ndarray) -> np.ndarray:
    """I − A(f), as [mode, frequency, to, from]."""
    return np.eye(model.signals) - np.einsum("fp,jpab->jfab", delays(model.order, frequencies), model.coefficients)


def transfer_function(model: SwitchingVar, source: int, target: int, frequencies: np.ndarray) -> np.ndarray:
    """The open-loop response of `target` to `source`: A_ts(f) / (1 − A_tt(f)). Its modulus is the gain."""
    polynomial = lag_polynomial(model, frequencies)
    return -polynomial[..., target, source] / polynomial[..., target, target]


def spectral_density(model: SwitchingVar, signal: int, frequencies: np.ndarray) -> np.ndarray:
    """One-sided: for a stable mode, its integral from 0 to 0.5 is the signal's variance."""
    response = np.linalg.inv(lag_polynomial(model, frequencies))[..., signal, :]
    return 2 * np.einsum("jfa,jab,jfb->jf", response, model.noise, response.conj()).real


def mean_gain(model: SwitchingVar, source: int, target: int, band: tuple[float, float]) -> np.ndarray:
    grid = np.linspace(*band, BAND_POINTS)
    return np.trapezoid(np.abs(transfer_function(model, source, target, grid)), grid) / (band[1] - band[0])


def band_power(model: SwitchingVar, signal: int, band: tuple[float, float], points: int = BAND_POINTS) -> np.ndarray:
    grid = np.linspace(*band, points)
    return np.trapezoid(spectral_density(model, signal, grid), grid)
