"""The audit's plots give no participant's value away."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import special

from studyreport.analyses.diagnostics import qq_diagnostic

DICTIONARY = """
tables:
  d:
    file: d.csv
    columns: {id: {type: id}, arm: {type: category, levels: [a, b]}, sick: {type: boolean}, x: {type: number}}
"""
PLAN = """
analyses:
  groups: {kind: compare, data: d, outcome: x, by: arm}
  baseline: {kind: table_one, data: d, variables: [x], by: arm}
  single: {kind: compare, data: d, outcome: x}
  model: {kind: logistic, data: d, outcome: sick, terms: [x], method: firth}
  roc: {kind: auc, data: d, outcome: sick, scores: x, youden: true}
"""


def built(study, n):
    random = np.random.default_rng(n)
    rows = pd.DataFrame({"id": range(n), "arm": ["a", "b"] * (n // 2), "x": random.normal(100, 15, n)})
    rows["sick"] = np.arange(n) % 3 == 0
    return rows, study.write(dictionary=DICTIONARY, plan=PLAN, data={"d.csv": rows}).report()


@pytest.mark.parametrize("n", [8, 24, 40, 82, 300])
def test_no_plot_has_a_point_for_one_participant(study, n):
    rows, results = built(study, n)
    for id_ in ("groups", "baseline/x", "single"):
        for group, series in zip(results[id_]["groups"], results[id_]["diagnostic"]["series"], strict=True):
            recovered = np.array(series["y"]) * group["sd"] + group["mean"]
            assert not np.isclose(recovered[:, None], rows.x.to_numpy(), rtol=1e-7).any()
            assert len(recovered) <= group["n"] // 5

    calibration = results["model/hosmer_lemeshow"]["details"]
    assert len(calibration["predicted"]) <= n // 5
    assert results["model/x"]["diagnostic"]["series"][0]["x"] == calibration["predicted"]

    for id_ in ("roc/x", "roc/x/youden"):
        [curve] = results[id_]["diagnostic"]["series"]
        positives = np.array(curve["y"]) * rows.sick.sum() + np.array(curve["x"]) * (~rows.sick).sum()
        assert np.diff(positives.round()).min() >= 5 and round(positives[-1]) == n

    page = (study.latest / "audit.html").read_text(encoding="utf-8")
    assert all(dots.count("M") <= n // 5 + 1 for dots in re.findall(r'class="dots c\d" d="([^"]*)"', page))


def test_a_pooled_plot_still_shows_the_shape():
    normal = special.ndtri((np.arange(500) + 0.5) / 500)
    straight, skewed = qq_diagnostic([normal, np.exp(normal)], ["", ""])["series"]
    assert straight["y"] == pytest.approx(straight["x"], abs=0.06) and len(straight["x"]) > 25
    assert skewed["y"][0] > -1 and skewed["y"][-1] > 5


@pytest.mark.parametrize(("n", "noted"), [(24, True), (26, False)])
def test_the_audit_names_groups_so_small_that_their_summaries_are_their_values(study, n, noted):
    built(study, n)
    assert ("give its values away" in study.run("audit").out) == noted
