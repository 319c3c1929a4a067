"""Lays out a new study in a workspace. Nothing that is there already is replaced."""

import re
from pathlib import Path

from studyreport.errors import InputError, suggest
from studyreport.examples.provide import EXAMPLES
from studyreport.files import decode_source, write_atomically
from studyreport.software import PACKAGE
from studyreport.workspace import Workspace

MAKEFILE = """\
STUDY ?= {study}
STUDYREPORT ?= studyreport

.PHONY: report freeze audit diff verify status

report freeze audit diff verify status:
\t$(STUDYREPORT) $@ $(STUDY) $(ARGS)
"""
IGNORED = ["/data/", "/.studyreport/", "/reports/*/draft/", "/reports/*/.building-*/"]
ATTRIBUTES = ["/reports/*/v[0-9]*/** -text", "/reports/*/freezes/** -text"]


def example_files(workspace: Workspace, example: str) -> dict[Path, bytes]:
    if example not in EXAMPLES:
        raise InputError(f"--example: there is no example '{example}'. {suggest(example, EXAMPLES)}")
    # A wheel carries the studies inside the package; a checkout has them at its root.
    packaged = PACKAGE / "examples" / "studies"
    shipped = Workspace(packaged if packaged.is_dir() else PACKAGE.parent, example)
    files = {workspace.dictionary: shipped.dictionary, workspace.template: shipped.template}
    files |= {workspace.reports / path.name: path for path in shipped.reports.glob("[!.]*") if path.is_file()}
    return {target: source.read_bytes() for target, source in files.items() if source.exists()}


def refuse_existing(workspace: Workspace) -> None:
    for path in (workspace.dictionary, workspace.plan):
        if path.exists():
            raise InputError(f"{workspace.name_of(path)} exists already. Pick another name for the study, or move it.")


def lay_out(workspace: Workspace, files: dict[Path, bytes], originals: list[Path]) -> list[str]:
    """Write `files`, a Makefile and git's settings, which also ignore the `originals`. Returns the names of `files`."""
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(
                f"{workspace.name_of(path)} exists with other content. Move it, or pick another study name."
            )
    _ignore(workspace, originals)
    _add_lines(workspace.root / ".gitattributes", "These are known by their hashes: keep their line ends", ATTRIBUTES)
    for path, content in files.items():
        write_atomically(path, content)
    if not (makefile := workspace.root / "Makefile").exists():
        write_atomically(makefile, MAKEFILE.format(study=workspace.study).encode())
    return [workspace.name_of(path) for path in files]


def _ignore(workspace: Workspace, originals: list[Path]) -> None:
    root = workspace.root.resolve()
    inside = [original.resolve().relative_to(root) for original in originals if original.resolve().is_relative_to(root)]
    wanted = IGNORED + ["/" + re.sub(r"[*?\[\\]", r"\\\g<0>", original.as_posix()) for original in inside]
    _add_lines(workspace.root / ".gitignore", "Participants' data, and what studyreport makes again", wanted)


def _add_lines(path: Path, comment: str, wanted: list[str]) -> None:
    content = path.read_bytes() if path.exists() else b""
    if lacking := [line for line in wanted if line not in decode_source(content, path.name).splitlines()]:
        added = "\n".join([f"# {comment}", *lacking, ""])
        write_atomically(path, content + b"\n" * bool(content) + added.encode())
