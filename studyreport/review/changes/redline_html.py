"""A Word document with tracked changes as HTML, so that the two redlines cannot disagree."""

import html
from collections.abc import Mapping
from dataclasses import dataclass

from studyreport.review.changes.word_package import Element, W, WordPackage, is_heading_row
from studyreport.review.changes.word_text import text_in

REVISIONS = {f"{W}ins": "ins", f"{W}del": "del"}
FORMATTING = {f"{W}b": "b", f"{W}i": "i", f"{W}highlight": "mark", "superscript": "sup", "subscript": "sub"}
HEADINGS = {"Heading1": "h3", "Heading2": "h4", "Heading3": "h4", "Heading4": "h4"}
TWIPS_PER_EM = 180


def redline_html(package: WordPackage, pictures: Mapping[str, str]) -> str:
    """`pictures` gives the address of each picture by its hash."""
    writer = _Writer(package, pictures)
    notes = [note for note in package.footnotes().values() if note.get(f"{W}type") is None]
    body = writer.children(package.body) + "<hr>" * bool(notes) + "".join(map(writer.children, notes))
    return f'<div class="redline">{body}</div>'


def _setting(element: Element, path: str, attribute: str = "val") -> str:
    found = element.find("/".join(W + step for step in path.split("/")))
    return "" if found is None else found.get(W + attribute, "")


@dataclass(frozen=True)
class _Writer:
    package: WordPackage
    pictures: Mapping[str, str]

    def children(self, parent: Element) -> str:
        return "".join(map(self.element, parent))

    def element(self, element: Element) -> str:
        name = element.tag.rpartition("}")[2]
        if element.tag in REVISIONS:
            return f"<{name}>{self.children(element)}</{name}>"
        match name:
            case "p":
                return self._paragraph(element)
            case "tbl":
                return (
                    f'<div class="scroll"><table>{"".join(map(self._row, element.iterfind(f"{W}tr")))}</table></div>\n'
                )
            case "r":
                return self._run(element)
            case "t" | "delText":
                return html.escape(element.text or "")
            case "br" | "tab":
                return "<br>" if name == "br" else " "
            case "drawing":
                address = self.pictures.get(self.package.pictures_in(element))
                return f'<img src="{html.escape(address)}" alt="[figure]">' if address else "[figure]"
            case "oMath":
                return f"<i>{html.escape(text_in(element))}</i>"
            case "footnoteReference" | "footnoteRef":
                return "<sup>*</sup>"
        return "" if name.endswith("Pr") else self.children(element)

    def _paragraph(self, paragraph: Element) -> str:
        style = _setting(paragraph, "pPr/pStyle")
        tag, bullet = HEADINGS.get(style, "p"), "• " * (paragraph.find(f"{W}pPr/{W}numPr") is not None)
        indent, cell = _setting(paragraph, "pPr/ind", "left"), paragraph.getparent()
        # Only a row's label keeps its indent: the others align numbers, which old beside new has undone.
        is_label = cell.tag == f"{W}tc" and cell is cell.getparent().find(f"{W}tc") and indent.isdigit()
        padding = f' style="padding-left:{int(indent) / TWIPS_PER_EM:.1f}em"' if is_label else ""
        return f'<{tag} class="{html.escape(style)}"{padding}>{bullet}{self.children(paragraph)}</{tag}>\n'

    def _row(self, row: Element) -> str:
        tag = "th" if is_heading_row(row) else "td"
        cells = (
            f'<{tag} colspan="{int(_setting(cell, "tcPr/gridSpan") or 1)}">{self.children(cell)}</{tag}>'
            for cell in row.iterfind(f"{W}tc")
        )
        return f"<tr>{''.join(cells)}</tr>"

    def _run(self, run: Element) -> str:
        text = self.children(run)
        for setting in run.iterfind(f"{W}rPr/*"):
            if tag := FORMATTING.get(setting.tag) or FORMATTING.get(setting.get(f"{W}val")):
                text = f"<{tag}>{text}</{tag}>"
        return text
