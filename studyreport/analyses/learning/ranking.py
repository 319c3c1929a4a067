"""What the analyses that rank one model's features share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict

from pydantic import PositiveInt

from studyreport.analyses.analysis import Analysis, View
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed, variable
from studyreport.present.figure import GREY, Figure
from studyreport.present.styles import places_for
from studyreport.present.text import in_sentence, listing
from studyreport.schema import Text
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

FEATURES_IN_PROSE = 3


def require_output(data: Dataset, name: str, part: str, columns: Sequence[str]) -> None:
    if not set(columns) <= set(data.columns):
        raise OptionError("data", f"'{name}' is not the '{part}' table of a cross_validate step. Write STEP/{part}.")


class RankingDetails(TypedDict, total=False):
    order: list[str]
    labels: list[str]
    rank: int
    sd: float | None
    signed_mean: float | None
    selected: int


class Ranking(Analysis):
    """The part '' holds the order of the features, and each feature is a part of its own."""

    no_r_recipe = "it orders what a step fitted, and tests nothing"
    details_type = RankingDetails

    model: Text | None = None
    top: PositiveInt = 20

    def model_name(self, data: Dataset) -> str:
        models = list(data.levels("model"))
        if self.model is None and len(models) > 1:
            raise OptionError("model", f"'{self.data}' has several models. Set 'model' to one of: {', '.join(models)}.")
        if self.model is not None and self.model not in models:
            raise OptionError("model", f"there is no model '{self.model}'. {suggest(self.model, models)}")
        return self.model or models[0]

    def model_label(self, view: View) -> str:
        return view.data.levels("model")[self.model_name(view.data)]

    def own_rows(self, data: Dataset) -> Dataset:
        return data.keep((data.frame["model"] == self.model_name(data)).to_numpy(), "Of another model", by_design=True)

    def ranked(self, results: Mapping[str, Result], test: str, data: Dataset, unit: str) -> dict[str, Result]:
        """`unit` is what their `n` counts."""
        if not results:
            return {"": Result(test=test, reason="no model was trained", supporting=True)}
        order = sorted(results, key=lambda name: -(results[name].estimate or 0))
        digits = places_for(results[order[0]].estimate) + 1
        details = {"order": order, "labels": [in_sentence(str(results[name].label)) for name in order]}
        parts = {"": Result(test=test, n=results[order[0]].n, label="Order of the features", details=details)}
        for rank, name in enumerate(order, 1):
            parts[name] = replace(results[name], digits=digits, details={**results[name].details, "rank": rank})
        return {
            name: on_rows(replace(part, supporting=True, n_unit=unit), data, independent=False)
            for name, part in parts.items()
        }

    def leaders(self, view: View) -> list[str]:
        return list(view.results[""].details.get("order", ()))[: self.top]

    def shortened(self, view: View) -> str:
        """What a caption adds if `top` left features out."""
        count = len(view.results) - 1
        return f" The first {self.top} of {count} features are shown." if count > self.top else ""

    def blank_table(self, view: View, caption: str) -> Keyed:
        keyed = Keyed(caption, "Feature", headings={"estimate": "Importance"})
        keyed.add([variable("all", "All features")], estimate=view.shown().p_cell())
        return keyed

    def blank_figure(self, view: View, caption: str) -> Figure:
        def draw(canvas: "FigureBase") -> None:
            canvas.text(0.5, 0.5, f"Not estimable: {view.results[''].reason}", ha="center", va="center", color=GREY)

        return Figure(caption, draw, height=0.8)

    def sentences(self, view: View) -> list[str]:
        if reason := view.results[""].reason:
            return [f"The features could not be ranked: {reason}."]
        leaders = [
            f"{in_sentence(str(view.results[name].label))} ({view.shown(name).statement()})"
            for name in self.leaders(view)[:FEATURES_IN_PROSE]
        ]
        return [f"{self.model_label(view)}: the features ranked highest were {listing(leaders)}."]
