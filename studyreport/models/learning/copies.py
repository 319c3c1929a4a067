"""Finds features that say the same thing twice."""

import itertools

import numpy as np

# In SDs: float noise passes, and a real difference of measurement does not.
TOLERANCE = 1e-6
# With fewer rows, columns match by chance.
FEWEST_ROWS = 10


def copied_columns(x: np.ndarray) -> list[tuple[int, int]]:
    """Pairs of columns that are linear functions of each other, and missing in the same rows."""
    standard = {}
    for at, column in enumerate(x.T):
        known = column[~np.isnan(column)]
        if len(known) >= FEWEST_ROWS and np.ptp(known):
            standard[at] = np.nan_to_num((column - known.mean()) / known.std())
    # Copies project alike on any direction, so after sorting they are neighbours, and no matrix of pairs is needed.
    direction = np.random.default_rng(0).normal(size=len(x))
    order = sorted(standard, key=lambda at: abs(standard[at] @ direction))
    return sorted(
        (min(a, b), max(a, b))
        for a, b in itertools.pairwise(order)
        if any(np.abs(standard[a] - sign * standard[b]).max() < TOLERANCE for sign in (1, -1))
    )
