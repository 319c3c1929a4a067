"""A filled template."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from studyreport.render.naming import Names

# Takes a path as it was written, and the file that names it if that is no template. Gives the workspace's name for
# the file and its bytes, or None.
Finder = Callable[[str, str | None], tuple[str, bytes] | None]


@dataclass
class OwnFiles:
    """`copies` go into the version by these names. `lookup` is for the filter."""

    copies: dict[str, bytes] = field(default_factory=dict)
    lookup: dict[str, dict[str, Any]] = field(
        default_factory=lambda: {"images": {}, "tags": {}, "raw": {}, "header": {}}
    )
    warnings: list[str] = field(default_factory=list)

    @property
    def needs_filter(self) -> bool:
        return any(self.lookup.values())


@dataclass
class Manuscript:
    """The filled document, and the tables and figures that it shows, in order."""

    markdown: str = ""
    tables: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    images: dict[str, str] = field(default_factory=dict)
    captions: dict[str, str] = field(default_factory=dict)
    claims: list[dict[str, Any]] = field(default_factory=list)
    templates: dict[str, str] = field(default_factory=dict)
    table_names: Names = field(default_factory=Names)
    figure_names: Names = field(default_factory=Names)
    brought_in: OwnFiles = field(default_factory=OwnFiles)

    def number_of(self, table: str) -> str | None:
        """Such as 'Table 2'."""
        order, label = re.findall(r"\{[^{}]*?#tbl-([\w-]+)", self.markdown), self.table_names.label(table)
        return f"Table {order.index(label) + 1}" if label in order else None

    def locate(self, *spellings: str) -> str:
        """The template line that holds a piece of text, for a message."""
        for text in spellings:
            for name, source in self.templates.items():
                if text in source:
                    return f"{name}, line {source.count(chr(10), 0, source.index(text)) + 1}"
        return next(iter(self.templates))
