"""What is printed agrees with the test, the counts and the correction beside it."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from studyreport.stats.confusion import shortest_cutoff
from support import needs_r

DICTIONARY = """
tables:
  d:
    file: d.csv
    columns:
      id: {type: id}
      arm: {type: category, label: Arm, levels: {a: Placebo, b: Drug}}
      sick: {type: boolean, label: Disease}
      rating: {type: ordinal, label: Rating, levels: [1, 2, 3, 4, 5]}
      x: {type: number, label: Pain}
      y: {type: number}
      z: {type: number}
"""


def planned(study, analysis, *, more="", template=None, **columns):
    rows = pd.DataFrame(columns)
    rows = rows.assign(id=columns.get("id", rows.index)).reindex(columns=["id", "arm", "sick", "rating", "x", "y", "z"])
    plan = f"style: nejm\nanalyses:\n  a: {{data: d, {analysis}}}\n{more}"
    return study.write(dictionary=DICTIONARY, plan=plan, template=template, data={"d.csv": rows})


TIED = {"arm": ["a"] * 100 + ["b"] * 100, "x": [0] * 95 + [1] * 5 + [0] * 72 + [1] * 28}


@pytest.mark.parametrize("analysis", ["kind: compare, outcome: x", "kind: table_one, variables: [x]"])
def test_tied_scores_give_a_direction_and_an_effect_that_shows_it(study, analysis):
    sentence = planned(study, f"{analysis}, by: arm", **TIED).prose("a")[1]
    # 28% against 5% of ones, so P(Drug higher) − P(Drug lower) is 0.23.
    assert "tending to be higher for Drug" in sentence and "rank-biserial r, 0.23" in sentence
    assert "Hodges–Lehmann" not in sentence


def test_a_table_explains_a_shift_that_ties_hold_at_zero(study):
    planned(study, "kind: pointwise, outcomes: x, along: y, by: arm, test: rank_sum", y=1, **TIED).report()
    assert any("Ties hold" in note and "rank-biserial r, 0.23" in note for note in study.printed("a")[-1])


def pairs(changes):
    return {
        "id": [*range(len(changes))] * 2,
        "arm": np.repeat(["a", "b"], len(changes)),
        "x": [0] * len(changes) + changes,
    }


def test_unchanged_pairs_are_counted_beside_the_estimate(study):
    planned(study, "kind: compare, outcome: x, by: arm, subject: id", **pairs([0] * 12 + [-2, -3, -3, -4, -5, -6]))
    study.report()
    methods, sentence = study.prose("a")
    heading, row, notes = study.printed("a")
    assert "without the 12 of 18 differences that were zero" in sentence
    assert f"{row[3][-1]} Without the 12 of 18 differences that were zero." in notes
    assert "Rank-biserial r (95% CI)" in heading and "rank-biserial r" in methods and "√" not in methods


@pytest.mark.parametrize(("effect", "words"), [("d_z", "Cohen’s dz"), ("robust_d", "robust d")])
def test_methods_describe_only_the_effect_size_that_is_printed(study, effect, words):
    analysis = f"kind: compare, outcome: x, by: arm, subject: id, test: paired_t, effect: {effect}"
    methods = planned(study, analysis, **pairs([1, 3, 2, 5, 4, 8, 1, 2])).prose("a")[0]
    assert [name for name in ("Cohen’s dz", "robust d", "rank-biserial") if name in methods] == [words]


def test_an_interval_that_disagrees_with_its_test_says_so(study):
    """1 of 12 against 6 of 12: Fisher's p is 0.069, while Newcombe's interval is 5.6 to 67.2 points."""
    sick = [True] + [False] * 11 + [True, False] * 6
    planned(study, "kind: compare, outcome: sick, by: arm, test: fisher", arm=np.repeat(["a", "b"], 12), sick=sick)
    assert study.report()["a"]["p"] == pytest.approx(stats.fisher_exact([[1, 11], [6, 6]])[1])
    assert any("only one of them rules out no effect" in note for note in study.printed("a")[-1])
    assert "An interval and its test disagree" in study.run("audit").out


def test_the_interval_in_a_five_by_two_table_is_that_of_its_test(study):
    folds = np.array(list(itertools.product(range(5), range(2))) * 2)
    differences = [-0.05, -0.04] + [0.0, -0.02] * 4
    analysis = "kind: five_by_two, outcome: x, by: arm, repetition: y, fold: z"
    columns = {"arm": np.repeat(["a", "b"], 10), "x": np.r_[[0.8] * 10, np.add(0.8, differences)].round(2)}
    assert planned(study, analysis, y=folds[:, 0], z=folds[:, 1], **columns).report()["a/b_vs_a"]["p"] < 0.05
    # The standard error is √((0.01²/2 + 4 × 0.02²/2) / 5) = 0.01304, and t(5) is 2.571.
    assert study.printed("a")[1][1:3] == ["−0.017", "−0.050 (−0.084 to −0.016)"]
    assert study.prose("a")[1].count("95% CI") == 1


RATED = {"rating": [1, 2, 3, 4, 5] * 4 + [3, 4, 4, 5], "sick": [False, False, False, True, True] * 4 + [True] * 4}


def test_a_cutoff_by_position_keeps_its_meaning_and_prints_its_level(study):
    template = '{{ r["a/rating/cutoff=4"].details.cutoff }}'
    analysis = "kind: auc, outcome: sick, scores: rating, cutoff: 4, cutoff_level: 4"
    results = planned(study, analysis, template=template, **RATED).report(to="html")
    assert [results[f"a/rating/{name}"]["details"]["tp"] for name in ("cutoff=4", "cutoff_level=4")] == [5, 11]
    assert [row[:3] for row in study.printed("a/confusion")[1:5]] == [
        ["At a cut-off of 5", "", ""],
        ["Rating", "5", "5"],
        ["At a cut-off of 4", "", ""],
        ["Rating", "4", "11"],
    ]
    assert all("a cut-off of 5" in text for text in study.prose("a"))
    assert "[5]" in (study.latest / "manuscript.qmd").read_text(encoding="utf-8")
    assert "cutoff_level: 4" in study.run("audit").out and "cutoff_level: 4" in study.run("report", "--to", "none").err


@needs_r
def test_r_agrees_on_the_cutoffs_of_an_ordinal(study):
    planned(
        study, "kind: auc, outcome: sick, scores: rating, cutoff: 2, cutoff_level: 4, youden: true", **RATED
    ).report()
    assert "4 agree, 0 differ" in study.run("audit", "--recheck").out


def test_the_limits_of_an_interval_never_print_alike(study):
    planned(study, "kind: logistic, outcome: sick, terms: [x]", sick=RATED["sick"], x=np.arange(24) % 7 * 1e3).report()
    low, high = re.search(r"\((.*) to (.*)\)", study.printed("a")[1][1]).groups()
    assert float(low) < float(high)


def test_a_cutoff_level_must_be_a_level(study):
    planned(study, "kind: auc, outcome: sick, scores: rating, cutoff_level: 6", **RATED)
    assert "'6' is no level of 'rating'" in study.error()


@pytest.mark.parametrize(
    ("options", "scores", "printed"),
    [
        ("youden: true", [0.1, 0.5041, 0.5042, 0.5044, 0.7, 0.9], "0.5044"),
        ("youden: true", [0.00001, 0.00002, 0.00003, 0.000114, 0.7, 0.9], "0.000114"),
        ("cutoff: 0.12345678", [0, 0.1, 0.1234567, 0.1234568, 0.7, 0.9], "0.12345678"),
    ],
)
def test_a_printed_cutoff_has_the_digits_that_it_needs(study, options, scores, printed):
    planned(study, f"kind: auc, outcome: sick, scores: x, {options}", x=scores, sick=[False] * 3 + [True] * 3).report()
    assert study.printed("a/confusion")[2][1:6] == [printed, "3", "0", "0", "3"]
    assert study.printed("a/accuracy")[2][1] == printed and printed in study.prose("a")[1]


def test_any_printed_cutoff_classifies_as_the_stored_one():
    random = np.random.default_rng(5)
    for _ in range(300):
        scores = random.normal(size=30) * 10.0 ** random.integers(-9, 6) + random.choice([0, 1, -1000])
        cutoff = random.choice(scores)
        printed = float(shortest_cutoff(scores, cutoff, int(random.integers(4))))
        assert ((scores >= printed) == (scores >= cutoff)).all()


def test_the_bulk_of_a_skewed_column_does_not_print_as_zero(study):
    planned(
        study, "kind: table_one, variables: [x]", x=[0.011, 0.012, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 900]
    ).report()
    assert study.printed("a")[1][1] == "0.040 [0.020–0.060]"


def corrected(study, analysis, family):
    random = np.random.default_rng(1)
    columns = {name: random.normal(size=40).round(2) for name in "xyz"} | {"sick": random.random(40) < 0.5}
    planned(
        study, analysis, more=f"families: {{own: {{correction: bonferroni, results: {family}}}}}", **columns
    ).report()


SCREEN = "kind: logistic_screen, outcome: sick, predictors: [x, y, z], correction: holm"


@pytest.mark.parametrize(
    ("analysis", "family"),
    [(SCREEN, "[a/y, a/z]"), ("kind: correlation, xs: x, ys: [y, z, sick], correction: holm", "[a/x/z, a/x/sick]")],
)
def test_each_adjusted_value_has_the_note_of_its_own_family(study, analysis, family):
    corrected(study, analysis, family)
    *rows, notes = study.printed("a")
    letters = {note[0]: note for note in notes if re.match("[a-z] Adjusted", note)}
    marked = [letters[cell[-1]][2:] for row in rows[1:] for cell in row[1:] if cell[-1:] in letters]
    bonferroni = "Adjusted by the Bonferroni method within a family of 2 tests."
    assert marked == ["Adjusted by Holm’s method within a family of 3 tests.", bonferroni, bonferroni]
    assert sum("Holm" in note for note in notes) == 1


def test_a_family_of_the_plan_replaces_the_post_hoc_note(study):
    analysis = "kind: rm_anova, outcome: x, subject: id, within: y, posthoc: {compare: y}"
    columns = {"id": [*range(8)] * 3, "y": np.repeat([1, 2, 3], 8), "x": np.arange(24) ** 2 % 13}
    planned(study, analysis, more="families: {own: {correction: bonferroni, results: ['a/y/*']}}", **columns).report()
    notes = " ".join(study.printed("a/posthoc")[-1])
    assert "Bonferroni method within a family of 3 tests" in notes and "Holm" not in notes


@needs_r
def test_r_agrees_where_the_plan_takes_part_of_a_family(study):
    corrected(study, SCREEN, "[a/y, a/z]")
    assert study.run("audit", "--recheck").status == 0
