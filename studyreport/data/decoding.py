"""A data file's bytes as text: unpacked, and decoded even where two encodings are mixed."""

import codecs
import gzip
import io
import re

from studyreport.data.snapshot import MOST_FILE_BYTES
from studyreport.errors import InputError
from studyreport.files import decode

MOST_COMPRESSION = 500
STRAY_BYTE = re.compile("[\udc80-\udcff]")
FIX = "Set the table's 'encoding' in the dictionary (for init, pass --encoding), or save it as UTF-8"


def text_of(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and a warning if it is UTF-8 but for stray bytes."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a workbook or a zip archive, not text. Give it its true ending, such as .xlsx.")
    if content.startswith(b"\x1f\x8b"):
        limit = min(MOST_FILE_BYTES, max(MOST_COMPRESSION * len(content), 100_000_000))
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
        if len(content) > limit:
            raise InputError(f"{name} expands past the limit of {limit:,} bytes. Unpack it, or split it.")
    if encoding is None and b"\0" not in content[:400]:
        try:
            return content.decode("utf-8-sig"), None
        except UnicodeDecodeError:
            if mended := _with_stray_bytes(content, name):
                return mended
    return decode(content, name, encoding, FIX), None


def _with_stray_bytes(content: bytes, name: str) -> tuple[str, str] | None:
    """Text pasted from a Windows file into a UTF-8 one. Read wholly as Windows-1252, its every accent is garbled."""
    text = content.decode("utf-8-sig", errors="surrogateescape")
    # Latin accents and typographic marks. Their bytes hardly ever come together by chance, as those of others do.
    accents = len(re.findall("[\u00c0-\u00ff\u2010-\u2026]", text))
    sound, stray = len(re.findall("[^\x00-\x7f\udc80-\udcff]", text)), list(STRAY_BYTE.finditer(text))
    if not (content.startswith(codecs.BOM_UTF8) or accents > sound / 2 or sound > len(stray)):
        return None
    line, byte = text.count("\n", 0, stray[0].start()) + 1, ord(stray[0][0]) - 0xDC00
    warning = (
        f"{name}, line {line}: byte 0x{byte:02x} is not UTF-8, as the rest of the file is. Such bytes ({len(stray)}) "
        "are read as Windows-1252. Correct them in the file."
    )
    return STRAY_BYTE.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", "replace"), text), warning


def needs_code_page(content: bytes) -> bool:
    """Whether a text is neither Unicode nor ASCII, so that only its author knows its letters."""
    if content.startswith((b"\x1f\x8b", codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content[:400]:
        return False
    try:
        content.decode()
    except UnicodeDecodeError:
        return _with_stray_bytes(content, "") is None
    return False
