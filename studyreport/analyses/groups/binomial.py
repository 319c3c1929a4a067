"""`binomial`: the share of one level, against a fixed share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict

from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.diagnostics import points_diagnostic
from studyreport.analyses.groups.r_calls import PAIRED
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import differed
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed, Level, statistic, variable
from studyreport.options import CategoryColumn
from studyreport.present import group_plots
from studyreport.present.figure import GREY, Figure
from studyreport.present.method_names import name_of
from studyreport.present.text import cite, traced, upper_first
from studyreport.schema import Text
from studyreport.stats.binomial import binomial, score_p
from studyreport.stats.result import Alternative, Choice, Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase


class BinomialDetails(TypedDict, total=False):
    event: str
    events: int


class Binomial(Analysis):
    name_in_prose = "exact test of a proportion"
    details_type = BinomialDetails
    r_files = (PAIRED,)

    outcome: CategoryColumn
    event: Text | None = None
    p0: float = Field(default=0.5, gt=0, lt=1)

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        levels = data.levels(self.outcome)
        event = list(levels)[-1] if self.event is None else self.event
        if event not in levels:
            raise OptionError("event", f"'{event}' is no level of '{self.outcome}'. {suggest(event, levels)}")
        used = data.complete(self.outcome)
        events, n = int((used.codes(self.outcome) == list(levels).index(event)).sum()), len(used)
        expected = [n * (1 - self.p0), n * self.p0]
        series = [{"label": "Other levels and the event", "x": expected, "y": [n - events, events]}]
        approximate = [Alternative("one_proportion_z", score_p(events, n, self.p0))] if min(expected) >= 5 else []
        result = replace(
            binomial(events, n, self.p0, context.confidence),
            label=data.label(self.outcome) + ("" if levels[event].casefold() == "yes" else f": {levels[event]}"),
            details=BinomialDetails(event=event, events=events),
            choice=Choice("default", self.because),
            alternatives=tuple(approximate),
            diagnostic=points_diagnostic(series, "Expected count", "Observed count"),
        )
        return {"": on_rows(result, used)}

    def _null(self, view: View) -> str:
        percent = 100 * self.p0
        return (
            view.style.exact(percent) if round(percent, 9) == round(percent, 2) else view.style.number(percent)
        ) + "%"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        shown, result = view.shown(), view.results[""]
        label, against = upper_first(str(result.label)), f"against {self._null(view)}"
        headings: dict[str, str | Level] = {
            "n": "",
            "estimate": "Proportion, %",
            "cohens_h": statistic("cohens_h", "Cohen’s h", "effect"),
        }
        keyed = Keyed(f"{label}, {against}", "Outcome", [f"Exact binomial test {against}."], headings)
        keyed.add(
            [variable(self.outcome, label)],
            n=replace(shown.share_cell(result.details["events"], result.n or 0), pattern="{n}/{total}"),
            estimate=shown.effect_cell(),
            cohens_h=shown.effect_cell("cohens_h"),
            **shown.p_cells(),
        )
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        result = view.results[""]
        label = upper_first(str(result.label))

        def draw(canvas: "FigureBase") -> None:
            axes = canvas.subplots()
            if result.estimate is not None and result.ci:
                group_plots.risks(axes, [result.estimate], [result.ci])
            group_plots.label_groups(axes, [label], [result.n or 0])
            axes.axhline(100 * self.p0, color=GREY, linewidth=0.7, linestyle="--")
            axes.set(ylabel="Proportion (%)", ylim=(0, 100))

        key = f"The error bar is the {view.style.level} Clopper–Pearson interval; the dashed line is at"
        return {"": Figure(f"{label}. {key} {self._null(view)}.", draw, 2.4, 2.7)}

    def methods(self, view: View) -> list[str]:
        if view.results[""].p is None:
            return []
        return [
            f"Single proportions were tested against {self._null(view)} with {name_of('binomial')}, and given "
            f"Clopper–Pearson intervals{cite('clopper1934')}, with Cohen’s h as the effect size."
        ]

    def sentences(self, view: View) -> list[str]:
        shown, result = view.shown(), view.results[""]
        label = upper_first(str(result.label))
        if result.p is None:
            return [f"{label} could not be tested ({shown.statement()})."]
        counts = traced(f"{view.style.count(result.details['events'])} of {view.style.count(result.n or 0)}", shown.id)
        return [
            f"{label} was recorded in {counts}, which {differed(shown)} from {self._null(view)} ({shown.statement()})."
        ]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        event = job.position(self.outcome, self.event or list(job.rows.data.levels(self.outcome))[-1])
        test = call("binomial_test", job.column(self.outcome), event=event, p0=self.p0)
        return [] if job.results[part].reason else [test]
