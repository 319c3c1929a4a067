"""Checks that a version is as it was written, and that its own freeze, plan and dictionary reproduce its results."""

import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from studyreport.cache import Cache
from studyreport.corrections import corrections_since, explaining
from studyreport.data.freezes import Freeze, find_freeze
from studyreport.data.restoring import lacking_files, restore_absent
from studyreport.data.snapshot import frozen_path
from studyreport.discrepancy import Discrepancy
from studyreport.errors import InputError
from studyreport.examples.provide import provide_data
from studyreport.files import NewerFormat, fingerprint
from studyreport.leftovers import remove_leftovers, scratch_folder
from studyreport.machine import machine_faults
from studyreport.pipeline.freezing import dictionary_of
from studyreport.pipeline.request import Request
from studyreport.pipeline.sources import INPUTS, Sources
from studyreport.pipeline.study import Study
from studyreport.present.text import counted, some_of
from studyreport.review.changes.causes import library_differences
from studyreport.review.numbers import Tolerance, numbers_in, numbers_of_result
from studyreport.software import changed_libraries, code_fingerprint, library_versions
from studyreport.versions import Version, state_of_files
from studyreport.workspace import Workspace

TOLERANCE = Tolerance(relative=1e-6, absolute=1e-12)


@dataclass
class Verdict:
    """Only `problems` make a version fail. `causes` are the corrections that explain them."""

    passed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    causes: list[str] = field(default_factory=list)


def verify(workspace: Workspace, version: Version, request: Request) -> Verdict:
    verdict = Verdict()
    with workspace.lock():
        remove_leftovers(workspace)
        try:
            with machine_faults():
                _check_files(workspace, version, verdict)
                _check_software(version, verdict)
                freeze = _check_manifest(workspace, version, verdict)
                _check_store(freeze, version, verdict)
                _check_results(freeze, version, request, verdict)
        except NewerFormat:
            raise
        except InputError as error:
            verdict.problems += error.problems
            verdict.notes.append("The results were not compared.")
    return verdict


def _check_files(workspace: Workspace, version: Version, verdict: Verdict) -> None:
    state = state_of_files(version)
    problems = [f"{workspace.name_of(version.path / file)} {fault}." for file, fault in state.faults.items()]
    verdict.problems += problems
    if not problems:
        verdict.passed.append(f"The {len(version.record['files'])} files of {version.name} are as they were written.")
    if state.converted:
        verdict.notes.append(
            f"Only line ends differ in {some_of(state.converted, 'files')}; git may have converted them."
        )
    if state.foreign:
        verdict.notes.append(f"Not part of {version.name}: {some_of(state.foreign, 'files')}.")


def _check_software(version: Version, verdict: Verdict) -> None:
    differences = library_differences(version.ledger["software"], library_versions())
    differences += changed_libraries(version.record.get("custom_libraries", {}))
    verdict.notes += [f"{name} was {then}, and is {now} here." for name, then, now in differences]
    if not differences and version.record["built_with"]["code"] != code_fingerprint():
        verdict.notes.append("studyreport's own code differs, though its version number is the same.")


def _check_manifest(workspace: Workspace, version: Version, verdict: Verdict) -> Freeze:
    built_with = version.record["built_with"]
    path = workspace.freezes / f"{built_with['freeze']}.json"
    if not path.is_file() or not (freeze := find_freeze(workspace, built_with["freeze"])):
        raise InputError(f"{workspace.name_of(path)} is missing. Restore it from git or a backup.")
    if freeze.snapshot.digest != built_with["data"]:
        raise InputError(f"{freeze.manifest_name} names other data than {version.name} was built from.")
    if version.record.get("manifest") not in (None, fingerprint(freeze.manifest)):
        verdict.problems.append(f"{freeze.manifest_name} was altered, though it names the same data.")
    return freeze


def _check_store(freeze: Freeze, version: Version, verdict: Verdict) -> None:
    workspace, snapshot = freeze.workspace, freeze.snapshot
    if freeze.absent_files():
        provide_data(workspace, dictionary_of(Sources(workspace, version.path / INPUTS)).example)
    if restored := restore_absent(freeze):
        verdict.notes.append(f"Missing from the store, and restored by hash: {some_of(restored, 'files')}.")
    problems = []
    for file in lacking_files(freeze):
        path = frozen_path(workspace, snapshot.files[file])
        fault = "was altered" if path.is_file() else "is missing"
        problems.append(f"{snapshot.name_of(file)}: its frozen copy {workspace.name_of(path)} {fault}.")
    if problems:
        problems[-1] += f" Run 'studyreport restore {workspace.study} {freeze.name} --from FOLDER'."
        raise InputError(*problems)
    verdict.passed.append(f"Freeze {freeze.name} is whole ({counted(len(snapshot.files), 'file')}).")


def _check_results(freeze: Freeze, version: Version, request: Request, verdict: Verdict) -> None:
    workspace, scratch = freeze.workspace, scratch_folder(freeze.workspace)
    try:
        with machine_faults():
            rebuilt = Study(Sources(workspace, version.path / INPUTS), freeze.snapshot, Cache(scratch), request).ledger
    except InputError as error:
        _name_corrections(version, Discrepancy(workspace, version.ledger, refusals=error.problems), verdict)
        raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    if problems := dict(_disagreements(version.ledger, rebuilt)):
        verdict.problems += problems.values()
        _name_corrections(version, Discrepancy(workspace, version.ledger, list(problems)), verdict)
    else:
        results = counted(len(rebuilt["results"]), "result")
        verdict.passed.append(f"Rebuilt without the cache: {results}, within a relative {TOLERANCE.relative:g}.")


def _name_corrections(version: Version, discrepancy: Discrepancy, verdict: Verdict) -> None:
    # An altered file is cause enough, and no correction may excuse it.
    if state_of_files(version).faults:
        return
    for correction in explaining(corrections_since(version.record), discrepancy):
        verdict.causes.append(f"A correction to studyreport since {version.name} was built: {correction.summary}")


def _disagreements(stored: Mapping[str, Any], rebuilt: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each with the id of its result, or the name of its step."""
    for name in rebuilt["results"]:
        if name not in stored["results"]:
            yield name, f"{name} is rebuilt, but is not in results.json."
    for name, then in stored["results"].items():
        if (now := rebuilt["results"].get(name)) is None:
            yield name, f"{name} is in results.json, but is not rebuilt."
        elif then["test"] != now["test"]:
            yield name, f"{name}: the test is {then['test']} in results.json, but {now['test']} when rebuilt."
        else:
            yield from _first_difference(name, numbers_of_result(then), numbers_of_result(now))
    for name, step in stored["steps"].items():
        facts = rebuilt["steps"].get(name, {}).get("facts", {})
        yield from _first_difference(f"step {name}", dict(numbers_in(step["facts"])), dict(numbers_in(facts)))


def _first_difference(
    name: str, then: dict[str, float | None], now: dict[str, float | None]
) -> Iterator[tuple[str, str]]:
    """Numbers that only a later release stores do not count; one that replaces a null does."""
    paths = [path for path, value in then.items() if not TOLERANCE.same(value, now.get(path), path)]
    nulls = tuple(f"{path}." for path, value in then.items() if value is None)
    paths += [path for path, value in now.items() if value is not None and path.startswith(nulls)]
    if paths:
        more = f" ({len(paths) - 1} more of its numbers differ)" if paths[1:] else ""
        path = paths[0]
        yield name, f"{name}: {path} is {then.get(path)} in results.json, but {now.get(path)} when rebuilt{more}."
