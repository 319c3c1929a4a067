"""Patterns, digits and denominators. The numbers are counted by hand from the twelve people."""

import pytest

from studyreport.present.text import runs
from twelve_people import ANALYSES, headings, notes, rows, table, write


def test_a_label_follows_its_pattern(study):
    made = table(study, "of: base\nrows: age\ncolumns: Placebo\ncells: {number: '{median} ({q1}, {q3})'}")
    assert rows(made) == ["Age, median (IQR) | 45.0 (32.5, 57.5)"]
    assert "SD" not in notes(made) and "IQR, interquartile range" in notes(made)
    assert "given as means" not in study.prose("base")[0]


def test_several_lines_each_have_their_digits(study):
    layout = """
        of: base
        rows: age
        columns: Placebo
        show: n
        cells: {number: ["{n}", "{mean} ({sd})", {Extremes: "{min:.0f} to {max}"}]}
        digits: {sd: 3, age: {max: 2}}
    """
    assert rows(table(study, layout)) == ["Age", ".n | 6", ".Mean (SD) | 50.0 (28.284)", ".Extremes | 20 to 100.00"]


def test_a_table_overrules_the_plans_defaults_which_reach_every_table(study):
    defaults = "table_defaults: {digits: {percent: 0, p: 4}, cells: {category: '{percent}%'}}\n"
    tables = write(study, "of: cure\ndigits: {percent: 2}\ncolumns: [groups, p]", defaults).presented()[0].tables
    # R: fisher.test(matrix(c(5, 1, 1, 5), 2))$p.value is 0.08008658.
    assert rows(tables["t"]) == ["Cured, % | 16.67% | 83.33% | 0.0801 [a]"]
    assert headings(tables["t"])[0] == "Arm > Placebo > (n=6)"
    assert rows(tables["cure"])[0].startswith("Cured, % | 17% | 83%")


def test_digits_for_a_variable_spare_its_p_value(study):
    made = table(study, "of: ache\nhide: effect\ndigits: {pain: 0}")
    assert rows(made) == ["Pain, mean (SD) | 7 (1) | 3 (1) | −5 (−6 to −3) | <0.001 [a]"]


def test_an_estimate_is_split_into_columns(study):
    made = table(study, "of: ache\ncolumns: estimate\ncells: {estimate: ['{estimate}', '{ci_low}, {ci_high}']}")
    assert headings(made) == ["Mean difference > Estimate", "Mean difference > 95% CI"]


@pytest.mark.parametrize(
    ("percent", "low", "missing", "note"),
    [
        ("known", "3 (75.0) | 1 (16.7)", "2 | 0", "percentages leave out missing"),
        ("column", "3 (50.0) | 1 (16.7)", "2 (33.3) | 0 (0.0)", "with those whose value is missing"),
        ("row", "3 (75.0) | 1 (25.0)", "2 | 0", "each level’s total"),
        ("whole", "3 (30.0) | 1 (10.0)", "2 | 0", "all the known values"),
    ],
)
def test_percentages_of_each_denominator(study, percent, low, missing, note):
    made = table(study, f"of: base\nrows: grade\ncolumns: groups\npercent: {percent}")
    assert (rows(made)[1], rows(made)[-1]) == (f".Low | {low}", f".Missing | {missing}")
    assert note in notes(made) and ("percentages leave out" in notes(made)) == (percent != "column")


def test_row_means_the_row_in_print(study):
    crossed = "kind: crosstab, data: people, outcome: grade, by: arm, test: none"
    made = table(study, "of: x\ndown: arm\nacross: grade\npercent: row\nhide: overall", x=crossed)
    assert rows(made)[0] == "Placebo (N=6) | 3 (50.0) | 1 (16.7) | 0 (0.0) | 2 (33.3)"


def test_those_of_a_population_without_a_row_count_as_missing(study):
    steps = "derive: {e: {kind: aggregate, data: events, by: [id, arm], columns: {worst: {of: severity, stat: max}}}}\n"
    worst = "kind: table_one, data: e, population: people, by: arm, variables: [worst], smd: false"
    known, everyone = (
        table(study, f"of: x\ncolumns: Drug\npercent: {of}", steps, x=worst) for of in ("known", "population")
    )
    assert headings(known) == headings(everyone) == ["Arm > Drug > (N=6)"]
    assert rows(known)[1:] == [".mild | 2 (66.7)", ".severe | 1 (33.3)", ".Missing or no such record | 3"]
    assert rows(everyone)[1:] == [".mild | 2 (33.3)", ".severe | 1 (16.7)", ".Missing or no such record | 3 (50.0)"]


def test_a_half_goes_to_the_even_digit_only_on_request(study):
    layout = "of: base\nrows: age\ncolumns: Placebo\ncells: {number: '{q1:.0f} {q3:.0f}'}"
    assert [rows(table(study, layout + more))[0][-5:] for more in ("", "\nrounding: half_even")] == ["33 58", "32 58"]


def test_bold_p_values_heed_their_family(study):
    def bold(more):
        made = table(study, "of: [cure, ache]\ncolumns: p\nbold_p: 0.1", more)
        return [any("bold" in run.marks for run in runs(row.cells[0].text)) for row in made.rows], notes(made)

    assert bold("")[0] == [True, True]
    marks, said = bold("families: {both: {correction: bonferroni, results: [cure, ache]}}\n")
    assert marks == [False, True] and "Bold marks P<0.1 after adjustment." in said


def test_a_question_with_several_answers(study):
    more = "derive: {more: {kind: compute, data: people, columns: {old: {value: age > 24, label: Old}}}}\n"
    asked = ANALYSES["base"].replace("people", "more").replace("[age, sex, grade]", "[{Which apply: [cured, old]}]")
    made = table(study, "of: asked\ncolumns: groups", more, asked=asked)
    assert rows(made) == ["Which apply, n (%)", ".Cured | 1 (16.7) | 5 (83.3)", ".Old | 5 (83.3) | 2 (33.3)"]
    assert "need not add up to 100" in notes(made)


def test_totals_over_each_key(study):
    counted = "kind: summary, data: people, variables: cured, by: [sex, arm], totals: [sex, arm], counts: false"
    made = table(
        study, "of: counted\ndown: sex\ncells: {category: '{n}/{total}'}\nlabels: {cured: ''}", counted=counted
    )
    assert headings(made) == ["Arm > Placebo", "Arm > Drug", "Total"]
    assert rows(made) == ["Female | 0/3 | 2/2 | 2/5", "Male | 1/3 | 3/4 | 4/7", "Total | 1/6 | 5/6 | 6/12"]


def test_a_note_gives_only_the_legends_that_a_reader_can_tell_apart(study):
    two = "kind: table_one, data: people, variables: [age, pain, cured], summary: mean, missing: false"
    made = table(study, "of: x\nlegend: note\ncells: {pain: '{mean} ({sem})'}", x=two)
    assert [row.label for row in made.rows] == ["Age", "Pain, mean (SEM)", "Cured"]
    assert "Unless stated, values are mean (SD) or n (%)." in notes(made)


def test_a_heading_names_the_number_under_it(study):
    assert headings(table(study, "of: ache\ncolumns: p\ncells: {p: '{statistic}'}")) == ["t"]


def test_counts_of_missing_values_follow_the_lines_across(study):
    pain = "kind: summary, data: people, variables: pain, by: [sex, arm]"
    made = table(
        study, "of: x\ndown: sex\nacross: [arm, line]\ncolumns: Placebo\ncells: {number: ['{n}', '{max}']}", x=pain
    )
    assert headings(made) == ["Placebo > n", "Placebo > Max", "Placebo > Missing"]
    assert rows(made)[2:] == ["Male", ".Pain | 2 | 9.0 | 1"]
