"""The tables and figure of an `rm_anova`."""

import textwrap
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from studyreport.analyses.analysis import View
from studyreport.analyses.groups.named_effects import LABELS
from studyreport.analyses.matching import Matched, factor_of
from studyreport.analyses.repeated.posthoc import Posthoc
from studyreport.analyses.wording import FIRST_MINUS_SECOND, p_columns
from studyreport.present import group_plots
from studyreport.present.figure import PAGE_HEIGHT, PAGE_WIDTH, Figure, colour
from studyreport.present.method_names import name_of
from studyreport.present.shown import NOT_ESTIMABLE, SUMMARY_NAMES, Shown, Summary
from studyreport.present.table import Cell, Heading, Row, Table
from studyreport.present.text import in_sentence, italic, listing, upper_first
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

MOST_COLUMNS = 5


def has_mauchly_test(result: Result) -> bool:
    return any(check.name == "mauchly" for check in result.choice.checks) if result.choice else False


def _sphericity_cells(shown: Shown) -> list[Cell]:
    details, style = shown.result.details, shown.style
    if not has_mauchly_test(shown.result):
        return [Cell(), Cell()]
    p, epsilon = details["mauchly_p"], details["epsilon"]
    return [
        shown.cell(NOT_ESTIMABLE if p is None else style.p_value(p), p),
        shown.cell(style.number(epsilon, leading_zero=style.bounded_leading_zero), epsilon),
    ]


def anova_table(view: View, label: str) -> Table:
    effects = [view.shown(part) for part, result in view.results.items() if "factors" in result.details]
    p_headings, p_cells = p_columns(effects, view.footnotes)
    rows = []
    for shown, own_p_cells in zip(effects, p_cells, strict=True):
        result = shown.result
        df = shown.cell(shown.degrees_of_freedom(), *result.df or ())
        if result.variant:
            df = view.footnotes.marked(df, f"{result.variant}.")
        cells = [shown.cell(shown.statistic_number(), result.statistic), df, *own_p_cells, shown.effect_cell()]
        rows.append(Row(upper_first(str(result.label)), cells + _sphericity_cells(shown)))
    headings = [Heading(italic("F")), Heading("df"), *p_headings, Heading(f"Partial η² {effects[0].effect().heading}")]
    headings += [Heading(f"Mauchly’s {view.style.p_symbol}", "Sphericity"), Heading("ε", "Sphericity")]
    first = effects[0].result
    notes = [f"Type III sums of squares; {view.style.equation('n', view.style.count(first.n or 0))}."]
    notes += view.footnotes.notes
    return Table(
        f"{upper_first(label)}: repeated-measures ANOVA", "Effect", headings, rows, notes
    ).without_empty_columns()


def means_table(view: View, outcome: str, factors: Sequence[str], summary: Summary) -> Table:
    """The last factor runs across, if it fits."""
    shown, data = view.shown(":".join(factors)), view.data
    cells = {tuple(group["labels"]): group for group in shown.result.groups}
    across = list(dict.fromkeys(labels[-1] for labels in cells))
    if len(across) > MOST_COLUMNS:
        down, headings = factors, [Heading(upper_first(SUMMARY_NAMES[summary]))]
        lines = {labels: [group] for labels, group in cells.items()}
    else:
        down, headings = factors[:-1], [Heading(label, data.label(factors[-1])) for label in across]
        lines = {labels[:-1]: [cells[*labels[:-1], last] for last in across] for labels in cells}
    rows = [
        Row(
            ", ".join(labels) or data.label(outcome),
            [shown.count_cell(groups[0]["n"]), *(shown.summary_cell(group, summary) for group in groups)],
        )
        for labels, groups in lines.items()
    ]
    caption = (
        f"{upper_first(data.label_with_unit(outcome))} by {listing([in_sentence(data.label(n)) for n in factors])}"
    )
    stub = upper_first(", ".join(in_sentence(data.label(name)) for name in down)) or "Outcome"
    return Table(caption, stub, [Heading("n"), *headings], rows, [f"Values are {SUMMARY_NAMES[summary]}."])


def posthoc_table(view: View, outcome: str, requests: Sequence[Posthoc]) -> Table:

    tests = [view.shown(part) for part, result in view.results.items() if "compare" in result.options]
    caption = f"{upper_first(view.data.label_with_unit(outcome))}: post-hoc comparisons"
    if not tests:
        return Table(caption, "Comparison", [], [], ["No participant has every measurement."])
    names = list(dict.fromkeys(request.effect for request in requests))
    interval = tests[0].effect().heading
    p_headings, p_cells = p_columns(tests, view.footnotes)
    rows = []
    for shown, own_p_cells in zip(tests, p_cells, strict=True):
        result = shown.result
        statistic = shown.cell(shown.statistic_statement(), result.statistic)
        cells = [shown.effect_cell(), *(shown.effect_cell(name) for name in names), statistic]
        rows.append(Row(str(result.label), [*(cells if result.p is not None else [Cell()] * len(cells)), *own_p_cells]))
    headings = [
        Heading(f"Difference {interval}"),
        *(Heading(f"{upper_first(LABELS[name])} {interval}") for name in names),
    ]
    notes = [
        view.data.label(request.compare)
        + (f" at each level of {in_sentence(view.data.label(request.at))}" if request.at else "")
        + f": {name_of(request.test).removeprefix('the ')}s"
        + (" with Hodges–Lehmann differences." if request.test == "signed_rank" else ".")
        for request in requests
    ]
    notes = [FIRST_MINUS_SECOND, *dict.fromkeys(notes), *view.footnotes.notes]
    return Table(
        caption, "Comparison", [*headings, Heading("Statistic"), *p_headings], rows, notes
    ).without_empty_columns()


def violins(rows: Matched, outcome: str, within: Sequence[str], between: Sequence[str]) -> Figure:
    """The first within factor runs along the axis. Colour shows the next factor, and panels any others."""
    data = rows.subjects
    groups = [factor_of(data, name) for name in between]
    others = [
        *(list(levels.values()) for levels in rows.levels[1:]),
        *(list(group.levels.values()) for group in groups),
    ]
    hues, panels = (others or [[""]])[0], list(product(*(range(len(labels)) for labels in others[1:])))
    ticks = list(rows.levels[0].values())

    def sample(tick: int, rest: tuple[int, ...]) -> np.ndarray:
        inner = len(within) - 1
        members = np.ones(len(data), dtype=bool)
        for group, position in zip(groups, rest[inner:], strict=False):
            members &= group.codes == position
        return rows.values[members, tick, *rest[:inner]]

    def draw(canvas: "FigureBase") -> None:
        from matplotlib.patches import Patch

        grid = canvas.subplots(max(1, len(panels)), sharey=True, squeeze=False).ravel()
        for axes, panel in zip(grid, panels, strict=False):
            for tick, hue in product(range(len(ticks)), range(len(hues))):
                position = tick + (hue - (len(hues) - 1) / 2) * 0.84 / len(hues)
                group_plots.violin(axes, sample(tick, (hue, *panel)), position, 0.76 / len(hues), colour(hue))
            axes.set_xticks(range(len(ticks)), ticks)
            axes.set_title(", ".join(labels[at] for labels, at in zip(others[1:], panel, strict=True)))
            axes.set_ylabel(textwrap.fill(data.label_with_unit(outcome), 34))
        grid[-1].set_xlabel(data.label_with_unit(within[0]))
        if others and hues:
            patches = [Patch(color=colour(hue), alpha=0.6) for hue in range(len(hues))]
            title = data.label([*within, *between][1])
            grid[0].legend(patches, hues, title=title, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)

    factors = listing([in_sentence(data.label(name)) for name in (*within, *between)])
    caption = (
        f"{upper_first(data.label(outcome))} by {factors}. {group_plots.KEYS['violin']} Each point is a participant."
    )
    width = min(PAGE_WIDTH, 2.0 + 0.38 * len(ticks) * len(hues))
    return Figure(caption, draw, max(3.0, width), min(PAGE_HEIGHT - 1, 0.7 + 2.0 * max(1, len(panels))))
