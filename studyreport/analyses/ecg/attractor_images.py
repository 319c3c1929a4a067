"""`attractor_images`: one participant's attractors, how one is made, and how it is measured."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.ecg import attractor_plots as plots
from studyreport.analyses.provenance import on_rows
from studyreport.data.dataset import Dataset
from studyreport.derive.ecg.spar_options import SparOptions
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed
from studyreport.options import CategoryColumn
from studyreport.present.figure import PAGE_WIDTH, Figure
from studyreport.present.text import in_sentence, italic
from studyreport.schema import Text
from studyreport.stats.result import Result

COLUMNS = ("time", "signal", "cycle")
NO_SEGMENT = "no usable ECG segment is among the rows"


class AttractorImages(Analysis, SparOptions):
    """Without `participant`, the first of those with the most levels of `by` is shown, whatever their results."""

    name_in_prose = "example attractors"
    no_r_recipe = "it draws examples, and tests nothing"

    by: CategoryColumn | None = None
    participant: Text | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        if not data.participant or not set(COLUMNS) <= set(data.columns):
            raise OptionError(
                "data", f"'{self.data}' holds no waveforms. Name STEP/examples of an ecg_attractors step."
            )
        count = len(self._examples(data))
        result = Result(
            label="Example segments", n=count, n_unit="segments", reason=None if count else NO_SEGMENT, supporting=True
        )
        return {"": on_rows(result, data, independent=False)}

    def _examples(self, data: Dataset) -> list[plots.Example]:
        people = data.frame[data.participant]
        levels = data.codes(self.by) if self.by else np.zeros(len(data), dtype=int)
        if self.participant is not None and not (people == self.participant).any():
            hint = suggest(self.participant, people.unique())
            raise OptionError("participant", f"'{self.participant}' has no usable segment. {hint}")
        if not len(data):
            return []
        shown = self.participant or people.to_frame("id").assign(level=levels).groupby("id")["level"].nunique().idxmax()
        labels = list(data.levels(self.by).values()) if self.by else [""]
        examples = []
        for position, label in enumerate(labels):
            times, values, cycles = data.frame.loc[(people == shown) & (levels == position), COLUMNS].to_numpy().T
            if (np.diff(times) <= 0).any():
                raise OptionError("by", "the rows hold several segments for one image. Pick one with 'where' or 'by'.")
            if len(times) > 1:
                examples.append(plots.Example(label, times, values, cycles[0] / (times[1] - times[0])))
        return examples

    def tables(self, view: View) -> Mapping[str, Keyed]:
        return {}

    def figures(self, view: View) -> Mapping[str, Figure]:
        examples = self._examples(view.data)
        if not examples:
            return dict.fromkeys(
                ("construction", "", "measures"), Figure(f"Not drawn: {NO_SEGMENT}.", plots.blank, 3, 1)
            )
        first, size, a, b = examples[0], italic("N"), italic("a"), italic("b")
        seconds = view.style.exact(round(len(first.times) * (first.times[1] - first.times[0]), 1))
        rows = f", by {in_sentence(view.data.label(self.by))}" if self.by else ""
        construction = (
            f"From an ECG to its attractor. (A) A filtered {seconds} s segment from one participant, scaled from 0 to "
            f"1. (B) Its {size} = 3 delay coordinates; the delay τ is a third of the mean RR interval. (C) Their "
            f"projection on the plane ({a}, {b}) at right angles to [1, 1, 1]. (D) Its density, on a log scale."
        )
        gallery = (
            f"Attractors of one participant{rows}. Each image is the density of a {seconds} s segment, embedded in "
            f"{size} dimensions and projected on the plane {italic('k')} = {self.projection}, on a log scale."
        )
        measures = (
            f"The four measures of one attractor ({size} = {self.embeddings[0]}); a dot marks each. (A) Density in "
            f"{self.radial_bins} rings from the centre to the edge. (B) Density in {self.theta_bins} sectors. (C) The "
            f"greatest radius in each sector. (D) Density in {self.grid} × {self.grid} cells, on a log scale."
        )
        panel = min(2.0, (PAGE_WIDTH - 1.7) / len(self.embeddings))
        return {
            "construction": Figure(construction, partial(plots.construction, first, self.grid), height=3.5),
            "": Figure(
                gallery,
                partial(plots.gallery, examples, self),
                panel * len(self.embeddings) + 1.7,
                panel * len(examples) + 0.55,
            ),
            "measures": Figure(measures, partial(plots.measures, first, self), height=3.7),
        }

    def sentences(self, view: View) -> list[str]:
        if view.results[""].reason:
            return [f"No attractor could be drawn, as {NO_SEGMENT}."]
        return ["The attractors of one participant illustrate the method."]

    def methods(self, view: View) -> list[str]:
        return ["The attractors that are shown are those of one participant."]
