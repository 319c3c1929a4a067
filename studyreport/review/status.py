"""A study's freezes and versions, and what a new freeze or report would take in."""

from collections.abc import Iterator, Sequence

from studyreport.data.freezes import Freeze, list_freezes
from studyreport.errors import InputError
from studyreport.files import NewerFormat
from studyreport.pipeline.custom_code import changed_imports, unclear_imports
from studyreport.pipeline.request import FORMATS
from studyreport.pipeline.sources import Sources
from studyreport.present.text import counted, some_of
from studyreport.software import code_fingerprint
from studyreport.versions import Version, list_versions, state_of_files
from studyreport.workspace import Workspace


def status_lines(workspace: Workspace) -> list[str]:
    freezes, versions = list_freezes(workspace), list_versions(workspace)
    due = list(_due(workspace, freezes, versions))
    return [
        "Freezes",
        *_aligned([_freeze_row(freeze) for freeze in freezes]),
        "\nVersions",
        *_aligned([_version_row(version) for version in versions]),
        "\nTo do" if due else f"\n{versions[-1].name} is up to date.",
        *(f"  {line}" for line in due),
    ]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows] or ["  none"]


def _freeze_row(freeze: Freeze) -> list[str]:
    manifest, absent = freeze.manifest, freeze.absent_files()
    rows = sum(entry["rows"] or 0 for entry in manifest["files"].values())
    notes = ["simulated"] * manifest["simulated"] + [f"{counted(len(absent), 'file')} not in the store"] * bool(absent)
    size = f"{counted(len(manifest['files']), 'file')}, {counted(rows, 'row')}"
    return [freeze.name, manifest["date"][:10], size, manifest["sha256"][:12], "; ".join(notes)]


def _readable(version: Version) -> bool:
    try:
        return bool(version.record)
    except NewerFormat:
        raise
    except InputError:
        return False


def _version_row(version: Version) -> list[str]:
    if not _readable(version):
        return [version.name, "", "", "", "version.json is missing or damaged"]
    formats = ", ".join(suffix for suffix in FORMATS if version.has(f"manuscript.{suffix}")) or "results only"
    failed = counted(len(version.failed_claims), "failed claim") if version.failed_claims else ""
    record = version.record
    return [version.name, record["date"][:10], f"freeze {record['built_with']['freeze']}", formats, failed]


def _due(workspace: Workspace, freezes: list[Freeze], versions: list[Version]) -> Iterator[str]:
    study = workspace.study
    if freezes and (moved := freezes[-1].moved_on()):
        yield (
            f"The working files have changed since freeze {freezes[-1].name} ({some_of(moved, 'files')}). "
            f"Run 'studyreport freeze {study}'."
        )
    if lacking := [freeze.name for freeze in freezes if freeze.absent_files()]:
        yield f"The store lacks files of {', '.join(lacking)}. Run 'studyreport restore {study} --from FOLDER'."
    if not versions:
        yield f"There is no version yet. Run 'studyreport report {study}'."
        return
    for version in versions:
        yield from _damage(workspace, version)
    latest = versions[-1]
    if not _readable(latest):
        return
    if reasons := _outdated_by(workspace, latest, freezes):
        yield f"{latest.name} is out of date: {'; '.join(reasons)}. Run 'studyreport report {study}'."
    elif places := unclear_imports(latest.record):
        yield f"What {places[0]} imports may have changed. Run 'studyreport report {study}' to find out."
    for claim in latest.failed_claims:
        place = f"{claim['template']}, line {claim['line']}"
        yield f'In {latest.name}, the claim "{claim["text"]}" does not hold ({place}).'


def _damage(workspace: Workspace, version: Version) -> Iterator[str]:
    folder = workspace.name_of(version.path)
    if not _readable(version):
        yield f"Restore {folder}/ from git or a backup."
    elif faults := state_of_files(version).problems:
        yield (
            f"{version.name} is not as it was written: {some_of(faults, 'files')}. "
            f"Copy any edits out, and restore {folder}/ from git or a backup."
        )


def _outdated_by(workspace: Workspace, version: Version, freezes: list[Freeze]) -> list[str]:
    built_with = version.record["built_with"]
    sources = Sources(workspace, workspace.root)
    changed = sources.differing(version.record["inputs"])
    changed = changed or [f"the module {name}" for name in changed_imports(sources, version.record)]
    reasons = [f"{name} has changed" for name in changed]
    if freezes and freezes[-1].name != built_with["freeze"]:
        reasons.insert(0, f"the latest freeze is {freezes[-1].name}")
    if built_with["code"] != code_fingerprint():
        reasons.append("the software has changed")
    return reasons
