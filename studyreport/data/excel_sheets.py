"""The sheets of an .xlsx file. Calamine gives the values, and the XML what it leaves out."""

import contextlib
import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from lxml import etree

from studyreport.data.sheets import MOST_CELLS, Formula, Sheet, column_letters, shows_percent
from studyreport.errors import InputError

# Calamine holds the whole rectangle around a sheet's cells. Past this many, empty rows and columns are cut out first.
MOST_EMPTY_CELLS = 1_000_000
PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
CELL = re.compile(rb'<(?:\w+:)?c\b([^>]*?)\br="([A-Z]{1,3})(\d+)"([^>]*)(?<!/)>')
FORMULA = re.compile(rb"\s*<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*)<)?")
PARSER = etree.XMLParser(resolve_entities=False)


def calamine_sheets(content: bytes, only: str | None) -> Iterator[tuple[Sheet, Any]]:
    """Each sheet with its values. Also for .xls."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for described in workbook.sheets_metadata:
        sheet = Sheet(described.name, hidden=described.visible != SheetVisibleEnum.Visible)
        yield sheet, workbook.get_sheet_by_name(sheet.name) if only in (None, sheet.name) else None


def take_values(sheet: Sheet, read: Any, rows: Sequence[int] = (), columns: Sequence[int] = ()) -> None:
    """`rows` and `columns` give the true numbers, where empty ones were cut out."""
    if read is None or read.start is None:
        return
    top, left = read.start
    columns = columns[left:] or range(left + 1, left + read.width + 1)
    # Calamine's rows begin at the sheet's top, and its columns at the first one in use.
    for index, cells in enumerate(read.iter_rows()):
        if index >= top and cells.count("") < len(cells):
            filled = {column: cell for column, cell in zip(columns, cells, strict=False) if cell != ""}
            sheet.rows[rows[index] if rows else index + 1] = filled


def read_xlsx(archive: zipfile.ZipFile, content: bytes, name: str, only: str | None) -> list[Sheet]:
    members = _sheet_members(archive)
    xml = {sheet: archive.read(member) for sheet, member in members.items() if only in (None, sheet)}
    kept = {sheet: _lines_in_use(text, name) for sheet, text in xml.items()}
    if cut := {members[sheet]: _closed_up(xml[sheet], *lines) for sheet, lines in kept.items() if lines[0]}:
        content = _with_members(archive, cut)
    percent, sheets = _percent_styles(archive), []
    never_computed = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for sheet, read in calamine_sheets(content, only):
        sheets.append(sheet)
        if sheet.name in xml:
            take_values(sheet, read, *kept[sheet.name])
            _mark_cells(sheet, xml[sheet.name], percent, never_computed)
            _mark_layout(sheet, xml[sheet.name])
    return sheets


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    links = etree.fromstring(archive.read("xl/_rels/workbook.xml.rels"), PARSER)
    targets = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    found = {}
    for sheet in etree.fromstring(archive.read("xl/workbook.xml"), PARSER).iter("{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if str(key).endswith("}id")), None)
        target = targets.get(link, "").lower().lstrip("/")
        if member := members.get(target) or members.get(target.removeprefix("xl/")):
            found[sheet.get("name", "")] = member
    return found


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _lines_in_use(xml: bytes, name: str) -> tuple[list[int], list[int]]:
    """The rows and the columns that hold something; none if the sheet is compact as it is."""
    cells = [match.group(2, 3) for match in CELL.finditer(xml)]
    rows = sorted(map(int, {row for _, row in cells}))
    columns = sorted(map(_column_number, {column for column, _ in cells}))
    if not cells or rows[-1] * columns[-1] - len(cells) <= MOST_EMPTY_CELLS:
        return [], []
    if len(rows) * len(columns) > MOST_CELLS:
        raise InputError(
            f"{name}: a sheet uses {len(rows):,} rows and {len(columns):,} columns, over the limit of {MOST_CELLS:,} "
            "cells. Save it as CSV."
        )
    return rows, columns


def _closed_up(xml: bytes, rows: list[int], columns: list[int]) -> bytes:
    new_row = {row: at for at, row in enumerate(rows, 1)}
    new_letters = {column: column_letters(at).encode() for at, column in enumerate(columns, 1)}

    def moved(cell: re.Match[bytes]) -> bytes:
        before, letters, row, after = cell.groups()
        start = cell[0][: cell.start(1) - cell.start()]
        return b'%s%sr="%s%d"%s>' % (start, before, new_letters[_column_number(letters)], new_row[int(row)], after)

    # Calamine reserves room by the stated dimension.
    return re.sub(rb"<(?:\w+:)?dimension\b[^>]*/>", b"", CELL.sub(moved, xml), count=1)


def _with_members(archive: zipfile.ZipFile, replaced: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for member in archive.namelist():
            copy.writestr(member, replaced.get(member) or archive.read(member))
    return stream.getvalue()


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    with contextlib.suppress(KeyError):
        styles = etree.fromstring(archive.read("xl/styles.xml"), PARSER)
        custom = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.findall("{*}numFmts/*")}
        formats = [
            (PERCENT_FORMATS | custom).get(style.get("numFmtId"), "") for style in styles.findall("{*}cellXfs/*")
        ]
        return {b"%d" % number for number, code in enumerate(formats) if shows_percent(code)}
    return set()


def _mark_cells(sheet: Sheet, xml: bytes, percent: set[bytes], never_computed: bool) -> None:
    """openpyxl stores no value for a formula, and XlsxWriter stores 0; both ask for the workbook to be computed."""
    if not (percent or re.search(rb'<(?:\w+:)?f\b| t="e"', xml)):
        return
    formulas = {}
    for cell in CELL.finditer(xml):
        attributes, row, column = cell[1] + cell[4], int(cell[3]), _column_number(cell[2])
        if percent and (style := re.search(rb'\bs="(\d+)"', attributes)) and style[1] in percent:
            sheet.mark_percent(row, column)
        if b't="e"' in attributes:
            sheet.failed.append((cell[2] + cell[3]).decode())
        elif (formula := FORMULA.match(xml, cell.end())) and (b't="str"' not in attributes or formula[2] is None):
            formulas[row, column] = formula
    placeholders = (None, b"", b"0") if never_computed and {f[2] for f in formulas.values()} == {b"0"} else (None, b"")
    for (row, column), formula in formulas.items():
        if formula[2] in placeholders:
            sheet.rows.setdefault(row, {})[column] = Formula("=" + html.unescape((formula[1] or b"FORMULA()").decode()))


def _mark_layout(sheet: Sheet, xml: bytes) -> None:
    merges = re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', xml)
    sheet.merged = [(int(first), int(last), _column_number(letters)) for letters, first, last in merges]
    for tag, attributes in re.findall(rb'<(?:\w+:)?(row|col)\b([^>]*\bhidden="(?:1|true)"[^>]*)>', xml):
        numbers = {key: int(value) for key, value in re.findall(rb'\b(r|min|max)="(\d+)"', attributes)}
        if tag == b"row":
            sheet.hidden_rows.append(numbers.get(b"r", 0))
        else:
            sheet.hidden_columns.append(range(numbers.get(b"min", 0), numbers.get(b"max", 0) + 1))
