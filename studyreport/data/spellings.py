"""Which differences between two spellings of a heading or a level mean nothing."""

import contextlib
import math
import re
import unicodedata

USUAL_MISSING = ("", "NA", "N/A", "n/a", "na", "NaN", "nan", "NULL", "null", "#N/A", "<NA>", ".")
# What people type for no value. These are never missing unless the dictionary says so.
NO_VALUE = re.compile(
    r"[-–—?*.]+|n[./ ]?[adkr]\.?|unk(nown)?|missing|refused|declined|skipped|pending|no (answer|data|response)"
    r"|not (done|known|asked|available|applicable|measured|recorded|assessed|reported|answered|tested)"
    r"|(don'?t|do not) know|prefer not to (say|answer)",
    re.IGNORECASE,
)
WIDE_OR_NARROW = re.compile("[\uff01-\uffee]+")
LOOK_ALIKES = str.maketrans({"’": "'", "‘": "'", "–": "-", "−": "-", **dict.fromkeys("\u200b\u2060\ufeff\u00ad")})
ALLELE_PAIRS = re.compile(r"(([a-z])/?\2 ?)+")
SHORT_WORDS = ("no", "y", "n", "m", "f", "t", "ja", "si", "sí", "ok")


def usual_width(text: str) -> str:
    """Full-width letters and digits as ordinary ones. NFKC of the whole would also make 102 of 10²."""
    return WIDE_OR_NARROW.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)


def tidy(text: str) -> str:
    """Text without the differences that can hardly be seen: of spacing, width, and kinds of dash and apostrophe."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", usual_width(text)).translate(LOOK_ALIKES)
    return " ".join(text.split())


def loose(text: str) -> str:
    """Text without the differences of case and spacing that nobody means."""
    return tidy(text).casefold()


def level_meaning(spelling: str) -> str | float:
    """What is left of a level when case, spacing and a spreadsheet's '1.0' for '1' are set aside."""
    with contextlib.suppress(ValueError):
        if "_" not in spelling and math.isfinite(number := float(spelling)):
            return number
    return loose(spelling)


def differ_as_alleles(first: str, second: str) -> bool:
    """As AA and Aa do, whose case is their meaning."""
    return tidy(first) != tidy(second) and bool(ALLELE_PAIRS.fullmatch(loose(first)))


def surely_the_same(first: str, second: str) -> bool:
    """Of two spellings with one `level_meaning`. Male and MALE are; Mg and mg, or 250.1 and 250.10, may not be."""
    pair = tidy(first), tidy(second)
    if isinstance(level_meaning(first), float):
        pair = re.sub(r"\.0*$", "", pair[0]), re.sub(r"\.0*$", "", pair[1])
        return pair[0] == pair[1]
    if pair[0] == pair[1] or loose(first) in SHORT_WORDS:
        return True
    words = [word for text in pair for word in re.findall(r"[^\W\d_]+", text)]
    usual_case = all(word.islower() or word.isupper() or word.istitle() for word in words)
    return usual_case and max(map(len, words), default=0) > 2 and not differ_as_alleles(first, second)
