"""What is printed must not be open to a wrong reading: direction, scope, and numbers at the edge of a method."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from studyreport.pipeline import presenting, results
from studyreport.present.forest import ForestRow, forest
from studyreport.present.method_names import variant_of
from studyreport.present.shown import ShownEffect
from studyreport.present.styles import STYLES
from studyreport.present.text import CLOSE, in_sentence, plain
from studyreport.stats.correlation import spearman
from studyreport.stats.ranks import rank_sum
from studyreport.stats.result import Effect

DICTIONARY = """
    format: 1
    tables:
      rows:
        file: rows.csv
        participant: id
        columns:
          id: {type: integer}
          arm: {type: category, label: Arm, levels: {a: Placebo, b: Drug}}
          sex: {type: category, label: Sex, levels: {f: Female, m: Male}}
          site: {type: category, label: Site, levels: [p, q, r]}
          x: {type: number, label: HbA1c, unit: "%", digits: 1}
          y: {type: number, label: Weight}
"""


def write(study, plan, **columns):
    rows = pd.DataFrame(columns)
    rows["id"] = columns.get("id", rows.index)
    rows = rows.reindex(columns=["id", "arm", "sex", "site", "x", "y"])
    return study.write(dictionary=DICTIONARY, plan=f"format: 1\ntitle: T\n{plan}\n", data={"rows.csv": rows})


def shown(study, analysis, **columns):
    """The exhibits, figures and results of one analysis named 'a', without drawing anything."""
    tables = write(study, f"analyses:\n  a: {{data: rows, {analysis}}}", **columns).tables()
    runs = results.run_analyses(tables)
    return *presenting.present(tables, runs, "nejm"), runs[0].results


def prose(texts):
    return plain(" ".join(texts)).replace("\u00a0", " ")


TRIAL = {"arm": list("aaaaabbbbb"), "x": [1, 2, 3, 4, 5, 5, 6, 7, 8, 9]}


def test_a_comparison_says_its_direction_its_sizes_and_its_rows(study):
    exhibits, _, _ = shown(study, "kind: compare, outcome: x, by: arm, test: student, where: x > 0", **TRIAL)
    chapter, table = exhibits.chapters["a"], exhibits.tables["a"]
    assert "(Drug minus Placebo: mean difference, 4.0 percentage points;" in prose(chapter.sentences)
    assert chapter.title == "HbA1c by arm, where HbA1c is over 0%"
    assert [heading.detail for heading in table.headings[:2]] == ["(n=5)", "(n=5)"]
    assert "Differences are Drug minus Placebo." in table.notes


def test_table_one_names_the_level_and_the_direction_of_a_risk_difference(study):
    exhibits, _, _ = shown(study, "kind: table_one, by: arm, variables: [sex]", **TRIAL, sex=list("ffffmfmmmm"))
    said = prose(exhibits.chapters["a"].sentences)
    assert said.startswith("Sex: Male did not")
    assert "Drug minus Placebo: risk difference, 60.0 percentage points" in said


def test_a_standardised_difference_among_three_groups_is_unsigned_although_one_has_no_values(study):
    x = [3, 4, 5, 1, 2, 3, None]
    _, _, found = shown(study, "kind: table_one, by: site, variables: [x]", site=list("pppqqqr"), x=x)
    assert found["x"].effects["smd"].estimate == pytest.approx(2)


def test_notes_and_methods_that_hold_for_one_stratum_name_it(study):
    # Women's differences are 1 to 5. Men's are constant, so that the rule takes ranks, and one man has no pair.
    exhibits, _, _ = shown(
        study,
        "kind: compare, outcome: x, by: arm, subject: id, for_each: {levels_of: sex}",
        id=[*range(9), *range(8)],
        arm=["a"] * 9 + ["b"] * 8,
        sex=list("fffffmmmm" + "fffffmmm"),
        x=[0] * 9 + [1, 2, 3, 4, 5, 1, 1, 1],
    )
    methods = prose(exhibits.chapters["a"].methods)
    assert "the paired t test (Sex: Female)." in methods
    assert "continuity correction (Sex: Male)." in methods
    assert "Sex: Male. Participants left out because HbA1c is missing for some arm: 1." in exhibits.tables["a"].notes
    assert "Differences are Drug minus Placebo." in exhibits.tables["a"].notes


def test_each_sentence_about_a_stratum_names_it(study):
    analysis = "kind: table_one, by: arm, variables: [x, y], for_each: {levels_of: sex}"
    exhibits, _, _ = shown(study, analysis, **TRIAL, y=range(10), sex=list("fm" * 5))
    starts = [sentence.partition(".")[0] for sentence in exhibits.chapters["a"].sentences]
    assert starts == ["Sex: Female", "Sex: Female", "Sex: Male", "Sex: Male"]


def test_long_integer_ids_are_not_merged_into_false_pairs(study):
    ids = [8001015009081, 8001015009082, 8001015009083]
    columns = {"id": ids * 2, "arm": list("aaabbb"), "x": [0, 0, 0, 1, 2, 3]}
    _, _, found = shown(study, "kind: compare, outcome: x, by: arm, subject: id, test: paired_t", **columns)
    assert (found[""].n, found[""].estimate) == (3, 2)


def test_a_crossover_has_no_negative_count_in_its_flow_diagram(study):
    from matplotlib.figure import Figure

    _, figures, _ = shown(study, "kind: flow, by: arm", id=[1, 1, 2, 2, 3], arm=["a", "b", "a", "b", None])
    figures["a"].draw(canvas := Figure())
    texts = [text.get_text() for axes in canvas.axes for text in axes.texts]
    assert "No group (n=1)" in " ".join(texts).replace("\n", " ")


def test_a_post_hoc_test_that_is_not_called_for_is_no_failure(study):
    analysis = (
        "kind: rm_anova, outcome: x, subject: id, within: arm, posthoc: {compare: arm, only_if_significant: true}"
    )
    exhibits, _, found = shown(study, analysis, id=[1, 2, 3] * 2, arm=list("aaabbb"), x=[1, 2, 3, 3, 2, 1])
    assert found["arm/b_vs_a"].details["skipped"]
    assert "a Not tested, because the main effect was not significant." in prose(exhibits.tables["a/posthoc"].notes)


def test_the_exact_p_stands_beside_a_rough_approximation(study):
    _, _, found = shown(study, "kind: compare, outcome: x, by: arm", arm=list("aaabbb"), x=[1, 1, 1, 2, 2, 2])
    # Two of the twenty ways to split six values are as extreme.
    assert found[""].p < 0.05
    assert [other.p for other in found[""].alternatives if other.note == "exact"] == [pytest.approx(2 / 20)]


@pytest.mark.parametrize("x", [[1, 2, 3], [1, 2, 3, 4], [1, 1, 2], [1, 1, 2, 3, 3], [1, 2, 2, 2, 3, 4]])
def test_a_perfect_rank_correlation_has_the_p_value_of_all_orders(x):
    ranks = stats.rankdata(x)
    perfect = [abs(np.corrcoef(ranks, order)[0, 1]) > 1 - 1e-9 for order in itertools.permutations(ranks)]
    assert spearman(x, -np.array(x)).p == pytest.approx(np.mean(perfect))


def test_a_derived_value_on_a_limit_is_on_it(study):
    # In floating point, 0.57 * 100 is under 57, and many falls of a fifth are under 20%.
    plan = """derive:
  changes: {kind: change, data: rows, columns: x, subject: id, time: arm, baseline: a, method: percent}
  rules: {kind: compute, data: changes, columns: {responds: x_change <= -20, reaches: y * 100 >= 57}}
  means: {kind: aggregate, data: rows, by: arm, columns: {mean: {of: y, stat: mean}}}
analyses: {}"""
    before = np.arange(1, 101) / 10
    after, y = (before * 0.8).round(2), [0.57] * 100 + [0.1, 0.7] * 50
    write(study, plan, id=[*range(100)] * 2, arm=["a"] * 100 + ["b"] * 100, x=[*before, *after], y=y)
    rules = study.derived("rules").frame
    assert rules["responds"][100:].all()
    assert rules["reaches"][:100].all()
    assert study.derived("means").frame["mean"].tolist() == [0.57, 0.4]


def test_someone_with_only_a_baseline_is_counted_in_the_flow(study):
    plan = """derive:
  later: {kind: change, data: rows, columns: x, subject: id, time: arm, baseline: a, keep_baseline: false}
analyses:
  flow: {kind: flow, data: later}"""
    tables = write(study, plan, id=[1, 2, 3, 1, 2], arm=list("aaabb"), x=[1, 2, 3, 4, 5]).tables()
    flow = results.run_analyses(tables)[0].results[""]
    assert (flow.details["start"], flow.details["lost"], flow.n) == (3, 1, 2)


@pytest.mark.parametrize("stat, warned", [("first", 0), ("last", 1)])
def test_a_last_value_that_the_order_of_rows_decides_is_warned_of(study, stat, warned):
    plan = (
        f"derive:\n  one: {{kind: aggregate, data: rows, by: id, order_by: y, columns: {{x: {{of: x, stat: {stat}}}}}}}"
    )
    tables = write(study, plan + "\nanalyses: {}", id=[1, 1, 1], y=[1, 2, 2], x=[5, 6, 7]).tables()
    assert len(tables.output("one").warnings) == warned


@pytest.mark.parametrize("label", ["Apgar score", "Crohn’s disease", "Child-Pugh class", "Ki67 index", "Hb", "BMI"])
def test_names_and_symbols_keep_their_capital(label):
    assert in_sentence(label) == label


@pytest.mark.parametrize("label", ["Pain score", "Post-ERCP pancreatitis", "No consent", "Week-8 score", "Age, years"])
def test_ordinary_words_lose_their_capital(label):
    assert in_sentence(label) == label[0].lower() + label[1:]


@pytest.mark.parametrize("exact", [True, False])
def test_no_parenthesis_follows_a_citation(exact):
    result = rank_sum([1, 2, 4], [3, 5, 6], exact=exact)
    text = variant_of(result, cited=True)
    assert f"{CLOSE} (" not in text
    assert ("exact" if exact else "continuity correction") in text


def test_a_forest_plot_of_estimates_without_intervals_does_not_call_them_not_estimable():
    from matplotlib.figure import Figure

    forest([ForestRow("Age", ShownEffect(Effect("SMD", 0.25), STYLES["apa"]))], "SMD", "").draw(canvas := Figure())
    assert [label.get_text() for label in canvas.axes[0].child_axes[0].get_yticklabels()] == ["0.25"]
