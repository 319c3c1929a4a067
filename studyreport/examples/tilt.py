"""A simulated tilt-table study, in the files of PhysioNet's database prcp, without the waveforms.

Beat by beat, pressure carries Mayer waves and breathing, and heart rate answers the pressure of the beat before.
Upright, the heart is faster, the vagal reflex and sinus arrhythmia are weaker, and the Mayer waves are larger.
"""

from pathlib import Path

import numpy as np

from studyreport.examples.marking import simulator

SIMULATED = True
RATE = 250
RAMP_SECONDS = {"slow tilt": 50.0, "rapid tilt": 2.0, "stand": 0.0}
MAYER_HZ, MAYER_POLE = 0.1, 0.88
SECONDS_TO_PULSE = 0.22


@simulator
def write_data(
    folder: Path,
    people: int = 10,
    repeats: int = 2,
    hold: float = 180,
    effect: float = 1,
    seed: int = 2003,
    reflex: float = 1,
    arrhythmia: float = 1,
) -> None:
    """Each person does each manoeuvre `repeats` times, for `hold` seconds. With `effect=0`, posture changes nothing.

    `reflex` and `arrhythmia` multiply heart rate's answers to pressure and to breathing. With both at 0, posture still
    changes the dynamics of each signal.
    """
    for person in range(people):
        rng, record = np.random.default_rng([seed, person]), str(90001 + person)
        events, course = _protocol(rng, repeats, hold)
        beats, pressures = _circulation(rng, course, effect, (reflex, arrhythmia))
        _write_record(folder, record, rng, beats, pressures, events)


def _protocol(rng: np.random.Generator, repeats: int, hold: float) -> tuple[list[tuple[float, str]], np.ndarray]:
    """The events, and rows of (time, how upright) to interpolate between."""
    events, course, now = [], [(0.0, 0.0)], 0.0
    for name in rng.permutation(list(RAMP_SECONDS) * repeats):
        for way, start, wait in (("up", 0.0, 1.6 * hold), ("down", 1.0, hold)):
            now += wait * rng.uniform(0.9, 1.1)
            end = now + RAMP_SECONDS[name]
            if name == "stand":
                events.append((now, "Stand up" if way == "up" else "Transition back to supine"))
            else:
                events += [(now, f"Initiate {name} {way}"), (end, f"Conclude {name} {way}")]
            course += [(now, start), (end + 3, 1 - start)]
            now = end
    return events, np.array([*course, (now + hold, 0.0)])


def _circulation(
    rng: np.random.Generator, course: np.ndarray, effect: float, strengths: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Beat times, and the mean pressure of the pulse that each ejects."""
    resting_rate, resting_pressure, breathing_hz = rng.normal(64, 6), rng.normal(82, 6), rng.uniform(0.2, 0.3)
    reflex, arrhythmia = rng.lognormal(np.log([0.8, 1.8]), 0.25) * strengths
    now, phase, rate_change, pressure_change, drift, mayer, earlier = (0.0,) * 7
    beats, pressures = [], []
    while now < course[-1, 0]:
        upright, shocks = effect * np.interp(now, *course.T), rng.standard_normal(5)
        vagal = 1 - 0.45 * upright
        breath = np.sin(phase)
        rate_change = 0.45 * rate_change + vagal * (arrhythmia * breath - reflex * pressure_change + 1.3 * shocks[0])
        drift = 0.99 * drift + 0.25 * shocks[1]
        interval = 60 / max(35, resting_rate + 16 * upright + drift + rate_change)
        now += interval
        phase += 2 * np.pi * breathing_hz * interval + 0.25 * shocks[2]
        pull = 2 * MAYER_POLE * np.cos(2 * np.pi * MAYER_HZ * interval) * mayer - MAYER_POLE**2 * earlier
        earlier, mayer = mayer, pull + 0.3 * (1 + 0.8 * upright) * shocks[3]
        pressure_change = mayer + 0.6 * breath + 0.12 * rate_change + 0.7 * shocks[4]
        beats.append(now)
        pressures.append(resting_pressure + 4 * upright + pressure_change)
    return np.array(beats), np.array(pressures)


def _write_record(
    folder: Path,
    record: str,
    rng: np.random.Generator,
    beats: np.ndarray,
    pressures: np.ndarray,
    events: list[tuple[float, str]],
) -> None:
    """The detector misses a few beats, and the finger cuff pauses to calibrate."""
    import wfdb

    def annotate(ending: str, times: np.ndarray, symbol: str, notes: list[str] | None = None) -> None:
        samples = np.rint(times * RATE).astype(np.int64)
        wfdb.wrann(record, ending, samples, [symbol] * len(samples), aux_note=notes, write_dir=str(folder))

    header = f"{record} 1 {RATE} {round((beats[-1] + 1) * RATE)}\n{record}.dat 16 64/mmHg 16 0 0 0 0 ABP\n"
    (folder / f"{record}.hea").write_bytes(header.encode())
    annotate("wqrs", beats[rng.random(len(beats)) > 0.001], "N")
    measured = np.convolve(rng.random(len(beats)) < 0.002, np.ones(4), "same") == 0
    widths = rng.normal(48, 1, len(beats))
    notes = [f"{mean + 2 * width / 3:.1f}/{mean - width / 3:.1f}" for mean, width in np.c_[pressures, widths][measured]]
    annotate("wabp", beats[measured] + SECONDS_TO_PULSE, "N", notes)
    annotate("anI", np.array([time for time, _ in events]), '"', [text for _, text in events])
