"""Cells to values of the type that the dictionary declares."""

import re
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import cells_as_text
from studyreport.data.dataset import categorical
from studyreport.data.date_text import century_in_doubt, in_century, is_iso, read_dates, read_times, swap_back
from studyreport.data.dictionary import CATEGORICAL, DATED, NUMERIC, Column
from studyreport.data.number_text import bare_numbers, read_numbers
from studyreport.data.short_floats import as_meant_in_text
from studyreport.data.spellings import USUAL_MISSING, differ_as_alleles, level_meaning, loose, surely_the_same
from studyreport.data.text_buffers import respell
from studyreport.errors import suggest

# Were these ids, all the rows without one would count as one participant.
MISSING_IDS = ("NA", "N/A", "NaN", "nan", "NULL", "#N/A", "<NA>", ".")
BOOLEAN_WORDS = {
    **dict.fromkeys(("false", "no", "n", "f", "0", "unchecked"), 0),
    **dict.fromkeys(("true", "yes", "y", "t", "1", "checked"), 1),
}
MISSING, UNKNOWN = -1, -2
MOST_SPELLINGS_COMPARED = 20


@dataclass
class Typed:
    """A column's values, and for each kind of fault the mask of its rows. `doubts` are warnings.

    `shortened` says that its numbers were 4-byte floats, and now are the decimals that those meant.
    """

    values: Any
    faults: dict[str, np.ndarray] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    shortened: bool = False


def as_written(cells: pa.Array, column: Column) -> pa.Array:
    """The cells after `fill`, `choice` and `read_as`, and numbers without their unit. `convert` takes it from there."""
    if column.fill:
        text = cells_as_text(cells)
        cells = pc.fill_null_forward(pc.if_else(pc.equal(text, ""), None, text))
    if choice := column.choice:
        cells = respell(cells_as_text(cells), lambda cell: _whether_chosen(choice, cell, column))
    if column.read_as:
        by_meaning = {level_meaning(spelling): meant for spelling, meant in column.read_as.items()}

        def meant(cell: str) -> str:
            if cell in column.read_as or cell in column.levels:
                return column.read_as.get(cell, cell)
            return by_meaning.get(level_meaning(cell), cell)

        cells = respell(cells_as_text(cells), meant)
    if column.type in NUMERIC and pa.types.is_string(cells.type):
        bare = bare_numbers(cells, column.unit)
        return (
            bare if bare is cells else pc.if_else(pc.is_in(cells, pa.array(column.missing, pa.string())), cells, bare)
        )
    return cells


def choices_in(cell: str) -> list[str]:
    """Several answers are joined by bare commas. A comma within one has a space after it."""
    return re.split(r",(?! )", cell)


def _whether_chosen(choice: str, cell: str, column: Column) -> str:
    if cell in (*USUAL_MISSING, *column.missing):
        return cell
    return str(int(loose(choice) in map(loose, choices_in(cell))))


def convert(cells: pa.Array, column: Column, decimal: str | None, times: pa.Array | None = None) -> Typed:
    """`times` are the times of day of a column with a `time_source`."""
    if column.type in NUMERIC and pa.types.is_decimal(cells.type):
        cells = cells.cast(pa.string()).cast(pa.float64())
    if column.type in NUMERIC and (pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type)):
        numbers = cells.to_numpy(zero_copy_only=False).astype(float)
        return _check_numbers(numbers, ~np.isnan(numbers), column, decimal)
    if column.type in DATED and pa.types.is_timestamp(cells.type) and not column.swapped:
        values = pd.Series(cells.cast(pa.timestamp("us"), safe=False).to_numpy(zero_copy_only=False))
        beyond = (values > np.datetime64("9999-12-31T23:59:59.999999")) | (values < np.datetime64("0001-01-01"))
        faults = {"outside the years 1 to 9999. Correct it.": beyond.to_numpy()}
        return _check_dates(values.mask(beyond), column, faults, times)
    text = cells_as_text(cells)
    if column.type in CATEGORICAL:
        return _levels(text, column)
    blanks = (*USUAL_MISSING, *column.missing) if column.type in NUMERIC + DATED else ("", *column.missing)
    if column.type == "id":
        blanks = (*blanks, *MISSING_IDS)
    present = ~pc.is_in(text, pa.array(blanks)).to_numpy(zero_copy_only=False)
    text = text if present.all() else pc.if_else(present, text, None)
    if column.type in DATED:
        return _dates(text, present, column, times)
    if column.type not in NUMERIC:
        return Typed(pd.array(text, dtype="str"))
    numbers, unsettled = read_numbers(text, decimal)
    unread = present & np.isnan(numbers)
    percent = (
        unread & pc.ends_with(pc.fill_null(text, ""), "%").to_numpy(zero_copy_only=False) if unread.any() else unread
    )
    percent &= column.unit != "%"
    typed = _check_numbers(numbers, present & ~unsettled & ~percent, column, decimal)
    fix = "Set the table's 'decimal' to '.' or ',' in the dictionary."
    typed.faults[f"the file does not settle whether '.' or ',' is its decimal mark. {fix}"] = unsettled
    typed.faults["not a number, but a percentage. Set the column's 'unit' to \"%\"."] = percent
    return typed


def _check_numbers(numbers: np.ndarray, present: np.ndarray, column: Column, decimal: str | None) -> Typed:
    decimals = as_meant_in_text(numbers)
    numbers = numbers if decimals is None else decimals
    # A missing code of -99 also covers -99.0.
    codes, _ = read_numbers(pa.array(column.missing, pa.string()), ".")
    coded = np.isin(numbers, codes)
    valid = np.isfinite(numbers) & ~coded
    values = np.where(valid, numbers, np.nan)
    mark = " with a decimal comma" if decimal == "," else ""
    fix = "Correct it, or list it under the column's 'missing' in the dictionary."
    faults = {f"not a number{mark}. {fix}": present & ~valid & ~coded}
    if column.type == "integer":
        faults["not a whole number. Correct it, or use type number."] = valid & (values != np.round(values))
    return Typed(values, faults | _range_faults(values, column.min, column.max, column), shortened=decimals is not None)


def _range_faults(values: Any, low: Any, high: Any, column: Column) -> dict[str, np.ndarray]:
    def show(limit: float | str | None) -> str:
        return f"{limit:.15g}" if isinstance(limit, float) else str(limit)

    fix = "Correct it, change the limit, or list it under the column's 'missing'."
    faults = {}
    if low is not None:
        faults[f"below the minimum of {show(column.min)}. {fix}"] = np.asarray(values < low)
    if high is not None:
        faults[f"above the maximum of {show(column.max)}. {fix}"] = np.asarray(values > high)
    return faults


def _dates(cells: pa.Array, present: np.ndarray, column: Column, times: pa.Array | None) -> Typed:
    text = pd.Series(pd.array(cells, dtype="str"))
    try:
        values, unsettled = read_dates(swap_back(text) if column.swapped else text, column.format)
    except ValueError as error:
        return Typed(np.full(len(text), np.datetime64("NaT", "us")), {f"its 'format' is unusable ({error}).": present})
    fix = "the column's 'format' in the dictionary, such as '%d/%m/%Y'."
    expected = f"the format {column.format}" if column.format else f"a known form. Write 2020-12-31, or set {fix}"
    unread = present & (values.isna() & ~unsettled).to_numpy()
    faults = {f"ambiguous in day and month, or in time zone. Set {fix}": unsettled.to_numpy()}
    if unread.any():
        beyond = unread & text.str.match(r"(-\d+|\d{5,})-\d\d-\d\d|.* as %t|<value out").to_numpy(dtype=bool)
        unswappable = unread & is_iso(text).to_numpy() & bool(column.swapped)
        faults["outside the years 1 to 9999. Correct it, or list it under the column's 'missing'."] = beyond
        faults["a date whose day and month cannot have been swapped. Correct the column's 'swapped'."] = unswappable
        faults[f"not a {column.type} in {expected}"] = unread & ~beyond & ~unswappable
    if "%y" in (column.format or ""):
        short = ~is_iso(text)
        if column.latest_year:
            values = values.mask(short, in_century(values, column.latest_year))
        else:
            fix = "Set the column's 'latest_year' to the last year that a date in it can have."
            doubtful = century_in_doubt(values.where(short)).to_numpy()
            faults[f"a two-digit year that may be in the 1900s or in the future. {fix}"] = doubtful
    return _check_dates(values, column, faults, times)


def _check_dates(values: pd.Series, column: Column, faults: dict[str, np.ndarray], times: pa.Array | None) -> Typed:
    if column.type == "date" or times is not None:
        timed = values.notna() & (values != values.dt.normalize())
        fix = "Remove the time, or use type datetime." if times is None else "Remove the column's 'time_source'."
        faults[f"a date with a time of day. {fix}"] = timed.to_numpy()
    if times is not None:
        text = pd.Series(pd.array(cells_as_text(times), dtype="str"))
        since_midnight = read_times(text)
        unread = since_midnight.isna() & ~text.isin([*USUAL_MISSING, *column.missing])
        faults[f"'{column.time_source}' is not a time of day such as 14:05 or 2:05:30 PM. Correct it."] = (
            unread.to_numpy()
        )
        values = values + since_midnight
    low, high = (None if limit is None else pd.Timestamp(limit) for limit in (column.min, column.max))
    return Typed(values.to_numpy(), faults | _range_faults(values, low, high, column))


def _levels(text: pa.Array, column: Column) -> Typed:
    encoded = pc.dictionary_encode(text)
    spellings, indices = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    declared = BOOLEAN_WORDS if column.type == "boolean" else {code: at for at, code in enumerate(column.levels)}
    exact = declared | dict.fromkeys(column.missing, MISSING)
    near: dict[str | float, set[int]] = {}
    for code, position in exact.items():
        near.setdefault(level_meaning(code), set()).add(position)

    def position_of(spelling: str) -> int:
        if spelling in exact:
            return exact[spelling]
        matches = near.get(level_meaning(spelling), set())
        if len(matches) == 1:
            return next(iter(matches))
        return MISSING if spelling in USUAL_MISSING and not matches else UNKNOWN

    positions = np.array([position_of(spelling) for spelling in spellings], dtype=np.int32)
    codes = positions[indices]
    if column.type == "boolean":
        typed = Typed(pd.arrays.BooleanArray(codes == 1, codes < 0))
    else:
        typed = Typed(categorical(np.maximum(codes, MISSING), column))
    if (positions == UNKNOWN).any():
        first = spellings[int(np.argmax(positions == UNKNOWN))]
        fix = "Correct it, or list it under the column's 'levels', 'missing' or 'read_as'."
        typed.faults[f"not a declared level. {suggest(first, declared)} {fix}"] = codes == UNKNOWN
    for position in np.flatnonzero(np.bincount(positions[positions >= 0]) > 1).tolist() if column.levels else ():
        merged = [spellings[at] for at in np.flatnonzero(positions == position)[:MOST_SPELLINGS_COMPARED]]
        _check_merger(typed, merged, list(column.levels)[position], spellings, indices)
    return typed


def _check_merger(typed: Typed, merged: list[str], level: str, spellings: list[str], indices: np.ndarray) -> None:
    """`merged` are the file's spellings that all fit one level."""
    pairs = list(combinations(merged, 2))
    fix = "List each under the column's 'levels' if they differ, or under its 'read_as' if they are one."
    if any(differ_as_alleles(*pair) for pair in pairs):
        rows = np.isin(indices, [spellings.index(spelling) for spelling in merged if spelling != level])
        typed.faults[f"differs from the level '{level}' only in case, as genotypes do. {fix}"] = rows
    elif not all(surely_the_same(*pair) for pair in pairs):
        typed.doubts.append(f"{' and '.join(map(repr, merged))} are read as the one level '{level}'. {fix}")
