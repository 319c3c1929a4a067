"""What a column's cells look like, judged from a sample, so that a row that is not data stands out."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from studyreport.data.spellings import NO_VALUE, USUAL_MISSING

# Numbers, also as 63% or <5, and dates and times.
NUMBER_LIKE = re.compile(
    r"[<>≤≥~]?=? ?[+\-−]?[$€£¥]?[.,]?\d[\d.,'’\s]*([eE][+-]?\d+)?\s?[%€]?|\d+[-/.]\d+[-/.]\d+([T ].*)?|\d+:\d\d.*"
    r"|\d\d?[- ]?[A-Za-z]{3,9}[- ]?\d{2,4}([ :].*)?|[+-]?(?i:inf)"
)


def says_something(cell: str) -> bool:
    return cell not in USUAL_MISSING and not NO_VALUE.fullmatch(cell)


def _outline(cell: str) -> str:
    """P007 and Q12 have one outline."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", cell))


class Shape:
    """`numeric` columns mostly hold numbers or dates; `coded` ones those, or codes with digits such as P07."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.counts = Counter(filter(says_something, cells))
        total = self.counts.total()
        self.usually_filled = sum(map(bool, cells)) >= 0.75 * len(cells) > 0
        self.numeric = sum(n for cell, n in self.counts.items() if NUMBER_LIKE.fullmatch(cell)) > total / 2
        self.outlines = Counter(() if self.numeric else map(_outline, self.counts.elements()))
        self.coded = self.numeric or sum(n for outline, n in self.outlines.items() if "9" in outline) > total / 2

    def has_place_for(self, cell: str, *, sampled: bool = False) -> bool:
        """`sampled` says that the cell itself is among those that made the shape."""
        if self.counts[cell] > sampled:
            return True
        if self.numeric:
            return bool(NUMBER_LIKE.fullmatch(cell))
        return "9" in (outline := _outline(cell)) and self.outlines[outline] > sampled


def shapes_of(rows: Iterable[Sequence[str]], width: int) -> list[Shape]:
    columns = list(zip_longest(*rows, fillvalue=""))[:width]
    return [Shape(cells) for cells in [*columns, *[()] * (width - len(columns))]]


def words_over_numbers(row: Sequence[str], shapes: Sequence[Shape]) -> list[int]:
    """The positions at which a numeric column has words, as it does in a heading or a row of units."""
    return [
        position
        for position, (cell, shape) in enumerate(zip(row, shapes, strict=False))
        if shape.numeric and says_something(cell) and not NUMBER_LIKE.fullmatch(cell)
    ]
