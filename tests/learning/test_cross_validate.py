from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from learning.cohorts import design, pooled_auc, shifted, table, validate
from studyreport.derive.learning import runs
from studyreport.errors import OptionError
from studyreport.present.text import plain

DICTIONARY = """
tables:
  t:
    file: t.csv
    key: id
    participant: id
    columns:
      id: {type: id}
      ill: {type: boolean, label: Illness}
      site: {type: category, label: Site, levels: [a, b, c]}
      x_0: {type: number, label: Pulse, unit: bpm}
      x_1: {type: number, label: Noise}
"""


def write(study, options, analyses="", rows=60):
    x, y = shifted(rows, 2, events=rows // 3)
    data = pd.DataFrame(
        {"id": range(rows), "ill": y == 1, "site": np.resize(list("abc"), rows), "x_0": x[:, 0], "x_1": x[:, 1]}
    )
    analyses = analyses or "{counts: {kind: class_counts, data: cv/counts}}"
    plan = f"title: Demo\nderive:\n  cv: {{kind: cross_validate, data: t, {options}}}\nanalyses: {analyses}\n"
    return study.write(dictionary=DICTIONARY, plan=plan, data={"t.csv": data})


def test_scores_and_metrics_match_a_scikit_learn_pipeline(tmp_path):
    x, y = shifted(80, events=25)
    x[::7, 0] = np.nan
    tables = validate(table(x, y), tmp_path).tables
    frame = tables[""].frame.astype({"fold": int})
    model = make_pipeline(SimpleImputer(strategy="median"), StandardScaler(), LogisticRegression(tol=1e-10))
    expected = cross_val_predict(model, x, y, cv=PredefinedSplit(frame["fold"]), method="predict_proba")[:, 1]
    assert frame["m"].to_numpy() == pytest.approx(expected, abs=1e-6)
    for row in tables["metrics"].frame.itertuples():
        truth, scores = y[frame["fold"] == row.fold], expected[frame["fold"] == row.fold]
        assert row.auc == pytest.approx(metrics.roc_auc_score(truth, scores))
        assert row.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(truth, scores > 0.5))
        assert row.sensitivity == pytest.approx(metrics.recall_score(truth, scores > 0.5))
        assert row.ppv == pytest.approx(metrics.precision_score(truth, scores > 0.5, zero_division=np.nan), nan_ok=True)


def test_repeated_undersampling_scores_each_row_once_per_repetition(tmp_path):
    options = {"outer": {"repeats": "class_ratio"}, "resample": {"method": "undersample"}}
    tables = validate(table(*shifted(80, events=20)), tmp_path, **options).tables
    assert (len(tables[""]), len(tables["predictions"]), len(tables["metrics"])) == (80, 240, 15)
    assert set(tables["counts"].frame["resampled"]) == {16}
    means = tables["predictions"].frame.groupby("id")["m"].mean()
    assert tables[""].frame["m"].to_numpy() == pytest.approx(means.to_numpy())


def test_selected_features_can_be_summed(tmp_path):
    x, y = shifted(200, 4)
    x[:, 1] += 1.5 * y
    sets = {"s": {"features": "x_[012]", "always": "x_3", "select": {"top": 2, "combine": "sum"}}}
    summed = validate(table(x, y), tmp_path, feature_sets=sets).tables[""].frame["m_s"]
    by_hand = validate(table(np.column_stack([x[:, 0] + x[:, 1], x[:, 3]]), y), tmp_path).tables[""].frame["m"]
    assert summed.to_numpy() == pytest.approx(by_hand.to_numpy())


def test_results_depend_on_neither_jobs_nor_row_order(tmp_path):
    data = table(*shifted(40))
    shuffled = replace(data, frame=data.frame.sample(frac=1, random_state=0, ignore_index=True))
    options = {"tuning": {"inner": [2, 3], "trials": 3}, "outer": {"folds": 2}, "resample": {"method": "upsample"}}
    one, two = validate(data, tmp_path / "a", **options), validate(shuffled, tmp_path / "b", jobs=2, **options)
    for name, made in one.tables.items():
        pd.testing.assert_frame_equal(made.frame, two.tables[name].frame, check_exact=True)
    assert one.facts["fits"] == 2 * (3 * 2 + 1) + 2 * (3 * 3 + 1)
    assert pooled_auc(one, "m_3fold") > 0.7


def test_adding_a_model_fits_only_that_model(tmp_path, monkeypatch):
    data, fitted, train = table(*shifted()), [], runs.train_and_score
    validate(data, tmp_path)
    monkeypatch.setattr(runs, "train_and_score", lambda *task: fitted.append(task[0].learner) or train(*task))
    validate(data, tmp_path, models={"m": {"learner": "logistic"}, "n": {"learner": "naive_bayes"}})
    assert fitted == ["naive_bayes"] * 5


@pytest.mark.parametrize("rows", [0, 10])
def test_too_few_events_give_missing_scores_and_a_reason(rows, tmp_path):
    options = {"models": {"m": {"learner": "xgboost"}}, "shap": "m", "tuning": {}}
    output = validate(table(*shifted(rows, events=1)), tmp_path, **options)
    assert output.tables[""].frame["m"].isna().sum() == rows
    assert "fewer than two participants" in output.warnings[0]
    assert "could not be trained" in design(**options).methods(output.facts)


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [(4, {}, "5 folds need as many participants, but there are 4"), (10, {"tuning": {"trials": 2}}, "of the tuning")],
)
def test_a_freeze_too_small_for_the_folds_gives_a_reason_and_no_error(rows, options, reason, tmp_path):
    output = validate(table(*shifted(rows, events=2)), tmp_path, **options)
    assert output.tables[""].frame["m"].isna().sum() == rows and not len(output.tables["metrics"])
    assert reason in output.facts["reason"] and reason in output.warnings[0]


def test_folds_without_an_event_are_warned_of(tmp_path):
    output = validate(table(*shifted(30, events=3)), tmp_path)
    assert output.tables["metrics"].frame["auc"].isna().sum() == 2
    assert output.warnings[0].startswith("2 of 5 test folds lack one of the classes")


def test_a_pattern_for_the_scores_does_not_take_the_fold(study):
    options = "outcome: ill, features: x_0, models: {m: {learner: logistic}}"
    results = write(study, options, "\n  roc: {kind: auc, data: cv, outcome: ill, scores: ['*']}\n").report()
    assert [name for name in results if name.startswith("roc")] == ["roc/m"]


def test_the_methods_say_what_ran(tmp_path):
    options = {
        "models": {"m": {"learner": "svm_rbf", "settings": {"c": 5}, "substitute_for": "MATLAB's fitcsvm"}},
        "outer": {"scheme": "split"},
        "tuning": {"inner": "leave_one_out", "trials": 3},
        "resample": {"method": "upsample"},
    }
    text = plain(design(**options).methods(validate(table(*shifted(20)), tmp_path, **options).facts))
    assert "a substitute for MATLAB's fitcsvm, with C = 5 and γ tuned." in text
    assert "14 for training and 6 for testing" in text
    assert "(3 trials)" in text
    assert "upsampled" not in text, "the classes were balanced already"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("outcome: site, features: x_0, models: {m: {learner: logistic}}", "has 3 levels"),
        ("outcome: ill, features: x0, models: {m: {learner: logistic}}", "Did you mean 'x_0'"),
        ("outcome: ill, features: 'y_*', models: {m: {learner: logistic}}", "matches 'y_*'"),
        ("outcome: ill, features: ill, models: {m: {learner: logistic}}", "cannot be a feature"),
        ("outcome: ill, features: x_0, models: {m: {learner: xgbost}}", "Did you mean 'xgboost'"),
        ("outcome: ill, features: x_0, models: {m: {learner: xgboost, settings: {trees: 1.5}}}", "whole number"),
        ("outcome: ill, features: x_0, models: {ill: {learner: logistic}}", "second column named 'ill'"),
        ("outcome: ill, features: x_0, models: {m: {learner: logistic}}, tuning: {inner: 1}", "at least 2"),
    ],
)
def test_bad_options_name_their_line(study, options, message):
    error = write(study, options).error()
    assert message in error
    assert "plan.yml" in error


EXPLAINED = (
    "outcome: ill, features: ['x_*', site], models: {glm: {learner: logistic}, xgb: {learner: xgboost}}, shap: xgb"
)
ANALYSES = """
  counts: {kind: class_counts, data: cv/counts}
  weights: {kind: importance, data: cv/importance, model: glm, top: 3}
  summary: {kind: shap, data: cv/shap}
  dependence: {kind: shap, data: cv/shap, plot: dependence, features: [x_0, site=b, x_1]}
"""


def test_a_plan_counts_classes_and_ranks_features(study):
    results = write(study, EXPLAINED + ", resample: {method: upsample}", ANALYSES, rows=150).report(to="html")
    assert study.printed("counts")[1:3] == [["No", "80.0", "80.0", "20.0"], ["Yes", "40.0", "80.0", "10.0"]]
    assert results["weights"]["details"]["order"][0] == results["summary"]["details"]["order"][0] == "x_0"
    # Normal classes 1.5 SD apart have a log odds ratio of 1.5 per unit, and the feature's SD is √1.5.
    assert results["weights/x_0"]["estimate"] == pytest.approx(1.5**1.5, abs=0.6)
    assert study.printed("weights")[1][0] == "Pulse (bpm)"
    assert len(list(study.latest.glob("figures/dependence.*"))) > 0


def test_a_report_builds_when_nothing_could_be_trained(study):
    results = write(study, EXPLAINED, ANALYSES, rows=4).report(to="html")
    assert {result["reason"] for result in results.values()} == {"no model was trained"}


def test_large_tables_are_sampled_for_shap_and_support_vectors(tmp_path):
    x, y = shifted(200, events=50)
    models = {"m": {"learner": "svm_linear", "settings": {"max_rows": 60}}, "xgb": {"learner": "xgboost"}}
    options = {"models": models, "shap": "xgb", "shap_rows": 50}
    output = validate(table(x, y), tmp_path, **options)
    pulse = output.tables["shap"].frame.query("feature == 'x_0'")
    assert list(pulse["value"]) == list(x[pulse["row"].to_numpy(dtype=int) - 1, 0])
    assert np.corrcoef(pulse["value"], pulse["shap"])[0, 1] > 0.7
    assert pooled_auc(output) > 0.75
    text = design(**options).methods(output.facts)
    assert "a random 50 of the held-out rows" in text
    assert "at most 60 rows" in text


def test_sets_that_share_a_selection_rule_share_a_sentence(tmp_path):
    sets = {name: {"features": "x_*", "select": {"top": 2}} for name in "ab"}
    text = design(feature_sets=sets).methods(validate(table(*shifted()), tmp_path, feature_sets=sets).facts)
    assert "For the sets “a” and “b”, each feature" in text


def test_costly_rebalancing_is_warned_of(tmp_path):
    people = np.maximum(np.arange(20), 5)
    output = validate(table(*shifted(20), people), tmp_path, outer={"scheme": "leave_one_out"})
    assert "60% of a class's rows" in output.warnings[0]


def test_each_resampling_ratio_scores_as_it_would_alone_and_is_pooled(tmp_path):
    data = table(*shifted(80, events=16))
    both = validate(data, tmp_path, resample={"method": "upsample", "ratios": [[1, 1], [3, 2]]})
    alone = validate(data, tmp_path / "alone", resample={"method": "upsample", "ratio": [3, 2]})
    scores, pooled = both.tables[""].frame, both.tables["pooled"].frame.set_index("ratio")
    assert scores["m_3to2"].tolist() == alone.tables[""].frame["m"].tolist() != scores["m_1to1"].tolist()
    assert pooled.loc["1to1", "auc"] == pytest.approx(pooled_auc(both, "m_1to1"))
    assert pooled.loc["3to2", "accuracy"] == metrics.accuracy_score(scores["ill"].astype(int), scores["m_3to2"] > 0.5)


def test_copied_features_are_warned_of_unless_left_out_or_allowed(tmp_path):
    x, y = shifted()
    data = table(np.column_stack([x, 6 - 2 * x[:, 1], x[:, 2] + 0.01 * x[:, 0]]), y)
    [warning] = validate(data, tmp_path).warnings
    assert "unit: 'x_3' of 'x_1'. " in warning
    assert not validate(data, tmp_path, allow_copies=True).warnings
    without = validate(data, tmp_path, feature_sets={"s": {"features": "x_*", "without": "x_3"}})
    assert not without.warnings and without.facts["features"] == 4
    with pytest.raises(OptionError, match="none of the set's features matches 'z_\\*'"):
        validate(data, tmp_path, feature_sets={"s": {"features": "x_*", "without": "z_*"}})


@pytest.mark.parametrize("kind", ["auc", "accuracy", "against_chance"])
@pytest.mark.parametrize("repeats", [1, 2])
def test_scores_averaged_over_repetitions_are_called_an_ensemble(study, kind, repeats):
    options = "outcome: ill, features: [x_0], models: {m: {learner: logistic}}"
    analyses = f"{{a: {{kind: {kind}, data: cv, outcome: ill, scores: [m]}}}}"
    results = write(study, f"{options}, outer: {{scheme: k_fold, folds: 3, repeats: {repeats}}}", analyses).report()
    assert any("ensemble" in flag["message"] for flag in results["a/m"]["flags"]) == (repeats > 1)
    assert ("ensemble" in study.prose("a")[0]) == (repeats > 1)


def test_a_ratio_that_changes_nothing_is_not_reported_as_done(tmp_path):
    resample = {"method": "upsample", "ratios": [[1, 1], [5, 1]]}
    output = validate(table(*shifted(60, events=20)), tmp_path, resample=resample)
    assert any("already as even as 5:1" in warning for warning in output.warnings)
    methods = plain(design(resample=resample).methods(output.facts))
    assert "to a ratio of 1:1. Resampling to 5:1 changed nothing" in methods
