"""List the freezes and versions, and what is out of date."""

import argparse

from studyreport.commands import DONE
from studyreport.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It changes nothing. It hashes the working files and the versions; verify checks the rest."


def run(workspace: Workspace, args: argparse.Namespace) -> int:
    from studyreport.review.status import status_lines

    workspace.require_study()
    print(*status_lines(workspace), sep="\n")
    return DONE
