import numpy as np
import pandas as pd
import pytest

DICTIONARY = """
    tables:
      people:
        file: people.csv
        key: [id]
        columns:
          id: {type: id}
          arm: {type: category, levels: {c: Control, t: Treated}}
          age: {type: number, label: Age, unit: years}
      visits:
        file: visits.csv
        key: [id, visit]
        columns:
          id: {type: id}
          visit: {type: category, levels: [pre, post]}
          score: {type: number, unit: points}
"""
DATA = {
    "people.csv": "id,arm,age\n1,c,17\n2,c,65\n3,t,40\n4,t,\n5,t,90\n",
    "visits.csv": "id,visit,score\n2,post,5.2\n1,pre,10\n2,pre,5.1\n1,post,15\n3,post,7\n4,pre,\n9,pre,0\n9,post,1\n",
}


@pytest.fixture
def study(study):
    return study.write(dictionary=DICTIONARY, data=DATA)


def make(study, step):
    return study.write(plan=f"derive:\n  made: {step}").derived("made")


def column(data, name):
    return [None if pd.isna(value) else value for value in data.frame[name]]


def test_compute_chains_columns_and_types_them(study):
    columns = """{months: age * 12, old: months >= 780, band: {value: "'b' if old else 'a'", levels: [a, b]}}"""
    made = make(study, f"{{kind: compute, data: people, columns: {columns}}}")
    assert column(made, "band") == ["a", "b", "a", None, "b"]
    assert [made.columns[name].type for name in ("months", "old", "band")] == ["number", "boolean", "category"]


@pytest.mark.parametrize(
    ("closed", "bands"),
    [("left", ["<40", "≥65", "40 to <65", None, "≥65"]), ("right", ["≤40", ">40 to 65", "≤40", None, ">65"])],
)
def test_recode_puts_a_break_on_the_stated_side(study, closed, bands):
    made = make(study, f"{{kind: recode, data: people, column: age, into: band, breaks: [40, 65], closed: {closed}}}")
    assert column(made, "band") == bands


def test_recode_can_change_the_reference_level(study):
    made = make(study, "{kind: recode, data: people, column: arm, map: {t: drug, c: none}}")
    assert list(made.levels("arm")) == ["drug", "none"]
    assert column(made, "arm") == ["none", "none", "drug", "drug", "drug"]


def test_join_matches_by_key_and_counts_what_it_drops(study):
    left = make(study, "{kind: join, data: visits, with: people, on: id}")
    assert column(left, "age") == [65, 17, 65, 17, 40, None, None, None]
    inner = make(study, "{kind: join, data: visits, with: people, on: id, how: inner}")
    assert (len(inner), inner.exclusions[0].n) == (6, 2)


def test_wide_then_long_gives_back_the_rows(study):
    study.write(
        plan="""
        derive:
          wide: {kind: wide, data: visits, id: id, names_from: visit, values: score}
          long: {kind: long, data: wide, columns: [score_pre, score_post], names_to: visit, levels: [pre, post]}
        """
    )
    assert column(study.derived("wide"), "score_pre") == [5.1, 10, None, None, 0]
    long = study.derived("long")
    rows = {(id_, visit): value for id_, visit, value in long.frame.dropna().to_numpy()}
    original = pd.read_csv(study.data / "visits.csv", dtype={"id": str}).dropna()
    assert rows == {(id_, visit): value for id_, visit, value in original.to_numpy()}
    assert (long.columns["value"].unit, long.participant) == ("points", "id")


def test_aggregate_never_turns_nothing_into_zero(study):
    columns = "{total: {of: score, stat: sum}, n: {of: score, stat: count}, last: {of: score, stat: last}}"
    made = make(study, f"{{kind: aggregate, data: visits, by: id, order_by: visit, columns: {columns}}}")
    np.testing.assert_allclose(made.numbers("total"), [25, 10.3, 7, np.nan, 1])
    assert column(made, "n") == [2, 2, 1, 0, 2]
    assert column(made, "last") == [15, 5.2, 7, None, 1]


def test_change_is_from_each_participants_own_baseline(study):
    step = "{kind: change, data: visits, columns: score, subject: id, time: visit, baseline: pre, keep_baseline: false"
    assert column(make(study, step + "}"), "score_change") == [0.1, 5, None, 1]
    np.testing.assert_allclose(
        make(study, step + ", method: percent}").numbers("score_change"), [100 / 51, 50, np.nan, np.nan]
    )


def test_stack_labels_each_table(study):
    study.write(
        plan="""
        derive:
          old: {kind: filter, data: people, where: age > 60}
          both: {kind: stack, tables: {people: All, old: Over 60}, into: sample}
        """
    )
    assert column(study.derived("both"), "sample") == ["people"] * 5 + ["old"] * 2


def test_whole_numbers_stack_with_other_numbers(study):
    study.write(
        plan="""
        derive:
          counted: {kind: aggregate, data: people, by: arm, columns: {x: {of: age, stat: count}}}
          halved: {kind: compute, data: people, columns: {x: 1 / 2}}
          both: {kind: stack, tables: {counted: Counted, halved: Halved}, into: sample}
        """
    )
    both = study.derived("both")
    assert column(both, "x") == [2, 2, *[0.5] * 5] and both.columns["x"].type == "number"


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("{kind: join, data: people, with: visits, on: id}", "several rows for id = 2"),
        ("{kind: join, data: people, with: people, on: id}", "both tables have arm, age"),
        ("{kind: recode, data: people, column: arm, map: {c: x}}", "no new level is given for t"),
        ("{kind: recode, data: people, column: age, breaks: [5, 1]}", "must rise"),
        ("{kind: long, data: people, columns: [arm, age]}", "differ in type"),
        ("{kind: aggregate, data: visits, by: id, columns: {s: {of: score, stat: first}}}", "order_by"),
        ("{kind: change, data: visits, columns: score, subject: id, time: visit, baseline: pr}", "mean 'pre'"),
        ("{kind: filter, data: made, where: age > 1}", "made → made"),
        ("{kind: filtre, data: people}", "Did you mean 'filter'"),
    ],
)
def test_a_step_that_would_mislead_is_refused(study, step, words):
    message = study.write(plan=f"derive:\n  made: {step}").error()
    assert "line 2" in message and words in message, message


POPULATIONS = """
    populations:
      adults:
        data: people
        label: Randomised
        exclude:
          - {reason: Under 18, when: age < 18}
      analysed:
        data: adults
        by: arm
        exclude:
          - {reason: Over 80, when: age > 80, if_missing: keep}
          - {reason: Over 60, when: age > 60, if_missing: exclude}
"""


def test_each_participant_counts_under_the_first_criterion_met(study):
    flow = study.write(plan=POPULATIONS).report()["analysed"]
    assert (flow["details"]["start"], flow["n"]) == (5, 1)
    assert [(item["reason"], item["n"], item["groups"]) for item in flow["excluded"]] == [
        ("Under 18", 1, {}),
        ("Over 80", 1, {"Control": 0, "Treated": 1}),
        ("Over 60", 2, {"Control": 1, "Treated": 1}),
    ]
    assert ["Randomised", "4"] in study.printed("analysed")


def test_an_undecided_criterion_warns_at_every_run(study):
    study.write(plan=POPULATIONS).report()
    assert "undecided for 1 participant" in study.run("report", "--to", "none").err


def test_a_population_counts_participants_and_drops_all_their_rows(study):
    study.write(plan="populations: {kept: {data: visits, exclude: [{reason: High, when: score > 12}]}}")
    flow = study.report()["kept"]
    assert (flow["details"]["start"], flow["n"]) == (5, 4)
    assert "1" not in column(study.derived("kept"), "id")


def test_participants_lost_in_a_filter_show_in_the_flow(study):
    study.write(plan="derive: {old: {kind: filter, data: people, where: age > 60}}\npopulations: {kept: {data: old}}")
    flow = study.report()["kept"]
    assert (flow["details"]["start"], flow["n"]) == (5, 2)
