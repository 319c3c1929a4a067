import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from manuscripts import manuscript
from studyreport.examples import tavns
from support import REPOSITORY

MEASURES = ("radial_density", "theta_density", "outline", "max_density")


def small_trial(study, people, effect):
    """The shipped plan with one-minute epochs, all ten models, and no tuning."""
    plan = (study.copy_from(REPOSITORY, "tavns").reports / "plan.yml").read_text(encoding="utf-8")
    study.write(plan=re.sub(r"\n +tuning: .*", "", plan).replace("st: 300", "st: 60"))
    tavns.write_data(study.data, people=people, effect=effect, rest=60)
    return study


@pytest.mark.slow
def test_the_study_from_recordings_to_audit(study):
    small_trial(study, people=6, effect=4)
    results = study.report(to="html")
    changes = study.derived("changes").frame
    for measure in MEASURES:
        # With two levels of stimulation, its F is the squared paired t of each visit's mean.
        visits = changes.pivot_table(f"{measure}_change", "id", "stimulation")
        expected = stats.ttest_rel(visits["active"], visits["sham"]).statistic ** 2
        assert results[f"attractor_anova/{measure}_change/stimulation"]["statistic"] == pytest.approx(expected)
        assert results[f"primary/{measure}_change"]["statistic"] ** 2 == pytest.approx(expected)
        assert results[f"primary/{measure}_change"]["family"]["size"] == 4
    during = changes[changes["epoch"] == "during"].pivot_table("theta_density_change", "id", "stimulation")
    susceptibility = pd.read_csv(study.data / "participants.csv")["msb"]
    rho = stats.spearmanr(during["active"] - during["sham"], susceptibility).statistic
    assert results["correlations/theta_during/msb"]["estimate"] == pytest.approx(rho)
    rates = changes.pivot_table("heart_rate", "epoch", "stimulation")
    assert rates.loc["during", "active"] < 0.95 * rates.loc["during", "sham"]
    assert study.ledger["steps"]["cv"]["facts"]["features"] == 20
    assert sum(name.startswith("classifiers/") for name in results) == 10
    audit = (study.latest / "audit.html").read_text(encoding="utf-8")
    assert "best of 10 AUCs" in audit and "breaks sphericity" in audit
    assert "say nothing" in (study.latest / "manuscript.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_papers_tuning_gives_its_table_of_models_by_inner_scheme(study):
    shipped = (REPOSITORY / "reports" / "tavns" / "plan.yml").read_text(encoding="utf-8")
    tuning = re.search(r"# (tuning: .*)", shipped)[1].replace("trials: 100", "trials: 1")
    plan = (small_trial(study, people=4, effect=4).reports / "plan.yml").read_text(encoding="utf-8")
    results = study.write(plan=plan.replace("    missing: drop\n", f"    missing: drop\n    {tuning}\n")).report()
    table = study.printed("auc_by_tuning")
    assert len(table) == 12 and len(table[0]) == 4 and "@tbl-auc_by_tuning" in manuscript(study)
    expected = [results[f"classifiers/adaboost_{inner}"]["estimate"] for inner in ("5fold", "10fold", "loo")]
    assert table[2][0] == "AdaBoost" and list(map(float, table[2][1:])) == pytest.approx(expected, abs=0.0051)


def test_the_manuscript_builds_from_few_and_damaged_recordings(study):
    small_trial(study, people=4, effect=0)
    (study.data / "ecg" / "P01_sham.edf").write_bytes(b"not a recording")
    (study.data / "ecg" / "P02_active.edf").unlink()
    visits = pd.read_csv(study.data / "visits.csv")
    visits.loc[visits["id"] == "P03", "stimulus_end"] = np.nan
    people = pd.read_csv(study.data / "participants.csv").assign(age=[np.nan, 20, 30, 40])
    answers = pd.read_csv(study.data / "questionnaires.csv").assign(msaq_4=np.nan)
    files = {"visits.csv": visits, "participants.csv": people, "questionnaires.csv": answers}
    (study.data / "SIMULATED.json").unlink()
    results = study.write(data=files).report()
    text = manuscript(study)
    assert "In a crossover design, 4 participants" in text, "a missing age is no missing participant"
    assert "of the 7 scores tested" in text, "the MSAQ's total and its peripheral score need item 4"
    assert "SHA-256" in text
    assert results["attractor_anova/outline_change/epoch:stimulation"]["reason"]
    facts = study.ledger["steps"]["attractors"]["facts"]
    assert (facts["excluded"], facts["recordings"], facts["epochs_missing"]) == (1, 5, 4)
    assert not study.ledger["simulated"]


def test_the_effect_changes_the_active_visits_alone(tmp_path):
    for effect in (0, 1):
        tavns.write_data(tmp_path / str(effect), people=1, effect=effect, rest=20)
    sham, active = ([(tmp_path / run / f"ecg/P01_{arm}.edf").read_bytes() for run in "01"] for arm in tavns.CONDITIONS)
    assert sham[0] == sham[1] and active[0] != active[1]
