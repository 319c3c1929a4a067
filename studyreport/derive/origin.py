"""Whom a derived table describes: the population and the filters on the way to it."""

from dataclasses import dataclass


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
