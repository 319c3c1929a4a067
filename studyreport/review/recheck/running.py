"""Rebuilds a version's analysis tables, writes the script, and runs it."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from studyreport.cache import Cache
from studyreport.data.freezes import find_freeze
from studyreport.data.snapshot import working_snapshot
from studyreport.errors import InputError, progress
from studyreport.files import sha256_of_file
from studyreport.machine import check_program
from studyreport.pipeline.freezing import dictionary_of, file_layout
from studyreport.pipeline.sources import INPUTS, Sources
from studyreport.pipeline.study import Study
from studyreport.review.recheck.agreement import Agreement, compare_result
from studyreport.review.recheck.script import SCRIPT, Script
from studyreport.versions import Version
from studyreport.workspace import Workspace
from studyreport.written import is_ours, note_as_ours

RECOMPUTED = "recomputed.tsv"


@dataclass(frozen=True)
class Recheck:
    """`agreements` is None if R is not installed."""

    script: Path
    agreements: dict[str, Agreement] | None


def recheck(workspace: Workspace, version: Version) -> Recheck:
    # The exported rows are participants' data, so they stay out of the version folder, which users commit.
    home = workspace.root / ".studyreport" / "recheck" / workspace.study / version.name
    script = Script(version.ledger)
    with workspace.lock():
        runs = _reopen(workspace, version).runs
        folder = _empty_folder(workspace, home)
        try:
            script.write(runs, folder)
        finally:
            for path in folder.iterdir():
                note_as_ours(workspace, sha256_of_file(path))
        if not (rscript := shutil.which("Rscript")):
            return Recheck(folder / SCRIPT, None)
        progress("Recomputing in R")
        recomputed = _run(rscript, folder)
    agreements = {
        id_: compare_result(stored, recomputed.get(number, {}), script.skipped.get(id_))
        for number, (id_, stored) in enumerate(version.ledger["results"].items(), 1)
    }
    return Recheck(folder / SCRIPT, agreements)


def _empty_folder(workspace: Workspace, home: Path) -> Path:
    """`home`, unless someone has edited the script or saved a file there; then v1-2, v1-3, and so on."""
    folder, number = home, 1
    while not all(path.name == RECOMPUTED or is_ours(workspace, path) for path in folder.glob("*")):
        number += 1
        folder = home.with_name(f"{home.name}-{number}")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def _reopen(workspace: Workspace, version: Version) -> Study:
    sources, data = Sources(workspace, version.path / INPUTS), version.ledger["freeze"]
    if data["name"] and (freeze := find_freeze(workspace, data["name"])):
        snapshot, fix = freeze.snapshot, f"Restore the manifest of freeze {data['name']} from git or a backup."
    else:
        files, patterns, _ = file_layout(dictionary_of(sources))
        snapshot, fix = working_snapshot(workspace, files, patterns), "Build the draft again."
    if snapshot.digest != data["sha256"]:
        raise InputError(f"{workspace.name_of(version.path)} was built from other data than there is now. {fix}")
    return Study(sources, snapshot, Cache(workspace.cache))


def _run(rscript: str, folder: Path) -> dict[int, dict[str, str]]:
    """R's values, by result number and field."""
    ran = subprocess.run([rscript, SCRIPT], cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    check_program("R", ran.returncode, ran.stderr)
    if ran.returncode:
        raise InputError(
            f"{folder / SCRIPT} stopped in R, so nothing was compared. R said: {ran.stderr.strip()[-600:]}"
        )
    values: dict[int, dict[str, str]] = {}
    for line in (folder / RECOMPUTED).read_text(encoding="ascii").splitlines():
        number, path, value = line.split("\t")
        values.setdefault(int(number), {})[path] = value
    return values
