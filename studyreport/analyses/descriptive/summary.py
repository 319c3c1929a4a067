"""`summary`: any table, summarised by groups, without tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.descriptive.table_one import NO_YES, summaries_sentence
from studyreport.analyses.groups.independent import describe_counts
from studyreport.analyses.matching import factor_of, refuse_repeats
from studyreport.analyses.provenance import counts_rows, digits_of, flag_row_counts, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.options import AnyColumn, MeasuredColumn
from studyreport.present.shown import NO_VALUE, SUMMARY_NAMES, Shown, Summary
from studyreport.present.table import Cell, Heading, Row, Table
from studyreport.present.text import in_sentence, listing, upper_first
from studyreport.schema import OneOrMore
from studyreport.stats.result import Result
from studyreport.stats.samples import describe_each, split_sorted

MOST_GROUPS = 500
OVERALL = "Overall"
Labels = tuple[str, ...]


@dataclass(frozen=True)
class Measure:
    """A row or column of the table: a variable, or one level of it. `cells` are by the labels of their group."""

    variable: str
    level: str
    kind: str
    cells: Mapping[Labels, Cell]


class SummaryDetails(TypedDict, total=False):
    overall: dict[str, Any]
    summary: Summary


class SummaryTable(Analysis):
    name_in_prose = "summary by groups"
    details_type = SummaryDetails

    variables: Annotated[list[MeasuredColumn], OneOrMore] = Field(min_length=1)
    by: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    across: AnyColumn | None = None
    variables_as: Literal["rows", "columns"] = "rows"
    summary: Summary = "mean_pm"
    summaries: dict[MeasuredColumn, Summary] = Field(default_factory=dict)
    digits: int | None = Field(default=None, ge=0, le=6)
    overall: bool = False
    counts: bool = True

    @property
    def _factors(self) -> list[str]:
        return [*self.by, *filter(None, [self.across])]

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        refuse_repeats({"variables": self.variables, "by": self.by, "across": [self.across]})
        for name in self.summaries:
            if name not in self.variables or data.is_categorical(name):
                raise OptionError(("summaries", name), f"'{name}' is not among the numbers in 'variables'. Remove it.")
        if self.across and self.variables_as == "rows":
            raise OptionError("across", "'across' needs 'variables_as: columns'. Add that, or list the column in 'by'.")
        if self.across and self.overall:
            raise OptionError("overall", "'overall' cannot be combined with 'across'. Remove one.")
        for name in self._factors:
            data = data.keep(data.frame[name].notna().to_numpy(), f"{data.label(name)} is missing")
        codes, groups = self._groups(data)
        return {name: self._describe(data, name, codes, groups) for name in self.variables}

    def _groups(self, data: Dataset) -> tuple[np.ndarray, list[dict[str, Any]]]:
        """Each row's group, and the combinations of levels that occur, in order."""
        factors = [factor_of(data, name) for name in self._factors]
        codes = np.zeros(len(data), dtype=np.int64)
        for factor in factors:
            codes = np.unique(codes * len(factor.levels) + factor.codes, return_inverse=True)[1]
        first_rows = np.unique(codes, return_index=True)[1]
        if len(first_rows) > MOST_GROUPS:
            raise OptionError("by", f"this makes {len(first_rows):,} groups; a table takes {MOST_GROUPS}. Use fewer.")
        levels, groups = [list(factor.levels.items()) for factor in factors], []
        for row in first_rows:
            own = [items[factor.codes[row]] for items, factor in zip(levels, factors, strict=True)] or [
                ("all", OVERALL)
            ]
            names, labels = zip(*own, strict=True)
            groups.append({"level": ":".join(names), "label": ", ".join(labels), "labels": labels})
        return codes, groups

    def _describe(self, data: Dataset, name: str, codes: np.ndarray, groups: list[dict[str, Any]]) -> Result:
        used, levels = data.complete(name), data.levels(name)
        samples = [*split_sorted(data.numbers(name), codes, len(groups)), np.sort(used.numbers(name))]
        described: Sequence[dict[str, Any]] = (
            [describe_counts(np.bincount(sample.astype(int), minlength=len(levels)), levels) for sample in samples]
            if levels
            else describe_each(samples)
        )
        sizes = [*np.bincount(codes).tolist(), len(data)]
        *within, overall = (one | {"missing": size - one["n"]} for one, size in zip(described, sizes, strict=True))
        result = Result(
            label=data.label(name),
            unit=data.columns[name].unit,
            digits=None if levels else digits_of(used, name) if self.digits is None else self.digits,
            groups=tuple(group | one for group, one in zip(groups, within, strict=True)),
            details={"overall": overall} | ({} if levels else {"summary": self.summaries.get(name, self.summary)}),
        )
        # The overall column pools the groups, so a participant who is in two of them has two rows there.
        within_groups = None if self.overall else codes[data.frame[name].notna().to_numpy()]
        return flag_row_counts(on_rows(result, used, independent=False), used, within_groups)

    def _by_labels(self, result: Result) -> dict[Labels, Mapping[str, Any]]:
        groups = {tuple(group["labels"]): group for group in result.groups}
        # One label longer than the others, so that it cannot be taken for a level of the same name.
        overall = {(*[""] * len(self.by), OVERALL): result.details["overall"]}
        return groups | (overall if self.overall and self.by else {})

    def _measures(self, view: View, name: str, *, with_size: bool) -> list[Measure]:
        shown, levels, label = view.shown(name), view.data.levels(name), view.data.label_with_unit(name)
        groups = self._by_labels(shown.result)
        yes_no = tuple(text.casefold() for text in levels.values()) in NO_YES
        measures = [
            Measure(
                label,
                "" if yes_no else text,
                "n (%)",
                {key: shown.share_cell(group["counts"][level], group["n"]) for key, group in groups.items()},
            )
            for level, text in list(levels.items())[yes_no:]
        ] or [_number_measure(shown, label, groups)]
        if with_size:
            measures.append(Measure(label, "n", "", self._sizes(view, name)))
        if self.counts and shown.result.details["overall"]["missing"]:
            missing = {key: shown.count_cell(group["missing"]) for key, group in groups.items()}
            measures.append(Measure(label, "Missing", "", missing))
        return measures

    def _sizes(self, view: View, name: str) -> dict[Labels, Cell]:
        """The number of values behind each summary or percentage of a variable."""
        shown = view.shown(name)
        return {key: shown.count_cell(group["n"]) for key, group in self._by_labels(shown.result).items()}

    def tables(self, view: View) -> Mapping[str, Table]:
        data, keys = view.data, list(self._by_labels(view.results[self.variables[0]]))
        sizes = {tuple(one["n"] for one in self._by_labels(result).values()) for result in view.results.values()}
        sized = self.counts and any(size > 1 for own in sizes for size in own)
        # One n serves all the variables only if it is true of each.
        shared = sized and len(sizes) == 1
        measures = [Measure("n", "", "", self._sizes(view, self.variables[0]))] if shared else []
        for name in self.variables:
            measures += self._measures(view, name, with_size=sized and not shared)
        kinds = list(dict.fromkeys(measure.kind for measure in measures if measure.kind))
        notes = [f"Values are {kinds[0]}."] if len(kinds) == 1 else []
        if any(result.details["overall"]["missing"] for result in view.results.values()):
            notes.append("Summaries and percentages leave out missing values.")
        if self.variables_as == "rows":
            stub, (headings, rows) = "Variable", self._down(view, measures, keys, len(kinds) > 1)
        else:
            stub = upper_first(listing([in_sentence(data.label(name)) for name in self.by]))
            sides = list(factor_of(data, self.across).levels.values()) if self.across else []
            headings, rows = self._along(measures, keys, sides, len(kinds) > 1)
        grouped = listing([in_sentence(data.label(name)) for name in self._factors])
        subject = upper_first(data.label(self.variables[0])) if len(self.variables) == 1 else "Summary"
        caption = subject + (f" by {grouped}" if grouped else "")
        if counts_rows(*view.results.values()):
            caption += ", counting rows and not participants"
        return {"": Table(caption, stub, headings, rows, notes)}

    def _down(
        self, view: View, measures: list[Measure], keys: list[Labels], named: bool
    ) -> tuple[list[Heading], list[Row]]:
        """Variables as rows. `named` puts the kind of summary in each label."""
        lone = view.data.label(self.by[0]) if len(self.by) == 1 else ""
        headings = [Heading(key[-1], ", ".join(filter(None, key[:-1])) or lone * (len(key) == 1)) for key in keys]
        rows, previous = [], None
        for measure in measures:
            label = measure.variable + (f", {measure.kind}" if named and measure.kind else "")
            cells = [measure.cells[key] for key in keys]
            if measure.level and measure.variable != previous:
                rows.append(Row(label))
            rows.append(Row(measure.level, cells, 1) if measure.level else Row(label, cells))
            previous = measure.variable
        return headings, rows

    def _along(
        self, measures: list[Measure], keys: list[Labels], side_labels: list[str], named: bool
    ) -> tuple[list[Heading], list[Row]]:
        """Variables as columns, repeated for each level of `across`."""
        sides: list[Labels] = [(label,) for label in side_labels] or [()]
        # A variable with several columns spans them.
        spanning = {measure.variable for measure in measures if measure.level}
        headings = []
        for side, measure in product(sides, measures):
            if measure.variable not in spanning:
                headings.append(Heading(measure.variable, ", ".join(side), detail=measure.kind * named))
                continue
            text = measure.level or upper_first(measure.kind) or "Value"
            detail = measure.kind if named and measure.level else ""
            headings.append(Heading(text, ", ".join([*side, measure.variable]), detail=detail))
        rows: list[Row] = []
        previous: Labels = ()
        for line in dict.fromkeys(key[:-1] if self.across else key for key in keys):
            *outer, own = [label for label in line if label] or [OVERALL]
            rows += [
                Row(label, indent=depth)
                for depth, label in enumerate(outer)
                if line[: depth + 1] != previous[: depth + 1]
            ]
            cells = [measure.cells.get((*line, *side), Cell(NO_VALUE)) for side, measure in product(sides, measures)]
            rows.append(Row(own, cells, len(outer)))
            previous = line
        return headings, rows

    def sentences(self, view: View) -> list[str]:
        return []

    def methods(self, view: View) -> list[str]:
        return [summaries_sentence("Variables", view.results.values())]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        factors = [*map(job.column, self._factors)] or [Code("numeric(nrow(d))")]
        arguments = job.column(part), job.define("cells", call("cells_of", *factors))
        return [call(function, *arguments) for function in ("count_complete", "describe_groups", "describe_overall")]


def _number_measure(shown: Shown, label: str, groups: Mapping[Labels, Mapping[str, Any]]) -> Measure:
    """If no group has more than one value, the values stand alone."""
    if all(group["n"] <= 1 for group in groups.values()):
        cells = {key: shown.cell(shown.measurement(group["mean"]), group["mean"]) for key, group in groups.items()}
        return Measure(label, "", "", cells)
    summary = shown.result.details["summary"]
    return Measure(
        label, "", SUMMARY_NAMES[summary], {key: shown.summary_cell(group, summary) for key, group in groups.items()}
    )
