"""Pulses in a photoplethysmogram, each with a quality index."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from studyreport.signals.cycles import NEIGHBOURS, likeness, running_median, values_at, vertices
from studyreport.signals.jitter import even_stretches
from studyreport.signals.stretches import sampling_rate

BAND_HZ = (0.5, 8.0)
LOWEST_RATE_HZ = 20
SHORTEST_STRETCH_SECONDS = 10
REFRACTORY_SECONDS = 0.3
# An upstroke counts if it is this steep, relative to the median of the steepest in each of the blocks around it.
STEEPNESS, BLOCK_SECONDS, BLOCKS = 0.4, 2, 5
TEMPLATE_PULSES, SHAPE_POINTS = NEIGHBOURS, 32


@dataclass(frozen=True)
class Pulses:
    """`intervals` end at `seconds` and are in ms; the first after a gap is NaN. `quality` runs from 0 to 1."""

    seconds: np.ndarray
    intervals: np.ndarray
    quality: np.ndarray


def find_pulses(seconds: np.ndarray, ppg: np.ndarray) -> Pulses:
    """Each pulse is timed at its steepest rise, so the signal must rise in systole."""
    rate = sampling_rate(seconds)
    if rate < LOWEST_RATE_HZ * 0.99:
        raise ValueError(f"The pulse wave is sampled at less than {LOWEST_RATE_HZ} Hz")
    sections = signal.butter(2, BAND_HZ, "bandpass", fs=rate, output="sos")
    found = []
    for times, samples in even_stretches(seconds, ppg, rate, SHORTEST_STRETCH_SECONDS):
        wave = signal.sosfiltfilt(sections, samples - samples[0])
        # Filtering leaves rounding noise where the sensor gave a constant.
        positions = _upstrokes(np.gradient(wave), rate, floor=1e-6 * np.ptp(samples))
        if len(positions) > 2:
            intervals = np.diff(positions, prepend=np.nan) * 1000 / rate
            found.append((times[0] + positions / rate, intervals, _likeness(wave, positions)))
    if not found:
        raise ValueError("No pulses were found")
    return Pulses(*(np.concatenate(part) for part in zip(*found, strict=True)))


def _upstrokes(slope: np.ndarray, rate: float, floor: float) -> np.ndarray:
    """In samples, with a fraction from a parabola: at 30 Hz, whole samples would add 19 ms of noise to RMSSD."""
    block = round(BLOCK_SECONDS * rate)
    usual = running_median(np.maximum.reduceat(slope, np.arange(0, len(slope), block)), BLOCKS)
    height = np.maximum(STEEPNESS * np.repeat(usual, block)[: len(slope)], floor)
    peaks, _ = signal.find_peaks(slope, height=height, distance=REFRACTORY_SECONDS * rate)
    return vertices(slope, peaks)


def _likeness(wave: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Each pulse's correlation with the mean shape of its neighbours, over one usual interval."""
    intervals = np.diff(positions)
    usual = running_median(np.append(intervals, intervals[-1]), TEMPLATE_PULSES)
    points = positions[:, None] + usual[:, None] * np.linspace(-0.25, 0.75, SHAPE_POINTS)
    return likeness(values_at(wave, points))
