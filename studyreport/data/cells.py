"""A file's untyped cells, and how the dictionary's columns are found among its headings."""

import contextlib
import difflib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.dictionary import Column, TableSpec
from studyreport.data.spellings import loose
from studyreport.errors import InputError, some, suggest

MOST_COLUMNS = 20_000
# Each wanted column with the names that it may have in the file, best first.
PlannedTest = dict[str, list[str]]
# Any column, with a heading or without, may be named by its place.
BY_PLACE = re.compile(r"column ([1-9]\d*)")
Storage = Literal["number", "percent", "text"]
# What a file held that a plain reading gets wrong. Corrections of earlier releases are traced by these.
Quirk = Literal[
    "extra_rows", "merged_cells", "percent_cells", "short_floats", "mixed_encoding", "parquet_commas", "durations"
]


@dataclass
class Grid:
    """All the columns below a file's heading, whatever its format. A column without a heading has an empty one.

    `places` number the columns as the file does. Where a cell's meaning depends on the declared type, `as_declared`
    takes the place of `fields`. `stored_as` is what a file without types of its own says of a column's cells. `ragged`
    has the number of fields of each row that is too short or too long.
    """

    place: str
    header: list[str]
    fields: list[pa.Array]
    row_numbers: np.ndarray
    header_row: int = 0
    places: Sequence[int] = ()
    delimiter: str | None = None
    sheet: str | None = None
    # It is handed the grid: a closure over it would be a cycle, and keep every file in memory until a collection.
    as_declared: Callable[["Grid", int, Column], pa.Array] | None = None
    stored_as: dict[int, Storage] = field(default_factory=dict)
    ragged: dict[int, int] = field(default_factory=dict)
    hidden_rows: Sequence[int] = ()
    hidden_columns: Sequence[int] = ()
    warnings: list[str] = field(default_factory=list)
    quirks: set[Quirk] = field(default_factory=set)

    def name_by_place(self, position: int) -> str:
        return f"column {self.places[position] if self.places else position + 1}"


@dataclass(frozen=True)
class Cells:
    """The wanted columns of a file, and each row's number as a spreadsheet would show it.

    `times` are the times of day of columns with a `time_source`. `problems` are faults of whole rows.
    """

    columns: dict[str, pa.Array]
    row_numbers: np.ndarray
    undeclared: list[str]
    delimiter: str | None = None
    times: dict[str, pa.Array] = field(default_factory=dict)
    problems: Sequence[str] = ()
    warnings: Sequence[str] = ()
    quirks: frozenset[Quirk] = frozenset()


class PartlyRead(InputError):
    """Columns are absent, or rows malformed. `cells` has the rest, so that its problems can be told in the same run."""

    cells: Cells
    # The headings that stand in for absent columns.
    renamed: dict[str, str]


def cells_as_text(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type):
        # A long id stored as a float must not turn into 1.2e+12.
        with contextlib.suppress(pa.ArrowInvalid):
            cells = pc.cast(pc.if_else(pc.is_nan(cells), None, cells), pa.int64())
    return pc.fill_null(pc.cast(cells, pa.string()), "")


def wanted_columns(spec: TableSpec) -> PlannedTest:
    own = {name: column for name, column in spec.columns.items() if name not in spec.path_columns}
    times = {time_of(name): [column.time_source] for name, column in own.items() if column.time_source}
    return {name: column.source or [name] for name, column in own.items()} | times


def time_of(column: str) -> str:
    return f"the time of {column}"


def wanted_places(wanted: PlannedTest) -> set[int]:
    return {int(match[1]) for names in wanted.values() for match in map(BY_PLACE.fullmatch, names) if match}


def locate_columns(
    header: Sequence[str], wanted: PlannedTest, place: str, places: Sequence[int] = ()
) -> tuple[dict[str, int], list[str]]:
    """The positions of those that are found, and a problem for each of the others."""
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{place}: {len(header):,} columns is over the limit of {MOST_COLUMNS:,}. Export fewer.")
    places = places or range(1, len(header) + 1)
    by_place = {f"column {number}": [position] for position, number in enumerate(places)}
    exact: dict[str, list[int]] = {}
    near: dict[str, list[int]] = {}
    for position, cell in enumerate(header):
        exact.setdefault(cell, []).append(position)
        if cell not in wanted:
            near.setdefault(loose(cell), []).append(position)
    found = {
        column: next(
            filter(None, [*map(exact.get, names), *map(near.get, map(loose, names)), *map(by_place.get, names)]), []
        )
        for column, names in wanted.items()
    }
    positions = {column: at[0] for column, at in found.items() if len(at) == 1}
    problems = []
    for column, at in found.items():
        if len(at) > 1:
            fix = f"Rename all but one, or set its 'source' to one of them, such as 'column {places[at[0]]}'."
            problems.append(f"{place}: the column '{column}' appears {len(at)} times. {fix}")
        elif not at:
            hint = _renaming_hint(wanted[column][0], undeclared(header, positions))
            problems.append(f"{place}: the dictionary's column '{wanted[column][0]}' is not in the file. {hint}")
    return positions, problems


def _renaming_hint(name: str, spare: list[str]) -> str:
    """A heading that another column has claimed is no candidate."""
    if not spare:
        return "The file has no other heading. Add the column, or remove it from the dictionary, or set its 'source'."
    hint = suggest(name, spare).replace("Allowed:", "Not in the dictionary:")
    return f"{hint} If it was renamed, list both names under the column's 'source', as in [{name}, NEW NAME]."


def likely_renamed(header: Sequence[str], wanted: PlannedTest, positions: dict[str, int]) -> dict[str, int]:
    """For absent columns, a spare heading with a like name, or else the one that stands where the column did."""
    spare = {loose(cell): at for at, cell in enumerate(header) if cell and at not in positions.values()}
    likely, previous = {}, -1
    for column, names in wanted.items():
        if column not in positions and loose(names[0]) not in map(loose, header):
            alike = difflib.get_close_matches(loose(names[0]), spare, n=1)
            in_its_place = [heading for heading, at in spare.items() if at == previous + 1]
            if heading := next(iter([*alike, *in_its_place]), None):
                likely[column] = spare.pop(heading)
        previous = (positions | likely).get(column, previous)
    return likely


def find_columns(header: Sequence[str], wanted: PlannedTest, place: str) -> dict[str, int]:
    positions, problems = locate_columns(header, wanted, place)
    if problems:
        raise InputError(*problems)
    return positions


def undeclared(header: Sequence[str], positions: dict[str, int]) -> list[str]:
    used = set(positions.values())
    return [cell for position, cell in enumerate(header) if cell and position not in used]


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {some(numbers)}"
