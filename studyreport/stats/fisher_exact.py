"""The p value of Fisher's test on an r×c table: exact within a fixed budget of work, else by seeded simulation."""

import numpy as np
from scipy import special, stats

# Counted in partial tables, not seconds, so that every machine takes the same path.
MOST_AT_ONCE = 2_000_000
MOST_IN_ALL = 20_000_000
MOST_MARGINS = 10_000
SIMULATIONS = 100_000
# Tables as likely as the observed one count, although their sums of logs differ by rounding.
EQUALLY_LIKELY = 1e-7


class TooManyTables(Exception):
    pass


def _log_weight(counts: np.ndarray, axis: int | tuple[int, ...] | None = None) -> np.ndarray:
    """Given the margins, a table's probability is proportional to the exponential of this."""
    return -special.gammaln(counts + 1.0).sum(axis=axis)


def _fill_column(margins: np.ndarray, total: int) -> tuple[np.ndarray, np.ndarray]:
    """Every way to draw `total` from each row of `margins`: the index of that row, and the draw."""
    origin = np.arange(len(margins))
    cells = np.zeros((len(margins), 0), dtype=np.int64)
    left = np.full(len(margins), total)
    for row in range(margins.shape[1]):
        least = np.maximum(0, left - margins[origin, row + 1 :].sum(axis=1))
        options = np.minimum(left, margins[origin, row]) - least + 1
        if options.sum() > MOST_AT_ONCE:
            raise TooManyTables
        parent = np.repeat(np.arange(len(origin)), options)
        drawn = least[parent] + np.arange(len(parent)) - (np.cumsum(options) - options)[parent]
        origin, left, cells = origin[parent], left[parent] - drawn, np.column_stack([cells[parent], drawn])
    return origin, cells


def exact_p(table: np.ndarray) -> float:
    """Fills the columns in turn, merging partial tables with the same remaining margins and weight."""
    if table.shape == (2, 2):
        return float(stats.fisher_exact(table).pvalue)
    table = table if table.shape[0] <= table.shape[1] else table.T
    row_totals, column_totals = np.sort(table.sum(axis=1)), np.sort(table.sum(axis=0))
    margins, weights, paths = row_totals[None, :], np.zeros(1), np.ones(1)
    for total in column_totals[:-2]:
        origin, cells = _fill_column(margins, total)
        margins, weights = np.sort(margins[origin] - cells, axis=1), weights[origin] + _log_weight(cells, 1)
        keys = np.column_stack([margins, np.round(weights * 1e9)])
        order = np.lexsort(keys.T[::-1])
        starts = np.flatnonzero(np.r_[True, np.diff(keys[order], axis=0).any(axis=1)])
        margins, weights, paths = (
            margins[order[starts]],
            weights[order[starts]],
            np.add.reduceat(paths[origin][order], starts),
        )
    starts = np.flatnonzero(np.r_[True, np.diff(margins, axis=0).any(axis=1)])
    if len(starts) > MOST_MARGINS:
        raise TooManyTables
    threshold = _log_weight(table) + EQUALLY_LIKELY
    constant = _log_weight(np.array(table.sum())) - _log_weight(row_totals) - _log_weight(column_totals)
    p, work = 0.0, 0
    for start, end in zip(starts, [*starts[1:], len(margins)], strict=True):
        _, cells = _fill_column(margins[start : start + 1], column_totals[-2])
        if (work := work + len(cells)) > MOST_IN_ALL:
            raise TooManyTables
        endings = np.sort(_log_weight(cells, 1) + _log_weight(margins[start] - cells, 1))
        tails = np.r_[-np.inf, np.logaddexp.accumulate(endings)]
        reached = tails[np.searchsorted(endings, threshold - weights[start:end], side="right")]
        p += float(paths[start:end] @ np.exp(constant + weights[start:end] + reached))
    return min(1.0, p)


def simulated_p(table: np.ndarray, seed: int) -> float:
    # Sorted margins make the draws independent of the order of levels.
    margins = sorted(sorted(table.sum(axis=axis).tolist()) for axis in (0, 1))
    tables = stats.random_table(*margins, seed=np.random.default_rng(seed))
    threshold = _log_weight(table) + EQUALLY_LIKELY
    batches = 20
    rarer = sum(
        int((_log_weight(tables.rvs(SIMULATIONS // batches), (1, 2)) <= threshold).sum()) for _ in range(batches)
    )
    return (rarer + 1) / (SIMULATIONS + 1)
