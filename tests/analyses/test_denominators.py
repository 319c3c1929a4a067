"""Every count has a unit, and those used and those left out are everyone."""

import itertools

import numpy as np
import pandas as pd
import pytest

from studyreport.analyses.registry import ANALYSES

NUMBERS = "x y hour activity rest signal cycle r2_model r2_naive r2_mean weight value shap loading share dwell pole"
CATEGORIES = {
    "arm": ["a", "b"],
    "visit": ["v1", "v2"],
    "condition": ["rest"],
    "class": ["no", "yes"],
    "model": ["m1", "m2"],
    "feature": ["f"],
    "measure": ["gain"],
    "component": ["pc1"],
    "marker": ["hr", "rr"],
    "mode": ["1"],
}
COUNTS = "time day horizon repetition fold training resampled test mode_1"
# For each kind: its table, its options, and whether `n` is the number used.
KINDS = {
    "accuracy": ("people", "outcome: sick, scores: [x, y], resamples: 200", True),
    "actogram": ("one", "", True),
    "against_chance": ("people", "outcome: sick, scores: [x, y], resamples: 200", True),
    "attractor_images": ("visits", "by: visit", False),
    "auc": ("people", "outcome: sick, scores: [x, y], by: arm, youden: true", True),
    "availability": ("people", "outcomes: arm, sources: sick", True),
    "binomial": ("people", "outcome: sick", True),
    "class_counts": ("visits", "", False),
    "compare": ("once", "outcome: x, by: visit, subject: id, for_each: {levels_of: arm}", True),
    "correlation": ("visits", "variables: [x, y], method: repeated_measures, subject: id", True),
    "five_by_two": ("folds", "outcome: value, by: model, repetition: repetition, fold: fold", False),
    "flow": ("visits", "by: arm", True),
    "forecast_skill": ("visits", "", True),
    "importance": ("visits", "model: m1", False),
    "loadings": ("markers", "by: model", True),
    "logistic": ("people", "outcome: sick, terms: [x, arm]", True),
    "logistic_screen": ("people", "outcome: sick, predictors: [x, y], adjust_for: arm", True),
    "mean_curve": ("visits", "outcome: x, along: visit", True),
    "modes": ("markers", "top: 1", False),
    "pointwise": ("visits", "outcomes: [x, y], along: time, by: visit, subject: id", True),
    "python": ("people", "function: own.py:mean, variables: [x]", True),
    "response_curves": ("visits", "outcomes: x, lines: visit, panels: arm", True),
    "rm_anova": (
        "once",
        "outcome: x, subject: id, within: visit, between: arm, posthoc: {compare: visit, at: arm}",
        True,
    ),
    "segmentation": ("visits", "time: time, signals: x", False),
    "shap": ("visits", "model: m2", True),
    "summary": ("visits", "variables: [x, sick], by: arm, across: visit, variables_as: columns", True),
    "table_one": ("people", "variables: [x, sick], by: arm", True),
}
OWN = "from studyreport.stats.result import Result\ndef mean(data): return Result(estimate=data.x.mean())"


def tables(seed):
    """40 people with 2 visits of 3 times each. Values, arms and whole rows are missing here and there."""
    random = np.random.default_rng(seed)
    rows = pd.DataFrame(itertools.product(range(40), ["v1", "v2"], [1, 2, 3]), columns=["id", "visit", "time"])
    for name in NUMBERS.split():
        rows[name] = random.random(len(rows)).round(3)
    for name, levels in CATEGORIES.items():
        rows[name] = rows.get(name, random.choice(levels, len(rows)))
    for name in COUNTS.split()[1:]:
        rows[name] = rows.time
    rows["arm"] = random.choice(["a", "b", None], 40, p=[0.45, 0.45, 0.1])[rows.id]
    rows["sick"] = random.choice([True, False, None], len(rows), p=[0.45, 0.45, 0.1])
    rows["age"] = np.where(np.arange(40) % 13 == 5, np.nan, 15 + np.arange(40))[rows.id]
    rows[["x", "y"]] = rows[["x", "y"]].mask(random.random((len(rows), 2)) < 0.15)
    rows = rows[random.random(len(rows)) < 0.95]
    folds = pd.DataFrame(itertools.product(["m1", "m2"], range(5), range(2)), columns=["model", "repetition", "fold"])
    adult = rows[rows.age > 20].reset_index(drop=True)
    return {
        "visits": rows,
        "once": rows[rows.time == 1],
        "people": rows.drop_duplicates("id"),
        "one": adult[adult.id == adult.id[0]],
        "folds": adult.head(20).assign(**folds),
        "markers": adult.head(4).assign(model=["m1", "m1", "m2", "m2"], marker=["hr", "rr"] * 2),
    }


def dictionary(names):
    columns = ["id: {type: id}", "sick: {type: boolean}"]
    columns += [f"{name}: {{type: number}}" for name in [*NUMBERS.split(), *COUNTS.split(), "age"]]
    columns += [f"{name}: {{type: category, levels: {levels}}}" for name, levels in CATEGORIES.items()]
    columns.append("selected: {type: boolean}")
    return "tables:\n" + "".join(
        f"  {name}: {{file: {name}.csv, columns: {{{', '.join(columns)}}}}}\n" for name in names
    )


@pytest.mark.parametrize("seed", range(3))
def test_every_kind_accounts_for_its_whole_table(study, seed):
    assert set(KINDS) == set(ANALYSES)
    frames = tables(seed)
    lines = [
        f"  {kind}: {{kind: {kind}, data: {on}, where: age > 20, {more}}}\n" for kind, (on, more, _) in KINDS.items()
    ]
    data = {f"{name}.csv": frame.assign(selected=True) for name, frame in frames.items()}
    study.write(dictionary=dictionary(frames), plan="analyses:\n" + "".join(lines), data=data)
    (study.reports / "own.py").write_text(OWN)
    results = study.report()
    assert {id_.partition("/")[0] for id_ in results} == set(ANALYSES)
    for id_, result in results.items():
        table, _, n_is_used = KINDS[id_.partition("/")[0]]
        account, frame = result["account"], frames[table]
        assert account["start"] == {"rows": len(frame), "participants": frame.id.nunique()}[account["unit"]], id_
        assert account["used"] + sum(loss["n"] for loss in account["left_out"]) == account["start"], id_
        assert all(loss["n"] > 0 for loss in account["left_out"]), id_
        assert result["n"] is None or result["n_unit"], id_
        if n_is_used and id_ not in ("pointwise/x", "pointwise/y"):
            assert result["n"] == account["used"], id_

    complete = frames["once"].query("age > 20").dropna(subset=["x", "arm"]).groupby("id").size() == 2
    assert results["rm_anova/visit"]["account"]["used"] == complete.sum()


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
