"""Compares stored numbers within a tolerance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

P_FIELDS = ("p", "p_adjusted")
RESULT_FIELDS = ("estimate", "ci", "statistic", "df", *P_FIELDS, "n", "effects", "groups", "details")


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float

    def same(self, old: float | None, new: float | None, field: str = "") -> bool:
        """A p value has no absolute tolerance, since one of 1e-20 is not one of 1e-30."""
        if old is None or new is None:
            return old is new
        return math.isclose(old, new, rel_tol=self.relative, abs_tol=0 if field in P_FIELDS else self.absolute)


def numbers_in(value: Any, path: str = "") -> Iterator[tuple[str, float | None]]:
    """Each number, truth value and null in stored JSON, by its path. Text, such as a label, is passed over."""
    if isinstance(value, Mapping | list):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from numbers_in(item, f"{path}.{key}" if path else str(key))
    elif not isinstance(value, str):
        yield path, value


def numbers_of_result(result: Mapping[str, Any]) -> dict[str, float | None]:
    """Without details that only repeat the points of its diagnostic plot, whose pooling is no part of the result."""
    plotted = [one[axis] for one in (result.get("diagnostic") or {}).get("series", ()) for axis in "xy" if axis in one]
    fields = {field: result.get(field) for field in RESULT_FIELDS}
    fields["details"] = {name: value for name, value in (fields["details"] or {}).items() if value not in plotted}
    return dict(numbers_in(fields))
