"""Two modes must merge two of three gains, so there are two fits, and each hides one of two real differences."""

import numpy as np
import pandas as pd
import pytest

DICTIONARY = """
tables:
  vitals:
    file: vitals.csv
    columns:
      id: {type: id}
      t: {type: number}
      group: {type: category, levels: [none, weak, strong]}
      y: {type: number}
      x: {type: number}
"""
PLAN = """
derive:
  fit: {kind: switching_var, data: vitals, time: t, signals: [y, x], order: 1, modes: 2, restarts: 8, rival_within: 0.2}
  best:
    kind: mode_measures
    data: fit/states
    model: fit/model
    by: group
    measures: &measures {gain: {of: gain, source: x, signal: y, band: [0, 1/2]}}
  rivals: {kind: rival_measures, data: fit/series, model: fit/rivals, by: group, measures: *measures}
analyses:
  outer: {kind: rival_fits, data: rivals, where: group != 'weak', outcome: gain, by: group, test: welch}
"""


def written(study, *changes):
    rng, people, plan = np.random.default_rng(0), [], PLAN
    for who in range(12):
        x, group = rng.standard_normal(150), ("none", "weak", "strong")[who % 3]
        y = 60 + who % 3 * np.roll(x, 1) + rng.normal(0, 0.1, 150)
        people.append(pd.DataFrame({"id": who, "t": range(150), "group": group, "y": y, "x": x}))
    for old, new in changes:
        assert old in plan
        plan = plan.replace(old, new)
    return study.write(dictionary=DICTIONARY, plan=plan, data={"vitals.csv": pd.concat(people)})


def test_the_first_fit_is_the_reported_one_and_its_rival_merges_the_other_pair(study):
    tables = written(study).tables()
    rivals, best = (tables.output(name).tables[""].frame for name in ("rivals", "best"))
    assert rivals.query("fit == 1")["gain"].to_numpy() == pytest.approx(best["gain"].to_numpy())
    gains = rivals.groupby(["fit", "group"])["gain"].mean().unstack().sort_values("none")
    assert gains.to_numpy() == pytest.approx(np.array([[0, 1.5, 1.5], [0.5, 0.5, 2]]), abs=0.15)


def test_only_a_conclusion_that_a_rival_changes_is_a_finding(study):
    steps = """  known:
    kind: compute
    data: rivals
    columns:
      shared: {value: "number(group == 'strong') + gain / 1000"}
      reversed: {value: "(1.5 - fit) * number(group == 'strong') + gain / 1000"}
analyses:
  shared: {kind: rival_fits, data: known, where: group != 'weak', outcome: shared, by: group, test: rank_sum}
  reversed: {kind: rival_fits, data: known, where: group != 'weak', outcome: reversed, by: group, test: rank_sum}
"""
    results = written(study, ("analyses:\n", steps)).report()
    assert results["shared"]["details"] == {"rivals": 1, "contrary": []} and not results["shared"]["flags"]
    assert results["reversed"]["details"] == {"rivals": 1, "contrary": [2]}
    assert results["reversed/fit_1"]["estimate"] == pytest.approx(0.5, abs=0.01)
    audit = " ".join(study.run("audit").out.split())
    assert "Serious: The conclusion changes under a rival fit" in audit and "significant and negative" in audit


def test_a_far_worse_fit_is_no_rival(study):
    assert written(study, ("rival_within: 0.2", "rival_within: 0.000001")).report()["outer"]["details"]["rivals"] == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("data: fit/series", "data: vitals"), "the whole table 'STEP/series'"),
        (("model: fit/rivals", "model: fit/model"), "'STEP/rivals'"),
        (("    model: fit/model", "    model: fit/rivals"), "'STEP/model'"),
        (("data: rivals", "data: best"), "name a rival_measures step"),
    ],
)
def test_the_wrong_table_is_refused(study, change, message):
    assert message in written(study, change).error()
