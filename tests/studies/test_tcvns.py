import json
import re

import numpy as np
import pytest
from scipy import stats

from manuscripts import manuscript
from studyreport.examples import tcvns
from support import REPOSITORY


def small_cohort(study, sizes):
    study.copy_from(REPOSITORY, "tcvns")
    plan = (study.reports / "plan.yml").read_text("utf-8")
    small = plan.replace("[3, 4, 5, 6, 7, 8, 9]", "[4]").replace("[0, 1, 2]", "[1]").replace("[1, 2, 3, 4, 5]", "[2]")
    study.write(plan=small)
    tcvns.write_data(study.data, sizes=sizes)
    return study


def test_the_shipped_study_on_a_small_cohort_with_one_bad_recording(study):
    small_cohort(study, (3, 3, 1, 2))
    (study.data / "breaths" / "P09.csv").unlink()
    results, tables = study.report(), study.tables()
    assert (results["analysed"]["details"]["start"], results["analysed"]["n"]) == (9, 8)
    assert results["skill/naive/1"]["estimate"] > 0 and results["skill/mean/12"]["n"] == 8
    assert results["direction/response=modelled_trauma"]["estimate"] > 0.7
    assert results["agreement"]["df"] == [8 * 2 - 1]

    # From the definition: the change in the gap between the two curves from 15 s after stimulation starts, per second.
    curves = tables.output("jit_pc").tables[""].frame.pivot(index=["arm", "id"], columns=["condition", "time"])["pc1"]
    gap = curves["both"] - curves["trauma"]
    assert np.abs(gap.loc[:, :30]).max().max() < 1e-12 < np.abs(gap[35]).min()
    velocity = (gap[80] - gap[35]) / 45
    means = {group["level"]: group["mean"] for group in results["attenuation"]["groups"]}
    assert means == pytest.approx(velocity.groupby("arm", observed=True).mean().to_dict())

    first = tables.output("forecasts").tables[""].frame.query("horizon == 5")
    expected = stats.wilcoxon(first["r2_model"], first["r2_naive"], method="approx")
    assert results["skill/naive/1"]["details"]["r"] == pytest.approx(abs(expected.zstatistic) / 8**0.5)

    assert results["shrunk_attenuation"]["family"]["size"] == 4
    jit = tables.output("jit_ptsd").tables[""].frame.query("arm == 'active' and condition == 'both' and time > 0")
    groups = {group["level"]: group["mean"] for group in results["jit_markers/pep"]["groups"]}
    assert groups["active/both"] == pytest.approx(jit["pep"].mean())

    # A slower velocity opposes trauma recall only if that lies on the positive side.
    ledger = study.ledger
    ledger["results"]["attenuation"] |= {"p": 0.001, "estimate": -0.1}
    for adjusted, share, opposes in ((0.004, 1.0, True), (0.004, 0.0, False), (0.08, 1.0, False)):
        ledger["results"]["shrunk_attenuation"] |= {"p": adjusted / 4, "p_adjusted": adjusted, "estimate": -0.1}
        ledger["results"]["shrunk_direction"]["estimate"] = share
        (study.latest / "results.json").write_text(json.dumps(ledger), encoding="utf-8")
        text = manuscript(study)
        assert ("would work against the stress response" in text) == opposes
    # Four of each person's six stimulations follow a trauma script at once.
    assert "The washout dropped 32 of the 48 stimulations" in text and "dropped 32 of 48 “stimulation” events" in text


@pytest.mark.slow
def test_models_without_any_response_support_no_conclusion(study):
    small_cohort(study, (2, 2, 0, 0))
    plan = (study.reports / "plan.yml").read_text("utf-8")
    results = study.write(plan=plan.replace("shrink: true", "shrink: true, strengths: 1")).report()
    assert (
        results["shrunk_attenuation"]["reason"] and results["shrunk_skill/autoregression/1"]["details"]["better"] == 0
    )
    text = manuscript(study)
    assert "were not shown to predict better than every baseline" in text and "They do not show" in text


@pytest.mark.slow
def test_what_cannot_be_estimated_is_not_called_a_null_result(study):
    """Nobody has PTSD, and no event is far enough from the one before to give an observed response."""
    small_cohort(study, (0, 0, 1, 1))
    study.write(plan=re.sub(r"washout: \d+", "washout: 9000", (study.reports / "plan.yml").read_text("utf-8")))
    events = (study.data / "events.csv").read_text("utf-8")
    study.write(data={"events.csv": events + "P01,trauma,1,5\nP02,trauma,1,5\n"})
    results = study.report()
    assert results["attenuation"]["reason"] and results["weights/observed_pc/loadings"]["reason"]
    text = manuscript(study)
    assert "No participant with PTSD had a model" in text
    assert "the observed ones could not be tested" in text and "modelled responses could not be compared" in text
