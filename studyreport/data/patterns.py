"""Path patterns such as 'ecg/{id}_{visit}.csv', which name a set of recordings."""

import codecs
import glob
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from pathlib import Path, PurePosixPath

PLACEHOLDER = re.compile(r"\{([^{}/]+)\}")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".parquet", ".awd", ".zip", *WORKBOOK_SUFFIXES)
EDF_SUFFIXES = (".edf", ".bdf")
PLAIN_NAME = re.compile(r"\w[\w.-]{0,200}", re.ASCII)


def placeholders(pattern: str) -> list[str]:
    return list(dict.fromkeys(PLACEHOLDER.findall(pattern)))


def split_ending(pattern: str) -> tuple[str, str]:
    """The pattern without the ending, such as .csv.gz, whose case does not count; and that ending."""
    known = "|".join(map(re.escape, (*TABLE_SUFFIXES, *EDF_SUFFIXES)))
    ending = re.search(f"({known})+$", pattern, re.IGNORECASE)
    return (pattern[: ending.start()], ending[0]) if ending else (pattern, "")


def expression_of(pattern: str) -> str:
    names = placeholders(pattern)
    expression, seen = "", set()
    for position, piece in enumerate(PLACEHOLDER.split(pattern)):
        if position % 2 == 0:
            expression += re.escape(piece).replace(r"\*", "[^/]*")
        else:
            group = f"g{names.index(piece)}"
            expression += f"(?P={group})" if piece in seen else f"(?P<{group}>[^/]+)"
            seen.add(piece)
    return expression


def match_files(pattern: str, files: Iterable[str], taken: Collection[str] = ()) -> dict[str, dict[str, str]]:
    """The files that fit, each with the values of the placeholders. Hidden files never fit.

    c.CSV fits {id}.csv, unless it is `taken` by another table or there is a c.csv too.
    """
    names, (stem, ending), present = placeholders(pattern), split_ending(pattern), set(files)
    expression = re.compile(f"{expression_of(stem)}(?i:{re.escape(ending)})")

    def is_spare(file: str) -> bool:
        return not file.endswith(ending) and (file in taken or file[: -len(ending)] + ending in present)

    matches = ((file, expression.fullmatch(file)) for file in sorted(present) if "/." not in f"/{file}")
    return {
        file: dict(zip(names, match.groups(), strict=True)) for file, match in matches if match and not is_spare(file)
    }


def companions(file: str, read: Callable[[str], bytes | None] = lambda _: None) -> list[str]:
    """The other files of a WFDB record: annotations need the header, and a header needs the files that it names.

    `read` gives a header's bytes, or None if it is absent.
    """
    path = PurePosixPath(file)
    if path.suffix.lower() in (*TABLE_SUFFIXES, *EDF_SUFFIXES):
        return []
    if path.suffix != ".hea":
        return [str(path.with_suffix(".hea"))]
    if (header := read(file)) is None:
        return [str(path.with_suffix(".dat"))]
    named = _beside(path, header)
    segments = [read(other) or b"" for other in named if other.endswith(".hea")]
    return list(dict.fromkeys([*named, *(other for segment in segments for other in _beside(path, segment))]))


def ascii_header(header: bytes) -> bytes:
    """A WFDB header as the format wants it. wfdb drops other characters, and so would take µV for V."""
    try:
        text = header.decode("utf-16" if header.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = header.decode("latin-1")
    return unicodedata.normalize("NFKC", text).replace("μ", "u").encode("ascii", "ignore")


def named_in_header(header: bytes) -> list[str]:
    """The sample files of a WFDB header, or the headers of its segments if it has several."""
    lines = [line.split() for line in ascii_header(header).decode().splitlines()]
    names = [fields[0] for fields in lines if fields and not fields[0].startswith("#")]
    ending = ".hea" if names and "/" in names[0] else ""
    return list(dict.fromkeys(name + ending for name in names[1:] if name != "~"))


def _beside(path: PurePosixPath, header: bytes) -> list[str]:
    return [str(path.with_name(name)) for name in named_in_header(header) if PLAIN_NAME.fullmatch(name)]


def files_for(folder: Path, pattern: str) -> list[str]:
    """The files in `folder` that fit `pattern`, with their companions."""
    stem, ending = split_ending(pattern)
    pieces = re.split(r"(?:\{[^{}/]+\}|\*)+", stem + "*" * bool(ending))
    wildcard = "*".join(map(glob.escape, pieces))
    present = (path.relative_to(folder).as_posix() for path in folder.glob(wildcard) if path.is_file())
    matched = list(match_files(pattern, present))

    def read(file: str) -> bytes | None:
        return (folder / file).read_bytes() if (folder / file).is_file() else None

    others = (other for file in matched for other in companions(file, read))
    return sorted({*matched, *(other for other in others if (folder / other).is_file())})
