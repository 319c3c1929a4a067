"""File names that can be checked out on Linux, macOS and Windows alike."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping

from studyreport.files import sha256

# Windows takes these for devices, in any case and with any ending.
RESERVED = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
# Windows allows 260 characters for a whole path; the others 255 bytes for a name. Both leave room for what we add.
MOST_CHARACTERS, MOST_BYTES = 120, 210
SHORTENED_TO = 40


def folded(name: str) -> str:
    """Equal for names that some file system takes for the same."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).upper().casefold())


def _too_long(name: str) -> bool:
    return len(name) > MOST_CHARACTERS or len(name.encode(errors="replace")) > MOST_BYTES


def name_fault(name: str) -> str | None:
    """Why a file of this name could not be checked out everywhere."""
    if RESERVED.fullmatch(name):
        return "Windows reserves it for a device"
    if found := FORBIDDEN.search(name):
        return f"Windows does not allow {found[0]!r} in it"
    if name.endswith((".", " ")):
        return "Windows drops a dot or space at its end"
    return "it is too long" if _too_long(name) else None


def tagged(stem: str, name: str) -> str:
    """With a mark that depends on `name` alone, so that it stays the same as other names come and go."""
    return f"{stem}-{sha256(name.encode())[:6]}".lstrip("-")


def clashing(proposed: Mapping[str, str], fold: Callable[[str], str] = str) -> set[str]:
    """The keys whose value is not theirs alone."""
    counts = Counter(map(fold, proposed.values()))
    return {name for name, value in proposed.items() if counts[fold(value)] > 1}


def portable_stems(proposed: Mapping[str, str]) -> dict[str, str]:
    """For files in one folder, the stems that are `proposed` for them by name, changed only where they must be."""
    stems = {}
    for name, stem in proposed.items():
        stem = unicodedata.normalize("NFC", stem)
        if not stem or _too_long(stem):
            stem = tagged(stem[:SHORTENED_TO], name)
        stems[name] = stem + "_" * bool(RESERVED.fullmatch(stem))
    while shared := clashing(stems, folded):
        stems |= {name: tagged(stems[name], name) for name in shared}
    return stems
