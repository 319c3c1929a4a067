"""`segmentation`: a figure of example recordings, with their modes and instantaneous measures."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.coupling.segmentation_plot import Panels
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import CATEGORICAL, NUMERIC
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed
from studyreport.options import CategoryColumn, NumberColumn, TableName, column_of
from studyreport.present.figure import PAGE_WIDTH, Figure
from studyreport.present.text import in_sentence
from studyreport.schema import OneOrMore, Text, key_error
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

MOST_EXAMPLES = 3


class Segmentation(Analysis):
    """Examples follow from a stated rule, so that they cannot be chosen for their looks."""

    name_in_prose = "example recordings with their modes"
    no_r_recipe = "it draws examples, and tests nothing"

    time: NumberColumn
    signals: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    measures: Annotated[list[NumberColumn], OneOrMore] = Field(default_factory=list)
    shade: CategoryColumn | None = None
    duration: PositiveFloat | None = None
    examples: TableName | None = None
    by: Annotated[Text, column_of(*CATEGORICAL, table="examples")] | None = None
    typical: Annotated[Text, column_of(*NUMERIC, table="examples")] | None = None

    @model_validator(mode="after")
    def _describe_the_examples(self) -> Self:
        if bool(self.examples) != bool(self.typical) or (self.by and not self.examples):
            raise key_error("examples", "give 'examples' and 'typical' together; 'by' needs both.")
        return self

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if not data.participant or not {"mode", "mode_1"} <= set(data.columns):
            raise OptionError("data", "name 'STEP/instant' of a mode_measures step, or 'STEP/states' of a fit.")
        shown = len(self._examples(data, context))
        reason = None if shown else "there is no recording to show"
        return {"": Result(n=shown, n_unit="recordings", label="Example recordings", reason=reason, supporting=True)}

    def _examples(self, data: Dataset, context: Context) -> list[tuple[str, str]]:
        """Each example's title and participant."""
        present = data.frame[data.participant].dropna().unique()
        if not (self.examples and self.typical):
            return [("", min(present))] if len(present) else []
        people = context.table(self.examples)
        if not people.participant:
            raise OptionError("examples", f"'{self.examples}' has no participant column. Name a table that has one.")
        people = people.complete(self.typical, *filter(None, [self.by]))
        people = people.keep(people.frame[people.participant].isin(present).to_numpy())
        codes = people.codes(self.by) if self.by else np.zeros(len(people), dtype=int)
        titles = [f"{people.label(self.by)}: {text}" for text in people.levels(self.by).values()] if self.by else [""]
        examples = []
        for code in np.unique(codes)[:MOST_EXAMPLES]:
            ranked = people.frame[codes == code].sort_values([self.typical, people.participant])
            examples.append((titles[code], ranked[people.participant].iloc[(len(ranked) - 1) // 2]))
        return examples

    def _rows_of(self, data: Dataset, who: str) -> Dataset:
        rows = data.frame[data.frame[data.participant] == who].sort_values(self.time)
        if self.duration:
            rows = rows[rows[self.time] <= rows[self.time].min() + self.duration]
        return replace(data, frame=rows)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        return {}

    def figures(self, view: View) -> Mapping[str, Figure]:
        examples = self._examples(view.data, view.context)
        if not examples:
            return {}
        shares = [name for name in view.data.columns if re.fullmatch(r"mode_\d+", name)]
        panels = Panels(self.time, self.signals, shares, self.measures, self.shade)

        def draw(canvas: "FigureBase") -> None:
            panels.draw(canvas, [(title, self._rows_of(view.data, who)) for title, who in examples])

        return {"": Figure(self._caption(view), draw, PAGE_WIDTH, panels.height)}

    def _caption(self, view: View) -> str:
        which = "the first participant"
        if self.examples and self.typical:
            people = view.context.table(self.examples)
            which = f"the participant with the median {in_sentence(people.label(self.typical))}"
            which += " in each group" * bool(self.by)
        start = "the start of " * bool(self.duration)
        measures = " Below them are the instantaneous measures, weighted by those probabilities." * bool(self.measures)
        return (
            f"Modes in {start}the recording of {which}. The signals are coloured by the likeliest mode, and the dark "
            f"bands give the probability of each mode.{measures}"
        )

    def sentences(self, view: View) -> list[str]:
        return []

    def methods(self, view: View) -> list[str]:
        return ["Example recordings were picked by a fixed rule, which their captions give."]
