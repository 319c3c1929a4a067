"""The levels and denominators with which analyses key their statistics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.layout.keyed import GROUPS, LEVEL, LINE, SIZE, Level, Note, Wanted, key_of
from studyreport.present.shown import Shown
from studyreport.present.statistic import Denominator, Statistic
from studyreport.stats.result import Result

Group = Mapping[str, Any]
NO_YES = (("no", "yes"), ("false", "true"), ("unchecked", "checked"))
MISSING = Level(LEVEL, "missing", "Missing", fixed=True)
SIZE_ROW = Level(LEVEL, "n", "n", aliases=(SIZE,), fixed=True)
TERMS = {"IQR": "interquartile range", "SD": "standard deviation", "SEM": "standard error of the mean"}
# The names of cells whose denominator holds the missing values.
WITH_MISSING = ("percent=column", "percent=population")
OF_POPULATION = "Percentages are of everyone in the group’s population, with or without a record."


def is_no_yes(data: Dataset, name: str) -> bool:
    return tuple(text.casefold() for text in data.levels(name).values()) in NO_YES


def level_of(data: Dataset, column: str, code: str, label: str | None = None) -> Level:
    """A value of a column, under the column's name as its key."""
    declared = data.levels(column)
    rank = list(declared).index(code) if declared else float(code) if data.columns[column].type in NUMERIC else code
    return Level(key_of(column), code, label or declared.get(code, code), data.label(column), rank=rank)


def group_of(data: Dataset, column: str, code: str, label: str | None = None) -> Level:
    return replace(level_of(data, column, code, label), key_aliases=(GROUPS,))


def total_of(column: str | None, label: str = "Overall", *, first: bool = False, wanted: bool = True) -> Level:
    """All the groups together."""
    rank = -math.inf if first else math.inf
    level = Level(
        key_of(column) if column else GROUPS,
        "overall",
        label,
        aliases=("total",),
        key_aliases=(GROUPS,),
        rank=rank,
        fixed=True,
    )
    return replace(level, wanted=if_wanted(wanted))


def category_of(data: Dataset, column: str, code: str) -> Level:
    """A level of the variable that is counted."""
    own = level_of(data, column, code)
    return Level(LEVEL, code, own.label, aliases=(f"{column}={code}", f"{column}={own.label}"), rank=own.rank)


def if_wanted(wanted: object) -> Wanted:
    return "always" if wanted else "on_request"


def sized(level: Level, shown: Shown, size: int, symbol: str = "N", *, of_rows: bool = False) -> Level:
    cell = shown.count_cell(size).named("Rows" if of_rows else symbol)
    return replace(
        level, size=cell, detail=f"({cell.text} rows)" if of_rows else f"({shown.style.equation(symbol, cell.text)})"
    )


def denominators(group: Group, level: str, peers: Sequence[Group], over: str = "the groups") -> dict[str, Denominator]:
    """What the count of `level` in `group` can be a percentage of. `peers` are all the groups, without their total."""
    return {
        "known": Denominator(group["n"]),
        **_with_missing(group),
        "row": Denominator(
            sum(peer["counts"][level] for peer in peers), f"Percentages are of each level’s total over {over}."
        ),
        "whole": Denominator(
            sum(peer["n"] for peer in peers), f"Percentages are of all the known values, over {over}."
        ),
    }


def _with_missing(group: Group) -> dict[str, Denominator]:
    note = "Percentages are of the whole group, with those whose value is missing."
    found = {"column": Denominator(group["n"] + without_value(group), note)}
    return found | ({"population": Denominator(group["population"], OF_POPULATION)} if "population" in group else {})


def without_value(group: Group) -> int:
    """With those of its population who have no row."""
    return group.get("missing", 0) + group.get("unrecorded", 0)


def missing_row_of(result: Result) -> Level:
    """Those of a population who have no row may just not have met a condition."""
    groups = (*result.groups, result.details.get("overall", {}))
    return (
        replace(MISSING, label="Missing or no such record") if any(one.get("unrecorded") for one in groups) else MISSING
    )


def is_present(group: Group) -> bool:
    return bool(group["n"] or group["missing"] or group.get("population"))


def size_of(group: Group) -> int:
    """With or without a value."""
    return group.get("population", group["n"] + group["missing"])


def groups_in_order(data: Dataset, by: str, groups: Sequence[Group]) -> dict[str, Level]:
    """By code. Their declared order holds across tables, unless the plan has picked them in another."""
    levels = [group_of(data, by, group["level"]) for group in groups]
    ranks: list[Any] = [level.rank for level in levels]
    return {level.code: level if ranks == sorted(ranks) else replace(level, rank=None) for level in levels}


def aside(row: Level, data: Dataset, name: str, *, wanted: object) -> Level:
    """A row of counts below a variable. Below a number, it goes wherever the lines of its pattern go."""
    return replace(row, wanted=if_wanted(wanted), key_aliases=() if data.is_categorical(name) else (LINE,))


def missing_cell(shown: Shown, group: Group) -> Statistic:
    """Of a category, it takes a percentage where the denominator holds the missing values."""
    cell = shown.count_cell(without_value(group))
    return replace(cell, denominators=_with_missing(group)) if "counts" in group else cell


def missing_notes(any_missing: bool) -> list[Note]:
    notes = [Note("Summaries and percentages leave out missing values.", unless=WITH_MISSING)]
    notes += [Note("Summaries of numbers and tests leave out missing values.", about=name) for name in WITH_MISSING]
    return notes if any_missing else []
