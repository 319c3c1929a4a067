"""Drafts a column of numbers: as measurements, or as the codes of a category."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa

from studyreport.data.number_text import bare_numbers, read_numbers
from studyreport.starter.findings import Declared, Guess, left_out
from studyreport.starter.guess_levels import levels_from_cells
from studyreport.starter.missing_codes import number_codes

CODE_NAME = re.compile(
    r"(^|[\W_])(site|cent(er|re|ro|rum)|zentrum|inst(itution)?|klinik|hospital|clinic|ward|school|region|zip|postcode|icd\d*|code|cluster|rater)"
    r"([\W_]?(id|no|nr|num(ber)?|code|gr\d))?$",
    re.IGNORECASE,
)
MEASURE_NAME = re.compile(r"(^|[\W_])(age|weight|height|bmi|[sd]?bp|score|days?|years?|count|pulse|hr)($|[\W_])", re.I)
DATE_NAME = re.compile(r"date|(^|[\W_])dob($|[\W_])", re.IGNORECASE)
# A spreadsheet's count of days lies in this range from 1927 to 2036.
DAY_COUNTS = (10_000, 50_000)
DAY_NAME = re.compile(
    r"(^|[\W_])(seen|visit|born|birth|admi\w+|discharged?|enrol\w+|onset|start|end|death|died|dt|on|at|datum)$", re.I
)
WITH_UNIT = re.compile(r"[+\-−]?(?:(?P<sign>[$€£¥]) ?[\d.,' ]+|[\d.,' ]*\d\s?(?P<unit>[%€]|[^\W\d_][^\s\d]{0,7}))")
GROUPED = re.compile(r"\d{1,3}(\.\d{3})?")
BEYOND_A_LIMIT = re.compile(r"[<>≤≥]=? ?\d[\d.,]*")
MOST_NUMBER_LEVELS, MOST_PADDED_LEVELS, MOST_LEVELS = 5, 15, 50


def shared_unit(texts: list[str]) -> str | None:
    """As in 63% or $5. A few doses such as '10 mg' are levels, and so are 1st and 2nd."""
    units = {match and (match["sign"] or match["unit"]) for match in map(WITH_UNIT.fullmatch, texts[:1000])} - {None}
    if len(units) != 1:
        return None
    unit = str(units.pop())
    marked = sum(unit in text for text in texts)
    return unit if unit in "%$€£¥" or marked > max(MOST_NUMBER_LEVELS, len(texts) / 2) else None


def guess_numbers(name: str, counts: Counter[str], declared: Declared, decimal: str | None) -> Guess | None:
    """None if the cells are not numbers."""
    texts, rows = list(counts), counts.total()
    unit = declared.unit or shared_unit(texts)
    numbers, unsettled = read_numbers(bare_numbers(pa.array(texts, pa.string()), unit), decimal)
    is_number = np.isfinite(numbers)
    if unsettled.any() and (is_number | unsettled).all():
        example = texts[int(np.argmax(unsettled))]
        return left_out(f"'{example}' reads two ways", "Set the table's 'decimal' to '.' or ',', and type: number")
    if not is_number.all():
        return _partly_numbers(name, texts, rows, numbers)
    if grouped := _thousands_or_decimals(texts, numbers):
        return left_out(f"'{grouped}' reads two ways", "Set the table's 'decimal' to '.' or ',', and type: number")
    like_days = DAY_NAME.search(name) and numbers.max() < DAY_COUNTS[1] and not (numbers % 1).any()
    if (DATE_NAME.search(name) or like_days) and numbers.min() > DAY_COUNTS[0]:
        return left_out("dates stored as numbers", "Format them as dates in the spreadsheet, and set type: date")
    if codes := None if unit else _as_codes(name, counts, declared):
        return codes
    by_value: Counter[float] = Counter()
    for number, text in zip(numbers.tolist(), texts, strict=True):
        by_value[number] += counts[text]
    guess = _measured_or_coded(by_value, declared, few_are_codes=not (unit or (declared.is_scale and declared.levels)))
    guess.entry |= {"unit": unit} if unit and guess.entry["type"] == "number" else {}
    if declared.stored_as == "percent":
        guess.notes.append("cells that show 53% are read as 53")
    elif (
        "%" in f"{declared.label or name}{declared.unit}"
        and not any("%" in text for text in texts)
        and 0 <= numbers.min() < numbers.max() <= 1
        and guess.entry["type"] == "number"
    ):
        guess.doubts.append(
            "its name says %, but no value is above 1. If they are fractions, correct the label and unit"
        )
    if declared.stored_as == "text" and guess.entry["type"] == "number" and all(map(str.isdigit, texts)):
        guess.doubts.append("stored as text, and read as numbers. If they are codes, set type: category and 'levels'")
    return guess


def _thousands_or_decimals(texts: list[str], numbers: np.ndarray) -> str | None:
    """A cell such as 2.523, where the only others are like 709: as decimals, they would be a hundred times smaller."""
    pointed = np.array(["." in text for text in texts[:1000]])
    if pointed.all() or not pointed.any() or not all(GROUPED.fullmatch(text) for text in texts[:1000]):
        return None
    read_as_decimals, plain = numbers[:1000][pointed], numbers[:1000][~pointed]
    return texts[int(pointed.argmax())] if np.median(plain) > 20 * np.median(read_as_decimals) else None


def _partly_numbers(name: str, texts: list[str], rows: int, numbers: np.ndarray) -> Guess | None:
    is_number = np.isfinite(numbers)
    others, plain = [text for text, known in zip(texts, is_number, strict=True) if not known], numbers[is_number]
    odd = ", ".join(f"'{text[:20]}'" for text in others[:3])
    # Counts of 0, 1, 2 and >2 are levels.
    are_steps = len(plain) <= MOST_NUMBER_LEVELS + 1 and set(np.diff(np.unique(plain))) <= {1} and not (plain % 1).any()
    if len(plain) and all(map(BEYOND_A_LIMIT.fullmatch, others)) and not are_steps:
        fix = f"Set type: number, and give such cells a value, as in read_as: {{'{others[0]}': NUMBER}}"
        return left_out(f"numbers, but for {odd}", fix)
    mostly = len(plain) > max(MOST_NUMBER_LEVELS, len(texts) / 2) or (
        len(plain) > len(texts) / 2 and len(texts) > rows / 2
    )
    if mostly and not CODE_NAME.search(name):
        return left_out(f"numbers, but for {odd}", "Correct those or list them under 'missing', and set type: number")
    return None


def _as_codes(name: str, counts: Counter[str], declared: Declared) -> Guess | None:
    """Numbers that only name something: by their zeros in front, their storage as text, or the column's name."""
    texts, rows = list(counts), counts.total()
    if any(re.match(r"0\d", text) for text in texts):
        if len(texts) <= MOST_PADDED_LEVELS or len(texts) <= min(MOST_LEVELS, rows / 3):
            return levels_from_cells(counts, declared)
        return Guess({"type": "id" if len(texts) == rows else "text"}, aside="codes with zeros in front")
    are_digits = all(map(str.isdigit, texts))
    alike = (
        are_digits and len(set(map(len, texts))) == 1 and len(texts) <= rows * 2 / 3 and not MEASURE_NAME.search(name)
    )
    if CODE_NAME.search(name) and not MEASURE_NAME.search(name) and (are_digits or re.search("(?i)icd|code", name)):
        why = "by the column's name"
    elif declared.stored_as == "text" and alike and (len(texts[0]) > 2 or len(texts) <= MOST_PADDED_LEVELS):
        why = "since they are stored as text"
    else:
        return None
    if len(texts) > MOST_LEVELS:
        return left_out(
            f"{len(texts)} different numbers, taken for codes {why}", "If they are measured, set type: number"
        )
    guess = levels_from_cells(counts, declared)
    guess.doubts.append(
        f"the numbers are taken for codes, {why}. If they are measured, set type: number without 'levels'"
    )
    return guess


def missing_numbers(by_value: Counter[float], guess: Guess) -> list[float]:
    """Adds the codes, and the doubts about them, to `guess`."""
    codes, doubtful = number_codes(by_value)
    if codes:
        guess.entry["missing"] = [*guess.entry.get("missing", ()), *(f"{code:.15g}" for code in codes)]
    fix = "If it is a real value, remove it from 'missing'"
    guess.doubts += [f"{code:.15g} is taken for a missing code. {fix}" for code in codes]
    fix = "If it is a missing code, list it under 'missing'"
    guess.doubts += [f"{code:.15g} stands out from the other values, and is kept. {fix}" for code in doubtful]
    return codes


def _measured_or_coded(by_value: Counter[float], declared: Declared, *, few_are_codes: bool) -> Guess:
    # Not integer: the next freeze may well hold a fraction.
    guess = Guess({"type": "number"})
    distinct = np.array(sorted(set(by_value) - set(missing_numbers(by_value, guess))))
    are_few = len(distinct) <= min(MOST_NUMBER_LEVELS, by_value.total() / 3)
    if few_are_codes and set(distinct) <= {0, 1}:
        guess.entry |= {"type": "category", "levels": ["0", "1"]}
    elif few_are_codes and are_few and not (distinct % 1).any() and distinct.min() >= 0 and distinct.max() < 10:
        codes = [f"{value:.0f}" for value in distinct]
        labelled = {code: f"{code} ({declared.levels[code]})" if code in declared.levels else code for code in codes}
        guess.entry |= {"type": "category", "levels": labelled if declared.levels else codes}
        guess.doubts.append(
            "a few whole numbers are taken for codes. If they are counts, set type: integer without 'levels'"
        )
    return guess
