"""Moves keys down the side or across the top."""

from collections.abc import Sequence
from dataclasses import replace

from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.layout.keyed import GROUPS, LINE, PART, SECTION, SIDE, Axis, Entry, Level
from studyreport.layout.sheet import Sheet
from studyreport.present.text import in_sentence, listing, upper_first


def moved(entry: Entry, down: Sequence[str], across: Sequence[str]) -> Entry:
    """The keys that are named come first, though after the sections and the sides. The others stay where they were."""
    if not (down or across):
        return entry

    def goes(level: Level) -> Axis | None:
        """A row of counts can have two keys, its variable and its line, and then goes across if either does."""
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
