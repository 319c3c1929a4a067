"""A Word file, opened so that its text can be edited and pictures and footnotes brought in from another."""

import copy
import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any

from lxml import etree

from studyreport.files import sha256
from studyreport.render.word_document import DOCUMENT, OFFICE, W

EMBED = f"{{{OFFICE}}}embed"
FOOTNOTES = "word/footnotes.xml"
RELATIONSHIPS, CONTENT_TYPES = "word/_rels/document.xml.rels", "[Content_Types].xml"
Element = Any


class WordPackage:
    def __init__(self, content: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self.parts = {name: archive.read(name) for name in archive.namelist()}
        parser = etree.XMLParser(resolve_entities=False)
        names = [DOCUMENT, RELATIONSHIPS, CONTENT_TYPES, *([FOOTNOTES] if FOOTNOTES in self.parts else [])]
        self.trees = {name: etree.fromstring(self.parts[name], parser) for name in names}
        self.body = self.trees[DOCUMENT].find(f"{W}body")

    def _media(self, element: Element) -> Iterator[tuple[Element, str]]:
        """Each reference to a picture within `element`, with the picture's part."""
        targets = {link.get("Id"): link.get("Target") for link in self.trees[RELATIONSHIPS]}
        for holder in element.iter(etree.Element):
            if holder.get(EMBED) in targets:
                yield holder, posixpath.join("word", targets[holder.get(EMBED)])

    def pictures_in(self, element: Element) -> str:
        """Their hashes."""
        return " ".join(sha256(self.parts[part]) for _, part in self._media(element))

    def footnotes(self) -> dict[str, Element]:
        return {note.get(f"{W}id"): note for note in self.trees.get(FOOTNOTES, ())}

    def take_pictures(self, element: Element, other: "WordPackage") -> None:
        """`element` has come from `other`."""
        links, types = self.trees[RELATIONSHIPS], self.trees[CONTENT_TYPES]
        for holder, part in list(other._media(element)):
            name, suffix = f"former{len(links)}", posixpath.splitext(part)[1]
            self.parts[f"word/media/{name}{suffix}"] = other.parts[part]
            link = {"Id": name, "Type": f"{OFFICE}/image", "Target": f"media/{name}{suffix}"}
            etree.SubElement(links, links.tag.removesuffix("s"), link)
            kind = {".jpg": "jpeg", ".svg": "svg+xml"}.get(suffix, suffix[1:])
            override = {"PartName": f"/word/media/{name}{suffix}", "ContentType": f"image/{kind}"}
            etree.SubElement(types, types.tag.replace("}Types", "}Override"), override)
            holder.set(EMBED, name)

    def take_footnote(self, reference: Element, other: "WordPackage") -> Element:
        """`reference` has come from `other`. Returns the copy of its note."""
        note = copy.deepcopy(other.footnotes()[reference.get(f"{W}id")])
        number = str(max(map(int, self.footnotes())) + 1)
        for element in (note, reference):
            element.set(f"{W}id", number)
        self.trees[FOOTNOTES].append(note)
        return note

    def to_bytes(self) -> bytes:
        # Word wants each drawing to have a number of its own.
        for number, drawing in enumerate(self.body.iter("{*}docPr"), 1):
            drawing.set("id", str(number))
        edited = {name: etree.tostring(tree, encoding="UTF-8", standalone=True) for name, tree in self.trees.items()}
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in (self.parts | edited).items():
                packing = zipfile.ZIP_STORED if name.startswith("word/media/") else zipfile.ZIP_DEFLATED
                archive.writestr(zipfile.ZipInfo(name), content, packing)
        return stream.getvalue()


def is_heading_row(row: Element) -> bool:
    return row.find(f"{W}trPr/{W}tblHeader") is not None
