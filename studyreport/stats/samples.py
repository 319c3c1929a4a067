"""Checks and summaries of samples, and ties that survive float noise."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from studyreport.stats.result import NotEstimable

# Values this close, relative to the numbers they were computed from, are one value.
NOISE = 16 * np.finfo(float).eps
SUMMARIES = ("mean", "sd", "sem", "min", "q1", "median", "q3", "max")


def as_sample(values: ArrayLike) -> np.ndarray:
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1 or not np.isfinite(sample).all():
        raise ValueError("a sample must be one-dimensional and finite: drop missing values first")
    return sample


def as_table(values: ArrayLike) -> np.ndarray:
    table = np.asarray(values, dtype=float)
    if table.ndim != 2 or table.shape[1] < 2 or not np.isfinite(table).all():
        raise ValueError("a table must have two or more columns and be finite: drop incomplete rows first")
    return table


def is_constant(values: np.ndarray) -> bool:
    return not len(values) or bool(np.ptp(values) <= NOISE * max(abs(values.min()), abs(values.max())))


def as_groups(groups: Sequence[ArrayLike], least: int = 1) -> list[np.ndarray]:
    """Two or more samples of at least `least` values, not all equal."""
    samples = [as_sample(group) for group in groups]
    if len(samples) < 2:
        raise NotEstimable("fewer than two groups have data")
    if min(map(len, samples)) < least:
        raise NotEstimable("a group has no values" if least == 1 else f"a group has fewer than {least} values")
    if is_constant(np.array([edge for sample in samples for edge in (sample.min(), sample.max())])):
        raise NotEstimable("all values are the same")
    return samples


def standardised_design(predictors: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """An intercept and the predictors that are neither constant nor collinear with those before them."""
    design, columns = np.ones((len(predictors), 1)), []
    basis = design / math.sqrt(len(predictors))
    for column, values in enumerate(predictors.T):
        if is_constant(values):
            continue
        standardised = (values - values.mean()) / values.std()
        residual = standardised - basis @ (basis.T @ standardised)
        if residual.std() > 1e-6:
            design, basis = np.c_[design, standardised], np.c_[basis, residual / np.linalg.norm(residual)]
            columns.append(column)
    return design, columns


def midranks(values: np.ndarray, magnitude: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Ranks, with ties averaged, and the size of each set of ties.

    `magnitude` is the size of the numbers that each value was computed from; by default its own.
    """
    order = np.argsort(values, kind="stable")
    noise = NOISE * np.abs(values if magnitude is None else magnitude)[order]
    starts = np.flatnonzero(np.r_[True, np.diff(values[order]) > np.maximum(noise[1:], noise[:-1])])
    sizes = np.diff(np.r_[starts, len(values)])
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(starts + (sizes + 1) / 2, sizes)
    return ranks, sizes


def tie_term(sizes: np.ndarray) -> float:
    return float(np.sum(sizes.astype(float) ** 3 - sizes))


def describe(values: np.ndarray) -> dict[str, float | None]:
    """The summaries that tables print. Quartiles are R's default, type 7.

    Parameters
    ----------
    values : ndarray
        One sample.

    Returns
    -------
    dict
        n, mean, sd, sem, min, q1, median, q3 and max; None where there are too few values.

    Examples
    --------
    >>> describe(np.array([1.0, 2, 3, 4]))["q1"]
    1.75
    """
    if len(values) > 1:
        return describe_each([np.sort(values)])[0]
    only = float(values[0]) if len(values) else None
    return {"n": len(values), **dict.fromkeys(SUMMARIES, only), "sd": None, "sem": None}


def split_sorted(values: np.ndarray, codes: np.ndarray, count: int) -> list[np.ndarray]:
    """A sorted sample for each code from 0 to `count` − 1. Missing values and negative codes are left out."""
    known = (codes >= 0) & ~np.isnan(values)
    # The narrowest type lets NumPy sort the codes by radix.
    codes = codes[known].astype(np.min_scalar_type(count))
    grouped = values[known][np.argsort(codes, kind="stable")]
    edges = [0, *np.cumsum(np.bincount(codes, minlength=count)).tolist()]
    samples = [grouped[start:end] for start, end in pairwise(edges)]
    for sample in samples:
        sample.sort()
    return samples


def describe_each(samples: Sequence[np.ndarray]) -> list[dict[str, float | None]]:
    """`describe` for many sorted samples at once."""
    filled = [sample for sample in samples if len(sample) > 1]
    if not filled:
        return [describe(sample) for sample in samples]
    values, sizes = np.concatenate(filled), np.array([len(sample) for sample in filled])
    starts = np.cumsum(sizes) - sizes
    places = np.multiply.outer(sizes - 1, [0, 0.25, 0.5, 0.75, 1])
    below, above = (values[starts[:, None] + edge(places).astype(int)] for edge in (np.floor, np.ceil))
    quantiles = below + (above - below) * (places % 1)
    means = np.add.reduceat(values, starts) / sizes
    sds = np.sqrt(np.add.reduceat((values - np.repeat(means, sizes)) ** 2, starts) / (sizes - 1))
    sds[quantiles[:, -1] - quantiles[:, 0] <= NOISE * np.abs(quantiles).max(axis=1)] = 0
    rows = iter(np.column_stack([means, sds, sds / np.sqrt(sizes), quantiles]).tolist())
    return [
        {"n": len(sample), **dict(zip(SUMMARIES, next(rows), strict=True))} if len(sample) > 1 else describe(sample)
        for sample in samples
    ]
