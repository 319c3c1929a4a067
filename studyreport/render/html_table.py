"""Tables and marked text as HTML."""

import html
from itertools import groupby

from studyreport.present.table import Cell, Heading, Table
from studyreport.present.text import anchor, runs, traced
from studyreport.render.page_fit import Column, lay_out, spanner_rows

TAGS = {"italic": "i", "bold": "b", "sup": "sup", "sub": "sub", "inserted": "ins", "deleted": "del"}


def to_html(text: str, audit: str | None = "audit.html") -> str:
    """Traced numbers link into the page `audit`, unless it is None."""
    pieces = []
    for result, together in groupby(runs(text), lambda run: run.marks.get("result")):
        body = ""
        for run in together:
            # Quarto would read {{< as a shortcode, even in raw HTML.
            piece = html.escape(run.text).replace("{", "&#123;")
            for tag in (TAGS[kind] for kind in reversed(run.marks) if kind in TAGS):
                piece = f"<{tag}>{piece}</{tag}>"
            body += piece
        linked = result and audit is not None
        pieces.append(f'<a class="traced" href="{audit}#r-{anchor(str(result))}">{body}</a>' if linked else body)
    return "".join(pieces)


def _heading(heading: Heading) -> str:
    detail = f"<br>{to_html(heading.detail)}" if heading.detail else ""
    return f'<th scope="col" class="{"number" if heading.numeric else "text"}">{to_html(heading.text)}{detail}</th>'


def _cell(cell: Cell, column: Column, audit: str | None) -> str:
    text = to_html(traced(cell.text, cell.result) if cell.result and cell.text else cell.text, audit)
    if not (column.heading.numeric and cell.text):
        return f'<td class="text">{text}</td>'
    style = f"min-width:{column.before + column.after:.2f}em;padding-left:{column.offset(cell):.2f}em"
    return f'<td class="number"><span style="{style}">{text}</span></td>'


def html_table(table: Table, audit: str | None = "audit.html") -> str:
    [panel] = lay_out(table, may_split=False)
    table = panel.table
    lines = ['<div class="sr-scroll"><table class="sr-table" data-quarto-disable-processing="true">', "<thead>"]
    for spans in spanner_rows(table):
        cells = [
            f'<th scope="colgroup" class="spanner" colspan="{count}">{to_html(text)}</th>'
            if text
            else f'<td colspan="{count}"></td>'
            for text, _, count in spans
        ]
        lines.append(f"<tr><td></td>{''.join(cells)}</tr>")
    lines += [
        f"<tr>{''.join(map(_heading, [Heading(table.stub, numeric=False), *table.headings]))}</tr>",
        "</thead><tbody>",
    ]
    for row in table.rows:
        attributes = f' style="padding-left:{0.45 + row.indent:.2f}em"' if row.indent else ""
        if row.cells:
            cells = [
                _cell(cell, column, audit) for cell, column in zip(table.cells_of(row), panel.columns, strict=True)
            ]
        else:
            attributes, cells = f'{attributes} colspan="{len(table.headings) + 1}"', []
        lines.append(f'<tr><th scope="row"{attributes}>{to_html(row.label, audit)}</th>{"".join(cells)}</tr>')
    lines.append("</tbody></table></div>")
    return "\n".join(lines + [f'<p class="sr-note">{to_html(note, audit)}</p>' for note in table.notes if note])
