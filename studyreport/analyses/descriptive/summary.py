"""`summary`: any table, summarised by groups, without tests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations, product
from typing import Annotated, Any, Literal, TypedDict

import numpy as np
from pydantic import Field

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.descriptive.table_one import summaries_sentences
from studyreport.analyses.groups.independent import describe_counts
from studyreport.analyses.keys import (
    MISSING,
    SIZE_ROW,
    aside,
    category_of,
    denominators,
    group_of,
    is_no_yes,
    missing_cell,
    missing_notes,
    sized,
    total_of,
    without_value,
)
from studyreport.analyses.matching import factor_of, refuse_repeats
from studyreport.analyses.populations import Counting, Sizes
from studyreport.analyses.provenance import counts_rows, digits_of, flag_row_counts, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import VARIABLE, Keyed, Level, variable
from studyreport.options import AnyColumn, MeasuredColumn
from studyreport.present.shown import Shown, Summary
from studyreport.present.statistic import Statistic
from studyreport.present.text import in_sentence, listing, upper_first
from studyreport.schema import OneOrMore
from studyreport.stats.result import Result
from studyreport.stats.samples import describe_each, split_sorted

MOST_GROUPS = 5_000
OVERALL = "Overall"
Cells = list[tuple[list[Level], Statistic]]
# Each row's group, and the groups.
Grouping = tuple[np.ndarray, list[dict[str, Any]]]


class SummaryDetails(TypedDict, total=False):
    overall: dict[str, Any]
    summary: Summary
    totals: list[dict[str, Any]]
    counted_by: list[str]


class SummaryTable(Counting):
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
    totals: Annotated[list[Annotated[list[AnyColumn], OneOrMore]], OneOrMore] = Field(default_factory=list)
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
        for name in chain(*self.totals):
            if name not in self._factors or self.overall:
                fault = "'totals' cannot be combined with 'overall'" if self.overall else f"'{name}' is not in 'by'"
                raise OptionError("totals", f"{fault}. Remove one." if self.overall else f"{fault}. Add it there.")
        refuse_repeats({"totals": list(chain(*self.totals))})
        data, sizes = self.in_population(data, context, self._factors)
        for name in self._factors:
            data = data.keep(data.frame[name].notna().to_numpy(), f"{data.label(name)} is missing")
        groupings = [self._groups(data, pooled, sizes) for pooled in self._poolings]
        return {name: self._describe(data, name, groupings, sizes) for name in self.variables}

    @property
    def _poolings(self) -> list[list[str]]:
        """The columns that each grouping pools: none, and then each combination of the totals."""
        sizes = range(len(self.totals) + 1)
        return [list(chain(*pooled)) for size in sizes for pooled in combinations(self.totals, size)]

    def _groups(self, data: Dataset, pooled: Sequence[str], sizes: Sizes) -> Grouping:
        """Each row's group, and the combinations of levels that occur, in order."""
        factors = {name: factor_of(data, name) for name in self._factors if name not in pooled}
        codes = np.zeros(len(data), dtype=np.int64)
        for factor in factors.values():
            codes = np.unique(codes * len(factor.levels) + factor.codes, return_inverse=True)[1]
        first_rows = np.unique(codes, return_index=True)[1]
        if len(first_rows) > MOST_GROUPS:
            raise OptionError("by", f"this makes {len(first_rows):,} groups; a table takes {MOST_GROUPS:,}. Use fewer.")
        levels, groups = {name: list(factor.levels.items()) for name, factor in factors.items()}, []
        for row in first_rows:
            own = {
                name: levels[name][factors[name].codes[row]] if name in factors else (None, "Total")
                for name in self._factors
            }
            labels = [label for _, label in own.values()] or [OVERALL]
            level = ":".join("total" if code is None else code for code, _ in own.values()) or "all"
            group = {
                "level": level,
                "label": ", ".join(labels),
                "labels": labels,
                "codes": [code for code, _ in own.values()],
            }
            groups.append(group | sizes.of({name: code for name, (code, _) in own.items()}))
        return codes, groups

    def _describe(self, data: Dataset, name: str, groupings: Sequence[Grouping], sizes: Sizes) -> Result:
        used, levels = data.complete(name), data.levels(name)

        def described(codes: np.ndarray, groups: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
            samples = split_sorted(data.numbers(name), codes, len(groups))
            each: Sequence[dict[str, Any]] = (
                [describe_counts(np.bincount(sample.astype(int), minlength=len(levels)), levels) for sample in samples]
                if levels
                else describe_each(samples)
            )
            rows = np.bincount(codes, minlength=len(groups)).tolist()
            return [
                {**group, **one, "missing": size - one["n"]}
                for group, one, size in zip(groups, each, rows, strict=True)
            ]

        within, *totals = (described(*grouping) for grouping in groupings)
        [overall] = described(np.zeros(len(data), dtype=np.int64), [sizes.of(dict.fromkeys(self._factors))])
        details: dict[str, Any] = {"overall": overall}
        details |= {} if levels else {"summary": self.summaries.get(name, self.summary)}
        details |= {"totals": list(chain(*totals))} if totals else {}
        details |= {"counted_by": list(sizes.columns)} if self.population else {}
        result = Result(
            label=data.label(name),
            unit=data.columns[name].unit,
            digits=None if levels else digits_of(used, name) if self.digits is None else self.digits,
            groups=tuple(within),
            details=details,
        )
        # A total pools groups, so a participant who is in two of them has two rows there.
        coarsest = None if self.overall else groupings[-1][0][data.frame[name].notna().to_numpy()]
        result = flag_row_counts(on_rows(result, used, independent=False), used, coarsest)
        result = self.of_people(result, data, name)
        return result

    def _described(self, result: Result) -> list[Mapping[str, Any]]:
        """The groups, then their totals. Each has the `codes` of its levels, with None where it pools them."""
        overall = [result.details["overall"] | {"codes": [None] * len(self.by), "labels": [OVERALL] * len(self.by)}]
        return [
            *result.groups,
            *result.details.get("totals", ()),
            *(overall if self.overall and self.by else []),
        ]

    def _gaps(self, result: Result) -> list[Mapping[str, Any]]:
        """The combinations without rows that would leave a gap in a row or a column."""
        groups, overall = self._described(result), result.details["overall"]
        present = dict.fromkeys(tuple(zip(group["codes"], group["labels"], strict=False)) for group in groups)
        lines, sides = (dict.fromkeys(levels[part] for levels in present) for part in (slice(-1), slice(-1, None)))
        if self.overall or len(lines) * len(sides) > 4 * MOST_GROUPS:
            return []
        empty = {"n": 0, "missing": 0, "gap": True} | {
            key: dict.fromkeys(overall[key], 0) for key in overall.keys() & {"counts"}
        }
        absent = (line + side for line, side in product(lines, sides) if line + side not in present)
        return [{"codes": [code for code, _ in one], "labels": [label for _, label in one], **empty} for one in absent]

    def _levels(self, view: View, shown: Shown, group: Mapping[str, Any]) -> list[Level]:
        levels, counted = [], [name for name in self._factors if name in shown.result.details.get("counted_by", ())]
        for at, (name, code, label) in enumerate(zip(self._factors, group["codes"], group["labels"], strict=False)):
            level = total_of(name, label) if code is None else group_of(view.data, name, code, label)
            if code is None and at and group["codes"][at - 1] is None and (self.overall or self._together(name)):
                level = replace(level, shown="never")
            levels.append(
                sized(level, shown, group["population"]) if counted[-1:] == [name] and "population" in group else level
            )
        return levels or [total_of(None)]

    def _together(self, name: str) -> bool:
        return any(name in pooled[1:] for pooled in self.totals)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        data, results = view.data, list(view.results.values())
        grouped = listing([in_sentence(data.label(name)) for name in self._factors])
        caption = upper_first(data.label(self.variables[0])) if len(self.variables) == 1 else "Summary"
        caption += f" by {grouped}" * bool(grouped) + ", counting rows and not participants" * counts_rows(*results)
        stub = upper_first(listing([in_sentence(data.label(name)) for name in self.by]))
        notes = missing_notes(any(result.details["overall"]["missing"] for result in results))
        keyed = Keyed(caption, "Variable" if self.variables_as == "rows" else stub, notes, legend="note")
        sizes = {tuple(group["n"] for group in self._described(result)) for result in results}
        counted = self.counts and any(size > 1 for own in sizes for size in own)
        # One n serves all the variables only if it is true of each.
        if len(sizes) == 1:
            shown = view.shown(self.variables[0])
            row = replace(aside(SIZE_ROW, data, self.variables[0], wanted=counted), key=VARIABLE)
            for group in [*self._described(shown.result), *self._gaps(shown.result)]:
                self._put(keyed, view, shown, group, [([row], shown.count_cell(group["n"]))])
        for name in self.variables:
            self._add_variable(
                keyed, view, name, aside(SIZE_ROW, data, name, wanted=counted) if len(sizes) > 1 else None
            )
        return {"": keyed}

    def _put(self, keyed: Keyed, view: View, shown: Shown, group: Mapping[str, Any], cells: Cells) -> None:
        levels = self._levels(view, shown, group)
        down = len(levels) - bool(self.across)
        for what, cell in cells:
            cell = replace(cell, fills_gap=True) if "gap" in group else cell
            if self.variables_as == "rows":
                keyed.put(what, levels, cell)
            else:
                keyed.put(levels[:down] or [total_of(None)], [*levels[down:], *what], cell)

    def _add_variable(self, keyed: Keyed, view: View, name: str, size_row: Level | None) -> None:
        shown, data, result = view.shown(name), view.data, view.results[name]
        own, groups, yes_no = variable(name, data.label_with_unit(name)), self._described(result), is_no_yes(data, name)
        missing_row = aside(MISSING, data, name, wanted=self.counts and any(map(without_value, groups)))
        # If no group has more than one value, the values stand alone.
        summary: Any = "value" if all(group["n"] <= 1 for group in groups) else result.details.get("summary")
        over = f"the groups of {in_sentence(data.label(self._factors[-1]))}" if self._factors else "the groups"
        peers: dict[tuple[str | None, ...], list[Mapping[str, Any]]] = {}
        for group in groups:
            if None not in group["codes"][-1:] or not peers.get(tuple(group["codes"][:-1])):
                peers.setdefault(tuple(group["codes"][:-1]), []).append(group)
        for group in [*groups, *self._gaps(result)]:
            cells: Cells = [] if data.is_categorical(name) else [([own], shown.summary_cell(group, summary))]
            for code in list(data.levels(name))[yes_no:]:
                level = replace(category_of(data, name, code), shown="never" if yes_no else "always")
                totals = denominators(group, code, peers[tuple(group["codes"][:-1])], over)
                cells.append(([own, level], shown.share_cell(group["counts"][code], totals)))
            cells += [([own, size_row], shown.count_cell(group["n"]))] if size_row else []
            self._put(keyed, view, shown, group, [*cells, ([own, missing_row], missing_cell(shown, group))])

    def sentences(self, view: View) -> list[str]:
        return []

    def methods(self, view: View) -> list[str]:
        return summaries_sentences("Variables", view)

    def r_calls(self, job: Job, part: str) -> list[Code]:
        factors = [*map(job.column, self._factors)] or [Code("numeric(nrow(d))")]
        arguments = job.column(part), job.define("cells", call("cells_of", *factors))
        calls = [call(function, *arguments) for function in ("count_complete", "describe_groups", "describe_overall")]
        kept = ([job.column(name) for name in self._factors if name not in pooled] for pooled in self._poolings[1:])
        coarser = [call("cells_of", *columns or [Code("numeric(nrow(d))")]) for columns in kept]
        return calls + [call("describe_totals", *arguments, *coarser)] * bool(coarser)
