"""Moves keys down the side or across the top, and joins tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.layout.keyed import GROUPS, LINE, Axis, Entry, Level
from studyreport.layout.sheet import Sheet
from studyreport.layout.tree import tree
from studyreport.present.text import in_sentence, listing, plain, upper_first

SECTION, SIDE, PART = "section", "side", "part"


def moved(entry: Entry, down: Sequence[str], across: Sequence[str]) -> Entry:
    """The keys that are named come first, though after the sections and the sides. The others stay where they were."""
    if not (down or across):
        return entry

    def goes(level: Level) -> Axis | None:
        """A row of counts follows the lines of its variable, if the plan moves those."""
        return "across" if not level.keys.isdisjoint(across) else "down" if not level.keys.isdisjoint(down) else None

    def path(axis: Axis, keys: Sequence[str]) -> tuple[Level, ...]:
        named = {
            id(level): level for key in keys for level in entry.levels if key in level.keys and goes(level) == axis
        }
        left = [level for level in entry.on(axis) if not goes(level)]
        stayed = {id(level) for level in entry.on(axis)}
        # A label that went without saying in its old place is needed in the new.
        arrived = [level if at in stayed else replace(level, shown="always") for at, level in named.items()]
        outer = [level for level in left if level.key in (SECTION, SIDE, PART)]
        return _settled([*outer, *arrived, *(level for level in left if level.key not in (SECTION, SIDE, PART))])

    return entry.placed_at(path("down", down), path("across", across))


def _settled(path: list[Level]) -> tuple[Level, ...]:
    """A group's size is that within its stratum, so it goes with the inner of the two. A total says so once."""
    for at, level in enumerate(path):
        inner = [
            later for later in range(at + 1, len(path)) if path[later].heads_part and path[later].shown == "always"
        ]
        if level.size and inner:
            path[inner[-1]] = replace(
                path[inner[-1]], size=level.size, detail=level.detail, size_in_cells=level.size_in_cells
            )
            path[at] = replace(level, size=None, detail="")
        if level.shown == "never" and level.fixed and GROUPS in level.keys and not (at and path[at - 1].fixed):
            path[at] = replace(path[at], shown="always")
    return tuple(path)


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
        if (going := level.keys.intersection(down)) and (coming := level.keys.intersection(across) - {LINE}):
            message = f"'{min(coming)}' is the same key as '{min(going)}' in 'down'. Keep it in one."
            raise OptionError((*path, "across"), message)
    made = sheet.holding(moved(entry, down, across) for entry in sheet.entries)
    before, after = ({level.key: level for entry in one.entries for level in entry.down} for one in (sheet, made))
    if before.keys() == after.keys():
        return made
    titles = {level.key: level.title for entry in made.entries for level in entry.down if level.title}
    # The stub may be made of the titles already.
    own = "" if any(key in titles and not level.titled for key, level in before.items()) else sheet.stub
    named = [
        titles.get(key) or own * (key in before)
        for key, level in after.items()
        if not level.titled and level.shown == "always"
    ]
    named = list(filter(None, named)) or [titles[key] for key, level in after.items() if level.titled and key in titles]
    return replace(made, stub=upper_first(listing([*map(in_sentence, dict.fromkeys(named))])))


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
    sheets = []
    for position, ((label, sheet), own, scope) in enumerate(zip(parts, tops, scopes, strict=True)):
        title = sheet.title(scope)
        alone = Level(PART, f"{PART} {position + 1}", title, shown="never")
        if label:
            twin = [other for other, _ in parts[:position]].count(label)
            sheets.append(within(sheet.with_repeat_noted(), "down", [Level(SECTION, label, label, twin=twin)], label))
        elif not own or (own[1:] and (scope or sheet.repeat)) or any(uses[top] > 1 for top in own):
            sheets.append(within(sheet, "down", [alone, Level(PART, title, title)], title))
        else:
            sheets.append(within(sheet, "down", [alone], sheet.caption if own[1:] else own[0]))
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
