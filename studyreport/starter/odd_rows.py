"""Rows that are read as data, but that a person should look at: a block below the table, and unlabelled subtotals."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from studyreport.data.cells import rows_named
from studyreport.data.column_sums import FEWEST_ADDED, numbers_in

LONGEST_TAIL, MOST_SUBTOTALS, MOST_ROWS_ADDED_UP = 20, 50, 50_000


def doubts_about_rows(columns: Sequence[pa.Array], row_numbers: np.ndarray, all_numbers: np.ndarray) -> Iterator[str]:
    """`row_numbers` are those of the data, and `all_numbers` those of every row that holds something."""
    gaps = all_numbers[1:][np.diff(all_numbers) > 1]
    # Empty rows throughout are the file's layout. Only near its end do they set something apart.
    if len(gaps) and 0 < len(tail := row_numbers[row_numbers >= gaps[0]]) <= min(LONGEST_TAIL, len(row_numbers) / 5):
        yield (
            f"{rows_named(tail.tolist())}: below an empty row, and read as data. If the data end above, set "
            f"last_row: {row_numbers[-len(tail) - 1]}, and take any words of those rows out of the columns' entries"
        )
    if subtotals := _subtotals(columns) if len(row_numbers) <= MOST_ROWS_ADDED_UP else []:
        yield (
            f"{rows_named(row_numbers[subtotals].tolist())}: the sums of the rows above, and read as data. If they are "
            "subtotals, delete them from the file, or write Total in their first cells"
        )


def _subtotals(columns: Sequence[pa.Array]) -> list[int]:
    """The rows that add up the block above them in two columns or more."""
    votes = np.zeros(len(columns[0]) if columns else 0, dtype=int)
    for cells in columns:
        values = np.nan_to_num(numbers_in(cells))
        if not values.any() or values.min() < 0:
            continue
        start = 0
        for row in np.sort(np.argsort(values)[-MOST_SUBTOTALS:]):
            block = values[start:row]
            if np.count_nonzero(block) >= 2 * FEWEST_ADDED and np.isclose(block.sum(), values[row], rtol=1e-6):
                votes[row], start = votes[row] + 1, row + 1
    return np.flatnonzero(votes > 1).tolist()
