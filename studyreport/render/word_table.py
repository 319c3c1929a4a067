"""Tables as native, editable Word tables (Office Open XML)."""

from xml.sax.saxutils import escape

from studyreport.present.table import Heading, Table
from studyreport.present.text import bold, runs
from studyreport.render.page_fit import INDENT, PADDING, Panel, spanner_rows
from studyreport.render.paging import pages_of

TWIPS = 20
# In the order that the schema demands.
PROPERTIES = {"bold": "<w:b/>", "italic": "<w:i/>"}
POSITIONS = {"sup": "superscript", "sub": "subscript"}


def word_runs(text: str, size: float | None = None) -> str:
    pieces = []
    for run in runs(text):
        properties = [xml for kind, xml in PROPERTIES.items() if kind in run.marks]
        properties += [f'<w:sz w:val="{round(2 * size)}"/>'] if size else []
        properties += [f'<w:vertAlign w:val="{value}"/>' for kind, value in POSITIONS.items() if kind in run.marks][:1]
        content = escape(run.text, {"{": "&#123;"})
        pieces.append(f'<w:r><w:rPr>{"".join(properties)}</w:rPr><w:t xml:space="preserve">{content}</w:t></w:r>')
    return "".join(pieces)


def word_paragraph(
    content: str,
    *,
    style: str = "TableText",
    keep: bool = False,
    indent: float = 0,
    centred: bool = False,
    new_page: bool = False,
) -> str:
    properties = f'<w:pStyle w:val="{style}"/>' + "<w:keepNext/>" * keep + "<w:pageBreakBefore/>" * new_page
    properties += f'<w:ind w:left="{round(indent * TWIPS)}"/>' * bool(indent) + '<w:jc w:val="center"/>' * centred
    return f"<w:p><w:pPr>{properties}</w:pPr>{content}</w:p>"


def _cell(paragraph: str, widths: list[float], *, ruled: bool = False, header: bool = False) -> str:
    properties = f'<w:tcW w:w="{sum(round(width * TWIPS) for width in widths)}" w:type="dxa"/>'
    properties += f'<w:gridSpan w:val="{len(widths)}"/>' * (len(widths) > 1)
    properties += '<w:tcBorders><w:bottom w:val="single" w:sz="4" w:space="0" w:color="000000"/></w:tcBorders>' * ruled
    properties += '<w:vAlign w:val="bottom"/>' * header
    return f"<w:tc><w:tcPr>{properties}</w:tcPr>{paragraph}</w:tc>"


def _row(cells: list[str], *, header: bool = False) -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * header}</w:trPr>{''.join(cells)}</w:tr>"


def _header(panel: Panel) -> list[str]:
    table, rows = panel.table, []
    for spans in spanner_rows(table):
        cells = []
        for text, start, count in [("", -1, 1), *spans]:
            paragraph = word_paragraph(word_runs(bold(text), panel.size), keep=True, centred=True)
            cells.append(_cell(paragraph, panel.widths[start + 1 : start + 1 + count], ruled=bool(text), header=True))
        rows.append(_row(cells, header=True))
    cells = []
    for heading, width in zip([Heading(table.stub, numeric=False), *table.headings], panel.widths, strict=True):
        content = word_runs(bold(heading.text), panel.size)
        content += "<w:r><w:br/></w:r>" + word_runs(heading.detail, panel.size) if heading.detail else ""
        cells.append(
            _cell(word_paragraph(content, keep=True, centred=heading.numeric), [width], ruled=True, header=True)
        )
    return [*rows, _row(cells, header=True)]


def _panel(panel: Panel) -> str:
    table, size = panel.table, panel.size
    rules = "".join(f'<w:{side} w:val="single" w:sz="8" w:space="0" w:color="000000"/>' for side in ("top", "bottom"))
    margins = "".join(f'<w:{side} w:w="{round(PADDING * size * TWIPS)}" w:type="dxa"/>' for side in ("left", "right"))
    grid = [round(width * TWIPS) for width in panel.widths]
    lines = [
        f'<w:tbl><w:tblPr><w:tblW w:w="5000" w:type="pct"/><w:jc w:val="center"/>'
        f"<w:tblBorders>{rules}</w:tblBorders>"
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>',
        "<w:tblGrid>" + "".join(f'<w:gridCol w:w="{width}"/>' for width in grid) + "</w:tblGrid>",
        *_header(panel),
    ]
    for position, row in enumerate(table.rows):
        last = position == len(table.rows) - 1
        keep = bool(table.notes) if last else not panel.breakable or table.rows[position + 1].indent > row.indent
        label = word_paragraph(word_runs(row.label, size), keep=keep, indent=INDENT * size * row.indent)
        cells = [_cell(label, panel.widths[:1] if row.cells else panel.widths)]
        for at, cell in enumerate(table.cells_of(row) if row.cells else ()):
            paragraph = word_paragraph(
                word_runs(cell.text, size), keep=keep, indent=panel.indent(at, cell) if cell.text else 0
            )
            cells.append(_cell(paragraph, panel.widths[at + 1 : at + 2]))
        lines.append(_row(cells))
    # Word joins tables that have no paragraph between them.
    notes = [word_paragraph(word_runs(note), style="TableNote") for note in table.notes if note] or [
        word_paragraph("", style="TableNote")
    ]
    return "\n".join([*lines, "</w:tbl>", *notes])


def word_table(table: Table, number: str = "Table", *, broken: bool = True) -> str:
    """Unless it is `broken` into pages here, Word breaks it, and repeats only its headings."""
    return "\n".join(
        word_paragraph(word_runs(caption), style="TableCaption", new_page=True) * bool(caption) + _panel(panel)
        for caption, panel in pages_of(table, number, broken=broken)
    )
