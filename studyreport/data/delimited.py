"""CSV and other delimited text as a grid."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from studyreport.data.cells import Grid, Storage, rows_named, wanted_columns, wanted_places
from studyreport.data.dictionary import TableSpec
from studyreport.data.headings import MOST_TITLE_ROWS, Heading, find_heading
from studyreport.data.text_buffers import trimmed
from studyreport.errors import InputError

DELIMITERS = ",;\t|"
SAMPLED_CHARACTERS = 2_000_000
# One column with a decimal comma, as in a list of seconds between heartbeats.
SMALL_DECIMAL = re.compile(r"[012],\d+")
# Numbers set apart by spaces, or what R's write.table gives.
SPACED = re.compile(r"""("[^"]*"|[-+.\deE]+)( +("[^"]*"|[-+.:\deE]+|NA|TRUE|FALSE))+""")


class _Start:
    """The first rows of a text as one delimiter splits them, and where each ends."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.text, self.delimiter, self.ends = text[:SAMPLED_CHARACTERS], delimiter, {0: 0}

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        lines = re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", self.text)
        ends: list[int] = []

        def noted() -> Iterator[str]:
            for line in lines:
                ends.append(line.end())
                yield line[0]

        with contextlib.suppress(csv.Error):
            for number, row in enumerate(csv.reader(noted(), delimiter=self.delimiter, skipinitialspace=True), 1):
                self.ends[number] = ends[-1]
                yield number, [cell.strip() for cell in row]

    def regularity(self) -> tuple[int, int]:
        """How many rows have the commonest width, if that is more than one field, and the width."""
        widths = Counter(len(row) for _, row in itertools.islice(self, MOST_TITLE_ROWS) if any(row))
        width, count = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        return count * (width > 1), width


def read_delimited(text: str, name: str, spec: TableSpec) -> Grid:
    text, delimiter, skipped = text.rstrip("\x1a"), spec.delimiter, 0
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(\r\n?|\n)', text):
        delimiter, text, skipped = delimiter or hint[1], "\n" + text[hint.end() :], 1
    start, heading = _find_heading(text, delimiter, spec)
    needs_names = spec.columns and spec.header_row != "none" and not wanted_places(wanted_columns(spec))
    if needs_names and not heading.row and text.strip(" \t\r\n,;"):
        raise InputError(
            f"{name} has no row that names the columns {', '.join(wanted_columns(spec))}. If it has no heading, "
            "set the table's 'header_row' to none, and each column's 'source' to its place, such as 'column 1'."
        )
    header = heading.cells if heading.row else [""] * start.regularity()[1]
    if not header or (heading.row and not any(header)):
        fault = f"row {spec.header_row}, which 'header_row' names, is empty" if heading.row else "is empty"
        names = f" with the columns {', '.join(wanted_columns(spec))}" * bool(spec.columns)
        raise InputError(f"{name} {fault}. It needs a header row{names}, and rows of data.")
    above = heading.row or skipped
    body = text[start.ends[above] :]
    if heading.row and _has_row_names(body, start, heading):
        header = ["", *header]
    grid = Grid(f"{name}, row {heading.row}" if heading.row else name, header, [], np.arange(0), heading.row)
    grid.delimiter = start.delimiter
    quick = (header[-1] or not heading.row) and start.delimiter != " "
    fields = _split_quickly(body, start.delimiter, len(header)) if quick else None
    if fields is None:
        fields = _split_carefully(body, grid, name, above, spec)
    fields = [trimmed(field) for field in fields]
    filled = np.zeros(len(fields[0]), dtype=bool)
    for field in fields:
        if not filled.all():
            filled |= pc.binary_length(field).to_numpy() > 0
    grid.fields = fields if filled.all() else [field.filter(filled) for field in fields]
    grid.row_numbers = np.flatnonzero(filled) + above + 1
    grid.stored_as = {} if spec.columns else _quoted_columns(body, start.delimiter)
    return grid


def _has_row_names(body: str, start: _Start, heading: Heading) -> bool:
    """R's write.table begins each row with its name, in quotes, and gives that column no place in the heading."""
    rows = [row for _, row in itertools.islice(start, heading.row, heading.row + 50) if any(row)]
    are_longer = all(len(row) == len(heading.cells) + 1 for row in rows) and any(row[-1] for row in rows)
    return body.startswith('"') and are_longer and len({row[0] for row in rows}) == len(rows) > 1


def _quoted_columns(body: str, delimiter: str) -> dict[int, Storage]:
    """R and SAS put quotes around text and none around numbers. The first row tells, if it has both."""
    first = re.match(r"[^\r\n]*", body[:SAMPLED_CHARACTERS].lstrip("\r\n"))
    cells = re.sub(r'"[^"]*"', '"', first[0] if first else "").split(delimiter)
    has_bare_number = any(re.fullmatch(r"[-\d.,]+", cell) for cell in cells)
    return {at: "text" for at, cell in enumerate(cells) if cell.startswith('"') and has_bare_number}


def _find_heading(text: str, delimiter: str | None, spec: TableSpec) -> tuple[_Start, Heading]:
    """By the delimiter that finds most of the dictionary's names; if none finds any, by the most regular one."""
    starts = [_Start(text, candidate) for candidate in delimiter or DELIMITERS]
    found = []
    for start in starts if spec.columns else ():
        heading = find_heading(start, spec)
        if heading.whole and heading.score and len(heading.cells) > 1:
            return start, heading
        found.append((start, heading))
    if any(heading.score for _, heading in found):
        return max(found, key=lambda pair: (pair[1].score, len(pair[1].cells) > 1))
    # Where commas are as regular as semicolons or tabs, they are decimal marks.
    start = max(starts, key=lambda start: (start.regularity()[0], start.delimiter != ",", start.regularity()[1]))
    lines = list(filter(None, map(str.strip, text[:2000].splitlines()[1:-1])))
    is_list = len(lines) > 10 and len(set(lines)) > 3 and not re.match(r"[^\r\n]*[^\d\r\n],", text)
    if not delimiter and is_list and all(map(SMALL_DECIMAL.fullmatch, lines)):
        start = _Start(text, ";")
    elif not (delimiter or start.regularity()[0]):
        start = _Start(text, " ") if lines and all(map(SPACED.fullmatch, lines)) else starts[0]
    return start, find_heading(start, spec)


def _split_quickly(body: str, delimiter: str, width: int) -> list[pa.Array] | None:
    """None unless the body is regular: every row as wide as the header, and quotes only around one-line fields."""
    content = body.encode()
    quoted = b'"' in content
    if not content or (quoted and (b' "' in content or content.count(b'"') % 2)):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and len(table) != len(content.splitlines()):
        return None
    return [column.combine_chunks() for column in table.columns]


def _split_carefully(body: str, grid: Grid, name: str, above: int, spec: TableSpec) -> list[pa.Array]:
    """Also settles the grid's width, and notes its ragged rows."""
    delimiter = grid.delimiter or ","
    # Strict parsing refuses an unclosed quote, which would swallow the rows after it, but also spaces after a quote.
    body = re.sub(rf'(?<=[^"{re.escape(delimiter)}\n ])" +(?=[{re.escape(delimiter)}\r\n])', '"', body)
    reader = csv.reader(io.StringIO(body, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        if (number := above + len(rows) + 1) <= (spec.last_row or number):
            fix = "Close it, or double it. If the data end above, set the table's 'last_row'."
            raise InputError(f"{name}, row {number}: a quote is not closed properly ({error}). {fix}") from None
    width = _width(grid.header, rows, spec)
    grid.header, stray = grid.header[:width], []
    for index, row in enumerate(rows):
        if len(row) == width:
            continue
        inside, outside = "".join(row[:width]).strip(), "".join(row[width:]).strip()
        if inside and (outside or len(row) < width):
            grid.ragged[above + index + 1] = len(row)
        elif outside:
            stray.append(above + index + 1)
        rows[index] = [*row[:width], *[""] * (width - len(row))]
    if stray:
        grid.warnings.append(f"{name}, {rows_named(stray)}: only cells to the right of the table, so left out.")
    return [pa.array([row[position] for row in rows], pa.string()) for position in range(width)]


def _width(header: list[str], rows: list[list[str]], spec: TableSpec) -> int:
    """Empty headings at the end are stray separators, unless they stand above a column of values."""
    named = max((position + 1 for position, cell in enumerate(header) if cell), default=1)
    places = wanted_places(wanted_columns(spec))
    for width in range(len(header), named, -1):
        filled = sum(len(row) >= width and bool(row[width - 1].strip() and "".join(row[:named])) for row in rows)
        if width in places or filled > (len(rows) / 2 if spec.columns else 0):
            return width
    return named
