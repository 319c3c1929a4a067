"""Compares printed tables cell by cell. Rows and columns are matched by their labels, not their places."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeVar

from studyreport.present.table import Cell, Heading, Row, Table
from studyreport.present.text import plain, runs
from studyreport.review.changes.results import NOISE

T = TypeVar("T")
# A label is the same label when only the count in it has changed.
COUNT_IN_LABEL = re.compile(r"\b[nN]\s?=\s?\d+(?:[,\s]\d{3})*")


@dataclass(frozen=True)
class CellChange:
    """A side is None where its table lacks the row or the column."""

    old: Cell | None
    new: Cell | None

    @property
    def texts(self) -> tuple[str, str]:
        return self.old.text if self.old else "", self.new.text if self.new else ""

    @property
    def shows(self) -> bool:
        return plain(self.texts[0]) != plain(self.texts[1])

    @property
    def hidden(self) -> bool:
        """Whether the numbers changed by too little to show in print."""
        if self.shows or not (self.old and self.new):
            return False
        field = "p" if len(self.new.values) == 1 else ""
        return not all(NOISE.same(old, new, field) for old, new in zip_longest(self.old.values, self.new.values))


@dataclass(frozen=True)
class RowChange:
    """`name` is the row's label after those of its sections."""

    name: str
    old: Row | None
    new: Row | None
    cells: list[CellChange]


@dataclass(frozen=True)
class TableChange:
    name: str
    old: Table | None
    new: Table | None
    columns: list[tuple[Heading | None, Heading | None]]
    rows: list[RowChange]

    @property
    def caption(self) -> str:
        return next(table.caption for table in (self.new, self.old) if table)

    def cells(self) -> Iterator[tuple[str, str, CellChange]]:
        """Each changed cell, with the names of its row and column."""
        names = [plain(heading_name(new or old)) for old, new in self.columns]
        for row in self.rows:
            for name, cell in zip(names, row.cells, strict=True):
                if cell.shows or cell.hidden:
                    yield row.name, name, cell

    def wording(self) -> list[tuple[str, str]]:
        """The caption, headings, labels and notes that differ, old and new."""
        if not (self.old and self.new):
            return []
        pairs = [(self.old.caption, self.new.caption), (self.old.stub, self.new.stub)]
        pairs += [(heading_text(old), heading_text(new)) for old, new in self.columns]
        pairs += [(row.old.label if row.old else "", row.new.label if row.new else "") for row in self.rows]
        pairs.append((" ".join(self.old.notes), " ".join(self.new.notes)))
        return [(old, new) for old, new in pairs if plain(old) != plain(new)]


def heading_name(heading: Heading | None) -> str:
    return ": ".join(filter(None, [heading.outer, heading.spanner, heading.text])) if heading else ""


def heading_text(heading: Heading | None) -> str:
    return f"{heading_name(heading)} {heading.detail}".strip() if heading else ""


def compare_tables(old: Mapping[str, Table], new: Mapping[str, Table]) -> list[TableChange]:
    changes = []
    for name in {**new, **old}:
        if old.get(name) != new.get(name):
            change = _compare(name, old.get(name), new.get(name))
            if not (change.old and change.new) or change.wording() or any(change.cells()):
                changes.append(change)
    return changes


def _compare(name: str, old: Table | None, new: Table | None) -> TableChange:
    headings = [table.headings if table else () for table in (old, new)]
    columns = _merge(*([_key(heading_name(heading)) for heading in side] for side in headings))
    paths = [_paths(table.rows if table else ()) for table in (old, new)]
    rows = []
    for at_old, at_new in _merge(*([tuple(map(_key, path)) for path in side] for side in paths)):
        then, now = _item(old.rows if old else (), at_old), _item(new.rows if new else (), at_new)
        cells = [
            CellChange(_item(then.cells if then else (), left), _item(now.cells if now else (), right))
            for left, right in columns
        ]
        path = _item(paths[1], at_new) or _item(paths[0], at_old) or ()
        rows.append(RowChange(" › ".join(map(_without_letters, path)), then, now, cells))
    pairs = [(_item(headings[0], left), _item(headings[1], right)) for left, right in columns]
    return TableChange(name, old, new, pairs, rows)


def _item(items: Sequence[T], at: int | None) -> T | None:
    return items[at] if at is not None and at < len(items) else None


def _without_letters(label: str) -> str:
    return "".join(run.text for run in runs(label) if not ("sup" in run.marks and run.text.isalpha()))


def _key(label: str) -> str:
    return COUNT_IN_LABEL.sub("n", _without_letters(label))


def _paths(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    paths: list[tuple[str, ...]] = []
    for row in rows:
        paths.append((*(paths[-1][: row.indent] if paths else ()), row.label))
    return paths


def _numbered(keys: Iterable[Hashable]) -> dict[tuple[Hashable, int], int]:
    seen: Counter[Hashable] = Counter()
    positions = {}
    for at, key in enumerate(keys):
        seen[key] += 1
        positions[key, seen[key]] = at
    return positions


def _merge(old: Iterable[Hashable], new: Iterable[Hashable]) -> list[tuple[int | None, int | None]]:
    """Positions on each side, in the new order; what was removed follows its former neighbour."""
    then, now = _numbered(old), _numbered(new)
    following: dict[int | None, list[tuple[int | None, int | None]]] = {}
    neighbour = None
    for key, at in then.items():
        if key in now:
            neighbour = now[key]
        else:
            following.setdefault(neighbour, []).append((at, None))
    merged = following.get(None, [])
    for key, at in now.items():
        merged += [(then.get(key), at), *following.get(at, [])]
    return merged
