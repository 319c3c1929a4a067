"""Which rows below the heading are the table's data. Every format passes through here."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from studyreport.data.cells import Grid, rows_named
from studyreport.data.dictionary import Column, TableSpec
from studyreport.data.extra_rows import ExtraRow, find_extra_rows
from studyreport.errors import some


@dataclass
class Extent:
    """`rows` is the mask of the data. `extra` has the rows that were found not to be data, by their numbers."""

    rows: np.ndarray
    extra: dict[int, ExtraRow] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    malformed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def of(self, cells: pa.Array) -> pa.Array:
        return cells if self.rows.all() else cells.filter(self.rows)

    def of_numbers(self, numbers: np.ndarray) -> np.ndarray:
        return numbers if self.rows.all() else numbers[self.rows]


def find_extent(grid: Grid, spec: TableSpec, name: str, declared: Mapping[int, Column]) -> Extent:
    numbers = grid.row_numbers
    extent = Extent((numbers >= (spec.first_row or 0)) & (numbers <= (spec.last_row or np.inf)))
    _warn_of_data_outside(extent, grid, spec, name)
    _settle_hidden_rows(extent, grid, spec, name)
    if spec.extra_rows != "keep":
        _find_extra_rows(extent, grid, spec, name, declared)
    _refuse_ragged_rows(extent, grid, name)
    return extent


def _warn_of_data_outside(extent: Extent, grid: Grid, spec: TableSpec, name: str) -> None:
    """A stated extent goes stale when a later export has more rows."""
    if extent.rows.all():
        return
    like_data = ~extent.rows
    like_data[[row.index for row in find_extra_rows(grid.header, grid.fields, grid.row_numbers, {})]] = False
    outside = grid.row_numbers[like_data]
    for key, beyond in (("first_row", outside < (spec.first_row or 0)), ("last_row", outside >= (spec.first_row or 0))):
        if beyond.any():
            extent.warnings.append(
                f"{name}, {rows_named(outside[beyond].tolist())}: left out by '{key}: {getattr(spec, key)}', but like "
                f"the data. If they are data, correct '{key}' in the dictionary."
            )


def _settle_hidden_rows(extent: Extent, grid: Grid, spec: TableSpec, name: str) -> None:
    if not grid.hidden_rows or not (hidden := extent.rows & np.isin(grid.row_numbers, grid.hidden_rows)).any():
        return
    if spec.hidden_rows == "skip":
        extent.rows &= ~hidden
    elif spec.hidden_rows is None:
        extent.warnings.append(
            f"{name}, {rows_named(grid.row_numbers[hidden].tolist())}: hidden or filtered out, and read "
            "as data. Set the table's 'hidden_rows' to keep or skip."
        )


def _find_extra_rows(extent: Extent, grid: Grid, spec: TableSpec, name: str, declared: Mapping[int, Column]) -> None:
    if spec.extra_rows == "skip":
        # The same rows must be found as by `init`, which knew no types.
        declared = {
            position: Column(type="id") for position, column in declared.items() if position and column.type == "id"
        }
    outside = np.flatnonzero(~extent.rows)
    numbers = closed_up = extent.of_numbers(grid.row_numbers)
    if len(outside):
        # Rows that are left out already must not look like a gap.
        closed_up = numbers - np.searchsorted(grid.row_numbers[outside], numbers)
    found = find_extra_rows(grid.header, [extent.of(cells) for cells in grid.fields], closed_up, declared)
    extent.extra = {int(numbers[row.index]): row for row in found}
    extent.rows[np.searchsorted(grid.row_numbers, list(extent.extra))] = False
    for kind in dict.fromkeys(row.kind for row in found):
        rows = {number: row for number, row in extent.extra.items() if row.kind == kind}
        position = next(iter(rows.values())).position
        examples = some([f"row {number} ({row.cells[row.position]!r:.60})" for number, row in rows.items()])
        place = f"{name}, column '{grid.header[position] or grid.name_by_place(position)}', {examples}"
        if spec.extra_rows == "skip":
            extent.warnings.append(f"{place}: taken for {kind}, and left out.")
        else:
            grid.quirks.add("extra_rows")
            extent.problems.append(
                f"{place}: {kind}, not data. Delete the row, or set the table's 'extra_rows' to skip, or its "
                "'first_row' or 'last_row'. If it is data, set 'extra_rows' to keep."
            )


def _refuse_ragged_rows(extent: Extent, grid: Grid, name: str) -> None:
    if not grid.ragged or not (ragged := extent.rows & np.isin(grid.row_numbers, list(grid.ragged))).any():
        return
    width = len(grid.header)
    shown = some([f"row {number} has {grid.ragged[number]}" for number in grid.row_numbers[ragged].tolist()])
    extent.malformed.append(
        f"{name}: the header has {width} fields, but {shown}. Give each row {width} fields, and put quotes around "
        f"values that hold {grid.delimiter!r}. If the data end above, set the table's 'last_row'."
    )
    extent.rows &= ~ragged
