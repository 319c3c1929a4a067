"""The account with which `init` ends: who and what it found, what it used and left out, and what to check."""

from collections.abc import Iterator, Sequence

from studyreport.errors import some
from studyreport.present.text import counted
from studyreport.starter.findings import DraftTable
from studyreport.starter.yaml_text import one_line

MOST_NAMES = 12


def _names(names: Sequence[str]) -> str:
    return some(names, MOST_NAMES)


def account(
    tables: list[DraftTable], passed: list[str], doubts: list[tuple[int, str, str]], dictionary: str
) -> list[str]:
    lines = [line for table in tables for line in _of_table(table)]
    lines += [f"Not read: {what}." for what in passed]
    places = list(dict.fromkeys(f"{name} (line {line})" for line, name, _ in doubts))
    lines.append(f"To check, marked CHECK in {dictionary}: {_names(places)}." if places else "Nothing is marked CHECK.")
    return [line[: len(line) - len(line.lstrip())] + one_line(line) for line in lines]


def _of_table(table: DraftTable) -> Iterator[str]:
    rows = counted(table.rows, "row")
    found = (
        f"{rows}, each taken for a person"
        if table.people is None
        else f"{counted(table.people, 'person', 'people')} in {rows}"
    )
    yield f"{table.name} ({table.keys.get('file') or table.keys['files']}): {found}."
    if table.variables:
        yield f"  Used: {_names(table.variables)}."
    reasons: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    for name, guess in table.columns.items():
        if guess.aside:
            reasons.setdefault(guess.aside, []).append(name)
        for note in guess.notes:
            notes.setdefault(note, []).append(name)
    if reasons:
        yield "  Left out of Table 1: " + "; ".join(f"{_names(names)} ({why})" for why, names in reasons.items()) + "."
    yield from (f"  Note: {note}." for note in table.notes)
    yield from (f"  Note on {_names(names)}: {note}." for note, names in notes.items())
