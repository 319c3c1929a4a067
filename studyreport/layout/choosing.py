"""Chooses and orders the rows and columns of a table."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from studyreport.errors import KeyPath
from studyreport.layout.keyed import ESTIMATE, STATISTIC, Axis, Entry, Level
from studyreport.layout.sheet import Sheet, Warn, parts_of, picks, refuse_ambiguous_code
from studyreport.layout.tree import Node, placed, tree

# The name of the groups' sizes, in headings or in rows of their own.
SIZES = "sizes"


def reveal(sheet: Sheet, names: Iterable[str]) -> Sheet:
    """What is printed only on request is requested by its own name."""
    names = list(names)

    def revealed(entry: Entry) -> Entry:
        for level in [level for level in entry.levels if level.wanted != "always"]:
            parts = (part for name in names if picks(name, entry.names) for part in parts_of(name, entry.names))
            if not level.own_names.isdisjoint(parts):
                entry = entry.swapped(level, replace(level, wanted="always"))
        return entry

    return sheet.holding(map(revealed, sheet.entries)) if names else sheet


def _unsized(path: Sequence[Level]) -> tuple[Level, ...]:
    return tuple(replace(level, size=None, detail="") if level.size else level for level in path)


def hide(sheet: Sheet, names: Sequence[str], path: KeyPath) -> Sheet:
    hidden = set()
    if SIZES in names:
        sheet = sheet.holding(entry.placed_at(_unsized(entry.down), _unsized(entry.across)) for entry in sheet.entries)
    for position, name in enumerate(names):
        found = [] if name == SIZES else sheet.find(name, (*path, position))
        refuse_ambiguous_code(name, found, (*path, position))
        hidden |= {id(entry) for entry in found}
    return sheet.holding(entry for entry in sheet.entries if id(entry) not in hidden)


def choose(sheet: Sheet, axis: Axis, names: Sequence[str], path: KeyPath, warn: Warn) -> Sheet:
    """Only these rows or columns, in this order. A row comes with the rows above it and below it in the hierarchy."""
    if not names:
        return sheet
    ranks: dict[int, int] = {}
    for position, name in enumerate(names):
        found = sheet.find(name, (*path, position), warn, axis)
        refuse_ambiguous_code(name, found, (*path, position), axis)
        ranks = dict.fromkeys(map(id, found), position) | ranks
    root = tree(sheet.entries, axis)

    def rank(node: Node) -> int:
        return min(ranks.get(id(entry), len(names)) for entry in node.below)

    for node in root.walk():
        node.children = sorted((child for child in node.children if rank(child) < len(names)), key=rank)
        if axis == "across" or not node.children:
            node.own = [entry for entry in node.own if id(entry) in ranks]
    return sheet.holding(placed(root, axis))


def with_measure(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """The first of these effect sizes that a result has takes the place of its estimate."""
    chosen: dict[tuple[object, ...], Entry] = {}

    def owner(entry: Entry) -> tuple[object, ...]:
        return entry.cell.result, entry.origin

    for name in names:
        for entry in sheet.entries:
            if "estimate" in entry.cell.numbers and (level := entry.level(STATISTIC)) and name in level.own_names:
                chosen.setdefault(owner(entry), entry)
    entries = []
    for entry in sheet.entries:
        level, other = entry.level(STATISTIC), chosen.get(owner(entry))
        if level and other and level.code == ESTIMATE and (own := other.level(STATISTIC)):
            estimate = replace(own, code=ESTIMATE, aliases=(own.code, *own.aliases), wanted=level.wanted)
            entries.append(replace(entry.swapped(level, estimate), cell=other.cell))
        elif entry is not other and not (level and level.wanted == "unless_mixed"):
            entries.append(entry)
    return sheet.holding(entries) if chosen else sheet
