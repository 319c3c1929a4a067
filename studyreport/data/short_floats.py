"""Numbers stored in fewer than eight bytes. Each means the shortest decimal that gives it: 5.7, not 5.6999998."""

from collections.abc import Callable

import numpy as np

PROBED = 500
# A 4-byte float keeps any decimal of six digits, so values that were typed in seldom have more.
TYPED_DIGITS = 6
Narrow = Callable[[np.ndarray], np.ndarray]


def as_float32(values: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return values.astype(np.float32).astype(float)


def as_float16(values: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return values.astype(np.float16).astype(float)


def cut_to(length: int) -> Narrow:
    """How SAS stores a number of a shorter LENGTH: it drops the last bytes."""
    mask = np.uint64(2**64 - 2 ** (64 - 8 * length))
    return lambda values: (np.ascontiguousarray(values).view(np.uint64) & mask).view(float)


def cut_in_transport(length: int) -> Narrow:
    """The same for a transport file, whose numbers have one byte for the sign and a power of 16."""

    def narrow(values: np.ndarray) -> np.ndarray:
        step = np.ldexp(1.0, 4 * -(-np.frexp(values)[1] // 4) - 8 * (length - 1))
        return np.trunc(values / step) * step

    return narrow


def shortest_decimals(values: np.ndarray, narrow: Narrow = as_float32, most_digits: int = 15) -> np.ndarray:
    """Whole numbers stay as they are, since they may be counts or ids."""
    result = values.astype(float)
    pending = np.flatnonzero(np.isfinite(result) & (result != np.floor(result)))
    for digits in range(1, most_digits + 1):
        stored = result[pending]
        places = digits - 1 - np.floor(np.log10(np.abs(stored)))
        scale = 10.0 ** np.clip(places, 0, 300)
        decimal = np.round(stored * scale) / scale
        fits = narrow(decimal) == stored
        result[pending[fits]] = decimal[fits]
        pending = pending[~fits]
    return result


def were_typed_as(values: np.ndarray, narrow: Narrow = as_float32) -> bool:
    """Whether the first fractions are all short decimals that were narrowed, as measured samples are not."""
    first = values[np.isfinite(values) & (values != np.floor(values))][:PROBED].astype(float)
    if not len(first) or (narrow(first) != first).any():
        return False
    short = shortest_decimals(first, narrow, TYPED_DIGITS)
    # A fraction such as 97/128 is exact, and was never a rounded decimal.
    typed = all(float(f"{value:.{TYPED_DIGITS}g}") == value for value in short)
    return typed and any(float(f"{value:.13g}") != value for value in first)


def as_meant(values: np.ndarray, narrow: Narrow | None) -> np.ndarray | None:
    """The decimals, or None if they are the values. Without `narrow`, for floats that were widened to eight bytes."""
    if narrow is None:
        if not (were_typed_as(values[: PROBED * 20]) and np.array_equal(as_float32(values), values, equal_nan=True)):
            return None
        narrow = as_float32
    decimals = shortest_decimals(values, narrow)
    return None if np.array_equal(decimals, values, equal_nan=True) else decimals


def as_meant_in_text(values: np.ndarray) -> np.ndarray | None:
    """The same for widened floats that were then written out, as 5.6999998 or 5.69999980926514."""
    start = values[: PROBED * 20]
    first = start[np.isfinite(start) & (start != np.floor(start))][:PROBED]
    if all(float(f"{value:.{TYPED_DIGITS + 1}g}") == value for value in first) or not were_typed_as(as_float32(first)):
        return None
    whole, narrowed = ~np.isfinite(values) | (values == np.floor(values)), as_float32(values)
    decimals = shortest_decimals(narrowed, most_digits=TYPED_DIGITS)
    # A value that no short decimal explains is still as it was narrowed, and keeps its own digits.
    return np.where(whole | (decimals == narrowed), values, decimals)
