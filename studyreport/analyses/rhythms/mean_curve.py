"""`mean_curve`: the mean and SD of a number at each day, window length or the like, without tests."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from pydantic import FiniteFloat

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.matching import factor_of
from studyreport.analyses.provenance import digits_of, on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level
from studyreport.options import MeasuredColumn, NumberColumn
from studyreport.present.figure import GREY, Figure, colour
from studyreport.present.text import in_sentence, traced, upper_first
from studyreport.schema import Text
from studyreport.stats.result import Result
from studyreport.stats.samples import describe

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

MOST_POINTS, MOST_MARKERS = 500, 15


class MeanCurve(Analysis):
    name_in_prose = "mean along a curve"

    outcome: NumberColumn
    along: MeasuredColumn
    along_label: Text | None = None
    reference: FiniteFloat | None = None
    limits: tuple[FiniteFloat, FiniteFloat] | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        used = data.complete(self.along, self.outcome)
        points, values = factor_of(used, self.along), used.numbers(self.outcome)
        if len(points.levels) > MOST_POINTS:
            raise OptionError("along", f"'{self.along}' has over {MOST_POINTS} values. Round it, or cut it into bands.")
        groups = tuple(
            {"level": level, "label": label, **describe(np.sort(values[points.codes == at]))}
            for at, (level, label) in enumerate(points.levels.items())
            if (points.codes == at).any()
        )
        result = Result(
            label=data.label(self.outcome),
            reason=None if groups else "there are no rows",
            unit=data.columns[self.outcome].unit,
            digits=digits_of(used, self.outcome),
            groups=groups,
        )
        return {"": on_rows(result, used, independent=False)}

    def _along(self, view: View) -> str:
        return self.along_label or view.data.label_with_unit(self.along)

    def _caption(self, view: View) -> str:
        return f"{upper_first(view.data.label(self.outcome))} by {in_sentence(self._along(view))}"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        shown = view.shown()
        notes = [] if shown.result.groups else ["There are no rows."]
        keyed = Keyed(
            self._caption(view), self._along(view), notes, {"summary": view.data.label_with_unit(self.outcome)}
        )
        for group in shown.result.groups:
            row = [Level("point", group["level"], group["label"])]
            keyed.add(row, n=shown.count_cell(group["n"]), summary=shown.summary_cell(group, "mean_pm"))
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        groups, named = view.results[""].groups, view.data.is_categorical(self.along)
        places = np.arange(len(groups)) if named else np.array([float(group["level"]) for group in groups])
        means, spreads = (np.array([group[name] for group in groups], dtype=float) for name in ("mean", "sd"))

        def draw(canvas: "FigureBase") -> None:
            axes = canvas.subplots()
            axes.fill_between(places, means - spreads, means + spreads, color=colour(0), alpha=0.18, linewidth=0)
            axes.plot(places, means, color=colour(0), marker="o" if len(groups) <= MOST_MARKERS else "", markersize=3)
            if self.reference is not None:
                axes.axhline(self.reference, color=GREY, linestyle="--", linewidth=0.7)
            if named:
                axes.set_xticks(places, [group["label"] for group in groups])
            if self.limits:
                axes.set_ylim(self.limits)
            axes.set(xlabel=self._along(view), ylabel=view.data.label_with_unit(self.outcome))

        return {"": Figure(f"{self._caption(view)}. The line is the mean, and the band ±1 SD.", draw, 4.2, 2.4)}

    def sentences(self, view: View) -> list[str]:
        shown = view.shown()
        if shown.result.reason:
            return [f"{self._caption(view)} is {shown.statement()}."]
        ranked = sorted(shown.result.groups, key=lambda group: group["mean"])
        lowest, highest = (
            f"{traced(shown.measurement(group['mean']), shown.id)} at {group['label']}"
            for group in (ranked[0], ranked[-1])
        )
        return [f"Mean {in_sentence(self._caption(view))} ranged from {lowest} to {highest}."]

    def methods(self, view: View) -> list[str]:
        return ["Curves give the mean and the standard deviation at each point."]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        outcome, along = job.column(self.outcome), job.column(self.along)
        known = Code(f"!is.na({outcome})")
        return [call("describe_groups", call("subset", outcome, known), call("cells_of", call("subset", along, known)))]
