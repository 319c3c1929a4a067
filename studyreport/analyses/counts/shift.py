"""`shift`: how each group moved between the levels of a category, from baseline to later."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.counts.cmh import COUNTS, refuse_unordered, scores_of, stratified_counts, with_strata_checked
from studyreport.analyses.counts.two_way import CountsDetails, TwoWay, described, overall
from studyreport.analyses.keys import SIZE_ROW, denominators, group_of, level_of, size_of, sized, total_of
from studyreport.analyses.matching import refuse_repeats
from studyreport.analyses.provenance import counts_rows, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import differed
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level, Note, key_of
from studyreport.options import AnyColumn, CategoryColumn
from studyreport.present.method_names import name_of
from studyreport.present.statistic import Denominator
from studyreport.present.text import in_sentence, upper_first
from studyreport.stats import mantel_haenszel
from studyreport.stats.result import Choice, Result


class ShiftDetails(CountsDetails, total=False):
    arms: list[dict[str, Any]]


def _totals(group: Mapping[str, Any], peers: Sequence[Mapping[str, Any]], level: str) -> dict[str, Denominator]:
    """Only those with both values are in the table, so a column has no missing ones."""
    found = denominators(group, level, peers, "the baseline values in the group")
    del found["column"]
    return found | {"known": Denominator(group["n"], "Percentages are of their column’s n.")}


class Shift(TwoWay):
    name_in_prose = "shift table"
    details_type = ShiftDetails
    r_files = (COUNTS,)

    baseline: AnyColumn
    by: CategoryColumn | None = None
    test: Literal["none", "general", "mean_scores"] = "none"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        refuse_repeats({"outcome": [self.outcome], "baseline": [self.baseline], "by": [self.by]})
        if self.test != "none" and not self.by:
            raise OptionError("test", "the test compares the groups of 'by'. Add that, or remove 'test'.")
        given, sizes = self.in_population(data, context, [self.by] if self.by else [])
        used = self.categories(given, self.outcome, self.baseline).complete(
            *filter(None, [self.by]), self.baseline, self.outcome
        )
        arms, groups = [], []
        for at, (code, label) in enumerate(used.levels(self.by).items() if self.by else [("all", "Overall")]):
            rows = used.keep(used.codes(self.by) == at) if self.by else used
            arms.append(
                {"level": code, "label": label, **overall(rows, self.outcome), **sizes.of({self.by or "": code})}
            )
            groups += [
                {
                    **group,
                    "level": f"{code}:{group['level']}",
                    "label": f"{label}, {group['label']}",
                    "codes": [code, group["level"]],
                }
                for group in described(rows, self.outcome, self.baseline)
            ]
        result = Result()
        if self.by and self.test != "none":
            if self.test == "mean_scores":
                refuse_unordered(given, self.outcome, self.test)
            counts = stratified_counts(used, self.outcome, self.by, [self.baseline])
            scores = scores_of(given, self.outcome, used.levels(self.outcome))
            tested = mantel_haenszel.cmh(counts, self.test, context.confidence, level_scores=scores)
            # Where nobody left a level, there is nothing to test, and nothing amiss.
            tested = replace(tested, choice=Choice("plan", self.because), skipped=tested.p is None)
            result = replace(
                with_strata_checked(tested, counts), estimate=None, ci=None, estimand=None, effects={}, scale="plain"
            )
        result = replace(result, groups=tuple(groups), details={**result.details, "arms": arms})
        result = self.finished(on_rows(result, used, independent=self.test != "none"), used, used)
        result = self.of_people(result, used, self.outcome)
        return {"": result}

    def tables(self, view: View) -> Mapping[str, Keyed]:
        shown, data, result = view.shown(), view.data, view.results[""]
        caption = f"{data.label(self.outcome)} by {in_sentence(data.label(self.baseline))}"
        keyed, row = self.start_table(view, caption + (f" and {in_sentence(data.label(self.by))}" if self.by else ""))
        keyed.notes = [
            *keyed.notes,
            Note("n counts those with both values.", "size"),
        ]
        for arm in (arm for arm in result.details["arms"] if arm["n"] or arm.get("population")):
            above = (
                [sized(group_of(data, self.by, arm["level"]), shown, size_of(arm), of_rows=counts_rows(result))]
                if self.by
                else []
            )
            peers = [group for group in result.groups if group["codes"][0] == arm["level"]]
            columns: list[tuple[Level, Mapping[str, Any]]] = [
                (level_of(data, self.baseline, one["codes"][1]), one) for one in peers
            ]
            columns.append((replace(total_of(self.baseline, "Total", wanted=False), key_aliases=()), arm))
            for level, group in columns:
                column = [*above, replace(level, key_aliases=("baseline",))]
                group = {**group, **({"population": arm["population"]} if "population" in arm else {})}
                keyed.put(
                    [row, replace(SIZE_ROW, key_aliases=(key_of(self.outcome),))], column, shown.count_cell(group["n"])
                )
                self.add_column(
                    keyed,
                    view,
                    row,
                    column,
                    group,
                    partial(_totals, group, peers),
                )
        if result.test:
            keyed.add([row], **shown.p_cells(name_test=True))
            keyed.notes = [
                *keyed.notes,
                Note(
                    f"The test compares the groups within each level of {in_sentence(data.label(self.baseline))}.", "p"
                ),
            ]
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        label = in_sentence(view.data.label(self.outcome))
        sentences = [f"Shifts in {label} are counted among those with both a baseline and a later value."]
        if self.by and self.test != "none":
            test = name_of("cmh", cited=True) + f" ({mantel_haenszel.VARIANTS[self.test]})"
            by = in_sentence(view.data.label(self.by))
            sentences.append(f"They were compared by {by} with {test}, stratified by the baseline value.")
        return sentences

    def sentences(self, view: View) -> list[str]:
        if not self.by or view.results[""].p is None:
            return []
        shown, label, by = view.shown(), view.data.label(self.outcome), in_sentence(view.data.label(self.by))
        return [f"{upper_first(label)} {differed(shown)} by {by}, given its baseline ({shown.statement()})."]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result = job.results[part]
        outcome, baseline = (call("as_levels", job.column(name)) for name in (self.outcome, self.baseline))
        by = job.optional(self.by) or Code("factor(numeric(nrow(d)))")
        calls = [call("describe_shifts", outcome, by, baseline)]
        if result.p is None:
            return calls
        scores = (
            scores_of(job.rows.data, self.outcome, result.details["levels"]) if self.test == "mean_scores" else None
        )
        return [call("cmh_test", call("stratified", outcome, by, baseline), level_scores=scores), *calls]
