"""Hashing, decoding and writing files so that a crash never leaves half of one."""

import codecs
import contextlib
import glob
import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

from studyreport.errors import InputError, warn

FORMAT = 1
# UTF-32 first: its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NewerFormat(InputError):
    """A file from a later release. Unlike a damaged one, it is never worked around."""


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def sha256_of_file(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def line_end_variants(content: bytes) -> list[bytes]:
    """`content`, and if it is text, as git or an editor may have converted it for another system."""
    if b"\0" in content[:8000]:
        return [content]
    unix = content.replace(b"\r\n", b"\n")
    return list(dict.fromkeys([content, unix, unix.replace(b"\n", b"\r\n")]))


def same_but_for_line_ends(content: bytes, digest: str | None) -> bool:
    return any(sha256(variant) == digest for variant in line_end_variants(content))


def fingerprint(*parts: object) -> str:
    """A hash of JSON-like values. The order of a mapping's keys counts, as the order of levels does."""
    return sha256(json.dumps(parts, default=str).encode())


def decode(content: bytes, name: str, encoding: str | None = None, fix: str = "Save it as UTF-8") -> str:
    """Text from bytes: by the byte-order mark, the stated encoding, UTF-8, or else Windows-1252 with a warning."""
    encoding = next((codec for mark, codec in BYTE_ORDER_MARKS if content.startswith(mark)), encoding)
    start = content[:400]
    if encoding is None and start.count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        problem = f"{name}, line {line}: byte 0x{content[error.start]:02x} is not {encoding or 'UTF-8'} text"
    if encoding is None:
        try:
            text = content.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            warn(f"{problem}, so the file is read as Windows-1252. {fix} to settle it.")
            return text
    raise InputError(f"{problem}. {fix}.")


def decode_source(content: bytes, name: str) -> str:
    """A plan, dictionary or template, whichever editor saved it."""
    return decode(content, name).replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(
    path: Path, content: bytes, *, durable: bool = True, via: Path | None = None, owner: str = ""
) -> None:
    """Readers see the old file or the whole new one. `durable` also holds through a power cut.

    The unfinished file is kept in the folder `via`, by default its own, where `remove_partials` finds it by `owner`.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = (via or path.parent) / f".{owner}{uuid.uuid4().hex}.partial"
    try:
        with partial.open("wb") as stream:
            stream.write(content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
    if durable:
        sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make a rename last through a power cut, where the system can: Windows cannot open a folder."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def remove_partials(folder: Path, owner: str = "") -> None:
    """Delete what a killed `write_atomically` left."""
    with contextlib.suppress(OSError):
        for path in folder.glob(f".{glob.escape(owner)}{'[0-9a-f]' * 32}.partial"):
            path.unlink(missing_ok=True)


def json_bytes(value: object) -> bytes:
    return (json.dumps(value, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def check_format(number: object, name: str) -> None:
    if not isinstance(number, int) or isinstance(number, bool) or number < 1:
        raise InputError(f"{name}: 'format' is {number!r}. Write 'format: {FORMAT}'.")
    if number > FORMAT:
        raise NewerFormat(
            f"{name} has format {number}, from a newer studyreport; this one reads up to format {FORMAT}. "
            "Upgrade studyreport to open it."
        )


def read_stored(path: Path) -> dict[str, Any]:
    """A JSON file that studyreport wrote, with its format number checked."""
    try:
        stored = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Restore it from git or a backup.") from None
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Restore it from git or a backup.") from None
    if not isinstance(stored, dict) or "format" not in stored:
        raise InputError(f"{path} has no format number, so studyreport did not write it. Move it or restore it.")
    check_format(stored["format"], str(path))
    return stored
