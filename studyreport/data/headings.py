"""Finds a table's heading among the first rows of a text file or a sheet."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from statistics import mode

from studyreport.data.cells import BY_PLACE, wanted_columns
from studyreport.data.column_shapes import NUMBER_LIKE, Shape, says_something, shapes_of, words_over_numbers
from studyreport.data.dictionary import TableSpec
from studyreport.data.spellings import loose

USUAL_TITLE_ROWS, MOST_TITLE_ROWS = 30, 1000
SAMPLED_ROWS = 50
# Rows that hold something, by their numbers.
Rows = dict[int, list[str]]


@dataclass(frozen=True)
class Heading:
    """`row` is 0 where there is none. `score` counts the dictionary's names in it, and `whole` says that none lacks."""

    row: int
    cells: list[str]
    score: int = 0
    whole: bool = False


def find_heading(rows: Iterable[tuple[int, list[str]]], spec: TableSpec) -> Heading:
    """As stated; else the row that names most of the dictionary's columns; else the one that looks like a heading."""
    if spec.header_row == "none":
        return Heading(0, [])
    wanted = [set(map(loose, names)) for names in wanted_columns(spec).values()]
    named = [names for names in wanted if not all(map(BY_PLACE.fullmatch, names))]
    names = set().union(*wanted)

    def scored(number: int, row: list[str]) -> Heading:
        cells = set(map(loose, row))
        return Heading(number, row, len(names & cells), all(own & cells for own in named))

    if stated := spec.header_row:
        return scored(stated, dict(takewhile(lambda item: item[0] <= stated, rows)).get(stated, []))
    best, seen = Heading(0, []), Rows()
    for number, row in rows:
        settled = best.whole and (number > USUAL_TITLE_ROWS or (best.score == len(names) and len(best.cells) > 1))
        if settled or len(seen) >= MOST_TITLE_ROWS:
            break
        if any(row):
            seen[number] = row
            found = scored(number, row)
            if found.score and (found.score, len(row) > 1) > (best.score, len(best.cells) > 1):
                best = found
    if best.score or not seen:
        return best
    number = _by_shape(seen)
    return Heading(number, seen.get(number, []))


def _by_shape(rows: Rows) -> int:
    """The heading of the largest run of rows. It may stand in an earlier run, since data can have empty rows."""
    runs: list[list[int]] = []
    for number in rows:
        if not runs or number > runs[-1][-1] + 1:
            runs.append([])
        runs[-1].append(number)
    largest = max(runs, key=lambda run: sum(_filled(rows[number]) for number in run))
    enough = max(_filled(rows[number]) for number in largest) * 2 / 3
    wide = [number for number, row in rows.items() if _filled(row) + _lacks_first_name(row) > enough]
    if narrow := _narrow_heading(rows, next(run for run in runs if wide[0] in run), wide[0]):
        return narrow
    if wide[1:] and wide[1] == wide[0] + 1 and _is_title(rows[wide[0]], rows[wide[1]], _shapes_below(rows, wide[1])):
        return wide[1]
    for run in reversed(runs[: runs.index(largest) + 1]):
        first = next((number for number in wide if number in run), None)
        if first and _heads_numbers(rows[first], _shapes_below(rows, first)):
            # The same heading may be repeated above each group.
            return next(number for number in wide if rows[number] == rows[first])
    first, shapes = wide[0], _shapes_below(rows, wide[0])
    if not _is_data(rows[first], shapes):
        return first
    # Sparse rows of data may lie between a heading with gaps and the first full row. A title fills one cell.
    above = (number for number in reversed(rows) if number < first and any(rows[number][1:]))
    return next((number for number in above if not _is_data(rows[number], shapes)), 0)


def _narrow_heading(rows: Rows, run: list[int], first_wide: int) -> int | None:
    """In a table of few columns, a remark in the margin makes a row of data wider than the heading."""
    usual = max(2, mode(_filled(rows[number]) for number in run))
    above = [number for number in run if number < first_wide and _filled(rows[number]) >= usual]
    if not above:
        return None
    shapes = _shapes_below(rows, above[0])
    below = [rows[number] for number in (*above[1:], first_wide)]
    are_data = not any(words_over_numbers(row, shapes) for row in below)
    is_among_data = len(below) > 1 or shapes[0].has_place_for(rows[first_wide][0], sampled=True)
    has_names = not _is_data(rows[above[0]], shapes) and not any(cell.endswith(":") for cell in rows[above[0]])
    return above[0] if are_data and is_among_data and has_names and any(shape.coded for shape in shapes) else None


def _is_title(row: list[str], below: list[str], shapes: list[Shape]) -> bool:
    """A row with a gap and a date or number in it, just above one that gives every column a name of its own."""
    has_a_value = any(NUMBER_LIKE.fullmatch(cell) for cell in row)
    names_all = all(below) and len(set(below)) == len(below) and _heads_numbers(below, shapes)
    return has_a_value and not all(row[1:]) and names_all


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _lacks_first_name(row: list[str]) -> bool:
    """R and pandas leave the heading of their row names empty."""
    return not row[0] and len(row) > 1 and all(row[1:])


def _shapes_below(rows: Rows, number: int) -> list[Shape]:
    below = [row for other, row in rows.items() if other > number][:SAMPLED_ROWS]
    return shapes_of(below, len(rows[number]))


def _heads_numbers(row: list[str], shapes: list[Shape]) -> bool:
    over_numbers = [position for position, shape in enumerate(shapes) if shape.numeric and row[position]]
    return bool(over_numbers) and words_over_numbers(row, shapes) == over_numbers


def _is_data(row: list[str], shapes: list[Shape]) -> bool:
    """Every cell is like those below it. Years can be names, and so can the 0, 1, 2 that pandas gives."""
    cells = [(cell, shape) for cell, shape in zip(row, shapes, strict=False) if says_something(cell)]
    are_years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in row) and row == sorted(set(row))
    if len(row) > 1 and (are_years or row == [str(position) for position in range(len(row))]):
        return False
    if _lacks_first_name(row) and shapes[0].usually_filled:
        return False
    return any(shape.numeric for _, shape in cells) and all(shape.has_place_for(cell) for cell, shape in cells)
