"""The columns of a comparison's estimate, effect sizes and test."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from studyreport.analyses.wording import contrast_of
from studyreport.layout.keyed import ESTIMATE, Keyed, Level, Note, Wanted, statistic
from studyreport.present.method_names import as_label, variant_of
from studyreport.present.shown import Shown
from studyreport.present.statistic import Statistic
from studyreport.stats.result import Result


def add_estimates(
    keyed: Keyed,
    row: Sequence[Level],
    shown: Shown,
    printed: Collection[str] | None,
    *,
    chosen: bool = False,
    across: Sequence[Level] = (),
) -> None:
    """Prints the estimate and the `printed` effect sizes, or with None no column; a table can ask for the others.

    An effect size that the plan has not `chosen` gives way in a table of mixed measures.
    """
    result = shown.result

    def put(code: str, cell: Statistic, wanted: Wanted, *aliases: str, numeric: bool = True) -> None:
        level = statistic(
            code, cell.name, *aliases, wanted="on_request" if printed is None else wanted, numeric=numeric
        )
        keyed.put(row, [*across, level], cell)

    def direction(name: str | None) -> str:
        return "ratio" if shown.effect(name).effect.scale == "ratio" else "difference"

    same = [name for name, effect in result.effects.items() if effect.label == result.estimand]
    others = [name for name, effect in result.effects.items() if name not in same and name != "smd"]
    if result.estimate is not None or same:
        put(ESTIMATE, shown.effect_cell(), "always", direction(None), *same)
    elif sole := [name for name in others if printed is None or name in printed][:1]:
        put(ESTIMATE, shown.effect_cell(sole[0]), "always", "effect", *sole)
        others.remove(sole[0])
    else:
        put(ESTIMATE, Statistic(), "always")
    for name in others:
        is_printed = name in (printed or ())
        wanted: Wanted = "on_request" if not is_printed else "always" if chosen else "unless_mixed"
        put(name, shown.effect_cell(name), wanted, direction(name), *["effect"] * is_printed)
    test = as_label(variant_of(result)) if result.p is not None else ""
    put("test", Statistic(test, shown.id, name="Test"), "on_request", numeric=False)
    put("test_statistic", shown.statistic_cell(stated=True), "on_request")


def contrast_notes(result: Result) -> list[Note]:
    contrast = contrast_of(
        result if result.estimate is not None or not result.estimand else replace(result, estimate=0.0)
    )
    ratios = " over ".join(group["label"] for group in reversed(result.groups) if group["n"])
    return [Note(f"Differences are {contrast}.", "difference"), Note(f"Ratios are {ratios}.", "ratio")] * bool(contrast)
