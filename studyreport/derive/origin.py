"""Whom a derived table describes: the population and the filters on the way to it."""

from collections.abc import Sequence
from dataclasses import dataclass

# An author's words that start with one of these need no "in" before them.
LEADING_WORDS = frozenset(
    "across after among at before between by during excluding for from in on over under up when where while with "  # noqa: SIM905
    "within without".split()
)


@dataclass(frozen=True)
class Origin:
    """`root` is the dictionary's table, and `population` the name of the last population.

    Each of `subsets` is a phrase that can open a sentence, such as "where age is under 20 years". `excluding` names
    the populations on the way that have criteria, since one without is everyone under another name.
    """

    root: str
    population: str | None = None
    subsets: tuple[str, ...] = ()
    excluding: frozenset[str] = frozenset()


def as_phrase(words: str) -> str:
    """An author's `scope`, made to open a sentence: 'teenage mothers' gives 'in teenage mothers'."""
    words = words.strip().removesuffix(".")
    first, space, rest = words.partition(" ")
    return first.lower() + space + rest if first.lower() in LEADING_WORDS else f"in {words}"


def joined(phrases: Sequence[str]) -> str:
    """'where A' and 'where B' make 'where A and B', unless an 'or' would then read two ways."""
    text = ""
    for previous, phrase in zip(["", *phrases], phrases, strict=False):
        both = previous.startswith("where ") and phrase.startswith("where ")
        if both and " or " not in previous + phrase:
            text += " and " + phrase.removeprefix("where ")
        else:
            text += (", and " if both else ", " if text else "") + phrase
    return text
