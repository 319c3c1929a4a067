"""How often each shipped study's abstract claims an effect in cohorts that have none.

`python -m benchmarks.bench_conclusions STUDY [RUNS]` prints the conclusions of each cohort, for one study.
"""

import contextlib
import importlib
import io
import pkgutil
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from joblib import Parallel, delayed
from scipy import stats

from benchmarks import null_cohorts
from benchmarks.harness import Finding, workspace
from benchmarks.null_cohorts import Cohorts
from studyreport.data.snapshot import SIMULATION_MARKER
from studyreport.pipeline.choosing import open_study
from studyreport.pipeline.request import Request
from studyreport.pipeline.study import Study
from studyreport.pipeline.writing import fill_manuscript
from studyreport.workspace import Workspace

ALPHA = 0.05
STUDIES = [module.name for module in pkgutil.iter_modules(null_cohorts.__path__)]


@dataclass(frozen=True)
class Reading:
    """One cohort's conclusions, and the p of the paper's own test."""

    conclusions: str
    published_p: float | None


def cohorts_of(study: str) -> list[Cohorts]:
    return importlib.import_module(f"benchmarks.null_cohorts.{study}").COHORTS


def read_abstract(study: str, cohorts: Cohorts, seed: int) -> Reading:
    with workspace(study) as folder, contextlib.redirect_stderr(io.StringIO()):
        plan, data = folder / "reports" / study / "plan.yml", folder / "data" / study
        plan.write_text(cohorts.shrink(plan.read_text(encoding="utf-8")), encoding="utf-8")
        cohorts.write(data, seed)
        # An abstract on labelled data concludes nothing. The one to judge is what real data like these would get.
        (data / SIMULATION_MARKER).unlink()
        opened = open_study(Workspace(folder, study), Request(formats=(), draft=True, jobs=1))
        published_p = opened.ledger["results"][cohorts.published]["p"] if cohorts.published else None
        return Reading(_conclusions_of(opened), published_p)


def _conclusions_of(opened: Study) -> str:
    text = re.sub(r"\[([^][]*)\]\{[^}]*\}", r"\1", fill_manuscript(opened).markdown).replace("\\", "")
    [found] = re.findall(r"(?s)\*\*Conclusions?\.\*\*(.*?)\n#", text)
    return " ".join(found.split())


def judge(study: str, cohorts: Cohorts, readings: list[Reading]) -> Finding:
    claims, runs = sum(bool(re.search(cohorts.claim, one.conclusions)) for one in readings), len(readings)
    what, measured = f"`{study}`, {cohorts.name}", f"{claims} of {runs} abstracts claim an effect"
    if cohorts.published:
        significant = sum(one.published_p is not None and one.published_p < ALPHA for one in readings)
        measured += f"; the paper's test finds one in {significant}"
    if cohorts.has_effect:
        return Finding(what, measured, "most", claims > runs / 2)
    most = int(stats.binom.ppf(0.95, runs, ALPHA))
    return Finding(what, measured, f"≤ {most}", claims <= most)


def measure() -> Iterator[Finding]:
    for study in STUDIES:
        for cohorts in cohorts_of(study):
            runs = (delayed(read_abstract)(study, cohorts, seed) for seed in range(1, cohorts.runs + 1))
            yield judge(study, cohorts, Parallel(n_jobs=-1)(runs))


def main(study: str, most_runs: str = "1000") -> None:
    for cohorts in cohorts_of(study):
        readings = []
        for seed in range(1, min(cohorts.runs, int(most_runs)) + 1):
            readings.append(read_abstract(study, cohorts, seed))
            print(f"{cohorts.name}, seed {seed}: {readings[-1].conclusions}", flush=True)
        print(judge(study, cohorts, readings), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
