"""Algina, Keselman and Penfield's robust Cohen's d, from 20% trimmed means and winsorised variances."""

import numpy as np
from numpy.typing import ArrayLike

from studyreport.stats.result import Effect
from studyreport.stats.samples import NOISE, as_sample

# The winsorised SD of a standard normal variable, so that d is Cohen's on normal data.
NORMAL_WINSORISED_SD = 0.642
RESAMPLES = 2000
LEAST_VALUES = 5
MOST_AT_ONCE = 2_000_000
LABEL = "robust d"


def _trimmed(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The trimmed mean and the winsorised sum of squares of each row."""
    n = samples.shape[1]
    cut, ordered = n // 5, np.sort(samples, axis=1)
    winsorised = np.clip(ordered, ordered[:, [cut]], ordered[:, [n - cut - 1]])
    return ordered[:, cut : n - cut].mean(axis=1), n * winsorised.var(axis=1)


def _d(first: np.ndarray, second: np.ndarray, noise: float) -> np.ndarray:
    """Infinite or NaN for a row without spread."""
    (mean1, squares1), (mean2, squares2) = _trimmed(first), _trimmed(second)
    sd = np.sqrt((squares1 + squares2) / (first.shape[1] + second.shape[1] - 2))
    gap = mean2 - mean1
    with np.errstate(divide="ignore", invalid="ignore"):
        return NORMAL_WINSORISED_SD * np.where(np.abs(gap) > noise, gap, 0) / np.where(sd > noise, sd, 0)


def robust_d(
    first: ArrayLike, second: ArrayLike, confidence: float = 0.95, *, paired: bool = False, seed: int = 0
) -> Effect:
    """The difference of 20% trimmed means over the pooled winsorised SD, rescaled to Cohen's d.

    Parameters
    ----------
    first, second : array_like
        Samples of five or more. A difference is second minus first.
    confidence : float
        Of the intervals.
    paired : bool
        Whether the bootstrap draws pairs. The estimate is the same.
    seed : int
        Of the bootstrap.

    Returns
    -------
    Effect
        Its estimate is None if it cannot be made.

    References
    ----------
    Algina, Keselman and Penfield (2005), Psychol Methods 10:317.

    Examples
    --------
    >>> result = robust_d([1, 2, 3, 4, 5], [3, 4, 5, 6, 70])
    >>> round(result.estimate, 3)
    1.284
    """
    a, b = as_sample(first), as_sample(second)
    if min(len(a), len(b)) < LEAST_VALUES:
        return Effect(LABEL, None)
    noise = NOISE * float(np.median(np.abs(np.r_[a, b])))
    estimate = float(_d(a[None], b[None], noise)[0])
    if not np.isfinite(estimate):
        return Effect(LABEL, None)
    # Resampling in one order and one direction makes the interval independent of how rows and groups are arranged.
    swapped = (len(a), np.sort(a).tolist()) > (len(b), np.sort(b).tolist())
    resampled = _bootstrap(*((b, a) if swapped else (a, b)), paired, seed, noise) * (-1 if swapped else 1)
    outside = int((1 - confidence) / 2 * RESAMPLES + 1e-9)
    low, high = np.sort(np.where(np.isnan(resampled), 0, resampled))[[outside, -1 - outside]].tolist()
    ci = (low, high) if np.isfinite([low, high]).all() else None
    return Effect(LABEL, estimate, ci, method=f"percentile bootstrap, {RESAMPLES:,} resamples")


def _bootstrap(a: np.ndarray, b: np.ndarray, paired: bool, seed: int, noise: float) -> np.ndarray:
    if paired:
        order = np.lexsort((b, a))
        a, b = a[order], b[order]
    else:
        a, b = np.sort(a), np.sort(b)
    random, batch = np.random.default_rng(seed), max(1, MOST_AT_ONCE // (len(a) + len(b)))
    found = []
    for done in range(0, RESAMPLES, batch):
        count = min(batch, RESAMPLES - done)
        picks = random.integers(len(a), size=(count, len(a)))
        others = picks if paired else random.integers(len(b), size=(count, len(b)))
        found.append(_d(a[picks], b[others], noise))
    return np.concatenate(found)
