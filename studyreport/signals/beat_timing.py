"""Points of each heartbeat in an ECG, a photoplethysmogram (PPG) and a seismocardiogram (SCG). Times are in seconds.

Every filter has zero phase, so that none moves one signal against another.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal

from studyreport.signals.cycles import Screen, highest_between, likeness, relative_to_nearest, values_at, vertices
from studyreport.signals.ecg_filter import zero_phase_filter
from studyreport.signals.pan_tompkins import find_r_peaks
from studyreport.signals.ppg import find_pulses
from studyreport.signals.stretches import Stretch

Arrival = Literal["foot", "upstroke", "peak"]
ECG_BAND_HZ, SCG_BAND_HZ, PPG_CUTOFF_HZ = (0.5, 40.0), (1.0, 40.0), 12.0
# Heart rates from 200 to 30 a minute.
INTERVALS = (0.3, 2.0)
R_REACH, UPSTROKE_REACH = 0.04, 0.25
# The times about its point at which a shape is compared.
QRS_SHAPE, OPENING_SHAPE = np.linspace(-0.1, 0.1, 33), np.linspace(-0.1, 0.15, 64)
# Amplitude varies far more from beat to beat than timing does.
AMPLITUDE_FACTOR = 2.0


@dataclass(frozen=True)
class Heartbeats:
    """`intervals` end at `times`. `sound` marks the beats of normal shape."""

    times: np.ndarray
    intervals: np.ndarray
    sound: np.ndarray


def heartbeats(ecg: Stretch, screen: Screen) -> Heartbeats:
    wave = zero_phase_filter(ecg.values, ecg.rate, ECG_BAND_HZ, order=2)
    found, reach = find_r_peaks(wave, ecg.rate), R_REACH * ecg.rate
    if not len(found):
        return Heartbeats(np.empty(0), np.empty(0), np.empty(0, dtype=bool))
    # One polarity for all: where R and S are alike in size, the detector takes now one and now the other.
    up, down = (highest_between(side, found - reach, found + reach) for side in (wave, -wave))
    peaks = vertices(wave, up) if 2 * np.median(wave[up]) >= -np.median(wave[down]) else vertices(-wave, down)
    sound = screen.well_shaped(likeness(values_at(wave, peaks[:, None] + QRS_SHAPE * ecg.rate)))
    intervals = np.diff(peaks, prepend=np.nan) / ecg.rate
    usable = sound & np.roll(sound, 1) & (intervals >= INTERVALS[0]) & (intervals <= INTERVALS[1])
    return Heartbeats(ecg.start + peaks / ecg.rate, screen.steady(np.where(usable, intervals, np.nan)), sound)


def falls_faster_than_it_rises(ppg: list[Stretch]) -> bool:
    """As an inverted pulse wave does. Quantiles decide, which a few artefacts cannot."""
    slopes = np.concatenate([np.diff(_smoothed(stretch)) for stretch in ppg])
    fall, usual, rise = np.percentile(slopes, [5, 50, 95])
    return bool(usual - fall > 1.2 * (rise - usual))


def pulse_arrivals(
    ppg: Stretch, arrival: Arrival, screen: Screen, limits: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The times and amplitudes of the pulses that pass the screen. One that touches the `limits` may be clipped.

    The foot is where the tangent at the steepest rise meets the level of the trough.
    """
    try:
        pulses = find_pulses(np.arange(len(ppg.values)) / ppg.rate, ppg.values)
    except ValueError:
        return np.empty(0), np.empty(0)
    # The detector's high-pass would make the amplitude depend on heart rate.
    wave, near = _smoothed(ppg), pulses.seconds * ppg.rate
    slope, reach = np.gradient(wave), UPSTROKE_REACH * ppg.rate
    steepest = vertices(slope, highest_between(slope, near - reach / 5, near + reach / 5))
    troughs = highest_between(-wave, steepest - reach, steepest)
    peaks = highest_between(wave, steepest, steepest + reach)
    rise = values_at(slope, steepest)
    feet = steepest - (values_at(wave, steepest) - wave[troughs]) / np.where(rise > 0, rise, np.nan)
    points = {"foot": feet, "upstroke": steepest, "peak": vertices(wave, peaks)}[arrival]
    clipped = np.cumsum(np.isin(ppg.values, limits))
    whole = (clipped[np.minimum(peaks + 1, len(wave) - 1)] == clipped[np.maximum(troughs - 2, 0)]) & (rise > 0)
    amplitudes = np.where(whole & screen.well_shaped(pulses.quality), wave[peaks] - wave[troughs], np.nan)
    kept = np.abs(np.log(relative_to_nearest(amplitudes))) <= np.log(AMPLITUDE_FACTOR)
    return ppg.start + points[kept] / ppg.rate, amplitudes[kept]


def _smoothed(ppg: Stretch) -> np.ndarray:
    sections = signal.butter(4, min(PPG_CUTOFF_HZ, 0.4 * ppg.rate), fs=ppg.rate, output="sos")
    return signal.sosfiltfilt(sections, ppg.values)


def aortic_openings(scg: Stretch, beats: np.ndarray, delay: tuple[float, float], screen: Screen) -> np.ndarray:
    """The times of those that pass the screen: of the peaks within `delay` of a beat, the one most like the usual.

    The usual shape is the median about each beat's highest peak. Height alone would hop between neighbouring peaks.
    """
    wave = zero_phase_filter(scg.values, scg.rate, SCG_BAND_HZ, order=2)
    peaks = vertices(wave, signal.find_peaks(wave)[0])
    times = scg.start + peaks / scg.rate
    owners = np.searchsorted(beats + delay[0], times, side="right") - 1
    inside = times <= np.append(beats, -np.inf)[owners] + delay[1]
    peaks, times, owners = peaks[inside], times[inside], owners[inside]
    if not len(peaks):
        return np.empty(0)
    shapes = values_at(wave, peaks[:, None] + OPENING_SHAPE * scg.rate)
    usual = np.median(shapes[_best_of_each(owners, values_at(wave, peaks))], axis=0)
    chosen = _best_of_each(owners, shapes @ (usual - usual.mean()))
    return times[chosen][screen.well_shaped(likeness(shapes[chosen]))]


def _best_of_each(owners: np.ndarray, scores: np.ndarray) -> np.ndarray:
    order = np.lexsort([-scores, owners])
    return order[np.unique(owners[order], return_index=True)[1]]
