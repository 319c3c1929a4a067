"""Fits a table to the page: type size, column widths, aligned numbers, and panels if it is too wide."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

from studyreport.present.styles import NO_BREAK
from studyreport.present.table import Cell, Heading, Table
from studyreport.present.text import CLOSE, plain, runs

# The width and height of the text on A4, by whether the page is landscape.
PAGES = {False: (451.0, 698.0), True: (698.0, 451.0)}
SIZES = (9.0, 8.0, 7.0)
# In em, as are all widths but those of the columns.
PADDING, INDENT, WIDEST_WORD, NARROWEST_TEXT = 0.45, 1.0, 12.0, 11.0
# Close to Times, Liberation Serif and Libertinus Serif.
GLYPHS = {
    **dict.fromkeys("\u202f", 0.2),
    **dict.fromkeys(" \u00a0.,·", 0.25),
    **dict.fromkeys("ijlt/:;'’|", 0.29),
    **dict.fromkeys("()[]-frI", 0.35),
    **dict.fromkeys("acesz", 0.44),
    **dict.fromkeys("<>=+−±×≤≥", 0.57),
    **dict.fromkeys("mw%", 0.8),
    **dict.fromkeys("MW—@", 0.95),
}
UNBREAKABLE = re.compile(rf"(?<=%) (?=CI\b)|(?<=\b[nN]) (?=\(%\))|(?<=\b[Pp]) (?=value)|(?<={CLOSE}) (?=value)")
WHOLE_PART = re.compile(r"[<>≤≥−+]*(\d+([,\u202f]\d{3})*)?")


@lru_cache(maxsize=20_000)
def width_of(text: str) -> float:
    def glyph(char: str) -> float:
        wide = unicodedata.east_asian_width(char) in "WF"
        return 1.0 if wide else GLYPHS.get(char, 0.7 if char.isupper() else 0.5)

    return sum(sum(map(glyph, run.text)) * (0.7 if {"sup", "sub"} & set(run.marks) else 1) for run in runs(text))


def _whole_part(cell: Cell) -> float:
    """The width to the left of the point that numbers align on: the end of the first whole number."""
    text = plain(cell.text)
    if text.startswith("("):
        return width_of(text) / 3
    found = WHOLE_PART.match(text)
    return width_of(found[0]) if found and any(map(str.isdigit, text)) else min(width_of(text) / 2, 0.5)


@dataclass(frozen=True)
class Column:
    """`before` and `after` are the widths on each side of a numeric column's point of alignment."""

    heading: Heading
    least: float
    wanted: float
    before: float = 0
    after: float = 0

    def offset(self, cell: Cell) -> float:
        """From the left edge of the column's block of numbers."""
        return self.before - _whole_part(cell)


@dataclass(frozen=True)
class Panel:
    """`widths` are in points, and begin with that of the row labels."""

    table: Table
    size: float
    columns: list[Column]
    widths: list[float]
    landscape: bool = False
    # True for a part of a table that is longer than a page.
    breakable: bool = False

    def indent(self, position: int, cell: Cell) -> float:
        """In points, from the cell's padding, for the column's numbers to be aligned and centred as a block."""
        column = self.columns[position]
        spare = self.widths[position + 1] - self.size * (column.before + column.after + 2 * PADDING)
        return max(0.0, spare / 2 - 1) + self.size * column.offset(cell) if column.heading.numeric else 0.0


def spanner_rows(table: Table) -> list[list[tuple[str, int, int]]]:
    """The rows of spanning headings, outermost first. Each heading has its first column and its number of columns."""
    rows = []
    for depth in (1, 2):
        paths = [(heading.outer, heading.spanner)[:depth] for heading in table.headings]
        spans = [(path[-1], list(own)) for path, own in groupby(range(len(paths)), paths.__getitem__)]
        if any(text for text, _ in spans):
            rows.append([(text, own[0], len(own)) for text, own in spans])
    return rows


def count_lines(text: str, width: float) -> int:
    if 1.03 * width_of(text) <= width:
        return 1
    lines, used = 1, 0.0
    for word in (1.03 * width_of(word) for word in plain(text).split(" ")):
        if used and used + word > width:
            lines, used = lines + 1, 0.0
        lines += int(word // width)
        used += word % width + GLYPHS[" "]
    return lines


def _longest_word(text: str) -> float:
    return min(WIDEST_WORD, max(map(width_of, plain(text).split(" ")), default=0))


def _measure(heading: Heading, cells: list[Cell], indents: list[int] | None = None) -> Column:
    head_least = 1.12 * max(_longest_word(heading.text), _longest_word(heading.detail))
    head_wanted = 1.12 * width_of(heading.text)
    if heading.numeric:
        before = max(map(_whole_part, cells), default=0)
        after = max((width_of(cell.text) - _whole_part(cell) for cell in cells), default=0)
        least = max(head_least, 1.03 * (before + after) + 0.2)
        return Column(heading, least + 2 * PADDING, max(least, min(head_wanted, 10)) + 2 * PADDING, before, after)
    shifts = [INDENT * indent for indent in indents or [0] * len(cells)]
    wanted = max(
        [head_wanted, *(1.03 * width_of(cell.text) + shift for cell, shift in zip(cells, shifts, strict=True))]
    )
    words = max(
        [head_least, *(1.05 * _longest_word(cell.text) + shift for cell, shift in zip(cells, shifts, strict=True))]
    )
    return Column(heading, max(words, min(wanted, NARROWEST_TEXT)) + 2 * PADDING, max(words, wanted) + 2 * PADDING)


def _share_out(columns: list[Column], size: float, width: float) -> list[float]:
    least, wanted = ([size * getattr(column, name) for column in columns] for name in ("least", "wanted"))
    if sum(least) >= width:
        return [own * width / sum(least) for own in least]
    if sum(wanted) > width:
        share = (width - sum(least)) / (sum(wanted) - sum(least))
        return [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [own + (width - sum(wanted)) / len(wanted) for own in wanted]


def _under_spanners(table: Table, columns: list[Column]) -> list[Column]:
    """Widened, so that no word of a spanning heading is broken, and it takes few lines."""
    for text, start, count in (span for spans in spanner_rows(table) for span in spans):
        own = columns[start : start + count]
        needed = max(_longest_word(text), min(0.6 * width_of(text), NARROWEST_TEXT / 2))
        lacking = max(0, 1.12 * needed + 2 * PADDING - sum(one.least for one in own)) / count
        columns[start : start + count] = [
            replace(one, least=one.least + lacking, wanted=max(one.wanted, one.least + lacking)) for one in own
        ]
    return columns


def _split(table: Table, columns: list[Column], room: float) -> list[list[int]]:
    """The columns of each panel. Those under one spanning heading stay together if they can."""
    blocks: list[list[int]] = []
    for above, own in groupby(range(len(columns)), lambda at: table.headings[at].outer or table.headings[at].spanner):
        together = list(own)
        fits = above and sum(columns[at].least for at in together) <= room
        blocks += [together] if fits else [[at] for at in together]
    groups = [blocks[0]]
    for block in blocks[1:]:
        if sum(columns[at].least for at in (*groups[-1], *block)) > room:
            groups.append([])
        groups[-1] += block
    return groups


def lay_out(table: Table, *, may_split: bool = True, landscape: bool = False) -> list[Panel]:
    """The largest type at which the table fits; failing that, its columns in several panels, each with the labels."""
    table = replace(
        table,
        headings=[replace(heading, text=UNBREAKABLE.sub(NO_BREAK, heading.text)) for heading in table.headings],
        rows=[replace(row, label=UNBREAKABLE.sub(NO_BREAK, row.label)) for row in table.rows],
    )
    filled = [row for row in table.rows if row.cells]
    stub = _measure(
        Heading(table.stub, numeric=False), [Cell(row.label) for row in filled], [row.indent for row in filled]
    )
    cells = [table.cells_of(row) for row in filled]
    columns = [
        _measure(heading, [row[at] for row in cells if row[at].text]) for at, heading in enumerate(table.headings)
    ]
    columns, (width, _) = _under_spanners(table, columns), PAGES[landscape]
    needed = sum(column.least for column in (stub, *columns))
    size = next((size for size in SIZES if needed * size <= width), None)
    if size or not may_split or not columns:
        size = size or SIZES[-1]
        return [Panel(table, size, columns, _share_out([stub, *columns], size, width), landscape)]
    size = SIZES[1]
    groups = _split(table, columns, width / size - stub.least)
    panels = []
    for group in groups:
        rows = [replace(row, cells=row.cells and [table.cells_of(row)[at] for at in group]) for row in table.rows]
        part = replace(
            table,
            headings=[table.headings[at] for at in group],
            rows=rows,
            notes=table.notes if group is groups[-1] else (),
        )
        own = [columns[at] for at in group]
        panels.append(Panel(part, size, own, _share_out([stub, *own], size, width), landscape))
    return panels
