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
from pathlib import Path

from joblib import Parallel, delayed
from scipy import stats

from benchmarks import null_cohorts
from benchmarks.harness import Finding, workspace
from benchmarks.null_cohorts import Cohorts
from studyreport.data.snapshot import SIMULATION_MARKER
from studyreport.pipeline.choosing import open_study
from studyreport.pipeline.request import Request
from studyreport.pipeline.writing import fill_manuscript
from studyreport.workspace import Workspace

ALPHA = 0.05
STUDIES = [module.name for module in pkgutil.iter_modules(null_cohorts.__path__)]


def cohorts_of(study: str) -> list[Cohorts]:
    return importlib.import_module(f"benchmarks.null_cohorts.{study}").COHORTS


def conclusions(study: str, cohorts: Cohorts, seed: int) -> str:
    with workspace(study) as folder, contextlib.redirect_stderr(io.StringIO()):
        plan, data = folder / "reports" / study / "plan.yml", folder / "data" / study
        plan.write_text(cohorts.shrink(plan.read_text(encoding="utf-8")), encoding="utf-8")
        cohorts.write(data, seed)
        # An abstract on labelled data concludes nothing. The one to judge is what real data like these would get.
        (data / SIMULATION_MARKER).unlink()
        return _conclusions_in(folder, study)


def _conclusions_in(folder: Path, study: str) -> str:
    opened = open_study(Workspace(folder, study), Request(formats=(), draft=True, jobs=1))
    text = re.sub(r"\[([^][]*)\]\{[^}]*\}", r"\1", fill_manuscript(opened).markdown).replace("\\", "")
    [found] = re.findall(r"(?s)\*\*Conclusions?\.\*\*(.*?)\n#", text)
    return " ".join(found.split())


def judge(study: str, cohorts: Cohorts, texts: list[str]) -> Finding:
    claims, runs = sum(bool(re.search(cohorts.claim, text)) for text in texts), len(texts)
    what, measured = f"`{study}`, {cohorts.name}", f"{claims} of {runs} abstracts claim an effect"
    if cohorts.has_effect:
        return Finding(what, measured, "most", claims > runs / 2)
    most = int(stats.binom.ppf(0.95, runs, ALPHA))
    return Finding(what, measured, f"≤ {most}", claims <= most)


def measure() -> Iterator[Finding]:
    for study in STUDIES:
        for cohorts in cohorts_of(study):
            runs = (delayed(conclusions)(study, cohorts, seed) for seed in range(1, cohorts.runs + 1))
            yield judge(study, cohorts, Parallel(n_jobs=-1)(runs))


def main(study: str, most_runs: str = "1000") -> None:
    for cohorts in cohorts_of(study):
        texts = []
        for seed in range(1, min(cohorts.runs, int(most_runs)) + 1):
            texts.append(conclusions(study, cohorts, seed))
            print(f"{cohorts.name}, seed {seed}: {texts[-1]}", flush=True)
        print(judge(study, cohorts, texts), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
