"""Recognises codes that mean no value, where the file does not declare them."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from studyreport.data.spellings import NO_VALUE

# The list that REDCap offers. Outside its exports, the short ones are too often words of their own.
REDCAP_CODES = ("UNK", "NASK", "ASKU", "NAVU", "NAV", "MSK")
SHORT_REDCAP_CODES = ("NI", "INV", "NP", "QS", "QI", "TRC", "UNC", "DER", "PINF", "NINF", "OTH")
NUMBER_CODE = re.compile(r"-?(9+[5-9]|99+[0-4]|9+\.9*[89]|88+|77+|66+|8+\.8+)|-[1-9]|-11+|[789]")
# These are also ordinary values, which skewed data can have far from the rest.
DOUBTFUL = re.compile(r"[5-9]\d|9\.[89]|8\.8|[789]|-[2-6]")
# These are codes even among other values, if they are heaped or stand well beyond the rest.
USUAL_CODES = (99.0, 999.0, 9999.0, 99999.0, 99.9, 999.9, 888.0, 8888.0, 998.0, 9998.0, -99.0, -999.0, -9999.0, -999.25)
FEWEST_HEAPED, FEWEST_OTHERS = 4, 5
NOT_DETECTED = re.compile(r"n[./ ]?d\.?", re.IGNORECASE)


def word_codes(texts: Iterable[str], *, among_numbers: bool, from_redcap: bool) -> list[str]:
    """Among categories, 'Unknown' is a level like any other."""
    codes = REDCAP_CODES + SHORT_REDCAP_CODES * from_redcap

    def is_code(text: str) -> bool:
        if among_numbers and NO_VALUE.fullmatch(text):
            return not NOT_DETECTED.fullmatch(text)
        return text in codes or text == "?"

    return sorted(filter(is_code, texts))


def number_codes(counts: Mapping[float, int]) -> tuple[list[float], list[float]]:
    """The values that are taken for missing codes, and those that may be."""
    values = np.array(sorted(counts))
    ends = [*values[:10], *values[-30:]]
    candidates = sorted({value for value in ends if NUMBER_CODE.fullmatch(f"{value:.15g}")}, key=abs)
    ordinary = values[~np.isin(values, candidates)]
    if len(ordinary) < 2:
        # Ratings of 7, 8 and 9 have no others to stand apart from.
        ordinary = values[(np.abs(values) < 99) & (values >= -7)]
        candidates = [value for value in candidates if value not in ordinary]
    while near := [value for value in candidates if not _stands_apart(value, ordinary)]:
        ordinary, candidates = np.append(ordinary, near), [value for value in candidates if value not in near]
    in_a_scale = len(ordinary) > 0 and ordinary.min() >= 0 and ordinary.max() <= 5 and not (ordinary % 1).any()

    def is_sure(value: float) -> bool:
        if value == 99 or not DOUBTFUL.fullmatch(f"{value:.15g}"):
            return True
        if value < 0:
            return ordinary.min() > 5
        if value > 9:
            return 99 in candidates or in_a_scale
        return in_a_scale and counts.get(9, 0) > 1

    sure, doubtful = set(filter(is_sure, candidates)), {value for value in candidates if not is_sure(value)}
    for code in (code for code in USUAL_CODES if code in counts and code not in candidates):
        others = values[~np.isin(values, [code, *candidates])]
        if len(others) > FEWEST_OTHERS:
            heaped, outlying = _is_heaped(code, others, counts), _is_outlying(code, others)
            if (heaped and (outlying or abs(code) >= 100 or code < 0)) or (outlying and counts[code] >= FEWEST_HEAPED):
                sure.add(code)
            elif heaped or outlying:
                doubtful.add(code)
    return sorted(sure), sorted(doubtful)


def _is_heaped(code: float, others: np.ndarray, counts: Mapping[float, int]) -> bool:
    """Far commoner than the values nearest to it."""
    nearest = others[np.argsort(np.abs(others - code))[:10]]
    return counts[code] >= max(FEWEST_HEAPED, 4 * max(counts[value] for value in nearest))


def _is_outlying(code: float, others: np.ndarray) -> bool:
    gap = max(code - others.max(), others.min() - code)
    return bool(gap > np.ptp(others) / 4)


def _stands_apart(code: float, others: np.ndarray) -> bool:
    """Far beyond all other values; the only one below zero by a wide gap; or 9 above a scale that ends at 5."""
    if len(others) < 2:
        return False
    low, high = others.min(), others.max()
    far = not low - 2 * (high - low) <= code <= high + 2 * (high - low)
    if code >= 998:
        far = far or code > 3 * high
    above_a_scale = code in (8, 9) and low >= 0 and high <= 5 and not (others % 1).any()
    return bool(far or above_a_scale or (code < 0 <= low and (code < -2 or low > 5)))
