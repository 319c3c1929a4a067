"""The heading, and the first and last row of data, in every format."""

import itertools
import random

import pandas as pd
import pytest

from saved_files import AGES, COLUMNS, HEADING, PEOPLE, SAVERS, WEIGHTS, Drafted, as_csv, as_xlsx, checked, read
from studyreport.errors import InputError

SUMS = [sum(AGES), sum(WEIGHTS)]
LAYOUTS = {
    "a total": [*PEOPLE, ["Total", None, *SUMS]],
    "a total in the second column": [*PEOPLE, [None, "TOTAL:", *SUMS]],
    "a total without a label": [*PEOPLE, [None, None, *SUMS]],
    "a count and sums": [*PEOPLE, [None, None, 10, SUMS[1]]],
    "a total in Finnish": [*PEOPLE, ["Yhteensä", None, *SUMS]],
    "means without a label": [*PEOPLE, [], [None, None, 52.5, 75.98]],
    "mean and SD": [*PEOPLE, ["Mean", None, 52.5, 76.0], ["SD", None, 12.9, 10.8], ["n", None, 10, 10]],
    "a note": [*PEOPLE, ["Exported from the clinic's system"]],
    "notes further down": [*PEOPLE, [], [], ["* at consent"], ["Source:", "registry"], ["Confidential"]],
    "a note in another column": [*PEOPLE, [], [None, None, "age is at consent"]],
    "a total and a note": [*PEOPLE, ["Grand total", None, *SUMS], [], ["n = 10"]],
    "a summary by group": [
        *PEOPLE,
        [],
        ["Sex", "n", "age", "weight"],
        ["Women", 5, 45.4, 73.95],
        [None, "M", 59.6, 78],
    ],
    "dashes for units": [[None, None, "-", "-"], *PEOPLE],
    "a rule": [*PEOPLE, ["-----"]],
    "units": [[None, None, "years", "kg"], *PEOPLE],
    "units and a total": [["no.", "F/M", "(years)", "(kg)"], *PEOPLE, ["Sum", None, *SUMS]],
    "subtotals": [*PEOPLE[:5], ["Subtotal", None, 239, 385.25], *PEOPLE[5:], ["Subtotal", None, 286, 374.5]],
    "a repeated heading": [*PEOPLE[:4], [], HEADING, *PEOPLE[4:]],
    "titles of sections": [["First ward"], *PEOPLE[:4], ["Second ward"], *PEOPLE[4:]],
}


@pytest.mark.parametrize("file", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_that_are_not_data_are_refused_until_a_key_settles_them(file, layout):
    content = SAVERS[file]([HEADING, *LAYOUTS[layout]])
    problems = checked(content, file, decimal=".").problems
    assert problems and all("not data" in problem and "'extra_rows'" in problem for problem in problems), problems
    assert read(content, file, extra_rows="skip", decimal=".")["age"].tolist() == AGES


@pytest.mark.parametrize(("layout", "file"), list(zip(LAYOUTS, itertools.cycle(SAVERS))))
def test_init_leaves_them_out_and_says_so(study, file, layout):
    drafted = Drafted(study, {file: SAVERS[file]([["A study"], [], HEADING, *LAYOUTS[layout]])})
    assert drafted.frame()["age"].tolist() == AGES
    assert "extra_rows" in drafted.warnings and "10 people in 10 rows" in drafted.account


def test_a_total_is_found_in_formats_without_a_layout(tmp_path):
    pd.DataFrame([*PEOPLE, ["Total", None, *SUMS]], columns=HEADING).astype({"id": str}).to_parquet(tmp_path / "t")
    [problem] = checked((tmp_path / "t").read_bytes(), "t.parquet").problems
    assert "row 11 ('Total')" in problem


def test_a_row_of_units_gives_the_units(study):
    drafted = Drafted(study, {"t.csv": as_csv([HEADING, *LAYOUTS["units"]])})
    assert [drafted.columns[name].get("unit") for name in HEADING] == [None, None, "years", "kg"]


@pytest.mark.parametrize(
    "last",
    [[11], [11, None, 52.5], ["11b", "F", 40, 70], [None, "F", 40, 70], [11, "M", "refused", None], [11, "F", 525, 1]],
)
@pytest.mark.parametrize("gap", [[], [[]]])
def test_a_person_with_few_or_odd_values_is_data(last, gap):
    columns = COLUMNS | {"age": {"type": "number", "missing": ["refused"]}}
    for rows in ([*PEOPLE, *gap, last], [last, *gap, *PEOPLE]):
        assert len(read(as_csv([HEADING, *rows], padded=True), columns=columns)) == 11


def test_names_and_levels_that_resemble_a_summary_are_data():
    names = ["Ann", "Bo", "Cy", "Maria de la Cruz", "Min", "Max"]
    rows = [["name", "age"], *zip(names, AGES, strict=False)]
    assert len(read(as_csv(rows), columns={"name": {"type": "text"}})) == 6
    rows = [["allele", "dose"], *([f"*{number}/*xN", None if number % 3 else 5] for number in range(8))]
    assert len(read(as_csv(rows), columns={"allele": {"type": "text"}})) == 8
    rows = [["scale", "score"], ["Pain", 1], ["Sleep", 2], ["Mood", 4], ["Total", 7]]
    assert len(read(as_csv(rows), columns={"scale": {"type": "category", "levels": [row[0] for row in rows]}})) == 4
    assert len(read(as_csv([HEADING, *PEOPLE, ["Sum", "F", 40, 60]]), extra_rows="keep")) == 11


def test_random_tables_with_gaps_lose_no_row():
    generator = random.Random(3)
    makers = [
        lambda: generator.randint(0, 3),
        lambda: round(generator.gauss(5, 3), 1),
        lambda: generator.choice(["N", "Y", "not known", "All of it"]),
        lambda: f"2021-03-{generator.randint(10, 28)}",
    ]
    for _ in range(100):
        chosen, count = generator.choices(makers, k=generator.randint(1, 4)), generator.randint(2, 15)
        rows = [[f"P{row}", *(make() if generator.random() < 0.8 else None for make in chosen)] for row in range(count)]
        heading = ["id", *(f"x{position}" for position in range(len(chosen)))]
        assert len(read(as_csv([heading, *rows]), columns={"id": {"type": "id"}})) == count, rows


@pytest.mark.parametrize("file", SAVERS)
def test_the_dictionary_may_state_the_extent(file):
    content = SAVERS[file]([HEADING, HEADING, ["?", "?", 0, 0], *PEOPLE, ["x", "x", 1, 1]])
    found = checked(content, file, header_row=2, first_row=4, last_row=13, decimal=".")
    assert found.problems == [] and found.frame["age"].tolist() == AGES


def test_a_stated_last_row_does_not_cut_a_longer_export_in_silence():
    [warning] = checked(as_csv([HEADING, *PEOPLE, ["Total", None, *SUMS]]), last_row=9).warnings
    assert "rows 10, 11" in warning and "'last_row: 9'" in warning
    assert checked(as_csv([HEADING, *PEOPLE, ["Total", None, *SUMS]]), last_row=11).warnings == []


@pytest.mark.parametrize("file", SAVERS)
@pytest.mark.parametrize(
    "heading", [[None, "sex", "age", "weight"], [None, None, "age", "weight"], ["id", "sex", "age", None]]
)
def test_an_empty_heading_costs_no_person(study, file, heading):
    frame = Drafted(study, {file: SAVERS[file]([heading, *PEOPLE])}).frame()
    assert frame["age"].tolist() == AGES and len(frame.columns) == 4


@pytest.mark.parametrize("remarked", [0, 1, 6])
def test_a_remark_in_the_margin_is_no_heading(study, remarked):
    rows = [["id", "age"], *([row, age, *["ask again"] * (row == remarked)] for row, age in enumerate(AGES))]
    drafted = Drafted(study, {"t.xlsx": as_xlsx(rows)})
    assert drafted.frame()["age"].tolist() == AGES and f"C{remarked + 2}" in drafted.warnings


def test_statistics_below_a_column_of_names(study):
    rows = [["name", "age"], *zip("ABCDEFGHIJ", AGES, strict=True), ["Average", 52.5], ["Hajonta", 12.9]]
    assert Drafted(study, {"t.csv": as_csv(rows)}).frame()["age"].tolist() == AGES


def test_two_columns_and_an_empty_heading(study):
    assert Drafted(study, {"t.csv": pd.DataFrame({"age": AGES}).to_csv()}).frame()["age"].tolist() == AGES


@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_rs_write_table_has_no_heading_for_its_row_names(study, delimiter):
    rows = ['"sex" "age"', *(f'"{row[0]}" "{row[1]}" {row[2]}' for row in PEOPLE), ""]
    assert Drafted(study, {"t.txt": "\n".join(rows).replace(" ", delimiter)}).frame()["age"].tolist() == AGES


def test_a_file_without_a_heading(study):
    with pytest.raises(InputError, match="'header_row' to none"):
        read(as_csv(PEOPLE))
    assert (
        read(as_xlsx(PEOPLE), "t.xlsx", {"x": {"type": "number", "source": "column 3"}}, header_row="none")[
            "x"
        ].tolist()
        == AGES
    )
    drafted = Drafted(study, {"t.csv": as_csv(PEOPLE)})
    assert drafted.frame()["column_3"].tolist() == AGES and "looks like data" in drafted.warnings


def test_a_heading_below_a_long_preamble_of_other_tables(study):
    preamble = [*([f"Setting {number}:", number] for number in range(12)), *[[]] * 40]
    content = as_csv([*preamble, HEADING, [], *PEOPLE])
    assert read(content)["age"].tolist() == AGES
    assert Drafted(study, {"t.csv": content}).frame()["age"].tolist() == AGES


def test_a_heading_that_occurs_twice_keeps_both_columns(study):
    drafted = Drafted(study, {"t.csv": as_csv([["id", "sex", "x", "x"], *PEOPLE])})
    assert drafted.frame()["x_4"].tolist() == WEIGHTS and "occurs twice" in drafted.warnings
