import pytest

from studyreport.present.table import Cell, Heading, Row, Table
from studyreport.present.text import sup
from studyreport.review.changes.results import compare_claims, compare_results
from studyreport.review.changes.tables import compare_tables
from studyreport.stats.result import Effect, Result, to_json


def kinds(old, new, alphas=(0.05, 0.05)):
    ledgers = [
        {"alpha": alpha, "results": {"x": to_json(Result(**{"test": "t", **fields}))}}
        for alpha, fields in zip(alphas, (old, new), strict=True)
    ]
    return {kind for kind, names in vars(compare_results(*ledgers)).items() if names}


@pytest.mark.parametrize(
    ("old", "new", "beyond_changed"),
    [
        ({"p": 0.049}, {"p": 0.05}, {"flipped"}),
        ({"p": 0.08}, {"p": 0.01}, {"flipped"}),
        ({"p": 1e-20}, {"p": 1e-30}, set()),
        ({"p": 0.04, "p_adjusted": 0.2}, {"p": 0.06, "p_adjusted": 0.3}, set()),
        ({"p": 0.01, "p_adjusted": 0.04}, {"p": 0.02, "p_adjusted": 0.08}, {"flipped"}),
        ({"p": 0.02}, {"p": 0.02, "p_adjusted": 0.08}, {"flipped"}),
        ({"estimate": -0.1}, {"estimate": 0.1}, {"sign_changed"}),
        ({"estimate": 0.0}, {"estimate": 0.1}, set()),
        ({"estimate": 0.9}, {"estimate": 1.1}, set()),
        ({"estimate": 0.9, "scale": "ratio"}, {"estimate": 1.1, "scale": "ratio"}, {"sign_changed"}),
        ({"estimate": 0.52, "scale": "auc"}, {"estimate": 0.48, "scale": "auc"}, {"sign_changed"}),
        ({"estimate": 0.4, "scale": "proportion"}, {"estimate": 0.6, "scale": "proportion"}, set()),
        (
            {"estimate": 0.2, "scale": "proportion", "null": 0.25},
            {"estimate": 0.3, "scale": "proportion", "null": 0.25},
            {"sign_changed"},
        ),
        ({"ci": (0.51, 0.7), "scale": "auc"}, {"ci": (0.49, 0.7), "scale": "auc"}, {"interval_crossed"}),
        ({"test": "student"}, {"test": "welch"}, {"test_changed"}),
        ({"p": 0.01}, {"test": None, "reason": "no rows"}, {"no_longer_estimable"}),
        ({"reason": "no rows"}, {"p": 0.01}, {"now_estimable"}),
        ({"effects": {"d": Effect("d", 0.2)}}, {"effects": {"d": Effect("d", 0.3)}}, set()),
        ({"groups": ({"mean": 1},)}, {"groups": ({"mean": 2},)}, set()),
    ],
)
def test_what_a_change_means(old, new, beyond_changed):
    assert kinds(old, new) == {"changed", *beyond_changed}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"estimate": 0.1 + 0.2}, {"estimate": 0.3}),
        ({"estimate": 1e-17}, {"estimate": -1e-17}),
        ({"label": "Age"}, {"label": "Age at entry"}),
    ],
)
def test_noise_and_labels_are_no_change(old, new):
    assert kinds(old, new) == set()


def test_each_version_is_judged_by_its_own_alpha():
    assert kinds({"p": 0.03}, {"p": 0.03}, alphas=(0.05, 0.01)) == {"flipped"}


def test_claims_are_followed_by_their_conditions():
    old = [
        {"condition": name, "holds": holds} for name, holds in [("a", True), ("a", False), ("b", False), ("c", True)]
    ]
    new = [
        {"condition": name, "holds": holds}
        for name, holds in [("d", False), ("a", False), ("a", False), ("b", True), ("c", True)]
    ]
    found = [(claim["condition"], claim["held_before"]) for claim in compare_claims(old, new)]
    assert found == [("d", None), ("a", True), ("a", False), ("b", False)]


def table(headings, *rows):
    made = [
        Row(label.strip(), [Cell(f"{value:.1f}", values=(value,)) for value in values], label.count("  "))
        for label, *values in rows
    ]
    return {"t": Table("Caption", "", [Heading(text) for text in headings], made)}


def test_cells_are_matched_by_section_row_and_column():
    old = table(["A (n = 10)", "B"], ["Smokes"], ["  Yes", 1, 2], ["Drinks"], ["  Yes", 3, 4.01], ["Gone", 5, 6])
    new = table(["B", "A (n = 1,200)"], ["Drinks" + sup("a")], ["  Yes", 4.02, 3], ["Smokes"], ["  Yes", 2, 1.5])
    [change] = compare_tables(old, new)
    assert [(row, column, cell.texts, cell.shows) for row, column, cell in change.cells()] == [
        ("Drinks › Yes", "B", ("4.0", "4.0"), False),
        ("Gone", "B", ("6.0", ""), True),
        ("Gone", "A (n = 1,200)", ("5.0", ""), True),
        ("Smokes › Yes", "A (n = 1,200)", ("1.0", "1.5"), True),
    ]
    assert ("A (n = 10)", "A (n = 1,200)") in change.wording()


def test_a_table_that_differs_by_noise_is_unchanged():
    assert compare_tables(table(["A"], ["x", 0.1 + 0.2]), table(["A"], ["x", 0.3])) == []
