"""Arithmetic that is exact wherever the answer is a short decimal, so that a value on a limit is on it.

A number in a file or a plan means its shortest decimal. Each operation bounds how far its float can lie from the true
answer, and moves it to a short decimal within that bound if there is one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

EPSILON = np.finfo(float).eps
# Short decimals are this many error bounds apart, so that few other numbers are taken for one.
SPACING = 200
# The largest power of ten that a float holds exactly.
MOST_PLACES = 22


class Inexact(NamedTuple):
    """`error` bounds the distance from the true answer. It is 0 for a number as written, and for a whole one."""

    value: Any
    error: Any = 0.0


def _settled(value: Any, error: Any) -> Inexact:
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(np.floor(-np.log10(SPACING * error)), 0, MOST_PLACES)
        short = np.round(value * scale) / scale
        found = np.abs(short - value) <= error
        whole = found & (short % 1 == 0)
    # Adding 0 turns a negative zero into zero.
    return Inexact(np.where(found, short, value) + 0.0, np.where(whole, 0.0, error))


def without_noise(total: Any, size: Any = None) -> Any:
    """For a result of a few operations, such as 100 × 0.35 / 0.7. `size` is that of the numbers behind it."""
    return _settled(total, 4 * EPSILON * (np.abs(total) if size is None else size)).value


def summarise_exactly(values: Any, statistic: str) -> Any:
    """A statistic of a pandas Series, or of each group of one, without its float noise."""
    found, least, greatest, count = (
        np.asarray(pd.Series(values.agg(name)).astype(float))
        for name in ("std" if statistic == "sd" else statistic, "min", "max", "count")
    )
    if statistic in ("min", "max"):
        return found
    largest = np.maximum(greatest, -least)
    return without_noise(found, largest * count if statistic == "sum" else largest)


def add(left: Inexact, right: Inexact) -> Inexact:
    rounding = EPSILON * (np.abs(left.value) + np.abs(right.value))
    return _settled(left.value + right.value, left.error + right.error + rounding)


def subtract(left: Inexact, right: Inexact) -> Inexact:
    return add(left, Inexact(-right.value, right.error))


def multiply(left: Inexact, right: Inexact) -> Inexact:
    product = left.value * right.value
    carried = left.error * np.abs(right.value) + right.error * np.abs(left.value)
    return _settled(product, carried + 2 * EPSILON * np.abs(product))


def divide(left: Inexact, right: Inexact) -> Inexact:
    quotient = left.value / right.value
    carried = (left.error + right.error * np.abs(quotient)) / np.abs(right.value)
    return _settled(quotient, carried + 2 * EPSILON * np.abs(quotient))


def floor_divide(left: Inexact, right: Inexact) -> Inexact:
    # Whole numbers divide exactly, also those too long for their quotient to keep its fraction.
    whole = (left.value % 1 == 0) & (right.value % 1 == 0)
    return Inexact(np.where(whole, left.value // right.value, np.floor(divide(left, right).value)))


def modulo(left: Inexact, right: Inexact) -> Inexact:
    """With the sign of the divisor, as in R and Python."""
    return subtract(left, multiply(right, floor_divide(left, right)))


def power(base: Inexact, exponent: Inexact) -> Inexact:
    # NumPy gives 1 for NaN ** 0 and 1 ** NaN.
    result = np.where(np.isnan(base.value + exponent.value), np.nan, base.value**exponent.value)
    size = np.where(base.value == 0, 1.0, np.abs(base.value))
    from_base = np.abs(exponent.value) * (base.error / size + EPSILON)
    from_exponent = np.abs(np.log(size)) * (exponent.error + EPSILON * np.abs(exponent.value))
    return _settled(result, np.abs(result) * (from_base + from_exponent + 2 * EPSILON))


def apply(function: Callable[[Any], Any], number: Inexact) -> Inexact:
    """A smooth function, such as the square root."""
    result = function(number.value)
    moved = function(number.value + number.error + EPSILON * np.abs(number.value))
    return _settled(result, np.abs(moved - result) + 2 * EPSILON * np.abs(result))


def difference_sign(left: Inexact, right: Inexact) -> np.ndarray:
    """−1, 0 or 1. Two ways to one fraction, such as 0.2 / 0.3 and 2 / 3, are equal."""
    difference = left.value - right.value
    return np.where(np.abs(difference) <= left.error + right.error, 0.0, np.sign(difference))
