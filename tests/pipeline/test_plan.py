import json

import pytest
from scipy import stats

from documents import html_text

DICTIONARY = """
    tables:
      people:
        file: people.csv
        key: [id]
        columns:
          id: {type: id}
          arm: {type: category, label: Arm, levels: [control, treated]}
          sex: {type: category, label: Sex, levels: {f: Female, m: Male}}
          weight: {type: number, label: Weight}
          height: {type: number, label: Height}
"""
ROWS = [(i, ["control", "treated"][i % 2], "fm"[i // 2 % 2], 60 + i * 7 % 23, 150 + i * 11 % 31) for i in range(24)]
PLAN = """
    format: 1
    analyses:
      weights:
        kind: compare
        data: people
        outcome: weight
        by: arm
        test: welch
        where: sex == 'f'
"""


@pytest.fixture
def study(study):
    text = "id,arm,sex,weight,height\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS)
    return study.write(dictionary=DICTIONARY, plan=PLAN, data={"people.csv": text})


def welch_p(position, sexes="fm"):
    groups = [[row[position] for row in ROWS if row[1] == arm and row[2] in sexes] for arm in ("control", "treated")]
    return pytest.approx(stats.ttest_ind(*groups, equal_var=False).pvalue)


def test_where_picks_the_rows_and_records_the_others(study):
    result = study.report()["weights"]
    assert (result["p"], result["n"], result["excluded"][0]["n"]) == (welch_p(3, "f"), 12, 12)


def test_for_each_repeats_over_outcomes_and_strata(study):
    loop = "for_each: {outcome: [weight, height], levels_of: sex}"
    results = study.write(
        plan=f"analyses:\n  size: {{kind: compare, data: people, by: arm, test: welch, {loop}}}"
    ).report()
    assert {name: result["p"] for name, result in results.items()} == {
        f"size/{outcome}/sex={sex}": welch_p(position, sex)
        for outcome, position in (("weight", 3), ("height", 4))
        for sex in "fm"
    }
    assert [row[0] for row in study.printed("size")][4:7] == ["Sex: Male", "Weight, mean (SD)", "Height, mean (SD)"]


def test_the_methods_say_once_what_was_done_for_each_outcome(study):
    repeated = "{kind: compare, data: people, by: arm, test: welch, for_each: {outcome: [weight, height]}}"
    study.write(plan=f"analyses: {{size: {repeated}}}", template="{{ methods('size') }}").report(to="html")
    assert "Each of weight and height was compared by arm with Welch" in html_text(study.latest / "manuscript.html")


def test_a_family_is_corrected_together(study):
    plan = """
        analyses:
          size: {kind: compare, data: people, by: arm, test: welch, for_each: {outcome: [weight, height]}}
          nothing: {kind: compare, data: people, by: arm, outcome: weight, where: weight > 999}
        families:
          all: {correction: bonferroni, results: [size, nothing]}
    """
    results = study.write(plan=plan).report()
    assert results["size/weight"]["p_adjusted"] == min(1, 2 * results["size/weight"]["p"])
    assert results["size/weight"]["family"]["size"] == 2
    assert results["nothing"]["p_adjusted"] is None and results["nothing"]["reason"]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("analyses:", "analysis:", 2, "Did you mean 'analyses'"),
        ("kind: compare", "kind: compair", 4, "Did you mean 'compare'"),
        ("data: people", "data: peeple", 5, "Did you mean 'people'"),
        ("outcome: weight", "outcom: weight", 6, "Did you mean 'outcome'"),
        ("outcome: weight", "outcome: wieght", 6, "Did you mean 'weight'"),
        ("outcome: weight", "for_each: {outcome: [weight, hieght]}", 6, "Did you mean 'height'"),
        ("outcome: weight", "for_each: {outcomes: [weight]}", 6, "Did you mean 'outcome'"),
        ("by: arm", "by: height", 7, "has type number"),
        ("test: welch", "test: welsh", 8, "Did you mean 'welch'"),
        ("test: welch", "test: fisher", 8, "does not fit"),
        ("'f'", "'F'", 9, "Did you mean 'f'"),
        ("format: 1", "alpha: 5", 1, "less than 1"),
        ("format: 1", "families: {a: {correction: holm, results: [weigths]}}", 1, "Did you mean 'weights'"),
    ],
)
def test_a_mistake_gets_its_line_and_a_suggestion(study, old, new, line, words):
    message = study.write(plan=PLAN.replace(old, new)).error()
    assert f"reports/demo/plan.yml, line {line}" in message and words in message, message
    assert not list(study.reports.glob("v*"))


def test_several_mistakes_come_at_once(study):
    message = study.write(plan=PLAN.replace(": weight", ": w").replace(": arm", ": a")).error()
    assert "line 6" in message and "line 7" in message


def test_a_plan_saved_on_windows_gives_the_same_results(study):
    expected = study.report()
    plan = (study.reports / "plan.yml").read_text()
    assert study.write(plan=plan.replace("\n", "\r\n").encode("utf-16")).report() == expected


def test_aliases_cannot_expand_without_bound(study):
    lines = ["a0: &a0 [1, 1]"] + [f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}, *a{n - 1}]" for n in range(1, 30)]
    assert "expands past" in study.write(plan="\n".join(lines)).error()


def test_results_are_strict_unrounded_and_say_where_they_came_from(study):
    study.report()
    ledger = json.loads((study.latest / "results.json").read_text(), parse_constant=pytest.fail)
    manifest = json.loads(next((study.reports / "freezes").iterdir()).read_text())
    assert ledger["freeze"]["sha256"] == manifest["sha256"]
    assert ledger["plan"] == (study.reports / "plan.yml").read_text()
    assert "label: Weight" in ledger["dictionary"]
    assert (ledger["format"], ledger["seed"]) == (1, 1)
    assert {"numpy", "scipy", "pandas"} <= set(ledger["software"])
    assert len(repr(ledger["results"]["weights"]["p"])) > 12
