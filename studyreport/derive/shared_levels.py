"""Lets two columns meet level by level, in whatever order each declares its levels."""

import pandas as pd

from studyreport.data.dictionary import Column


def clashing_labels(first: Column, second: Column) -> str | None:
    """Why codes cannot be matched: one label has two codes, as where Yes is 1 in one column and 2 in the other."""
    labels = [{code: label.casefold() for code, label in column.levels.items()} for column in (first, second)]
    for code, label in labels[0].items():
        if label in labels[1].values() and labels[1].get(code) != label:
            other = next(other for other, text in labels[1].items() if text == label)
            if labels[0].get(other) != label:
                return f"the level “{first.levels[code]}” has the code '{code}' in one and '{other}' in the other"
    return None


def level_conflict(first: Column, second: Column) -> str | None:
    """Why one column cannot hold the values of both, if it cannot."""
    if clash := clashing_labels(first, second):
        return clash
    if unshared := [code for code in first.levels | second.levels if (code in first.levels) != (code in second.levels)]:
        return f"only one has the level '{unshared[0]}'"
    if first.type == second.type == "ordinal" and list(first.levels) != list(second.levels):
        return "they are ordinal, but their levels are in different orders"
    return None


def in_order_of(column: Column, values: pd.Series) -> pd.Series:
    """The same values, with the levels of `column`. A column without levels leaves them as they are."""
    if not column.levels:
        return values
    return values.cat.set_categories(list(column.levels), ordered=column.type == "ordinal")
