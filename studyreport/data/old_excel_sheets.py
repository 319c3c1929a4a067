"""The sheets of an .xls file. Calamine gives the values, and the file's own records what it leaves out.

The layout is that of Microsoft's [MS-XLS].
"""

import contextlib
import struct
from collections.abc import Iterator

import numpy as np

from studyreport.data.compound_files import SIGNATURE, stream_places
from studyreport.data.excel_sheets import PERCENT_FORMATS, calamine_sheets, take_values
from studyreport.data.sheets import Sheet, column_letters, shows_percent

END, PASSWORD, BOUND_SHEET, FORMAT, STYLE, ROW, COLUMNS = 0x0A, 0x2F, 0x85, 0x41E, 0xE0, 0x208, 0x7D
NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA, BOOLEAN_OR_ERROR = 0x203, 0x27E, 0xBD, 0x06, 0x205
EXCEL_97 = b"\x00\x06"
DIMENSIONS, TEXTS = 0x200, (0xFD, 0x204, 0xD6)
VALUES = (NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA, BOOLEAN_OR_ERROR)


def read_xls(content: bytes, only: str | None) -> list[Sheet]:
    stream, kept = b"", []
    # Calamine has the last word on a damaged file. Versions before Excel 97 give their values alone.
    with contextlib.suppress(struct.error, IndexError):
        places = stream_places(content, "Workbook") if content.startswith(SIGNATURE) else np.arange(0)
        data = np.frombuffer(content, np.uint8).copy()
        if (found := data[places].tobytes())[4:6] == EXCEL_97:
            closed_up = bytearray(found)
            rows = [_close_up(closed_up, start) for start in _sheet_starts(found)]
            data[places] = np.frombuffer(closed_up, np.uint8)
            content, stream, kept = data.tobytes(), found, rows
    sheets = []
    for position, (sheet, read) in enumerate(calamine_sheets(content, only)):
        take_values(sheet, read, kept[position] if kept else ())
        for (first, column), (last, _) in (read and read.merged_cell_ranges) or ():
            sheet.merged.append((first + 1, last + 1, column + 1))
        sheets.append(sheet)
    if stream:
        with contextlib.suppress(struct.error, IndexError):
            _mark(sheets, stream)
    return sheets


def _records(stream: bytes | bytearray, offset: int) -> Iterator[tuple[int, int, bytes]]:
    """Each record's kind, the offset of its data, and the data."""
    while (header := struct.unpack_from("<HH", stream, offset))[0] != END:
        yield header[0], offset + 4, bytes(stream[offset + 4 : (offset := offset + 4 + header[1])])


def _sheet_starts(stream: bytes) -> list[int]:
    if any(kind == PASSWORD for kind, _, _ in _records(stream, 0)):
        return []
    return [struct.unpack_from("<I", data)[0] for kind, _, data in _records(stream, 0) if kind == BOUND_SHEET]


def _close_up(stream: bytearray, start: int) -> list[int]:
    """Renumbers a sheet's rows without the empty ones, which calamine would hold. Returns their true numbers."""
    records = [(kind, offset) for kind, offset, _ in _records(stream, start)]
    cells = {offset: struct.unpack_from("<H", stream, offset)[0] for kind, offset in records if kind in VALUES + TEXTS}
    new_rows = {row: at for at, row in enumerate(sorted(set(cells.values())))}
    for offset, row in cells.items():
        struct.pack_into("<H", stream, offset, new_rows[row])
    for offset in (offset for kind, offset in records if kind == DIMENSIONS):
        struct.pack_into("<II", stream, offset, 0, len(new_rows))
    return [row + 1 for row in new_rows]


def _mark(sheets: list[Sheet], stream: bytes) -> None:
    formats, styles = {int(number): code for number, code in PERCENT_FORMATS.items()}, []
    for kind, _, data in _records(stream, 0):
        if kind == FORMAT:
            formats[struct.unpack_from("<H", data)[0]] = data[5:].decode("utf-16-le" if data[4] & 1 else "latin-1")
        elif kind == STYLE:
            styles.append(struct.unpack_from("<H", data, 2)[0])
    percent = {style for style, number in enumerate(styles) if shows_percent(formats.get(number, ""))}
    for sheet, start in zip(sheets, _sheet_starts(stream), strict=False):
        for kind, _, data in _records(stream, start):
            _mark_record(sheet, kind, data, percent)


def _mark_record(sheet: Sheet, kind: int, data: bytes, percent: set[int]) -> None:
    if kind == ROW and data[12] & 0x20:
        sheet.hidden_rows.append(struct.unpack_from("<H", data)[0] + 1)
    elif kind == COLUMNS and data[8] & 1:
        first, last = struct.unpack_from("<HH", data)
        sheet.hidden_columns.append(range(first + 1, last + 2))
    elif kind in VALUES:
        row, first = struct.unpack_from("<HH", data)
        for column, offset in enumerate(range(4, len(data) - 2, 6) if kind == SHORT_NUMBERS else [4], first + 1):
            if struct.unpack_from("<H", data, offset)[0] in percent:
                sheet.mark_percent(row + 1, column)
        failed_formula = kind == FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2
        if failed_formula or (kind == BOOLEAN_OR_ERROR and data[7]):
            sheet.failed.append(f"{column_letters(first + 1)}{row + 1}")
