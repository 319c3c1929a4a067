"""Drafts the dictionary's entry for a surveyed table."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from studyreport.data.number_text import bare_numbers, find_decimal_mark
from studyreport.starter.findings import DraftTable, Guess, Surveyed
from studyreport.starter.guess import guess_column
from studyreport.starter.guess_dates import READ_TWO_WAYS, mark_swapped_dates, time_column_of
from studyreport.starter.guess_numbers import shared_unit
from studyreport.starter.people import settle_people

LOOKS_NUMERIC = r"^[+\-−]?[\d., ]+$"
LONGEST_UNIT = 15


def decimal_mark(found: Surveyed) -> str | None:
    declared = found.declared
    # Commas between several answers prove nothing.
    joined = [name for name in found.columns if declared[name].type == "text" or "choice" in declared[name].keys]
    written = [
        cells
        for name, cells in found.columns.items()
        if declared[name].stored_as not in ("number", "percent") and name not in joined
    ]
    bare = [bare_numbers(cells, shared_unit(pc.unique(cells[:1000]).to_pylist())) for cells in written]
    return find_decimal_mark(
        (cells.filter(pc.match_substring_regex(cells, LOOKS_NUMERIC)) for cells in bare), found.delimiter
    )


def draft_table(name: str, found: Surveyed) -> DraftTable:
    decimal = decimal_mark(found)
    _take_labels_and_units(found)
    columns = {
        column: guess_column(column, cells, found.declared[column], decimal, found.system)
        for column, cells in found.columns.items()
    }
    mark_swapped_dates(found, columns)
    _join_dates_and_times(found, columns)
    keys = {"file": found.file} | found.keys
    if decimal and _only_others_prove(found, columns, decimal):
        keys["decimal"] = decimal
    table = DraftTable(name, keys, columns, len(found), doubts=found.doubts, notes=found.notes, found=found)
    settle_people(table, found)
    return table


def _only_others_prove(found: Surveyed, columns: dict[str, Guess], decimal: str) -> bool:
    """A freeze takes its proof from the columns of numbers alone."""
    numeric = {
        name: found.columns[name] for name, guess in columns.items() if guess.entry["type"] in ("number", "integer")
    }
    has_marks = any(pc.any(pc.match_substring_regex(cells, "[.,]")).as_py() for cells in numeric.values())
    return has_marks and decimal_mark(replace(found, columns=numeric)) != decimal


def _take_labels_and_units(found: Surveyed) -> None:
    """From a row below the heading. It holds units if all its cells are short and some are empty or in brackets."""
    for row in found.label_rows if found.system is None else ():
        cells = {name: cell for name, cell in row.items() if name in found.columns}
        are_short = all(len(cell) <= LONGEST_UNIT for cell in cells.values())
        are_units = are_short and not any(cell.casefold() == name.casefold() for name, cell in cells.items())
        for name, cell in cells.items():
            own, unit = found.declared[name], re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell)
            if are_units and re.search(r"[^\W\d]|%", unit) and "=" not in unit:
                found.declared[name] = replace(own, unit=own.unit or unit)
            elif cell and not are_units:
                found.declared[name] = replace(own, label=own.label or cell)


def _join_dates_and_times(found: Surveyed, columns: dict[str, Guess]) -> None:
    for name, guess in list(columns.items()):
        if guess.aside == READ_TWO_WAYS and (time := time_column_of(name, found.columns)):
            guess.doubts[0] += f". With its time of day, it is type: datetime and time_source: {time}"
        elif guess.entry["type"] == "date" and (time := time_column_of(name, found.columns)):
            guess.entry |= {"type": "datetime", "time_source": time}
            guess.notes.append(f"has its time of day from '{time}'")
            columns[time] = Guess({"type": "text", "label": columns[time].entry["label"]}, aside=f"part of {name}")
