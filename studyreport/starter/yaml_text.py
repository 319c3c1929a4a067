"""Writes the commented dictionary and the starter plan."""

import json
import re
from collections.abc import Iterator
from typing import Any

from studyreport.starter.findings import DraftTable

PLAIN_SCALAR = re.compile(r"(?!(null|true|false|yes|no|on|off|y|n)$)[^\W\d]([\w ./-]*\w)?", re.IGNORECASE)
# YAML allows none of these as they are, or takes them for the end of a line.
UNPRINTABLE = re.compile("[\x7f-\xa0\u2000-\u200f\u2028\u2029\u202f\u205f\u3000\ufeff\ufffe\uffff]")
DICTIONARY_HEAD = """\
# yaml-language-server: $schema=dictionary.schema.json
# A draft. "guessed" marks a type or levels taken from the values; "CHECK" marks what could make a table wrong.
# The first level is the reference and the last is the event. To label levels, write {code: Label, code: Label}.
format: 1
tables:
"""
PLAN_HEAD = """\
# yaml-language-server: $schema=../plan.schema.json
format: 1
title: {title}
style: apa  # or jama, nejm, lancet, ieee
seed: 1
"""
PLAN_COMMENTS = {"by": "guessed", "# by": "to compare groups, name their column and take it out of 'variables'"}
PLAN_EXAMPLE = "  # primary: {kind: compare, data: TABLE, outcome: COLUMN, by: COLUMN}"


def _yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_yaml, value)) + "]"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str) and (PLAIN_SCALAR.fullmatch(value)):
        return value
    return UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", json.dumps(value, ensure_ascii=False))


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _comments(doubts: list[str], notes: list[str], indent: int) -> list[str]:
    marked = [*(("CHECK", doubt) for doubt in doubts), *(("Note", note) for note in notes)]
    return [f"{' ' * indent}# {mark}: {one_line(text)}." for mark, text in marked]


def dictionary_text(tables: list[DraftTable]) -> tuple[str, list[tuple[int, str, str]]]:
    """The text, and each doubt with the line and the name of its table or column."""
    lines, doubts = DICTIONARY_HEAD.splitlines(), []
    for table in tables:
        lines += [*_comments(table.doubts, table.notes, 2), f"  {table.name}:"]
        doubts += [(len(lines), table.name, one_line(doubt)) for doubt in table.doubts]
        lines += [f"    {key}: {_yaml(value)}{'  # guessed' * (key == 'key')}" for key, value in table.keys.items()]
        lines.append("    columns:")
        for name, guess in table.columns.items():
            lines += _comments(guess.doubts, guess.notes, 6)
            lines.append(f"      {_yaml(name)}: {_yaml(guess.entry)}{'  # guessed' * guess.guessed}")
            doubts += [(len(lines), one_line(name), one_line(doubt)) for doubt in guess.doubts]
    return "\n".join(lines) + "\n", doubts


def plan_text(study: str, tables: list[DraftTable]) -> str:
    steps = [line for table in tables for name, step in table.steps.items() for line in _section(name, step)]
    analyses: list[str] = []
    for table in tables:
        if table.table_one:
            name = f"table_one_{table.name}"[:60] if analyses else "table_one"
            analyses += _section(name, {"kind": "table_one"} | table.table_one)
    lines = ["", "derive:", *steps] if steps else []
    lines += ["", "analyses:", *analyses, "", PLAN_EXAMPLE] if analyses else ["", "analyses: {}"]
    return PLAN_HEAD.format(title=_yaml(study)) + "\n".join(lines) + "\n"


def _section(name: str, options: dict[str, Any]) -> Iterator[str]:
    yield f"  {name}:"
    for key, value in options.items():
        if key == "variables":
            yield from (f"    {key}:", *(f"      - {_yaml(item)}" for item in value))
        elif key == "columns":
            yield from (f"    {key}:", *(f"      {_yaml(column)}: {_yaml(item)}" for column, item in value.items()))
        else:
            yield f"    {key}: {_yaml(value)}" + (f"  # {PLAN_COMMENTS[key]}" if key in PLAN_COMMENTS else "")
