"""The notes below a table. One that holds for only a part of it names that part."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from studyreport.layout.keyed import GROUPS, STATISTIC, Entry, Keyed, Level, Note
from studyreport.layout.sheet import Sheet, picks
from studyreport.present.text import plain, some_of, upper_first

MOST_NAMED, MOST_PARTS = 3, 8
Origin = tuple[str, ...]


def sort_out_notes(sheet: Sheet, entries: Sequence[Entry]) -> tuple[list[Note], list[str], list[Entry]]:
    """The analyses' notes, the plan's, and `entries` with letters for the notes that would name too many parts."""
    parts: dict[tuple[Origin, Keyed], list[Entry]] = {}
    for entry in (entry for entry in entries if entry.cell.text):
        for piece in entry.pieces or (entry,):
            parts.setdefault((piece.origin, piece.source), []).append(piece)
    shown: dict[Keyed, list[Entry]] = {}
    for (_, source), own in parts.items():
        shown.setdefault(source, []).extend(own)
    parts = parts or {((), source): [] for source in sheet.sources}
    names = {part: frozenset().union(*(entry.names for entry in own)) for part, own in parts.items()}
    given: dict[Note, list[Origin]] = {}
    for (origin, source), own in parts.items():
        for note in (*_notes_of(source, own, names[origin, source]), *_of_hidden_groups(source, shown.get(source, []))):
            given.setdefault(note, []).append(origin)
    notes, lettered, scoped = [], dict[Origin, list[str]](), dict[str, list[str]]()
    for note, origins in given.items():
        # A note on estimates says nothing of a part that has none.
        concerned = [origin for (origin, _), own in names.items() if not note.about or picks(note.about, own)]
        others = [origin for origin in concerned if origin not in origins]
        named, rest = _shortest(origins, others), _shortest(others, origins)
        has_headings = all(_heading(own[0]) for (origin, _), own in parts.items() if origin in origins and own)
        if not others:
            notes.append(Note(note.text, apart=note.apart))
        elif len({origin for origin, _ in parts}) > MOST_PARTS and has_headings and named[1:] and rest[1:]:
            for origin in origins:
                lettered.setdefault(origin, []).append(note.text)
        else:
            scope = f"except {'; '.join(rest)}" if len(named) > max(MOST_NAMED, len(rest)) else "; ".join(named)
            scoped.setdefault(upper_first(scope).removesuffix("."), []).append(note.text)
    notes += [Note(f"{scope}. {' '.join(dict.fromkeys(texts))}", apart=True) for scope, texts in scoped.items()]

    every, planned = {origin for origin, _ in parts}, []
    for text in dict.fromkeys(text for _, text in sheet.notes):
        places = [place for place, own in sheet.notes if own == text]
        whole = all(any(origin[: len(place)] == place for place in places) for origin in every)
        scope = "; ".join(", ".join(filter(None, place)) for place in places)
        planned.append(text if whole else f"{upper_first(scope).removesuffix('.')}. {text}")

    def marked(entry: Entry) -> Entry:
        if entry.origin in lettered and (heading := _heading(entry)):
            return entry.swapped(heading, replace(heading, notes=(*heading.notes, *lettered[entry.origin])))
        return entry

    return list(dict.fromkeys(notes)), planned, list(map(marked, entries))


def _of_hidden_groups(source: Keyed, shown: Sequence[Entry]) -> list[Note]:
    """A test or a total beside fewer groups than it is of would be taken for theirs."""

    def groups(entry: Entry) -> list[Level]:
        return [level for level in entry.levels if GROUPS in level.keys]

    def pools(entry: Entry) -> bool:
        own = groups(entry)
        if entry.cell.percent_of in ("row", "whole") or any(level.fixed for level in own):
            return True
        return not own and bool(entry.level(STATISTIC)) and not entry.level("comparison")

    kept = {(level.key, level.code) for entry in shown for level in groups(entry) if not level.fixed}
    if not kept or not any(map(pools, shown)):
        return []
    every = (level for entry in source.entries if entry.cell.text for level in groups(entry) if not level.fixed)
    hidden = list(dict.fromkeys(level.label for level in every if (level.key, level.code) not in kept))
    return [Note(f"Not shown, but part of any total, test or estimate: {some_of(hidden, 'groups')}.")] * bool(hidden)


def _heading(entry: Entry) -> Level | None:
    """The row that heads just its part of the table."""
    if any(level.heads_part for level in entry.across):
        return None
    last = max((at for at, level in enumerate(entry.down) if level.heads_part), default=0)
    return next((level for level in entry.down[last:] if level.shown == "always"), None)


def _notes_of(source: Keyed, entries: Sequence[Entry], names: frozenset[str]) -> Iterator[Note]:
    for repeat in dict.fromkeys(entry.repeat for entry in entries if entry.repeat):
        if repeat.casefold() not in " ".join(plain(level.text) for level in entries[0].levels).casefold():
            yield Note(f"{upper_first(repeat)}.")
    for given in source.notes:
        note = Note(given) if isinstance(given, str) else given
        if note.text and (not note.about or picks(note.about, names)) and names.isdisjoint(note.unless):
            yield note
    for entry in entries:
        for field in entry.cell.fields:
            name = entry.cell.percent_of if field in ("percent", "total") else field.removeprefix("percent_")
            if field.startswith(("percent", "total")) and (text := entry.cell.denominators[name].note):
                if field.startswith("percent_"):
                    text = text.replace("Percentages", f"Percentages “of {name}”", 1)
                yield Note(text, "category")


def _shortest(own: Sequence[Origin], others: Sequence[Origin]) -> list[str]:
    """A section stands for all that is in it, and so does a label that recurs in each."""
    taken = {other[:depth] for other in others for depth in range(len(other) + 1)}
    elsewhere = {label for other in others for label in other}

    def name(origin: Origin) -> str:
        if alone := [label for label in origin if label and label not in elsewhere]:
            return alone[0]
        depth = next((depth for depth in range(1, len(origin)) if origin[:depth] not in taken), len(origin))
        return ", ".join(filter(None, origin[:depth]))

    return list(dict.fromkeys(map(name, own)))


def abbreviations(sources: Iterable[Keyed], texts: Iterable[str]) -> list[str]:
    words = set(re.findall(r"\w+", " ".join(map(plain, texts))))
    used = dict.fromkeys(
        f"{term}, {meaning}" for one in sources for term, meaning in one.terms.items() if term in words
    )
    return ["; ".join(sorted(used, key=lambda text: text.startswith("NE,"))) + "."] if used else []
