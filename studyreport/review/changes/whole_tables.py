"""Joins the pages of a long Word table again, so that a row that has moved to another page is still the same row."""

from studyreport.render.paging import CONTINUED
from studyreport.review.changes.word_package import Element, W, is_heading_row
from studyreport.review.changes.word_text import text_in


def join_pages(body: Element) -> None:
    for caption in body.findall(f"{W}p"):
        spacer, table = caption.getprevious(), caption.getnext()
        if caption.find(f"{W}pPr/{W}pageBreakBefore") is None or CONTINUED not in text_in(caption) or spacer is None:
            continue
        earlier = spacer.getprevious()
        if earlier is None or table is None or {earlier.tag, table.tag} != {f"{W}tbl"}:
            continue
        # Other headings begin a panel of further columns.
        if [*map(text_in, _headings(earlier))] == [*map(text_in, _headings(table))]:
            rows = table.findall(f"{W}tr")[len(_headings(table)) :]
            while len(rows[0].findall(f"{W}tc")) == 1 and text_in(rows[0]).endswith(CONTINUED) and rows[1:]:
                del rows[0]
            earlier.extend(rows)
            for block in (spacer, caption, table):
                body.remove(block)


def _headings(table: Element) -> list[Element]:
    return [row for row in table.iterfind(f"{W}tr") if is_heading_row(row)]
