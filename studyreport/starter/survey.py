"""Reads a data file that has no dictionary yet: its tables, their cells as text, and what it says of itself."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from studyreport.data.cells import Grid, Storage, cells_as_text, rows_named
from studyreport.data.decoding import needs_code_page
from studyreport.data.devices import AWD_SUFFIX, e4_signal
from studyreport.data.dictionary import Column, TableSpec
from studyreport.data.extent import find_extent
from studyreport.data.extra_rows import LABELS
from studyreport.data.package_files import PACKAGE_READERS
from studyreport.data.patterns import TABLE_SUFFIXES, WORKBOOK_SUFFIXES
from studyreport.data.readers import ARCHIVE_SUFFIX, blaming_the_file, members_of, read_grid
from studyreport.data.workbooks import open_archive, read_sheets, sheet_grid, sheet_heading
from studyreport.errors import InputError
from studyreport.files import decode
from studyreport.starter.findings import E4, Declared, Surveyed
from studyreport.starter.odd_rows import doubts_about_rows
from studyreport.starter.package_labels import package_labels

E4_START = re.compile(r"""\s*"?(1\d{9}(\.\d+)?|1\.\d*[eE]\+?0?9|\d{4}-\d\d-\d\d [\d:.]+)([\s,"]|\1|IBI)*?(\r|\n|$)""")
# More rows than this above a heading may be a table of their own.
MOST_TITLE_ROWS = 5
TEXT, PERCENT = Column(type="text"), Column(type="number", unit="%")


def is_data_file(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in (*TABLE_SUFFIXES, *PACKAGE_READERS)


def survey(path: Path, catalogue: Path | None = None, encoding: str | None = None) -> tuple[list[Surveyed], list[str]]:
    """The tables, and the parts of the file that were passed over, with the reason.

    `catalogue` is a SAS format catalogue, which holds the value labels of a .sas7bdat file. `encoding` is that of
    text that is not Unicode.
    """
    content, name = path.read_bytes(), str(path)
    tables: list[Surveyed] = []
    passed: list[str] = []
    with blaming_the_file(name):
        for member, inner in _files_in(content, path, passed):
            keys: dict[str, Any] = {"member": member} if member else {}
            place = f"{name}, {member}" if member else name
            for table in _tables_of(inner, member or path.name, place, catalogue, encoding, passed):
                tables.append(replace(table, file=path.name, keys=keys | table.keys))
    if not tables:
        raise InputError(f"{name} holds no table. It needs a row of column names, and rows of data below it.")
    return tables, passed


def _files_in(content: bytes, path: Path, passed: list[str]) -> Iterator[tuple[str | None, bytes]]:
    if path.suffix.lower() != ARCHIVE_SUFFIX:
        yield None, content
        return
    archive, members = open_archive(content, str(path)), members_of(content, str(path))
    names = Counter(PurePosixPath(member).name for member in members)
    is_session = sum(map(bool, map(e4_signal, members))) > 1
    for member in members:
        short = PurePosixPath(member).name
        if not is_data_file(member) or short.lower().endswith(ARCHIVE_SUFFIX) or (is_session and not e4_signal(short)):
            passed.append(f"{path}, {member}: not a table")
            continue
        try:
            yield short if names[short] == 1 else member, archive.read(member)
        except RuntimeError as error:
            raise InputError(f"{path} cannot be unpacked ({error}). Zip it again, without a password.") from None


def _tables_of(
    content: bytes, file: str, name: str, catalogue: Path | None, encoding: str | None, passed: list[str]
) -> Iterator[Surveyed]:
    suffix, stem = PurePosixPath(file).suffix.lower(), PurePosixPath(file).name.partition(".")[0]
    spec = TableSpec.model_construct(file=file, columns={}, extra_rows="skip", hidden_rows="keep")
    if suffix in WORKBOOK_SUFFIXES:
        yield from _sheets_of(content, stem, name, spec, passed)
        return
    signal = e4_signal(file)
    if signal and (not content.strip() or E4_START.match(decode(content[:200], name, "latin-1"))):
        spec = spec.model_copy(update={"device": "empatica_e4", "extra_rows": "keep"})
    in_a_code_page = suffix not in (*PACKAGE_READERS, ".parquet") and needs_code_page(content)
    if in_a_code_page:
        spec = spec.model_copy(update={"encoding": encoding})
    table = _surveyed(read_grid(content, file, name, spec), stem, name, spec)
    if in_a_code_page and encoding:
        table.keys["encoding"] = encoding
    elif in_a_code_page:
        table.doubts.append(
            "the text is read as Windows-1252. If its letters are wrong, delete the dictionary and the plan, and run "
            "init again with --encoding, such as cp1250, cp1251, cp932 or mac_roman"
        )
    if spec.device:
        table.name, table.system, table.keys = signal or stem, E4, {"device": spec.device}
    elif suffix == AWD_SUFFIX:
        table.system = "Actiwatch"
    elif suffix in PACKAGE_READERS:
        labels = package_labels(content, file, name, catalogue)
        table.declared = {column: replace(own, **labels.get(column, {})) for column, own in table.declared.items()}
    if table.columns and (len(table) or spec.device):
        yield table


def _sheets_of(content: bytes, stem: str, name: str, spec: TableSpec, passed: list[str]) -> Iterator[Surveyed]:
    sheets = read_sheets(content, name)
    for sheet in sheets:
        if sheet.hidden and not all(other.hidden for other in sheets):
            passed.append(f"{name}, sheet {sheet.name}: hidden. To use it, add a table with that 'sheet'")
            continue
        grid = sheet_grid(sheet, sheet_heading(sheet, spec), name, spec)
        # A sheet of one column beside others holds notes.
        if len(grid.header) < min(2, len(sheets)) or not len(grid.row_numbers):
            passed.append(f"{name}, sheet {sheet.name}: not a table")
            continue
        table = _surveyed(grid, sheet.name if sum(not other.hidden for other in sheets) > 1 else stem, name, spec)
        table.keys = ({"sheet": sheet.name} if len(sheets) > 1 else {}) | table.keys
        yield table


def _surveyed(grid: Grid, table_name: str, name: str, spec: TableSpec) -> Surveyed:
    extent = find_extent(grid, spec, name, {})
    if extent.malformed:
        raise InputError(*extent.malformed)
    table = Surveyed("", table_name, {}, delimiter=grid.delimiter)
    names = _column_names(grid)
    for position, column in enumerate(names):
        storage = _storage(grid, position)
        typed = (
            grid.as_declared(grid, position, PERCENT if storage == "percent" else TEXT) if grid.as_declared else None
        )
        cells = cells_as_text(extent.of(grid.fields[position] if typed is None else typed))
        if column.startswith("__index") or (not grid.header[position] and not any(cells.to_pylist())):
            continue
        table.columns[column] = cells
        table.declared[column] = _declared(grid, position, column, storage)
    table.label_rows = [dict(zip(names, row.cells, strict=True)) for row in extent.extra.values() if row.kind == LABELS]
    table.doubts += [warning.removeprefix(name).lstrip(",: ").rstrip(".") for warning in grid.warnings]
    if grid.delimiter == " " or (len(grid.header) == 1 and grid.delimiter == ";"):
        table.keys["delimiter"] = grid.delimiter
    if (grid.delimiter or grid.sheet) and not grid.header_row:
        table.keys["header_row"] = "none"
        table.doubts.append("the first row looks like data, so the columns are named by their places")
    elif grid.header_row > 1:
        above = f"the heading is in row {grid.header_row}, and what is above it is not read"
        if grid.header_row - 1 > MOST_TITLE_ROWS:
            table.doubts.append(f"{above}. For a table up there, set 'header_row' and 'last_row'")
        else:
            table.notes.append(above)
    for kind in dict.fromkeys(row.kind for row in extent.extra.values()):
        table.keys["extra_rows"] = "skip"
        rows = rows_named([number for number, row in extent.extra.items() if row.kind == kind])
        fix = "If that is data, set extra_rows: keep" + (
            "; if it is the heading, set 'header_row'" if kind == LABELS else ""
        )
        table.doubts.append(f"{rows}: taken for {kind}, and left out. {fix}")
    if (grid.delimiter or grid.sheet) and not spec.device:
        table.doubts += doubts_about_rows(
            list(table.columns.values()), extent.of_numbers(grid.row_numbers), grid.row_numbers
        )
    if hidden := sorted(set(grid.hidden_rows) & set(grid.row_numbers[extent.rows].tolist())):
        table.doubts.append(f"{rows_named(hidden)}: hidden or filtered out, and read. Set hidden_rows: keep, or skip")
    return table


def _column_names(grid: Grid) -> list[str]:
    """A heading that is empty, or occurs twice, gives way to a name with the column's place."""
    counts = Counter(grid.header)
    return [
        heading if heading and counts[heading] == 1 else f"{heading or 'column'}_{grid.name_by_place(at).split()[1]}"
        for at, heading in enumerate(grid.header)
    ]


def _storage(grid: Grid, position: int) -> Storage | None:
    if grid.delimiter or grid.sheet:
        storage = grid.stored_as.get(position)
        # Where every column is text, that says nothing of any.
        return None if storage == "text" and grid.sheet and set(grid.stored_as.values()) == {"text"} else storage
    if not pa.types.is_string(grid.fields[position].type):
        return "number"
    return None if all(pa.types.is_string(field.type) for field in grid.fields) else "text"


def _declared(grid: Grid, position: int, column: str, storage: Storage | None) -> Declared:
    heading, doubts, keys = grid.header[position], [], {}
    if column != heading:
        keys["source"] = grid.name_by_place(position)
        if heading:
            doubts.append(f"the heading '{heading}' occurs twice, so this column is found by its place. Rename one")
        elif position and grid.header_row:
            doubts.append("the column has no heading. If its values have slipped out of their rows, correct the file")
    if position in grid.hidden_columns:
        doubts.append("the column is hidden in the workbook. Remove this line if it is not to be used")
    return Declared(stored_as=storage, unit="%" if storage == "percent" else None, keys=keys, doubts=tuple(doubts))
