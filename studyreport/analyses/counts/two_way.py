"""What the kinds share that count an outcome's levels in groups."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from studyreport.analyses.analysis import View
from studyreport.analyses.estimates import add_estimates, contrast_notes
from studyreport.analyses.groups.independent import (
    ComparisonDetails,
    count_table,
    describe_counts,
)
from studyreport.analyses.keys import (
    SIZE_ROW,
    WITH_MISSING,
    category_of,
    denominators,
    groups_in_order,
    if_wanted,
    is_present,
    missing_cell,
    missing_row_of,
    size_of,
    sized,
    total_of,
    without_value,
)
from studyreport.analyses.matching import as_category
from studyreport.analyses.populations import Counting
from studyreport.analyses.provenance import counts_rows, flag_row_counts
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed, Level, Note, key_of, variable
from studyreport.options import AnyColumn
from studyreport.present.statistic import Denominator
from studyreport.present.text import upper_first
from studyreport.stats.result import Result


class CountsDetails(ComparisonDetails, total=False):
    overall: dict[str, Any]
    levels: dict[str, str]
    strata: int
    informative_strata: int


def described(data: Dataset, outcome: str, by: str) -> tuple[Mapping[str, Any], ...]:
    """Each group of `by`, which no row may lack."""
    table, sizes = (
        count_table(data.complete(outcome, by), outcome, by),
        np.bincount(data.codes(by), minlength=len(data.levels(by))).tolist(),
    )
    return tuple(
        {"level": code, "label": label, "missing": size - int(row.sum())} | describe_counts(row, data.levels(outcome))
        for (code, label), row, size in zip(data.levels(by).items(), table, sizes, strict=True)
    )


def overall(data: Dataset, outcome: str) -> dict[str, Any]:
    missing, *counts = np.bincount(data.codes(outcome) + 1, minlength=len(data.levels(outcome)) + 1)
    return describe_counts(np.array(counts, dtype=int), data.levels(outcome)) | {"missing": int(missing)}


class TwoWay(Counting):
    """A column of any type serves as a category."""

    details_type = CountsDetails

    outcome: AnyColumn

    def categories(self, data: Dataset, *names: str | None) -> Dataset:
        for name in filter(None, names):
            data = as_category(data, name)
        return data

    def finished(self, result: Result, data: Dataset, used: Dataset) -> Result:
        """With the outcome's levels, which a column that declares none has from the data."""
        details = {**result.details, "overall": overall(data, self.outcome), "levels": data.levels(self.outcome)}
        result = replace(result, label=data.label(self.outcome), details=details)
        return result if counts_rows(result) else flag_row_counts(result, used)

    def start_table(self, view: View, caption: str) -> tuple[Keyed, Level]:
        """The table, and the row that takes the test."""
        label, result = view.data.label(self.outcome), view.results[""]
        notes = []
        if without_value(result.details["overall"]):
            notes.append(Note("Percentages leave out missing values.", "percent=known"))
            notes += [Note("The test leaves out missing values.", f"{name}/p") for name in WITH_MISSING]
        caption += ", counting rows and not participants" * counts_rows(result)
        keyed = Keyed(upper_first(caption), upper_first(label), [*notes, *contrast_notes(result)], legend="note")
        return keyed, replace(variable(self.outcome, upper_first(label)), shown="if_needed")

    def add_column(
        self,
        keyed: Keyed,
        view: View,
        row: Level,
        column: Sequence[Level],
        group: Mapping[str, Any],
        totals: Callable[[str], Mapping[str, Denominator]],
    ) -> None:
        """`totals` gives a level's denominators."""
        shown, title = view.shown(), view.data.label(self.outcome)
        for code in shown.result.details["levels"]:
            level = replace(
                category_of(view.data, self.outcome, code), title=title, key_aliases=(key_of(self.outcome),)
            )
            keyed.put([row, level], column, shown.share_cell(group["counts"][code], totals(code)))

    def two_way_table(self, view: View, by: str, caption: str, printed: Sequence[str] | None) -> Keyed:
        shown, result = view.shown(), view.results[""]
        keyed, row = self.start_table(view, caption)
        any_missing = without_value(result.details["overall"])
        groups = [group for group in result.groups if is_present(group)]
        for own, group in [
            *zip(groups_in_order(view.data, by, groups).values(), groups, strict=True),
            (total_of(by, "Total"), result.details["overall"]),
        ]:
            column = [sized(own, shown, size_of(group), of_rows=counts_rows(result))]
            size_row = replace(SIZE_ROW, key_aliases=(key_of(self.outcome),), wanted="on_request")
            keyed.put([row, size_row], column, shown.count_cell(group["n"]))
            self.add_column(keyed, view, row, column, group, partial(denominators, group, peers=groups))
            missing = replace(missing_row_of(result), key_aliases=size_row.key_aliases, wanted=if_wanted(any_missing))
            keyed.put([row, missing], column, missing_cell(shown, group))
        if result.test or result.reason:
            add_estimates(keyed, [row], shown, printed)
            keyed.add([row], **shown.p_cells(name_test=True))
        return keyed
