"""Steps that add columns: computed, recoded, or cut into bands."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import NUMERIC, Column, Levels
from studyreport.derive.expression_values import Value
from studyreport.derive.expressions import evaluate
from studyreport.derive.step import Output, Step, StepContext, check_level
from studyreport.errors import OptionError, suggest
from studyreport.options import MeasuredColumn, TableName
from studyreport.present.text import counted
from studyreport.schema import Schema, Text, key_error


class Computed(Schema):
    value: Text
    label: Text | None = None
    unit: Text | None = None
    digits: int | None = Field(default=None, ge=0, le=12)
    levels: Levels = Field(default_factory=dict)
    ordered: bool = False


def _spelled_out(given: Any) -> Any:
    return given if isinstance(given, dict) else {"value": given}


class Compute(Step):
    """Each column may use those before it."""

    cached: ClassVar[bool] = False

    data: TableName
    columns: dict[str, Annotated[Computed, BeforeValidator(_spelled_out, json_schema_input_type=Computed | Text)]] = (
        Field(min_length=1)
    )

    def run(self, context: StepContext) -> Output:
        data, warnings = context.table(self.data), []
        for name, computed in self.columns.items():
            value, undefined = evaluate(computed.value, data, ("columns", name, "value"))
            if undefined:
                rows = counted(undefined, "row")
                warnings.append(f'"{computed.value}" is undefined, as 1/0 is, in {rows}, now missing.')
            if computed.levels:
                value = _as_levels(value, computed, name)
            described = computed.model_dump(include={"label", "unit", "digits"}, exclude_none=True)
            data = _put(data, name, value.rows.array, value.column.model_copy(update=described))
        return Output({"": data}, warnings=tuple(warnings))


def _as_levels(value: Value, computed: Computed, name: str) -> Value:
    column = Column(type="ordinal" if computed.ordered else "category", levels=computed.levels)
    spell = (
        (lambda x: f"{x:.15g}")
        if value.kind == "number"
        else (lambda x: str(x).lower())
        if value.kind == "boolean"
        else str
    )
    text = value.rows.astype(object).map(spell, na_action="ignore")
    codes = pd.Index(list(column.levels), dtype=object).get_indexer(text.astype(object))
    if (unknown := (codes < 0) & text.notna()).any():
        found = text[unknown].iloc[0]
        raise OptionError(
            ("columns", name, "levels"), f"the value '{found}' is no level. {suggest(found, column.levels)}"
        )
    return Value(pd.Series(categorical(codes, column)), column)


def _put(data: Dataset, name: str, values: Any, column: Column) -> Dataset:
    """Overwriting part of the key may make it repeat."""
    return replace(data.with_column(name, values, column), key=() if name in data.key else data.key)


class Recode(Step):
    """`map` gives every old level a new one (or null); `breaks` cuts a number into len(breaks) + 1 bands."""

    cached: ClassVar[bool] = False

    data: TableName
    column: MeasuredColumn
    into: Text | None = None
    label: Text | None = None
    map: dict[Text, Text | None] | None = None
    breaks: list[float] | None = Field(default=None, min_length=1)
    closed: Literal["left", "right"] = "left"
    levels: Levels = Field(default_factory=dict)
    ordered: bool = False

    @model_validator(mode="after")
    def _have_one_rule(self) -> Self:
        if (self.map is None) == (self.breaks is None):
            raise ValueError("give either 'map', for levels, or 'breaks', for a number.")
        if self.breaks and any(low >= high for low, high in pairwise(self.breaks)):
            raise key_error("breaks", f"{self.breaks} must rise from first to last.")
        if self.breaks and self.levels and len(self.levels) != len(self.breaks) + 1:
            raise key_error(
                "levels", f"{len(self.breaks)} breaks make {len(self.breaks) + 1} bands. Give one level each."
            )
        return self

    def run(self, context: StepContext) -> Dataset:
        data = context.table(self.data)
        if (data.columns[self.column].type in NUMERIC) != bool(self.breaks):
            raise OptionError("column", f"'{self.column}' needs '{'map' if self.breaks else 'breaks'}' for its type.")
        codes, levels = self._cut(data, self.breaks) if self.breaks else self._map(data, self.map or {})
        label = self.label or (data.label_with_unit(self.column) if self.breaks else data.label(self.column))
        column = Column(type="ordinal" if self.ordered else "category", label=label, levels=levels)
        return _put(data, self.into or self.column, categorical(codes, column), column)

    def _cut(self, data: Dataset, breaks: list[float]) -> tuple[np.ndarray, dict[str, str]]:
        numbers = data.numbers(self.column)
        codes = np.searchsorted(breaks, numbers, side="right" if self.closed == "left" else "left")
        edges = [f"{edge:.15g}" for edge in breaks]
        below, above, band = ("<", "≥", "{} to <{}") if self.closed == "left" else ("≤", ">", ">{} to {}")
        bands = [below + edges[0], *(band.format(*pair) for pair in pairwise(edges)), above + edges[-1]]
        return np.where(np.isnan(numbers), -1, codes), self.levels or {name: name for name in bands}

    def _map(self, data: Dataset, mapping: dict[str, str | None]) -> tuple[np.ndarray, dict[str, str]]:
        levels = self.levels or {new: new for new in mapping.values() if new is not None}
        for old, new in mapping.items():
            check_level(data, self.column, old, ("map", old))
            if new is not None and new not in levels:
                raise OptionError(("map", old), f"'{new}' is not among 'levels'. {suggest(new, levels)}")
        if forgotten := [old for old in data.levels(self.column) if old not in mapping]:
            raise OptionError(
                "map", f"no new level is given for {', '.join(forgotten)}. Map each, or to null for missing."
            )
        if not levels:
            raise OptionError("map", "every level is mapped to null. Keep at least one.")
        positions = {new: at for at, new in enumerate(levels)}
        targets = [positions.get(mapping[old] or "", -1) for old in data.levels(self.column)]
        return np.array([*targets, -1])[data.codes(self.column)], levels
