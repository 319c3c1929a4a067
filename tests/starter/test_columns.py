"""What `init` drafts for one column."""

import random
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest

from saved_files import Drafted, as_xlsx
from studyreport.data.column_types import as_written, convert
from studyreport.data.dictionary import Column
from studyreport.starter.findings import Declared
from studyreport.starter.guess import guess_column


def guessed(cells, name="x", **declared):
    """The guess, and the values that its entry reads."""
    cells = pa.array(map(str, cells), pa.string())
    guess = guess_column(name, cells, Declared(**declared), ".")
    typed = convert(as_written(cells, column := Column(**guess.entry)), column, ".")
    assert not any(rows.any() for rows in typed.faults.values())
    return guess, pd.Series(typed.values)


@pytest.mark.parametrize(
    "levels",
    [["AA", "Aa", "aa"], ["AABB", "AaBb", "aabb"], ["A/A", "a/a"], ["Mg", "mg"], ["A", "a"], ["E11", "4.1", "4.10"]],
)
def test_spellings_that_may_differ_in_meaning_are_kept_apart(levels):
    cells = [level for position, level in enumerate(levels) for _ in range(3 + position)]
    guess, values = guessed(cells)
    assert Counter(values) == Counter(cells) and "kept apart" in guess.doubts[0]


@pytest.mark.parametrize("other", ["male", "MALE", "Ｍａｌｅ", "Male\u200b"])
def test_spellings_that_are_surely_one_merge_and_the_draft_says_so(other):
    guess, values = guessed(["Male", "Female", other, "Male", "Female", "Female"])
    assert Counter(values) == {"Male": 3, "Female": 3} and "merged into 'Male'" in guess.notes[0]


@pytest.mark.parametrize(
    "levels",
    [
        ["<65", "65-80", ">80"],
        ["≤18.5", "18.6–24.9", "25–29.9", "≥30"],
        ["Under 18", "18 to 64", "65 and over"],
        ["0-9", "10-19", "100+"],
        ["<25", "25-<30", ">=30"],
        ["<-2", "-2 to 2", ">2"],
        ["<$9,000", "$9,000-$20,000", ">$20,000"],
        ["0", "1", "2", ">2"],
        ["Never", "Sometimes", "Often", "Always"],
        ["I", "II", "IV", "V", "IX"],
        ["Week 2", "Week 10"],
        ["Unchecked", "Checked"],
        ["No", "Unknown", "Yes"],
        ["Survived", "Died"],
        ["Nein", "Ja"],
        ["Not exposed", "Exposed"],
        ["Usual care", "Exercise"],
        ["Wait list", "Active"],
        ["Placebo tablet", "Aspirin 5 mg", "Aspirin 10 mg"],
    ],
)
def test_levels_come_in_their_own_order(levels):
    cells = levels * 4
    random.Random(1).shuffle(cells)
    assert guessed(cells)[0].entry["levels"] == levels


@pytest.mark.parametrize(
    "levels",
    [
        {"1": "Yes", "2": "No"},
        {"1": "Yes", "0": "No"},
        {"0": "Dead", "1": "Alive"},
        {"1": "Checked", "0": "Unchecked"},
        {"1": "Drug", "2": "Placebo"},
        {"1": "1. Yes", "2": "2. No"},
        {"1": "Oui", "2": "Non"},
    ],
)
def test_a_declared_event_goes_last_and_the_draft_says_so(levels):
    guess, _ = guessed([*levels] * 3, levels=levels)
    assert list(guess.entry["levels"].items()) == list(levels.items())[::-1] and "reordered" in guess.notes[0]


def test_an_odds_ratio_is_of_yes_whatever_its_code(study):
    frame = pd.DataFrame({"arm": [1] * 20 + [2] * 20, "died": [1] * 4 + [2] * 16 + [1] * 10 + [2] * 10})
    labels = {"arm": {1: "Drug", 2: "Control"}, "died": {1: "Yes", 2: "No"}}
    Drafted(study, {"t.dta": lambda path: pyreadstat.write_dta(frame, path, variable_value_labels=labels)})
    study.write(plan="analyses: {odds: {kind: logistic, data: t, outcome: died, terms: [arm]}}")
    [ratio] = [result for result in study.report().values() if result["estimand"] == "odds ratio"]
    assert ratio["estimate"] == pytest.approx((4 / 16) / (10 / 10))


def test_a_reference_that_the_words_do_not_settle_is_to_be_checked(study):
    drafted = Drafted(study, {"t.csv": pd.DataFrame({"treatment": ["Surgery", "Physiotherapy"] * 5, "age": range(10)})})
    assert "(treatment): 'Physiotherapy' is the reference" in drafted.warnings and "# CHECK" in drafted.text


@pytest.mark.parametrize("tick", ["Y", "yes", "X", "1"])
@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_flag_that_is_ticked_or_blank(tick, blank):
    guess, values = guessed([tick, blank, blank, blank] * 3, levels={"1": "Died"} if tick == "1" and blank else {})
    assert values.cat.codes.mean() == 0.25 and "blank is taken for No" in guess.doubts[0]


def test_one_other_value_among_blanks_never_prints_as_everyone():
    guess, _ = guessed(["Withdrew", "", ""] * 4)
    assert guess.aside and "100%" in guess.doubts[0]


@pytest.mark.parametrize("code", ["999.9", "9998", "-8", "99.99", "-97", "7777", "UNK", "not done", "-", "?"])
def test_a_missing_code_stays_out_of_the_mean(code):
    guess, values = guessed([*range(20, 40), code])
    assert values.mean() == 29.5 and "missing code" in guess.doubts[0]


@pytest.mark.parametrize(
    "cells", [range(60, 110), range(-9, 30), [*range(1, 12), 88], [7, 8, 9] * 9, range(900, 1100), [0, 1, 2, 8] * 9]
)
def test_an_ordinary_value_is_no_missing_code(cells):
    assert guessed(cells)[1].notna().all()


def test_a_scale_with_labels_is_a_number_and_its_special_values_are_missing():
    labels = {"1": "Never", "2": "Sometimes", "3": "Always", "97": "Refused"}
    assert guessed([1, 1.5, 2, 3, 2.5, 97], levels=labels)[1].mean() == 2


def test_levels_with_one_label_can_be_told_apart():
    guess, _ = guessed("1234", levels={"1": "Other", "2": "Other", "3": ".", "4": "."})
    assert list(guess.entry["levels"].values()) == ["Other (1)", "Other (2)", "3", "4"]


UNITS = pd.DataFrame({"unit": np.resize(["701", "708", "713", "716", "718", "720"], 18), "age": range(40, 58)})


@pytest.mark.parametrize(
    "files",
    [
        {"t.sav": lambda path: pyreadstat.write_sav(UNITS, path)},
        {"t.parquet": UNITS.to_parquet},
        {"t.xlsx": as_xlsx([list(UNITS), *UNITS.to_numpy().tolist()])},
        {"t.csv": UNITS.to_csv(index=False, quoting=2)},
        {"t.csv": UNITS.rename(columns={"unit": "site_no"})},
    ],
)
def test_codes_that_look_like_numbers_are_categories(study, files):
    drafted = Drafted(study, files)
    assert [column["type"] for column in drafted.columns.values()] == ["category", "number"]
    assert "taken for codes" in drafted.warnings


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["63%", "7.5%"], 63),
        (["$1,200.50", "$3"], 1200.5),
        ([f"{kg} kg" for kg in range(60, 70)], 60),
        (["13-Mar-21", "01-Apr-55"], pd.Timestamp(2021, 3, 13)),
        (["01APR55", "13MAR21"], pd.Timestamp(1955, 4, 1)),
        (["25/12/19", "01/02/20"], pd.Timestamp(2019, 12, 25)),
        ([f"Clinic {number}" for number in range(30)] * 3, "Clinic 0"),
    ],
)
def test_what_can_be_read_is_read(cells, first):
    assert guessed(cells)[1][0] == first


@pytest.mark.parametrize(
    "cells",
    [
        ["<5", "<5", "<5", 8, 11, "<5"],
        ["01/02/20", "03/04/20"],
        [f"Town {n}" for n in range(60)] * 2,
        ["2020-01-02", "2020-01-03", "today"],
    ],
)
def test_what_cannot_is_left_out_with_the_way_to_settle_it(cells):
    guess, _ = guessed(cells)
    assert guess.entry["type"] == "text" and "left out" in guess.doubts[0] and "type:" in guess.doubts[0]


def test_the_account(study):
    frame = pd.DataFrame(
        {
            "id": np.repeat(range(6), 2),
            "visit": ["follow-up", "baseline"] * 6,
            "score": np.arange(12) * 1.5,
            "notes": "x",
        }
    )
    drafted = Drafted(study, {"t.csv": frame})
    assert drafted.table["key"] == ["id", "visit"]
    for words in ("6 people in 12 rows", "Used: score", "notes (may identify", "To check, marked CHECK"):
        assert words in drafted.account
    assert drafted.table_one() == {"Characteristic": ["Overall (N = 6)"], "Score, mean (SD)": ["9.0 (5.6)"]}


def test_people_with_many_rows_are_counted_once(study):
    frame = pd.DataFrame({"patient_id": [1, 1, 1, 1, 2, 2, 3], "sex": [*"FFFFMMM"], "dose": [1.5, 1.5, 3, 4, 5, 6, 7]})
    table = Drafted(study, {"t.csv": frame}).table_one()
    assert (table["Characteristic"], table["F"]) == (["Overall (N = 3)"], ["1 (33.3)"])


@pytest.mark.parametrize(("values", "code"), [(range(120, 1800, 9), 999), (range(14, 46), 99), (range(-24, 60), -99)])
def test_a_code_that_is_heaped_or_lies_beyond_is_missing(values, code):
    guess, found = guessed([*values, *[code] * 12])
    assert found.dropna().tolist() == list(values) and "taken for a missing code" in guess.doubts[0]


@pytest.mark.parametrize("values", [[*range(88, 101)] * 5 + [99] * 6, range(900, 1100), [*range(18, 100)] * 5])
def test_a_real_99_or_999_stays(values):
    guess, found = guessed(values)
    assert found.tolist() == list(values) and not guess.doubts


@pytest.mark.parametrize("digits", [8, 15, 17])
def test_a_short_float_that_was_written_out_means_its_decimal(digits):
    meant = [5.2, 5.7, 6.4, 10.6, 7.0, 12.25]
    assert guessed([f"{np.float32(value).item():.{digits}g}" for value in meant])[1].tolist() == meant


def test_long_decimals_keep_their_digits():
    values = np.random.default_rng(0).normal(size=200).round(9).tolist()
    assert guessed(values)[1].tolist() == values


def test_points_that_may_group_thousands_are_not_guessed():
    assert "'2.523' reads two ways" in guessed(["2.523", "709", "3.100", "1.021", "4.990", "980"])[0].doubts[0]


def test_where_case_tells_two_levels_apart_it_tells_all():
    cells = ["SeSe", "Sese", "sese"] * 4
    assert Counter(guessed(cells)[1]) == Counter(cells)


@pytest.mark.parametrize("levels", [["-", "+"], ["<6 months", "6-12 months", "1-2 years", ">2 years"]])
def test_signs_and_bands_in_several_units_are_in_order(levels):
    assert guessed(levels[::-1] * 4)[0].entry["levels"] == levels


def test_opposites_are_not_offered_for_merging():
    assert not guessed(["Strongly agree", "Strongly disagree"] * 4)[0].doubts
