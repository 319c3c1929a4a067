"""Builds R code from parts that are known to be safe."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from studyreport.analyses.r.rows import ExportedRows
from studyreport.stats.result import Result

WORD = re.compile(r"[A-Za-z0-9_]+")


class Code(str):
    """R code. Any other text enters a script only as a single quoted word, or in a comment."""


class NotCovered(Exception):
    """Why R does not recompute a result."""


def literal(value: object) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int | float) and math.isfinite(value):
        return repr(value).removesuffix(".0")
    if isinstance(value, str) and WORD.fullmatch(value):
        return f'"{value}"'
    if isinstance(value, list | tuple):
        return f"c({', '.join(map(literal, value))})"
    raise NotCovered(f"the value {value!r} has no form in R")


def call(function: str, *arguments: object, **named: object) -> Code:
    """A named argument that is None is left out."""
    given = [f"{name} = {literal(value)}" for name, value in named.items() if value is not None]
    return Code(f"{function}({', '.join([*map(literal, arguments), *given])})")


def comment(text: str) -> str:
    """On one line and in ASCII, whatever `text` holds."""
    return "# " + json.dumps(text)[1:-1]


@dataclass
class Job:
    """One run of an analysis: its stored results by part, and its rows, which R calls `d`."""

    results: Mapping[str, Result]
    rows: ExportedRows
    definitions: dict[Code, Code] = field(default_factory=dict)

    def column(self, name: str) -> Code:
        return Code(f"d${self.rows.use(name)}")

    def optional(self, name: str | None) -> Code | None:
        return self.column(name) if name else None

    def columns(self, *names: str | None) -> Code:
        return Code(f"d[{literal([self.rows.use(name) for name in dict.fromkeys(names) if name])}]")

    def cells(self, *names: str) -> Code:
        """The combinations of the columns' levels; without columns, one cell for all rows."""
        return call("cells_of", *(map(self.column, names) if names else [Code("numeric(nrow(d))")]))

    def position(self, column: str, level: str) -> int:
        return self.rows.positions(column)[level]

    def define(self, stem: str, expression: Code) -> Code:
        """A name for something that several results share, such as a fitted model."""
        return self.definitions.setdefault(expression, Code(f"{stem}_{len(self.definitions) + 1}"))
