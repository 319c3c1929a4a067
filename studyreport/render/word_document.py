"""Word documents with the house styles, A4 pages, page numbers, and any label in the header of every page."""

import io
import zipfile
from pathlib import Path

from studyreport.errors import InputError
from studyreport.render.word_table import word_runs

STYLES = Path(__file__).parent / "assets" / "word-styles.xml"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
NAMESPACES = f'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="{OFFICE}"'
MEDIA = "application/vnd.openxmlformats-officedocument.wordprocessingml"
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
DOCUMENT = "word/document.xml"
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
PAGE_NUMBER = '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
SIZES = {False: 'w:w="11906" w:h="16838"', True: 'w:w="16838" w:h="11906" w:orient="landscape"'}
SECTION = (
    '<w:sectPr><w:headerReference w:type="default" r:id="rId90"/><w:footerReference w:type="default" r:id="rId91"/>'
    "<w:pgSz {size}/>"
    '<w:pgMar w:top="1440" w:right="1440" w:bottom="1440" w:left="1440" w:header="720" w:footer="720" w:gutter="0"/>'
    "</w:sectPr>"
)


def _relationships(targets: dict[str, tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="{id_}" Type="{OFFICE}/{kind}" Target="{to}"/>' for id_, (kind, to) in targets.items()
    )
    return f'<Relationships xmlns="{PACKAGE}/relationships">{links}</Relationships>'


def word_document(banner: str, body: str = "<w:p/>", *, landscape: bool = False) -> bytes:
    """Without a `body`, the reference document that pandoc and Quarto take their styles from."""
    kinds = {"document": "document.main", "styles": "styles", "header1": "header", "footer1": "footer"}
    overrides = "".join(
        f'<Override PartName="/word/{part}.xml" ContentType="{MEDIA}.{kind}+xml"/>' for part, kind in kinds.items()
    )
    section = SECTION.format(size=SIZES[landscape])
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{PACKAGE}/content-types"><Default Extension="xml" '
        f'ContentType="application/xml"/>'
        f'<Default Extension="rels" '
        f'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>{overrides}</Types>',
        "_rels/.rels": _relationships({"rId1": ("officeDocument", "word/document.xml")}),
        "word/_rels/document.xml.rels": _relationships(
            {"rId1": ("styles", "styles.xml"), "rId90": ("header", "header1.xml"), "rId91": ("footer", "footer1.xml")}
        ),
        DOCUMENT: f"<w:document {NAMESPACES}><w:body>{body}{section}</w:body></w:document>",
        "word/styles.xml": STYLES.read_text(encoding="utf-8"),
        "word/header1.xml": f'<w:hdr {NAMESPACES}><w:p><w:pPr><w:pStyle w:val="Header"/>'
        f"</w:pPr>{word_runs(banner)}</w:p></w:hdr>",
        "word/footer1.xml": f'<w:ftr {NAMESPACES}><w:p><w:pPr><w:pStyle w:val="Footer"/></w:pPr>{PAGE_NUMBER}</w:p>'
        f"</w:ftr>",
    }
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(zipfile.ZipInfo(name), DECLARATION + xml)
    return stream.getvalue()


def adapt_reference(content: bytes, banner: str) -> bytes:
    """A user's reference document, with the house styles that it lacks and the banner in each of its headers."""
    import docx

    try:
        document = docx.Document(io.BytesIO(content))
    except (zipfile.BadZipFile, KeyError, ValueError):
        raise InputError(
            "The plan's 'reference_doc' is not a Word document. Save it as .docx, not .doc or .dotx."
        ) from None
    present = {key for style in document.styles for key in (style.style_id, style.name)}
    for style in list(docx.Document(io.BytesIO(word_document(""))).styles):
        if present.isdisjoint((style.style_id, style.name)):
            document.styles.element.append(style.element)
    for section in document.sections if banner else ():
        for header in (section.header, section.first_page_header, section.even_page_header):
            header.add_paragraph().add_run(banner).bold = True
    stream = io.BytesIO()
    document.save(stream)
    return stream.getvalue()
