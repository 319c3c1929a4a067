"""The values that expressions work on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from studyreport.data.dictionary import DATED, NUMERIC, Column
from studyreport.derive.decimals import Inexact
from studyreport.derive.shared_levels import clashing_labels, in_order_of, level_conflict

NUMBER, BOOLEAN, TEXT = Column(type="number"), Column(type="boolean"), Column(type="text")


class ExpressionError(Exception):
    pass


@dataclass(frozen=True)
class Value:
    """A value for each row. `text` is how it was written; `literal` is set for a constant; `error` bounds noise."""

    rows: pd.Series
    column: Column
    text: str = ""
    literal: Any = None
    error: Any = 0.0

    @classmethod
    def of(cls, number: Inexact) -> "Value":
        return cls(pd.Series(number.value, dtype=float), NUMBER, error=number.error)

    @property
    def inexact(self) -> Inexact:
        return Inexact(self.need("number").to_numpy(dtype=float), self.error)

    @property
    def kind(self) -> str:
        type_ = self.column.type
        kinds = {"number": NUMERIC, "date": DATED, "category": ("category", "ordinal"), "text": ("id", "text")}
        return next((kind for kind, types in kinds.items() if type_ in types), type_)

    def need(self, kind: str) -> pd.Series:
        if self.kind != kind:
            fixes = {
                "number": " number() turns a level or a condition into one.",
                "boolean": " Compare it with ==, < or >.",
            }
            wanted = "condition" if kind == "boolean" else kind
            raise ExpressionError(
                f"{self.text} has type {self.column.type}, but a {wanted} is needed.{fixes.get(kind, '')}"
            )
        return self.rows


def as_date(value: Value) -> Value:
    """A quoted date as a date. Anything else stays as it is."""
    if not isinstance(value.literal, str):
        return value
    dates = pd.to_datetime(value.rows, format="ISO8601", errors="coerce")
    if not re.fullmatch(r"\d{4}-\d\d-\d\d([T ][\d:.]+)?", value.literal) or dates.isna().any():
        raise ExpressionError(f"{value.text} is not a date. Write it as '2020-12-31'.")
    return Value(dates, Column(type="datetime"), value.text)


def alike(values: Sequence[Value]) -> tuple[list[pd.Series], Column]:
    """Alternatives for one result, in one type. Levels meet by their codes, and become text unless all share them."""
    known = [value for value in values if value.text != "null"] or list(values)
    first = known[0]
    for one, other in combinations(known, 2):
        if clash := clashing_labels(one.column, other.column):
            raise ExpressionError(f"{one.text} and {other.text} cannot be matched: {clash}. Recode one of them first.")
    if {value.kind for value in known} <= {"category", "text"} and any(
        level_conflict(first.column, value.column) for value in known
    ):
        return [value.rows.astype("str") for value in values], TEXT
    for value in known:
        value.need(first.kind)
    empty = first.rows.where(np.zeros(len(first.rows), dtype=bool))
    column = NUMBER if first.kind == "number" else Column(type=first.column.type, levels=first.column.levels)
    return [in_order_of(column, empty if value.text == "null" else value.rows) for value in values], column
