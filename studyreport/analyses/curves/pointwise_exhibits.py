"""The table and figure of a `pointwise`."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from studyreport.analyses.analysis import View
from studyreport.analyses.curves.pointwise_tests import significant_ranges
from studyreport.analyses.groups.independent import RANK_TESTS
from studyreport.analyses.keys import (
    level_of,
)
from studyreport.analyses.wording import after_adjustment
from studyreport.layout.keyed import GROUPS, Keyed, Level, statistic, variable
from studyreport.present.figure import GREY, PAGE_WIDTH, Figure, colour
from studyreport.present.method_names import as_label, name_of
from studyreport.present.shown import NO_VALUE, Shown, Summary
from studyreport.present.table import Cell
from studyreport.present.text import in_sentence, listing, upper_first

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import FigureBase

MOST_ROWS = 24
MOST_PANELS = 12
MOST_RANGES_LISTED = 6
MOST_MARKERS = 15


@dataclass(frozen=True)
class Curve:
    outcome: str
    points: list[Shown]

    def ranges(self, alpha: float) -> list[dict[str, Any]]:
        """From the printed results, which a family of the plan may have corrected again."""
        return significant_ranges([point.result for point in self.points], alpha)


@dataclass(frozen=True)
class Layout:
    along: str
    band: str
    log_x: bool
    log_y: bool


def _point_text(view: View, along: str, level: str) -> str:
    if view.data.is_categorical(along):
        return view.data.levels(along)[level]
    value, digits = float(level), view.data.columns[along].digits
    if digits is not None:
        return view.style.number(value, digits)
    return view.style.exact(float(f"{value:.4g}") if abs(value) < 1000 else value)


def _spans(view: View, along: str, ranges: Sequence[Mapping[str, Any]]) -> str:
    texts = []
    for stretch in ranges[:MOST_RANGES_LISTED]:
        first, last = (_point_text(view, along, stretch[end]) for end in ("first", "last"))
        texts.append(f"{first} to {last}" if stretch["points"] > 1 else first)
    return listing(texts + [f"{len(ranges) - len(texts)} more"] * (len(ranges) > len(texts)))


def ranges_in_words(view: View, along: str, curve: Curve) -> str:
    ranges, groups, clauses = curve.ranges(view.style.alpha), curve.points[0].result.groups, []
    for direction in ("higher", "lower"):
        if own := [stretch for stretch in ranges if stretch["direction"] == direction]:
            who = f" for {groups[1]['label']}" if len(groups) > 1 else ""
            place = in_sentence(view.data.label_with_unit(along))
            clauses.append(f"it was {direction}{who} at {place} {_spans(view, along, own)}")
    return "; ".join(clauses)


def _caption(view: View, curves: Sequence[Curve], along: str, against: str) -> str:
    subject = f" in {in_sentence(view.data.label(curves[0].outcome))}" if len(curves) == 1 else ""
    return f"Differences{subject} {against} at each {in_sentence(view.data.label(along))}"


def _notes(points: Sequence[Shown]) -> list[str]:
    if not points:
        return []
    result = points[0].result
    notes = [f"{as_label(name_of(str(result.test)))}."]
    if len(result.groups) > 1:
        notes.append(f"Differences are {result.groups[1]['label']} minus {result.groups[0]['label']}.")
    elif result.options.get("mu"):
        notes.append(f"Differences are from {points[0].style.exact(result.options['mu'])}.")
    return notes


def _size_cell(point: Shown) -> Cell:
    """Of independent groups, with the n behind each one's summary."""
    total, sizes = point.result.n or 0, [group["n"] for group in point.result.groups]
    if len(sizes) < 2 or sum(sizes) != total or not total:
        return point.count_cell(total)
    return point.cell(f"{point.style.count(total)} ({' + '.join(map(point.style.count, sizes))})", total, *sizes)


def points_table(view: View, curves: Sequence[Curve], along: str, against: str) -> Keyed:
    """A row for each point."""
    every = [point for curve in curves for point in curve.points]
    caption, stub = _caption(view, curves, along, against), view.data.label_with_unit(along)
    if not every:
        return Keyed(caption, stub, ["There are no rows."])
    summary: Summary = "median" if every[0].result.test in RANK_TESTS else "mean"
    estimand = "Hodges–Lehmann difference" if summary == "median" else "Difference"
    keyed = Keyed(caption, stub, _notes(every), {"n": "n", "estimate": estimand})
    for curve in curves:
        for point in curve.points:
            at = point.result.details["point"]
            row = [variable(curve.outcome, view.data.label_with_unit(curve.outcome))]
            row.append(level_of(view.data, along, at, _point_text(view, along, at)))
            keyed.add(row, n=_size_cell(point))
            for group in point.result.groups:
                keyed.put(row, [Level(GROUPS, group["level"], group["label"])], point.summary_cell(group, summary))
            keyed.add(row, estimate=point.effect_cell(), **point.p_cells())
    return keyed


def ranges_table(view: View, curves: Sequence[Curve], along: str, against: str) -> Keyed:
    """A row for each outcome."""
    style, every = view.style, [point for curve in curves for point in curve.points]
    adjusted = "adjusted " * any(point.result.p_adjusted is not None for point in every)
    headings: dict[str, str | Level] = {"significant": "Significant points", "p": f"Least {adjusted}{style.p_heading}"}
    headings |= {way: statistic(way, f"{upper_first(way)} at", numeric=False) for way in ("higher", "lower")}
    keyed = Keyed(_caption(view, curves, along, against), "Outcome", _notes(every), headings)
    for curve in curves:
        overview, ranges = view.shown(curve.outcome), curve.ranges(style.alpha)
        row = [variable(curve.outcome, view.data.label(curve.outcome))]
        significant, tested = sum(stretch["points"] for stretch in ranges), overview.result.details["tested"]
        keyed.add(
            row, significant=overview.cell(f"{style.count(significant)}/{style.count(tested)}", significant, tested)
        )
        for way in ("higher", "lower"):
            spans = _spans(view, along, [stretch for stretch in ranges if stretch["direction"] == way])
            keyed.add(
                row,
                [Level("ranges", along, view.data.label_with_unit(along))],
                **{way: overview.cell(spans or NO_VALUE)},
            )
        with_p = [point for point in curve.points if point.result.p is not None]
        best = min(with_p, key=lambda point: (point.result.p_adjusted or point.result.p, point.result.p), default=None)
        keyed.add(row, p=best.p_cell(adjusted=best.result.p_adjusted is not None) if best else overview.p_cell())
    return keyed


def figure(view: View, curves: Sequence[Curve], layout: Layout, against: str) -> Figure:
    across = 1 if len(curves) == 1 else 2 if len(curves) in (2, 4) else 3
    down = math.ceil(len(curves) / across)

    def draw(canvas: "FigureBase") -> None:
        grid = canvas.subplots(down, across, squeeze=False).ravel()
        for position, (axes, curve) in enumerate(zip(grid, curves, strict=False)):
            _draw_curve(axes, view, curve, layout)
            axes.set_ylabel(textwrap.fill(view.data.label_with_unit(curve.outcome), 38 if across == 1 else 22))
            if position >= len(curves) - across:
                axes.set_xlabel(view.data.label_with_unit(layout.along))
        for unused in grid[len(curves) :]:
            unused.remove()
        groups = curves[0].points[0].result.groups if curves[0].points else ()
        if len(groups) > 1:
            canvas.legend(grid[0].lines[:2], [group["label"] for group in groups], loc="outside lower center", ncols=2)

    adjusted = after_adjustment(point.result for curve in curves for point in curve.points)
    band = "standard errors" if layout.band == "sem" else f"{view.style.level} confidence intervals"
    key = f"Lines are means, and bands their {band}. Grey shading marks the points that are significant{adjusted}."
    caption = f"{upper_first(_caption(view, curves, layout.along, against))}. {key}"
    return Figure(caption, draw, 4.6 if across == 1 else PAGE_WIDTH, 3.0 if across == 1 else 0.6 + 1.65 * down)


def _draw_curve(axes: "Axes", view: View, curve: Curve, layout: Layout) -> None:
    results = [point.result for point in curve.points]
    if not results:
        return
    levels = [result.details["point"] for result in results]
    categorical = view.data.is_categorical(layout.along)
    x = np.arange(len(levels), dtype=float) if categorical else np.array(levels, dtype=float)
    for position in range(len(results[0].groups)):
        mean, reach, n = np.array(
            [[one.groups[position][key] for key in ("mean", "sem", "n")] for one in results], float
        ).T
        if layout.band == "ci":
            reach = reach * special.stdtrit(n - 1, (1 + view.style.confidence) / 2)
        marker = "o" if len(x) <= MOST_MARKERS else ""
        axes.plot(x, mean, color=colour(position), linestyle="--" if position else "-", marker=marker, markersize=3)
        axes.fill_between(x, mean - reach, mean + reach, color=colour(position), alpha=0.22, linewidth=0)
    if (mu := results[0].options.get("mu")) is not None:
        axes.axhline(mu, color=GREY, linewidth=0.7, linestyle=":")
    # A point's shading reaches halfway to its neighbours.
    edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]] if len(x) > 1 else x[0] + np.array([-0.5, 0.5])
    for stretch in curve.ranges(view.style.alpha):
        start = levels.index(stretch["first"])
        axes.axvspan(edges[start], edges[start + stretch["points"]], color="0.88", linewidth=0, zorder=0)
    if layout.log_x and (x > 0).any():
        axes.set_xscale("log")
    if layout.log_y and any((group["mean"] or 0) > 0 for result in results for group in result.groups):
        axes.set_yscale("log")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            _plain_log_ticks(axis)
    if categorical:
        axes.set_xticks(x, [view.data.levels(layout.along)[level] for level in levels], rotation=45 * (len(x) > 5))
    elif not layout.log_x and (x % 1 == 0).all():
        axes.locator_params(axis="x", integer=True)


def _plain_log_ticks(axis: "Axis") -> None:
    """The theme prints no mathematical text, which the default labels of a log axis are."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if high / low < 5:
        axis.set_major_locator(ticker.MaxNLocator(4))
    elif high / low < 150:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
