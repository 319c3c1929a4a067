"""Moves keys down the side or across the top, and joins tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.layout.keyed import LINE, Axis, Entry, Level
from studyreport.layout.sheet import Sheet
from studyreport.layout.tree import tree
from studyreport.present.text import in_sentence, listing, plain, upper_first

SECTION, SIDE, PART = "section", "side", "part"


def moved(entry: Entry, down: Sequence[str], across: Sequence[str]) -> Entry:
    """The keys that are named come first, though after the sections and the sides. The others stay where they were."""
    if not (down or across):
        return entry

    def path(axis: Axis, keys: Sequence[str]) -> tuple[Level, ...]:
        named = {id(level): level for key in keys for level in entry.levels if key in level.keys}
        left = [level for level in entry.on(axis) if level.keys.isdisjoint((*down, *across))]
        stayed = {id(level) for level in entry.on(axis)}
        # A label that went without saying in its old place is needed in the new.
        arrived = [level if at in stayed else replace(level, shown="always") for at, level in named.items()]
        outer = [level for level in left if level.key in (SECTION, SIDE, PART)]
        return (*outer, *arrived, *(level for level in left if level.key not in (SECTION, SIDE, PART)))

    return entry.placed_at(path("down", down), path("across", across))


def move(sheet: Sheet, down: Sequence[str], across: Sequence[str], path: KeyPath) -> Sheet:
    keys = list(dict.fromkeys(key for level in sheet.levels() for key in sorted(level.keys) if key != PART))
    for option, names in (("down", down), ("across", across)):
        for position, name in enumerate(names):
            if name not in keys and sheet.entries:
                lines = " Lines come of several patterns in 'cells'." * (name == LINE)
                raise OptionError(
                    (*path, option, position), f"this table has no key '{name}'.{lines} {suggest(name, keys)}"
                )
    for level in sheet.levels():
        if (going := level.keys.intersection(down)) and (coming := level.keys.intersection(across)):
            message = f"'{min(coming)}' is the same key as '{min(going)}' in 'down'. Keep it in one."
            raise OptionError((*path, "across"), message)
    made = sheet.holding(moved(entry, down, across) for entry in sheet.entries)
    before, after = ({level.key: level for entry in one.entries for level in entry.down} for one in (sheet, made))
    if before.keys() == after.keys():
        return made
    titles = {level.key: level.title for entry in made.entries for level in entry.down if level.title}
    named = (titles.get(key) or sheet.stub * (key in before) for key, level in after.items() if not level.titled)
    return replace(made, stub=upper_first(listing([*map(in_sentence, filter(None, dict.fromkeys(named)))])))


def within(sheet: Sheet, axis: Axis, levels: Sequence[Level], *origin: str) -> Sheet:
    """`origin` is what a note calls this part of the table."""
    levels = [replace(level, heads_part=True) for level in levels]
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
    return together(
        [within(sheet.with_repeat_noted(), "across", [Level(SIDE, label, label)], label) for label, sheet in sides],
        caption,
    )


def stacked(parts: Sequence[tuple[str | None, Sheet]], caption: str) -> Sheet:
    """A part without a label gets its caption for one, if its rows could be taken for another part's."""
    shared = together([sheet for _, sheet in parts], caption).scope
    tops = [[plain(top.level.text) for top in tree(sheet.entries, "down").tops()] for _, sheet in parts]
    uses = Counter(top for (label, _), own in zip(parts, tops, strict=True) if not label for top in set(own))
    sheets = []
    for position, ((label, sheet), own) in enumerate(zip(parts, tops, strict=True)):
        scoped = sheet.title([phrase for phrase in sheet.scope if phrase not in shared])
        alone = Level(PART, f"{PART} {position + 1}", scoped, shown="never")
        if label:
            sheet = sheet.with_repeat_noted()
            levels, origin = (
                [Level(SECTION, label, label, twin=[one for one, _ in parts[:position]].count(label))],
                label,
            )
        elif not own or (sheet.repeat and sheet.repeat not in own[0]) or any(uses[top] > 1 for top in own):
            levels, origin = [alone, Level(PART, scoped, scoped)], scoped
        else:
            levels, origin = [alone], own[0] if len(own) == 1 else sheet.caption
        sheets.append(within(sheet, "down", levels, origin))
    return together(sheets, caption)
