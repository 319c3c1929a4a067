"""Prints several rows, or several columns, as one."""

from collections.abc import Mapping
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError
from studyreport.layout.keyed import STATISTIC, Entry, Level
from studyreport.layout.options import PIECE
from studyreport.layout.sheet import Sheet, refuse_ambiguous_code
from studyreport.present.statistic import NO_VALUE, Statistic
from studyreport.present.text import traced


def merge(sheet: Sheet, label: str, pattern: str, path: KeyPath) -> Sheet:
    """Cells that differ only in the rows or the columns of `pattern` are printed as one. Nothing is added up."""
    groups: dict[tuple[object, ...], dict[str, tuple[Entry, Level]]] = {}
    axes = set()
    for name in dict.fromkeys(PIECE.findall(pattern)):
        found = sheet.find(name, path)
        refuse_ambiguous_code(name, found, path)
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
        merged = Level(
            level.key,
            label,
            label,
            level.title,
            aliases=aliases,
            key_aliases=level.key_aliases,
            rank=level.rank,
            size=level.size,
            detail=level.detail,
            size_in_cells=level.size_in_cells,
            verbatim=level.key == STATISTIC,
            heads_part=level.heads_part,
            place=level.place,
        )
        cell = _merged_cell(pattern, {name: entry.cell for name, (entry, _) in pieces.items()}, level.key)
        entry = replace(first.swapped(level, merged), cell=cell, pieces=tuple(one for one, _ in pieces.values()))
        for own in [own for own in entry.levels if own.size]:
            alike = {
                name: its
                if own is merged
                else next((one for one in piece.levels if one.identity("down") == own.identity("down")), own)
                for name, (piece, its) in pieces.items()
            }
            entry = entry.swapped(own, _with_each_size(own, pattern, alike, always=own is merged))
        made[id(first)] = entry
        made |= {id(entry): None for entry, _ in rest}
    return sheet.holding(filter(None, (made.get(id(entry), entry) for entry in sheet.entries)))


def _with_each_size(level: Level, pattern: str, pieces: Mapping[str, Level], *, always: bool) -> Level:
    """Sizes that differ are given in the order of the cells that they are of."""
    sizes = {name: own.size for name, own in pieces.items() if own.size}
    if not always and len({size.text for size in sizes.values()}) == 1:
        return level
    texts = (sizes[name].text if name in sizes else NO_VALUE for name in PIECE.findall(pattern))
    return level.with_size(" / ".join(texts), tuple(value for size in sizes.values() for value in size.values))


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
