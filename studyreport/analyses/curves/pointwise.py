"""`pointwise`: one test at each frequency, day or horizon, corrected for their number."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, FiniteFloat

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.curves import pointwise_exhibits as exhibits
from studyreport.analyses.curves.pointwise_tests import PointTests, significant_ranges
from studyreport.analyses.diagnostics import points_diagnostic
from studyreport.analyses.groups.independent import ComparisonDetails
from studyreport.analyses.groups.r_calls import INDEPENDENT, PAIRED, between_groups, picked_levels, within_pairs
from studyreport.analyses.matching import design_faults, pick_levels, refuse_idle, refuse_repeats
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, NotCovered, call
from studyreport.analyses.wording import interval_sentences
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed
from studyreport.options import AnyColumn, CategoryColumn, MeasuredColumn, NumberColumn
from studyreport.present.figure import Figure
from studyreport.present.method_names import name_of, variant_of
from studyreport.present.text import in_sentence, listing, traced, upper_first
from studyreport.schema import OneOrMore, Text
from studyreport.stats.multiplicity import Correction, correct_family
from studyreport.stats.result import Choice, Result

# The first test of each design is its default.
DESIGNS = {
    "between independent groups": ("welch", "student", "rank_sum"),
    "with 'subject'": ("paired_t", "signed_rank"),
    "without 'by'": ("one_sample_t", "signed_rank"),
}


class PointwiseDetails(ComparisonDetails, total=False):
    outcome: str
    point: str
    points: int
    tested: int
    significant_points: int
    ranges: list[dict[str, Any]]


class Pointwise(Analysis):
    name_in_prose = "tests along a curve"
    details_type = PointwiseDetails
    r_files = (INDEPENDENT, PAIRED)

    outcomes: Annotated[list[NumberColumn], OneOrMore] = Field(min_length=1)
    along: MeasuredColumn
    by: CategoryColumn | None = None
    subject: AnyColumn | None = None
    levels: list[Text] | None = Field(default=None, min_length=2, max_length=2)
    mu: FiniteFloat | None = None
    test: Literal["welch", "student", "rank_sum", "paired_t", "one_sample_t", "signed_rank"] | None = None
    exact: bool | None = None
    continuity: bool | None = None
    correction: Literal[Correction, "none"] = "fdr"
    correct_each: bool = False
    band: Literal["sem", "ci"] = "sem"
    log_x: bool = False
    log_y: bool = False

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        test = self._checked_test(data)
        data = pick_levels(data, self.by, self.levels)
        choice = Choice("plan" if self.test else "default", self.because)
        tests = PointTests.of(data, self.along, self.by, self.subject)
        curves = {
            name: tests.run(name, test, self.mu or 0.0, self.exact, self.continuity is not False, choice, context)
            for name in self.outcomes
        }
        corrected: dict[str, Result] = {}
        for names in [[name] for name in self.outcomes] if self.correct_each else [self.outcomes]:
            members = {part: result for name in names for part, result in curves[name].items()}
            family = f"{context.id}/{names[0]}" if self.correct_each else context.id
            corrected |= members if self.correction == "none" else correct_family(members, self.correction, family)
        results = {}
        for name, curve in curves.items():
            points = {part: corrected[part] for part in curve}
            results[name] = self._overview(tests.data, name, list(points.values()), context)
            results |= points
        return results

    def counted_by(self, data: Dataset) -> str | None:
        return self.subject

    def _checked_test(self, data: Dataset) -> str:
        refuse_repeats({"outcomes": self.outcomes, "along": [self.along], "by": [self.by], "subject": [self.subject]})
        design = "with 'subject'" if self.subject else "between independent groups"
        design = design if self.by else "without 'by'"
        fitting = DESIGNS[design]
        test = self.test or fitting[0]
        if test not in fitting:
            raise OptionError("test", f"'{test}' does not apply {design}. Allowed: {', '.join(fitting)}.")
        ranks_only = test not in ("rank_sum", "signed_rank") and "applies only to rank_sum and signed_rank"
        faults = {
            **design_faults(self.by),
            "exact": ranks_only,
            "continuity": ranks_only or (self.exact and "does not apply to an exact test"),
            "correct_each": self.correct_each and self.correction == "none" and "needs a correction",
            "log_x": self.log_x and data.is_categorical(self.along) and "needs numbers in 'along'",
        }
        refuse_idle(self, faults)
        return test

    def _overview(self, data: Dataset, name: str, points: list[Result], context: Context) -> Result:
        tested = sum(point.p is not None for point in points)
        ranges = significant_ranges(points, context.alpha)
        details: dict[str, Any] = {
            "points": len(points),
            "tested": tested,
            "significant_points": sum(stretch["points"] for stretch in ranges),
            "ranges": ranges,
        }
        observed = np.sort([point.p for point in points if point.p is not None])
        quantiles = {"x": ((np.arange(tested) + 0.5) / max(1, tested)).tolist(), "y": observed.tolist()}
        diagnostic = points_diagnostic([{"label": data.label(name), **quantiles}], "p value if no effect", "p value")
        reason = None if tested else next((point.reason for point in points), "there are no rows")
        used = data.select([name]).complete(name)
        overview = Result(
            label=data.label(name),
            reason=reason,
            details=details,
            supporting=True,
            diagnostic=diagnostic,
            n_unit="rows" if self.subject else None,
        )
        return on_rows(overview, used, independent=False)

    def _curves(self, view: View) -> list[exhibits.Curve]:
        points: dict[str, list[str]] = {name: [] for name in self.outcomes}
        for part, result in view.results.items():
            if "outcome" in result.details:
                points[result.details["outcome"]].append(part)
        return [exhibits.Curve(name, [view.shown(part) for part in parts]) for name, parts in points.items()]

    def _against(self, view: View) -> str:
        if self.by:
            return f"by {in_sentence(view.data.label(self.by))}"
        return f"from {view.style.exact(self.mu or 0)}"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        curves = self._curves(view)
        if sum(len(curve.points) for curve in curves) <= exhibits.MOST_ROWS:
            return {"": exhibits.points_table(view, curves, self.along, self._against(view))}
        return {"": exhibits.ranges_table(view, curves, self.along, self._against(view))}

    def figures(self, view: View) -> Mapping[str, Figure]:
        curves, size = self._curves(view), exhibits.MOST_PANELS
        layout = exhibits.Layout(self.along, self.band, self.log_x, self.log_y)
        return {
            str(start // size + 1) if start else "": exhibits.figure(
                view, curves[start : start + size], layout, self._against(view)
            )
            for start in range(0, len(curves), size)
        }

    def methods(self, view: View) -> list[str]:
        tested = [result for result in view.results.values() if result.p is not None]
        if not tested:
            return []
        variants = {variant_of(result, cited=True) for result in tested}
        test = (
            variants.pop()
            if len(variants) == 1
            else f"{name_of(str(tested[0].test), cited=True)} (exact or approximate, as the size and ties of each "
            f"sample allowed)"
        )
        labels = [in_sentence(view.data.label(name)) for name in self.outcomes]
        subject = listing(labels) if len(labels) <= 4 else f"each of {len(labels)} variables"
        design = ("within participants " if self.subject else "") + self._against(view).replace(
            "from", "against", not self.by
        )
        verb = "were" if 1 < len(labels) <= 4 else "was"
        along = in_sentence(view.data.label(self.along))
        return [f"At each {along}, {subject} {verb} compared {design} with {test}.", *interval_sentences(tested[0])]

    def sentences(self, view: View) -> list[str]:
        sentences, against = [], self._against(view)
        for curve in self._curves(view):
            label, overview = upper_first(view.data.label(curve.outcome)), view.shown(curve.outcome)
            ranges, tested = curve.ranges(view.style.alpha), overview.result.details["tested"]
            if not tested:
                sentences.append(f"{label} could not be compared ({overview.statement()}).")
            elif not ranges:
                count = traced(view.style.count(tested), overview.id)
                sentences.append(f"{label} did not differ significantly {against} at any of {count} points.")
            else:
                count = traced(f"{sum(one['points'] for one in ranges)} of {view.style.count(tested)}", overview.id)
                where = exhibits.ranges_in_words(view, self.along, curve)
                sentences.append(f"{label} differed significantly {against} at {count} points: {where}.")
        return sentences

    def reports_losses(self, result: Result) -> bool:
        return True

    def r_calls(self, job: Job, part: str) -> list[Code]:
        if (result := job.results[part]).reason:
            return []
        if result.supporting:
            raise NotCovered("it only counts the points of a curve, which are compared one by one")
        points = job.define("points", call("as_levels", job.column(self.along)))

        def here(column: Code) -> Code:
            return call("at_point", column, points, job.position(self.along, result.details["point"]))

        outcome, settings = here(job.column(result.details["outcome"])), (self.exact, self.continuity)
        if not self.by:
            pairs = call("against", outcome, mu=self.mu or 0)
            return [*within_pairs(result, pairs, *settings), call("describe_groups", outcome, 1)]
        by = here(picked_levels(job, self.by, self.levels))
        if not self.subject:
            return between_groups(result, outcome, call("droplevels", by), *settings)
        matched = job.define("matched", call("match_subjects", outcome, here(job.column(self.subject)), by))
        return [*within_pairs(result, matched, *settings), call("describe_conditions", matched)]
