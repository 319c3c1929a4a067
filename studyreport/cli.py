"""The command line. Each module of `studyreport.commands` is one command."""

import argparse
import gc
import importlib
import os
import pkgutil
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from studyreport import __version__, commands
from studyreport.commands import BAD_INPUT, CLOSED_PIPE, INTERRUPTED
from studyreport.errors import InputError
from studyreport.machine import MachineFault, machine_faults
from studyreport.terminal import spell_out_missing_characters
from studyreport.workspace import ALLOW_OUTSIDE, Workspace


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="studyreport",
        description="A data dictionary, an analysis plan and frozen data in; a versioned manuscript out.",
        epilog="Exit status: 0 done, 1 a check failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"studyreport {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"studyreport.commands.{found.name}")
        subparser = subparsers.add_parser(found.name, help=module.__doc__, description=module.__doc__)
        subparser.add_argument("study", metavar="STUDY")
        subparser.add_argument("--allow-outside", action="store_true", help="let paths leave the workspace")
        subparser.set_defaults(command=module.run)
        module.add_arguments(subparser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    try:
        args = make_parser().parse_args(argv)
        if args.allow_outside:
            os.environ[ALLOW_OUTSIDE] = "1"
        with machine_faults():
            return args.command(Workspace(Path(), args.study), args)
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:
        # A reader such as `head` has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    except MachineFault as fault:
        print(f"error: {fault}", file=sys.stderr)
        return BAD_INPUT
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}. Earlier freezes and versions are untouched.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted. The next run goes on from the work that was finished.", file=sys.stderr)
        return INTERRUPTED


def program() -> int:
    """`main` in a process of its own, where the garbage collector need not sweep the libraries again and again."""
    _allow_accents_in_file_names()
    spell_out_missing_characters()
    gc.set_threshold(100_000)
    status = main()
    # The work is done. Ctrl-C could now only spoil the ending of the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()
    return status


def _allow_accents_in_file_names() -> None:
    """Python fixes their encoding as it starts, so in ASCII it has to start again."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], {**os.environ, "PYTHONUTF8": "1"})
