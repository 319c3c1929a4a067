"""One row for each group."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import pandas as pd
from pydantic import Field

from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.decimals import summarise_exactly
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.options import AnyColumn, TableName, column_fault
from studyreport.schema import OneOrMore, Schema, Text

Statistic = Literal["mean", "median", "sd", "sum", "min", "max", "count", "first", "last", "any", "all"]
NEEDS = {
    **dict.fromkeys(("mean", "median", "sd", "sum"), (*NUMERIC, "boolean")),
    **dict.fromkeys(("min", "max"), (*NUMERIC, "ordinal", "date", "datetime")),
    **dict.fromkeys(("any", "all"), ("boolean",)),
}


class Summarised(Schema):
    of: AnyColumn
    stat: Statistic
    label: Text | None = None


class Aggregate(Step):
    """Missing values are skipped; a group with none present gives a missing value, also for `sum`."""

    cached: ClassVar[bool] = False

    data: TableName
    by: Annotated[list[AnyColumn], OneOrMore, Field(min_length=1)]
    columns: dict[str, Summarised] = Field(min_length=1)
    order_by: AnyColumn | None = None

    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        data = data.having(*self.by, *([self.order_by] if self.order_by else []))
        frame = data.frame.sort_values(self.order_by, kind="stable") if self.order_by else data.frame
        groups = frame.groupby(self.by, observed=True, sort=True)
        result = replace(data.select(self.by), frame=groups.size().index.to_frame(index=False), key=tuple(self.by))
        warnings = []
        for name, wanted in self.columns.items():
            check_new_name(name, result.columns, ("columns", name))
            if fault := column_fault(wanted.of, data.columns, NEEDS.get(wanted.stat, ()), f"'{self.data}'"):
                raise OptionError(("columns", name), fault)
            group, source = groups[wanted.of], data.columns[wanted.of]
            if wanted.stat in ("first", "last") and not self.order_by and (group.nunique() > 1).any():
                raise OptionError(("columns", name), f"'{wanted.stat}' depends on the order of rows. Set 'order_by'.")
            if wanted.stat in ("first", "last") and (tied := self._tied(frame, wanted)):
                warnings.append(
                    f"Rows with different values of {wanted.of} are tied for {wanted.stat} by {self.order_by} in "
                    f"{tied} of the groups, so their order in the file decided. Give a finer 'order_by'."
                )
            if wanted.stat == "count":
                values = group.count().astype(float)
                column = Column(type="integer", label=f"{data.label(wanted.of)}, count")
            elif wanted.stat in ("mean", "median", "sd", "sum"):
                values = pd.Series(summarise_exactly(group, wanted.stat)).where(group.count().to_numpy() > 0)
                label = data.label(wanted.of) + (
                    "" if wanted.stat == "mean" else f", {wanted.stat.replace('sd', 'SD')}"
                )
                column = Column(type="number", label=label, unit=source.unit)
            else:
                values, column = group.agg(wanted.stat).where(group.count() > 0), source
            result = result.with_column(
                name, values.array, column.model_copy(update={"label": wanted.label or column.label})
            )
        return Output({"": result}, warnings=tuple(warnings))

    def _tied(self, frame: pd.DataFrame, wanted: Summarised) -> int:
        """The groups whose first or last moment has several different values. `frame` is in order."""
        if not self.order_by:
            return 0
        known = frame[frame[wanted.of].notna()]
        moment = known.groupby(self.by, observed=True)[self.order_by].transform(wanted.stat)
        ends = known[(known[self.order_by] == moment).to_numpy(dtype=bool)]
        return int((ends.groupby(self.by, observed=True)[wanted.of].nunique() > 1).sum())
