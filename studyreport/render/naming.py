"""The labels and file names of the tables and figures that a manuscript shows."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from studyreport.portable import clashing, portable_stems, tagged

SIGNS = {
    "<=": "le",
    ">=": "ge",
    "+": "plus",
    "−": "minus",
    "–": "minus",
    "<": "lt",
    ">": "gt",
    "≤": "le",
    "≥": "ge",
    "%": "percent",
}
SIGN = re.compile("|".join(map(re.escape, SIGNS)) + r"|-(?!\w)")


def slug(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name).strip("-")


def _spelt_out(name: str) -> str:
    """HER2+ and HER2- as HER2-plus and HER2-minus."""
    return slug(SIGN.sub(lambda sign: f" {SIGNS.get(sign[0], 'minus')} ", name))


def _labels(names: Mapping[str, str]) -> dict[str, str]:
    """The slug of each name; longer only for those that would share one."""
    labels = {key: slug(name) or tagged("", key) for key, name in names.items()}
    labels |= {key: _spelt_out(names[key]) for key in clashing(labels)}
    while shared := clashing(labels):
        labels |= {key: tagged(labels[key], key) for key in shared}
    return labels


def picture_key(file: str) -> str:
    """Tells the author's picture from a figure of the plan, whose name never starts with a slash."""
    return f"/{file}"


@dataclass(frozen=True)
class Names:
    """By a table's or figure's id: the NAME of @tbl-NAME or @fig-NAME, and the stem of its files."""

    labels: dict[str, str] = field(default_factory=dict)
    stems: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, ids: Sequence[str], pictures: Sequence[str] = ()) -> "Names":
        own = {picture_key(file): posixpath.splitext(posixpath.basename(file))[0] for file in pictures}
        labels = _labels({id_: id_ for id_ in ids} | own)
        return cls(labels, portable_stems({key: "own-" * (key in own) + label for key, label in labels.items()}))

    @property
    def plain(self) -> bool:
        """Whether each goes by the slug of its id."""
        return all(slug(id_) == label == self.stems[id_] for id_, label in self.labels.items())

    def label(self, id_: str) -> str:
        return self.labels.get(id_) or slug(id_)

    def stem(self, id_: str) -> str:
        return self.stems.get(id_) or slug(id_)
