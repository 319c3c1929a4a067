"""Files that were probably meant to fit a pattern, and whose participants would otherwise vanish."""

import calendar
import re
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath

from studyreport.data.patterns import PLACEHOLDER, expression_of, match_files, split_ending
from studyreport.errors import some

MOST_FILES_NAMED, MOST_FOLDERS_DOWN = 10, 2
MONTHS = [name.lower() for name in (*calendar.month_name, *calendar.month_abbr)]
COPY = re.compile(r".+( \(\d+\)| - Copy| copy( \d+)?)")


def near_misses(folder: Path, pattern: str, used: Collection[str]) -> Iterator[str]:
    """Warnings. `used` are the files of all the tables."""
    depths = range(1, pattern.count("/") + MOST_FOLDERS_DOWN + 2)
    paths = (path for depth in depths for path in folder.glob("/".join(["[!.]*"] * depth)))
    unused = (path for path in paths if path.relative_to(folder).as_posix() not in used and path.is_file())
    nearly = re.compile(_relaxed(pattern), re.IGNORECASE)
    if missed := sorted(filter(nearly.fullmatch, (path.relative_to(folder).as_posix() for path in unused))):
        yield (
            f"not read, though nearly fitting '{pattern}': {some(missed, MOST_FILES_NAMED)}. "
            "Rename or move what belongs to the study, or correct 'files' in the dictionary."
        )
    if copies := [
        file for file, values in match_files(pattern, used).items() if any(map(COPY.fullmatch, values.values()))
    ]:
        named = some(copies, MOST_FILES_NAMED)
        yield f"read by '{pattern}', though named like a second copy: {named}. Remove or rename it."


def other_exports(folder: Path, file: str, used: Collection[str]) -> Iterator[str]:
    """A warning of files beside `file` that differ from it only in a date, a number or the mark of a copy."""

    path = PurePosixPath(file)
    beside = ((path.parent / other.name).as_posix() for other in (folder / path.parent).glob("[!.~]*"))
    if others := sorted(other for other in beside if other not in used and _undated(other) == _undated(file)):
        yield (
            f"'{file}' is read, and not {some(others, MOST_FILES_NAMED)}. If that is a later export, name it in "
            "the dictionary's 'file'; else move it away."
        )


def _undated(file: str) -> tuple[list[str], str]:
    stem, ending = file.rpartition(".")[::2]
    words = re.findall(r"[^\W\d_]+", stem.casefold())
    return [word for word in words if word not in ("copy", "new", "final", "updated", "v", *MONTHS)], ending.lower()


def _relaxed(pattern: str) -> str:
    """The pattern's name in any folder; any name with its ending in or below its folder; its path with any ending."""
    stem, ending = split_ending(pattern)
    ending = ending or PurePosixPath(pattern).suffix
    *folders, name = PLACEHOLDER.sub("*", stem.removesuffix(ending)).split("/")
    inside = "".join(f"(.*/)?{expression_of(folder)}/" for folder in folders) + "(.*/)?"
    name, own_ending = re.sub(r"\\?[-_ ]", "[-_ .]*", expression_of(name)), re.escape(ending.removesuffix(".gz"))
    packed = r"(\.(gz|zip|txt|csv))* ?"
    other_table = r"\.(csv|tsv|txt|xlsx?|ods|parquet|edf|bdf|awd|zip)"
    forms = [f"{inside}{name}({own_ending}|{other_table}){packed}"]
    if name != "[^/]*" or not folders:
        forms.append(f"(.*/)?{name}{own_ending}{packed}")
    if "*" not in "".join(folders):
        forms.append(f"{inside}[^/]*{own_ending}{packed}")
    if name == "[^/]*" and folders:
        # Beside the folder, as when a file was dropped one level too high.
        forms.append(f"[^/]*{own_ending}{packed}")
    return "|".join(f"({form})" for form in forms)
