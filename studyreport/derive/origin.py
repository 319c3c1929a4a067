"""Whom a derived table describes: the population and the filters on the way to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from studyreport.data.dataset import Exclusion


@dataclass(frozen=True)
class Origin:
    """`root` is the dictionary's table. The last `population`, and each of `subsets`, is a phrase that can open a
    sentence, such as "where age is under 20 years".

    `excluding` says, for each population with criteria on the way, whether it has excluded anyone. `undecided` are the
    rows that a filter dropped for want of a value.
    """

    root: str
    population: str | None = None
    subsets: tuple[str, ...] = ()
    excluding: Mapping[str, bool] = field(default_factory=dict)
    undecided: tuple[Exclusion, ...] = ()

    @property
    def phrases(self) -> list[str]:
        """All that sets it apart from its root."""
        return [self.population, *self.subsets] if self.population and self.excluding else list(self.subsets)
