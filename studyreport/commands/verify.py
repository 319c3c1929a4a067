"""Check a version's hashes, and that its own freeze and plan reproduce its results."""

import argparse

from studyreport.commands import CHECK_FAILED, DONE
from studyreport.errors import InputError
from studyreport.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("version", nargs="?", metavar="VERSION", help="such as v2 (default: the latest)")
    parser.add_argument("--jobs", type=int, metavar="N", help="worker processes (default: one for each core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run per-participant steps on this Dask scheduler")


def run(workspace: Workspace, args: argparse.Namespace) -> int:
    from studyreport.pipeline.request import Request
    from studyreport.review.verify import verify
    from studyreport.versions import DRAFT, open_version

    version = open_version(workspace, args.version)
    if version.name == DRAFT:
        raise InputError("A draft has no frozen data to rebuild it from. Name a version, such as v1.")
    verdict = verify(workspace, version, Request((), jobs=args.jobs, scheduler=args.scheduler))
    findings = {"ok": verdict.passed, "note": verdict.notes, "FAILED": verdict.problems, "cause": verdict.causes}
    for label, lines in findings.items():
        for line in lines:
            print(f"{label:<7}{line}")
    print(f"{version.name} is {'NOT ' * bool(verdict.problems)}verified.")
    if verdict.causes:
        print(
            f"Its files stay as they are. Run 'studyreport report {workspace.study}', then 'diff', to see what changes."
        )
    return CHECK_FAILED if verdict.problems else DONE
