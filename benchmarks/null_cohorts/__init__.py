"""For each shipped study, the cohorts on which `bench_conclusions` reads its abstract. A module lists its `COHORTS`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cohorts:
    """`write(folder, seed)` simulates one, and `shrink` edits the shipped plan's text to suit its size.

    `claim` is a regular expression that finds an effect claimed in the abstract's conclusions. Cohorts with
    `has_effect` show that it can be found at all. `published` is the id of the paper's own test of the effect, where
    that is to be counted too.
    """

    name: str
    write: Callable[[Path, int], None]
    claim: str
    shrink: Callable[[str], str] = str
    has_effect: bool = False
    runs: int = 40
    published: str | None = None
