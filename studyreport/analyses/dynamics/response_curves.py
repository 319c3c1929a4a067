"""`response_curves`: mean responses over time with their standard errors, by condition and group."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.dynamics.axis_label import axis_label
from studyreport.analyses.keys import group_of
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level, variable
from studyreport.options import CategoryColumn, NumberColumn
from studyreport.present.figure import GREY, PAGE_HEIGHT, Figure, colour
from studyreport.present.styles import places_for
from studyreport.present.text import in_sentence, listing
from studyreport.schema import OneOrMore, key_error
from studyreport.signals.runs import true_runs
from studyreport.stats.result import Result
from studyreport.stats.samples import describe

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

LINE_STYLES = ("-", (0, (3, 1.5)), ":", "-.")
# With more rows than this on a page, long axis labels would run into each other.
ROOMY_ROWS = 6
Outcomes = Annotated[list[NumberColumn], OneOrMore]
Levels = tuple[str, ...]


class ResponseCurves(Analysis):
    """`colour` and `lines` tell the curves of a panel apart. The figure has a row for each outcome in `plot`."""

    name_in_prose = "mean responses over time"
    no_r_recipe = "it describes curves, and tests nothing"

    outcomes: Annotated[Outcomes, Field(min_length=1)]
    plot: Outcomes = Field(default_factory=list)
    time: NumberColumn = Field(default="time", validate_default=True)
    colour: CategoryColumn = Field(default="condition", validate_default=True)
    lines: CategoryColumn | None = None
    panels: Annotated[list[CategoryColumn], OneOrMore, Field(max_length=2)] = Field(default_factory=list)

    @model_validator(mode="after")
    def _use_each_column_once(self) -> Self:
        if strangers := [name for name in self.plot if name not in self.outcomes]:
            raise key_error("plot", f"'{strangers[0]}' is not among 'outcomes'. Add it there, or remove it here.")
        named = [*self.outcomes, self.time, *self._factors]
        if len(set(named)) < len(named):
            raise ValueError(f"'{max(named, key=named.count)}' is named twice. Use each column once.")
        return self

    @property
    def _curves(self) -> list[str]:
        return [self.colour, *filter(None, [self.lines])]

    @property
    def _factors(self) -> list[str]:
        return [*self.panels, *self._curves]

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if data.participant is None:
            raise OptionError("data", f"'{self.data}' has no participant column. Set 'participant' in the dictionary.")
        if data.frame.dropna(subset=self._factors).duplicated([data.participant, *self._factors, self.time]).any():
            fix = "Name the column that tells them apart in 'panels' or 'lines', or filter with 'where'."
            raise OptionError("data", f"a participant has several rows for one point of a curve. {fix}")
        return {name: self._describe(data.complete(*self._factors, self.time, name), name) for name in self.outcomes}

    def counted_by(self, data: Dataset) -> str | None:
        return data.participant

    def _describe(self, used: Dataset, name: str) -> Result:
        """Each participant's mean after onset, summarised for each curve."""
        used = used.keep(used.numbers(self.time) > 0, "There is no value after onset")
        means = used.frame.groupby([used.participant, *self._factors], observed=True)[name].mean().reset_index()
        groups: list[dict[str, Any]] = [
            {"level": "/".join(levels), "label": ", ".join(_labels(used, self._factors, levels))}
            | describe(means[name].to_numpy()[rows])
            for levels, rows in _cells(replace(used, frame=means), self._factors)
        ]
        errors = [group["sem"] for group in groups if group["sem"]]
        result = Result(
            label=used.label(name),
            unit=used.columns[name].unit,
            digits=places_for(float(np.median(errors)) if errors else None),
            n=means[used.participant].nunique(),
            groups=tuple(groups),
            reason=None if groups else "there are no values after onset",
        )
        return on_rows(result, used, independent=False)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        data = view.data
        panels, curves = ([levels for levels, _ in _cells(data, names)] for names in (self.panels, self._curves))
        note = "Each participant’s response is averaged over the time after onset, and summarised across them."
        keyed = Keyed("Mean responses after onset", "Response", [note], legend="note")
        for name, curve, panel in itertools.product(self.outcomes, curves, panels):
            level = "/".join(panel + curve)
            group = next((group for group in view.results[name].groups if group["level"] == level), {"n": 0})
            row = [Level("curve", "/".join(curve), ", ".join(_labels(data, self._curves, curve)))]
            column = [replace(group_of(data, *own), title="") for own in zip(self.panels, panel, strict=True)]
            cell = view.shown(name).summary_cell(group, "mean_sem")
            keyed.put([variable(name, data.label_with_unit(name)), *row], column, cell)
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        data, outcomes = view.data, self.plot or self.outcomes

        def draw(canvas: "FigureBase") -> None:
            panels = list(_cells(data, self.panels))
            grid = canvas.subplots(len(outcomes), max(1, len(panels)), sharex=True, sharey="row", squeeze=False)
            handles: dict[Levels, Any] = {}
            for column, (panel, rows) in zip(grid.T, panels, strict=False):
                handles |= self._draw_panel(column, data.keep(rows), outcomes)
                column[0].set_title("\n".join(_labels(data, self.panels, panel)), y=1)
            for axes, name in zip(grid[:, 0], outcomes, strict=True):
                axes.set_ylabel(axis_label(data, name, 18 if len(outcomes) <= ROOMY_ROWS else 11))
            for axes in grid[-1]:
                axes.set_xlabel(axis_label(data, self.time, 22))
            _hide_inner_ticks(grid)
            canvas.align_ylabels(grid[:, 0])
            if curves := [curve for curve, _ in _cells(data, self._curves) if curve in handles]:
                names = [", ".join(_labels(data, self._curves, curve)) for curve in curves]
                across = min(3, len({curve[0] for curve in curves}))
                canvas.legend([handles[curve] for curve in curves], names, loc="outside lower center", ncols=across)

        by = listing([in_sentence(data.label(name)) for name in self._factors])
        caption = (
            f"{self.title or f'Mean responses by {by}'}. Lines are means across participants, and bands are ± SEM."
        )
        return {"": Figure(caption, draw, height=min(PAGE_HEIGHT, 1.2 + 1.3 * len(outcomes)))}

    def _draw_panel(self, column: Sequence["Axes"], data: Dataset, outcomes: list[str]) -> dict[Levels, Any]:
        handles = {}
        for axes in column:
            axes.axhline(0, color=GREY, linewidth=0.4)
            axes.locator_params(nbins=4)
            axes.margins(x=0)
        for curve, rows in _cells(data, self._curves):
            by_time = data.frame[rows].groupby(self.time)[outcomes]
            means, errors = by_time.mean(), by_time.sem()
            shade, *line = (list(data.levels(name)).index(at) for name, at in zip(self._curves, curve, strict=True))
            # The last level, by convention the treatment, is the solid one.
            style = LINE_STYLES[(len(data.levels(self.lines)) - 1 - line[0]) % len(LINE_STYLES)] if self.lines else "-"
            for axes, name in zip(column, outcomes, strict=True):
                times, mean, error = means.index.to_numpy(), means[name].to_numpy(), errors[name].to_numpy()
                _draw_band(axes, times, mean - error, mean + error, colour(shade))
                [handles[curve]] = axes.plot(times, mean, color=colour(shade), linestyle=style)
        return handles

    def sentences(self, view: View) -> list[str]:
        outcomes = listing([in_sentence(view.data.label(name)) for name in self.outcomes])
        by = listing([in_sentence(view.data.label(name)) for name in self._factors])
        return [f"The responses of {outcomes} are summarised by {by}."]

    def methods(self, view: View) -> list[str]:
        return ["Responses are given as means across participants, with their standard errors."]


def _draw_band(axes: "Axes", times: np.ndarray, low: np.ndarray, high: np.ndarray, shade: str) -> None:
    """As `fill_between`, which would rescale all the shared axes for each band."""
    for start, end in zip(*true_runs(np.isfinite(low)), strict=True):
        x = np.append(times[start:end], times[start:end][::-1])
        axes.fill(x, np.append(low[start:end], high[start:end][::-1]), color=shade, alpha=0.15, linewidth=0)


def _hide_inner_ticks(grid: np.ndarray) -> None:
    """They repeat the outer ones, and laying them out is much of the cost of drawing."""
    for axes in grid[:, 1:].flat:
        axes.yaxis.set_visible(False)
    for axes in grid[:-1].flat:
        axes.xaxis.set_visible(False)
    for axes in grid.flat:
        for artist in (*axes.spines.values(), *axes.lines, *axes.patches):
            artist.set_in_layout(False)


def _cells(data: Dataset, names: Sequence[str]) -> Iterator[tuple[Levels, np.ndarray]]:
    """Each combination of levels that has rows, with its mask."""
    codes = [data.codes(name) for name in names]
    for combination in itertools.product(*(enumerate(data.levels(name)) for name in names)):
        rows = np.ones(len(data), dtype=bool)
        for column, (position, _) in zip(codes, combination, strict=True):
            rows &= column == position
        if rows.any():
            yield tuple(level for _, level in combination), rows


def _labels(data: Dataset, names: Sequence[str], levels: Levels) -> list[str]:
    return [data.levels(name)[level] for name, level in zip(names, levels, strict=True)]
