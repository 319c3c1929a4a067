"""The sheets of an .xls file. Calamine gives the values, and the file's own records what it leaves out.

The layouts are those of Microsoft's [MS-CFB] and [MS-XLS].
"""

import contextlib
import struct
from collections.abc import Iterator

import numpy as np

from studyreport.data.excel_sheets import PERCENT_FORMATS, calamine_sheets, take_values
from studyreport.data.sheets import Sheet, column_letters, shows_percent

END, BOUND_SHEET, FORMAT, STYLE, ROW, COLUMNS = 0x0A, 0x85, 0x41E, 0xE0, 0x208, 0x7D
NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA, BOOLEAN_OR_ERROR = 0x203, 0x27E, 0xBD, 0x06, 0x205
EXCEL_97 = b"\x00\x06"
SMALL_STREAM, SMALL_SECTOR, LAST_SECTOR = 4096, 64, 0xFFFFFFFA


def read_xls(content: bytes, only: str | None) -> list[Sheet]:
    sheets = []
    for sheet, read in calamine_sheets(content, only):
        take_values(sheet, read)
        for (first, column), (last, _) in (read and read.merged_cell_ranges) or ():
            sheet.merged.append((first + 1, last + 1, column + 1))
        sheets.append(sheet)
    # Earlier versions than Excel 97 lay their records out in other ways, and give their values alone.
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        with contextlib.suppress(struct.error, IndexError):
            if (stream := _workbook_stream(content))[4:6] == EXCEL_97:
                _mark(sheets, stream)
    return sheets


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", content, 30)[0]
    sectors = content[size:]
    directory_start, small_table_start, more, more_count = struct.unpack_from("<I8xI4xII", content, 48)

    def numbers(data: bytes) -> list[int]:
        return np.frombuffer(data[: len(data) // 4 * 4], "<u4").tolist()

    def chain(start: int, table: list[int], store: bytes, length: int) -> bytes:
        parts: list[bytes] = []
        while start < LAST_SECTOR and len(parts) <= len(store) // length:
            parts.append(store[start * length : (start + 1) * length])
            start = table[start]
        return b"".join(parts)

    table_sectors = numbers(content[76:512])
    for _ in range(min(more_count, len(sectors) // size)):
        *listed, more = numbers(sectors[more * size : (more + 1) * size]) or [0]
        table_sectors += listed
    table = numbers(b"".join(sectors[at * size : (at + 1) * size] for at in table_sectors if at < LAST_SECTOR))
    directory = chain(directory_start, table, sectors, size)
    for offset in range(0, len(directory), 128):
        if directory[offset:].startswith("Workbook\0".encode("utf-16-le")):
            start, length = struct.unpack_from("<II", directory, offset + 116)
            if length >= SMALL_STREAM:
                return chain(start, table, sectors, size)
            store = chain(struct.unpack_from("<I", directory, 116)[0], table, sectors, size)
            return chain(start, numbers(chain(small_table_start, table, sectors, size)), store, SMALL_SECTOR)
    return b""


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    while (header := struct.unpack_from("<HH", stream, offset))[0] != END:
        yield header[0], stream[offset + 4 : (offset := offset + 4 + header[1])]


def _mark(sheets: list[Sheet], stream: bytes) -> None:
    formats, styles, starts = {int(number): code for number, code in PERCENT_FORMATS.items()}, [], []
    for kind, data in _records(stream, 0):
        if kind == FORMAT:
            formats[struct.unpack_from("<H", data)[0]] = data[5:].decode("utf-16-le" if data[4] & 1 else "latin-1")
        elif kind == STYLE:
            styles.append(struct.unpack_from("<H", data, 2)[0])
        elif kind == BOUND_SHEET:
            starts.append(struct.unpack_from("<I", data)[0])
    percent = {style for style, number in enumerate(styles) if shows_percent(formats.get(number, ""))}
    for sheet, start in zip(sheets, starts, strict=False):
        for kind, data in _records(stream, start):
            _mark_record(sheet, kind, data, percent)


def _mark_record(sheet: Sheet, kind: int, data: bytes, percent: set[int]) -> None:
    if kind == ROW and data[12] & 0x20:
        sheet.hidden_rows.append(struct.unpack_from("<H", data)[0] + 1)
    elif kind == COLUMNS and data[8] & 1:
        first, last = struct.unpack_from("<HH", data)
        sheet.hidden_columns.append(range(first + 1, last + 2))
    elif kind in (NUMBER, SHORT_NUMBER, SHORT_NUMBERS, FORMULA, BOOLEAN_OR_ERROR):
        row, first = struct.unpack_from("<HH", data)
        for column, offset in enumerate(range(4, len(data) - 2, 6) if kind == SHORT_NUMBERS else [4], first + 1):
            if struct.unpack_from("<H", data, offset)[0] in percent:
                sheet.mark_percent(row + 1, column)
        failed_formula = kind == FORMULA and data[12:14] == b"\xff\xff" and data[6] == 2
        if failed_formula or (kind == BOOLEAN_OR_ERROR and data[7]):
            sheet.failed.append(f"{column_letters(first + 1)}{row + 1}")
