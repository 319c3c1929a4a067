"""One participant's next-step predictions, above the models' gain over each baseline by horizon."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from studyreport.analyses.dynamics.axis_label import axis_label
from studyreport.analyses.wording import is_significant
from studyreport.data.dataset import Dataset
from studyreport.present.figure import GREY, Figure, colour
from studyreport.present.shown import Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

BASELINES = {"naive": "Naive predictor", "mean": "Mean predictor", "autoregression": "Own autoregression"}
HORIZON = "horizon"
Tests = Mapping[str, Sequence[Shown]]


def forecast_figure(scores: Dataset, tests: Tests, predictions: Dataset | None, markers: Sequence[str]) -> Figure:
    example = _typical(scores, predictions) if predictions is not None and len(scores) else None
    traced = [(example, name) for name in markers if example is not None]
    traces = len(traced)

    def draw(canvas: "FigureBase") -> None:
        grid = canvas.add_gridspec(traces + 1, len(tests), height_ratios=[1] * traces + [1.5])
        for row, (rows, name) in enumerate(traced):
            axes = canvas.add_subplot(grid[row, :])
            _draw_trace(axes, rows, name)
            axes.tick_params(labelbottom=row == traces - 1)
            axes.set_xlabel("Time (min)" if row == traces - 1 else "")
            if not row:
                axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=5, borderpad=0, columnspacing=1)
                axes.set_title("A", loc="left", fontweight="bold", y=1)
        for column, (baseline, shown) in enumerate(tests.items()):
            axes = canvas.add_subplot(grid[-1, column])
            _draw_gain(axes, shown)
            axes.set(xlabel="Forecast horizon (s)", ylabel="" if column else "Model R² − baseline R²")
            axes.set_title(BASELINES[baseline], y=1)
            if traces and not column:
                axes.set_title("B", loc="left", fontweight="bold", y=1)

    gain = (
        "Median difference in R² between the models and each baseline, with the interquartile range across "
        "participants. Filled points are significant."
    )
    trace = "(A) Held-out data and next-step predictions for the participant with the median R². (B) "
    return Figure(f"Prediction performance. {trace * bool(traces)}{gain}", draw, height=2.4 + 1.2 * traces)


def _typical(scores: Dataset, predictions: Dataset) -> Dataset:
    """The rows of the participant with the median next-step R², so that nobody picks a flattering one."""
    nearest = scores.frame[scores.frame[HORIZON] == scores.frame[HORIZON].min()].sort_values("r2_model", kind="stable")
    who = nearest[scores.participant].iloc[(len(nearest) - 1) // 2]
    return predictions.keep((predictions.frame[predictions.participant] == who).to_numpy())


def _draw_trace(axes: "Axes", rows: Dataset, name: str) -> None:
    minutes = rows.numbers("time") / 60
    axes.plot(minutes, rows.numbers(name), color="#999999", linewidth=1.1, label="Observed")
    axes.plot(minutes, rows.numbers(f"{name}_predicted"), color="black", linewidth=0.6, label="Predicted")
    inputs = [other for other, column in rows.columns.items() if column.type == "boolean"]
    for position, other in enumerate(inputs):
        if (on := rows.numbers(other) == 1).any():
            shading: dict[str, Any] = {
                "color": colour(position),
                "alpha": 0.2,
                "linewidth": 0,
                "label": rows.label(other),
            }
            axes.fill_between(minutes, 0, 1, where=on, transform=axes.get_xaxis_transform(), **shading)
    axes.set_ylabel("Δ " + axis_label(rows, name, 13))
    axes.margins(x=0)
    axes.locator_params("y", nbins=4)


def _draw_gain(axes: "Axes", tests: Sequence[Shown]) -> None:
    horizons = np.array([shown.result.details["horizon"] for shown in tests], dtype=float)
    low, median, high = (
        np.array([shown.result.details["difference"][name] for shown in tests], dtype=float)
        for name in ("q1", "median", "q3")
    )
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.fill_between(horizons, low, high, color="black", alpha=0.12, linewidth=0)
    axes.plot(horizons, median, color="black", linewidth=0.9)
    faces = ["black" if is_significant(shown) else "white" for shown in tests]
    axes.scatter(horizons, median, s=16, facecolors=faces, edgecolors="black", linewidths=0.8, zorder=3)
    axes.locator_params(nbins=6)
