"""The CDISC pilot's whole report, and its table of adverse events at 100 times the rows."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyreadstat

from benchmarks.harness import SHARED, Finding, best_of, import_pandas_seconds, run_studyreport, workspace
from studyreport.examples.pilot import FILES

DATA = SHARED / "data" / "cdisc-pilot"
COPIES = 100
DICTIONARY = """
tables:
  adsl:
    file: adsl.csv
    columns:
      USUBJID: {type: id}
      ARM: {type: category, levels: [Placebo, Xanomeline Low Dose, Xanomeline High Dose]}
  adae:
    file: adae.csv
    columns: {USUBJID: {type: id}, AEBODSYS: {type: text}, AEDECOD: {type: text}, TRTEMFL: {type: boolean}}
"""
PLAN = """
analyses:
  adverse:
    {kind: incidence, data: adae, where: TRTEMFL, population: adsl, terms: [AEBODSYS, AEDECOD], by: ARM,
     test: fisher}
tables:
  adverse: {sort: n}
"""


def _events_seconds(copies: int) -> tuple[float, float]:
    """A report in three formats, and of that the analysis and its layout alone. Each copy is of new people."""
    from studyreport.pipeline.choosing import open_study
    from studyreport.pipeline.presenting import present
    from studyreport.pipeline.request import Request
    from studyreport.pipeline.results import run_analyses
    from studyreport.workspace import Workspace

    with workspace() as folder:
        study = Workspace(folder, "events")
        for path, text in ((study.dictionary, DICTIONARY), (study.plan, PLAN), (study.data / "adsl.csv", "")):
            path.parent.mkdir(parents=True)
            path.write_text(text, encoding="utf-8")
        for name, columns in (("adsl", ["ARM"]), ("adae", ["AEBODSYS", "AEDECOD", "TRTEMFL"])):
            rows = pyreadstat.read_xport(DATA / f"{name}.xpt")[0][["USUBJID", *columns]]
            copied = (rows.assign(USUBJID=rows["USUBJID"] + f"-{copy}") for copy in range(copies))
            pd.concat(copied).to_csv(study.data / f"{name}.csv", index=False)
        whole = run_studyreport(folder, "report", "events").seconds

        def table() -> None:
            shutil.rmtree(Path(folder, ".studyreport", "cache"))
            tables = open_study(study, Request(draft=True, jobs=1)).tables
            present(tables, run_analyses(tables), None, everything=False)

        return whole, best_of(table)


def measure() -> Iterator[Finding]:
    if not DATA.is_dir():
        yield Finding("`pilot`", "skipped: its data are absent")
        return
    with workspace("pilot") as folder:
        (folder / "data" / "pilot").mkdir(parents=True)
        for name in FILES:
            shutil.copyfile(DATA / name, folder / "data" / "pilot" / name)
        cost = run_studyreport(folder, "report", "pilot")
    measured = (
        f"{cost.seconds:.0f} s, {cost.seconds / import_pandas_seconds():.0f} × `import pandas`; {cost.gigabytes:.2f} GB"
    )
    yield Finding(
        "`pilot` from an empty cache", measured, "≤ 30 s, < 1.5 GB", cost.seconds <= 30 and cost.gigabytes < 1.5
    )
    for what, once, many in zip(
        ("a whole report", "reading, counting and layout"), _events_seconds(1), _events_seconds(COPIES), strict=True
    ):
        measured = f"{many / once:.1f} × ({many:.1f} s against {once:.1f} s)"
        yield Finding(f"Adverse events at {COPIES} times the rows: {what}", measured, "≤ 20 ×", many <= 20 * once)
