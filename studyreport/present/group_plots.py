"""Plots of one outcome across groups."""

import math
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from studyreport.present.figure import GREY, colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 400
MOST_IN_DENSITY = 5000
MOST_POINTS_AS_VECTORS = 2000


def label_groups(axes: "Axes", labels: Sequence[str], sizes: Sequence[int]) -> None:
    width = max(10, 48 // max(1, len(labels)))
    ticks = [f"{textwrap.fill(label, width)}\nn = {size}" for label, size in zip(labels, sizes, strict=True)]
    axes.set_xticks(range(len(labels)), ticks)
    axes.set_xlim(-0.6, max(1, len(labels)) - 0.4)


def dots(axes: "Axes", x: np.ndarray, y: np.ndarray, tint: str, in_all: int) -> None:
    many = in_all > MOST_POINTS_AS_VECTORS
    axes.scatter(x, y, s=3 if many else 11, color=tint, alpha=0.55, linewidths=0, rasterized=many)


def _points(axes: "Axes", values: np.ndarray, position: float, spread: float, tint: str) -> None:
    """seaborn's strip plot would take its jitter from NumPy's global generator."""
    if len(values) <= MOST_POINTS:
        jitter = np.random.default_rng(0).uniform(-spread, spread, len(values))
        axes.scatter(position + jitter, np.sort(values), s=8, color=tint, alpha=0.6, linewidths=0, zorder=1.5)


def boxes_with_points(axes: "Axes", groups: Sequence[np.ndarray], labels: Sequence[str]) -> None:
    """Whiskers reach the last value within 1.5 IQR. A large group shows only the points beyond them."""
    import seaborn

    for position, values in enumerate(groups):
        fliers = {"markersize": 2, "markeredgecolor": colour(position), "rasterized": True}
        look = {"fill": False, "color": "black", "linewidth": 0.9, "width": 0.55, "flierprops": fliers}
        seaborn.boxplot(x=position, y=values, native_scale=True, showfliers=len(values) > MOST_POINTS, ax=axes, **look)
        _points(axes, values, position, 0.18, colour(position))
    label_groups(axes, labels, [len(values) for values in groups])


def violin(axes: "Axes", values: np.ndarray, position: float, width: float, tint: str) -> None:
    """A density over the range of the values, with their points unless they are many, the quartiles and the median."""
    import seaborn

    if not len(values):
        return
    if np.ptp(values) > 1e-12 * np.abs(values).max():
        thinned = np.quantile(values, np.linspace(0, 1, MOST_IN_DENSITY)) if len(values) > MOST_IN_DENSITY else values
        look = {"color": tint, "alpha": 0.25, "saturation": 1, "linewidth": 0, "width": width}
        seaborn.violinplot(x=position, y=thinned, native_scale=True, cut=0, inner=None, ax=axes, **look)
    _points(axes, values, position, 0.25 * width, tint)
    q1, median, q3 = np.quantile(values, [0.25, 0.5, 0.75])
    axes.plot([position, position], [q1, q3], color="black", linewidth=1.8, solid_capstyle="butt")
    axes.plot(position, median, "o", color="black", markerfacecolor="white", markersize=4, markeredgewidth=0.8)


def violins_with_points(axes: "Axes", groups: Sequence[np.ndarray], labels: Sequence[str]) -> None:
    for position, values in enumerate(groups):
        violin(axes, values, position, 0.75, colour(position))
    label_groups(axes, labels, [len(values) for values in groups])


def paired_lines(axes: "Axes", groups: Sequence[np.ndarray], labels: Sequence[str]) -> None:
    """The groups hold the same subjects in the same order. Of many subjects, an evenly spaced selection is drawn."""
    if groups:
        values = np.array(groups)
        drawn = values[:, :: math.ceil(values.shape[1] / MOST_POINTS)]
        axes.plot(drawn, color=GREY, linewidth=0.5, alpha=0.45, zorder=1)
        for position, row in enumerate(drawn):
            axes.scatter(np.full(len(row), position), row, s=9, color=colour(position), alpha=0.7, linewidths=0)
        axes.plot(np.median(values, axis=1), "o-", color="black", markerfacecolor="white", linewidth=1.6)
    label_groups(axes, labels, [len(values) for values in groups])


PLOTS = {"box": boxes_with_points, "violin": violins_with_points, "lines": paired_lines}
KEYS = {
    "box": "Boxes give the median and quartiles, and whiskers reach the last value within 1.5 interquartile ranges.",
    "violin": "Violins show the distribution of the values, with the median (circle) and quartiles (bar).",
    "lines": "Grey lines join a participant’s values, and the black line joins the medians.",
}


def shares(axes: "Axes", counts: np.ndarray, labels: Sequence[str], levels: Sequence[str]) -> None:
    """Stacked percentages of each level, for a table with a row for each group."""
    percents = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    bars = [
        axes.bar(
            range(len(labels)), percents[:, at], 0.6, percents[:, :at].sum(axis=1), color=colour(at), edgecolor="white"
        )
        for at in range(len(levels))
    ]
    axes.legend(bars[::-1], list(levels)[::-1], loc="upper left", bbox_to_anchor=(1, 1))
    axes.set_ylim(0, 100)
    label_groups(axes, labels, counts.sum(axis=1).tolist())


def risks(axes: "Axes", shares_: Sequence[float], limits: Sequence[tuple[float, float]]) -> None:
    for position, (share, (low, high)) in enumerate(zip(shares_, limits, strict=True)):
        errors = [[100 * max(0.0, share - low)], [100 * max(0.0, high - share)]]
        axes.bar(
            position, 100 * share, 0.55, yerr=errors, color=colour(position), capsize=3, error_kw={"linewidth": 0.9}
        )
