"""`shap`: how much each feature moves a tree model's log odds, in held-out rows."""

import math
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.learning.ranking import Ranking, require_output
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed, variable
from studyreport.present.figure import GREY, Figure, colour
from studyreport.present.text import in_sentence
from studyreport.schema import OneOrMore, Text
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

TEST = "tree SHAP"
AXIS = "SHAP value (log odds)"
DEPENDENCE_PANELS = 4
TREND_BINS = 20
ROWS_PER_BIN = 20
DOTS: dict[str, Any] = {"s": 4, "linewidths": 0, "rasterized": True}


class Shap(Ranking):
    name_in_prose = "SHAP values"

    plot: Literal["summary", "dependence"] = "summary"
    features: Annotated[list[Text], OneOrMore] = Field(default_factory=list)

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        require_output(data, self.data, "shap", ("model", "feature", "value", "shap"))
        own = self.own_rows(data)
        results = {
            str(name): Result(
                test=TEST,
                estimate=float(rows["shap"].abs().mean()),
                n=len(rows),
                label=own.levels("feature")[str(name)],
                estimand="mean absolute SHAP value",
            )
            for name, rows in own.frame.groupby("feature", observed=True)
        }
        for name in self.features:
            if results and name not in results:
                raise OptionError("features", f"the model has no feature '{name}'. {suggest(name, results)}")
        return self.ranked(results, TEST, own, "observations")

    def tables(self, view: View) -> Mapping[str, Keyed]:
        caption = f"SHAP importance: {in_sentence(self.model_label(view))}"
        if view.results[""].reason:
            return {"": self.blank_table(view, caption)}
        note = f"Over {view.style.count(view.results[''].n or 0)} held-out observations.{self.shortened(view)}"
        keyed = Keyed(caption, "Feature", [note], {"estimate": f"Mean absolute {AXIS}"})
        for name in self.leaders(view):
            shown = view.shown(name)
            keyed.add([variable(name, str(shown.result.label))], estimate=shown.number_cell(shown.result.estimate))
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        caption = f"SHAP {self.plot}: {in_sentence(self.model_label(view))}."
        if view.results[""].reason:
            return {"": self.blank_figure(view, caption)}
        caption += " Each dot is a held-out observation, and a positive SHAP value raises its score."
        return {"": (self._summary if self.plot == "summary" else self._dependence)(view, caption)}

    def _points(self, view: View, name: str) -> tuple[np.ndarray, np.ndarray]:
        frame = self.own_rows(view.data).frame
        rows = frame[frame["feature"] == name]
        return rows["value"].to_numpy(), rows["shap"].to_numpy()

    def _summary(self, view: View, caption: str) -> Figure:
        names = self.features or self.leaders(view)

        def draw(canvas: "FigureBase") -> None:
            import matplotlib
            from scipy.stats import rankdata

            axes = canvas.subplots()
            random = np.random.default_rng(view.context.seed)
            shades = matplotlib.colormaps["viridis"].with_extremes(bad=GREY)
            for place, name in enumerate(names):
                values, shap = self._points(view, name)
                percentile = 100 * (rankdata(values, nan_policy="omit") - 0.5) / max(np.isfinite(values).sum(), 1)
                heights = place + 0.4 * _crowding(shap) * random.uniform(-1, 1, len(shap))
                # In a random order, so that no participant's dots cover the rest.
                order = random.permutation(len(shap))
                colouring = {"c": percentile[order], "cmap": shades, "vmin": 0, "vmax": 100, "plotnonfinite": True}
                dots = axes.scatter(shap[order], heights[order], **colouring, **DOTS)
            axes.axvline(0, color=GREY, linewidth=0.6, zorder=0)
            axes.set_yticks(range(len(names)), [str(view.results[name].label) for name in names])
            axes.set(xlabel=AXIS, ylim=(len(names) - 0.4, -0.6))
            axes.tick_params(axis="y", length=0)
            canvas.colorbar(dots, ax=axes, label="Feature value (percentile)", aspect=30)

        if not self.features:
            caption += " Features are in order of their mean absolute SHAP value." + self.shortened(view)
        return Figure(caption, draw, height=max(2.0, 0.7 + 0.32 * len(names)))

    def _dependence(self, view: View, caption: str) -> Figure:
        names = self.features or self.leaders(view)[: None if "top" in self.model_fields_set else DEPENDENCE_PANELS]
        across = min(len(names), 2 if len(names) <= 4 else 3)
        down = math.ceil(len(names) / across)

        def draw(canvas: "FigureBase") -> None:
            grid = canvas.subplots(down, across, squeeze=False, sharey=True)
            for axes, name in zip(grid.flat, names, strict=False):
                values, shap = self._points(view, name)
                axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
                axes.scatter(values, shap, color=colour(0), alpha=0.4, **DOTS)
                axes.plot(*_trend(values, shap), color=colour(1))
                axes.set_xlabel(textwrap.fill(str(view.results[name].label), 90 // across))
            for axes in grid[:, 0]:
                axes.set_ylabel(AXIS)
            for axes in grid.flat[len(names) :]:
                axes.set_visible(False)

        return Figure(f"{caption} Lines join the medians of bins of equal count.", draw, height=2.2 * down)

    def methods(self, view: View) -> list[str]:
        return ["Features were ranked by their mean absolute SHAP value in held-out observations."]


def _crowding(values: np.ndarray) -> np.ndarray:
    """How many values lie near each, from 0 to 1."""
    counts, edges = np.histogram(values, 40)
    return counts[np.digitize(values, edges[1:-1])] / counts.max()


def _trend(values: np.ndarray, shap: np.ndarray) -> tuple[list[float], list[float]]:
    order = np.argsort(values)[: np.isfinite(values).sum()]
    bins = np.array_split(order, min(TREND_BINS, max(1, len(order) // ROWS_PER_BIN))) if len(order) else []
    return [np.median(values[rows]) for rows in bins], [np.median(shap[rows]) for rows in bins]
