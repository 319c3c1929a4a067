"""Rows and files that are not people, and people who only seem to be one."""

import itertools

import numpy as np
import pandas as pd
import pytest

from saved_files import Drafted, as_csv, as_xlsx

RANDOM = np.random.default_rng(4)
BEFORE, AFTER = RANDOM.normal(80, 5, (2, 40)).round(1)
WEIGHTS = [["before", "after"], *zip(BEFORE.tolist(), AFTER.tolist(), strict=True)]


def of_each(statistic):
    return [round(float(statistic(values)), 2) for values in (BEFORE, AFTER)]


@pytest.mark.parametrize("save", [("w.csv", as_csv), ("w.xlsx", as_xlsx)])
def test_means_and_sds_without_labels_are_no_people(study, save):
    rows = [*WEIGHTS, [None, None], of_each(np.mean), of_each(lambda values: values.std(ddof=1))]
    assert Drafted(study, {save[0]: save[1](rows)}).frame()["before"].tolist() == BEFORE.tolist()


def test_subtotals_without_labels_are_to_check(study):
    sums = [round(BEFORE[:20].sum(), 1), round(AFTER[:20].sum(), 1)]
    drafted = Drafted(study, {"w.csv": as_csv([*WEIGHTS[:21], sums, *WEIGHTS[21:]])})
    assert "row 22: the sums of the rows above" in drafted.warnings


def test_a_block_below_the_data_is_to_check(study):
    drafted = Drafted(study, {"w.csv": as_csv([*WEIGHTS, [None, None], [0, 1], [1, 2]])})
    assert "rows 43, 44: below an empty row" in drafted.warnings and "last_row: 41" in drafted.warnings


def test_ordinary_rows_raise_no_doubt(study):
    assert "Nothing is marked CHECK" in Drafted(study, {"w.csv": as_csv(WEIGHTS)}).account


def test_a_row_of_codings_is_no_person(study):
    rows = [["sex", "ulcer"], ["M/F", "yes/no"], *itertools.product("MF", ["yes", "no"] * 3)]
    assert len(Drafted(study, {"w.csv": as_csv(rows)}).frame()) == 12


def test_a_title_just_above_the_heading_is_not_the_heading(study):
    rows = [["Study", None, "Exported", "2024-01-03"], ["id", "arm", "before", "after"]]
    rows += [[number, "ab"[number % 2], *pair] for number, pair in enumerate(WEIGHTS[1:], 1)]
    assert list(Drafted(study, {"w.xlsx": as_xlsx(rows)}).columns) == ["id", "arm", "before", "after"]


@pytest.mark.parametrize("visits", [1, 3])
def test_ids_that_each_centre_numbers_are_counted_within_it(study, visits):
    rows = pd.DataFrame(itertools.product(["A", "B"], range(20), range(visits)), columns=["centre", "id", "visit"])
    rows["age"] = 30 + rows.id + 21 * (rows.centre == "B")
    drafted = Drafted(study, {"w.csv": rows if visits > 1 else rows.drop(columns="visit")})
    assert drafted.table_one()["Characteristic"] == ["Overall (N = 40)"] and "within each 'centre'" in drafted.warnings


def test_row_names_are_not_people(study):
    rows = pd.DataFrame(itertools.product(range(12), [0, 2, 4, 6]), columns=["chick", "time"]).assign(
        g=np.arange(48.5, 96)
    )
    drafted = Drafted(study, {"w.csv": rows.set_axis(range(1, 49)).to_csv()})
    assert "48 people" not in drafted.account and "'chick' has one row for each 'time'" in drafted.warnings


def beats(seed, count=200):
    return np.random.default_rng(seed).normal(800, 20, count).round()


@pytest.mark.parametrize("name", ["rr/p{0}_{1}.txt", "rr/{1}/p{0}.txt"])
def test_two_recordings_of_a_person_are_not_two_people(study, name):
    pairs = itertools.product(range(3), ["pre", "post"])
    files = {name.format(*pair): "\n".join(map(str, beats(at))) for at, pair in enumerate(pairs)}
    drafted = Drafted(study, files)
    assert drafted.account.count("3 people") == 2
    assert sorted(drafted.frame("recordings_pre")["id"].unique()) == ["p0", "p1", "p2"]


def test_the_times_of_beats_keep_differences_from_reaching_across_a_gap(study):
    lengths = beats(1, 300) + np.repeat([0, 0, 100], 100)
    rows = pd.DataFrame({"time": lengths.cumsum() / 1000, "rr": lengths}).drop(range(100, 200))
    Drafted(study, {"a.csv": rows})
    within = np.r_[np.diff(lengths[:100]), np.diff(lengths[200:])]
    rmssd = study.report()["table_one/rmssd_mean"]["details"]["overall"]["mean"]
    assert rmssd == pytest.approx(np.sqrt(np.mean(within**2)))
