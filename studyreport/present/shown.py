"""A result in print. Tables and templates both print through here, so they cannot disagree."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from studyreport.present.cell_notes import NotedCell
from studyreport.present.method_names import name_of
from studyreport.present.styles import MOST_PLACES, Style, places_for
from studyreport.present.table import Cell, Footnotes
from studyreport.present.text import counted, italic, traced, upper_first
from studyreport.rounding import round_half_up
from studyreport.stats.methods import method_of
from studyreport.stats.result import Effect, Result

NOT_ESTIMABLE = "NE"
NO_VALUE = "—"
RANK_EFFECT = "rank_biserial"
DISAGREEMENT = "The interval and the test come from different methods, and only one of them rules out no effect."
Summary = Literal["mean", "median", "mean_pm", "mean_sem"]
SUMMARY_NAMES = {"mean": "mean (SD)", "median": "median [IQR]", "mean_pm": "mean ± SD", "mean_sem": "mean ± SEM"}
NULL_VALUES = {"ratio": 1.0, "auc": 0.5, "proportion": None}


def null_of(result: Result) -> float | None:
    """The estimate that means no effect. A proportion has one only if it is tested against one."""
    return NULL_VALUES.get(result.scale, 0.0) if result.null is None else result.null


@dataclass(frozen=True)
class ShownEffect:
    """An estimate and its interval, printed to the same number of places."""

    effect: Effect
    style: Style
    digits: int | None = None
    unit: str | None = None

    @property
    def percent(self) -> bool:
        return self.effect.scale in ("risk_difference", "proportion")

    @property
    def limits(self) -> tuple[float, ...]:
        return tuple(limit for limit in self.effect.ci or () if limit is not None)

    @property
    def places(self) -> int:
        """Enough to tell the limits apart; and up to two more if one would print as the null value that it excludes."""
        effect, factor = self.effect, 100 if self.percent else 1
        usual = 1 if self.percent else 2 if self.digits is None else self.digits
        if self.digits is None and effect.scale == "plain":
            size = max(map(abs, (effect.estimate or 0, *self.limits)))
            usual = 2 if 0.1 <= size < 100 or not size else places_for(size)
        # An odds ratio for a small step would print as 1.00 (1.00 to 1.00).
        apart = (places for places in range(usual, MOST_PLACES + 1) if self._tells_limits_apart(factor, places))
        usual = next(apart, usual)
        null = NULL_VALUES.get(effect.scale, 0.0)
        if null is None or len(self.limits) < 2 or self.limits[0] <= null <= self.limits[1]:
            return usual
        blurring = (null, 0) if effect.scale == "ratio" else (null,)
        for places in range(usual, min(usual + 3, MOST_PLACES + 1)):
            if all(round_half_up(factor * limit, places) not in blurring for limit in self.limits):
                return places
        return max(usual, min(usual + 2, MOST_PLACES))

    def _tells_limits_apart(self, factor: int, places: int) -> bool:
        return len({round_half_up(factor * limit, places) for limit in self.limits}) == 2

    def number(self, value: float | None) -> str:
        if value is None:
            return NOT_ESTIMABLE
        if self.effect.scale == "proportion":
            return self.style.percent(value, sign=False)
        leading_zero = self.style.bounded_leading_zero or self.effect.scale not in ("bounded", "auc")
        places = self.places
        if self.effect.scale == "ratio" and value and not (round_half_up(value, places) and value < 1e6):
            places = MOST_PLACES + 1
        return self.style.number(100 * value if self.percent else value, places, leading_zero=leading_zero)

    @property
    def suffix(self) -> str:
        if self.unit == "%" and "difference" in self.effect.label:
            # "2%" would read as a relative difference.
            return " percentage points"
        suffixes = {"risk_difference": " percentage points", "proportion": "%"}
        return suffixes.get(self.effect.scale, "%" if self.unit == "%" else f" {self.unit}" if self.unit else "")

    @property
    def interval(self) -> str:
        if not self.effect.ci:
            return NOT_ESTIMABLE
        limits = [self.number(limit) for limit in self.effect.ci]
        return (" to " if "," in "".join(limits) else self.style.ci_joint).join(limits)

    @property
    def with_interval(self) -> str:
        """As a table gives it."""
        estimate = self.number(self.effect.estimate)
        if self.effect.estimate is None:
            return estimate
        return f"{estimate} [{self.interval}]" if "[" in self.style.ci_pattern else f"{estimate} ({self.interval})"

    @property
    def heading(self) -> str:
        """What follows the name of a column of `with_interval`."""
        return f"[{self.style.level} CI]" if "[" in self.style.ci_pattern else f"({self.style.level} CI)"

    @property
    def interval_statement(self) -> str:
        return self.style.ci_pattern.format(level=self.style.level, limits=self.interval)

    @property
    def statement(self) -> str:
        if self.effect.estimate is None:
            return f"{self.effect.label} not estimable"
        estimate = f"{self.effect.label}{self.style.estimate_joint}{self.number(self.effect.estimate)}{self.suffix}"
        return estimate + (self.style.separator + self.interval_statement if self.effect.ci else "")


@dataclass(frozen=True)
class Shown:
    id: str
    result: Result
    style: Style

    def effect(self, name: str | None = None) -> ShownEffect:
        """The named effect size, or else the estimate itself."""
        result = self.result
        if name is not None:
            return ShownEffect(result.effects[name], self.style)
        own = Effect(result.estimand or "estimate", result.estimate, result.ci, result.scale)
        return ShownEffect(own, self.style, *((result.digits, result.unit) if result.scale == "plain" else ()))

    def cell(self, text: str, *values: float | None) -> Cell:
        return Cell(text, self.id, values)

    def effect_cell(self, name: str | None = None) -> Cell:
        if name is not None and name not in self.result.effects:
            return self.cell(NOT_ESTIMABLE)
        shown = self.effect(name)
        note = self._estimate_note() if name is None else self._zeros_note() if name == RANK_EFFECT else ""
        return NotedCell(shown.with_interval, self.id, (shown.effect.estimate, *shown.limits), note=note)

    def estimate_cell(self, name: str | None = None) -> Cell:
        """Without its interval."""
        shown = self.effect(name)
        return self.cell(shown.number(shown.effect.estimate), shown.effect.estimate)

    @property
    def is_held_by_ties(self) -> bool:
        """Whether tied values keep a shift, or a limit of it, at exactly 0, so that it hides what the test finds."""
        result = self.result
        if not result.ties or result.estimate is None or RANK_EFFECT not in result.effects:
            return False
        return 0 in (result.ci or (result.estimate,))

    @property
    def interval_disagrees(self) -> bool:
        """Whether the interval holds the null value though the test rejects it, or the reverse."""
        result, style, null, limits = self.result, self.style, null_of(self.result), self.effect().limits
        if result.p is None or null is None or len(limits) < 2 or not math.isclose(style.alpha + style.confidence, 1):
            return False
        return (limits[0] <= null <= limits[1]) == (result.p < style.alpha)

    def _zeros(self) -> str:
        """The differences that a signed-rank test and its estimates leave out."""
        zeros, count = self.result.zeros, self.style.count
        if not zeros:
            return ""
        return f"{count(zeros)} of {count(self.result.n or 0)} differences that {'was' if zeros == 1 else 'were'} zero"

    def _zeros_note(self) -> str:
        return f"Without the {self._zeros()}." if self._zeros() else ""

    def _estimate_note(self) -> str:
        notes = [self._zeros_note()]
        if self.is_held_by_ties:
            notes.append(f"Ties hold this estimate or a limit at 0; {self.effect(RANK_EFFECT).statement}.")
        elif self.interval_disagrees:
            notes.append(DISAGREEMENT)
        return " ".join(filter(None, notes))

    def printed_detail(self, name: str) -> str | None:
        if decimal := self.result.detail_decimals.get(name):
            return self.style.written(Decimal(decimal))
        return self.result.detail_labels.get(name)

    def p_cell(self, footnotes: Footnotes | None = None, *, adjusted: bool = False) -> Cell:
        """With `footnotes`, a result that is not estimable says why."""
        p = self.result.p_adjusted if adjusted else self.result.p
        if p is not None and adjusted and (family := self.result.family):
            correction = f"by {name_of(family['correction'])} within a family of {counted(family['size'], 'test')}"
            return NotedCell(self.style.p_value(p), self.id, (p,), correction=correction)
        if p is not None:
            return self.cell(self.style.p_value(p), p)
        if not self.result.reason or (adjusted and not self.result.family):
            return Cell()
        skipped, reason = self.result.skipped, self.result.reason
        cell = self.cell(NO_VALUE if skipped else NOT_ESTIMABLE)
        note = f"{upper_first(reason)}." if skipped else f"Not estimable: {reason}."
        return footnotes.marked(cell, note) if footnotes else cell

    def count_cell(self, count: float | None) -> Cell:
        return self.cell(NO_VALUE if count is None else self.style.count(count), count)

    def share_cell(self, count: int, total: int, *, with_total: bool = False) -> Cell:
        """n (%), or n/N (%)."""
        if not total:
            return self.cell(NO_VALUE)
        counts = "/".join(map(self.style.count, (count, total) if with_total else (count,)))
        return self.cell(
            f"{counts} ({self.style.percent(count / total, sign=self.style.percent_sign_in_tables)})", count, total
        )

    def measurement(self, value: float | None) -> str:
        """A value in the outcome's own unit."""
        digits = self.result.digits
        return NO_VALUE if value is None else self.style.number(value, places_for(value) if digits is None else digits)

    def summary_cell(self, group: Mapping[str, Any], summary: Summary) -> Cell:
        """`group` is as `stats.samples.describe` gives it."""
        if not group["n"]:
            return self.cell(NO_VALUE)
        names = {"median": ("median", "q1", "q3"), "mean_sem": ("mean", "sem")}.get(summary, ("mean", "sd"))
        centre, *spread = (self.measurement(group[name]) for name in names)
        if summary == "median":
            text = f"{centre} [{self.style.span(*spread)}]"
        else:
            text = f"{centre} ({spread[0]})" if summary == "mean" else f"{centre} ± {spread[0]}"
        return self.cell(text, *(group[name] for name in names))

    def degrees_of_freedom(self) -> str:
        return ", ".join(
            self.style.number(df, 0 if df == round(df) else 2).replace(",", "") for df in self.result.df or ()
        )

    def statistic_number(self) -> str:
        statistic = self.result.statistic
        if statistic is None:
            return NOT_ESTIMABLE
        is_rank_sum = self.result.statistic_name in ("U", "V")
        return self.style.exact(statistic) if is_rank_sum else self.style.number(statistic)

    def statistic_statement(self) -> str:
        """Such as 't(28) = 2.76'; empty for a test without a statistic."""
        name = self.result.statistic_name or "statistic"
        if self.result.statistic is None:
            return ""
        symbol = italic(name) if len(name) == 1 and name.isascii() else name
        return self.style.equation(
            symbol + (f"({self.degrees_of_freedom()})" if self.result.df else ""), self.statistic_number()
        )

    def statement(self, *effects: str) -> str:
        """What goes between the parentheses of a sentence, traced to the audit. `effects` are further ones to give."""
        result, style = self.result, self.style
        if result.reason and result.estimate is None and result.p is None:
            return traced(result.reason if result.skipped else f"not estimable: {result.reason}", self.id)
        names: list[str | None] = []
        if self.is_held_by_ties:
            names = [RANK_EFFECT, None] if result.estimate else [RANK_EFFECT]
        elif result.estimate is not None:
            names = [None]
        elif result.effects and result.p is not None:
            names = [next(iter(result.effects))]
        further = [name for name in effects if name in result.effects and name not in names]
        parts = [self.effect(name).statement for name in names]
        if parts and self._zeros():
            parts.append(f"without the {self._zeros()}")
        if style.gives_statistic or result.estimate is None:
            parts.append(self.statistic_statement())
        if result.p is not None and not (result.family and method_of(result).simultaneous):
            parts.append(style.p_statement(result.p))
        if result.p_adjusted is not None:
            parts.append("adjusted " + style.p_statement(result.p_adjusted))
        parts += [self.effect(name).statement for name in further]
        return traced(
            style.separator.join(filter(None, parts)) or style.equation(italic("n"), style.count(result.n or 0)),
            self.id,
        )
