"""Errors that are the user's to fix, and warnings on standard error."""

import difflib
import sys
from collections.abc import Iterable, Sequence

KeyPath = tuple[str | int, ...]
MOST_CHOICES_LISTED = 15


class InputError(Exception):
    """Bad input. Each problem names the place, the value and the fix; the command line exits with 2."""

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(self.problems)


class OptionError(Exception):
    """A bad option of a step or analysis. The pipeline turns its key path into a line of the plan."""

    def __init__(self, path: str | KeyPath, message: str) -> None:
        super().__init__(path, message)
        self.path: KeyPath = (path,) if isinstance(path, str) else path
        self.message = message


def some(items: Sequence[object], most: int = 5) -> str:
    """The first few, for a message, and how many more there are."""
    more = len(items) - most
    return ", ".join(map(str, items[:most])) + (f" and {more:,} more" if more > 0 else "")


def suggest(value: str, choices: Iterable[str], most: int = MOST_CHOICES_LISTED) -> str:
    """A near miss if there is one, and what is allowed."""
    names = list(choices)
    if not names:
        return "There are none to choose from."
    by_case = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(str(value).casefold(), by_case, n=1)
    listed = ", ".join(names[:most])
    if len(names) > most:
        listed += f" and {len(names) - most} more"
    return (f"Did you mean '{by_case[close[0]]}'? " if close else "") + f"Allowed: {listed}."


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def progress(message: str) -> None:
    print(message, file=sys.stderr)
