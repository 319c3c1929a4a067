"""`incidence`, `shift`, `cmh` and populations, counted by hand. tests/review has them against R."""

import pytest

from twelve_people import ANALYSES, EVENTS, PEOPLE, headings, notes, rows, table, write

HARMS = ANALYSES["harms"]


def test_a_person_counts_once_in_a_row_out_of_everyone(study):
    assert rows(table(study, "of: harms")) == [
        "Any event | 1 (16.7) | 3 | 3 (50.0) | 5",
        "Gut | 1 (16.7) | 3 | 1 (16.7) | 1",
        ".Nausea | 1 (16.7) | 2 | 1 (16.7) | 1",
        ".Pain/cramp | 1 (16.7) | 1 | 0 (0.0) | 0",
        "Skin | 0 (0.0) | 0 | 3 (50.0) | 4",
        ".Rash | 0 (0.0) | 0 | 3 (50.0) | 3",
        ".Not coded | 0 (0.0) | 0 | 1 (16.7) | 1",
    ]
    assert study.report()["harms/Gut/Pain-cramp"]["details"]["overall"] == {
        "n": 12,
        "people": 1,
        "risk": 1 / 12,
        "events": 1,
    }


def test_each_is_counted_at_their_highest_severity(study):
    made = table(
        study,
        "of: worst\nrows: [Gut, Skin]\nzero: 0",
        worst=HARMS.replace("[system, term]", "system, severity: severity"),
    )
    assert rows(made)[1:3] + rows(made)[-3:] == [
        ".mild | 0 | 1 (16.7)",
        ".severe | 1 (16.7) | 0",
        ".mild | 0 | 1 (16.7)",
        ".severe | 0 | 1 (16.7)",
        ".Not graded | 0 | 1 (16.7)",
    ]


def test_arms_are_compared_with_the_reference(study):
    found = write(study, tested=HARMS + ", test: fisher, reference: 1").report()["tested/Skin/0_vs_1"]
    # The tables at least as extreme have 3 of 3 events in one arm.
    assert (found["estimate"], found["p"]) == pytest.approx((-0.5, 2 * 20 / 220))


def groups_of(result):
    return [(group["people"], group["n"]) for group in result["groups"]]


def test_a_subgroup_of_people_is_one_of_the_denominators_too(study):
    steps = """derive:
      e: {kind: join, data: events, with: people, on: id, columns: sex}
      of_men: {kind: filter, data: e, where: sex == '1' and system == 'Skin'}
    """.replace("\n    ", "\n")
    found = write(
        study,
        more=steps,
        by_sex=HARMS + ", for_each: {levels_of: sex}",
        picked=HARMS.replace("events", "e") + ", where: sex == '1'",
        filtered=HARMS.replace("events", "of_men"),
        negated=HARMS.replace("events", "e") + ", where: not (sex == '0' or system == 'Gut')",
    ).report()
    assert [groups_of(found[f"{name}/any"]) for name in ("by_sex/sex=1", "picked", "filtered", "negated")] == [
        [(0, 3), (1, 4)]
    ] * 4
    assert groups_of(found["by_sex/sex=1/Gut/Nausea"]) == [(0, 3), (0, 4)]


def test_a_subgroup_without_events_keeps_its_place_and_one_without_a_value_is_told(study):
    made = table(
        study, "of: x\nacross: [arm, grade]\nrows: any\nhide: events", x=HARMS + ", for_each: {levels_of: grade}"
    )
    assert dict(zip(headings(made), rows(made)[0].split(" | ")[1:], strict=True)) == {
        "Placebo > Grade: Low > (N=3)": "1 (33.3)",
        "Placebo > Grade: Mid > (N=1)": "0 (0.0)",
        "Drug > Grade: Low > (N=1)": "1 (100.0)",
        "Drug > Grade: Mid > (N=2)": "2 (100.0)",
        "Drug > Grade: High > (N=3)": "0 (0.0)",
    }
    assert "Participants left out because grade is missing: 2." in notes(made)


def test_a_subgroup_that_the_population_cannot_follow_is_refused(study):
    events = EVENTS + "".join(f"{who},0,Gut,Nausea,mild\n" for who in (2, 2, 3, 3))
    steps = "derive: {e: {kind: compute, data: events, columns: {treated: arm == '1'}}}\n"
    for option, words in (
        ("where: treated", "would stay in the denominators"),
        ("for_each: {levels_of: treated}", "must split"),
    ):
        write(study, more=steps, x=HARMS.replace("events", "e") + f", {option}").write(data={"events.csv": events})
        assert words in study.error("--draft")


@pytest.mark.parametrize(
    "step",
    [
        "populations: {e: {data: events, exclude: [{reason: Treated, when: arm == '1'}]}}",
        "derive: {e: {kind: python, data: events, function: 'own.py:treated'}}",
    ],
)
def test_people_whom_only_the_events_lose_are_refused(study, step):
    events = EVENTS + "".join(f"{who},0,Gut,Nausea,mild\n" for who in (2, 2, 3, 3))
    write(study, more=step, x=HARMS.replace("events", "e")).write(data={"events.csv": events})
    (study.reports / "own.py").write_text("def treated(data): return data[data.arm == '1']")
    assert "would stay in the denominators" in study.error()


def test_a_table_of_people_may_pick_those_to_count(study):
    found = write(study, x="kind: incidence, data: people, where: not cured, population: people, by: arm").report()
    assert groups_of(found["x/any"]) == [(5, 6), (1, 6)]


def test_levels_do_not_change_the_scores_of_an_ordinal(study):
    steps = "derive: {g: {kind: recode, data: people, column: age, into: band, breaks: [23, 26, 45], ordered: true}}\n"
    trend = "kind: cmh, data: g, outcome: cured, by: band, test: correlation"
    write(study, more=steps, all_=trend).report()
    first, _, third, fourth = (group["level"] for group in study.ledger["results"]["all_"]["groups"])
    kept = f"{[fourth, first, third]}"
    found = write(
        study, more=steps, picked=f"{trend}, levels: {kept}", filtered=f'{trend}, where: "band in {kept}"'
    ).report()
    assert found["picked"]["statistic"] == pytest.approx(found["filtered"]["statistic"])


def test_events_of_those_outside_the_population_are_left_out_and_told(study):
    young = "derive: {young: {kind: filter, data: people, where: age < 23, scope: the young}}\n"
    made = table(study, "of: x\nrows: any", young, x=HARMS.replace("people", "young"))
    assert headings(made)[::2] == ["Placebo (N=1) > n (%)", "Drug (N=2) > n (%)"]
    assert made.caption.endswith("in the young") and "is not among those counted: 2." in notes(made)


def test_no_events_at_all(study):
    made = table(study, "of: x", x=HARMS + ", where: term == 'None', test: fisher")
    assert rows(made) == ["Any event | 0 (0.0) | 0 | 0 (0.0) | 0 | — [a]"]


@pytest.mark.parametrize(
    ("data", "analysis", "words"),
    [
        ({"events.csv": EVENTS.replace("8,1,", "8,0,")}, HARMS, "'arm' is 0 for 8, but 1 in the population"),
        ({"people.csv": PEOPLE.replace("\n", "\nP").removesuffix("P")}, HARMS, "no id of 'events' is in 'people'"),
        ({}, HARMS.replace("population: people", "population: events"), "several rows for 1"),
        ({}, "kind: crosstab, data: events, population: people, outcome: system, by: arm", "no share of people"),
        ({}, HARMS + ", reference: 2", "'2' is no level of 'arm'"),
        ({}, HARMS + ", compare: all", "needs a 'test'"),
        ({}, "kind: cmh, data: people, outcome: grade, by: arm, test: mean_scores", "needs an order"),
        (
            {},
            "kind: cmh, data: people, outcome: grade, by: arm, test: mean_scores, scores: {grade: [1, 2]}",
            "for each",
        ),
    ],
)
def test_what_would_miscount_is_refused(study, data, analysis, words):
    assert words in write(study, x=analysis).write(data=data).error()


def test_a_shift_table_counts_within_each_baseline_level(study):
    made = table(study, "of: x\ncolumns: Drug", x="kind: shift, data: people, outcome: cured, baseline: sex, by: arm")
    assert headings(made) == ["Drug (N=6) > Sex > Female", "Drug (N=6) > Sex > Male"]
    assert rows(made) == ["n | 2 | 4", "No | 0 (0.0) | 1 (25.0)", "Yes | 2 (100.0) | 3 (75.0)"]


def test_the_common_odds_ratio_by_hand(study):
    found = write(study, x="kind: cmh, data: people, outcome: cured, by: arm, strata: sex").report()["x"]
    assert found["estimate"] == pytest.approx((2 * 3 / 5 + 3 * 2 / 7) / (0 + 1 * 1 / 7))
    assert [flag["code"] for flag in found["flags"]] == ["few_expected"]
