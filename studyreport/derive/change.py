"""Change from each participant's own baseline."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from studyreport.data.dictionary import CATEGORICAL, NUMERIC, Column
from studyreport.derive.decimals import Inexact, subtract, without_noise
from studyreport.derive.reshape import check_one_row_each
from studyreport.derive.step import Output, Step, StepContext, check_level, check_new_name
from studyreport.errors import OptionError
from studyreport.options import AnyColumn, NumberColumn, TableName, column_of
from studyreport.schema import OneOrMore, Text

LABELS = {"difference": "{}, change", "percent": "{}, change", "ratio": "{}, ratio to baseline"}


class Change(Step):
    """Adds COLUMN_baseline and COLUMN_change for each of `columns`."""

    cached: ClassVar[bool] = False

    data: TableName
    columns: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    subject: Annotated[list[AnyColumn], OneOrMore, Field(min_length=1)]
    time: Annotated[Text, column_of(*CATEGORICAL, *NUMERIC)]
    baseline: Text
    method: Literal["difference", "percent", "ratio"] = "difference"
    keep_baseline: bool = True

    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        if data.is_categorical(self.time):
            check_level(data, self.time, self.baseline, "baseline")
            at_baseline = data.codes(self.time) == list(data.levels(self.time)).index(self.baseline)
        else:
            at_baseline = np.array([f"{time:.15g}" == self.baseline for time in data.numbers(self.time)], dtype=bool)
            if not at_baseline.any():
                raise OptionError("baseline", f"no row has {self.time} = {self.baseline}. Give the baseline's value.")
        baseline = data.keep(at_baseline & data.frame[self.subject].notna().all(axis=1).to_numpy())
        check_one_row_each(baseline, self.subject, "subject")
        starts = data.frame[self.subject].merge(
            baseline.frame[[*self.subject, *self.columns]], on=self.subject, how="left"
        )
        warnings = []
        for name in self.columns:
            start, source = starts[name].to_numpy(dtype=float), data.columns[name]
            change = subtract(Inexact(data.numbers(name)), Inexact(start)).value
            if self.method != "difference":
                if unusable := int((start <= 0).sum()):
                    warnings.append(f"{unusable} rows have a baseline {name} of 0 or less, so no {self.method} change.")
                divisor = np.where(start > 0, start, np.nan)
                change = 100 * change / divisor if self.method == "percent" else data.numbers(name) / divisor
                change = without_noise(change)
            unit = {"difference": source.unit, "percent": "%", "ratio": None}[self.method]
            made = {
                f"{name}_baseline": (start, source.model_copy(update={"label": f"{data.label(name)} at baseline"})),
                f"{name}_change": (
                    change,
                    Column(type="number", label=LABELS[self.method].format(data.label(name)), unit=unit),
                ),
            }
            for new, (values, column) in made.items():
                check_new_name(new, data.columns, "columns")
                data = data.with_column(new, values, column)
        if not self.keep_baseline:
            # Those who have nothing but a baseline leave the study here, which a flow diagram must count.
            people = data.person_codes()
            followed = (np.bincount(people, ~at_baseline) > 0)[people] | (data.participant is None)
            data = data.keep(followed, "No measurement after baseline").keep(~at_baseline[followed])
        return Output({"": data}, warnings=tuple(warnings))
