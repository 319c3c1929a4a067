"""All that changed between two versions, as one object for the page, the terminal and JSON."""

from dataclasses import dataclass
from typing import Any

from studyreport.files import FORMAT
from studyreport.present.text import plain
from studyreport.review.changes.causes import Cause, find_causes
from studyreport.review.changes.data_counts import DataChange
from studyreport.review.changes.results import ResultChanges, compare_claims, compare_results
from studyreport.review.changes.side import Side
from studyreport.review.changes.tables import TableChange, compare_tables
from studyreport.stats.result import to_json
from studyreport.workspace import Workspace

HEADLINE_FIELDS = ("test", "estimate", "ci", "p", "p_adjusted", "n", "reason")


@dataclass(frozen=True)
class Comparison:
    old: Side
    new: Side
    claims: list[dict[str, Any]]
    results: ResultChanges
    causes: list[Cause]
    data: list[DataChange]
    tables: list[TableChange]


def data_differ(old: Side, new: Side) -> bool:
    return old.ledger["freeze"]["sha256"] != new.ledger["freeze"]["sha256"]


def compare(workspace: Workspace, old: Side, new: Side) -> Comparison:
    data = []
    if data_differ(old, new):
        # It needs pandas, which a version after an edit to the prose does not.
        from studyreport.review.changes.data import compare_data

        data = compare_data(workspace, old, new)
    results = compare_results(old.ledger, new.ledger)
    return Comparison(
        old,
        new,
        compare_claims(old.record["claims"], new.record["claims"]),
        results,
        find_causes(workspace, old, new, results),
        data,
        compare_tables(old.tables, new.tables),
    )


def as_json(comparison: Comparison) -> dict[str, Any]:
    sides = {"old": comparison.old, "new": comparison.new}

    def headline(side: Side, name: str) -> dict[str, Any]:
        return {field: side.ledger["results"][name][field] for field in HEADLINE_FIELDS}

    return {
        "format": FORMAT,
        **{when: side.name for when, side in sides.items()},
        "claims": comparison.claims,
        **to_json(comparison.results),
        "values": {
            name: {when: headline(side, name) for when, side in sides.items()} for name in comparison.results.changed
        },
        "causes": to_json(comparison.causes),
        "data": to_json(comparison.data),
        "tables": {table.name: _table_json(table) for table in comparison.tables},
    }


def _table_json(table: TableChange) -> dict[str, Any]:
    cells = [
        {
            "row": row,
            "column": column,
            "shows": cell.shows,
            "old": cell.old and {"text": plain(cell.old.text), "values": cell.old.values},
            "new": cell.new and {"text": plain(cell.new.text), "values": cell.new.values},
        }
        for row, column, cell in table.cells()
    ]
    return {
        "status": "changed" if table.old and table.new else "added" if table.new else "removed",
        "cells": cells,
        "wording": [{"old": plain(old), "new": plain(new)} for old, new in table.wording()],
    }
