"""A table in the making, and the names by which a plan picks its parts."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from studyreport.errors import KeyPath, OptionError, suggest
from studyreport.layout.keyed import ESTIMATE, STATISTIC, Axis, Entry, Keyed, Level
from studyreport.present.scope_phrases import scoped_title
from studyreport.present.table import Page
from studyreport.present.text import listing, plain

Warn = Callable[[KeyPath, str], None]
MOST_NAMES_LISTED = 40
AXES: dict[Axis, str] = {"down": "row", "across": "column"}


@dataclass(frozen=True)
class Sheet:
    """`notes` are the plan's, each with the labels of the part that it is on.

    The analyses' are with their `sources`. `repeat` is the label of a single repeat.
    """

    caption: str
    stub: str
    entries: tuple[Entry, ...]
    sources: tuple[Keyed, ...]
    notes: tuple[tuple[tuple[str, ...], str], ...] = ()
    page: Page = "auto"
    legend: Literal["labels", "note"] | None = None
    repeat: str = ""

    def title(self, scope: Sequence[str]) -> str:
        return scoped_title(self.caption, scope) + (f" ({self.repeat})" if self.repeat else "")

    def with_repeat_noted(self) -> "Sheet":
        """For a part that goes under the author's own label, which need not say which repeat it is."""
        return self.holding(replace(entry, repeat=self.repeat) for entry in self.entries) if self.repeat else self

    def holding(self, entries: Iterable[Entry]) -> "Sheet":
        return replace(self, entries=tuple(entries))

    @property
    def scope(self) -> list[str]:
        """The phrases that are true of all its parts."""
        first = self.sources[0].scope if self.sources else ()
        return [phrase for phrase in first if all(phrase in source.scope for source in self.sources)]

    def levels(self) -> Iterator[Level]:
        return (level for entry in self.entries for level in entry.levels)

    def find(self, name: str, path: KeyPath, warn: Warn | None = None, axis: Axis | None = None) -> list[Entry]:
        """The entries that `name` picks. An unknown name is an error; one that these data leave empty is not."""
        found = [entry for entry in self.entries if picks(name, entry.names_on(axis) if axis else entry.names)]
        if not found:
            self._refuse_unknown(name, path, axis)
        if warn and not any(entry.cell.text for entry in found):
            warn(path, f"'{name}' has nothing to show with these data.")
        return found

    def _refuse_unknown(self, name: str, path: KeyPath, axis: Axis | None) -> None:
        every = frozenset().union(*(entry.names for entry in self.entries))
        own = frozenset().union(*(entry.names_on(axis) for entry in self.entries)) if axis else every
        declared = frozenset().union(
            *(one.declared for one in self.sources), *(one.names for one in self._on_request())
        )
        for part in parts_of(name, every | declared):
            if axis and part in every and part not in own:
                other = "column" if axis == "down" else "row"
                fix = f"Name it as a {other}, or move its key with '{axis}'."
                raise OptionError(path, f"'{part}' is no {AXES[axis]} of this table. {fix}")
            if part not in own and part not in declared and self.entries:
                what = f"no {AXES[axis]}" if axis else "nothing"
                raise OptionError(path, f"this table has {what} named '{part}'. {self._suggestion(part, axis)}")

    def _on_request(self) -> list[Level]:
        every = (level for source in self.sources for entry in source.entries for level in entry.levels)
        return list({level.code: level for level in every if level.wanted == "on_request"}.values())

    def _suggestion(self, name: str, axis: Axis | None) -> str:
        """Shallow levels first, since a long list is cut short."""
        paths = [entry.on(axis) if axis else entry.levels[::-1] for entry in self.entries]
        levels = sorted(((depth, level) for path in paths for depth, level in enumerate(path)), key=lambda one: one[0])
        names = [level.code for _, level in levels if level.shown != "never" or level.key == STATISTIC]
        names += [alias for _, level in levels if level.key == STATISTIC for alias in level.aliases]
        names += [level.code for level in self._on_request()]
        names += [key for _, level in levels for key in sorted(level.keys)]
        names += [name for entry in self.entries for name in (entry.cell.type, *sorted(entry.source.names))]
        spelt = {name.casefold() for name in names}
        names += [label for _, level in levels if (label := plain(level.label)).casefold() not in spelt]
        return suggest(name, filter(None, dict.fromkeys(names)), most=MOST_NAMES_LISTED)


def parts_of(name: str, known: Collection[str]) -> list[str]:
    """'age/p' means both 'age' and 'p', unless something has that very name."""
    return [name] if name in known else name.split("/")


def picks(name: str, names: Collection[str]) -> bool:
    return all(part in names for part in parts_of(name, names))


def last_part(name: str, entry: Entry) -> str:
    return parts_of(name, entry.names)[-1]


def refuse_ambiguous_code(name: str, found: Sequence[Entry], path: KeyPath, axis: Axis | None = None) -> None:
    def means(level: Level, part: str) -> bool:
        return (
            part in (level.code, level.label, *level.aliases)
            if level.fixed
            else level.rank is not None and part in (level.code, level.label)
        )

    paths = ((entry.on(axis) if axis else entry.levels, last_part(name, entry)) for entry in found)
    refuse_ambiguous(name, (level for levels, part in paths for level in levels if means(level, part)), path)


def refuse_ambiguous(name: str, levels: Iterable[Level], path: KeyPath) -> None:
    """A code such as 1 may stand for an arm and for a sex, and 'n' for a level and for the row of counts."""
    meanings = {
        None if level.fixed else level.label: level
        for level in levels
        if level.key != STATISTIC or level.code != ESTIMATE
    }
    if len(meanings) > 1:
        choices = [f"'{_in_full(level, name)}' for “{level.label}”" for level in list(meanings.values())[:3]]
        raise OptionError(path, f"'{name}' could be several things. Write {listing(choices, 'or')}.")


def _in_full(level: Level, name: str) -> str:
    others = (level.code, *level.aliases) if level.fixed else (alias for alias in level.aliases if "=" in alias)
    return next((other for other in others if other != name), f"{level.key}={level.code}")


def sheet_of(keyed: Keyed) -> Sheet:
    """Settles what only the whole can tell: each statistic's heading, and which levels merely share a label."""
    headings: dict[str, str] = {}
    for entry in sorted(keyed.entries, key=lambda entry: (not entry.cell.values, not entry.cell.name)):
        if level := entry.level(STATISTIC):
            headings.setdefault(level.code, level.label)

    def headed(entry: Entry) -> Entry:
        level = entry.level(STATISTIC)
        if (
            level
            and level.key == STATISTIC
            and level.label != headings[level.code]
            and not (level.label and entry.cell.values)
        ):
            return entry.swapped(level, replace(level, label=headings[level.code]))
        return entry

    entries = with_twins(with_twins(map(headed, keyed.entries), "down"), "across")
    return Sheet(keyed.caption, keyed.stub, tuple(entries), (keyed,))


def with_twins(entries: Iterable[Entry], axis: Axis) -> Iterator[Entry]:
    """Siblings that have one label but different codes each keep a row or a column."""
    codes: dict[tuple[object, ...], dict[str, int]] = {}
    for entry in entries:
        above: tuple[str, ...] = ()
        for level in entry.on(axis):
            alike = codes.setdefault((above, level.title, level.label), {})
            if twin := alike.setdefault(level.code, len(alike)):
                entry = entry.swapped(level, replace(level, twin=twin))
            above += (level.code,)
        yield entry
