"""The kinds of picture that each format shows, and a PNG in place of the others."""

import re
import struct
import tempfile
import zlib
from pathlib import Path

from studyreport.errors import InputError

SIGNATURES = {
    ".png": rb"\x89PNG",
    ".jpg": rb"\xff\xd8\xff",
    ".gif": rb"GIF8",
    ".webp": rb"RIFF....WEBP",
    ".pdf": rb"%PDF",
    ".svg": rb"(?:\xef\xbb\xbf)?\s*(?:<[?!].*)?<svg\b",
}
EVERYWHERE = (".png", ".jpg", ".gif")
SHOWN_AS_IS = {
    "html": (*EVERYWHERE, ".webp", ".svg"),
    "typst": (*EVERYWHERE, ".webp", ".svg", ".pdf"),
    "docx": EVERYWHERE,
}
DOTS_PER_INCH = 300
PNG_HEADER_BYTES = 33


def picture_suffix(content: bytes, place: str) -> str:
    """By the content, since a picture with the wrong ending is shown in some formats only."""
    for suffix, signature in SIGNATURES.items():
        if re.match(signature, content, re.DOTALL):
            return suffix
    raise InputError(f"{place} is no picture that all formats show. Save it as PNG, JPEG, GIF, SVG or PDF.")


def as_png(content: bytes, suffix: str, place: str) -> bytes:
    import typst

    page = f'#set page(width: auto, height: auto, margin: 0pt)\n#image("picture{suffix}")'
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"picture{suffix}").write_bytes(content)
        try:
            png = typst.compile(page.encode(), root=folder, format="png", ppi=DOTS_PER_INCH)  # type: ignore[call-overload]
        except typst.TypstError as error:
            raise InputError(f"{place} cannot be drawn ({error}). Save it as PNG.") from None
    # Without its resolution, Word would show it four times too large.
    chunk = b"pHYs" + struct.pack(">IIB", *[round(DOTS_PER_INCH / 0.0254)] * 2, 1)
    return png[:PNG_HEADER_BYTES] + struct.pack(">I13sI", 9, chunk, zlib.crc32(chunk)) + png[PNG_HEADER_BYTES:]
