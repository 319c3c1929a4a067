"""Show what changed between two versions, and why."""

import argparse
import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from studyreport.commands import DONE
from studyreport.errors import InputError, progress
from studyreport.workspace import Workspace

if TYPE_CHECKING:
    from studyreport.review.changes.side import Side


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", nargs="?", metavar="A", help="such as v1 (default: the version before the latest)")
    parser.add_argument("new", nargs="?", metavar="B", help="such as v3 or draft (default: the latest)")
    parser.add_argument("--all", action="store_true", help="do not shorten long lists")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print JSON")
    output.add_argument("--participants", action="store_true", help="also print whose rows changed, and the values")
    output.add_argument("--out", type=Path, metavar="FOLDER", help="write changes.html and changes.docx there")


def run(workspace: Workspace, args: argparse.Namespace) -> int:
    from studyreport.review.changes.comparison import as_json, compare
    from studyreport.review.changes.terminal import terminal_lines

    old, new = _sides(workspace, args.old, args.new)
    if args.out:
        _write(workspace, old, new, args.out)
    elif args.json:
        print(json.dumps(as_json(compare(workspace, old, new)), indent=1, allow_nan=False))
    else:
        print(*terminal_lines(compare(workspace, old, new), everything=args.all), sep="\n")
    if args.participants:
        _print_participants(workspace, old, new, args.all)
    return DONE


def _sides(workspace: Workspace, old: str | None, new: str | None) -> "tuple[Side, Side]":
    from studyreport.review.changes.side import Side
    from studyreport.versions import DRAFT, list_versions, open_version

    if old == DRAFT and new is None:
        old, new = open_version(workspace).name, DRAFT
    second = open_version(workspace, new)
    if old is not None:
        return Side.of(open_version(workspace, old)), Side.of(second)
    if len(versions := list_versions(workspace)) < 2:
        raise InputError(f"{workspace.study} has only {second.name}, so there is nothing to compare it with yet.")
    return Side.of(versions[-2]), Side.of(second)


def _write(workspace: Workspace, old: "Side", new: "Side", folder: Path) -> None:
    from studyreport.review.changes.writing import write_comparison

    if any((place / "version.json").exists() for place in (folder, *folder.resolve().parents)):
        raise InputError(f"--out: {folder} is in a version, whose files never change. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    written = write_comparison(workspace, old, new, folder)
    print(*(f"Wrote {path}" for path in written), sep="\n")
    if len(written) == 1:
        progress("There is no Word redline; the end of the page says why.")


def _print_participants(workspace: Workspace, old: "Side", new: "Side", everything: bool) -> None:
    from studyreport.review.changes.data import compare_data
    from studyreport.review.changes.terminal import shortened

    def tell(table: str, lines: Iterable[str]) -> None:
        print(
            f"\nParticipant-level changes in {table}", *shortened((f"  {line}" for line in lines), everything), sep="\n"
        )

    compare_data(workspace, old, new, tell)
