"""Agreement, reliability, partial correlations and post-hoc tests in a plan, at their edges."""

import numpy as np
import pandas as pd
import pytest

from studyreport.stats import agreement, correlation, pairwise
from support import needs_r

DICTIONARY = """
tables:
  t:
    file: t.csv
    columns:
      id: {type: id}
      arm: {type: category, label: Arm, levels: [a, b, c]}
      x: {type: number, unit: kg}
      copy: {type: number, unit: kg}
      offset: {type: number, unit: kg}
      pounds: {type: number, unit: lb}
      first: {type: category, levels: {1: No, 2: Yes}}
      second: {type: category, levels: {2: Present, 1: Absent}}
      q1: &item {type: integer, min: 1, max: 5}
      q2: *item
      q3: *item
"""
X = np.array([3.1, 4.2, 2.5, 3.9, 5.5, 6.1, 4.8, 5.9, 8.0, 7.2, 9.4, 6.6])
Q = np.array([1, 2, 2, 3, 3, 3, 4, 4, 2, 1, 4, 3])
FRAME = pd.DataFrame(
    {"id": np.arange(12) // 3, "arm": np.repeat(list("abc"), 4), "x": X, "copy": X, "offset": X + 0.1, "pounds": X}
).assign(first=[1] * 8 + [2] * 4, second=[1] * 5 + [2] * 7, q1=Q, q2=np.minimum(Q + np.arange(12) % 2, 5), q3=6 - Q)


def planned(study, more="", **analyses):
    plan = "analyses:\n" + "".join(f"  {name}: {{data: t, {options}}}\n" for name, options in analyses.items())
    return study.write(dictionary=DICTIONARY, plan=plan + more, data={"t.csv": FRAME})


def test_ratings_meet_by_code_and_keep_each_raters_labels(study):
    results = planned(study, k="kind: agreement, variables: [first, second]").report()
    chance = (8 * 5 + 4 * 7) / 144
    assert results["k/kappa"]["estimate"] == pytest.approx((9 / 12 - chance) / (1 - chance))
    assert study.printed("k/counts")[:3] == [["first", "Absent", "Present"], ["No", "5", "3"], ["Yes", "0", "4"]]


def test_values_in_two_units_cannot_agree(study):
    assert "their units are kg and lb" in planned(study, k="kind: agreement, variables: [x, pounds]").error()


def test_one_subject_is_counted_though_it_gives_no_limits(study):
    planned(study, k="kind: agreement, variables: [x, offset], subject: id, where: id == '2'").report()
    assert "3 pairs from 1 subject." in " ".join(study.printed("k")[-1])


@needs_r
@pytest.mark.slow
def test_r_agrees_where_there_is_no_error(study):
    analyses = {name: f"kind: agreement, variables: [x, {name}]" for name in ("copy", "offset")}
    planned(study, **analyses).report()
    assert " 0 differ" in study.run("audit", "--recheck").out


def test_no_icc_lies_outside_its_interval():
    random = np.random.default_rng(1)
    for values in random.normal(66, 14, (5, 180)):
        found = agreement.intraclass_correlations(np.column_stack([values, 200 - values + random.normal(0, 2, 180)]))
        assert all(one.ci[0] <= one.estimate <= one.ci[1] for one in found.values() if one.ci)


def test_an_item_that_is_not_reversed_is_a_serious_finding(study):
    results = planned(
        study, raw="kind: reliability, items: q*", turned="kind: reliability, items: q*, reverse: q3"
    ).report()
    assert results["turned/q3"]["groups"][0]["mean"] == pytest.approx(Q.mean())
    scores = FRAME[["q1", "q2", "q1"]]
    assert results["turned"]["estimate"] == pytest.approx(1.5 * (1 - scores.var().sum() / scores.sum(axis=1).var()))
    out = study.run("audit").out
    assert "Serious: An item runs against its scale\n  - raw:" in out and "turned: A negative" not in out


def test_a_perfect_partial_rank_correlation_has_no_p_value():
    found = correlation.partial([58, 59, 60, 61], [115, 117, 120, 123], [3, 1, 4, 1], ranked=True)
    assert (found.estimate, found.p) == (1, None)


def test_a_group_of_one_costs_games_howell_only_its_own_pairs():
    found = pairwise.games_howell([X[:4], [5.0], X[8:]])
    assert [bool(one.reason) for one in found.values()] == [True, False, True]
    assert found[0, 2].p == pytest.approx(pairwise.games_howell([X[:4], X[8:]])[0, 1].p)


@pytest.mark.parametrize("posthoc", ["tukey", "dunn"])
def test_a_family_that_names_an_analysis_leaves_its_post_hoc_tests_alone(study, posthoc):
    options = f"kind: compare, by: arm, posthoc: {posthoc}, for_each: {{outcome: [x, q1]}}"
    results = planned(study, "families: {f: {correction: holm, results: c}}", c=options).report()
    assert results["c/x"]["family"]["size"] == 2
    assert results["c/x/b_vs_a"]["family"]["name"] == "c/x"


def test_tukeys_p_is_not_adjusted_twice(study):
    options = "kind: compare, by: arm, outcome: x, posthoc: tukey"
    assert "is adjusted already" in planned(study, "families: {f: {correction: holm, results: c/*}}", c=options).error()
