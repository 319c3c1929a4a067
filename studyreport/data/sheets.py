"""A workbook's sheet, of which only the cells that hold something are kept."""

import datetime
from dataclasses import dataclass, field
from typing import Any

MOST_CELLS = 100_000_000


class Percent(float):
    """A number that its cell's format shows as a percentage: 0.53 as 53%."""


class Formula(str):
    """A formula for which the file holds no value."""


@dataclass
class Sheet:
    """`rows` holds the cells by row and column, both counted from 1. `merged` has (first row, last row, column)."""

    name: str
    hidden: bool = False
    rows: dict[int, dict[int, Any]] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)

    def mark_percent(self, row: int, column: int) -> None:
        value = self.rows.get(row, {}).get(column)
        if isinstance(value, float | int) and not isinstance(value, bool):
            self.rows[row][column] = Percent(value)


def spell(cell: Any) -> str:
    if isinstance(cell, float):
        # A workbook shows 15 digits; more would only be the noise of its formulas.
        return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return str(cell).strip()


def column_letters(column: int) -> str:
    return (column_letters((column - 1) // 26) + chr(65 + (column - 1) % 26)) if column else ""


def shows_percent(number_format: str) -> bool:
    """A per cent sign in quotes, or after a backslash, is a mere suffix and does not multiply."""
    quoted = number_format.replace("\\%", "").replace("_%", "").split('"')
    return any("%" in part for part in quoted[::2])
