"""Why two versions differ, apart from their data: the written files, the style and the software."""

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from studyreport.corrections import corrections_since, explaining
from studyreport.discrepancy import Discrepancy
from studyreport.files import line_end_variants
from studyreport.pipeline.sources import INPUTS, Sources
from studyreport.present.text import plural
from studyreport.review.changes.results import ResultChanges
from studyreport.review.changes.side import Side
from studyreport.workspace import Workspace


@dataclass(frozen=True)
class Cause:
    """`kind` is data, dictionary, plan, template, file, style, software or correction. `edits` are lines of a diff."""

    kind: str
    summary: str
    edits: list[str] = field(default_factory=list)


def find_causes(workspace: Workspace, old: Side, new: Side, results: ResultChanges) -> list[Cause]:
    return [
        *_corrections(workspace, old, new, [*results.changed, *results.added, *results.removed]),
        *_data(old, new),
        *_written_files(workspace, old, new),
        *_settings(old, new),
    ]


def _corrections(workspace: Workspace, old: Side, new: Side, results: list[str]) -> Iterator[Cause]:
    """The versions may have been named in either order."""
    for earlier, later in ((old, new), (new, old)) if results else ():
        made = corrections_since(earlier.record, later.record)
        for correction in explaining(made, Discrepancy(workspace, earlier.ledger, results)):
            yield Cause("correction", f"studyreport was corrected since {earlier.name}. {correction.summary}")


def _data(old: Side, new: Side) -> Iterator[Cause]:
    then, now = old.ledger["freeze"], new.ledger["freeze"]
    names = " → ".join(f"freeze {data['name']}" if data["name"] else "the working files" for data in (then, now))
    if then["sha256"] != now["sha256"]:
        yield Cause("data", names)
    elif then["name"] != now["name"]:
        yield Cause("data", f"{names}, with the same bytes")


def _written_files(workspace: Workspace, old: Side, new: Side) -> Iterator[Cause]:
    then, now = Sources(workspace, old.path / INPUTS), Sources(workspace, new.path / INPUTS)
    kinds = {now.dictionary_name: "dictionary", now.plan_name: "plan"}
    for name in old.record["inputs"] | new.record["inputs"]:
        hashes = old.record["inputs"].get(name), new.record["inputs"].get(name)
        if hashes[0] == hashes[1]:
            continue
        kind = kinds.get(name, "template" if name.startswith("templates/") else "file")
        before, after = then.optional(name), now.optional(name)
        if None in hashes:
            yield Cause(kind, f"{name} is {'new' if hashes[1] else 'no longer used'}")
        elif before is None or after is None or b"\0" in before + after:
            yield Cause(kind, f"{name} changed")
        elif after not in line_end_variants(before):
            edits = _edits(before, after)
            added, removed = (sum(line.startswith(sign) for line in edits) for sign in "+-")
            yield Cause(kind, f"{name}: {added} {plural('line', added)} added, {removed} removed", edits)


def _edits(before: bytes, after: bytes) -> list[str]:
    old, new = (content.decode("utf-8-sig", errors="replace").splitlines() for content in (before, after))
    return list(difflib.unified_diff(old, new, n=1, lineterm=""))[2:]


def _settings(old: Side, new: Side) -> Iterator[Cause]:
    if old.record["style"] != new.record["style"]:
        yield Cause("style", f"{old.record['style']} → {new.record['style']}")
    then, now = old.record["built_with"], new.record["built_with"]
    libraries = (side.record.get("custom_libraries", {}) | side.ledger["software"] for side in (old, new))
    software = [f"{name} {was} → {is_}" for name, was, is_ in library_differences(*libraries)]
    if not software and then["code"] != now["code"]:
        software.append("studyreport's own code")
    if then["engine"] != now["engine"]:
        software.append(f"engine {then['engine']} → {now['engine']}")
    if software:
        yield Cause("software", "; ".join(software))


def library_differences(then: Mapping[str, str], now: Mapping[str, str]) -> list[tuple[str, str, str]]:
    """Each library of `then` whose version differs now, with both versions. The first release recorded fewer."""
    return [(name, old, now.get(name, "absent")) for name, old in then.items() if old != now.get(name)]
