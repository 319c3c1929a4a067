"""What `init` learns of a file: first what the file says of itself, then what is drafted for it."""

from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from studyreport.data.cells import Storage

E4 = "Empatica E4"


@dataclass(frozen=True)
class Declared:
    """What a file, or the system that exported it, says of a column.

    `aside` is why it has no place in Table 1. `keys` go into its entry as they are. `order` ranks the levels.
    """

    label: str | None = None
    type: str | None = None
    levels: dict[str, str] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    limits: dict[str, float] = field(default_factory=dict)
    unit: str | None = None
    stored_as: Storage | None = None
    is_scale: bool = False
    is_computed: bool = False
    dated_by_format: bool = False
    form: str | None = None
    aside: str | None = None
    order: dict[str, float] = field(default_factory=dict)
    keys: dict[str, Any] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()


@dataclass
class Surveyed:
    """One table of a file, with its cells as text. `keys` go into the table's entry.

    `doubts` are what the user must check, and `notes` what was done that they should know of.
    """

    file: str
    name: str
    columns: dict[str, pa.Array]
    keys: dict[str, Any] = field(default_factory=dict)
    declared: dict[str, Declared] = field(default_factory=dict)
    delimiter: str | None = None
    system: str | None = None
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    label_rows: list[dict[str, str]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


@dataclass
class Guess:
    """`entry` is the dictionary's entry for a column. `aside` is why Table 1 leaves it out."""

    entry: dict[str, Any]
    guessed: bool = True
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    aside: str | None = None


def left_out(why: str, *fix: str) -> Guess:
    """A column that reads two ways is drafted as text, which no analysis takes."""
    return Guess({"type": "text"}, doubts=[". ".join((f"left out of the tables: {why}", *fix))], aside=why)


@dataclass
class DraftTable:
    """`keys` are those of its entry, apart from the columns. `person` is the column that tells people apart."""

    name: str
    keys: dict[str, Any]
    columns: dict[str, Guess]
    rows: int
    people: int | None = None
    person: str | None = None
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    found: Surveyed | None = None
    steps: dict[str, dict[str, Any]] = field(default_factory=dict)
    table_one: dict[str, Any] | None = None

    def set_aside(self, why: str, *, but: tuple[str, ...] = ()) -> None:
        for name, guess in self.columns.items():
            guess.aside = guess.aside or (None if name in but else why)

    @property
    def variables(self) -> list[str]:
        return [name for name, guess in self.columns.items() if not guess.aside]
