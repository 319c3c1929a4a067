"""Breaks a long table into pages, each of which says what it continues.

Word can repeat a table's headings after a break, but not its caption or the current section.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain

from studyreport.present.table import Row, Table
from studyreport.present.text import bold
from studyreport.render.page_fit import INDENT, PADDING, PAGES, Panel, count_lines, lay_out, spanner_rows

# In points, from Word's measures, which are the larger.
LINE, ROW_SPACE, ROW_SIZE, CAPTION_SIZE, CAPTION_SPACE, NOTE_SIZE = 1.15, 3.0, 9.0, 10.0, 22.0, 8.0
# For a heading above the table, and for what the estimate misses.
HEADING_ROOM, MARGIN = 34.0, 0.97
# A page may end this much sooner to keep a section whole.
SLACK = 0.3
CONTINUED = " (continued)"


def panels_of(table: Table) -> list[Panel]:
    """By default a table turns if it would need type under 8 points, or if it is long and needs less than 9."""
    panels = lay_out(table, landscape=table.page == "landscape")
    is_long = _is_long(panels)
    if table.page == "auto" and (panels[1:] or panels[0].size < (9 if is_long else 8)):
        panels = lay_out(table, landscape=True)
        is_long = _is_long(panels)
    return [replace(panel, breakable=is_long) for panel in panels]


def _is_long(panels: Sequence[Panel]) -> bool:
    room = MARGIN * PAGES[panels[0].landscape][1] - _caption_height(panels[0]) - _notes_height(panels[-1])
    heights = (
        height for one in panels for height in chain([_head_height(one)], (_height(one, row) for row in one.table.rows))
    )
    return any(total > room for total in accumulate(heights))


def pages_of(table: Table, number: str, *, broken: bool = True) -> Iterator[tuple[str, Panel]]:
    """Each piece, with the caption that starts a new page for it, if it starts one. `number` is as in 'Table 2'."""
    panels = panels_of(table)
    if not (broken and panels[0].breakable):
        yield from (("", panel) for panel in panels)
        return
    caption = ""
    for panel in panels:
        pages = list(_pages(panel, HEADING_ROOM if panel is panels[0] else 0))
        for rows in pages:
            notes = panel.table.notes if rows is pages[-1] else ()
            yield caption, replace(panel, table=replace(panel.table, rows=rows, notes=notes))
            caption = f"{bold(number + CONTINUED + '.')} {table.caption}"


def _pages(panel: Panel, taken: float) -> Iterator[list[Row]]:
    rows, height = panel.table.rows, PAGES[panel.landscape][1]
    whole = MARGIN * height - _caption_height(panel) - _head_height(panel)
    heights = [_height(panel, row) for row in rows]
    heights[-1:] = [last + min(_notes_height(panel), whole / 2) for last in heights[-1:]]
    start = 0
    if not rows:
        yield []
    while start < len(rows):
        above = [Row(row.label + CONTINUED, indent=row.indent) for row in _ancestors(rows, start)]
        end, left = start + 1, whole - taken - sum(_height(panel, row) for row in above) - heights[start]
        while end < len(rows) and (left := left - heights[end]) >= 0:
            end += 1
        if end < len(rows):
            # Where the next row is least indented, which also keeps a heading with its first row.
            soonest = end - int(SLACK * (end - start))
            end = min(range(end, soonest - 1, -1), key=lambda at: (rows[at].indent, _is_widow(rows, at)))
        yield [*above, *rows[start:end]]
        start, taken = end, 0


def _is_widow(rows: Sequence[Row], position: int) -> bool:
    """Whether it is one of the last two rows of its section."""
    following = rows[position + 1 : position + 3]
    return len(following) < 2 or any(row.indent < rows[position].indent for row in following)


def _ancestors(rows: Sequence[Row], position: int) -> list[Row]:
    found, indent = [], rows[position].indent
    for row in reversed(rows[:position]):
        if row.indent < indent:
            found.append(row)
            indent = row.indent
    return found[::-1]


def _lines(panel: Panel, text: str, widths: Sequence[float], indent: int = 0) -> int:
    return count_lines(text, sum(widths) / panel.size - 2 * PADDING - INDENT * indent)


def _of_lines(panel: Panel, lines: int) -> float:
    return ROW_SPACE + LINE * max(ROW_SIZE, lines * panel.size)


def _height(panel: Panel, row: Row) -> float:
    texts = zip(row.cells, panel.table.headings, panel.widths[1:], strict=False)
    wrapped = [_lines(panel, cell.text, [width]) for cell, heading, width in texts if not heading.numeric]
    return _of_lines(
        panel, max([_lines(panel, row.label, panel.widths[: 1 if row.cells else None], row.indent), *wrapped])
    )


def _head_height(panel: Panel) -> float:
    """Bold type is an eighth wider."""
    table, widths = panel.table, [width / 1.12 for width in panel.widths]
    lines = [_lines(panel, table.stub, widths[:1])]
    for heading, width in zip(table.headings, widths[1:], strict=True):
        lines.append(sum(_lines(panel, text, [width]) for text in (heading.text, heading.detail) if text))
    height = _of_lines(panel, max(lines)) + 3
    for spans in spanner_rows(table):
        height += 3 + _of_lines(
            panel, max(_lines(panel, text, widths[at + 1 : at + 1 + count]) for text, at, count in spans)
        )
    return height


def _caption_height(panel: Panel) -> float:
    text = f"Table 100{CONTINUED}. {panel.table.caption}"
    return CAPTION_SPACE + CAPTION_SIZE * LINE * count_lines(text, PAGES[panel.landscape][0] / CAPTION_SIZE)


def _notes_height(panel: Panel) -> float:
    width = PAGES[panel.landscape][0] / NOTE_SIZE
    return sum(2 + NOTE_SIZE * LINE * count_lines(note, width) for note in panel.table.notes if note)
