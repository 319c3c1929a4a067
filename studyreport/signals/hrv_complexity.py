"""Entropies and detrended fluctuation of NN intervals."""

import numpy as np

from studyreport.compiled import compiled

SHORT_BOXES = np.arange(4, 17)
FEWEST_BOXES = 4


def entropies(nn: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Sample and approximate entropy of each row, for templates of two intervals. No template holds a NaN."""
    padded = np.pad(nn, ((0, 0), (0, 2)), constant_values=np.nan)
    leading = np.where(np.isnan(padded[:, 1:-1]), np.nan, nn)
    order = np.argsort(leading, axis=1)
    first, second, third = (np.take_along_axis(part, order, 1) for part in (leading, padded[:, 1:-1], padded[:, 2:]))
    is_short = ~np.isnan(first)
    is_long = is_short & ~np.isnan(third)
    short, extending, long = (np.zeros(nn.shape) for _ in range(3))
    _count_matches(first, second, third, radii, short, extending, long)

    def mean_log_share(matches: np.ndarray, counted: np.ndarray) -> np.ndarray:
        templates = counted.sum(axis=1)
        return np.log(np.where(counted, matches, 1)).sum(axis=1) / templates - np.log(templates)

    # Approximate entropy counts a template as matching itself; sample entropy does not.
    sample = np.log(((extending - 1) * is_long).sum(axis=1) / ((long - 1) * is_long).sum(axis=1))
    approximate = mean_log_share(short, is_short) - mean_log_share(long, is_long)
    return np.where(radii > 0, [sample, approximate], np.nan).T


@compiled()
def _count_matches(
    first: np.ndarray,
    second: np.ndarray,
    third: np.ndarray,
    radii: np.ndarray,
    short: np.ndarray,
    extending: np.ndarray,
    long: np.ndarray,
) -> None:
    """Fills in how many templates match each in two intervals, how many of those have a third, and in all three.

    Rows are sorted by `first`, with NaN last, so the templates that can match lie in a range that only moves on.
    """
    for row in range(len(first)):
        radius, low, high = radii[row], 0, 0
        for one in range(first.shape[1]):
            if not first[row, one] > 0:
                break
            while first[row, one] - first[row, low] > radius:
                low += 1
            while high < first.shape[1] and first[row, high] - first[row, one] <= radius:
                high += 1
            seconds, thirds = second[row, low:high], third[row, low:high]
            in_two = with_third = in_three = 0
            for other in range(high - low):
                near = abs(seconds[other] - second[row, one]) <= radius
                in_two += near
                with_third += near & (thirds[other] > 0)
                in_three += near & (abs(thirds[other] - third[row, one]) <= radius)
            short[row, one], extending[row, one], long[row, one] = in_two, with_third, in_three


def dfa_alpha(nn: np.ndarray, boxes: np.ndarray = SHORT_BOXES) -> float:
    """The scaling exponent of Peng et al. (1995), from boxes that do not overlap."""
    if len(nn) < FEWEST_BOXES * boxes.max():
        return np.nan
    profile = np.cumsum(nn - nn.mean())
    variances = []
    for size in boxes:
        rows = profile[: len(profile) // size * size].reshape(-1, size)
        ramp = np.arange(size) - (size - 1) / 2
        centred = rows - rows.mean(axis=1, keepdims=True)
        variances.append(np.mean((centred - np.outer(centred @ ramp / (ramp @ ramp), ramp)) ** 2))
    scale = np.log(boxes) - np.log(boxes).mean()
    return float(scale @ np.log(variances) / (2 * scale @ scale))
