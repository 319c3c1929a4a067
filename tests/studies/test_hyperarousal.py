import shutil

import pandas as pd
import pytest

from studyreport.examples.hyperarousal import write_data
from support import REPOSITORY, SHARED, needs_shared


def small(study, **options):
    """The shipped study with few people and few trees."""
    study.copy_from(REPOSITORY, "hyperarousal")
    study.write(plan=(study.reports / "plan.yml").read_text().replace("trees: 50", "trees: 5"))
    write_data(study.data, **{"participants": 14, "minutes": 15, "episodes_per_hour": 10} | options)
    return study


def written(study):
    return " ".join((study.latest / "manuscript.qmd").read_text(encoding="utf-8").split())


@pytest.mark.slow
def test_a_strong_response_is_detected_and_reported(study):
    small(study, effect=6)
    results = study.report(to="html")
    assert results["roc/logistic"]["ci"][0] > 0.55
    assert results["roc/logistic"]["details"]["participants"] == 4
    assert results["classes/resampled"]["estimate"] == pytest.approx(3 / 7, abs=0.002)
    assert results["classes/training"]["n"] + results["classes/test"]["n"] == len(study.derived("windows"))
    assert results["roc/xgb/tpr=1"]["details"]["fn"] == 0
    assert results["primary/logistic"]["estimate"] == pytest.approx(results["roc/logistic"]["estimate"] - 0.5)
    assert results["primary/logistic"]["family"]["size"] == 4
    assert results["correct/xgb"]["effects"]["guessing"]["estimate"] == pytest.approx(
        1 - results["classes/test"]["estimate"]
    )
    assert [row[0] for row in study.printed("resampling")[1:7]] == ["XGBoost", "1:1", "4:3", "3:2", "2:1", "3:1"]
    assert "These data are simulated" in written(study)


def test_without_a_response_no_model_beats_chance(study):
    aucs = small(study, effect=0).derived("halves/metrics").frame.groupby("model")["auc"].mean()
    assert aucs.between(0.38, 0.62).all()


def test_the_manuscript_builds_before_anyone_has_reported_an_event(study):
    small(study, participants=4, minutes=5).write(data={"reports.csv": "id,time\nV001,2030-01-01 00:00:00\n"})
    (study.data / "SIMULATED.json").unlink()
    study.report(to="html")
    assert "Discrimination could not be estimated" in written(study)
    assert "simulated" not in written(study)


@needs_shared
@pytest.mark.slow
def test_the_same_steps_run_on_real_recordings(study):
    source = SHARED / "data" / "e4-stress-exercise"
    plan = (study.copy_from(REPOSITORY, "e4").reports / "plan.yml").read_text("utf-8")
    study.write(plan=plan.replace("trees: 50", "trees: 5")).data.mkdir(parents=True)
    for name in ("signals_1hz.parquet", "stress_phases.csv"):
        shutil.copyfile(source / name, study.data / name)
    results = study.report()
    assert results["everyone/logistic"]["details"]["participants"] == 25
    assert results["roc/xgb"]["details"]["participants"] == 8

    samples = pd.read_parquet(source / "signals_1hz.parquet").query("participant == 'S01' and protocol == 'stress'")
    windows = study.derived("windows").frame.query("participant == 'S01'").set_index("start")
    minute = samples.query("780 <= time_s < 840")
    assert windows.loc[780, "hr_sd"] == pytest.approx(minute["hr_bpm"].std())
    assert windows.loc[780, "acc_min"] == pytest.approx(minute.eval("sqrt(acc_x_g**2 + acc_y_g**2 + acc_z_g**2)").min())
    # S01's Stroop task runs from 793 s to 898 s.
    assert list(windows.loc[720:900, "task"]) == [False, True, True, True, True, True, False]
