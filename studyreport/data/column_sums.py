"""Whether a row's numbers are the sums or means of the columns above them."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from studyreport.data.cells import cells_as_text
from studyreport.data.number_text import read_numbers

FEWEST_ADDED = 3


def are_totals(columns: Iterable[tuple[str, pa.Array]], *, means_too: bool) -> bool:
    """Each stated number with the cells above it. Where nothing else speaks against the row, it takes two sums."""
    matches, sums, fractional_means, whole_means = 0, 0, 0, 0
    for cell, above in columns:
        stated, values = number_in(cell), _numbers(above)
        decimals = len(re.split("[.,]", cell + ".")[1])
        slack = (0.5 * 10.0**-decimals if decimals else 0) + 1e-9 * abs(stated)
        if len(values) < FEWEST_ADDED:
            return False
        is_sum, is_mean = abs(values.sum() - stated) <= slack, means_too and abs(values.mean() - stated) <= slack
        if not (is_sum or is_mean or (means_too and stated == len(values))):
            return False
        matches += 1
        # A number that others in its column have too says little.
        if stated not in values:
            sums += is_sum
            fractional_means += is_mean and decimals > 0
            whole_means += is_mean and not decimals
    return sums + fractional_means + whole_means * (matches > 1) >= (1 if means_too else 2)


def number_in(cell: str) -> float:
    try:
        return float(cell.replace(",", "." if re.fullmatch(r"[^.,]*,(\d\d?|\d{4,})", cell) else ""))
    except ValueError:
        return np.nan


def _numbers(cells: pa.Array) -> np.ndarray:
    text = cells_as_text(cells)
    points, commas = read_numbers(text, ".")[0], read_numbers(text, ",")[0]
    return max(points[np.isfinite(points)], commas[np.isfinite(commas)], key=len)
