"""`importance`: a model's features, by their weight across the folds of a cross-validation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.learning.ranking import Ranking, require_output
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed, variable
from studyreport.present.figure import GREY, Figure, colour
from studyreport.present.table import Cell
from studyreport.present.text import in_sentence, upper_first
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

TEST = "feature importance"
ESTIMANDS = {
    "standardised": "mean absolute coefficient per SD",
    "coefficient": "mean absolute coefficient",
    "gain": "mean share of the gain",
}


class Importance(Ranking):
    name_in_prose = "feature importance"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        require_output(data, self.data, "importance", ("model", "feature", "selected", "weight", "measure"))
        own = self.own_rows(data)
        measures = own.frame["measure"].dropna()
        if len(own) and measures.empty:
            return {"": Result(test=TEST, reason="this model gives its features no weights", supporting=True)}
        results = {}
        for name, rows in own.frame.dropna(subset="weight").groupby("feature", observed=True):
            weights = rows["weight"]
            results[str(name)] = Result(
                test=TEST,
                estimate=float(weights.abs().mean()),
                n=len(rows),
                label=own.levels("feature")[str(name)],
                estimand=ESTIMANDS[measures.iloc[0]],
                details={
                    "sd": float(weights.abs().std()) if len(rows) > 1 else None,
                    "signed_mean": None if measures.iloc[0] == "gain" else float(weights.mean()),
                    "selected": int(rows["selected"].sum()),
                },
            )
        return self.ranked(results, TEST, own, "folds")

    def _estimand(self, view: View) -> str:
        return str(view.results[self.leaders(view)[0]].estimand)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        caption = f"Feature importance: {in_sentence(self.model_label(view))}"
        if view.results[""].reason:
            return {"": self.blank_table(view, caption)}
        selecting = any(result.details["selected"] != result.n for part, result in view.results.items() if part)
        note = f"Over {view.style.count(view.results[''].n or 0)} training folds."
        note += " A fold that did not select a feature counts as 0." * selecting + self.shortened(view)
        headings = {"estimate": upper_first(self._estimand(view)), "sd": "SD", "signed_mean": "Mean with sign"}
        keyed = Keyed(caption, "Feature", [note], headings | {"selected": "Folds that selected it"})
        for name in self.leaders(view):
            shown, result = view.shown(name), view.results[name]
            numbers = {"estimate": result.estimate} | {key: result.details[key] for key in ("sd", "signed_mean")}
            keyed.add(
                [variable(name, str(result.label))],
                **{code: Cell() if number is None else shown.number_cell(number) for code, number in numbers.items()},
                selected=shown.share_cell(result.details["selected"], result.n or 0) if selecting else Cell(),
            )
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        results = [view.results[name] for name in self.leaders(view)]
        caption = f"Feature importance: {in_sentence(self.model_label(view))}."
        if not results:
            return {"": self.blank_figure(view, caption)}
        means = np.array([result.estimate for result in results], dtype=float)
        spreads = np.array([result.details["sd"] or 0 for result in results], dtype=float)

        def draw(canvas: "FigureBase") -> None:
            axes = canvas.subplots()
            places = np.arange(len(results))
            axes.barh(places, means, 0.65, color=colour(0), xerr=spreads, error_kw={"ecolor": GREY, "elinewidth": 0.8})
            axes.set_yticks(places, [str(result.label) for result in results])
            axes.set(xlabel=upper_first(self._estimand(view)), xlim=(0, None), ylim=(len(results) - 0.4, -0.6))
            axes.tick_params(axis="y", length=0)

        caption += " Bars are means over the training folds, and lines ±1 SD." * bool(spreads.any())
        return {"": Figure(caption + self.shortened(view), draw, height=0.7 + 0.19 * len(results))}

    def methods(self, view: View) -> list[str]:
        if view.results[""].reason:
            return []
        return [f"Features were ranked by their {self._estimand(view)} over the training folds."]
