"""Says what the cells hold, such as "mean (SD)", once and as near to them as it is true."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from studyreport.layout.keyed import ESTIMATE, QUESTION, STATISTIC, VARIABLE, Entry, statistic
from studyreport.layout.tree import Node, tree
from studyreport.present.statistic import Statistic
from studyreport.present.text import listing, upper_first

# The name of an estimate that could not be made, and the heading of several measures.
UNNAMED = "Estimate"


def with_measures(entries: Sequence[Entry]) -> list[Entry]:
    """Estimates of different measures share one column, beside one that names each. Further effect sizes then go."""
    mixed: set[int] = set()
    labels: dict[int, str] = {}
    for node in tree(entries, "across").walk():
        if node.parent and (node.level.key, node.level.code) == (STATISTIC, ESTIMATE):
            names = {entry.cell.name for entry in node.below if entry.cell.text} - {"", UNNAMED}
            mixed |= {id(entry) for entry in node.below if len(names) > 1}
            labels |= dict.fromkeys(map(id, node.below), names.pop() if len(names) == 1 else UNNAMED)
    made, named = [], set()
    for entry in entries:
        if (
            (level := entry.level(STATISTIC))
            and not level.verbatim
            and labels.get(id(entry), level.label) != level.label
        ):
            own = entry.swapped(level, replace(level, label=labels[id(entry)]))
        else:
            own = entry
        if level and id(entry) in mixed:
            before = entry.across[: entry.across.index(level)]
            if (place := (*(one.identity("down") for one in (*entry.down, *before)),)) not in named:
                named.add(place)
                measure = replace(statistic("measure", "Measure", numeric=False), place=level.place)
                cell = Statistic(entry.cell.name if entry.cell.text and entry.cell.name != UNNAMED else "")
                made.append(replace(entry, across=(*before, measure), cell=cell, pieces=()))
        if not (mixed and level and level.wanted == "unless_mixed"):
            made.append(own)
    return made


def _distinct(entries: Iterable[Entry]) -> list[str]:
    """Cells without a value count only if there are no others."""
    cells = [entry.cell for entry in entries if entry.cell.text and entry.cell.legend]
    return list(dict.fromkeys(cell.legend for cell in [cell for cell in cells if cell.values] or cells))


def joined(label: str, legend: str) -> str:
    if not (label and legend):
        return label or upper_first(legend)
    if legend[0] in ",;":
        return label + legend
    return f"{label}{' ' if legend[0] in '([' else ', '}{legend}"


@dataclass
class Legends:
    """`of_node` go with a row's or a column's label, and `of_entry` in a lettered note."""

    of_node: dict[Node, str] = field(default_factory=dict)
    of_column: dict[Node, str] = field(default_factory=dict)
    of_entry: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def _for_a_note(entries: Sequence[Entry], place: str | None) -> set[str]:
    """One legend for each type of cell at most, since a reader could not tell two apart."""
    if place == "note":
        each = (
            Counter(entry.cell.legend for entry in entries if entry.cell.type == type_)
            for type_ in ("number", "category")
        )
        return {legend for counts in each for legend, _ in counts.most_common(1)}
    legends = _distinct(entries)
    return (
        {*legends} if not (place or legends[1:]) and all(entry.source.legend == "note" for entry in entries) else set()
    )


def find_legends(rows: Node, columns: Node, unheaded: Sequence[Node], place: str | None) -> Legends:
    """`unheaded` are the columns without a label of their own. `place` is the plan's wish."""
    found, done = Legends(), set[int]()
    nodes = [node for root in (rows, columns) for node in root.walk() if node.printed]

    def attach(node: Node, entries: list[Entry], to: dict[Node, str]) -> None:
        entries = [entry for entry in entries if id(entry) not in done]
        if len(legends := _distinct(entries)) == 1:
            to[node] = legends[0]
            done.update(map(id, entries))

    for node in nodes:
        if node.level.verbatim:
            done.update(map(id, node.below))
    for node in nodes:
        if node.level.key == STATISTIC:
            attach(node, node.below, found.of_node)
    for node in unheaded:
        # Lines have their own legends, which a heading for the rest would contradict.
        attach(node, [] if any(id(entry) in done for entry in node.own) else node.own, found.of_column)
    left = [entry for entry in rows.below if id(entry) not in done and entry.cell.text and entry.cell.legend]
    noted = _for_a_note(left, place)
    for node in nodes:
        if node.level.key in (QUESTION, VARIABLE):
            own = [entry for entry in node.below if not entry.level(STATISTIC)]
            attach(node, own if not set(_distinct(own)) <= noted else [], found.of_node)
    left = [entry for entry in left if id(entry) not in done]
    legends = _distinct(left)
    others = {legend for node, legend in found.of_node.items() if node.level.key != STATISTIC} - {*legends}
    if (noted and set(legends) <= noted) or (len(legends) == 1 and not any(entry.level(STATISTIC) for entry in left)):
        legends = [legend + "s" * (legend in ("mean", "median")) for legend in legends]
        found.notes += [f"{'Unless stated, values' if others else 'Values'} are {listing(legends, 'or')}."] * bool(
            legends
        )
    else:
        found.of_entry = {id(entry): f"{joined(entry.cell.name, entry.cell.legend)}." for entry in left}
    return found
