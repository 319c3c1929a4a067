"""Excel and OpenDocument workbooks as grids."""

import io
import zipfile
from collections import Counter
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa

from studyreport.data.cells import MOST_COLUMNS, Grid, Storage, locate_columns, wanted_columns, wanted_places
from studyreport.data.column_shapes import NUMBER_LIKE
from studyreport.data.dictionary import NUMERIC, Column, TableSpec
from studyreport.data.headings import Heading, find_heading
from studyreport.data.number_text import without_decimal_mark
from studyreport.data.sheets import MOST_CELLS, Percent, Sheet, column_letters, spell
from studyreport.errors import InputError, some, suggest

MOST_EXPANDED_BYTES = 1_000_000_000


def open_archive(content: bytes, name: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if (size := sum(member.file_size for member in archive.infolist())) > MOST_EXPANDED_BYTES:
        raise InputError(
            f"{name} expands to {size:,} bytes, over the limit of {MOST_EXPANDED_BYTES:,}. Save it as CSV."
        )
    return archive


def read_sheets(content: bytes, name: str, only: str | None = None) -> list[Sheet]:
    """Each sheet that holds anything, or the sheet `only`."""
    from lxml.etree import XMLSyntaxError
    from python_calamine import CalamineError

    from studyreport.data.excel_sheets import read_xlsx
    from studyreport.data.ods_sheets import read_ods
    from studyreport.data.old_excel_sheets import read_xls

    try:
        archive = open_archive(content, name) if content.startswith(b"PK") else None
        if archive and "content.xml" in archive.namelist():
            sheets = read_ods(archive, name)
        elif archive and "xl/workbook.xml" in archive.namelist():
            sheets = read_xlsx(archive, content, name, only)
        else:
            sheets = read_xls(content, only)
    except (CalamineError, zipfile.BadZipFile, XMLSyntaxError, KeyError, ValueError) as error:
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again, without a password.") from None
    if only is not None and only not in (names := [sheet.name for sheet in sheets]):
        raise InputError(f"{name} has no sheet '{only}'. {suggest(only, names)}")
    if not (sheets := [sheet for sheet in sheets if sheet.rows and only in (None, sheet.name)]):
        raise InputError(f"{name} is empty. It needs a header row and rows of data.")
    return sheets


def read_workbook(content: bytes, name: str, spec: TableSpec) -> Grid:
    found = [(sheet, sheet_heading(sheet, spec)) for sheet in read_sheets(content, name, spec.sheet)]
    best = max(heading.score for _, heading in found)
    fitting = [(sheet, heading) for sheet, heading in found if heading.score == best]
    if (best or spec.header_row) and len(fitting) > 1:
        names = ", ".join(sheet.name + " (hidden)" * sheet.hidden for sheet, _ in fitting)
        raise InputError(f"{name}: the sheets {names} all fit. Set the table's 'sheet' in the dictionary.")
    sheet, heading = fitting[0]
    grid = sheet_grid(sheet, heading, name, spec)
    if sheet.hidden and not spec.sheet:
        grid.warnings.append(f"{name}: the hidden sheet {sheet.name} is read. Set the table's 'sheet' to settle it.")
    return grid


def sheet_heading(sheet: Sheet, spec: TableSpec) -> Heading:
    columns = sorted({column for cells in sheet.rows.values() for column in cells})[: MOST_COLUMNS + 1]
    rows = ((row, [spell(sheet.rows[row].get(column, "")) for column in columns]) for row in sorted(sheet.rows))
    return find_heading(rows, spec)


def sheet_grid(sheet: Sheet, heading: Heading, name: str, spec: TableSpec) -> Grid:
    place = f"{name}, sheet {sheet.name}"
    names = {column: spell(cell) for column, cell in sheet.rows.get(heading.row, {}).items() if spell(cell)}
    for first, last, column in sheet.merged:
        if first < heading.row <= last and column in sheet.rows.get(first, {}):
            names.setdefault(column, spell(sheet.rows[first][column]))
    below = {row: sheet.rows[row] for row in sorted(sheet.rows) if row > heading.row}
    uses = Counter(column for cells in below.values() for column in cells)
    # A column without a heading is the table's if most rows fill it. Other cells are remarks in the margin.
    unnamed = {column for column, count in uses.items() if count > len(below) / 2} | wanted_places(wanted_columns(spec))
    places = sorted(names.keys() | (unnamed & uses.keys()))
    inside = set(places)
    body = {row: cells for row, cells in below.items() if any(spell(cells[at]) for at in cells if at in inside)}
    if len(body) * len(places) > MOST_CELLS:
        raise InputError(f"{place}: the table has more than {MOST_CELLS:,} cells. Save it as CSV.")
    header = [names.get(column, "") for column in places]
    grid = Grid(f"{place}, row {heading.row}", header, [], np.array(list(body), dtype=int), heading.row, places)
    grid.sheet, grid.hidden_rows = sheet.name, sheet.hidden_rows
    positions = locate_columns(header, wanted_columns(spec), grid.place, places)[0]
    if _fill_merged(sheet, body) & {places[at] for at in positions.values()}:
        grid.quirks.add("merged_cells")
    stored = [[cells.get(column, "") for cells in body.values()] for column in places]
    grid.fields = [pa.array([spell(cell) for cell in cells], pa.string()) for cells in stored]
    numeric = [
        at for column, at in positions.items() if column in spec.columns and spec.columns[column].type in NUMERIC
    ]
    commas = spec.decimal == "," or any("," in cell for at in numeric for cell in stored[at] if isinstance(cell, str))

    def as_declared(grid: Grid, position: int, column: Column) -> pa.Array:
        if column.type not in NUMERIC:
            return grid.fields[position]
        if column.unit == "%" and any(isinstance(cell, Percent) for cell in stored[position]):
            grid.quirks.add("percent_cells")
        return pa.array([_as_number(cell, commas, column.unit == "%") for cell in stored[position]], pa.string())

    grid.as_declared = as_declared
    if not spec.columns:
        grid.stored_as = {at: storage for at, cells in enumerate(stored) if (storage := _storage(cells))}
        grid.hidden_columns = [at for at, own in enumerate(places) if any(own in span for span in sheet.hidden_columns)]
    if stray := [f"{column_letters(at)}{row}" for row, cells in below.items() for at in cells if at not in inside]:
        grid.warnings.append(f"{place}: cells under no heading are not read ({some(stray)}).")
        grid.quirks |= (
            {"extra_rows"} if any(any(map(spell, below[row].values())) for row in below.keys() - body.keys()) else set()
        )
    if sheet.failed:
        grid.warnings.append(
            f"{name}: {len(sheet.failed)} cells hold a formula's error, such as #DIV/0!, and count as missing "
            f"({some(sheet.failed)})."
        )
    return grid


def _fill_merged(sheet: Sheet, body: dict[int, dict[int, Any]]) -> set[int]:
    """A cell merged down several rows is the value of each. Returns the columns in which that told."""
    rows, columns = np.array(list(body), dtype=int), set()
    for first, last, column in sheet.merged:
        if column in body.get(first, {}):
            for row in rows[np.searchsorted(rows, first, "right") : np.searchsorted(rows, last, "right")].tolist():
                body[row][column] = body[first][column]
                columns.add(column)
    return columns


def _storage(cells: list[Any]) -> Storage | None:
    kinds = {type(cell) for cell in cells if not isinstance(cell, str) or NUMBER_LIKE.fullmatch(cell.strip())}
    return "percent" if Percent in kinds else "text" if kinds == {str} else "number" if kinds <= {int, float} else None


def _as_number(cell: Any, commas: bool, in_percent: bool) -> str:
    if isinstance(cell, Percent) and in_percent:
        cell = float(Decimal(f"{cell:.15g}") * 100)
    if not (isinstance(cell, float) and cell % 1):
        return spell(cell)
    return without_decimal_mark(cell) if commas else repr(float(cell))
