"""A table as a journal sees it, free of any file format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from studyreport.present.text import sup

Page = Literal["auto", "portrait", "landscape"]


@dataclass(frozen=True)
class Cell:
    """Printed text. `result` leads to its audit entry, and `values` are the unrounded numbers behind it."""

    text: str = ""
    result: str | None = None
    values: tuple[float | None, ...] = ()


@dataclass(frozen=True)
class Row:
    """A row without cells is a heading for the indented rows below it."""

    label: str
    cells: Sequence[Cell] = ()
    indent: int = 0


@dataclass(frozen=True)
class Heading:
    """Neighbours with the same `spanner` share it, and above that the same `outer` one.

    A column that is not `numeric` is set flush left and may wrap.
    """

    text: str
    spanner: str = ""
    numeric: bool = True
    detail: str = ""
    outer: str = ""


@dataclass(frozen=True)
class Table:
    """`stub` heads the column of row labels."""

    caption: str
    stub: str
    headings: Sequence[Heading]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    page: Page = "auto"

    def cells_of(self, row: Row) -> list[Cell]:
        return [*row.cells, *[Cell()] * (len(self.headings) - len(row.cells))]

    def without_empty_columns(self) -> "Table":
        kept = [at for at in range(len(self.headings)) if any(self.cells_of(row)[at].text for row in self.rows)]
        rows = [replace(row, cells=[self.cells_of(row)[at] for at in kept]) if row.cells else row for row in self.rows]
        return replace(self, headings=[self.headings[at] for at in kept], rows=rows)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Table":
        rows = [
            Row(row["label"], [Cell(c["text"], c["result"], tuple(c["values"])) for c in row["cells"]], row["indent"])
            for row in stored["rows"]
        ]
        headings = [Heading(**heading) for heading in stored["headings"]]
        return cls(stored["caption"], stored["stub"], headings, rows, stored["notes"], stored.get("page", "auto"))


@dataclass
class Footnotes:
    """Letters notes in the order of their first use."""

    letters: dict[str, str] = field(default_factory=dict)

    def mark(self, note: str) -> str:
        count = len(self.letters)
        return sup(self.letters.setdefault(note, chr(ord("a") + count % 26) * (count // 26 + 1)))

    def marked(self, cell: Cell, note: str) -> Cell:
        return replace(cell, text=cell.text + self.mark(note))

    @property
    def notes(self) -> list[str]:
        return [f"{sup(letter)} {note}" for note, letter in self.letters.items()]
