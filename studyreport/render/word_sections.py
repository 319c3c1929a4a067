"""Finishes the landscape sections of a Word manuscript, which either engine leaves without headers and margins."""

import copy
import io
import zipfile
from pathlib import Path
from typing import Any

from studyreport.render.word_document import DOCUMENT, W

TWIPS = {"w": "11906", "h": "16838"}


def finish_sections(path: Path) -> None:
    """Each section takes the page of the document's own, turned if it is landscape. None is left empty."""
    with zipfile.ZipFile(path) as archive:
        if b'orient="landscape"' not in archive.read(DOCUMENT):
            return
        parts = [(item, archive.read(item)) for item in archive.infolist()]
    from lxml import etree

    root = etree.fromstring(next(content for item, content in parts if item.filename == DOCUMENT))
    body = root.find(f"{W}body")
    if (last := body.find(f"{W}sectPr")) is None:
        last = etree.SubElement(body, f"{W}sectPr")
    model, closed, filled = copy.deepcopy(last), None, False
    for block in [one for one in body if one.tag in (f"{W}p", f"{W}tbl", f"{W}sdt")]:
        section = block.find(f"{W}pPr/{W}sectPr")
        if not filled and (section is not None or _is_page_break(block)):
            body.remove(block)
        elif section is not None:
            turned = any(size.get(f"{W}orient") == "landscape" for size in section.iter(f"{W}pgSz"))
            section.getparent().replace(section, _turned(model) if turned else copy.deepcopy(model))
            closed, filled = block, False
        else:
            filled = True
    if closed is not None and not filled:
        body.replace(last, closed.find(f"{W}pPr/{W}sectPr"))
        body.remove(closed)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for item, content in parts:
            own = item.filename == DOCUMENT
            archive.writestr(item, etree.tostring(root, encoding="UTF-8", xml_declaration=True) if own else content)
    path.write_bytes(stream.getvalue())


def _is_page_break(block: Any) -> bool:
    breaks = block.findall(f"{W}r/{W}br")
    return any(one.get(f"{W}type") == "page" for one in breaks) and not "".join(block.itertext()).strip()


def _turned(model: Any) -> Any:
    section = copy.deepcopy(model)
    if (size := section.find(f"{W}pgSz")) is None:
        references = [child for child in section if child.tag.endswith("Reference")]
        section.insert(len(references), size := section.makeelement(f"{W}pgSz"))
    short, long = sorted((size.get(f"{W}{side}", usual) for side, usual in TWIPS.items()), key=float)
    size.attrib.update({f"{W}w": long, f"{W}h": short, f"{W}orient": "landscape"})
    return section
