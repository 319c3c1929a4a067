"""Counts people and events under each of a hierarchy of terms."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from studyreport.analyses.matching import Factor, declared_factor, factor_of
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError

ANY, UNCODED = "any", "Not coded"
MOST_TERMS = 20_000


@dataclass(frozen=True)
class Term:
    """The events that share the first terms; without any, all events. A missing term has the code None.

    `people` and `events` are by group, and `worst` by group and highest grade, of which the last is unknown.
    """

    part: str
    codes: tuple[str | None, ...]
    labels: tuple[str, ...]
    positions: tuple[int, ...]
    people: np.ndarray
    events: np.ndarray
    grades: Sequence[str]
    worst: np.ndarray

    @property
    def label(self) -> str:
        return self.labels[-1] if self.labels else "Any event"

    def described(self, size: int, group: int | None = None) -> dict[str, Any]:
        at = slice(None) if group is None else slice(group, group + 1)
        people = int(self.people[at].sum())
        found = {
            "n": size,
            "people": people,
            "risk": people / size if size else None,
            "events": int(self.events[at].sum()),
        }
        *graded, ungraded = self.worst[at].sum(axis=0).tolist()
        return (
            found | {"counts": dict(zip(self.grades, graded, strict=True)), "ungraded": ungraded}
            if self.grades
            else found
        )


def count_terms(
    events: Dataset,
    columns: Sequence[str],
    people: np.ndarray,
    arms: np.ndarray,
    groups: int,
    severity: str | None,
    reserved: Collection[str],
) -> Iterator[Term]:
    """Each term is followed by those within it.

    `people` has each event's participant, or −1 if it is only to be listed, and `arms` has each participant's group.
    No id ends in one of the `reserved` names.
    """
    factors = [factor_of(events, name) for name in columns]
    graded = declared_factor(events, severity) if severity else Factor({}, np.full(len(events), -1))
    levels, taken = [[*factor.levels.items(), (None, UNCODED)] for factor in factors], {ANY}

    def below(rows: np.ndarray, part: str, positions: tuple[int, ...]) -> Iterator[Term]:
        counted = rows[people[rows] >= 0]
        affected, index = np.unique(people[counted], return_inverse=True)
        highest = np.full(len(affected), -1)
        np.maximum.at(highest, index, graded.codes[counted])
        worst = np.zeros((groups, len(graded.levels) + 1), dtype=np.int64)
        np.add.at(worst, (arms[affected], highest), 1)
        path = [own[position] for own, position in zip(levels, positions, strict=False)]
        codes, labels = tuple(code for code, _ in path), tuple(label for _, label in path)
        each = np.bincount(arms[people[counted]], minlength=groups)
        yield Term(part or ANY, codes, labels, positions, worst.sum(axis=1), each, list(graded.levels), worst)
        if len(positions) == len(factors) or not len(rows):
            return
        factor = factors[len(positions)]
        inner = np.where(factor.codes[rows] < 0, len(factor.levels), factor.codes[rows])
        order = np.argsort(inner, kind="stable")
        found, starts = np.unique(inner[order], return_index=True)
        for position, own in zip(found.tolist(), np.split(rows[order], starts[1:]), strict=True):
            name = (levels[len(positions)][position][0] or "uncoded").replace("/", "-")
            name += "_" * (name in reserved)
            name = f"{part}/{name}" if part else name
            while name in taken:
                name += "_"
            taken.add(name)
            if len(taken) > MOST_TERMS:
                raise OptionError(
                    "terms", f"these make more than {MOST_TERMS:,} rows. Name coded terms, not free text."
                )
            yield from below(own, name, (*positions, position if position < len(factor.levels) else -1))

    yield from below(np.arange(len(events)), "", ())
