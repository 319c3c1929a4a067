"""The steps, through plans alone, against the reference values that come with three public data sets."""

import shutil

import numpy as np
import pandas as pd
import pytest

from studyreport.signals.ppg import find_pulses
from support import SHARED, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data"


def medians(result, places):
    return [round(group["median"], places) for group in result["groups"]]


def depresjon(study):
    scores = pd.read_csv(DATA / "depresjon" / "scores.csv")
    return study.write(
        dictionary="""
        tables:
          people:
            file: people.csv
            columns: {number: {type: id}, days: {type: integer}, group: {type: category, levels: [condition, control]}}
          activity:
            file: activity.parquet
            columns: {number: {type: id}, timestamp: {type: datetime}, activity: {type: number}}
        """,
        plan="""
        derive:
          rhythm:
            {kind: rest_activity, data: activity, time: timestamp, counts: activity, epoch: 60, times_are: local,
             time_zone: Europe/Oslo, participants: people, days_column: days, day_start: null, non_wear: null}
          joined: {kind: join, data: rhythm/summary, with: people, on: number, columns: group}
        analyses:
          groups:
            {kind: compare, data: joined, by: group, test: rank_sum, exact: false,
             for_each: {outcome: [movement_mean, stability, variability]}}
        """,
        data={
            "people.csv": scores.assign(group=scores.number.str.split("_").str[0])[["number", "days", "group"]],
            "activity.parquet": (DATA / "depresjon" / "activity.parquet").read_bytes(),
        },
    )


def test_depresjon(study):
    results = depresjon(study).report()
    assert [group["n"] for group in results["groups/stability"]["groups"]] == [18, 24]
    assert medians(results["groups/movement_mean"], 0) == [168, 276]
    assert round(results["groups/movement_mean"]["p"], 4) == 0.0003
    assert medians(results["groups/stability"], 2) == [0.44, 0.46]
    assert medians(results["groups/variability"], 2) == [0.74, 0.90]


@pytest.mark.slow
def test_the_days_after_the_watches_came_off_make_no_group_difference(study):
    plan = (depresjon(study).reports / "plan.yml").read_text().replace(", non_wear: null", "")
    plan = plan.replace("participants: people, days_column: days, ", "").replace("stability,", "mesor_sd,")
    results = study.write(plan=plan).report()
    assert medians(results["groups/movement_mean"], 0) == pytest.approx([168, 276], rel=0.1)
    assert results["groups/mesor_sd"]["p"] > 0.05


@pytest.mark.slow
def test_fantasia(study):
    shutil.copytree(DATA / "fantasia" / "wfdb", study.data / "wfdb", copy_function=shutil.copyfile)
    (study.data / "wfdb").chmod(0o755)
    study.write(
        dictionary="""
        tables:
          people:
            file: subjects.csv
            columns: {record: {type: id}, group: {type: category, levels: [young, old]}}
          beats:
            files: wfdb/{record}.ecg
            columns: {record: {type: id}, time: {type: number}, symbol: {type: text}}
        """,
        plan="""
        derive:
          heart:
            {kind: hrv, data: beats, time: time, label: symbol, not_beats: ["+", s], limits: [300, 2000],
             max_change: null, window: null, min_coverage: 0, features: [nn_mean, sdnn, rmssd, dfa_alpha1]}
          joined: {kind: join, data: heart, with: people, on: record}
        analyses:
          ages:
            {kind: compare, data: joined, by: group, test: rank_sum, exact: false,
             for_each: {outcome: [nn_mean, sdnn, rmssd, dfa_alpha1]}}
        """,
        data={"subjects.csv": (DATA / "fantasia" / "subjects.csv").read_bytes()},
    )
    results = study.report()
    assert medians(results["ages/nn_mean"], 0) == [1004, 1041]
    assert medians(results["ages/sdnn"], 1) == [91.0, 48.0]
    assert medians(results["ages/rmssd"], 1) == [54.9, 25.1]
    assert medians(results["ages/dfa_alpha1"], 2) == [1.02, 1.23]
    assert [round(results[f"ages/{name}"]["p"], 5) for name in ("rmssd", "sdnn")] == [0.00016, 0.00009]
    assert round(results["ages/dfa_alpha1"]["p"], 2) == 0.04


def test_day_long_sdnn(study):
    expected = {"nsr001": 169, "nsr002": 130, "nsr003": 105, "nsr005": 222, "nsr006": 166, "nsr007": 99}
    expected |= {"chf201": 76, "chf202": 91, "chf203": 43, "chf205": 57, "chf206": 48, "chf207": 113}
    study.write(
        dictionary='tables: {rr: {files: "{id}.parquet", columns: {id: {type: id}, rr: {type: number, unit: s}}}}',
        plan="""
        derive:
          heart:
            {kind: hrv, data: rr, interval: rr, limits: [300, 2000], max_change: null, window: null, features: [sdnn]}
        """,
        data={
            f"{name}.parquet": pd.read_csv(DATA / "rr-24h" / f"{name}_rr_secs.txt.gz", names=["rr"])[1:].to_parquet()
            for name in expected
        },
    )
    assert study.derived("heart/summary").frame.set_index("id").sdnn_mean.round().to_dict() == expected


def test_pulses_of_a_finger_and_of_a_wrist():
    finger = pd.read_csv(DATA / "neurokit-bio" / "bio_resting_5min_100hz.csv.gz").PPG.to_numpy()
    assert len(find_pulses(np.arange(len(finger)) / 100, finger).seconds) == 431
    export = DATA / "e4-stress-exercise" / "native" / "S07"
    wrist, device = (
        np.loadtxt(export / "BVP.csv", skiprows=2),
        np.loadtxt(export / "IBI.csv", skiprows=1, delimiter=","),
    )
    pulses = find_pulses(np.arange(len(wrist)) / 64, wrist)
    nearest = np.abs(pulses.seconds - device[:, :1]).argmin(axis=1)
    # The device times its pulses to one sample.
    assert np.nanmedian(np.abs(pulses.intervals[nearest] - 1000 * device[:, 1])) == pytest.approx(0, abs=1000 / 64)
