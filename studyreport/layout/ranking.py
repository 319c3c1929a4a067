"""Sorts and filters the rows of a table by a number in them."""

import operator
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.layout.keyed import GROUPS, LINE, SECTION, STATISTIC, Entry
from studyreport.layout.options import CONDITION, Keep, Sort
from studyreport.layout.sheet import Sheet
from studyreport.layout.tree import Node, placed, tree
from studyreport.present.statistic import Number
from studyreport.present.styles import Style
from studyreport.present.text import in_sentence, listing, plain

RELATIONS = {
    ">=": (operator.ge, "at least "),
    ">": (operator.gt, "above "),
    "<=": (operator.le, "at most "),
    "<": (operator.lt, "below "),
    "==": (operator.eq, ""),
    "!=": (operator.ne, "not "),
}
ABSOLUTE = re.compile(r"abs\((\w+)\)")
SMALLEST_FIRST = ("label", "p", "p_adjusted")
IN_WORDS = {"percent": "the percentage", "n": "the count", "events": "the number of events"}
Values = dict[int, float | None]


def _is_total(entry: Entry) -> bool:
    return any(level.fixed and GROUPS in level.keys for level in entry.across)


def _values(sheet: Sheet, number: str, columns: Sequence[str], path: KeyPath) -> Values:
    """By entry. A column of that name comes first, then the groups' summaries, then any cell that prints it."""
    if absolute := ABSOLUTE.fullmatch(number):
        return {key: size and abs(size) for key, size in _values(sheet, absolute[1], columns, path).items()}
    entries = [entry for entry in sheet.entries if entry.cell.numbers]
    if columns:
        found = (sheet.find(name, (*path, "columns", at), axis="across") for at, name in enumerate(columns))
        chosen = {id(entry) for own in found for entry in own}
        entries = [entry for entry in entries if id(entry) in chosen]
    else:
        entries = [entry for entry in entries if not _is_total(entry)] or entries
    named = [entry for entry in entries if (level := entry.level(STATISTIC)) and number in level.own_names]
    offers: list[Mapping[int, Number | None]] = [
        {id(entry): entry.cell.numbers.get(number) or next(iter(_printed(entry)), None) for entry in named},
        {id(one): one.cell.numbers[number] for one in entries if one.cell.type and number in one.cell.numbers},
        {id(one): one.cell.numbers[number] for one in entries if number in one.cell.fields},
        {id(one): one.cell.numbers[number] for one in entries if number in one.cell.numbers},
    ]
    if not (numbers := next((offer for offer in offers if offer), {})) and entries:
        names = [level.code for entry in entries if (level := entry.level(STATISTIC))]
        names += [name for entry in entries for name in entry.cell.numbers]
        raise OptionError(path, f"these cells have no number '{number}'. {suggest(number, dict.fromkeys(names))}")
    # To 12 digits, so that 5 of 100 is at least 5%.
    sizes = {key: found.size if found else None for key, found in numbers.items()}
    return {key: None if size is None else float(f"{size:.12g}") for key, size in sizes.items()}


def _printed(entry: Entry) -> list[Number]:
    return [entry.cell.numbers[name] for name in entry.cell.fields]


def _held(node: Node) -> list[Entry]:
    """The entries of one row, with its lines."""
    inner = [child for child in node.children if not child.printed or child.level.key == LINE]
    heads_one_row = node.level.heads_part and node.level.key != SECTION and not node.own
    if (heads_one_row or not node.printed) and len(tops := node.tops()) == 1:
        return _held(tops[0])
    return [*node.own, *(entry for child in inner if not child.tops() for entry in child.below)]


def _judged(sheet: Sheet, root: Node, values: Values, rows: Sequence[str], path: KeyPath) -> dict[Node, list[Entry]]:
    """The rows in question, each with the entries that speak for it."""
    for position, name in enumerate(rows):
        sheet.find(name, (*path, "rows", position), axis="down")
    judged = {}
    for node in root.walk():
        if not node.parent or node.level.fixed or node.level.key == LINE or not (node.printed or node.tops()):
            continue
        head = node if node.printed or len(node.tops()) > 1 else node.tops()[0]
        own = [entry for entry in _held(node) if id(entry) in values]
        if rows and not head.level.names.isdisjoint(rows):
            judged[node] = own or [entry for entry in node.below if id(entry) in values]
        elif own and not rows:
            judged[node] = own
    return judged


def sort_rows(sheet: Sheet, sort: Sort, path: KeyPath) -> Sheet:
    """Among their siblings. A row with several such numbers goes by the one that puts it first."""
    descending = sort.order == "descending" if sort.order else sort.by not in SMALLEST_FIRST
    root, by_label = tree(sheet.entries, "down"), sort.by == "label"
    values = dict.fromkeys(map(id, sheet.entries)) if by_label else _values(sheet, sort.by, sort.columns, path)
    judged = _judged(sheet, root, values, sort.rows, path)

    def size(node: Node) -> float:
        known = [value for entry in judged[node] if (value := values[id(entry)]) is not None]
        return min((-value if descending else value for value in known), default=float("inf"))

    def spelling(node: Node) -> list[str | int]:
        """Week 2 comes before week 10."""
        label = plain((node if node.printed else node.tops()[0]).level.label).casefold()
        return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", label))]

    for node in root.walk():
        moving = [child for child in node.children if child in judged]
        ordered = iter(sorted(moving, key=spelling, reverse=descending) if by_label else sorted(moving, key=size))
        node.children = [next(ordered) if child in judged else child for child in node.children]
    return sheet.holding(placed(root, "down"))


def keep_rows(sheet: Sheet, keep: Keep, path: KeyPath, style: Style) -> Sheet:
    """Unrounded numbers decide. A row stays for the sake of one below it, and a heading goes with its last row."""
    found = CONDITION.fullmatch(keep.condition)
    assert found
    (holds, relation), limit = RELATIONS[found["relation"]], float(found["limit"])
    root, values = tree(sheet.entries, "down"), _values(sheet, found["number"], keep.columns, path)
    judged = _judged(sheet, root, values, keep.rows, path)

    deciding = [entry for entry in sheet.entries if id(entry) in values]
    columns = {
        id(one): tuple(level.identity("across") for level in one.across if level.key != LINE) for one in deciding
    }

    def verdict(node: Node) -> bool | None:
        below = {child: verdict(child) for child in node.children}
        node.children = [child for child, kept in below.items() if kept is not False]
        if True in below.values():
            return True
        if node not in judged:
            return False if False in below.values() else None
        passed = [(value := values[id(entry)]) is not None and holds(value, limit) for entry in judged[node]]
        if keep.quantifier == "any":
            return any(passed)
        # A column in which the row has no cell does not meet the condition.
        return all(passed) and {columns[id(entry)] for entry in judged[node]} == {*columns.values()}

    verdict(root)
    note = (
        f"Rows are shown where {_number_in_words(found['number'], deciding, style)} is {relation}{style.exact(limit)}"
    )
    note += "%" * found["number"].startswith("percent") + _columns_in_words(deciding, keep) + "."
    return replace(sheet.holding(placed(root, "down")), notes=(*sheet.notes, ((), note)))


def _number_in_words(number: str, deciding: Sequence[Entry], style: Style) -> str:
    if absolute := ABSOLUTE.fullmatch(number):
        return f"{_number_in_words(absolute[1], deciding, style)}, whatever its sign,"
    if number in IN_WORDS or not deciding:
        return IN_WORDS.get(number, number)
    names = {(own.name if (own := entry.cell.numbers.get(number)) else "") or entry.cell.name for entry in deciding}
    return f"the {in_sentence(names.pop()) if len(names) == 1 else number}"


def _columns_in_words(deciding: Sequence[Entry], keep: Keep) -> str:
    paths = (
        [one.text for one in entry.across if one.shown == "always" and one.key not in (STATISTIC, LINE)]
        for entry in deciding
    )
    columns = list(filter(None, dict.fromkeys(", ".join(path) for path in paths)))
    if len(columns) > 1 and not keep.columns:
        grouped = all(entry.level(GROUPS) for entry in deciding)
        return f" in {'any' if keep.quantifier == 'any' else 'every'} {'group' if grouped else 'column'}"
    return f" in {listing([f'“{text}”' for text in columns], 'or' if keep.quantifier == 'any' else 'and')}" * bool(
        columns
    )
