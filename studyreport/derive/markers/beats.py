"""`beat_markers`: heart rate, pulse amplitude and cardiac timings for each heartbeat, from raw signals."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.markers.screened import ScreenedMarkers
from studyreport.derive.per_participant import Participant
from studyreport.options import NumberColumn
from studyreport.present.text import cite
from studyreport.schema import OneOrMore, key_error
from studyreport.signals.beat_by_beat import following_pulses

if TYPE_CHECKING:
    from studyreport.signals.cycles import Screen

LOWEST_RATE_HZ = {"ecg": 100, "ppg": 25, "scg": 100}
HEART_RATE = Column(type="number", label="Heart rate", unit="bpm")
PAT = Column(type="number", label="Pulse arrival time", unit="ms")
PEP = Column(type="number", label="Pre-ejection period", unit="ms")
INVERSE_PTT = Column(type="number", label="1/PTT", unit="1/s")
ARRIVALS = {
    "foot": "foot of the next pulse, where the tangent at its steepest rise meets the level of its trough",
    "upstroke": "steepest rise of the next pulse",
    "peak": "peak of the next pulse",
}


def _be_milliseconds(limits: tuple[float, float]) -> tuple[float, float]:
    if not (0 <= limits[0] < limits[1] and 10 <= limits[1] <= 2000):
        raise ValueError(f"{list(limits)} must be milliseconds after the R peak, the least first, as in [40, 180].")
    return limits


Delay = Annotated[tuple[float, float], AfterValidator(_be_milliseconds)]


class BeatMarkers(ScreenedMarkers):
    """`ecg`, `ppg` and `scg` are columns of `data`. Only the markers that the given signals allow are made."""

    ecg: NumberColumn
    ppg: NumberColumn | None = None
    scg: NumberColumn | None = None
    invert: Annotated[list[Literal["ppg", "scg"]], OneOrMore] = Field(default_factory=list)
    arrival: Literal["foot", "upstroke", "peak"] = "foot"
    pat_range: Delay = (100, 600)
    pep_range: Delay = (40, 180)
    max_change: float = Field(default=0.3, gt=0, le=1)

    @model_validator(mode="after")
    def _name_each_signal_once(self) -> Self:
        named = [name for name in (self.time, self.ecg, self.ppg, self.scg) if name]
        if len(set(named)) < len(named):
            raise ValueError(f"'{max(named, key=named.count)}' is named twice. Give each signal its own column.")
        if absent := [kind for kind in self.invert if not getattr(self, kind)]:
            raise key_error("invert", f"there is no '{absent[0]}' to invert. Name its column, or remove it here.")
        return self

    def run_one(self, participant: Participant) -> dict[str, Dataset]:
        from studyreport.signals.beat_timing import heartbeats
        from studyreport.signals.cycles import Screen

        data, screen = self.samples(participant), Screen(self.min_quality, self.max_change)
        found = [heartbeats(stretch, screen) for stretch in self.stretches(data, self.ecg, LOWEST_RATE_HZ["ecg"])]
        if not any(beats.sound.any() for beats in found):
            raise ValueError("No heartbeat in the ECG passed the quality screen")
        times, sound = np.concatenate([own.times for own in found]), np.concatenate([own.sound for own in found])
        markers = {"hr": (HEART_RATE, 60 / np.concatenate([own.intervals for own in found]))}
        if self.ppg:
            arrivals, amplitudes = self._pulses(data, self.ppg, screen)
            pat, pulse = _delays(times, sound, arrivals, self.pat_range, screen)
            amplitude = Column(type="number", label="PPG amplitude", unit=data.columns[self.ppg].unit)
            markers |= {"ppg_amp": (amplitude, np.append(amplitudes, np.nan)[pulse]), "pat": (PAT, pat)}
        if self.scg:
            pep, _ = _delays(times, sound, self._openings(data, self.scg, times, screen), self.pep_range, screen)
            markers["pep"] = PEP, pep
        if self.ppg and self.scg:
            markers["inverse_ptt"] = INVERSE_PTT, screen.steady(1000 / np.where(pat > pep, pat - pep, np.nan))
        return self.tables_of(data, times, markers)

    def _pulses(self, data: Dataset, name: str, screen: "Screen") -> np.ndarray:
        from studyreport.signals.beat_timing import falls_faster_than_it_rises, pulse_arrivals

        stretches = self.stretches(data, name, LOWEST_RATE_HZ["ppg"], invert="ppg" in self.invert)
        if not stretches:
            return np.empty((2, 0))
        if falls_faster_than_it_rises(stretches):
            raise ValueError("The pulse wave falls faster than it rises, so it seems upside down (see 'invert')")
        limits = min(own.values.min() for own in stretches), max(own.values.max() for own in stretches)
        return np.hstack([pulse_arrivals(stretch, self.arrival, screen, limits) for stretch in stretches])

    def _openings(self, data: Dataset, name: str, beats: np.ndarray, screen: "Screen") -> np.ndarray:
        from studyreport.signals.beat_timing import aortic_openings

        stretches = self.stretches(data, name, LOWEST_RATE_HZ["scg"], invert="scg" in self.invert)
        delay = self.pep_range[0] / 1000, self.pep_range[1] / 1000
        return np.concatenate([[], *(aortic_openings(stretch, beats, delay, screen) for stretch in stretches)])

    def methods(self, facts: Mapping[str, Any]) -> str:
        from studyreport.signals.beat_timing import AMPLITUDE_FACTOR, PPG_CUTOFF_HZ, SCG_BAND_HZ
        from studyreport.signals.cycles import NEAREST, NEIGHBOURS

        sentences = [
            f"Heart rate came from the intervals between R peaks, found by the Pan–Tompkins method{cite('pan1985')}."
        ]
        if self.ppg:
            sentences.append(
                f"In the photoplethysmogram (PPG), low-passed at up to {PPG_CUTOFF_HZ:g} Hz, amplitude was a pulse’s "
                f"rise from trough to peak. Pulse arrival time ran from the R peak to the {ARRIVALS[self.arrival]}, "
                f"{self.pat_range[0]:g} to {self.pat_range[1]:g} ms later."
            )
        if self.scg:
            sentences.append(
                "The pre-ejection period ran from the R peak to aortic opening: of the peaks of the seismocardiogram, "
                f"band-passed from {SCG_BAND_HZ[0]:g} to {SCG_BAND_HZ[1]:g} Hz, that lay {self.pep_range[0]:g} to "
                f"{self.pep_range[1]:g} ms later, the one that best matched the recording’s median shape."
            )
        if self.ppg and self.scg:
            sentences.append("Pulse transit time (PTT) was the difference between these two times.")
        amplitude = f", or a pulse was clipped or differed from it {AMPLITUDE_FACTOR:g}-fold in amplitude"
        sentences.append(
            f"A value was left out if its beat, or most of the nearest {NEAREST}, correlated by less than "
            f"{self.min_quality:g} with the mean shape of {NEIGHBOURS - 1} neighbours, or if a timing differed by more "
            f"than {100 * self.max_change:g}% from the median of the nearest {NEAREST}{amplitude * bool(self.ppg)}."
        )
        return " ".join(sentences)


def _delays(
    beats: np.ndarray, sound: np.ndarray, events: np.ndarray, limits: tuple[float, float], screen: "Screen"
) -> tuple[np.ndarray, np.ndarray]:
    """The milliseconds from each sound beat to its event, and that event's position; else NaN and -1."""
    own = np.where(sound, following_pulses(beats, events, (limits[0] / 1000, limits[1] / 1000)), -1)
    return screen.steady(1000 * (np.append(events, np.nan)[own] - beats)), own
