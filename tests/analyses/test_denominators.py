"""Every count has a unit, and those used and those left out are everyone."""

import itertools

import numpy as np
import pandas as pd
import pytest

VISITS = """
tables:
  d:
    file: d.csv
    columns:
      id: {type: id}
      arm: {type: category, label: Arm, levels: [a, b]}
      visit: {type: category, label: Visit, levels: [pre, post]}
      x: {type: number, label: Score}
      y: {type: number, label: Pulse}
"""


def visits(study, analysis, change=lambda rows: rows):
    rows = pd.DataFrame(itertools.product(range(20), ["pre", "post"]), columns=["id", "visit"])
    rows = rows.assign(arm=np.where(rows.id % 2, "a", "b"), x=rows.index**2 % 17, y=rows.index % 7)
    return study.write(
        dictionary=VISITS, plan=f"analyses: {{a: {{data: d, {analysis}}}}}", data={"d.csv": change(rows)}
    )


def test_people_without_an_arm_are_counted_as_people(study):
    analysis = "kind: rm_anova, outcome: x, subject: id, within: visit, between: arm"
    result = visits(study, analysis, lambda rows: rows.assign(arm=rows.arm.mask(rows.id < 3))).report()["a/visit"]
    assert [(item["n"], item["unit"]) for item in result["excluded"]] == [(3, "participants")] and result["n"] == 17
    for table in ("a", "a/means"):
        assert "Participants left out because arm is missing: 3." in study.printed(table)[-1]


def drop_outs(rows):
    return rows.assign(x=rows.x.mask((rows.visit == "post") & (rows.id < 8)))


def test_the_n_beside_a_mean_is_the_number_of_its_values(study):
    visits(study, "kind: summary, variables: x, by: arm, across: visit, variables_as: columns", drop_outs).report()
    heading, first, *_ = study.printed("a")
    assert [cell for name, cell in zip(heading, first, strict=True) if name == "n"] == ["10", "6"]


def test_each_point_of_a_curve_has_its_own_sizes_and_losses(study):
    analysis = "kind: pointwise, outcomes: x, along: visit, by: arm"
    visits(study, analysis, lambda rows: rows.assign(x=rows.x.mask(rows.id == 0))).report()
    *rows, notes = study.printed("a")
    assert [row[1] for row in rows[2:]] == ["19 (10 + 9)"] * 2 and not any("left out" in note for note in notes)


def test_variables_with_different_numbers_of_values_each_have_their_n(study):
    visits(study, "kind: summary, variables: [x, y], by: visit", drop_outs).report()
    assert [row for row in study.printed("a") if row[0] == "n"] == [["n", "20", "12"], ["n", "20", "20"]]
    assert "A description counts rows" not in study.run("audit").out


@pytest.mark.parametrize(
    ("analysis", "finding"),
    [
        ("kind: summary, variables: visit, by: arm", "counts rows, not participants"),
        ("kind: table_one, variables: [visit]", "counts rows, not participants"),
        ("kind: table_one, variables: [visit], by: arm, p_values: false", "counts rows, not participants"),
        ("kind: binomial, outcome: visit", "Several rows per participant"),
    ],
)
def test_shares_of_rows_do_not_pass_for_shares_of_people(study, analysis, finding):
    visits(study, analysis).report()
    assert any("of rows, not of participants: 40 rows come from 20 participants" in n for n in study.printed("a")[-1])
    assert finding in study.run("audit").out


def test_the_audit_does_not_add_rows_to_people(study):
    """Each of 20 people lacks one of two values, so half the rows are missing and nobody is lost."""
    analysis = "kind: response_curves, outcomes: x, time: y, colour: arm"
    visits(study, analysis, lambda rows: rows.assign(y=1 + rows.index % 2, x=rows.x.mask(rows.visit == "pre"))).report()
    assert "left out" not in study.run("audit").out
