"""Build a version of the manuscript from a freeze."""

import argparse
import sys

from studyreport.commands import CHECK_FAILED, DONE
from studyreport.errors import progress
from studyreport.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--freeze", metavar="NAME", help="the freeze to use (default: the latest)")
    parser.add_argument("--to", default="html,pdf,docx", metavar="FORMATS", help="any of html,pdf,docx, or none")
    parser.add_argument("--style", help="apa, jama, nejm, lancet or ieee (default: the plan's)")
    parser.add_argument("--draft", action="store_true", help="use the working files, and overwrite draft/")
    parser.add_argument("--rebuild", action="store_true", help="force a new version, computed without the cache")
    parser.add_argument("--engine", default="pandoc", help="pandoc (built in) or quarto")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run per-participant steps on this Dask scheduler")


def run(workspace: Workspace, args: argparse.Namespace) -> int:
    from studyreport.build import build_report
    from studyreport.pipeline.request import Request

    formats = () if args.to == "none" else tuple(dict.fromkeys(name.strip().lower() for name in args.to.split(",")))
    request = Request(
        formats, args.freeze, args.style, args.draft, args.engine, args.jobs, args.scheduler, args.rebuild
    )
    outcome = build_report(workspace, request)
    print(f"{'Wrote' if outcome.created else 'Up to date:'} {workspace.name_of(outcome.path)}/")
    if outcome.created and outcome.version.has("changes.html"):
        progress(f"What changed: {workspace.name_of(outcome.path / 'changes.html')}")
    for claim in outcome.failed_claims:
        place = f"{claim['template']}, line {claim['line']}"
        why = claim["condition"] + ", which rests on a value that is not estimable" * claim.get("unknown", False)
        print(f'error: {place}: the claim "{claim["text"]}" does not hold ({why}).', file=sys.stderr)
    return CHECK_FAILED if outcome.failed_claims else DONE
