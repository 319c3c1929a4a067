"""`reliability`: Cronbach's alpha of a scale, and what each item adds to it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, TypedDict

import numpy as np
from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.prediction.predictors import column_or_pattern, expand_patterns
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed, variable
from studyreport.present.method_names import name_of
from studyreport.present.table import Cell
from studyreport.present.text import cite, in_sentence, listing, plural
from studyreport.schema import OneOrMore, Text
from studyreport.stats.correlation import pearson
from studyreport.stats.reliability import cronbach_alpha
from studyreport.stats.result import Choice, Effect, Flag, Result, Topic
from studyreport.stats.samples import describe, is_constant

ITEM_TYPES = (*NUMERIC, "ordinal", "boolean")
AGAINST_SCALE = Topic(
    "serious",
    "An item runs against its scale",
    "If it is worded the other way round, list it in 'reverse'; if the data are reversed already, unlist it.",
)


class ReliabilityDetails(TypedDict, total=False):
    items: int
    reversed: bool


class Reliability(Analysis):
    name_in_prose = "reliability of a scale"
    details_type = ReliabilityDetails
    libraries = ("pingouin",)
    r_files = ("measurement/measurement.R",)
    references = """
        @article{cronbach1951, author = {Cronbach, Lee J.}, journal = {Psychometrika}, year = 1951, volume = 16,
          title = {Coefficient alpha and the internal structure of tests}, pages = {297--334}}
        @article{feldt1965, author = {Feldt, Leonard S.}, journal = {Psychometrika}, year = 1965, volume = 30,
          title = {The approximate sampling distribution of {Kuder-Richardson} reliability coefficient twenty},
          pages = {357--370}}
    """

    items: Annotated[list[Annotated[Text, column_or_pattern(*ITEM_TYPES)]], OneOrMore, Field(min_length=1)]
    reverse: Annotated[list[Text], OneOrMore] = Field(default_factory=list)
    label: Text | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        items = self._items(data)
        used = data.keep(data.frame[items].notna().all(axis=1).to_numpy(), "An item is missing")
        scores = np.column_stack([self._scores(used, name) for name in items])
        alpha = replace(
            cronbach_alpha(scores, context.confidence),
            label=self.label,
            details=ReliabilityDetails(items=len(items)),
            choice=Choice("default", self.because),
        )
        results = {name: self._item(used, name, scores, at, context) for at, name in enumerate(items)}
        if against := [name for name, item in results.items() if (item.estimate or 0) < 0]:
            message = f"A negative correlation with the other items lowers alpha: {listing(against)}."
            alpha = replace(alpha, flags=(Flag("against_scale", message, AGAINST_SCALE),))
        if alpha.estimate is not None and (
            constant := [name for at, name in enumerate(items) if is_constant(scores[:, at])]
        ):
            message = f"Alpha counts the items that do not vary, which some programs drop: {listing(constant)}."
            alpha = replace(alpha, flags=(*alpha.flags, Flag("constant_item", message)))
        return {part: on_rows(result, used, independent=not part) for part, result in {"": alpha, **results}.items()}

    def _items(self, data: Dataset) -> list[str]:
        items = expand_patterns(self.items, data, ITEM_TYPES, "items")
        if len(items) < 2:
            raise OptionError(
                "items", f"a scale needs two items or more, but there is only '{items[0]}'. Add the others."
            )
        for position, name in enumerate(self.reverse):
            if name not in items:
                raise OptionError(("reverse", position), f"'{name}' is not among 'items'. {suggest(name, items)}")
        return items

    def _scores(self, data: Dataset, name: str) -> np.ndarray:
        scores = np.array(_level_scores(data, name))[data.codes(name)] if data.levels(name) else data.numbers(name)
        return self._sum_of_ends(data, name) - scores if name in self.reverse else scores

    def _sum_of_ends(self, data: Dataset, name: str) -> float:
        """From the dictionary, since the ends of a scale need not occur."""
        if scores := _level_scores(data, name):
            return min(scores) + max(scores)
        low, high = data.columns[name].min, data.columns[name].max
        if low is None or high is None:
            raise OptionError("reverse", f"'{name}' has no ends to turn it round by. Declare its 'min' and 'max'.")
        return float(low) + float(high)

    def _item(self, used: Dataset, name: str, scores: np.ndarray, at: int, context: Context) -> Result:
        rest = np.delete(scores, at, axis=1)
        found = pearson(scores[:, at], rest.sum(axis=1), context.confidence)
        without = cronbach_alpha(rest).estimate if rest.shape[1] > 1 else None
        return Result(
            found.test,
            found.estimate,
            found.ci,
            reason=found.reason,
            label=used.label(name),
            estimand="item–rest r",
            scale="bounded",
            digits=2,
            effects={"alpha_if_dropped": Effect("α without the item", without, scale="bounded")},
            groups=({"level": "all", "label": "Overall", **describe(scores[:, at])},),
            details=ReliabilityDetails(reversed=name in self.reverse),
            supporting=True,
        )

    def _scale(self, view: View) -> str:
        return in_sentence(self.label) if self.label else f"the scale of {len(view.results) - 1} items"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        (_, whole), *items = ((part, view.shown(part)) for part in view.results)
        size = view.style.equation("n", view.style.count(whole.result.n or 0))
        notes = [
            f"The whole scale: {whole.statement('standardised_alpha')}{view.style.separator}{size}.",
            "α, Cronbach’s alpha. The item–rest r is an item’s correlation with the sum of the others.",
        ]
        headings = {"estimate": "Item–rest r", "alpha_if_dropped": "α without the item"}
        keyed = Keyed(f"Reliability of {self._scale(view)}", "Item", notes, headings)
        for part, item in items:
            keyed.add(
                [variable(part, f"{item.result.label}{' (reversed)' if item.result.details['reversed'] else ''}")],
                summary=item.summary_cell(item.result.groups[0], "mean"),
                estimate=item.estimate_cell(),
                alpha_if_dropped=item.estimate_cell("alpha_if_dropped") if items[2:] else Cell(),
            )
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        count = len(self.reverse)
        turned = f", after reversing {count} {plural('item', count)}" if count else ""
        return [
            f"The internal consistency of {self._scale(view)} was measured by {name_of(view.results[''], cited=True)}, "
            f"with Feldt’s interval{cite('feldt1965')}, in those who answered every item{turned}."
        ]

    def sentences(self, view: View) -> list[str]:
        return [f"Internal consistency of {self._scale(view)}: {view.shown().statement()}."]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        data, items = job.rows.data, self._items(job.rows.data)
        columns = []
        for name in items:
            turned = {"from": self._sum_of_ends(data, name), "by": -1} if name in self.reverse else {}
            columns.append(call("item_scores", job.column(name), scores=_level_scores(data, name) or None, **turned))
        scores = job.define("scores", call("na.omit", call("cbind", *columns)))
        if job.results[part].reason:
            return []
        return [call("item_statistics", scores, items.index(part) + 1) if part else call("cronbach_alpha", scores)]


def _level_scores(data: Dataset, name: str) -> list[float]:
    """A level scores its code if all codes are numbers, and otherwise its position from 1."""
    levels = data.levels(name)
    if data.columns[name].type == "boolean":
        return [0.0, 1.0]
    try:
        return [float(code) for code in levels]
    except ValueError:
        return [float(position) for position in range(1, len(levels) + 1)]
