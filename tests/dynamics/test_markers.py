"""Markers from raw signals, against a simulated truth and against NeuroKit2. docs/steps/markers.md has the figures."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.markers.beats import BeatMarkers
from studyreport.derive.markers.breaths import BreathMarkers
from studyreport.derive.per_participant import Participant
from studyreport.examples import tcvns, tcvns_waveforms
from studyreport.examples.tcvns_physiology import record
from studyreport.signals.uneven_sampling import resample
from support import REPOSITORY, SHARED, needs_shared

RATE = 250
ALL = {"ecg": "ecg", "ppg": "ppg", "scg": "scg"}
DICTIONARY = """
    tables:
      raw:
        files: '{id}_{part}.parquet'
        columns:
          id: {type: id}
          part: {type: integer}
          ecg: {type: number}
          ppg: {type: number}
          scg: {type: number}
          rsp: {type: number}
"""
PLAN = """
    derive:
      beats: {kind: beat_markers, data: raw, rate: 250, ecg: ecg, ppg: ppg, scg: scg}
      breaths: {kind: breath_markers, data: raw, signal: rsp, rate: 250}
    analyses:
      kept: {kind: summary, data: beats/quality, variables: kept_percent, by: marker}
"""


@cache
def simulated(rate=RATE, *, movement=False):
    """Trauma recall from 60 s on makes every marker vary."""
    rng = np.random.default_rng(0)
    session = record(rng, [("trauma", 60, 120)], 400 if movement else 150, True, 1)
    if not movement:
        for cycles in (session.beats, session.breaths):
            filled = pd.DataFrame(cycles).interpolate(limit_direction="both")
            cycles |= {name: filled[name].to_numpy() for name in filled}
    beats = pd.DataFrame(session.beats)
    beats = beats.assign(hr=60 / beats["time"].diff(), inverse_ptt=1000 / (beats["pat"] - beats["pep"]))
    breaths = pd.DataFrame(session.breaths)
    seconds, ratio = breaths["time"].diff(), breaths["ti_te"]
    breaths = breaths.assign(rr=60 / seconds, ti=seconds * ratio / (1 + ratio), te=seconds / (1 + ratio))
    return pd.DataFrame(tcvns_waveforms.waveforms(rng, session, rate)), beats, breaths


def extract(step, signals, **options):
    data = Dataset(signals, {name: Column(type="number") for name in signals})
    options = options if "time" in options else {"rate": RATE} | options
    return step(kind="any", data="raw", **options).run_one(Participant("p", {"raw": data}, 0))[""].frame


def errors(found, expected):
    """Ours less the expected value of the nearest cycle."""
    nearest = np.abs(found["time"].to_numpy()[:, None] - expected["time"].to_numpy()).argmin(axis=1)
    return found - expected.iloc[nearest].reset_index(drop=True)


def rms(values):
    return np.sqrt((values**2).mean())


@pytest.mark.parametrize("rate", [250, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_nine_markers_match_the_simulated_truth(rate):
    signals, beats, breaths = simulated(rate)
    found = extract(BeatMarkers, signals, rate=rate, **ALL)
    assert len(found) >= len(beats) - 1 and found.notna().mean().min() > 0.97
    wrong = rms(errors(found, beats))
    assert (wrong[["hr", "ppg_amp", "pat", "pep", "inverse_ptt"]] < [0.1, 0.03, 2.5, 0.5, 0.1]).all()
    assert beats["pep"].std() > 3
    found = extract(BreathMarkers, signals, rate=rate, signal="rsp")
    assert found["rr"].count() >= len(breaths) - 3
    assert (rms(errors(found, breaths))[["rr", "ti", "te", "ti_te"]] < [0.3, 0.08, 0.08, 0.06]).all()


def test_the_screen_removes_movement_and_keeps_the_rest_right():
    signals, beats, _ = simulated(movement=True)
    screened, unscreened = (
        errors(extract(BeatMarkers, signals, **ALL, **options), beats).abs()
        for options in ({}, {"min_quality": 0, "max_change": 1})
    )
    limits = pd.Series({"hr": 2, "pat": 15, "pep": 10})
    assert (screened[limits.index].max() < limits).all() and (unscreened[limits.index].max() > 3 * limits).all()
    assert screened["hr"].count() > 0.5 * len(beats)


def test_a_pre_ejection_period_that_swings_by_a_whole_wave_is_followed():
    rng, times = np.random.default_rng(1), np.arange(1, 60, 0.83)
    session = record(rng, [], 70, False, 0)
    steady = {name: np.full(len(times), value) for name, value in (("hr", 72.0), ("pat", 250.0), ("ppg_amp", 1.0))}
    session.beats.update(steady, time=times, pep=105 + 30 * np.sin(times / 8))
    found = extract(BeatMarkers, pd.DataFrame(tcvns_waveforms.waveforms(rng, session)), ecg="ecg", scg="scg")
    assert list(found) == ["time", "hr", "pep"]
    assert found["pep"].to_numpy() == pytest.approx(session.beats["pep"], abs=2)


@pytest.mark.parametrize(("channel", "lost"), [("ppg", ["ppg_amp", "pat"]), ("scg", ["pep"])])
@pytest.mark.parametrize("fault", ["noise", "flat", "absent"])
def test_a_dead_sensor_gives_no_values_and_costs_no_other_marker(channel, lost, fault):
    signals = simulated()[0].head(60 * RATE)
    dead = {"noise": np.random.default_rng(0).normal(size=len(signals)), "flat": 1.0, "absent": np.nan}[fault]
    kept = extract(BeatMarkers, signals.assign(**{channel: dead}), **ALL).notna().mean()
    assert not kept[[*lost, "inverse_ptt"]].any() and kept.drop([*lost, "inverse_ptt"]).min() > 0.9


def test_clipped_pulses_have_no_amplitude():
    signals, beats, _ = simulated()
    found = extract(BeatMarkers, signals.assign(ppg=signals["ppg"].clip(upper=beats["ppg_amp"].median())), **ALL)
    assert 0.2 < found["ppg_amp"].notna().mean() < 0.7 and errors(found, beats)["ppg_amp"].min() > -0.03


def test_signs_gaps_and_a_slower_channel_change_no_timing():
    signals, beats, _ = simulated()
    other = (-signals).assign(time=signals.index / RATE, ppg=-signals["ppg"].where(signals.index % 2 == 0))
    found = extract(BeatMarkers, other[~other["time"].between(70, 80)], time="time", invert=["ppg", "scg"], **ALL)
    assert (rms(errors(found, beats))[["hr", "pat", "pep"]] < [0.1, 3.5, 0.5]).all() and found["pat"].count() > 150
    assert np.isnan(found.query("time > 80")["hr"].iloc[0])


def test_a_plan_names_the_recordings_that_it_cannot_trust(study):
    good = simulated()[0].head(60 * RATE)
    noise = np.random.default_rng(0).normal(size=len(good))
    files = {
        "a": good,
        "b": good.assign(ppg=-good["ppg"], rsp=noise),
        "c": good.assign(scg=noise, rsp=-good["rsp"]),
        "d": good.assign(ecg=noise),
    }
    data = {f"{who}_1.parquet": frame.to_parquet(index=False) for who, frame in files.items()}
    tables = study.write(dictionary=DICTIONARY, plan=PLAN, data=data).tables()
    assert [warning.split(",")[0] for step in ("beats", "breaths") for warning in tables.output(step).warnings] == [
        "Participant b is excluded: The pulse wave falls faster than it rises",
        "Participant d is excluded: No heartbeat in the ECG passed the quality screen",
        "For participant c",
        "Participant b is excluded: No breath passed the quality screen",
        "Participant c mostly breathes in for longer than out",
    ]
    assert tables.output("beats").facts["pep_share"] == pytest.approx(0.5, abs=0.02)
    assert "participant a has 2 files" in study.write(data={"a_2.parquet": data["a_1.parquet"]}).error()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rate: 250, ecg", "ecg", "give either 'time'"),
        ("rate: 250, ecg", "rate: 25, ecg", "ecg is sampled at less than 100 Hz"),
        ("scg: scg", "scg: ppg", "'ppg' is named twice"),
        ("scg: scg", "invert: scg", "there is no 'scg' to invert"),
        ("scg: scg", "pat_range: [0.1, 0.6]", "must be milliseconds"),
    ],
)
def test_bad_options_say_what_to_do(study, old, new, message):
    data = {"a_1.parquet": pd.DataFrame(dict.fromkeys([*ALL, "rsp"], range(9))).to_parquet(index=False)}
    assert message in study.write(dictionary=DICTIONARY, plan=PLAN.replace(old, new), data=data).error()


@needs_shared
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["resting_5min", "resting_8min", "eventrelated"])
def test_real_recordings_agree_with_neurokit(name):
    nk = pytest.importorskip("neurokit2")
    signals = pd.read_csv(SHARED / "data" / "neurokit-bio" / f"bio_{name}_100hz.csv.gz")
    peaks = np.asarray(nk.ecg_peaks(nk.ecg_clean(signals["ECG"], 100), 100)[1]["ECG_R_Peaks"])
    theirs, options = pd.DataFrame({"time": peaks / 100, "hr": 6000 / np.diff(peaks, prepend=np.nan)}), {}
    if "PPG" in signals:
        wave = nk.ppg_clean(signals["PPG"], 100)
        tops = np.asarray(nk.ppg_peaks(wave, 100)[1]["PPG_Peaks"])
        tops = tops.take(np.searchsorted(tops, peaks + 10), mode="clip")
        onsets = np.asarray(nk.ppg_findpeaks(wave, 100, method="charlton")["PPG_Onsets"])
        theirs = theirs.assign(
            pat=10.0 * (tops - peaks), ppg_amp=wave[tops] - wave[onsets[onsets.searchsorted(tops) - 1]]
        )
        options = {"ppg": "PPG", "arrival": "peak"}
    wrong = errors(extract(BeatMarkers, signals, rate=100, ecg="ECG", **options), theirs).abs()
    # NeuroKit2 times to the sample: 10 ms, or 1.2 bpm at 86 bpm.
    limits = pd.Series({"hr": 1.5, "pat": 15, "ppg_amp": 0.06}).filter(list(theirs))
    assert (wrong[limits.index].max() < limits).all() and wrong.count().min() > 0.9 * len(peaks)

    turns = nk.rsp_peaks(nk.rsp_clean(signals["RSP"], 100), 100)[1]
    troughs, tops = (np.asarray(turns[key]) / 100 for key in ("RSP_Troughs", "RSP_Peaks"))
    ti, te = (tops - troughs)[:-1], troughs[1:] - tops[:-1]
    theirs = pd.DataFrame({"time": troughs[1:], "rr": 60 / (ti + te), "ti": ti, "te": te, "ti_te": ti / te})
    wrong = errors(extract(BreathMarkers, signals, rate=100, signal="RSP"), theirs).abs().dropna()
    assert (wrong[["rr", "ti", "te", "ti_te"]].median() < [0.15, 0.03, 0.03, 0.02]).all()
    assert (wrong[["ti", "te"]].max(axis=1) < 0.1).sum() > 0.75 * len(theirs)


@pytest.mark.slow
def test_the_documented_plan_leads_from_raw_files_to_the_true_responses(study):
    study.copy_from(REPOSITORY, "tcvns_waveforms")
    tcvns_waveforms.write_data(study.data, people=2)
    results = study.report()
    assert results["skill/naive/1"]["details"]["better"] == 2
    series = study.derived("series").frame.query("id == 'P01'")
    session = tcvns.simulate(np.random.default_rng([tcvns.SEED, 1]), ptsd=False, effect=1)
    for cycles, names in ((session.beats, ["ppg_amp", "pat", "pep"]), (session.breaths, ["rr", "ti", "te"])):
        for name in names:
            truth = resample(cycles["time"], cycles[name], 0, 5, len(series), 15)
            assert series[name].corr(pd.Series(truth)) > 0.95
    means = {name: results[f"responses/{name}"]["groups"][1]["mean"] for name in ("hr", "ppg_amp", "pep")}
    assert means["hr"] > 0 > max(means["ppg_amp"], means["pep"])


def test_a_sensor_that_is_mostly_off_is_warned_of_though_its_few_cycles_pass(study):
    signals = simulated()[0].copy()
    signals.loc[len(signals) // 3 :, ["ecg", "rsp"]] = 0.0
    tables = study.write(dictionary=DICTIONARY, plan=PLAN, data={"a_1.parquet": signals.to_parquet()}).tables()
    for step in ("beats", "breaths"):
        first = tables.output(step).tables["quality"].frame.iloc[0]
        assert first["kept_percent"] > 80 and 20 < first["time_percent"] < 100 / 3
        assert "by cycles or by time" in tables.output(step).warnings[0]
