"""Writes what changed since the version before into a version's folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from studyreport.errors import InputError, warn
from studyreport.files import NewerFormat
from studyreport.machine import machine_faults
from studyreport.pipeline.study import Study
from studyreport.review.changes.comparison import compare
from studyreport.review.changes.manuscripts import WORD_REDLINE, make_redline
from studyreport.review.changes.page import changes_page, page_of
from studyreport.review.changes.side import Side
from studyreport.review.page import html_page
from studyreport.versions import Version, list_versions
from studyreport.workspace import Workspace
from studyreport.written import write_over_ours

PAGE = "changes.html"


def write_changes(study: Study, name: str, record: dict[str, Any], folder: Path) -> None:
    """`folder` is about to become the version `name`. Damage to the version before does not stop it."""
    workspace = study.sources.workspace
    for earlier in list_versions(workspace)[-1:]:
        try:
            with machine_faults():
                write_comparison(workspace, Side.of(earlier), Side(name, folder, record, study.ledger), folder)
        except NewerFormat:
            raise
        except InputError as error:
            warn(f"{name} cannot be compared with {earlier.name}: {error}")
            excuse = f"<p>{earlier.name} or its freeze has missing or damaged files. Run verify, and then diff.</p>"
            (folder / PAGE).write_bytes(html_page(f"{name} was not compared with {earlier.name}", excuse).encode())


def write_comparison(workspace: Workspace, old: Side, new: Side, folder: Path) -> list[Path]:
    comparison = compare(workspace, old, new)
    homes = workspace.reports / old.name, workspace.reports / new.name
    redline = make_redline(old, new, homes, homes[1] if folder == new.path else folder)
    files = {PAGE: changes_page(comparison, redline.html).encode(), WORD_REDLINE: redline.word}
    made = {folder / name: content for name, content in files.items() if content}
    if folder == new.path:
        for path, content in made.items():
            path.write_bytes(content)
    else:
        write_over_ours(workspace, made, ", or name another folder")
    return list(made)


def add_redline(workspace: Workspace, version: Version, folder: Path) -> None:
    """For a version that gets its manuscript late, in `folder`. Its changes.html stays as it is."""
    versions = list_versions(workspace)
    before = versions[: versions.index(version)]
    if not before or version.has(WORD_REDLINE):
        return
    try:
        old = Side.of(before[-1])
    except InputError:
        return
    new = replace(Side.of(version), path=folder)
    redline = make_redline(old, new, (old.path, version.path), version.path)
    if redline.word:
        (folder / WORD_REDLINE).write_bytes(redline.word)
        (folder / "redline.html").write_bytes(page_of(old, new, redline.html).encode())
