"""Gives keys to a table that a kind has put together itself, so that a plan can still rearrange it."""

import re
from collections import Counter
from dataclasses import replace

from studyreport.layout.keyed import Keyed, Level
from studyreport.present.statistic import as_statistic
from studyreport.present.styles import Style
from studyreport.present.table import Cell, Heading, Table
from studyreport.present.text import plain, sup

LETTER = re.compile(sup("[a-z]+"))


def keyed_by_labels(table: Table, style: Style) -> Keyed:
    lettered = {found[0]: note[found.end() + 1 :] for note in table.notes if (found := LETTER.match(note))}

    def split(text: str) -> tuple[str, tuple[str, ...]]:
        notes = tuple(lettered[mark] for mark in LETTER.findall(text) if mark in lettered)
        return LETTER.sub(lambda found: "" if found[0] in lettered else found[0], text), notes

    seen: Counter[tuple[object, ...]] = Counter()

    def level(key: str, text: str, within: list[Level], *, again: bool = False) -> Level:
        label, notes = split(text)
        place = (key, label, *(above.identity("down") for above in within))
        seen[place] += not again
        # An empty label still has its row or its column.
        return Level(key, plain(label), label or " ", notes=notes, twin=seen[place] - 1, verbatim=True)

    def column(heading: Heading, previous: Heading) -> list[Level]:
        path, same = list[Level](), True
        for text, before in ((heading.outer, previous.outer), (heading.spanner, previous.spanner)):
            same = same and text == before
            path += [level("spanner", text, path, again=same)] if text else []
        own, (detail, notes) = level("column", heading.text, path), split(heading.detail)
        return [*path, replace(own, detail=detail, notes=own.notes + notes, numeric=heading.numeric)]

    (caption, of_caption), (stub, of_stub) = split(table.caption), split(table.stub)
    general = [split(note)[0] for note in table.notes if not LETTER.match(note)]
    keyed = Keyed(caption, stub, [*general, *of_caption, *of_stub])
    columns = list(map(column, table.headings, [Heading(""), *table.headings]))
    path: list[Level] = []
    for row in table.rows:
        path = [*path[: row.indent], level("row", row.label, path[: row.indent])]
        keyed.put(path, (), Cell())
        for across, cell in zip(columns, table.cells_of(row), strict=True):
            (text, notes), own = split(cell.text), as_statistic(cell)
            if own.numbers and own.printed(style).text != text:
                own = replace(own, pattern="", numbers={}, type="", denominators={})
            keyed.put(path, across, replace(own, text=text, notes=own.notes + notes))
    return keyed
