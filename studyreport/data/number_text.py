"""Numbers as people write them: decimal points or commas, with or without thousands separators."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.spellings import usual_width
from studyreport.data.text_buffers import may_hold, respell
from studyreport.data.units import SECONDS, size_of

DURATION = re.compile(r"(?:(\d+) days?, )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")
SPACES = " \u00a0\u202f\u2009'’"


def _spelling(decimal: str) -> str:
    point, group = re.escape(decimal), "[" + ("," if decimal == "." else ".") + SPACES + "]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return rf"^[+\-−]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d+)?$"


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return pc.fill_null(pc.match_substring_regex(text, pattern), False).to_numpy(zero_copy_only=False)


def bare_numbers(text: pa.Array, unit: str | None) -> pa.Array:
    """Cells without the column's own unit, as in 63% or $5; 1:30:00 in its unit of time; digits of the usual width."""
    if may_hold(text, b"\xef\xbc"):
        text = respell(text, usual_width)
    # A unit such as 1 or 1000 would be taken out of the numbers themselves.
    if unit and re.search(f"[^\\d.,eE+\\-−{SPACES}]", unit) and may_hold(text, unit.encode()):
        sign = "".join(f"\\x{{{ord(letter):x}}}" for letter in unit)
        text = pc.replace_substring_regex(text, rf"^([+\-−]?){sign}[{SPACES}]?([\d.,].*)$", r"\1\2")
        text = pc.replace_substring_regex(text, rf"^([+\-−]?[\d.,{SPACES}]*\d)[{SPACES}]?{sign}$", r"\1")
    if unit and (size := size_of(unit, SECONDS)) and may_hold(text, b":"):
        text = respell(text, lambda cell: _duration(cell, size))
    return text


def _duration(cell: str, unit_seconds: float) -> str:
    if not (match := DURATION.fullmatch(cell)):
        return cell
    seconds = sum(float(part or 0) * size for part, size in zip(match.groups(), (86_400, 3600, 60, 1), strict=True))
    return without_decimal_mark(seconds / unit_seconds)


def without_decimal_mark(number: float) -> str:
    """1.234 as 1234e-3, which means the same beside text cells with decimal commas."""
    sign, digits, exponent = Decimal(repr(float(number))).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def find_decimal_mark(columns: Iterable[pa.Array], delimiter: str | None) -> str | None:
    """The mark that a file's own numbers prove. None if they prove neither or both."""
    texts = [column for column in columns if pa.types.is_string(column.type)]
    commas = any(may_hold(text, b",") and pc.any(pc.match_substring(text, ",")).as_py() for text in texts)
    if not commas and delimiter != ";":
        return "."
    proven = set()
    for text in texts:
        point, comma = _matches(text, _spelling(".")), _matches(text, _spelling(","))
        proven |= {mark for mark, only in ((".", point & ~comma), (",", comma & ~point)) if only.any()}
    return proven.pop() if len(proven) == 1 else None


def read_numbers(text: pa.Array, decimal: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The values, NaN where a cell is no number, and a mask of the cells that need the decimal mark settled."""
    if decimal == ".":
        try:
            return pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False), np.zeros(len(text), dtype=bool)
        except pa.ArrowInvalid:
            pass
    point, comma = _read(text, "."), _read(text, ",")
    if decimal is None:
        unsettled = (point != comma) & ~(np.isnan(point) & np.isnan(comma))
        return np.where(unsettled, np.nan, point), unsettled
    return (point if decimal == "." else comma), np.zeros(len(text), dtype=bool)


def _read(text: pa.Array, decimal: str) -> np.ndarray:
    valid = pc.if_else(_matches(text, _spelling(decimal)), text, None)
    bare = pc.replace_substring_regex(valid, "[" + ("," if decimal == "." else ".") + SPACES + "]", "")
    standard = pc.replace_substring(pc.replace_substring(bare, "−", "-"), ",", ".")
    return pc.cast(standard, pa.float64()).to_numpy(zero_copy_only=False)
