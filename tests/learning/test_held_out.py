import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

DICTIONARY = """
tables:
  t:
    file: t.csv
    participant: id
    columns: {id: {type: id}, ill: {type: boolean}, fold: {type: integer}, good: {type: number}, noise: {type: number}}
"""
PLAN = """
analyses:
  right: {kind: accuracy, data: t, outcome: ill, scores: [good, noise], resamples: 1000}
  chance: {kind: against_chance, data: t, outcome: ill, scores: [good, noise], resamples: 1000}
"""


def cases(people=200):
    random = np.random.default_rng(0)
    ill = np.arange(people) % 5 == 0
    scores = {"good": 0.7 * random.random(people) + 0.3 * ill, "noise": random.random(people)}
    return pd.DataFrame({"id": range(people), "ill": ill, "fold": 1, **scores})


def write(study, rows):
    return study.write(dictionary=DICTIONARY, plan=PLAN, data={"t.csv": rows})


def test_estimates_match_scikit_learn_and_copied_rows_add_no_precision(study):
    rows = cases()
    results = write(study, pd.concat([rows] * 4)).report()
    effects, accuracy = results["right/good"]["effects"], metrics.accuracy_score(rows.ill, rows.good > 0.5)
    assert results["right/good"]["estimate"] == pytest.approx(
        metrics.balanced_accuracy_score(rows.ill, rows.good > 0.5)
    )
    assert [effects[name]["estimate"] for name in ("accuracy", "guessing")] == pytest.approx([accuracy, 0.8])
    assert np.ptp(effects["accuracy"]["ci"]) == pytest.approx(3.92 * np.sqrt(accuracy * (1 - accuracy) / 200), rel=0.15)
    assert study.printed("right")[3][2:] == ["0.0", "100.0", "50.0"]
    assert results["chance/good"]["estimate"] == pytest.approx(metrics.roc_auc_score(rows.ill, rows.good) - 0.5)
    # Without signal, the standard error is that of the Mann–Whitney statistic.
    assert results["chance/noise"]["details"]["se"] == pytest.approx(np.sqrt(201 / (12 * 40 * 160)), rel=0.15)
    assert results["chance/good"]["p"] < 0.001 and not results["chance/good"]["flags"]


def test_scores_pooled_over_folds_are_flagged(study):
    results = write(study, cases(30).assign(fold=np.arange(30) % 2)).report()
    assert [flag["code"] for flag in results["chance/good"]["flags"]] == ["optimism"]


def test_one_class_is_not_estimable_and_other_scales_are_refused(study):
    results = write(study, cases(10).assign(ill=False)).report()
    assert results["right/good"]["reason"] and results["chance/good"]["reason"]
    assert "'good' has the value 7, outside 0 to 1" in write(study, cases(10).assign(good=7)).error("--draft")
