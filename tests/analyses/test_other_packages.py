"""The worked example of docs/architecture.md, installed as a package of its own."""

import re
import shutil
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from contract import check_kind
from studyreport import software
from studyreport.pipeline.presenting import present
from studyreport.pipeline.results import run_analyses
from support import REPOSITORY, needs_r

PAGE = (REPOSITORY / "docs" / "architecture.md").read_text(encoding="utf-8")
MODULE, ENTRY_POINTS = (re.search(rf"(?s)```{language}\n(.*?)```", PAGE)[1] for language in ("python", "toml"))
# As the first release's manual had it: none of the declarations.
OLDER_KIND = """

class ValueRange(Analysis):
    outcome: NumberColumn

    def run(self, data, context):
        used = data.complete(self.outcome)
        values = used.numbers(self.outcome)
        result = Result(estimate=values.max() - values.min(), estimand="range", test="own", options={"ties": "efron"})
        return {"": on_rows(result, used)}
"""
PLAN = """
derive: {kept: {kind: positive, data: t, column: x}}
analyses:
  tau: {kind: kendall, data: kept, x: x, y: y}
  spread: {kind: range, data: kept, outcome: x}
"""


def forget():
    sys.modules.pop("kendall_kind", None)
    for cached in (software.entry_points, software.library_versions, software.code_fingerprint):
        cached.cache_clear()


@pytest.fixture
def site(tmp_path, monkeypatch):
    """What pip leaves behind."""
    site = tmp_path / "site-packages"
    (about := site / "kendall_kind-1.0.dist-info").mkdir(parents=True)
    offered = tomllib.loads(ENTRY_POINTS)["project"]["entry-points"]
    offered["studyreport.analyses"]["range"] = "kendall_kind:ValueRange"
    sections = (f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in own.items()) for group, own in offered.items())
    (about / "entry_points.txt").write_text("\n".join(sections))
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: kendall-kind\nVersion: 1.0\n")
    (about / "RECORD").write_text("kendall_kind.py,,\n")
    (site / "kendall_kind.py").write_text(MODULE + OLDER_KIND, encoding="utf-8")
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    forget()
    yield site
    forget()


@pytest.fixture
def planned(study, site):
    frame = pd.DataFrame({"x": [-1, 1, 2, 3, 4, 5, 6], "y": [0, 0, 0, 1, 0, 1, 1]})
    dictionary = "tables: {t: {file: t.csv, columns: {x: {type: number}, y: {type: number}}}}"
    return study.write(dictionary=dictionary, plan=PLAN, data={"t.csv": frame})


def test_the_example_is_a_whole_kind(planned):
    results = planned.report(to="html")
    # Of the 15 pairs, 8 are in order, 1 is not, and 6 are tied in y.
    assert results["tau"]["estimate"] == pytest.approx((8 - 1) / np.sqrt(15 * 9))
    assert results["spread"]["estimate"] == 5
    manuscript = " ".join((planned.latest / "manuscript.html").read_text(encoding="utf-8").split())
    assert "Kendall’s test" in manuscript and "A new measure of rank correlation" in manuscript
    assert "Caution: Most values are tied" in planned.run("audit").out
    assert planned.ledger["software"]["kendall_kind"].startswith("1.0")
    tables = planned.tables()
    runs = run_analyses(tables)
    exhibits = present(tables, runs, None)[0]
    check_kind(runs[0], exhibits)
    with pytest.raises(AssertionError, match="no name_in_prose"):
        check_kind(runs[1], exhibits)


@needs_r
def test_r_rechecks_it(planned):
    planned.report()
    ran = planned.run("audit", "--recheck")
    assert re.search(r"agrees +tau +2 values", ran.out) and "'range' has no recipe in R" in ran.out


def test_a_change_in_the_package_is_noticed_and_its_version_outlives_it(planned, site):
    planned.report()
    (site / "kendall_kind.py").write_text(MODULE + OLDER_KIND.replace("max() -", "max() +"), encoding="utf-8")
    forget()
    assert planned.report()["spread"]["estimate"] == 7
    shutil.rmtree(site)
    forget()
    assert "Most values are tied" in planned.run("audit").out
    assert planned.run("diff").status == 0
    assert "there is no kind 'kendall'" in planned.error()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kendall_kind:Kendall", "kendall_kind:Missing", "line 3.*cannot be loaded"),
        ("kendall_kind:Kendall", "kendall_kind:Positive", "is no Analysis"),
        ("range =", "kendall =", "could be kendall_kind:Kendall or kendall_kind:ValueRange"),
    ],
)
def test_a_faulty_entry_point_is_an_error_at_the_plans_line(planned, site, old, new, message):
    [path] = site.glob("*/entry_points.txt")
    path.write_text(path.read_text().replace(old, new))
    forget()
    assert re.search(message, planned.error())
