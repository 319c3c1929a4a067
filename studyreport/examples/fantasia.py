"""Simulated young and old adults at rest, in the files of PhysioNet's Fantasia database, without the ECG.

Heart rate follows lung volume and carries a slower rhythm of its own. Age weakens both, the first more, and brings more
ectopic beats. The respiration signal drifts, and its gain differs between people, as that of an uncalibrated belt does.
"""

from pathlib import Path

import numpy as np

from studyreport.examples.marking import simulator

SIMULATED = True
BEAT_RATE, RESPIRATION_RATE = 250, 25
SLOW_CYCLES_PER_BEAT, SLOW_POLE = 0.09, 0.85
ARRHYTHMIA_LOSS = 0.9


@simulator
def write_data(
    folder: Path,
    per_group: int = 20,
    minutes: float = 120,
    effect: float = 1,
    seed: int = 1996,
    arrhythmia: float = 1,
    same_arrhythmia: bool = False,
) -> None:
    """With `effect=0`, age changes nothing.

    `arrhythmia` multiplies heart rate's answer to breathing. With `arrhythmia=0` there is none, and with
    `same_arrhythmia` age leaves it alone; in both cases age still changes the heart's own rhythm and noise.
    """
    import wfdb

    for old, letter in enumerate("yo"):
        for person in range(per_group):
            rng, record = np.random.default_rng([seed, old, person]), f"f{1 + person % 2}{letter}{1 + person // 2:02}"
            times = np.arange(round(60 * minutes * RESPIRATION_RATE)) / RESPIRATION_RATE
            volume = _lung_volume(rng, times)
            strength = arrhythmia * np.exp(same_arrhythmia * ARRHYTHMIA_LOSS * effect * old)
            beats, symbols = _heartbeats(rng, volume, effect * old, strength)
            samples = np.rint(beats * BEAT_RATE).astype(np.int64)
            wfdb.wrann(record, "ecg", samples, symbols, fs=BEAT_RATE, write_dir=str(folder))
            wfdb.wrsamp(
                record,
                RESPIRATION_RATE,
                ["mV"],
                ["RESP"],
                d_signal=np.rint(2000 * _belt(rng, times, volume)).astype(np.int16)[:, None],
                fmt=["16"],
                adc_gain=[2000.0],
                baseline=[0],
                write_dir=str(folder),
            )


def _lung_volume(rng: np.random.Generator, times: np.ndarray) -> np.ndarray:
    """Breaths of varying length and depth, in tidal volumes."""
    lengths = rng.uniform(3.2, 4.8) * rng.lognormal(0, 0.15, round(times[-1] / 2) + 10)
    breaths = np.interp(times, np.cumsum(lengths) - lengths[0], np.arange(len(lengths)))
    return rng.lognormal(0, 0.2, len(lengths))[breaths.astype(int)] * np.sin(np.pi * breaths) ** 2


def _belt(rng: np.random.Generator, times: np.ndarray, volume: np.ndarray) -> np.ndarray:
    knots = np.arange(0, times[-1] + 60, 60)
    drift = np.interp(times, knots, rng.normal(0, 0.4, len(knots)))
    return rng.uniform(0.5, 1.5) * (volume + drift + rng.normal(0, 0.02, len(times)))


def _heartbeats(
    rng: np.random.Generator, volume: np.ndarray, age: float, strength: float
) -> tuple[np.ndarray, list[str]]:
    from scipy.signal import lfilter

    seconds = len(volume) / RESPIRATION_RATE
    most = round(2.5 * seconds)
    arrhythmia, slowness = rng.lognormal(np.log([7, 0.7]) - age * np.array([ARRHYTHMIA_LOSS, 0.4]), [0.45, 0.25])
    resonance = [1, -2 * SLOW_POLE * np.cos(2 * np.pi * SLOW_CYCLES_PER_BEAT), SLOW_POLE**2]
    own = rng.normal(61, 6) + slowness * lfilter([1], resonance, rng.standard_normal(most))
    own += lfilter([0.25], [1, -0.99], rng.standard_normal(most)) + rng.normal(0, 0.5 + 0.1 * arrhythmia, most)
    # Attention to the film waxes and wanes over minutes, and vagal tone with it.
    tone = np.exp(lfilter([0.02], [1, -0.997], rng.standard_normal(most)))
    beats = [1.0]
    for rate, gain in zip(own.tolist(), (strength * arrhythmia * tone).tolist(), strict=True):
        if beats[-1] > seconds - 3:
            break
        beats.append(beats[-1] + 60 / max(35, rate + gain * (volume[int(beats[-1] * RESPIRATION_RATE)] - 0.5)))
    ectopic = rng.random(len(beats)) < 0.0005 + 0.003 * age
    early = 0.3 * np.diff(beats, prepend=0) * ectopic
    return np.array(beats) - early, np.where(ectopic, "S", "N").tolist()
