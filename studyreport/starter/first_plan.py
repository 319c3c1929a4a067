"""Chooses what a starter plan has: a Table 1 for each table of people, by the groups if they are plain."""

import re
from typing import Any

from studyreport.data.spellings import loose
from studyreport.starter import adam
from studyreport.starter.findings import DraftTable, Guess
from studyreport.starter.level_order import reference_of
from studyreport.starter.redcap_export import EVENT

GROUP_NAME = re.compile(
    r"(study|treatment|trial|randomi[sz]ed|rand|assigned|intervention)?[\W_]*"
    r"(arm|group|grp|treatment|treat|trt|tx|rx|allocation|randomi[sz]ation|condition|intervention)",
    re.IGNORECASE,
)
MOST_GROUPS = 6


def _labels(guess: Guess) -> dict[str, str]:
    levels = guess.entry.get("levels", {})
    return levels if isinstance(levels, dict) else {level: level for level in levels}


def choose_analyses(tables: list[DraftTable]) -> None:
    """Completes each table's `table_one`, and adds the steps that it needs."""
    subjects = [table for table in tables if _system(table) == "CDISC" and table.people == table.rows]
    subjects = [table for table in subjects if "PARAMCD" not in table.columns][:1]
    for table in tables:
        if subjects and _system(table) == "CDISC" and table is not subjects[0]:
            table.table_one, table.steps = None, {}
            table.doubts = [doubt for doubt in table.doubts if "Table 1" not in doubt]
            for guess in table.columns.values():
                guess.aside = f"it is made from {subjects[0].name}"
    columns = {table.name: {name: table.columns[name] for name in table.variables} for table in tables}
    _join_forms(tables, columns)
    for table in tables:
        if table.table_one and "variables" not in table.table_one:
            table.table_one = _by_groups(table.table_one, columns[table.name])


def _system(table: DraftTable) -> str | None:
    return table.found.system if table.found is not None else None


def _join_forms(tables: list[DraftTable], columns: dict[str, dict[str, Guess]]) -> None:
    """A person's arm and their age are often on different forms, each filled in once."""
    once = [table for table in tables if table.keys.get("only_form") and table.keys["key"] == [table.person]]
    for file in dict.fromkeys(table.keys["file"] for table in once):
        own = [table for table in once if table.keys["file"] == file]
        first = max(own, key=lambda table: table.rows)
        for table in own:
            if table is not first and columns[table.name] and first.table_one:
                options = {"data": first.table_one["data"], "with": table.name, "on": table.person}
                options |= {"suffix": f"_{table.name}"} if EVENT in table.columns else {}
                first.steps[step := f"with_{table.name}"] = {"kind": "join", **options}
                first.table_one, table.table_one = {"data": step}, None
                columns[first.name] |= columns[table.name]


def _by_groups(analysis: dict[str, Any], columns: dict[str, Guess]) -> dict[str, Any] | None:
    if not columns:
        return None
    groups = [name for name, guess in columns.items() if 2 <= len(_labels(guess)) <= MOST_GROUPS]
    named = [name for name in groups if name in adam.TREATMENTS or GROUP_NAME.fullmatch(name)]
    named += [name for name in groups if GROUP_NAME.fullmatch(columns[name].entry["label"])]
    named += [name for name in groups if {"placebo", "sham"} & set(map(loose, _labels(columns[name]).values()))]
    for name in dict.fromkeys(named):
        labels = _labels(columns[name])
        if reference_of(labels) != next(iter(labels)):
            columns[name].doubts.append(
                f"'{next(iter(labels.values()))}' is the reference, with which the other groups are compared. If "
                "another is, list it first"
            )
    by = next(iter(named), None) if len(columns) > 1 else None
    suggested = {"by": by} if by else {"# by": groups[0]} if groups else {}
    return analysis | suggested | {"variables": [name for name in columns if name != by]}
