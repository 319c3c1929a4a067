"""`loadings`: the markers' weights in one principal component, and the share of variance that it holds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.keys import (
    level_of,
)
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import GROUPS, Keyed, Level
from studyreport.options import CategoryColumn
from studyreport.present.figure import GREY, Figure
from studyreport.present.text import traced
from studyreport.schema import Text
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase


class LoadingDetails(TypedDict, total=False):
    loadings: dict[str, float]


class Loadings(Analysis):
    """`data` is the part 'loadings' of a response_components step, or several stacked and told apart by `by`."""

    name_in_prose = "loadings of a principal component"
    details_type = LoadingDetails
    no_r_recipe = "it lists what a step fitted, and tests nothing"

    component: Text = "pc1"
    by: CategoryColumn | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if not {"component", "marker", "loading", "share"} <= set(data.columns):
            raise OptionError("data", f"'{self.data}' holds no loadings. Name the part NAME/loadings of a step.")
        if self.component not in (known := data.levels("component")):
            raise OptionError("component", f"there is no '{self.component}'. {suggest(self.component, known)}")
        data = data.keep((data.frame["component"] == self.component).to_numpy(), "Of another component", by_design=True)
        if self.by is None:
            return {"": self._one(data, known[self.component])}
        codes, title = data.codes(self.by), data.label(self.by)
        return {
            level: self._one(data.keep(codes == at, f"{title} is not {label}", by_design=True), label)
            for at, (level, label) in enumerate(data.levels(self.by).items())
        }

    def _one(self, data: Dataset, label: str) -> Result:
        if data.frame["marker"].duplicated().any():
            raise OptionError("by", "a marker has several loadings. Name the column that tells them apart in 'by'.")
        if not len(data):
            return Result(label=label, reason="there are no loadings")
        loadings = dict(zip(data.frame["marker"], data.numbers("loading"), strict=True))
        share = float(data.numbers("share")[0])
        result = Result(
            label=label,
            estimate=share,
            scale="proportion",
            estimand="share of variance",
            details={"loadings": loadings},
        )
        return on_rows(result, data, independent=False)

    def _name(self, view: View) -> str:
        return view.data.levels("component")[self.component]

    def tables(self, view: View) -> Mapping[str, Keyed]:
        note = "Markers are scaled but not centred, so the variance is about the origin."
        keyed = Keyed(f"Loadings of {self._name(view)}", "Marker", [note])
        for part, result in view.results.items():
            shown, column = view.shown(part), [Level(GROUPS, part, result.label or "Loading")]
            for marker in view.data.levels("marker"):
                loading = result.details.get("loadings", {}).get(marker)
                keyed.put([level_of(view.data, "marker", marker)], column, shown.number_cell(loading, 2))
            keyed.put([Level("share", "share", "Share of variance, %", fixed=True)], column, shown.estimate_cell())
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        markers = view.data.levels("marker")

        def draw(canvas: "FigureBase") -> None:
            grid = canvas.subplots(1, len(view.results), sharex=True, sharey=True, squeeze=False)[0]
            for axes, result in zip(grid, view.results.values(), strict=True):
                loadings = result.details.get("loadings", {})
                axes.barh(range(len(markers)), [loadings.get(name, np.nan) for name in markers], color=GREY)
                axes.axvline(0, color="black", linewidth=0.6)
                share = "" if result.estimate is None else f"\n{view.style.percent(result.estimate)} of variance"
                axes.set(title=f"{result.label}{share}", xlabel=f"{self._name(view)} loading")
            grid[0].set_yticks(range(len(markers)), list(markers.values()))
            grid[0].invert_yaxis()

        caption = f"Loadings of the scaled markers on {self._name(view)}."
        return {"": Figure(caption, draw, height=0.9 + 0.17 * len(markers))}

    def sentences(self, view: View) -> list[str]:
        return [
            f"{self._name(view)}{f' ({result.label})' if part else ''} held "
            f"{traced(view.style.percent(result.estimate), view.shown(part).id)} of the variance."
            for part, result in view.results.items()
            if result.estimate is not None
        ]

    def methods(self, view: View) -> list[str]:
        return ["A component’s share of the variance is taken about the origin, since markers were not centred."]
