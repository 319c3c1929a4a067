"""Keeps output readable, and numbers right, on a terminal that lacks some characters."""

import codecs
import io
import sys
import unicodedata

HANDLER = "studyreport.spell"
SPELLINGS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **{"—": "--", "→": "->", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": ".", "√": "sqrt "},
    **{"∞": "inf", "µ": "u", "μ": "u", "°": "deg", "⁄": "/", "\u200b": "", "\u2060": ""},
}
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"


def in_ascii(char: str) -> str:
    if char.isascii() or char in SPELLINGS:
        return SPELLINGS.get(char, char)
    name = unicodedata.name(char, "")
    if name.startswith("GREEK") and "LETTER" in name:
        letter = name.partition(" WITH ")[0].rpartition(" ")[2]
        return letter.title() if char.isupper() else letter.lower()
    parts = "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))
    if parts == char:
        return char.encode("ascii", "backslashreplace").decode()
    # 2½ must not become 21/2.
    return " " * ("FRACTION" in name) + "".join(map(in_ascii, parts))


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    opens_exponent = text[at] in SUPERSCRIPTS and (at == 0 or text[at - 1] not in SUPERSCRIPTS)
    return "^" * opens_exponent + in_ascii(text[at]), at + 1


codecs.register_error(HANDLER, _spell)


def spell_out_missing_characters() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=HANDLER)
