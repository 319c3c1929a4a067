"""A result that is not of everyone says whose it is, wherever it is printed."""

import numpy as np
import pandas as pd
import pytest

import studyreport
from studyreport.data.dictionary import Column
from studyreport.derive.expression_words import in_words
from studyreport.present.text import plain

DICTIONARY = """
tables:
  mothers:
    file: mothers.csv
    columns:
      id: {type: id}
      age: {type: integer, label: Age, unit: years}
      smoker: {type: boolean, label: Smoking}
      site: {type: category, label: Site, levels: {n: North, s: South}}
      low: {type: boolean, label: Low weight}
      weight: {type: number, label: Birth weight, unit: g}
"""
ROW = np.arange(120)
MOTHERS = pd.DataFrame(
    {
        "id": ROW,
        "age": 15 + ROW % 20,
        "smoker": ROW % 3 == 0,
        "site": np.where(ROW % 7 < 3, "n", "s"),
        "low": ROW**2 % 11 < 4,
        "weight": 2500 + ROW**2 % 97 * 10,
    }
)
COMPARE = "kind: compare, outcome: weight, by: smoker"
YOUNG = "where age is under 20 years"


def planned(study, plan, template=None):
    return study.write(dictionary=DICTIONARY, plan=plan, template=template, data={"mothers.csv": MOTHERS})


def printed(study, name):
    """Each place in which an analysis appears, as lower-case text."""
    exhibits, figures = study.presented()
    table, (methods, sentences) = exhibits.tables[name], study.prose(name)
    places = {"caption": table.caption, "notes": " ".join(table.notes), "methods": methods}
    places |= {"heading": exhibits.chapters[name].title}
    places |= {"sentences": sentences} if sentences else {}
    places |= {"figure": figures[name].caption} if name in figures else {}
    return {place: plain(text).lower() for place, text in places.items()}


@pytest.mark.parametrize(
    "analysis",
    [
        COMPARE,
        f"{COMPARE}, title: Weights",
        f"{COMPARE}, for_each: {{levels_of: site}}",
        "kind: table_one, variables: [weight], by: site",
        "kind: summary, variables: weight",
        "kind: binomial, outcome: low",
        "kind: correlation, x: age, y: weight",
        "kind: logistic, outcome: low, terms: [smoker]",
        "kind: auc, outcome: low, scores: weight",
    ],
)
def test_a_subset_is_named_everywhere(study, analysis):
    planned(study, f"analyses: {{a: {{data: mothers, where: age < 20, {analysis}}}}}")
    for place, text in printed(study, "a").items():
        assert YOUNG in text and "age < 20" not in text, place
    assert {result["scope"]["subset"] for result in study.report().values()} == {YOUNG}


def test_everyone_needs_no_words(study):
    planned(study, f"analyses: {{a: {{data: mothers, {COMPARE}}}}}")
    assert not any("where a" in text for text in printed(study, "a").values())


def test_a_filter_is_named_after_further_steps_and_the_author_may_word_it(study):
    plan = f"""
    derive:
      young: {{kind: filter, data: mothers, where: age < 20}}
      sized: {{kind: compute, data: young, columns: {{kg: weight / 1000}}}}
      northern: {{kind: filter, data: mothers, where: site == 'n', scope: at the northern site}}
      ids: {{kind: aggregate, data: young, by: id, columns: {{births: {{of: age, stat: count}}}}}}
      matched: {{kind: join, data: mothers, with: ids, on: id, how: inner}}
    analyses:
      a: {{data: sized, {COMPARE}}}
      b: {{data: northern, where: age < 20, {COMPARE}}}
      c: {{data: northern, where: age < 20, scope: northern teenagers, {COMPARE}}}
      d: {{data: matched, {COMPARE}}}
    """
    planned(study, plan)
    wanted = {"a": YOUNG, "b": "at the northern site", "c": "in northern teenagers", "d": f"with a record {YOUNG}"}
    for name, words in wanted.items():
        assert all(words in text for text in printed(study, name).values()), name
    assert YOUNG in printed(study, "b")["caption"] and YOUNG not in printed(study, "c")["caption"]


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ("for_each: {where: [age < 20, age >= 20]}", [YOUNG, "where age is at least 20 years"]),
        ("for_each: {where: {S: age < 20, smoker: age >= 20}}", [f"s, {YOUNG}", "smoker, where age is at least 20"]),
        (
            "for_each: {where: {a: age < 20, b: age >= 20}}, scope: {a: teenagers, b: adults}",
            ["in teenagers", "in adults"],
        ),
    ],
)
def test_each_subgroup_is_named_beside_its_odds_ratio(study, options, labels):
    planned(study, f"analyses: {{a: {{kind: logistic, data: mothers, outcome: low, terms: [smoker], {options}}}}}")
    exhibits, _ = study.presented()
    headings = [row.label.lower() for row in exhibits.tables["a"].rows if not row.indent]
    said = [plain(sentence).lower() for sentence in exhibits.chapters["a"].sentences if "odds ratio" in sentence]
    for label, heading, sentence in zip(labels, headings, said, strict=True):
        assert heading.startswith(label) and sentence.startswith(label)
    assert "separately" in study.prose("a")[0]


def test_stacks_joins_and_column_means_say_whom_they_are_of(study):
    plan = f"""
    derive:
      young: {{kind: filter, data: mothers, where: age < 20}}
      north: {{kind: filter, data: mothers, where: site == 'n'}}
      young_north: {{kind: filter, data: young, where: site == 'n'}}
      both: {{kind: stack, tables: {{young: Young, north: North}}, into: part}}
      matched: {{kind: join, data: mothers, with: young_north, on: id, columns: low, suffix: _2, how: inner}}
      in_population: {{kind: join, data: mothers, with: adults, on: id, columns: low, suffix: _2, how: inner}}
    populations:
      adults: {{data: mothers, exclude: [{{reason: Minor, when: age < 18}}]}}
    analyses:
      a: {{data: both, {COMPARE}}}
      b: {{data: matched, {COMPARE}}}
      c: {{data: in_population, {COMPARE}}}
      d: {{data: young, where: weight > column_mean(weight), {COMPARE}}}
      e: {{data: mothers, where: "true", {COMPARE}}}
      f: {{kind: flow, data: young}}
    """
    tables = planned(study, plan).presented()[0].tables
    assert [tables[name].caption.removeprefix("Birth weight by smoking") for name in "abcde"] == [
        f", with “Young” taken {YOUNG} and “North” taken where site is North",
        f", with a record {YOUNG} and site is North",
        ", in the population “adults”",
        f", {YOUNG} and birth weight is over the mean of birth weight ({YOUNG})",
        "",
    ]
    assert study.prose("f")[1].startswith("Of 120 participants, 90 were excluded")


def test_rows_that_a_filter_cannot_decide_are_counted_in_the_note_and_the_audit(study):
    plan = "derive: {young: {kind: filter, data: mothers, where: age < 20}}\n"
    plan += f"analyses: {{a: {{data: young, {COMPARE}}}}}"
    planned(study, plan).write(data={"mothers.csv": MOTHERS.assign(age=MOTHERS.age.mask(ROW < 40))}).report()
    assert "Rows left out because age is missing: 40." in study.printed("a")[-1]
    assert "left out 40 of 120" in study.run("audit").out


def test_a_title_that_has_the_words_is_left_alone(study):
    common = f"data: mothers, where: age < 20, scope: teenagers, {COMPARE}"
    planned(study, f"analyses: {{a: {{title: Weights of teenagers, {common}}}, b: {{title: Nonteenagers, {common}}}}}")
    assert [printed(study, name)["caption"] for name in "ab"] == ["weights of teenagers", "nonteenagers, in teenagers"]


def test_one_wording_for_several_subsets_is_refused(study):
    planned(study, f"analyses: {{a: {{data: mothers, {COMPARE}, for_each: {{where: [low, not low]}}, scope: some}}}}")
    assert "words of its own" in study.error()


def test_a_population_is_named_where_the_plan_has_another(study):
    population = "{data: mothers, label: Per protocol, exclude: [{reason: Too young, when: age < 18}]}"
    plan = f"populations: {{kept: {population}}}\nanalyses:\n  a: {{data: kept, {COMPARE}}}\n"
    named = {place for place, text in printed(planned(study, plan), "a").items() if "per protocol" in text}
    assert named == {"notes"}
    planned(study, plan + f"  b: {{data: mothers, {COMPARE}}}")
    assert all("in the population “per protocol”" in text for text in printed(study, "a").values())
    assert not any("per protocol" in text for text in printed(study, "b").values())


def test_templates_the_audit_the_flow_and_python_have_the_words(study):
    plan = f"""
    analyses:
      a: {{data: mothers, where: age < 20, {COMPARE}}}
      flow: {{kind: flow, data: mothers, where: age < 20}}
    """
    template = "Heavier {{ r.a.scope }}: {{ r.a.account.used }} of {{ r.a.account.start }} {{ r.a.n_unit }}."
    template += '{{ table("a", "My table") }} {{ figure("a", "My figure") }}'
    planned(study, plan, template).report(to="html")
    manuscript = (study.latest / "manuscript.qmd").read_text(encoding="utf-8")
    assert f"Heavier {YOUNG}: [30]" in manuscript and "[120]" in manuscript and "participants" in manuscript
    assert (study.latest / "manuscript.html").read_text(encoding="utf-8").count("Results are those") >= 2
    assert f"My figure. Results are those {YOUNG}." in manuscript.replace("\\", "")
    assert "Where age is under 20 years." in (study.latest / "audit.html").read_text(encoding="utf-8")
    assert ["Excluded: age is at least 20 years", "90"] in study.printed("flow")
    assert studyreport.load_results(study.name, workspace=study.root).loc["a", "scope"] == YOUNG


COLUMNS = {
    "age": Column(type="number", label="Age", unit="years"),
    "body mass": Column(type="number", label="BMI"),
    "sex": Column(type="category", label="Sex", levels={"1": "Female", "2": "Male", "-1": "Other"}),
    "dead": Column(type="boolean", label="Death"),
    "day": Column(type="date", label="Entry"),
}


@pytest.mark.parametrize(
    ("condition", "words", "opposite"),
    [
        ("20 > age", "age is under 20 years", "age is at least 20 years"),
        ("18 <= age < 65", "age is at least 18 years and under 65 years", "age is under 18 years or at least 65 years"),
        ("sex in [1, -1]", "sex is Female or Other", "sex is not Female or Other"),
        ("not dead and sex != '2'", "death is No and sex is not Male", "death is Yes or sex is Male"),
        ("dead == false", "death is No", "death is not No"),
        ("not missing(`body mass`)", "BMI is known", "BMI is missing"),
        ("day <= '2020-12-31'", "entry is on or before 2020-12-31", "entry is after 2020-12-31"),
        ("age == `body mass`", "age is the same as BMI", "age is not the same as BMI"),
        ("abs(age - 40) > 5", "the absolute value of (age minus 40) is over 5", None),
        ("dead and (age > 80 or sex == 2)", "death is Yes and (age is over 80 years or sex is Male)", None),
        ("not (dead or age < -1)", "death is No and age is at least −1 years", None),
    ],
)
def test_conditions_in_words(condition, words, opposite):
    assert in_words(condition, COLUMNS) == words
    assert opposite in (None, in_words(condition, COLUMNS, negated=True))
