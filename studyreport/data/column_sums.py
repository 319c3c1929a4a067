"""Whether a row's numbers are the sums or means of the columns above them."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa

from studyreport.data.cells import cells_as_text
from studyreport.data.number_text import read_numbers

FEWEST_ADDED = 3
STATISTICS: dict[str, Callable[[np.ndarray], float]] = {
    "sd": lambda values: values.std(ddof=1),
    "population sd": np.std,
    "sem": lambda values: values.std(ddof=1) / np.sqrt(len(values)),
    "variance": lambda values: values.var(ddof=1),
    "median": np.median,
    "min": np.min,
    "max": np.max,
}


def are_totals(columns: Iterable[tuple[str, pa.Array]], *, means_too: bool) -> bool:
    """Each stated number with the cells above it. Where nothing else speaks against the row, it takes two sums."""
    matches, sums, fractional_means, whole_means = 0, 0, 0, 0
    for cell, above in columns:
        stated, values = number_in(cell), _numbers(above)
        decimals, slack = _decimals(cell), _slack(cell)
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


def are_one_statistic(columns: Iterable[tuple[str, pa.Array]]) -> bool:
    """Whether the stated numbers are all their columns' SDs, or all their medians, and so on."""
    fitting = set(STATISTICS)
    for cell, above in columns:
        if len(values := _numbers(above)) < FEWEST_ADDED:
            return False
        fitting = {name for name in fitting if abs(STATISTICS[name](values) - number_in(cell)) <= _slack(cell)}
    return bool(fitting)


def _slack(cell: str) -> float:
    """What rounding to the cell's decimals may have changed."""
    return (0.5 * 10.0 ** -_decimals(cell) if _decimals(cell) else 0) + 1e-9 * abs(number_in(cell))


def _decimals(cell: str) -> int:
    return len(re.split("[.,]", cell + ".")[1])


def number_in(cell: str) -> float:
    try:
        return float(cell.replace(",", "." if re.fullmatch(r"[^.,]*,(\d\d?|\d{4,})", cell) else ""))
    except ValueError:
        return np.nan


def numbers_in(cells: pa.Array) -> np.ndarray:
    """By the decimal mark that reads more of them; NaN where a cell is no number."""
    text = cells_as_text(cells)
    return max(read_numbers(text, ".")[0], read_numbers(text, ",")[0], key=lambda values: np.isfinite(values).sum())


def _numbers(cells: pa.Array) -> np.ndarray:
    values = numbers_in(cells)
    return values[np.isfinite(values)]
