"""Adds the columns of one table to the rows of another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import pandas as pd
from pydantic import Field

from studyreport.data.dataset import Dataset
from studyreport.derive.origin import Origin
from studyreport.derive.shared_levels import in_order_of, level_conflict
from studyreport.derive.step import Output, Step, StepContext
from studyreport.errors import OptionError
from studyreport.options import AnyColumn, TableName, column_fault, column_of
from studyreport.present.scope_phrases import joined
from studyreport.schema import OneOrMore, Text


class Join(Step):
    """Each row of `data` meets at most one row of `with`, so a join never multiplies rows."""

    cached: ClassVar[bool] = False

    data: TableName
    other: TableName = Field(alias="with")
    on: Annotated[list[AnyColumn], OneOrMore, Field(min_length=1)]
    columns: Annotated[list[Annotated[Text, column_of(table="with")]], OneOrMore] | None = None
    how: Literal["left", "inner"] = "left"
    suffix: Text | None = None

    def run(self, context: StepContext) -> Output:
        left, right = context.table(self.data), context.table(self.other)
        self._check_keys(left, right)
        wanted = [name for name in self.columns or right.columns if name not in self.on]
        names = {name: name + (self.suffix or "") if name in left.columns else name for name in wanted}
        if clashes := [name for name in names.values() if name in left.columns]:
            raise OptionError("with", f"both tables have {', '.join(clashes)}. Pick 'columns', or set a 'suffix'.")
        lookup = right.frame[[*self.on, *wanted]].dropna(subset=self.on).rename(columns=names)
        lookup = lookup.assign(**{name: in_order_of(left.columns[name], lookup[name]) for name in self.on})
        if (repeated := lookup.duplicated(self.on)).any():
            example = ", ".join(f"{name} = {lookup.loc[repeated, name].iloc[0]}" for name in self.on)
            fix = "Swap the tables, add a column to 'on', or aggregate first."
            raise OptionError("with", f"'{self.other}' has several rows for {example}. {fix}")
        frame = pd.merge(left.frame, lookup, on=self.on, how="left", indicator=" matched")
        matched = (frame.pop(" matched") == "both").to_numpy()
        wider = replace(
            left, frame=frame, columns=left.columns | {new: right.columns[old] for old, new in names.items()}
        )
        if self.how == "inner":
            wider = wider.keep(matched, f"No matching row in {self.other}")
            wider = replace(wider, conditions=(*left.conditions, *right.conditions))
        return Output({"": wider}, {"unmatched": int((~matched).sum())})

    def origin(self, name: str, inputs: Mapping[str, Origin], output: Output) -> Origin:
        """An inner join keeps only those whom the other table describes."""
        own, other = inputs[self.data], inputs[self.other]
        if self.how == "left":
            return own
        subsets = own.subsets
        if theirs := [phrase for phrase in other.subsets if phrase not in subsets]:
            subsets += (f"with a record {joined(theirs)}",)
        elif output.facts["unmatched"] and not (other.population and other.excluding != own.excluding):
            subsets += (f"with a record in “{self.other.replace('_', ' ')}”",)
        population = other.population or own.population
        return replace(own, population=population, subsets=subsets, excluding={**own.excluding, **other.excluding})

    def _check_keys(self, left: Dataset, right: Dataset) -> None:
        for name in self.on:
            if fault := column_fault(name, right.columns, (left.columns[name].type,), f"'{self.other}'"):
                raise OptionError("on", fault)
            if conflict := level_conflict(left.columns[name], right.columns[name]):
                message = f"'{name}' has other levels in '{self.other}': {conflict}. Declare the same in both."
                raise OptionError("on", message)
