"""Tables as Typst, for the PDF. All text goes in as string literals, which Typst never reads as markup."""

import re

from studyreport.present.table import Heading, Table
from studyreport.present.text import runs
from studyreport.render.page_fit import INDENT, PADDING, Panel, spanner_rows
from studyreport.render.paging import pages_of

FUNCTIONS = {"italic": "emph", "bold": "strong", "sup": "super", "sub": "sub"}
LONG_WORD = re.compile(r"\S{22}(?=\S)")


def typst_string(text: str) -> str:
    return '"' + re.sub(r'[\\"{`]', lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'


def typst_text(text: str) -> str:
    pieces = []
    for run in runs(text):
        # A zero-width space lets an overlong word wrap in its cell.
        piece = typst_string(LONG_WORD.sub("\\g<0>\u200b", run.text))
        for function in (FUNCTIONS[kind] for kind in reversed(run.marks) if kind in FUNCTIONS):
            piece = f"{function}({piece})"
        pieces.append(f"#{piece};")
    return f"[{''.join(pieces)}]"


def _heading(heading: Heading) -> str:
    detail = f" + linebreak() + {typst_text(heading.detail)}" if heading.detail else ""
    return (
        f"table.cell(align: {'center' if heading.numeric else 'left'} + bottom, "
        f"strong({typst_text(heading.text)}){detail})"
    )


def _header(table: Table) -> list[str]:
    lines = ["table.hline(stroke: 0.8pt)"]
    for spans in spanner_rows(table):
        lines.append("[]")
        for text, _, count in spans:
            rule = f"block(width: 100%, inset: (bottom: 0.35em), stroke: (bottom: 0.4pt), strong({typst_text(text)}))"
            lines.append(f"table.cell(colspan: {count}, align: center + bottom, {rule if text else '[]'})")
    return [*lines, *map(_heading, [Heading(table.stub, numeric=False), *table.headings]), "table.hline(stroke: 0.5pt)"]


def _panel(panel: Panel) -> str:
    table = panel.table
    lines = [
        f"#block(breakable: {str(panel.breakable).lower()}, width: 100%, {{",
        f'set text({panel.size}pt, hyphenate: false, number-width: "tabular")',
        "set par(justify: false, leading: 0.45em, spacing: 0.55em)",
        "set align(left)",
        f"table(columns: ({', '.join(f'{width:.1f}fr' for width in panel.widths)},), stroke: none, align: left + top,",
        f"inset: (x: {PADDING}em, y: 0.36em), table.header({', '.join(_header(table))}),",
    ]
    for row in table.rows:
        label = f"pad(left: {INDENT * row.indent}em, {typst_text(row.label)})"
        if not row.cells:
            lines.append(f"table.cell(colspan: {len(table.headings) + 1}, {label}),")
            continue
        cells = [
            f"pad(left: {panel.indent(at, cell):.1f}pt, {typst_text(cell.text)})"
            for at, cell in enumerate(table.cells_of(row))
        ]
        lines.append(", ".join([f"table.cell(breakable: false, {label})", *cells]) + ",")
    lines += [
        "table.hline(stroke: 0.8pt))",
        "set text(8pt)",
        *(f"par({typst_text(note)})" for note in table.notes if note),
        "})",
    ]
    return "\n".join(lines)


def typst_table(table: Table, number: str = "Table") -> str:
    """A column break starts a new page, also within a figure, where a page break may not stand."""
    pieces = []
    for caption, panel in pages_of(table, number):
        if caption:
            line = f"align(left, text(10pt, {typst_text(caption)}))"
            pieces += ["#colbreak(weak: true)", f"#block(sticky: true, below: 0.7em, width: 100%, {line})"]
        elif pieces:
            pieces.append("#v(0.6em)")
        pieces.append(_panel(panel))
    return "\n".join(pieces)
