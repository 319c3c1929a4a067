"""`modes`: what each mode of a switching autoregression is like."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import PositiveInt, model_validator

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.derive.coupling.mode_measures import MODE_COLUMNS
from studyreport.derive.coupling.model_table import read_model
from studyreport.derive.coupling.pick_modes import picked_modes
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level
from studyreport.options import TableName, column_of
from studyreport.present.figure import PAGE_WIDTH, PALETTE, Figure, colour
from studyreport.present.styles import places_for
from studyreport.present.text import in_sentence, listing, traced
from studyreport.schema import Text, key_error
from studyreport.stats.result import Flag, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

MOST_DRAWN = 5
SETTLING_SAMPLES, DRAWN_SAMPLES = 30, 120
# Slow drift gives poles just above 1, which do no harm over so few samples.
LARGEST_DRAWN_POLE = 1.01


class Modes(Analysis):
    """The table has the `top` commonest modes. The figure has the first of them, or those in `only`."""

    name_in_prose = "modes of a switching autoregression"
    details_type = dict
    no_r_recipe = "it lists what a step fitted, and tests nothing"

    top: PositiveInt = 10
    model: TableName | None = None
    curves: TableName | None = None
    curve: Annotated[Text, column_of(*NUMERIC, table="curves")] | None = None
    only: TableName | None = None

    @model_validator(mode="after")
    def _describe_the_figure(self) -> Self:
        if len({bool(self.model), bool(self.curves), bool(self.curve)}) > 1:
            raise key_error("curves", "the figure needs 'model', 'curves' and 'curve'. Give all three, or none.")
        return self

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if not {"mode", *MODE_COLUMNS} <= set(data.columns):
            raise OptionError("data", "name the table 'STEP/modes' of a mode_measures step.")
        if self.curves and not {"mode", "frequency"} <= set(context.table(self.curves).columns):
            raise OptionError("curves", "name the table 'STEP/mode_curves' of a mode_measures step.")
        if self.model:
            read_model(context.table(self.model))
        self._drawn(data, context)
        if not len(data):
            return {"": Result(label="Modes", reason="no model was fitted")}
        results = {}
        for row in data.frame.head(self.top).to_dict("records"):
            unstable = Flag("assumption", "This mode is unstable, so it has no stationary spectrum.")
            results[f"mode_{row['mode']}"] = Result(
                estimate=row["share"],
                label=f"Mode {row['mode']}",
                estimand="share of time",
                scale="proportion",
                details={name: row[name] for name in self._described(data)},
                supporting=True,
                flags=(unstable,) if row["pole"] >= 1 else (),
            )
        return results

    def _described(self, data: Dataset) -> list[str]:
        return [name for name, column in data.columns.items() if column.type in NUMERIC and name != "share"]

    def tables(self, view: View) -> Mapping[str, Keyed]:
        data, names = view.data, self._described(view.data)
        parts = [part for part in view.results if part]
        caption = f"The {len(parts)} commonest of {len(data)} modes" if len(parts) < len(data) else "The modes"
        note = "A mode whose largest pole is 1 or more is unstable." if parts else "No model was fitted."
        headings = {"estimate": "Share of time (%)"} | {name: data.label_with_unit(name) for name in names}
        keyed = Keyed(caption, "Mode", [note], headings)
        for part in parts:
            shown, row = view.shown(part), [Level("mode", part, part.removeprefix("mode_"))]
            keyed.add(row, estimate=shown.estimate_cell())
            for name in names:
                places = data.columns[name].digits or places_for(float(data.frame[name].head(self.top).median()) / 10)
                keyed.add(row, **{name: shown.number_cell(shown.result.details[name], places)})
        return {"": keyed}

    def _drawn(self, data: Dataset, context: Context) -> tuple[list[int], bool]:
        """The modes to draw, and whether they are picked ones."""
        modes = data.codes("mode").tolist()
        picked = picked_modes(context.table(self.only), len(data.levels("mode"))) if self.only else None
        chosen = [mode for mode in modes if picked is not None and picked[mode]]
        return (chosen or modes[: self.top])[:MOST_DRAWN], bool(chosen)

    def figures(self, view: View) -> Mapping[str, Figure]:
        if not (self.model and self.curves and self.curve and len(view.data)):
            return {}
        parameters, curves, name = view.context.table(self.model), view.context.table(self.curves), self.curve
        modes, picked = self._drawn(view.data, view.context)

        def draw(canvas: "FigureBase") -> None:
            left, right = canvas.subfigures(1, 2, width_ratios=(3, 2), squeeze=False).flat
            grid = left.subplots(len(modes), len(parameters.levels("signal")), sharex=True, sharey="col", squeeze=False)
            _draw_samples(grid, parameters, modes, view.context.seed)
            axes = right.subplots()
            for mode in modes:
                rows = curves.codes("mode") == mode
                style = "-" if mode < len(PALETTE) else "--"
                points = curves.numbers("frequency")[rows], curves.numbers(name)[rows]
                axes.plot(*points, style, color=colour(mode), label=f"Mode {mode + 1}")
            axes.set(xlabel=curves.label_with_unit("frequency"), ylabel=curves.label_with_unit(name), ylim=(0, None))
            right.legend(loc="outside upper center", ncols=2)

        caption = (
            f"The commonest {'picked ' * picked}modes. Left: a series generated from each, about its mean. "
            f"Right: each mode’s {in_sentence(curves.label(name))} by frequency."
        )
        return {"": Figure(caption, draw, PAGE_WIDTH, max(2.6, 0.9 + 0.6 * len(modes)))}

    def sentences(self, view: View) -> list[str]:
        if "" in view.results:
            return [f"The modes cannot be described ({view.shown().statement()})."]
        shares = [
            f"{traced(view.style.percent(result.estimate or 0), view.shown(part).id)} in {str(result.label).lower()}"
            for part, result in list(view.results.items())[:MOST_DRAWN]
        ]
        return [f"The cohort spent {listing(shares)}."]

    def methods(self, view: View) -> list[str]:
        return ["Modes are ordered by the share of the cohort’s time that was spent in them."]


def _draw_samples(grid: Any, parameters: Dataset, modes: list[int], seed: int) -> None:
    model = read_model(parameters)
    assert model is not None
    for row, mode in zip(grid, modes, strict=True):
        path = np.full(SETTLING_SAMPLES + DRAWN_SAMPLES, mode)
        series = model.simulate(path, np.random.default_rng([seed, mode]))[SETTLING_SAMPLES:]
        for axes, values in zip(row, series.T, strict=True):
            _draw_sample(axes, values, mode, diverges=model.pole_radii()[mode] > LARGEST_DRAWN_POLE)
        row[0].set_ylabel(f"Mode {mode + 1}")
    for top, bottom, label in zip(grid[0], grid[-1], parameters.levels("signal").values(), strict=True):
        top.set_title(label)
        bottom.set_xlabel(f"Time ({parameters.columns['lag'].unit}s)")


def _draw_sample(axes: "Axes", values: np.ndarray, mode: int, *, diverges: bool) -> None:
    if not diverges:
        axes.plot(values, color=colour(mode), linewidth=0.7)
    else:
        axes.text(0.5, 0.5, "Unstable", transform=axes.transAxes, ha="center", va="center")
