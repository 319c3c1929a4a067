"""`init --from`: copies of a person's data files, with a dictionary and a plan for them."""

import re
from collections.abc import Collection
from pathlib import Path

from studyreport.data.snapshot import SIMULATION_MARKER, check_size, simulated_hashes, simulation_marker
from studyreport.errors import InputError, suggest, warn
from studyreport.files import sha256
from studyreport.starter.account import account
from studyreport.starter.adam import adam_table, is_adam
from studyreport.starter.draft import draft_table
from studyreport.starter.findings import E4, Declared, DraftTable, Surveyed
from studyreport.starter.first_plan import choose_analyses
from studyreport.starter.qualtrics import is_qualtrics_export, qualtrics_table
from studyreport.starter.recordings import Recording, by_occasion, draft_recordings, is_recording, place_files
from studyreport.starter.redcap import is_redcap_dictionary, read_redcap
from studyreport.starter.redcap_export import is_redcap_export, redcap_tables
from studyreport.starter.survey import is_data_file, survey
from studyreport.starter.yaml_text import dictionary_text, plan_text
from studyreport.workspace import Workspace

SAS_CATALOGUE = ".sas7bcat"
ABOUT_THE_DATA = re.compile(r"(readme|licen[cs]e|info|changes|citation)\b", re.IGNORECASE)


def drafted_files(
    workspace: Workspace, given: list[Path], encoding: str | None = None
) -> tuple[dict[Path, bytes], list[str], list[Path]]:
    """The files to write, the account of them, and the originals. What needs checking is also warned of."""
    paths, passed = _files_among(given)
    catalogue = next((path for path in paths if path.suffix.lower() == SAS_CATALOGUE), None)
    redcap: dict[str, Declared] = {}
    found: list[tuple[Path, Surveyed]] = []
    for path in paths:
        surveyed, skipped = survey(path, catalogue, encoding) if path != catalogue else ([], [])
        passed += skipped
        for table in surveyed:
            if is_redcap_dictionary(table):
                redcap |= read_redcap(table)
            else:
                found.append((path, table))
    if not found:
        raise InputError("--from: these files describe data but hold none. Add the data file.")
    tables, sources = _draft(found, redcap)
    choose_analyses(tables)
    dictionary, doubts = dictionary_text(tables)
    name = workspace.name_of(workspace.dictionary)
    for line, subject, doubt in doubts:
        warn(f"{name}, line {line} ({subject}): {doubt}.")
    for hidden in (what for what in passed if ": hidden" in what):
        warn(f"{hidden}.")
    files = {workspace.data / place: path.read_bytes() for place, path in sources.items()}
    if simulated := simulated_hashes(sources.values()).intersection(map(sha256, files.values())):
        files[workspace.data / SIMULATION_MARKER] = simulation_marker(simulated)
    files |= {workspace.dictionary: dictionary.encode(), workspace.plan: plan_text(workspace.study, tables).encode()}
    return files, account(tables, passed, doubts, name), paths


def _files_among(given: list[Path]) -> tuple[list[Path], list[str]]:
    """A folder stands for the data files in and below it."""
    paths, passed = [], []
    for path in given:
        if path.is_dir():
            inside = [
                own
                for own in sorted(path.rglob("*"))
                if own.is_file() and "/." not in f"/{own.relative_to(path).as_posix()}"
            ]
            data = [
                own
                for own in inside
                if is_data_file(own.name) and not ABOUT_THE_DATA.match(own.name) and not own.name.startswith("~$")
            ]
            if not data:
                raise InputError(
                    f"--from: the folder {path} has no data file, such as a .csv or .xlsx. Name the files."
                )
            paths += data
            passed += [
                f"{own}: not a data file" for own in sorted(set(inside) - set(data)) if own.name != SIMULATION_MARKER
            ]
        elif path.is_file():
            paths.append(path)
        else:
            nearby = [other.name for other in path.parent.glob("*") if other.is_file()]
            raise InputError(f"--from: {path} is not a file. {suggest(path.name, nearby) if nearby else ''}".strip())
    for path in paths:
        check_size(path.stat().st_size, str(path))
    return list(dict.fromkeys(paths)), passed


def _draft(found: list[tuple[Path, Surveyed]], redcap: dict[str, Declared]) -> tuple[list[DraftTable], dict[str, Path]]:
    """The tables, and each file by its place below the data folder."""
    tables: list[DraftTable] = []
    sources: dict[str, Path] = {}
    devices: dict[tuple[object, ...], list[Recording]] = {}
    for path, table in found:
        if is_recording(table):
            devices.setdefault((recording := Recording(path, table)).layout, []).append(recording)
            continue
        _place(sources, {path.name: path})
        for part in _by_system(table, redcap):
            tables.append(draft_table(_table_name(part.name, [other.name for other in tables]), part))
    occasions = [
        (occasion, own) for recordings in devices.values() for occasion, own in by_occasion(recordings).items()
    ]
    for occasion, recordings in occasions:
        first = recordings[0].found
        is_e4 = first.system == E4
        stem = f"{first.name if is_e4 else first.system or 'recordings'} {occasion}"
        name = _table_name(stem, [other.name for other in tables])
        pattern, places = place_files(recordings, "e4" if is_e4 else name)
        placed = set(places.values())
        if clashing := [str(recording.path) for recording in recordings if recording.path not in placed]:
            raise InputError(f"--from: {clashing[0]} and another file would be one participant's. Rename one.")
        _place(sources, places)
        tables.append(draft_recordings(name, recordings, pattern))
        if occasion:
            tables[-1].doubts.append(
                f"the files of '{occasion}' are a table of their own, since their ids recur with other occasions. If "
                "every file is another person's, give each a name without a separator, in one folder"
            )
    return tables, sources


def _place(sources: dict[str, Path], places: dict[str, Path]) -> None:
    taken = {place.casefold(): path for place, path in sources.items()}
    for place, path in places.items():
        if taken.setdefault(place.casefold(), path) != path:
            raise InputError(f"--from: two files are named {path.name}. Rename one.")
    sources |= places


def _by_system(table: Surveyed, redcap: dict[str, Declared]) -> list[Surveyed]:
    if is_qualtrics_export(table):
        return [qualtrics_table(table)]
    if is_redcap_export(table, redcap):
        return redcap_tables(table, redcap)
    return [adam_table(table) if is_adam(table) else table]


def _table_name(wanted: str, taken: Collection[str]) -> str:
    stem = re.sub(r"\W+", "_", wanted.lower()).strip("_")[:40]
    stem = stem if stem[:1].isalpha() and stem not in ("null", "true", "false") else f"table_{stem}"
    return f"{stem}_{len(taken) + 1}" if stem in taken else stem
