import json
import re

import numpy as np
import pandas as pd
import pytest

from frozen_r import frozen
from studyreport.review.recheck.agreement import compare_result
from support import SHARED, needs_r, needs_shared

# A level and a column name that would run as code if they reached the script.
AS_CODE = 'b"); file.create("ran") #'
COLUMN = "if`; file.create('ran') #"
DICTIONARY = f"""
format: 1
tables:
  people:
    file: people.csv
    columns:
      id: {{type: id}}
      arm: {{type: category, levels: [a, {json.dumps(AS_CODE)}]}}
      site: {{type: category, levels: [unused, north, south, east]}}
      grade: {{type: ordinal, levels: [low, mid, high]}}
      regrade: {{type: ordinal, levels: [low, mid, high]}}
      event: {{type: boolean}}
      smooth: {{type: number}}
      tied: {{type: number}}
      "{COLUMN}": {{type: number}}
  visits:
    file: visits.csv
    columns:
      id: {{type: id}}
      arm: {{type: category, levels: [a, {json.dumps(AS_CODE)}]}}
      visit: {{type: category, levels: [one, two, three]}}
      day: {{type: integer}}
      event: {{type: boolean}}
      smooth: {{type: number}}
      tied: {{type: number}}
"""
PEOPLE, PAIRS = "data: people, by: arm", "data: visits, by: visit, subject: id, levels: [three, one]"
PLAN = f"""
format: 1
confidence: 0.9
analyses:
  base: {{kind: table_one, {PEOPLE}, variables: [smooth, tied, site, grade, event, "{COLUMN}"]}}
  by_site: {{kind: table_one, data: people, by: site, variables: [smooth, tied, grade, event]}}
  overall: {{kind: table_one, data: people, variables: [smooth, site]}}
  two:
    {{kind: compare, {PEOPLE}, effect: robust_d,
      for_each: {{outcome: [smooth, tied], test: [student, welch, rank_sum]}}}}
  many: {{kind: compare, data: people, by: site, outcome: tied, for_each: {{test: [anova, welch_anova, kruskal]}}}}
  exact: {{kind: compare, {PEOPLE}, outcome: tied, test: rank_sum, exact: true, effect: hedges_g}}
  picked: {{kind: compare, data: people, by: site, levels: [east, north], outcome: smooth, where: tied > -2}}
  strata: {{kind: compare, data: people, by: event, outcome: smooth, for_each: {{levels_of: arm}}}}
  counts: {{kind: compare, {PEOPLE}, outcome: event, test: chi_square, continuity: true}}
  single: {{kind: compare, data: people, outcome: tied, mu: 0.3, for_each: {{test: [one_sample_t, signed_rank]}}}}
  pairs: {{kind: compare, {PAIRS}, effect: d_z, for_each: {{outcome: [smooth, tied], test: [paired_t, signed_rank]}}}}
  exact_pairs: {{kind: compare, {PAIRS}, outcome: tied, test: signed_rank, exact: true, effect: robust_d}}
  switched: {{kind: compare, {PAIRS}, outcome: event, for_each: {{exact: {{exact: true, approximate: false}}}}}}
  conditions: {{kind: compare, data: visits, by: visit, subject: id, for_each: {{outcome: [tied, event]}}}}
  share: {{kind: binomial, data: people, outcome: site, event: north, p0: 0.2}}
  matrix: {{kind: correlation, data: people, variables: [smooth, tied, grade], method: spearman, correction: holm}}
  linear: {{kind: correlation, data: people, x: smooth, y: tied}}
  within: {{kind: correlation, data: visits, x: smooth, y: tied, method: repeated_measures, subject: id}}
  anova:
    kind: rm_anova
    data: visits
    outcome: tied
    subject: id
    within: day
    between: arm
    posthoc: [{{compare: day}}, {{compare: day, at: arm, test: signed_rank, correct_each: true}}]
  curve: {{kind: pointwise, data: visits, outcomes: [smooth, tied], along: day, by: arm, test: rank_sum}}
  level: {{kind: pointwise, data: visits, outcomes: [tied], along: visit, mu: 0.1, correct_each: true}}
  course: {{kind: pointwise, {PAIRS}, outcomes: [tied], along: arm}}
  described: {{kind: summary, data: visits, variables: [smooth, event], by: [arm, day]}}
  margins: {{kind: summary, data: people, variables: [smooth, event], by: [site, arm], totals: [site, arm]}}
  crossed: {{kind: crosstab, data: people, outcome: grade, by: site, for_each: {{test: [chi_square, fisher, none]}}}}
  moved: {{kind: shift, {PEOPLE}, outcome: regrade, baseline: grade, test: mean_scores}}
  layered: {{kind: cmh, {PEOPLE}, outcome: event, strata: site, for_each: {{continuity: [true, false]}}}}
  scored:
    {{kind: cmh, data: people, outcome: grade, by: site, levels: [east, north, south], strata: [arm, event],
      for_each: {{test: [general, mean_scores, correlation]}}}}
  struck:
    {{kind: incidence, data: visits, where: tied > 0.8, population: people, terms: [event, visit], by: site,
      severity: day, effect: relative_risk, for_each: {{test: [fisher, chi_square]}}}}
  jointly: {{kind: incidence, data: visits, where: tied > 1, population: people, by: site, test: fisher, compare: all}}
  model:
    kind: logistic
    data: people
    outcome: event
    terms: [arm, site, smooth, tied]
    per: {{smooth: 10, tied: sd}}
    for_each: {{method: [ml, firth], inference: [wald, profile]}}
  screen: {{kind: logistic_screen, data: people, outcome: event, predictors: [smooth, grade], adjust_for: [tied]}}
  pairwise: {{kind: compare, data: people, by: site, outcome: tied, for_each: {{posthoc: [tukey, games_howell, dunn]}}}}
  partial:
    {{kind: correlation, data: people, x: smooth, y: tied, adjust_for: [site, "{COLUMN}"],
      for_each: {{method: [pearson, spearman]}}}}
  devices: {{kind: agreement, data: people, variables: [smooth, tied]}}
  epochs: {{kind: agreement, data: visits, variables: [smooth, tied], subject: id, coverage: 0.8}}
  raters: {{kind: agreement, data: people, variables: [grade, regrade]}}
  scale: {{kind: reliability, data: people, items: [smooth, tied, grade, event], reverse: grade}}
  roc:
    {{kind: auc, data: people, outcome: event, scores: [smooth, tied], cutoff: 0.3, tpr: 0.8, fpr: 0.2, youden: true,
      for_each: {{method: [delong, hanley_mcneil]}}}}
  roc_apart: {{kind: auc, {PEOPLE}, outcome: event, scores: smooth}}
  roc_repeated: {{kind: auc, data: visits, outcome: event, scores: [smooth, tied], repetition: visit, tpr: 0.5}}
families:
  main: {{correction: fdr, results: [two, linear, share]}}
"""


def random_tables(seed, size=70):
    """Shuffled, with missing cells, absent rows and ties."""
    random = np.random.default_rng(seed)

    def measured(frame):
        count = len(frame)
        smooth = random.normal(size=count)
        frame = frame.assign(
            smooth=smooth,
            tied=np.round(smooth / 2 + random.normal(size=count), 1),
            event=np.where(smooth + random.logistic(size=count) > 0, "true", "false"),
        )
        for column in ("smooth", "tied", "event"):
            frame[column] = frame[column].mask(random.random(count) < 0.04)
        return frame.sample(frac=0.96, random_state=seed)

    people = pd.DataFrame({"id": range(size), "arm": random.choice(["a", AS_CODE], size)})
    visits = people.merge(pd.DataFrame({"visit": ["one", "two", "three"], "day": [1, 7, 30]}), how="cross")
    people["site"] = random.choice(["north", "south", "east", None], size, p=[0.3, 0.3, 0.35, 0.05])
    people["grade"] = random.choice(["low", "mid", "high"], size)
    people[COLUMN] = 1e9 + random.normal(size=size).round(2)
    people, visits = measured(people), measured(visits)
    people["regrade"] = people["grade"].mask(random.random(len(people)) < 0.4, "mid")
    return {"people.csv": people, "visits.csv": visits}


@pytest.fixture
def small(study):
    plan = f"""
    format: 1
    analyses:
      main: {{kind: compare, {PEOPLE}, outcome: smooth, test: welch}}
      counts: {{kind: compare, {PEOPLE}, outcome: event}}
    families: {{both: {{correction: bonferroni, results: [main, counts]}}}}
    """
    study.write(dictionary=DICTIONARY, plan=plan, data=random_tables(1)).report()
    return study


def statuses(ran):
    return {
        id_: status for status, id_ in re.findall(r"^(agrees in part|agrees|not covered|DIFFERS) +(\S+)", ran.out, re.M)
    }


def test_every_estimate_and_interval_has_the_value_that_r_gave(study):
    results = study.write(dictionary=DICTIONARY, plan=PLAN, data=random_tables(2)).report()

    def ask_r():
        assert study.run("audit", "--recheck").status == 0
        lines = (study.root / ".studyreport/recheck/demo/v1/recomputed.tsv").read_text().splitlines()
        values = {}
        for number, path, value in (line.split("\t") for line in lines):
            values.setdefault(list(results)[int(number) - 1], {})[path] = value
        return values.items()

    recomputed = dict(frozen(ask_r, ["afex", "brglm2", "exactRankTests", "pROC", "psych"]))
    for id_, result in results.items():
        if not result["reason"] and "ranges" not in result["details"]:
            found = compare_result(result, recomputed[id_], None)
            assert found.status == "agrees", (id_, found)
            # A bootstrap has its own test.
            assert set(found.omitted) <= {"the interval of robust d"}, (id_, found)


@needs_r
@pytest.mark.slow
def test_r_agrees_on_the_whole_catalogue(study):
    results = study.write(dictionary=DICTIONARY, plan=PLAN, data=random_tables(2)).report()
    before = sorted(study.reports.rglob("*"))
    ran = study.run("audit", "--recheck")
    assert ran.status == 0, ran.out
    if "is not installed" in ran.out:
        pytest.skip("an R package is not installed")
    estimable = [id_ for id_, result in results.items() if not result["reason"] and "ranges" not in result["details"]]
    assert len(estimable) > 90
    assert len(re.findall(r"(?m)^agrees  .* values?$", ran.out)) == len(estimable)
    assert sorted(study.reports.rglob("*")) == before
    folder = study.root / ".studyreport" / "recheck" / "demo" / "v1"
    assert not (folder / "ran").exists()
    assert "file.create" not in re.sub(r"(?m)^#.*", "", (folder / "recheck.R").read_text())
    assert "NA" in (folder / "rows_1.csv").read_text()


@needs_r
@pytest.mark.parametrize(
    ("path", "shown"),
    [(["p"], "p"), (["p_adjusted"], "p_adjusted"), (["ci", 1], "ci/2"), (["groups", 0, "sd"], "groups/1/sd")],
)
def test_a_wrong_value_is_caught(small, path, shown):
    ledger = small.ledger
    holder = ledger["results"]["main"]
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] *= 0.9999
    (small.latest / "results.json").write_text(json.dumps(ledger))
    ran = small.run("audit", "--recheck")
    assert ran.status == 1
    assert statuses(ran) == {"main": "DIFFERS", "counts": "agrees"}
    assert f" {shown} is {holder[path[-1]]:.9g}, and " in ran.out


@needs_r
def test_a_version_is_rechecked_on_its_own_plan_and_freeze(small):
    small.write(data=random_tables(5), plan="format: 1\nanalyses: {}\n")
    assert small.run("freeze").status == 0
    ran = small.run("audit", "v1", "--recheck")
    assert (ran.status, statuses(ran)) == (0, {"main": "agrees", "counts": "agrees"})


def test_a_draft_whose_data_moved_on_is_refused(small):
    small.report("--draft")
    small.write(data=random_tables(5))
    assert "Build the draft again" in small.error("draft", "--recheck", command="audit")


def test_without_r_the_script_is_still_written(small, monkeypatch):
    monkeypatch.setenv("PATH", str(small.root))
    ran = small.run("audit", "--recheck")
    assert ran.status == 0
    assert "Rscript is not on PATH, so nothing was compared" in ran.out
    assert "t.test(" in (small.root / ".studyreport/recheck/demo/v1/recheck.R").read_text()


@needs_r
def test_a_missing_package_or_counterpart_is_not_covered(small, monkeypatch):
    plan = """
    format: 1
    populations: {kept: {data: people}}
    analyses:
      roc: {kind: auc, data: people, outcome: event, scores: smooth}
    """
    small.write(plan=plan).report()
    (small.root / "profile.R").write_text("requireNamespace <- function(...) FALSE\n")
    monkeypatch.setenv("R_PROFILE_USER", str(small.root / "profile.R"))
    ran = small.run("audit", "--recheck")
    assert (ran.status, statuses(ran)) == (0, {"kept": "not covered", "roc/smooth": "not covered"})
    assert "the R package pROC is not installed" in ran.out


@needs_r
@needs_shared
@pytest.mark.parametrize("name", ["trial", "catalogue", "edges"])
def test_the_reference_studies_recheck_clean(study, name):
    results = study.copy_from(SHARED / "reference", name).report()
    ran = study.run("audit", "--recheck")
    assert ran.status == 0, ran.out
    if "is not installed" in ran.out:
        pytest.skip("an R package is not installed")
    assert {statuses(ran)[id_] for id_, result in results.items() if not result["reason"]} == {"agrees"}
