"""Renames the rows and columns of a table, and ties notes and spanning headings to them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError
from studyreport.layout.keyed import SECTION, STATISTIC, Axis, Entry, Level
from studyreport.layout.options import TableNote
from studyreport.layout.sheet import Sheet, last_part, picks, refuse_ambiguous, refuse_ambiguous_code


def _relabelled(level: Level, label: str) -> Level:
    return replace(
        level,
        label=label or level.label,
        aliases=(*level.aliases, level.label),
        titled=False,
        shown=level.shown if label else "never",
        verbatim=level.verbatim or level.key == STATISTIC,
        twin=0,
    )


def rename(sheet: Sheet, labels: Mapping[str, str], path: KeyPath) -> Sheet:
    """A level keeps its former label as a name. A key's name gives the key its title."""
    changes: dict[int, dict[int, Level]] = {}
    for name, label in labels.items():
        found, renamed = sheet.find(name, (*path, name)), []
        for entry in found:
            part, own = last_part(name, entry), changes.setdefault(id(entry), {})
            named = [] if entry.level(part) else [level for level in entry.levels if part in level.own_names][-1:]
            for level in named:
                own[id(level)] = _relabelled(own.get(id(level), level), label)
            for level in [level for level in entry.levels if part in level.keys and not level.fixed]:
                own[id(level)] = replace(own.get(id(level), level), title=label)
            renamed += named
        if found and not renamed and not any(entry.level(last_part(name, entry)) for entry in found):
            raise OptionError((*path, name), f"'{name}' has no label of its own. Name a row, a column or a key.")
        refuse_ambiguous(name, renamed, (*path, name))

    def changed(entry: Entry) -> Entry:
        if not (own := changes.get(id(entry))):
            return entry
        down, across = (tuple(own.get(id(level), level) for level in path) for path in (entry.down, entry.across))
        return entry.placed_at(down, across)

    return sheet.holding(map(changed, sheet.entries))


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
        refuse_ambiguous_code(name, own, place, axis)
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
            if name is not None and picks(name, names) and not (level.key == SECTION and name in entry.source.names):
                break
    return last
