"""The power of NN intervals in the usual frequency bands, in ms²."""

from typing import Literal

import numpy as np

from studyreport.compiled import compiled

# LF, HF and total power, in Hz.
BANDS = np.array([(0.04, 0.15), (0.15, 0.4), (0.0, 0.4)])
HIGHEST_HZ = 0.4
# A band needs this many cycles of its lowest frequency, and the total needs LF.
FEWEST_CYCLES = 2
RESAMPLED_HZ, SEGMENT_SECONDS = 4, 150


def band_powers(seconds: np.ndarray, nn: np.ndarray, method: Literal["lomb", "welch"]) -> np.ndarray:
    """A row of LF, HF and total power for each row of intervals, which may hold NaN."""
    powers = np.empty((len(nn), len(BANDS)))
    spans = np.empty((len(nn), 1))
    for row, present in enumerate(~np.isnan(nn)):
        times, values = seconds[row, present], nn[row, present]
        spans[row] = times[-1] - times[0]
        spacing, density = (_lomb if method == "lomb" else _welch)(times - times[0], values)
        powers[row] = _integrate(density, spacing)
    return np.where(spans * BANDS[[0, 1, 0], 0] >= FEWEST_CYCLES, powers, np.nan)


def _integrate(density: np.ndarray, spacing: float) -> np.ndarray:
    """Bin k is centred on k × spacing, and counts by the share of it that lies in the band."""
    below = np.interp(BANDS / spacing + 0.5, np.arange(len(density) + 1), np.append(0, np.cumsum(density)))
    return (below[:, 1] - below[:, 0]) * spacing


def _lomb(seconds: np.ndarray, nn: np.ndarray) -> tuple[float, np.ndarray]:
    """The Lomb–Scargle density, scaled so that up to half the heart rate it integrates to the variance."""
    mean = nn.sum() / len(nn)
    spacing = 1 / (seconds[-1] + mean / 1000)
    explained = np.zeros(int(HIGHEST_HZ / spacing) + 2)
    # Above half the rate of the beats, a spectrum only mirrors what lies below.
    observable = explained[: int(500 / mean / spacing) + 1]
    angles = 2 * np.pi * spacing * seconds
    _fit_sinusoids(nn - mean, np.cos(angles), np.sin(angles), np.ones(len(nn)), np.zeros(len(nn)), observable)
    return spacing, explained * mean / 1000


@compiled(fastmath={"reassoc"})
def _fit_sinusoids(
    values: np.ndarray, turn_cos: np.ndarray, turn_sin: np.ndarray, cos: np.ndarray, sin: np.ndarray, out: np.ndarray
) -> None:
    """Fills in the sum of squares that a sinusoid explains at each multiple of one frequency.

    Each beat's `cos` and `sin` are turned on from one multiple to the next, which needs no further sines.
    """
    for multiple in range(1, len(out)):
        yc = ys = cc = cs = 0.0
        for beat in range(len(values)):
            c = cos[beat] * turn_cos[beat] - sin[beat] * turn_sin[beat]
            s = sin[beat] * turn_cos[beat] + cos[beat] * turn_sin[beat]
            cos[beat], sin[beat] = c, s
            yc += values[beat] * c
            ys += values[beat] * s
            cc += c * c
            cs += c * s
        ss = len(values) - cc
        determinant = cc * ss - cs * cs
        if determinant > 1e-9 * len(values) * len(values):
            out[multiple] = (yc * yc * ss - 2 * yc * ys * cs + ys * ys * cc) / determinant


def _welch(seconds: np.ndarray, nn: np.ndarray) -> tuple[float, np.ndarray]:
    """Half-overlapping Hann segments of a cubic spline through the intervals. Gaps are bridged by straight lines."""
    from scipy.interpolate import CubicSpline

    grid = np.arange(int(seconds[-1] * RESAMPLED_HZ) + 1) / RESAMPLED_HZ
    ending = np.searchsorted(seconds, grid).clip(1, len(nn) - 1)
    in_gap = (1000 * np.diff(seconds) > 1.5 * nn[1:])[ending - 1]
    series = np.where(in_gap, np.interp(grid, seconds, nn), CubicSpline(seconds, nn)(grid))
    length = max(min(SEGMENT_SECONDS * RESAMPLED_HZ, len(series)), 2)
    # The segments are spread to reach both ends, so that no beat is left out.
    starts = np.linspace(0, len(series) - length, round(2 * (len(series) - length) / length) + 1).astype(int)
    taper = np.sin(np.pi * np.arange(length) / length) ** 2
    segments = (series - series.mean()).take(starts[:, None] + np.arange(length), mode="clip") * taper
    density = 2 * (np.abs(np.fft.rfft(segments, 2 * length)) ** 2).mean(axis=0) / (RESAMPLED_HZ * (taper**2).sum())
    return RESAMPLED_HZ / (2 * length), density
