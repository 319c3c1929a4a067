"""`table_one`: the characteristics of a sample, overall and by group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from studyreport.analyses.analysis import Analysis, Context, Pin, View
from studyreport.analyses.groups.compare import TestName
from studyreport.analyses.groups.independent import (
    RANK_TESTS,
    ComparisonDetails,
    PlannedTest,
    compare_groups,
    describe_counts,
    samples_by,
)
from studyreport.analyses.groups.r_calls import INDEPENDENT, between_groups
from studyreport.analyses.provenance import counts_rows, digits_of, flag_row_counts, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import (
    differed,
    event_label,
    leaning,
    rule_sentences,
    tests_sentence,
    with_contrast,
)
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.options import CategoryColumn, MeasuredColumn
from studyreport.present.figure import Figure
from studyreport.present.forest import ForestRow, forest
from studyreport.present.method_names import as_label, variant_of
from studyreport.present.shown import NOT_ESTIMABLE, SUMMARY_NAMES, Shown, Summary
from studyreport.present.table import Cell, Heading, Row, Table
from studyreport.present.text import cite, in_sentence, listing, upper_first
from studyreport.schema import key_error
from studyreport.stats import assumptions, balance
from studyreport.stats.result import Effect, Result
from studyreport.stats.samples import describe

NO_YES = (("no", "yes"), ("false", "true"), ("unchecked", "checked"))
SPELLED_OUT = {
    "mean": "means with standard deviations",
    "median": "medians with quartiles",
    "mean_sem": "means with standard errors",
    "": "counts with percentages of the known values",
}


def summaries_sentence(subject: str, results: Iterable[Result]) -> str:
    spelled = (SPELLED_OUT[result.details.get("summary", "").removesuffix("_pm")] for result in results)
    return f"{subject} are given as {listing(list(dict.fromkeys(spelled)), 'or')}."


def _present(result: Result) -> list[Mapping[str, Any]]:
    """The groups that have rows, with or without a value."""
    return [group for group in result.groups if group["n"] or group["missing"]]


def _under_question(question: str, choices: Mapping[str, list[Row]], data: Dataset) -> list[Row]:
    """A check-all-that-apply question. Its choices share one row of missing counts, if theirs are the same."""
    missing = [own[1:] for own in choices.values()]
    counts = [[cell.text for row in own for cell in row.cells] for own in missing]
    shared = all(own == counts[0] for own in counts)
    rows = [Row(f"{question}, n (%)")]
    for name, own in choices.items():
        rows.append(Row(data.label(name).removeprefix(f"{question}: "), own[0].cells, 1))
        rows += [] if shared else [Row(row.label, row.cells, 2) for row in own[1:]]
    return rows + (missing[0] if shared else [])


class TableOneDetails(ComparisonDetails, total=False):
    overall: dict[str, Any]
    summary: Summary


class TableOne(Analysis):
    name_in_prose = "table of characteristics"
    details_type = TableOneDetails
    r_files = (INDEPENDENT,)

    variables: list[MeasuredColumn] = Field(min_length=1)
    by: CategoryColumn | None = None
    overall: bool = True
    p_values: bool = True
    smd: bool = True
    missing: bool = True
    summary: Summary | Literal["auto"] = "auto"
    summaries: dict[MeasuredColumn, Summary] = Field(default_factory=dict)
    tests: dict[MeasuredColumn, TestName] = Field(default_factory=dict)
    continuity: bool | None = None
    all_levels: bool = False

    @model_validator(mode="after")
    def _name_own_variables(self) -> Self:
        if len(set(self.variables)) < len(self.variables) or self.by in self.variables:
            raise key_error("variables", "list each variable once, and leave out the column in 'by'.")
        for key in ("summaries", "tests"):
            if unlisted := [name for name in getattr(self, key) if name not in self.variables]:
                raise key_error(key, f"'{unlisted[0]}' is not among 'variables'. Add it there, or remove it here.")
        for key in ("tests", "continuity"):
            if key in self.model_fields_set and not (self.by and self.p_values):
                raise key_error(
                    key, f"'{key}' has no effect, since no test is run without 'by' and 'p_values'. Remove it."
                )
        return self

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        for name in filter(data.is_categorical, self.summaries):
            raise OptionError(("summaries", name), f"'{name}' is a category, so it has no mean or median. Remove it.")
        if self.by:
            # Rows without a group leave the overall column too, so that the columns add up.
            data = data.keep(data.codes(self.by) >= 0, f"{data.label(self.by)} is missing")
        return {name: self._run_one(data, name, context) for name in self.variables}

    def _run_one(self, data: Dataset, name: str, context: Context) -> Result:
        used = data.complete(*filter(None, (self.by, name)))
        if self.by:
            planned = PlannedTest(self.tests.get(name, "auto"), self.because, None, self.continuity, ("tests", name))
            result = compare_groups(data, name, self.by, planned, context)
        else:
            result = on_rows(Result(label=data.label(name), unit=data.columns[name].unit), used, independent=False)
        details = dict(result.details)
        if data.is_categorical(name):
            overall = describe_counts(
                np.bincount(used.codes(name), minlength=len(data.levels(name))), data.levels(name)
            )
            smd = balance.smd_of_counts(np.array([list(group["counts"].values()) for group in result.groups]))
        else:
            values = np.sort(used.numbers(name))
            overall = describe(values)
            smd = balance.smd_of_numbers(samples_by(used, name, self.by)) if self.by else None
            skewed = result.test in RANK_TESTS if result.test else assumptions.shapiro_wilk(values).passed is False
            automatic = "median" if skewed else "mean"
            details["summary"] = self.summaries.get(name, automatic if self.summary == "auto" else self.summary)
            result = replace(result, digits=digits_of(used, name))
        details["overall"] = overall | {"missing": len(data) - len(used)}
        if not self.p_values:
            kept = ("n", "label", "unit", "digits", "groups", "excluded", "account")
            result = Result(**{field: getattr(result, field) for field in kept})
        if smd is not None and len(_present(result)) > 2:
            # The table says that it is unsigned, also where only two of the groups have this variable.
            smd = abs(smd)
        effects = {"smd": Effect("standardised difference", smd)} if self.by else {}
        result = replace(result, details=details, effects={**result.effects, **effects})
        return result if counts_rows(result) else flag_row_counts(result, used)

    def _columns(self, result: Result) -> list[Mapping[str, Any]]:
        overall = [{"label": "Overall", **result.details["overall"]}] if self.overall or not self.by else []
        return overall + _present(result)

    def tables(self, view: View) -> Mapping[str, Table]:
        style, data, first = view.style, view.data, view.results[self.variables[0]]
        of_rows = counts_rows(*view.results.values())

        def size(column: Mapping[str, Any]) -> str:
            count = style.count(column["n"] + column["missing"])
            return f"({count} rows)" if of_rows else f"({style.equation('N', count)})"

        headings = [
            Heading(column["label"], data.label(self.by) if self.by and "level" in column else "", detail=size(column))
            for column in self._columns(first)
        ]
        adjusted = any(result.p_adjusted is not None for result in view.results.values())
        if self.by:
            headings += [Heading("SMD")] * self.smd + [Heading(style.p_heading)] * self.p_values
            headings += [Heading(f"Adjusted {style.p_heading}")] * adjusted
        rows: list[Row] = []
        for question, names in groupby(self.variables, lambda name: self._question(data, name)):
            each = {name: self._rows(view, name, adjusted) for name in names}
            rows += _under_question(question, each, data) if question else chain(*each.values())
        caption = f"Characteristics of the {'rows' if of_rows else 'participants'}"
        caption += f" by {in_sentence(data.label(self.by))}" if self.by else ""
        return {"": Table(caption, "Characteristic", headings, rows, [self._general_note(view), *view.footnotes.notes])}

    def _is_one_row(self, data: Dataset, name: str) -> bool:
        return tuple(text.casefold() for text in data.levels(name).values()) in NO_YES and not self.all_levels

    def _question(self, data: Dataset, name: str) -> str | None:
        return data.columns[name].question if self._is_one_row(data, name) else None

    def _rows(self, view: View, name: str, adjusted: bool) -> list[Row]:
        shown, levels = view.shown(name), view.data.levels(name)
        columns, label = self._columns(shown.result), view.data.label_with_unit(name)
        level_rows = [
            Row(text, [shown.share_cell(column["counts"][level], column["n"]) for column in columns], 1)
            for level, text in levels.items()
        ]
        if not levels:
            summary = shown.result.details["summary"]
            label, cells = (
                f"{label}, {SUMMARY_NAMES[summary]}",
                [shown.summary_cell(column, summary) for column in columns],
            )
        elif self._is_one_row(view.data, name):
            label, cells, level_rows = f"{label}, n (%)", list(level_rows[1].cells), []
        else:
            label, cells = f"{label}, n (%)", [Cell()] * len(columns)
        if self.missing and shown.result.details["overall"]["missing"]:
            level_rows.append(Row("Missing", [shown.count_cell(column["missing"]) for column in columns], 1))
        return [Row(label, cells + (self._comparison_cells(shown, view, adjusted) if self.by else [])), *level_rows]

    def _comparison_cells(self, shown: Shown, view: View, adjusted: bool) -> list[Cell]:
        smd = shown.result.effects["smd"].estimate
        cells = [shown.cell(NOT_ESTIMABLE if smd is None else view.style.number(smd), smd)] * self.smd
        if self.p_values:
            cell = shown.p_cell(view.footnotes)
            tested = shown.result.p is not None
            cells.append(view.footnotes.marked(cell, f"{as_label(variant_of(shown.result))}.") if tested else cell)
        return cells + [shown.p_cell(adjusted=True)] * adjusted

    def _general_note(self, view: View) -> str:
        results = list(view.results.values())
        notes = []
        if any(result.details["overall"]["missing"] for result in results):
            notes.append("Summaries and percentages leave out missing values.")
        if any(self._question(view.data, name) for name in self.variables):
            notes.append("Where several answers could be chosen, percentages need not add up to 100.")
        summaries = " ".join(
            SUMMARY_NAMES[result.details["summary"]] for result in results if "summary" in result.details
        )
        terms = {"IQR": "interquartile range", "SD": "standard deviation", "SEM": "standard error of the mean"}
        used = [f"{term}, {meaning}" for term, meaning in terms.items() if term in summaries]
        if self.by and self.smd:
            groups = [group["label"] for group in _present(results[0])]
            sense = (
                f"{groups[1]} minus {groups[0]}; in the second of two levels; unsigned for more than two"
                if len(groups) == 2
                else "mean absolute value over pairs of groups"
            )
            used.append(f"SMD, standardised mean difference ({sense})")
            if any(result.effects["smd"].estimate is None for result in results):
                used.append(f"{NOT_ESTIMABLE}, not estimable")
        return " ".join(notes + (["; ".join(used) + "."] if used else []))

    def figures(self, view: View) -> Mapping[str, Figure]:
        if not (self.by and self.smd):
            return {}
        rows = [
            ForestRow(view.data.label(name), replace(view.shown(name).effect("smd"), digits=2))
            for name in self.variables
        ]
        caption = f"Standardised differences in characteristics by {in_sentence(view.data.label(self.by))}."
        return {"": forest(rows, "Standardised mean difference", caption)}

    def methods(self, view: View) -> list[str]:
        results = list(view.results.values())
        sentences = [summaries_sentence("Characteristics", results)]
        if self.by and self.smd:
            sentences.append(
                f"Balance between groups is described by standardised mean differences{cite('austin2009')}."
            )
        if self.by:
            sentences += rule_sentences(results, view.style) + tests_sentence(
                results, f"by {in_sentence(view.data.label(self.by))}"
            )
        return sentences

    def sentences(self, view: View) -> list[str]:
        if not (self.by and self.p_values):
            return []
        by, sentences = in_sentence(view.data.label(self.by)), []
        for name in self.variables:
            shown = view.shown(name)
            label = upper_first(event_label(view.data, name, shown.result))
            statement = with_contrast(shown.result, shown.statement())
            sentences.append(f"{label} {differed(shown)} by {by}{leaning(shown)} ({statement}).")
        return sentences

    def only_describes(self, plan: Sequence[Analysis]) -> bool:
        """Unless it is split by another analysis's outcome."""
        return self.by not in [getattr(analysis, "outcome", None) for analysis in plan]

    def pins(self, chosen: Mapping[str, Result]) -> list[Pin]:
        return [Pin("tests", str(result.test), name) for name, result in chosen.items()]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result, outcome, by = job.results[part], job.column(part), job.optional(self.by)
        if not by:
            return [call("count_complete", outcome), call("describe_overall", outcome)]
        calls = [*between_groups(result, outcome, by, None, self.continuity), call("describe_overall", outcome, by)]
        return (
            calls if result.effects["smd"].estimate is None else [*calls, call("standardised_difference", outcome, by)]
        )
