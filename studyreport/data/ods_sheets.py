"""The sheets of an OpenDocument file. Calamine would hold every empty cell up to the farthest full one."""

import datetime
import re
import zipfile
from typing import Any

from lxml import etree

from studyreport.data.sheets import MOST_CELLS, Formula, Percent, Sheet, column_letters
from studyreport.errors import InputError

OFFICE, TABLE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text", "style")
)
CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
MOST_ROWS = 1_048_576


def read_ods(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    sheets: list[Sheet] = []
    hiding_styles, row, column, cells = set(), 1, 1, 0
    tags = [f"{STYLE}table-properties", *(f"{TABLE}table{part}" for part in ("", "-column", "-row"))]
    with archive.open("content.xml") as stream:
        for event, element in etree.iterparse(stream, events=("start", "end"), tag=tags, resolve_entities=False):
            tag = element.tag.rpartition("}")[2]
            hidden = element.get(f"{TABLE}visibility", "visible") != "visible"
            if (event, tag) == ("start", "table-properties") and element.get(f"{TABLE}display") == "false":
                hiding_styles.add(element.getparent().get(f"{STYLE}name"))
            elif (event, tag) == ("start", "table"):
                sheets.append(
                    Sheet(element.get(f"{TABLE}name", ""), element.get(f"{TABLE}style-name") in hiding_styles)
                )
                row = column = 1
            elif (event, tag) == ("start", "table-column"):
                columns = range(column, column := column + _repeats(element, "columns-repeated"))
                sheets[-1].hidden_columns += [columns] * hidden
            elif (event, tag) == ("end", "table-row"):
                rows = range(row, row := row + _repeats(element, "rows-repeated"))
                if filled := _cells(element, sheets[-1], rows.start):
                    if (cells := cells + len(rows) * len(filled)) > MOST_CELLS or row > 16 * MOST_ROWS:
                        raise InputError(f"{name} holds more than {MOST_CELLS:,} cells. Save it as CSV.")
                    sheets[-1].rows |= {number: dict(filled) for number in rows}
                    sheets[-1].hidden_rows += rows if hidden else ()
                element.clear()
    return sheets


def _repeats(element: Any, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))


def _cells(row: Any, sheet: Sheet, number: int) -> dict[int, Any]:
    filled, column = dict[int, Any](), 1
    for cell in row:
        columns = range(column, column := column + _repeats(cell, "columns-repeated"))
        if cell.get(CALC_TYPE) == "error":
            sheet.failed.append(f"{column_letters(columns.start)}{number}")
        elif (value := _value(cell)) != "":
            filled |= dict.fromkeys(columns[: 2**14], value)
            if (span := _repeats(cell, "rows-spanned")) > 1:
                sheet.merged.append((number, number + span - 1, columns.start))
    return filled


def _value(cell: Any) -> Any:
    kind = cell.get(f"{OFFICE}value-type")
    if (number := cell.get(f"{OFFICE}value")) is not None:
        return Percent(number) if kind == "percentage" else float(number)
    if (text := cell.get(f"{OFFICE}string-value")) is not None:
        return text
    if written := cell.get(f"{OFFICE}date-value"):
        try:
            return (datetime.datetime if "T" in written else datetime.date).fromisoformat(written)
        except ValueError:
            return written
    if written := cell.get(f"{OFFICE}time-value"):
        return _time(written)
    if written := cell.get(f"{OFFICE}boolean-value"):
        return written.lower() == "true"
    paragraphs = cell.findall(f"{TEXT}p")
    if (formula := cell.get(f"{TABLE}formula")) and kind != "string" and not paragraphs:
        return Formula("=" + re.sub(r"[\[\]]|(?<=[\[:])\.", "", formula.partition("=")[2]))
    return "\n".join(map(_text, paragraphs))


def _time(written: str) -> Any:
    if not (match := DURATION.fullmatch(written)):
        return written
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    length = datetime.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds) * (-1 if match[1] else 1)
    return (datetime.datetime.min + length).time() if length.days == 0 else length


def _text(element: Any) -> str:
    if element.tag == f"{TEXT}s":
        return " " * min(int(element.get(f"{TEXT}c", 1)), 1000)
    own = {f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
