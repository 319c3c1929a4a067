"""Start a study in this folder, from a shipped example or from your own data files."""

import argparse
from pathlib import Path

from studyreport.commands import DONE
from studyreport.workspace import Workspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--example", metavar="NAME", help="a shipped study, such as indo or tcvns")
    source.add_argument(
        "--from",
        dest="files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="data files or folders of them, with a REDCap data dictionary or a SAS format catalogue if there is one",
    )
    parser.add_argument("--encoding", type=_code_page, metavar="NAME", help="of text that is not UTF-8, such as cp1250")


def _code_page(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except LookupError:
        raise argparse.ArgumentTypeError(f"'{name}' is no encoding. Use one such as cp1250, cp1251 or cp932.") from None
    return name


def run(workspace: Workspace, args: argparse.Namespace) -> int:
    from studyreport.starter.editor_schemas import write_schemas
    from studyreport.starter.start import example_files, lay_out, refuse_existing

    refuse_existing(workspace)
    if args.files:
        from studyreport.starter.from_files import drafted_files

        files, account, originals = drafted_files(workspace, args.files, args.encoding)
    else:
        files, account, originals = example_files(workspace, args.example), [], []
    for name in lay_out(workspace, files, originals):
        print(f"Wrote {name}")
    write_schemas(workspace)
    for line in account:
        print(line)
    print(
        f"Next: {'read the dictionary and the plan, then ' * bool(args.files)}run 'studyreport report "
        f"{workspace.study}'"
    )
    return DONE
