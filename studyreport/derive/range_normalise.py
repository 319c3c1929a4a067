"""`range_normalise`: columns scaled so that their lowest observed value is 0 and their highest is 1."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from studyreport.data.dictionary import Column
from studyreport.derive.decimals import Inexact, divide, subtract
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.options import AnyColumn, NumberColumn, TableName
from studyreport.present.text import in_sentence, listing
from studyreport.schema import OneOrMore

MOST_NAMED = 4


class RangeNormalise(Step):
    """Adds COLUMN_normalised for each of `columns`. The range is that of all rows, or of each group in `by`."""

    cached: ClassVar[bool] = False

    data: TableName
    columns: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    by: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)

    def run(self, context: StepContext) -> Output:
        data, warnings = context.table(self.data), []
        groups = data.frame.groupby(self.by or np.zeros(len(data)), observed=True)
        for name in self.columns:
            check_new_name(f"{name}_normalised", data.columns, "columns")
            low, high = groups[name].transform("min"), groups[name].transform("max")
            if constant := int(((low == high) & data.frame[name].notna()).sum()):
                warnings.append(f"'{name}' has no range in {constant} rows, so its normalised value is missing there.")
            start, end = Inexact(low.to_numpy()), Inexact(high.where(high > low).to_numpy())
            values = divide(subtract(Inexact(data.numbers(name)), start), subtract(end, start)).value
            column = Column(type="number", label=f"Normalised {in_sentence(data.label(name))}")
            data = data.with_column(f"{name}_normalised", values, column)
        facts = {"columns": [data.label(name) for name in self.columns], "by": [data.label(name) for name in self.by]}
        return Output({"": data}, facts, tuple(warnings))

    def methods(self, facts: Mapping[str, Any]) -> str:
        labels, by = ([in_sentence(label) for label in facts[key]] for key in ("columns", "by"))
        named = listing(labels) if len(labels) <= MOST_NAMED else f"each of {len(labels)} scores"
        over = f"within each {listing(by)}" if by else "over all observations"
        return f"Range normalisation set the lowest value of {named} to 0 and the highest to 1, {over}."
