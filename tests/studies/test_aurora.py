import numpy as np
import pandas as pd
import pytest
from scipy import stats

from manuscripts import manuscript
from studyreport.examples import aurora
from support import REPOSITORY


def simulate(study, **size):
    """The shipped study, with little training of the perceptron."""
    plan = (study.copy_from(REPOSITORY, "aurora").reports / "plan.yml").read_text(encoding="utf-8")
    plan = plan.replace("min_days: 7", "min_days: 2").replace("repeats: 10", "repeats: 2")
    study.write(plan=plan.replace("label: MLP}", "label: MLP, settings: {iterations: 5}}")).data.mkdir(parents=True)
    aurora.write_data(study.data, **size)
    return pd.read_csv(study.data / "participants.csv")


@pytest.mark.slow
def test_a_small_cohort_gives_a_manuscript_whose_classes_follow_the_cut_offs(study):
    people = simulate(study, participants=14, days=4)
    results = study.report()
    high, low = people.pcl5_week8 >= 31, people.pcl5_week8 < 31
    classes = {
        "ptsd": (low, high),
        "sleep": (low & (people.panic_sleep < 3), high & (people.panic_sleep >= 3)),
        "pain": (low & (people.pain_interference < 8), high & (people.pain_interference >= 16)),
    }
    for outcome, members in classes.items():
        for part, given in (("", True), ("/has_surveys", people.pdi.notna())):
            counted = [group["n"] for group in results[f"compliance/{outcome}{part}"]["groups"]]
            assert counted == [(rows & given).sum() for rows in members]
    facts = {name: step["facts"] for name, step in study.ledger["steps"].items()}
    assert facts["watch_ptsd"]["features"] == 50 and facts["fusion_ptsd"]["features"] == 53
    assert facts["primary_ptsd"]["features"] == 51 and "rest_onset_sd" not in facts["primary_ptsd"]["labels"]
    assert facts["watch_ptsd"]["rows"] == results["compliance/ptsd/has_watch"]["n"]
    surveyed = [(people.pdi.notna() & (controls | cases)).sum() for controls, cases in classes.values()]
    sentence = "every survey score numbered {} for PTSD, {} for PTSD with sleep panic, and {}".format(*surveyed)
    assert sentence in manuscript(study)
    # Nobody has all 56 days, so that experiment has no result, and the rest builds.
    assert results["window_length/PTSD"]["reason"] == "there are no rows"
    assert study.ledger["simulated"]


def test_before_week_8_the_manuscript_claims_no_comparison(study):
    people = simulate(study, participants=3, days=3)
    study.write(data={"participants.csv": people.assign(pcl5_week8=np.nan)}).report()
    text = manuscript(study)
    assert "did not differ" not in text and "0 of 0" not in text
    assert "Completion of the ED surveys could not be compared" in text and "SHA-256" in text


def test_the_interim_freeze_is_part_of_the_final(tmp_path):
    files = {}
    for freeze in aurora.FREEZES:
        (tmp_path / freeze).mkdir()
        aurora.write_data(tmp_path / freeze, freeze, participants=10, days=2)
        files[freeze] = {(path.parent.name, path.name): path.read_bytes() for path in (tmp_path / freeze).glob("*/*")}
    assert files["interim"] and files["interim"].items() < files["final"].items()


@pytest.mark.parametrize("effect", [0, 3])
def test_surveys_and_watch_foretell_symptoms_only_if_the_simulator_has_an_effect(tmp_path, effect):
    aurora.write_data(tmp_path, participants=50, days=14, effect=effect)
    people = pd.read_csv(tmp_path / "participants.csv", index_col="id")
    steps = {path.stem: pd.read_parquet(path).interval.diff().abs().median() for path in tmp_path.glob("pulses/*")}
    people = people.assign(steadiness=-np.log(pd.Series(steps)) - 0.017 * people.age).dropna()
    for name in ("steadiness", "pcl5_ed"):
        assert (stats.spearmanr(people.pcl5_week8, people[name], alternative="greater").pvalue < 0.05) == bool(effect)
