"""Chooses, orders, renames and merges the rows and columns of a table, and ties notes and headings to them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError
from studyreport.layout.keyed import ESTIMATE, STATISTIC, Axis, Entry, Level
from studyreport.layout.options import PIECE, TableNote
from studyreport.layout.sheet import Sheet, Warn, parts_of, picks, refuse_ambiguous
from studyreport.layout.tree import Node, placed, tree
from studyreport.present.statistic import NO_VALUE, Statistic
from studyreport.present.text import traced

# The name of the groups' sizes, in headings or in rows of their own.
SIZES = "sizes"


def _last_part(name: str, entry: Entry) -> str:
    return parts_of(name, entry.names)[-1]


def _refuse_ambiguous_code(name: str, found: Sequence[Entry], path: KeyPath, axis: Axis | None = None) -> None:
    levels = (
        level
        for entry in found
        for level in (entry.on(axis) if axis else entry.levels)
        if level.code == _last_part(name, entry) and level.rank is not None and not level.fixed
    )
    refuse_ambiguous(name, levels, path)


def rename(sheet: Sheet, labels: Mapping[str, str], path: KeyPath) -> Sheet:
    """A level keeps its former label as a name. A key's name gives the key its title."""
    changes: dict[int, dict[int, Level]] = {}
    for name, label in labels.items():
        found, renamed = sheet.find(name, (*path, name)), []
        for entry in found:
            part, own = _last_part(name, entry), changes.setdefault(id(entry), {})
            named = [] if entry.level(part) else [level for level in entry.levels if part in level.own_names][-1:]
            for level in named:
                now = own.get(id(level), level)
                shown = "never" if not label else "if_needed" if now.shown == "if_needed" else now.shown
                verbatim = now.verbatim or now.key == STATISTIC
                now = replace(now, label=label or now.label, aliases=(*now.aliases, *level.own_names), titled=False)
                own[id(level)] = replace(now, shown=shown, verbatim=verbatim, twin=0)
            for level in [level for level in entry.levels if part in level.keys and not level.fixed]:
                own[id(level)] = replace(own.get(id(level), level), title=label)
            renamed += named
        if found and not renamed and not any(entry.level(_last_part(name, entry)) for entry in found):
            raise OptionError((*path, name), f"'{name}' has no label of its own. Name a row, a column or a key.")
        refuse_ambiguous(name, renamed, (*path, name))

    def changed(entry: Entry) -> Entry:
        if not (own := changes.get(id(entry))):
            return entry
        down, across = (tuple(own.get(id(level), level) for level in path) for path in (entry.down, entry.across))
        return entry.placed_at(down, across)

    return sheet.holding(map(changed, sheet.entries))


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
        _refuse_ambiguous_code(name, found, (*path, position))
        hidden |= {id(entry) for entry in found}
    return sheet.holding(entry for entry in sheet.entries if id(entry) not in hidden)


def choose(sheet: Sheet, axis: Axis, names: Sequence[str], path: KeyPath, warn: Warn) -> Sheet:
    """Only these rows or columns, in this order. A row comes with the rows above it and below it in the hierarchy."""
    if not names:
        return sheet
    ranks: dict[int, int] = {}
    for position, name in enumerate(names):
        found = sheet.find(name, (*path, position), warn, axis)
        _refuse_ambiguous_code(name, found, (*path, position), axis)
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


def merge(sheet: Sheet, label: str, pattern: str, path: KeyPath) -> Sheet:
    """Cells that differ only in the rows or the columns of `pattern` are printed as one. Nothing is added up."""
    groups: dict[tuple[object, ...], dict[str, tuple[Entry, Level]]] = {}
    axes = set()
    for name in dict.fromkeys(PIECE.findall(pattern)):
        found = sheet.find(name, path)
        _refuse_ambiguous_code(name, found, path)
        for entry in found:
            if not (level := next((one for one in entry.levels[::-1] if name in one.own_names), None)):
                raise OptionError(path, f"'{name}' is not one row or one column. Name each by its code or its label.")
            axes.add(any(level is one for one in entry.down))
            others = [one.identity("across") for one in entry.levels if one is not level and one.shown != "never"]
            if groups.setdefault(tuple(others), {}).setdefault(name, (entry, level))[0] is not entry:
                raise OptionError(path, f"'{name}' is in the table twice. Merge within one section.")
    if len(axes) > 1 or (len(groups) > 1 and not any(len(pieces) > 1 for pieces in groups.values())):
        raise OptionError(path, "these cells do not line up. Merge rows of one depth, or columns of one depth.")
    made: dict[int, Entry | None] = {}
    for pieces in groups.values():
        (first, level), *rest = pieces.values()
        aliases = tuple(name for _, one in pieces.values() for name in one.own_names)
        level_ = Level(level.key, label, label, level.title, aliases=aliases, key_aliases=level.key_aliases)
        level_ = replace(level_, rank=level.rank, place=level.place, verbatim=level.key == STATISTIC)
        cell = _merged_cell(pattern, {name: entry.cell for name, (entry, _) in pieces.items()}, level.key)
        made[id(first)] = replace(first.swapped(level, level_), cell=cell, pieces=tuple(e for e, _ in pieces.values()))
        made |= {id(entry): None for entry, _ in rest}
    return sheet.holding(filter(None, (made.get(id(entry), entry) for entry in sheet.entries)))


def _merged_cell(pattern: str, pieces: Mapping[str, Statistic], key: str) -> Statistic:
    pieces = {name: cell for name, cell in pieces.items() if cell.text}
    first = next(iter(pieces.values()), Statistic())
    # Such as a reference level, which has no p value.
    if not pieces or (key == STATISTIC and list(pieces) == PIECE.findall(pattern)[:1]):
        return first
    texts = {name: traced(cell.text, cell.result) if cell.result else cell.text for name, cell in pieces.items()}
    legends = {name: cell.legend for name, cell in pieces.items()}
    alike = len(set(legends.values())) == 1
    return replace(
        first,
        text=PIECE.sub(lambda found: texts.get(found[1], NO_VALUE), pattern),
        values=tuple(value for cell in pieces.values() for value in cell.values),
        pattern=first.pattern if alike else PIECE.sub(lambda found: legends.get(found[1], ""), pattern),
        notes=tuple(note for cell in pieces.values() for note in cell.notes),
        correction=max(cell.correction for cell in pieces.values()),
    )


def span(sheet: Sheet, label: str, names: Sequence[str], path: KeyPath) -> Sheet:
    found = {id(entry) for at, name in enumerate(names) for entry in sheet.find(name, (*path, at), axis="across")}
    return sheet.holding(
        replace(entry, spanners=(*entry.spanners, label)) if id(entry) in found else entry for entry in sheet.entries
    )


def annotate(sheet: Sheet, note: TableNote, path: KeyPath) -> Sheet:
    wanted: dict[Axis, str] = {}
    wanted |= {} if note.row is None else {"down": note.row}
    wanted |= {} if note.column is None else {"across": note.column}
    if not wanted:
        return replace(sheet, notes=(*sheet.notes, ((), note.text)))
    found = list(sheet.entries)
    for axis, name in wanted.items():
        place = (*path, "row" if axis == "down" else "column")
        own = sheet.find(name, place, axis=axis)
        _refuse_ambiguous_code(name, own, place, axis)
        ids = set(map(id, own))
        found = [entry for entry in found if id(entry) in ids]
    if len(wanted) == 1:
        [(axis, name)] = wanted.items()
        heads = {id(entry): _heading(entry, axis, name) for entry in found}
        made = {
            id(entry): entry.swapped(head, replace(head, notes=(*head.notes, note.text)))
            for entry in found
            if (head := heads[id(entry)])
        }
    else:
        found = [entry for entry in found if entry.cell.text]
        # The row's own cell, if it has one, and not those of the rows below it.
        own = [one for one in found if _heading(one, "down", wanted["down"]) is _heading(one, "down", None)]
        made = {id(entry): replace(entry, cell=entry.cell.noted(note.text)) for entry in own or found}
    return sheet.holding(made.get(id(entry), entry) for entry in sheet.entries)


def _heading(entry: Entry, axis: Axis, name: str | None) -> Level | None:
    """The first printed level by which `name` is complete; failing that, the last."""
    names, last = set(entry.source.names), None
    for level in entry.on(axis):
        names |= level.names
        if level.shown == "always":
            last = level
            if name is not None and picks(name, names) and not (level.key == "section" and name in entry.source.names):
                break
    return last
