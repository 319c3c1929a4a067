"""Stacks tables, or sets them side by side."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from studyreport.layout.keyed import PART, SECTION, SIDE, Axis, Level
from studyreport.layout.sheet import Sheet
from studyreport.layout.tree import tree
from studyreport.present.text import plain


def within(sheet: Sheet, axis: Axis, levels: Sequence[Level], *origin: str) -> Sheet:
    """`origin` is what a note calls this part of the table."""
    levels = [replace(level, heads_part=True) for level in levels]
    sheet = replace(sheet, notes=tuple((origin + within, note) for within, note in sheet.notes))
    return sheet.holding(
        replace(entry.with_levels(axis, (*levels, *entry.on(axis))), origin=(*origin, *entry.origin))
        for entry in sheet.entries
    )


def together(sheets: Sequence[Sheet], caption: str) -> Sheet:
    """`caption` serves unless they all have the same."""
    captions = {sheet.caption for sheet in sheets}
    stubs = {sheet.stub for sheet in sheets if sheet.entries} or {sheets[0].stub}
    return Sheet(
        captions.pop() if len(captions) == 1 else caption,
        stubs.pop() if len(stubs) == 1 else "",
        tuple(entry for sheet in sheets for entry in sheet.entries),
        tuple(dict.fromkeys(source for sheet in sheets for source in sheet.sources)),
        tuple(dict.fromkeys(note for sheet in sheets for note in sheet.notes)),
    )


def side_by_side(sides: Sequence[tuple[str, Sheet]], caption: str) -> Sheet:
    sheets = [
        within(_by_labels(sheet.with_repeat_noted()), "across", [Level(SIDE, label, label)], label)
        for label, sheet in sides
    ]
    return together(sheets, caption)


def _by_labels(sheet: Sheet) -> Sheet:
    """Rows line up by what they print, whichever part they come from, if that tells them apart."""

    def printed(path: Sequence[Level]) -> tuple[Level, ...]:
        return tuple(level for level in path if not (level.heads_part and level.shown == "never"))

    rows = {tuple(level.identity("down") for level in entry.down): printed(entry.down) for entry in sheet.entries}
    if len({tuple(level.identity("down") for level in path) for path in rows.values()}) < len(rows):
        return sheet
    return sheet.holding(entry.with_levels("down", printed(entry.down)) for entry in sheet.entries)


def stacked(parts: Sequence[tuple[str | None, Sheet]], caption: str) -> Sheet:
    """A part without a label says whom it is of, and gets a heading if its rows could be taken for another's."""
    shared = together([sheet for _, sheet in parts], caption).scope
    scopes = [[phrase for phrase in sheet.scope if phrase not in shared] for _, sheet in parts]
    parts = [
        (label, sheet if label else _in_its_row(sheet, scope))
        for (label, sheet), scope in zip(parts, scopes, strict=True)
    ]
    tops = [[plain(top.level.text) for top in tree(sheet.entries, "down").tops()] for _, sheet in parts]
    uses = Counter(top for (label, _), own in zip(parts, tops, strict=True) if not label for top in set(own))
    titles, sheets = [sheet.title(scope) for (_, sheet), scope in zip(parts, scopes, strict=True)], []
    for position, ((label, sheet), own, scope) in enumerate(zip(parts, tops, scopes, strict=True)):
        title = titles[position]
        if titles.count(title) > 1 and sheet.sources:
            title += f" ({min(sorted(sheet.sources[0].names), key=len).replace('_', ' ')})"
        alone = Level(PART, f"{PART} {position + 1}", title, shown="never")
        if label:
            twin = [other for other, _ in parts[:position]].count(label)
            sheets.append(within(sheet.with_repeat_noted(), "down", [Level(SECTION, label, label, twin=twin)], label))
        elif not own or (own[1:] and (scope or sheet.repeat)) or any(uses[top] > 1 for top in own):
            sheets.append(within(sheet, "down", [alone, Level(PART, title, title)], title))
        else:
            sheets.append(within(sheet, "down", [alone], title if own[1:] else own[0]))
    return together(sheets, caption)


def _in_its_row(sheet: Sheet, scope: Sequence[str]) -> Sheet:
    """With its scope and its repeat in the label of its one top row, if it has just one."""
    tops = tree(sheet.entries, "down").tops()
    if len(tops) != 1 or not (scope or sheet.repeat):
        return sheet
    top = tops[0]
    repeat = "" if sheet.repeat.casefold() in top.level.label.casefold() else sheet.repeat
    label = replace(sheet, caption=top.level.label, repeat=repeat).title(scope)
    made = {
        id(entry): entry.swapped(level, replace(level, label=label, aliases=(*level.aliases, level.label)))
        for entry, level in zip(top.below, top.levels, strict=True)
    }
    return sheet.holding(made.get(id(entry), entry) for entry in sheet.entries)
