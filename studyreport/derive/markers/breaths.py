"""`breath_markers`: the rate and the two phases of each breath, from a raw respiration signal."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.markers.screened import ScreenedMarkers
from studyreport.derive.per_participant import Participant
from studyreport.derive.step import Output, StepContext
from studyreport.options import NumberColumn
from studyreport.signals.breath_volume import LONGEST_BREATH_SECONDS, SHORTEST_BREATH_SECONDS

LOWEST_RATE_HZ = 5
# People seldom breathe in for longer than they breathe out.
HIGHEST_USUAL_RATIO = 1.05


class BreathMarkers(ScreenedMarkers):
    """`signal` follows lung volume, as a belt's does, and rises in inspiration unless `invert` is set."""

    # A coarse sensor can rest on one value through the pause after a breath.
    flat: ClassVar[float] = 5.0
    shortest: ClassVar[float] = LONGEST_BREATH_SECONDS
    longest_cycle: ClassVar[float] = LONGEST_BREATH_SECONDS

    signal: NumberColumn
    invert: bool = False

    def run_one(self, participant: Participant) -> dict[str, Dataset]:
        from studyreport.signals.breath_timing import find_breaths
        from studyreport.signals.cycles import Screen

        data = self.samples(participant)
        stretches = self.stretches(data, self.signal, LOWEST_RATE_HZ, invert=self.invert)
        found = [find_breaths(stretch, Screen(self.min_quality)) for stretch in stretches]
        if not any(np.isfinite(own.inspirations).any() for own in found):
            raise ValueError("No breath passed the quality screen")
        ends, ti, te = np.hstack([(own.ends, own.inspirations, own.expirations) for own in found])
        markers = {
            "rr": (Column(type="number", label="Respiration rate", unit="1/min"), 60 / (ti + te)),
            "ti": (Column(type="number", label="Inspiration time", unit="s"), ti),
            "te": (Column(type="number", label="Expiration time", unit="s"), te),
            "ti_te": (Column(type="number", label="Ti/Te"), ti / te),
        }
        return self.tables_of(data, ends, markers)

    def run(self, context: StepContext) -> Output:
        output = super().run(context)
        breaths = output.tables[""]
        assert isinstance(breaths, Dataset)
        ratios = breaths.frame.groupby(breaths.participant)["ti_te"].median()
        warnings = [
            f"Participant {who} mostly breathes in for longer than out, so the signal may be upside down and the two "
            "phases swapped. Check 'invert'."
            for who in ratios.index[ratios > HIGHEST_USUAL_RATIO]
        ]
        return replace(output, warnings=(*output.warnings, *warnings))

    def methods(self, facts: Mapping[str, Any]) -> str:
        from studyreport.signals.breath_timing import BAND_HZ, DEPTH_FACTOR
        from studyreport.signals.cycles import NEAREST, NEIGHBOURS

        return (
            f"Respiration was band-passed from {BAND_HZ[0]:g} to {BAND_HZ[1]:g} Hz. Inspiration time (Ti) ran from a "
            "trough to the next peak and expiration time (Te) from there to the next trough, and the rate was the "
            f"reciprocal of their sum. A breath was left out unless it lasted {SHORTEST_BREATH_SECONDS:g} to "
            f"{LONGEST_BREATH_SECONDS:g} s, its depth was within {DEPTH_FACTOR:g}-fold of the median of the nearest "
            f"{NEAREST}, and it and most of those correlated by at least {self.min_quality:g} with the mean shape of "
            f"{NEIGHBOURS - 1} neighbours."
        )
