"""Whom a derived table describes: the population and the filters on the way to it."""

from dataclasses import dataclass

# An author's words that start with one of these need no "in" before them.
LEADING_WORDS = frozenset(
    "across after among at before between by during excluding for from in on over under up when where while with "  # noqa: SIM905
    "within without".split()
)


@dataclass(frozen=True)
class Origin:
    """`root` is the dictionary's table, and `population` the name of the last population.

    Each of `subsets` is a phrase that can open a sentence, such as "where age is under 20 years".
    """

    root: str
    population: str | None = None
    subsets: tuple[str, ...] = ()


def as_phrase(words: str) -> str:
    """An author's `scope`, made to open a sentence: 'teenage mothers' gives 'in teenage mothers'."""
    words = words.strip().removesuffix(".")
    first, space, rest = words.partition(" ")
    return first.lower() + space + rest if first.lower() in LEADING_WORDS else f"in {words}"
