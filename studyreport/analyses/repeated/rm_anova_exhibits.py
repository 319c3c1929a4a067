"""The tables and figure of an `rm_anova`."""

import textwrap
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from studyreport.analyses.analysis import View
from studyreport.analyses.groups.named_effects import LABELS
from studyreport.analyses.keys import (
    group_of,
)
from studyreport.analyses.matching import Matched, factor_of
from studyreport.analyses.repeated.posthoc import Posthoc
from studyreport.analyses.wording import FIRST_MINUS_SECOND
from studyreport.layout.keyed import Keyed, Level, statistic, variable
from studyreport.present import group_plots
from studyreport.present.figure import PAGE_HEIGHT, PAGE_WIDTH, Figure, colour
from studyreport.present.method_names import name_of
from studyreport.present.shown import Summary
from studyreport.present.table import Cell
from studyreport.present.text import in_sentence, italic, listing, upper_first
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

MOST_COLUMNS = 5


def has_mauchly_test(result: Result) -> bool:
    return any(check.name == "mauchly" for check in result.choice.checks) if result.choice else False


def anova_table(view: View, label: str) -> Keyed:
    style, effects = view.style, [part for part, result in view.results.items() if "factors" in result.details]
    note = f"Type III sums of squares; {style.equation('n', style.count(view.results[effects[0]].n or 0))}."
    headings = {"test_statistic": italic("F"), "estimate": "Partial η²"}
    headings |= {"mauchly_p": f"Mauchly’s {style.p_symbol}", "epsilon": "ε"}
    keyed = Keyed(f"{upper_first(label)}: repeated-measures ANOVA", "Effect", [note], headings)
    for part in effects:
        shown, result = view.shown(part), view.results[part]
        row = [Level("term", part, upper_first(str(result.label)))]
        df = shown.df_cell().noted(result.variant and f"{result.variant}.")
        keyed.add(row, test_statistic=shown.statistic_cell(), df=df, **shown.p_cells(), estimate=shown.effect_cell())
        if has_mauchly_test(result):
            keyed.add(
                row,
                [Level("check", "sphericity", "Sphericity")],
                mauchly_p=shown.probability_cell(result.details["mauchly_p"]),
                epsilon=shown.number_cell(result.details["epsilon"], 2, bounded=True),
            )
    return keyed


def means_table(view: View, outcome: str, factors: Sequence[str], summary: Summary) -> Keyed:
    """The last factor runs across, if it fits."""
    shown, data = view.shown(":".join(factors)), view.data
    down = len(factors) - (len({group["labels"][-1] for group in shown.result.groups}) <= MOST_COLUMNS)
    caption = (
        f"{upper_first(data.label_with_unit(outcome))} by {listing([in_sentence(data.label(n)) for n in factors])}"
    )
    stub = upper_first(", ".join(in_sentence(data.label(name)) for name in factors[:down])) or "Outcome"
    keyed, counted = Keyed(caption, stub, legend="note"), set()
    codes = [{label: code for code, label in data.levels(name).items()} for name in factors]
    for group in shown.result.groups:
        named = zip(factors, codes, group["labels"], strict=True)
        levels = [group_of(data, name, own.get(label, label)) for name, own, label in named]
        row = levels[:down] or [variable(outcome, data.label(outcome))]
        if tuple(row) not in counted:
            keyed.add(row, n=shown.count_cell(group["n"]))
            counted.add(tuple(row))
        keyed.put(row, levels[down:], shown.summary_cell(group, summary))
    return keyed


def posthoc_table(view: View, outcome: str, requests: Sequence[Posthoc]) -> Keyed:
    tests = [part for part, result in view.results.items() if "compare" in result.options]
    caption = f"{upper_first(view.data.label_with_unit(outcome))}: post-hoc comparisons"
    if not tests:
        return Keyed(caption, "Comparison", ["No participant has every measurement."])
    notes = [
        view.data.label(request.compare)
        + (f" at each level of {in_sentence(view.data.label(request.at))}" if request.at else "")
        + f": {name_of(request.test).removeprefix('the ')}s"
        + (" with Hodges–Lehmann differences." if request.test == "signed_rank" else ".")
        for request in requests
    ]
    effects: dict[str, Level] = {
        one.effect: statistic(one.effect, upper_first(LABELS[one.effect]), "effect") for one in requests
    }
    keyed = Keyed(caption, "Comparison", [FIRST_MINUS_SECOND, *notes], {"estimate": "Difference", **effects})
    for part in tests:
        shown = view.shown(part)
        cells = {"estimate": shown.effect_cell(), **{name: shown.effect_cell(name) for name in effects}}
        cells["test_statistic"] = shown.statistic_cell(stated=True)
        own = cells if shown.result.p is not None else dict.fromkeys(cells, Cell())
        keyed.add([Level("comparison", part, str(shown.result.label))], **own, **shown.p_cells())
    return keyed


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
