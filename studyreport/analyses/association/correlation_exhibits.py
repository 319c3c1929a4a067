"""The tables and figures of a `correlation`."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from studyreport.analyses.analysis import View
from studyreport.analyses.keys import (
    if_wanted,
)
from studyreport.analyses.matching import factor_of
from studyreport.analyses.wording import after_adjustment, is_significant
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed, Level, statistic, variable
from studyreport.present.figure import PAGE_HEIGHT, PAGE_WIDTH, Figure, colour
from studyreport.present.group_plots import dots
from studyreport.present.method_names import as_label
from studyreport.present.text import in_sentence, listing, plain, upper_first
from studyreport.stats.correlation import residuals
from studyreport.stats.samples import midranks, standardised_design

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

MOST_COLUMNS_WITH_INTERVALS = 4
MOST_COLUMNS_WITH_NUMBERS = 12


@dataclass(frozen=True)
class Grid:
    """`parts` gives the result of each row and column that has one."""

    rows: list[str]
    columns: list[str]
    parts: dict[tuple[str, str], str]


def covariate_columns(used: Dataset, names: Sequence[str]) -> np.ndarray:
    """A number as it is, and a column for each level of a category or an ordinal."""
    return np.column_stack(
        [
            np.eye(len(used.levels(name)))[used.codes(name)] if used.levels(name) else used.numbers(name)
            for name in names
        ]
    )


def _unit_note(view: View) -> list[str]:
    """Within participants, n is not the number of people."""
    people = sorted({result.details["subjects"] for result in view.results.values() if "subjects" in result.details})
    counts = " to ".join(dict.fromkeys(view.style.count(count) for count in people[:1] + people[-1:]))
    return [f"n counts rows, which come from {counts} participants."] if people else []


def pair_table(view: View, method: str) -> Keyed:
    shown = view.shown()
    label = upper_first(str(shown.result.label))
    notes = [f"{as_label(method)}.", *_unit_note(view)]
    keyed = Keyed(f"{label}: correlation", "Variables", notes, {"estimate": "Correlation"})
    keyed.add(
        [variable("pair", label)], n=shown.count_cell(shown.result.n), estimate=shown.effect_cell(), **shown.p_cells()
    )
    return keyed


def grid_table(view: View, grid: Grid, method: str) -> Keyed:
    style, sizes = view.style, {result.n for result in view.results.values()}
    size = f"; {style.equation('n', style.count(min(size or 0 for size in sizes)))}" if len(sizes) == 1 else ""
    headings = {
        "estimate": replace(statistic("estimate", "Correlation"), shown="never"),
        "ci": statistic("ci", "", wanted=if_wanted(len(grid.columns) <= MOST_COLUMNS_WITH_INTERVALS)),
        "n": statistic("n", "n", wanted=if_wanted(len(sizes) > 1)),
    }
    keyed = Keyed("Correlations", "Variable", [f"{as_label(method)}{size}.", *_unit_note(view)], headings)
    for row, (rank, column) in product(grid.rows, enumerate(grid.columns)):
        if part := grid.parts.get((row, column)):
            shown, across = view.shown(part), Level("with", column, view.data.label(column), rank=rank)
            limits = replace(shown.estimate_cell(), pattern="{ci}")
            cells = {
                "estimate": shown.estimate_cell(),
                "ci": limits,
                **shown.p_cells(),
                "n": shown.count_cell(shown.result.n),
            }
            for code, cell in cells.items():
                level, cell = keyed.statistic(code, cell)
                keyed.put([variable(row, view.data.label(row)), level], [across], cell)
    return keyed


def scatter(view: View, x: str, y: str, subject: str | None, adjust_for: Sequence[str]) -> Figure:
    result, data = view.results[""], view.data
    ranked = result.test == "spearman"
    fitted = result.p is not None and not ranked
    adjusted = bool(adjust_for) and result.p is not None

    def draw(canvas: "FigureBase") -> None:
        axes, used = canvas.subplots(), data.complete(*filter(None, (subject, x, y)), *adjust_for)
        a, b = used.numbers(x), used.numbers(y)
        if adjusted:
            a, b, *others = (
                midranks(one)[0] if ranked else one for one in (a, b, *covariate_columns(used, adjust_for).T)
            )
            design, _ = standardised_design(np.column_stack(others))
            a, b = residuals(a, design), residuals(b, design)
        subjects = factor_of(used, subject).codes if subject else np.zeros(len(used), dtype=int)
        for position in range(subjects.max(initial=-1) + 1):
            own_a, own_b, tint = a[subjects == position], b[subjects == position], colour(position)
            dots(axes, own_a, own_b, tint, len(used))
            if fitted:
                slope = result.details["slope"] if subject else (result.estimate or 0) * b.std() / a.std()
                ends = np.array([own_a.min(), own_a.max()])
                axes.plot(ends, own_b.mean() + slope * (ends - own_a.mean()), color=tint if subject else "black")
        for name, axis in ((x, axes.xaxis), (y, axes.yaxis)):
            label = data.label_with_unit(name) + (", residual" if adjusted else "")
            axis.set_label_text(f"{data.label(name)}, residual rank" if adjusted and ranked else label)
            if (levels := data.levels(name)) and not adjusted:
                axis.set_ticks(range(len(levels)), list(levels.values()))

    key = (
        " Each line is one participant’s, with the common slope." if subject else " The line is the least-squares fit."
    )
    covariates = listing([in_sentence(data.label(name)) for name in adjust_for])
    left = (
        f", as residuals from the regressions of their {'ranks' if ranked else 'values'} on {covariates}"
        if adjusted
        else ""
    )
    return Figure(f"{upper_first(str(result.label))}{left}.{key if fitted else ''}", draw, 3.6, 3.0)


def heat_map(view: View, grid: Grid, method: str) -> Figure:
    down, across = len(grid.rows), len(grid.columns)
    numbered = across <= MOST_COLUMNS_WITH_NUMBERS

    def draw(canvas: "FigureBase") -> None:
        import seaborn

        values, texts = np.full((down, across), np.nan), np.full((down, across), "", dtype=object)
        for (row, column), part in grid.parts.items():
            shown, at = view.shown(part), (grid.rows.index(row), grid.columns.index(column))
            values[at] = np.nan if shown.result.estimate is None else shown.result.estimate
            number = plain(shown.effect().number(shown.result.estimate)) if numbered else ""
            texts[at] = f"{number}*" if is_significant(shown) else number
        look = {"cmap": "RdBu_r", "linewidths": 0.5, "annot_kws": {"size": 7}, "cbar_kws": {"label": "Correlation"}}
        axes = seaborn.heatmap(values, vmin=-1, vmax=1, annot=texts, fmt="", ax=canvas.subplots(), **look)
        labels = [[textwrap.fill(view.data.label(name), 28) for name in names] for names in (grid.columns, grid.rows)]
        axes.set_xticks(np.arange(across) + 0.5, labels[0], rotation=40, ha="right", rotation_mode="anchor")
        axes.set_yticks(np.arange(down) + 0.5, labels[1], rotation=0)
        axes.tick_params(length=0)

    adjusted = after_adjustment(view.results.values())
    caption = f"Correlations. {as_label(method)}; an asterisk marks those that are significant{adjusted}."
    return Figure(caption, draw, min(PAGE_WIDTH, 2.6 + 0.55 * across), min(PAGE_HEIGHT - 1, 1.4 + 0.35 * down))
