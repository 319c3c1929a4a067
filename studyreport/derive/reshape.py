"""Between one column per measurement and one row per measurement."""

from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import NUMERIC, Column, Levels
from studyreport.derive.shared_levels import in_order_of, level_conflict
from studyreport.derive.step import Step, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.options import AnyColumn, CategoryColumn, TableName
from studyreport.schema import OneOrMore, Text


def check_one_row_each(data: Dataset, names: list[str], option: str) -> None:
    if (repeated := data.frame.duplicated(names)).any():
        example = ", ".join(f"{name} = {data.frame.loc[repeated, name].iloc[0]}" for name in names)
        raise OptionError(
            option, f"there are several rows for {example}. Add a column to '{option}', or aggregate first."
        )


class Long(Step):
    cached: ClassVar[bool] = False

    data: TableName
    columns: list[AnyColumn] = Field(min_length=1)
    names_to: Text = "name"
    values_to: Text = "value"
    levels: Levels = Field(default_factory=dict)
    names_label: Text | None = None
    label: Text | None = None

    def run(self, context: StepContext) -> Dataset:
        data = context.table(self.data)
        kept = data.select(name for name in data.columns if name not in self.columns)
        check_new_name(self.names_to, kept.columns, "names_to")
        check_new_name(self.values_to, {**kept.columns, self.names_to: None}, "values_to")
        sources = [data.columns[name] for name in self.columns]
        conflict = next(filter(None, (level_conflict(sources[0], column) for column in sources)), None)
        if conflict or len({"number" if column.type in NUMERIC else column.type for column in sources}) > 1:
            detail = f" ({conflict})" if conflict else ""
            message = f"these columns differ in type or levels{detail}, so one column cannot hold them all."
            raise OptionError("columns", message)
        if len(set(self.columns)) != len(self.columns) or len(self.levels or self.columns) != len(self.columns):
            raise OptionError("columns", "list each column once, and give 'levels' one level for each, in that order.")
        units = {column.unit for column in sources}
        label = data.label if len(units) == 1 else data.label_with_unit
        names = Column(
            type="category", label=self.names_label, levels=self.levels or {name: label(name) for name in self.columns}
        )
        values = Column(
            type="number" if sources[0].type in NUMERIC else sources[0].type,
            label=self.label,
            unit=units.pop() if len(units) == 1 else None,
            levels=sources[0].levels,
        )
        count = len(self.columns)
        frame = pd.concat([kept.frame] * count, ignore_index=True)
        long = replace(kept, frame=frame, key=(*kept.key, self.names_to) if kept.key else ())
        long = long.with_column(self.names_to, categorical(np.repeat(np.arange(count), len(data)), names), names)
        cells = pd.concat([in_order_of(values, data.frame[name]) for name in self.columns])
        return long.with_column(self.values_to, cells.array, values)


class Wide(Step):
    """Makes a column VALUE_LEVEL for each level. Other columns stay if they are constant within `id`."""

    cached: ClassVar[bool] = False

    data: TableName
    id: Annotated[list[AnyColumn], OneOrMore, Field(min_length=1)]
    names_from: CategoryColumn
    values: Annotated[list[AnyColumn], OneOrMore, Field(min_length=1)]

    def run(self, context: StepContext) -> Dataset:
        data = context.table(self.data)
        data = data.having(*self.id, self.names_from)
        check_one_row_each(data, [*self.id, self.names_from], "id")
        groups = data.frame.groupby(self.id, observed=True, sort=False)
        others = [name for name in data.columns if name not in (*self.id, self.names_from, *self.values)]
        constant = [name for name in others if (groups[name].nunique(dropna=False) <= 1).all()]
        rows = groups.ngroup().to_numpy()
        wide = replace(
            data.select([*self.id, *constant]).keep(~pd.Series(rows).duplicated().to_numpy()), key=tuple(self.id)
        )
        for value in self.values:
            for position, (level, label) in enumerate(data.levels(self.names_from).items()):
                check_new_name(f"{value}_{level}", wide.columns, "values")
                at_level = data.codes(self.names_from) == position
                cells = data.frame[value][at_level].set_axis(rows[at_level]).reindex(range(len(wide)))
                column = data.columns[value].model_copy(update={"label": f"{data.label(value)}, {label}"})
                wide = wide.with_column(f"{value}_{level}", cells.array, column)
        return wide
