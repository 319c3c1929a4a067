"""The two phases of each breath, from a signal of lung volume in which inspiration is upwards."""

from dataclasses import dataclass

import numpy as np

from studyreport.signals.breath_volume import DRIFT_HZ, LONGEST_BREATH_SECONDS, SHORTEST_BREATH_SECONDS, breath_onsets
from studyreport.signals.cycles import Screen, highest_between, likeness, relative_to_nearest, values_at, vertices
from studyreport.signals.ecg_filter import zero_phase_filter
from studyreport.signals.stretches import Stretch

BAND_HZ = (DRIFT_HZ, 2.0)
# A sigh may be three times as deep as its neighbours. Beyond this, it is movement or no breath.
DEPTH_FACTOR = 4.0
PHASE_POINTS = np.linspace(0, 1, 16, endpoint=False)


@dataclass(frozen=True)
class Breaths:
    """In seconds. Both phases of a breath that fails the screen are NaN."""

    ends: np.ndarray
    inspirations: np.ndarray
    expirations: np.ndarray


def find_breaths(volume: Stretch, screen: Screen) -> Breaths:
    """A breath runs from a trough, over a peak, to the next trough."""
    wave = zero_phase_filter(volume.values, volume.rate, BAND_HZ, order=2)
    onsets = breath_onsets(wave, volume.rate)
    tops = highest_between(wave, onsets[:-1], onsets[1:])
    if len(tops) < 2:
        return Breaths(np.empty(0), np.empty(0), np.empty(0))
    edges = np.concatenate([onsets[:1], tops, onsets[-1:]])
    bottoms = highest_between(-wave, edges[:-1], edges[1:])
    peaks, troughs = vertices(wave, tops), vertices(-wave, bottoms)
    rise, fall = peaks - troughs[:-1], troughs[1:] - peaks
    # Each phase is stretched to one length, so that no Ti/Te is favoured. Unfiltered, as smooth noise has peaks too.
    points = [
        start[:, None] + length[:, None] * PHASE_POINTS for start, length in ((troughs[:-1], rise), (peaks, fall))
    ]
    shaped = screen.well_shaped(likeness(values_at(volume.values, np.hstack(points))))
    seconds = (rise + fall) / volume.rate
    plausible = (seconds >= SHORTEST_BREATH_SECONDS) & (seconds <= LONGEST_BREATH_SECONDS) & (rise > 0) & (fall > 0)
    depths = np.where(shaped & plausible, wave[tops] - wave[bottoms[:-1]], np.nan)
    kept = np.abs(np.log(relative_to_nearest(depths))) <= np.log(DEPTH_FACTOR)
    inspirations, expirations = np.where(kept, [rise, fall], np.nan) / volume.rate
    return Breaths(volume.start + troughs[1:] / volume.rate, inspirations, expirations)
