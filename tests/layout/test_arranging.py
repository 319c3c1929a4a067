"""Rows, columns and parts. The numbers are counted by hand from the twelve people; p values are R's."""

import random

import pytest

from studyreport.layout.finished import keyed_by_labels
from studyreport.layout.options import Formats, Layout
from studyreport.layout.planned import Layouts
from studyreport.layout.sheet import sheet_of
from studyreport.present.shown import Shown
from studyreport.present.styles import STYLES
from studyreport.present.table import Cell, Footnotes, Heading, Row, Table
from studyreport.stats.result import Result
from twelve_people import ANALYSES, headings, mistake, notes, rows, table, write

BY_SEX = "kind: table_one, data: people, by: arm, variables: [cured], for_each: {levels_of: sex}"


def test_rows_and_columns_are_chosen_ordered_and_renamed(study):
    made = table(
        study,
        """
        of: base
        rows: [sex/Male, sex/Female, age]
        columns: [Drug, Placebo, p]
        labels: {arm=1: Active, arm: Group, p: Sig., age: "Age, years"}
        stub: Trait
        """,
    )
    assert headings(made) == ["Group > Active > (N=6)", "Group > Placebo > (N=6)", "Sig."]
    assert made.stub == "Trait"
    assert rows(made)[:3] == [
        "Sex, n (%) |  |  | >0.99 [a]",
        ".Male | 4 (66.7) | 3 (50.0) | ",
        ".Female | 2 (33.3) | 3 (50.0) | ",
    ]
    assert rows(made)[3].startswith("Age, years, mean (SD) | 23.5 (1.9) | 50.0 (28.3)")


def test_what_is_hidden_takes_its_notes_along(study):
    whole, bare = (table(study, f"of: cure\nhide: {hidden}") for hidden in ("[]", "[effect, p]"))
    assert "Ratios are" in notes(whole) and "Fisher" in notes(whole)
    assert "Differences are" in notes(bare) and "Ratios" not in notes(bare) and "Fisher" not in notes(bare)


def test_mixed_outcomes_share_one_estimate_column_and_keep_their_own_sizes(study):
    both = "kind: compare, data: people, by: arm, for_each: {outcome: [cured, pain]}"
    made = write(study, both=both).presented()[0].tables["both"]
    assert headings(made) == ["Arm > Placebo", "Arm > Drug", "Measure", "Estimate (95% CI)", "P value"]
    assert rows(made)[0].startswith(
        "Cured, n/N (%) | 1/6 (16.7) | 5/6 (83.3) | Risk difference, percentage points | 66.7"
    )
    assert rows(made)[1].startswith("Pain, mean (SD) | 7.4 (1.1) | 2.5 (1.0) | Mean difference | −4.9")
    assert rows(made)[2] == ".n | 5 | 6 |  |  | "


def test_another_measure_takes_the_estimates_place(study):
    made = table(study, "of: [cure, ache]\nmeasure: odds_ratio\ncolumns: estimate\ncells: {estimate: '{estimate}'}")
    assert headings(made) == ["Measure", "Estimate"]
    assert rows(made) == ["Cured | Odds ratio | 25.00", "Pain | Mean difference | −4.9"]


def test_parts_of_different_people_say_whose_they_are(study):
    men = ANALYSES["cure"] + ", where: sex == '1', scope: men"
    made = table(study, "of: [cure, men]\ncolumns: groups", men=men)
    assert rows(made) == [
        "Cured, n/N (%) | 1/6 (16.7) | 5/6 (83.3)",
        "Cured, in men, n/N (%) | 1/3 (33.3) | 3/4 (75.0)",
    ]
    assert "men" not in made.caption
    labelled = table(study, "sections: [{label: A, of: cure}, {label: B, of: men}]", men=men)
    assert "B. Results are those in men." in notes(labelled)
    assert table(study, "of: men\ntitle: Cures", men=men).caption == "Cures, in men"


def test_one_repeat_keeps_its_name_under_any_label(study):
    assert "Second. Sex: Male." in notes(table(study, "beside: {First: split/sex=0, Second: split/sex=1}"))
    assert rows(table(study, "of: [split/sex=1, cure]"))[0] == "Age by arm (Sex: Male)"


def test_groups_of_different_columns_never_share_one(study):
    by_sex = "kind: compare, data: people, by: sex, outcome: pain, test: welch"
    made = table(study, "sections: [{label: A, of: ache}, {label: B, of: by_sex}]\ncolumns: groups", by_sex=by_sex)
    assert [heading.text for heading in made.headings] == ["Placebo", "Drug", "Female", "Male"]


def test_strata_go_across_or_down(study):
    across = table(study, "of: split\nacross: sex\nhide: n")
    assert headings(across) == [f"Sex: {sex} > {arm}" for sex in ("Female", "Male") for arm in ("Placebo", "Drug")]
    assert rows(across) == ["Age | 30.0 (10.0) | 21.5 (0.7) | 70.0 (26.5) | 24.5 (1.3)"]
    down = table(study, "of: split\ndown: [arm]\nacross: sex\nhide: n")
    assert rows(down) == ["Placebo", ".Age | 30.0 (10.0) | 70.0 (26.5)", "Drug", ".Age | 21.5 (0.7) | 24.5 (1.3)"]


def test_a_group_that_the_first_stratum_lacks_keeps_its_place(study):
    late = "kind: summary, data: people, variables: age, by: grade, where: age > 22, for_each: {levels_of: arm}"
    made = table(study, "of: [late/arm=1, late/arm=0]", late=late)
    assert headings(made) == ["Grade > Low", "Grade > Mid", "Grade > High"]


def test_spanning_headings_nest_by_their_width(study):
    made = table(study, "of: base\nspanning: {Everyone: [overall, groups], By arm: groups}")
    assert headings(made) == [
        "Everyone > Overall > (N=12)",
        "Everyone > By arm > Placebo > (N=6)",
        "Everyone > By arm > Drug > (N=6)",
        "P value",
    ]


def test_notes_are_lettered_in_reading_order(study):
    layout = """
        of: base
        rows: [age, grade]
        columns: groups
        notes: [{text: Cell., row: grade/Mid, column: Drug},
                {text: Row., row: age}, {text: Column., column: Drug}, All.]
    """
    made = table(study, layout)
    assert headings(made)[1] == "Arm > Drug [a] > (N=6)"
    assert [row for row in rows(made) if "[" in row] == [
        "Age, mean (SD) [b] | 50.0 (28.3) | 23.5 (1.9)",
        ".Mid | 1 (25.0) | 2 (33.3) [c]",
    ]
    assert notes(made).endswith("All. [a] Column. [b] Row. [c] Cell.")


def test_merged_cells_keep_each_results_link_and_numbers(study):
    two = "kind: summary, data: people, variables: [age, pain], by: arm, counts: false"
    made = table(study, "of: two\ncells: {number: '{max:.0f}'}\nmerge: {Age/pain: '{age}/{pain}'}", two=two)
    assert rows(made) == ["Age/pain | 100/9 | 26/4"]
    assert made.rows[0].cells[0].values == (100, 9)
    assert "two/age" in made.rows[0].cells[0].text and "two/pain" in made.rows[0].cells[0].text


@pytest.mark.parametrize(
    ("options", "labels"),
    [
        ("sort: {by: n, columns: Drug}", "Skin .Rash .Not coded Gut .Nausea .Pain/cramp"),
        ("sort: {by: label, order: descending, rows: term}", "Gut .Pain/cramp .Nausea Skin .Rash .Not coded"),
        ("sort: {by: events, order: ascending, columns: Placebo}", "Skin .Rash .Not coded Gut .Pain/cramp .Nausea"),
        ("keep: percent >= 50", "Skin .Rash"),
        ("keep: percent > 50", ""),
        ("keep: {if: n >= 1, in: all}", "Gut .Nausea"),
        ("keep: {if: n >= 2, columns: overall, rows: term}", "Gut .Nausea Skin .Rash"),
    ],
)
def test_rows_are_sorted_and_filtered_among_their_siblings(study, options, labels):
    made = table(study, f"of: harms\n{options}")
    assert " ".join(row.partition(" |")[0] for row in rows(made)) == f"Any event {labels}".strip()
    assert ("Rows are shown where" in notes(made)) == options.startswith("keep")


def test_stacked_analyses_are_sorted_by_their_p_values(study):
    assert rows(table(study, "of: [cure, ache]\nsort: p\ncolumns: p")) == ["Pain | <0.001 [a]", "Cured | 0.08 [b]"]


def test_a_table_of_the_plan_can_be_a_part(study):
    made = table(study, "beside: {Again: inner}", "  inner: {of: base, rows: age, columns: Drug, digits: 0}\n")
    assert (headings(made), rows(made)) == (["Again > Drug > (N=6)"], ["Age, mean (SD) | 24 (2)"])


def test_no_arrangement_moves_a_number_from_its_labels(study):
    """Whatever the axes and the order, the cell under an arm, a sex and a grade has that count."""
    counts = {"Placebo Female Low": 3, "Placebo Male Mid": 1, "Drug Female Low": 1, "Drug Female Mid": 1}
    counts |= {"Drug Male Mid": 1, "Drug Male High": 3}
    each = "kind: crosstab, data: people, outcome: grade, by: arm, test: none, for_each: {levels_of: sex}"
    chance = random.Random(3)
    for _ in range(12):
        keys, cut = chance.sample(["arm", "sex", "grade"], 3), chance.randint(1, 2)
        extra = chance.choice(["sort: n", "sort: label", "spanning: {All: each}", "percent: row", "zero: none"])
        layout = f"of: each\ndown: {keys[:cut]}\nacross: {keys[cut:]}\nhide: [overall, missing]\n{extra}"
        made, path, found = table(study, layout, each=each), [], {}
        for row in made.rows:
            path = [*path[: row.indent], row.label]
            for heading, cell in zip(headings(made), row.cells, strict=False):
                words = " ".join([*path, heading]).replace(",", "").split()
                order = ["Placebo", "Drug", "Female", "Male", "Low", "Mid", "High"]
                if cell.values and cell.values[0] and "N=" not in cell.text and "N" not in words:
                    found[" ".join(word for word in order if word in words)] = cell.values[0]
        assert found == counts, layout


@pytest.mark.parametrize(
    ("layout", "line", "words"),
    [
        ("of: bse # base", 6, "Did you mean 'base'?"),
        ("of: base\nrows:\n  - age\n  - sexx", 9, "no row named 'sexx'. Did you mean 'sex'?"),
        ("of: base\ncolumns: age", 7, "Name it as a row"),
        ("of: base\ncolums: p", 7, "Did you mean 'columns'?"),
        ("of: base\nacross: amr", 7, "Did you mean 'arm'?"),
        ("of: base\nlabels: {1: Active}", 7, "Write 'arm=1' for “Drug” or 'sex=1' for “Male”"),
        ("of: base\nhide: 0", 7, "could be"),
        ("of: base\ncells: {number: mean (sd)}", 7, "in braces"),
        ("of: base\nlabels: {Placebo: Drug}", 5, "would share a cell"),
        ("of: base\ncells: {number: {mean}}", 7, "Put quotes"),
        ("of: base\ncells: {number: '{maen}'}", 7, "Did you mean 'mean'?"),
        ("of: base\ncells: {number: '{mean:1}'}", 7, "{mean:.1f}"),
        ("of: base\ncells: {sex: '{mean}'}", 7, "have no 'mean'"),
        ("of: base\ndigits: {percnt: 0}", 7, "percent"),
        ("of: base\npercent: people", 7, "population: NAME"),
        ("of: base\npercent: population", 7, "Give its analysis a 'population'"),
        ("of: base\nkeep: percent is big", 7, "percent >= 5"),
        ("of: base\nsort: prcent", 7, "Did you mean 'percent'?"),
        ("of: base\nmerge: {Both: '{age} {Drug}'}", 7, "do not line up"),
        ("of: base\nnotes: {text: Hm., row: agee}", 7, "Did you mean 'age'?"),
        ("of: [base, t]", 6, "a part of itself"),
        ("title: base", 5, "Say in 'of'"),
    ],
)
def test_a_mistake_gets_its_line_and_a_fix(study, layout, line, words):
    message = mistake(study, layout)
    assert f"plan.yml, line {line} (tables.t" in message and words in message


def test_a_declared_level_without_rows_is_a_warning(study):
    few = "kind: summary, data: people, variables: age, by: grade, where: arm == '0'"
    exhibits = write(study, "of: few\ncolumns: [High, Low]", few=few).presented()[0]
    assert headings(exhibits.tables["t"]) == ["Grade > Low"]
    assert exhibits.warnings == [
        "reports/demo/plan.yml, line 7 (tables.t.columns): 'High' has nothing to show with these data."
    ]


def test_a_note_or_a_filter_of_one_section_names_it(study):
    made = table(
        study, "of: base\nsections: [{label: A, rows: grade, keep: percent > 60, notes: Mine.}, {label: B, rows: sex}]"
    )
    assert "A. Rows are shown where the percentage is above 60% in any group. A. Mine." in notes(made)


def test_a_test_beside_fewer_groups_than_it_compares_says_so(study):
    three = "kind: table_one, data: people, by: grade, variables: [age]"
    said = [notes(table(study, f"of: x\ncolumns: {columns}", x=three)) for columns in ("[Low, High, p]", "[Low, High]")]
    assert "Not shown, but part of any total, test or estimate: Mid." in said[0] and "Not shown" not in said[1]


def test_parts_with_their_own_sizes_get_headings(study):
    men = "kind: table_one, data: people, by: arm, variables: [pain], where: sex == '1', scope: men"
    made = table(study, "of: [men, base]\ncolumns: groups\nhide: missing\ncells: {number: '{mean}'}", men=men)
    assert rows(made)[:4] == [
        "Pain, in men, mean | 8.0 | 2.5",
        ".N | 3 | 4",
        "Characteristics of the participants by arm | (N=6) | (N=6)",
        ".Age, mean | 50.0 | 23.5",
    ]
    assert "(N" not in str(rows(table(study, "of: [men, base]\nhide: sizes", men=men)))


def test_crude_and_adjusted_odds_ratios_line_up(study):
    common = "data: people, outcome: cured, method: firth"
    screen, model = (
        f"kind: logistic_screen, {common}, predictors: [arm, age]",
        f"kind: logistic, {common}, terms: [age, arm]",
    )
    made = table(study, "beside: {Crude: one, Adjusted: two}\ncolumns: estimate", one=screen, two=model)
    assert [row.label for row in made.rows] == ["Arm", "Placebo", "Drug", "Age, per unit"]
    assert all(cell.text for row in made.rows[1:] for cell in row.cells)


def test_sizes_that_differ_across_the_top_get_columns(study):
    made = table(
        study,
        "of: x\ndown: arm\nacross: sex\nrows: any\nhide: events",
        x=ANALYSES["harms"] + ", for_each: {levels_of: sex}",
    )
    assert headings(made)[:2] == ["Sex: Female > n (%)", "Sex: Female > N"]
    assert rows(made)[2:] == ["Drug |  | 2 |  | 4", ".Any event | 2 (100.0) |  | 1 (25.0) | "]


def test_a_filter_can_disregard_the_sign(study):
    assert [row.label for row in table(study, "of: [cure, ache]\nkeep: abs(estimate) < 10\ncolumns: p").rows] == [
        "Pain"
    ]


def test_merged_columns_give_the_size_of_each(study):
    made = table(study, "of: x\nacross: sex\ncolumns: Drug\nmerge: {Both: '{Female} / {Male}'}", x=BY_SEX)
    assert (headings(made), rows(made)) == (["Both > Drug > (N=2 / 4)"], ["Cured, n (%) | 2 (100.0) / 3 (75.0)"])


def test_what_is_of_every_row_never_stands_in_one_of_them(study):
    mixed = "kind: summary, data: people, by: arm, variables: [sex, age], counts: false"
    assert rows(table(study, "of: x\nacross: variable\ncolumns: Drug", x=mixed)) == [
        "Female | 2 (33.3) | ",
        "Male | 4 (66.7) | ",
        "All |  | 23.5 ± 1.9",
    ]
    crossed = table(study, "of: x\ndown: arm\nacross: sex", x="kind: crosstab, data: people, outcome: sex, by: arm")
    assert [row.label for row in crossed.rows if row.cells[-1].text] == ["Total (N=12)"]


def test_an_estimate_never_stands_under_the_name_of_one_that_could_not_be_made(study):
    endless = "kind: cmh, data: people, by: arm, outcome: cured, strata: sex, where: age < 90"
    assert headings(table(study, "of: [x, ache]\ncolumns: estimate", x=endless)) == ["Measure", "Estimate (95% CI)"]
    one_arm = ANALYSES["cure"] + ", for_each: {where: {none: arm == '0', both: age > 0}}"
    assert headings(table(study, "of: x\ncolumns: estimate", x=one_arm)) == [
        "Risk difference, percentage points (95% CI)"
    ]


def test_the_users_own_names_are_not_taken_for_the_engines(study):
    steps = """derive:
  odd:
    kind: compute
    data: people
    columns: {line: arm, twin: {value: pain, label: Age}, answer: {value: "'y' if cured else 'n'", levels: [n, y]}}
"""
    odd = "kind: table_one, data: odd, by: line, variables: [age, answer], summary: mean"
    assert rows(table(study, "of: x\nacross: line_", steps, x=odd))[0].startswith("Age, mean (SD) |")
    assert "'size' for “n” or 'answer=n'" in mistake(study, "of: x\nshow: size\nhide: n", steps, x=odd)
    twice = "kind: compare, data: odd, by: arm, test: welch, for_each: {outcome: [age, twin]}"
    assert [row.label for row in table(study, "of: x", steps, x=twice).rows if not row.indent] == ["Age, mean (SD)"] * 2


def test_parts_that_read_alike_are_told_apart_by_their_names(study):
    made = table(study, "of: [ache, turned]", turned=ANALYSES["ache"] + ", levels: [1, 0]")
    assert "Pain by arm (turned). Differences are Placebo minus Drug." in notes(made)


def test_a_heading_gives_no_legend_that_its_lines_contradict(study):
    made = table(study, "of: base\ndown: [arm, variable]\nhide: p\ncells: {number: ['{mean}', '{median}']}")
    assert headings(made) == ["Value"]


def test_a_table_that_another_package_puts_together_can_be_rearranged():
    footnotes, shown = Footnotes(), Shown("own", Result(estimate=1.234, ci=(0.5, 2.0), p=0.02), STYLES["nejm"])
    cells = [shown.effect_cell(), footnotes.marked(shown.p_cell(footnotes), "Exact."), Cell("text")]
    columns = [Heading("Gap", "Both"), Heading("P", "Both"), Heading("Remark", numeric=False)]
    own = Table("Own", "Stub", columns, [Row("Part"), Row("Same", cells, 1), Row("Same", cells, 1)], footnotes.notes)
    layouts = {"t": Layout(of=["own"], columns=["P", "Gap"], digits=1)}
    made = Layouts({"own": sheet_of(keyed_by_labels(own, shown.style))}, layouts, Formats(), shown.style)
    assert rows(made.table("own")) == rows(own) and made.table("own").headings == columns
    assert headings(made.table("t")) == ["Both > P", "Both > Gap"]
    assert rows(made.table("t")) == ["Part", *[".Same | 0.02 [a] | 1.2 (0.5 to 2.0)"] * 2]


def test_notes_on_one_part_name_it_once(study):
    grades = "kind: crosstab, data: people, by: arm, outcome: grade, for_each: {levels_of: sex}"
    said = notes(table(study, "of: x", x=grades))
    assert "Sex: Male. Participants left out because grade is missing: 2. Percentages leave out missing values." in said
    assert said.count("Sex: Male.") == 1
