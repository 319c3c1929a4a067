"""Guesses a column's dictionary entry from its cells, and says what it is unsure of."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.column_shapes import NUMBER_LIKE
from studyreport.data.column_types import as_written, convert
from studyreport.data.dictionary import CATEGORICAL, DATED, NUMERIC, Column
from studyreport.data.number_text import DURATION
from studyreport.data.spellings import NO_VALUE, USUAL_MISSING, level_meaning
from studyreport.data.validate import FORMULA
from studyreport.starter.findings import Declared, Guess, left_out
from studyreport.starter.guess_dates import are_times, guess_dates
from studyreport.starter.guess_levels import flag_or_blank, levels_as_declared, levels_from_cells, spelling_groups
from studyreport.starter.guess_numbers import CODE_NAME, MOST_LEVELS, guess_numbers, missing_numbers
from studyreport.starter.missing_codes import word_codes

ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|mrn)$|^(pid|u?subjid|(subject|participant|patient|record)[\W_]?(id|no|number|code)?)$)|[a-z]I[dD]$"
)
# What R, pandas and readr call a column of row names.
ROW_NAME = re.compile(r"column_1|Unnamed: 0|\.\.\.1|rownames")
PERSONAL_NAME = re.compile(
    r"(^|[\W_])((first|last|sur|full)?name|e-?mail|phone|address|initials|comments?|notes?)$", re.I
)
UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]{1,15})[)\]]")
MOST_TEXT_LEVELS, LONGEST_LEVEL = 15, 60
DIFFERING = "text that differs in most rows"
ASIDE = {"id": "an id", "text": "text", "date": "dates", "datetime": "dates"}


def guess_column(
    name: str, cells: pa.Array, declared: Declared, decimal: str | None, system: str | None = None
) -> Guess:
    decimal = "." if declared.stored_as in ("number", "percent") else decimal
    distinct, frequencies = (part.to_pylist() for part in pc.value_counts(cells).flatten())
    counts = Counter(dict(zip(distinct, frequencies, strict=True)))
    blanks = counts[""]
    spelled_missing = [text for text in USUAL_MISSING if text and text in counts and text not in declared.levels]
    for text in ("", *spelled_missing, *declared.missing):
        counts.pop(text, None)
    declared, codes = _take_out_codes(counts, declared, system)
    known = replace(declared, missing=[*declared.missing, *codes])
    gaps = [""] * bool(blanks) + spelled_missing
    guess = (
        (
            None
            if declared.type not in (None, *CATEGORICAL) or "levels" in declared.keys
            else flag_or_blank(counts, gaps, declared.levels)
        )
        or _as_declared(cells, counts, known, decimal)
        or _from_values(name, counts, known, decimal)
    )
    if guess.entry["type"] == "text" or (guess.entry["type"] == "id" and not declared.type):
        codes = []
    fix = "If it is a value, remove it from 'missing'"
    guess.doubts += [f"'{code}' is taken for a missing code. {fix}" for code in codes]
    if (guess.guessed or len(declared.levels) == 1) and "levels" in guess.entry and system != "CDISC":
        _doubt_the_gaps(guess, cells, spelled_missing)
    elif len(guess.entry.get("levels", ())) == 1 and blanks and "question" not in declared.keys:
        guess.aside = "one value and blanks"
    elif guess.aside == DIFFERING and len(counts) <= MOST_TEXT_LEVELS and _heads_blocks(cells, spelled_missing):
        guess = levels_from_cells(counts, known)
        _doubt_the_gaps(guess, cells, spelled_missing)
    if guess.guessed and declared.levels and "read_as" not in guess.entry:
        labelled = ", ".join(f"{code} = {label}" for code, label in declared.levels.items())
        guess.doubts.append(
            f"the file labels only some values ({labelled}). List any that mean no value under 'missing'"
        )
    missing = list(dict.fromkeys([*declared.missing, *codes, *guess.entry.pop("missing", ())]))
    guess.entry = {"type": guess.entry["type"], **_named(name, declared, guess.entry), **guess.entry, **declared.keys}
    guess.entry |= {"missing": missing} if missing else {}
    guess.doubts += declared.doubts
    guess.aside = declared.aside or guess.aside or ASIDE.get(guess.entry["type"])
    return guess


def _take_out_codes(counts: Counter[str], declared: Declared, system: str | None) -> tuple[Declared, list[str]]:
    """Removes from `counts` what seems to mean no value."""
    labelled = {*declared.levels, *declared.levels.values()}
    words = (text for text in counts if not text[-1].isdigit() and text not in labelled)
    possible = word_codes(words, among_numbers=True, from_redcap=system == "REDCap")
    if not (possible or declared.levels):
        return declared, []
    rest = [text for text in counts if text not in possible]
    among_numbers = (
        bool(rest) and all(map(NUMBER_LIKE.fullmatch, rest)) and not all(re.match("[<>≤≥]", text) for text in rest)
    )
    codes = word_codes(possible, among_numbers=among_numbers, from_redcap=system == "REDCap")
    if declared.levels and (set(rest) - set(declared.levels)) and among_numbers:
        # The labels of a measurement's special values, such as 999 = Refused.
        special = [code for code, label in declared.levels.items() if NO_VALUE.fullmatch(label)]
        declared = replace(
            declared, levels={code: label for code, label in declared.levels.items() if code not in special}
        )
        codes += special
    for code in codes:
        counts.pop(code, None)
    return declared, codes


def _named(name: str, declared: Declared, entry: dict[str, Any]) -> dict[str, str]:
    label, unit = declared.label or name, {}
    if (
        entry["type"] in NUMERIC
        and (with_unit := UNIT.fullmatch(label))
        and entry.get("unit", with_unit[2]) == with_unit[2]
    ):
        label, unit = with_unit[1], {"unit": with_unit[2]}
    if not declared.label and label.islower() and (len(label) > 3 or label in ("age", "sex", "arm")):
        label = label.replace("_", " ").capitalize()
    return {"label": label, **unit}


def _doubt_the_gaps(guess: Guess, cells: pa.Array, spelled_missing: list[str]) -> None:
    if "read_as" in guess.entry:
        return
    # Among numbers, NA is no level.
    if spelled_missing and not all(map(NUMBER_LIKE.fullmatch, guess.entry["levels"])):
        guess.doubts.append(f"'{spelled_missing[0]}' is read as missing. If it is a level, add it to 'levels'")
    filled, values = _filled_cells(cells, spelled_missing)
    if not 0 < len(filled) < len(cells):
        return
    if len(guess.entry["levels"]) == 1:
        guess.aside = "one value and blanks"
        guess.doubts.append(
            f"left out of Table 1: every cell is '{values[0]}' or blank, which would print as 100%. If blank is an "
            "answer, add a level for it and name that in read_as: {'': LEVEL}"
        )
    elif _heads_blocks(cells, spelled_missing):
        guess.aside = "seems to be written once for each block of rows"
        guess.doubts.append(
            "left out of Table 1: each value seems to stand for the blank cells below it, as merged cells are "
            "exported. If so, add fill: down, and list the column in the plan's Table 1"
        )


def _filled_cells(cells: pa.Array, spelled_missing: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Their rows and their values."""
    filled = np.flatnonzero(~pc.is_in(cells, pa.array(["", *spelled_missing])).to_numpy(zero_copy_only=False))
    return filled, cells.take(filled).to_numpy(zero_copy_only=False)


def _heads_blocks(cells: pa.Array, spelled_missing: list[str]) -> bool:
    filled, values = _filled_cells(cells, spelled_missing)
    sparse = 0 < 2 * len(filled) <= len(cells) and filled[0] == 0
    return bool(sparse and (np.diff(filled) > 1).all() and (values[1:] != values[:-1]).all())


def _fits(cells: pa.Array, entry: dict[str, Any], missing: list[str], decimal: str | None) -> bool:
    if entry.get("min", -np.inf) > entry.get("max", np.inf):
        return False
    column = Column(**entry, missing=missing)
    return not any(rows.any() for rows in convert(as_written(cells, column), column, decimal).faults.values())


def _as_declared(cells: pa.Array, counts: Counter[str], declared: Declared, decimal: str | None) -> Guess | None:
    if "levels" in declared.keys:
        return Guess({"type": "category"}, guessed=False)
    if declared.levels:
        return levels_as_declared(counts, declared)
    if not declared.type or declared.type in CATEGORICAL:
        return None
    guess = Guess({"type": declared.type}, guessed=False)
    if not _fits(cells, guess.entry, declared.missing, decimal):
        guess.doubts.append("the file marks these as dates, but not all are. The report will name the rows")
        return guess if declared.dated_by_format and declared.type in DATED else None
    if declared.type in NUMERIC and not declared.aside:
        numbers = {value: n for text, n in counts.items() if isinstance(value := level_meaning(text), float)}
        missing_numbers(Counter(numbers), guess)
        limits, missing = declared.limits, [*declared.missing, *guess.entry.get("missing", ())]
        if limits and _fits(cells, {"type": declared.type} | limits, declared.missing, decimal):
            return Guess({"type": declared.type} | limits, guessed=False)
        if _fits(cells, {"type": declared.type} | limits, missing, decimal):
            guess.entry |= limits
        else:
            stated = " and ".join(f"{key}: {limit:g}" for key, limit in limits.items())
            guess.doubts.append(f"some values are outside REDCap's {stated}. Correct them, then add the limits")
    return guess


def _from_values(name: str, counts: Counter[str], declared: Declared, decimal: str | None) -> Guess:
    texts, rows = list(counts), counts.total()
    if not texts:
        return Guess({"type": "text"}, doubts=["the column is empty"], aside="empty")
    if formulas := sum(n for text, n in counts.items() if text[0] == "=" and re.match(FORMULA, text)):
        fix = "Open the workbook in Excel or LibreOffice, let it compute, save it, and run init again or set the type"
        return left_out(f"formulas with no stored value, in {formulas} of the rows", fix)
    if _is_id(name, texts, rows):
        return Guess({"type": "id"})
    if PERSONAL_NAME.search(name):
        return Guess({"type": "text"}, aside="may identify people, or is free text")
    only_digits = all(map(str.isdigit, texts))
    if guess := (None if only_digits else guess_dates(texts)) or guess_numbers(name, counts, declared, decimal):
        return guess
    if all(map(DURATION.fullmatch, texts)) or are_times(texts):
        return left_out(
            "times of day, or durations", "For a number of hours from h:mm:ss, set type: number and unit: h"
        )
    return _text_or_levels(counts, declared)


def _is_id(name: str, texts: list[str], rows: int) -> bool:
    if ROW_NAME.fullmatch(name):
        return len(texts) == rows and not any("." in text for text in texts)
    # A few values of site_id are groups.
    are_places = CODE_NAME.search(name) and len(texts) <= min(MOST_LEVELS, rows / 2)
    names_people = re.match("(?i)subject|participant|patient|record", name)
    return bool(ID_NAME.search(name) and (names_people or not are_places))


def _text_or_levels(counts: Counter[str], declared: Declared) -> Guess:
    rows = counts.total()
    levels = len(spelling_groups(counts)) if len(counts) <= 10 * MOST_LEVELS else len(counts)
    most = max(min(MOST_TEXT_LEVELS, max(2, rows * 2 / 3)), min(MOST_LEVELS, rows / 2))
    if levels <= most and (max(map(len, counts)) <= LONGEST_LEVEL or levels <= rows / 5):
        return levels_from_cells(counts, declared)
    if levels <= rows * 2 / 3:
        return left_out(f"{levels:,} different values", "If they are groups, set type: category and list the 'levels'")
    return Guess({"type": "text"}, aside=DIFFERING)
