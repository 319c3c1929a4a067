"""Every number of a version in one long CSV file, a row for each."""

import csv
import io
from collections.abc import Iterator, Mapping
from typing import Any

from studyreport.render.table_files import as_text_cell
from studyreport.review.numbers import numbers_in, numbers_of_result
from studyreport.stats.result import Scope

HEADINGS = ("analysis", "result", "scope", "variable", "test", "group", "group_label", "level", "statistic", "value")
LIMITS = {"ci.0": "ci_low", "ci.1": "ci_high", "df.0": "df", "df.1": "df2"}
# A group's numbers that are kept by the level of a category.
BY_LEVEL = {"counts": "count", "shares": "share"}


def statistics_csv(ledger: Mapping[str, Any]) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([*HEADINGS, *["simulated"] * ledger["simulated"]])
    for analysis in ledger["analyses"].values():
        for id_ in analysis["results"]:
            result = ledger["results"][id_]
            keys = [analysis["name"], id_, Scope(**result["scope"] or {}).text, result["label"], result["test"]]
            texts = [as_text_cell(key or "") for key in keys]
            for *own, value in _statistics(result):
                writer.writerow([*texts, *map(as_text_cell, own), repr(value + 0), *["true"] * ledger["simulated"]])
    return stream.getvalue().encode("utf-8-sig")


def _statistics(result: Mapping[str, Any]) -> Iterator[tuple[str, str, str, str, float]]:
    """The group's code and label, the level, the statistic's name and its value."""
    details = dict(result["details"])
    overall = details.pop("overall") if isinstance(details.get("overall"), Mapping) else None
    for path, value in numbers_of_result({**result, "groups": None, "details": details}).items():
        if value is not None:
            name = path.removeprefix("effects.").removeprefix("details.")
            ending = next((end for end in LIMITS if f".{name}".endswith(f".{end}")), None)
            yield "", "", "", name.removesuffix(ending) + LIMITS[ending] if ending else name, value
    for group in [*result["groups"], *([{"level": "overall", "label": "Overall", **overall}] if overall else [])]:
        keys = str(group.get("level", "")), str(group.get("label", ""))
        for name, stored in group.items():
            if name in BY_LEVEL and isinstance(stored, Mapping):
                yield from (
                    (*keys, level, BY_LEVEL[name], value) for level, value in stored.items() if value is not None
                )
            else:
                yield from ((*keys, "", path, value) for path, value in numbers_in(stored, name) if value is not None)
