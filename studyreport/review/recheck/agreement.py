"""Compares R's values with a stored result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from studyreport.present.text import plural
from studyreport.stats.methods import method_of
from studyreport.stats.result import Result

RELATIVE = 1e-6
RELATIVE_IF_ITERATIVE = 1e-4
NEAR_ZERO = 1e-9
SIMULATION_ERRORS = 5
TOLERANCES = (
    "Values agree within 1 part in a million, or in 10,000 for an iterative fit; a simulated p value within "
    f"{SIMULATION_ERRORS} standard errors."
)
MAIN_FIELDS = ("estimate", "ci", "statistic", "df", "p", "p_adjusted")
IN_UNITS = ("estimate", "ci", "mean", "sd", "sem", "median", "q1", "q3", "min", "max")
Status = Literal["agrees", "agrees in part", "DIFFERS", "not covered"]


@dataclass(frozen=True)
class Agreement:
    """`omitted` names the stored numbers that R gave no value for."""

    status: Status
    detail: str
    omitted: tuple[str, ...] = ()


def compare_result(stored: Mapping[str, Any], recomputed: Mapping[str, str], skipped: str | None) -> Agreement:
    """`recomputed` maps paths such as 'ci/1' to numbers as R wrote them."""
    if "error" in recomputed:
        return Agreement("not covered", f"R stopped with an error: {recomputed['error']}")
    compared, faults = [], []
    for path, text in recomputed.items():
        if path.startswith(("not_covered", "simulations")):
            continue
        ours, size = _find(stored, path)
        theirs = math.nan if text == "NA" else float(text)
        # Where studyreport withholds a side value, such as an interval, it prints nothing that could be wrong.
        if ours is None and not (path in ("p", "p_adjusted") and not stored["reason"] and math.isfinite(theirs)):
            continue
        compared.append(path)
        if ours is None or not abs(ours - theirs) <= _tolerance(stored, recomputed, path, ours, size):
            faults.append(f"{path} is {'null' if ours is None else f'{ours:.9g}'}, and {theirs:.9g} in R")
    if faults:
        return Agreement("DIFFERS", "; ".join(faults))
    if reason := skipped or recomputed.get("not_covered") or (not compared and "R gave no value"):
        return Agreement("not covered", reason)
    omitted = tuple(_omitted(stored, compared))
    detail = f"{len(compared)} {plural('value', len(compared))}"
    if main := [name for name in omitted if name in MAIN_FIELDS]:
        return Agreement("agrees in part", f"{detail}; not {', '.join(main)}", omitted)
    return Agreement("agrees", detail + (", but there is no test" if stored["reason"] else ""), omitted)


def _find(stored: Mapping[str, Any], path: str) -> tuple[float | None, float]:
    """The number at `path`, and the size of the numbers beside it that have its unit."""
    value: Any = stored
    size = 1.0
    for key in path.split("/"):
        if key.isdigit() and isinstance(value, Mapping | list):
            items = list(value.values()) if isinstance(value, Mapping) else value
            value = items[int(key) - 1] if int(key) <= len(items) else None
        elif isinstance(value, Mapping):
            size = _size(value) if key in IN_UNITS else 1.0
            value = value.get(key)
        else:
            return None, size
    # R has no lists of one.
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    return (value if isinstance(value, int | float) else None), size


def _size(values: Mapping[str, Any]) -> float:
    if values.get("scale", "plain") != "plain":
        return 0.0 if values["scale"] == "ratio" else 1.0
    found = [values.get(key) for key in IN_UNITS] + list(values.get("ci") or ())
    own = [abs(number) for number in found if isinstance(number, int | float)]
    return max([*own, *map(_size, values.get("groups", ())), float("method" in values)], default=0.0)


def _tolerance(stored: Mapping[str, Any], recomputed: Mapping[str, str], path: str, value: float, size: float) -> float:
    relative = RELATIVE_IF_ITERATIVE if method_of(Result.from_json(stored)).iterative else RELATIVE
    if path == "p" and (draws := [float(count) for key, count in recomputed.items() if key.startswith("simulations")]):
        share = max(value * (1 - value), 1 / min(draws))
        return SIMULATION_ERRORS * math.sqrt(sum(share / count for count in draws))
    if path in ("p", "p_adjusted"):
        return relative * value + 1e-300
    return relative * abs(value) + (RELATIVE if path.startswith("effects/") else NEAR_ZERO) * size


def _omitted(stored: Mapping[str, Any], compared: Sequence[str]) -> Iterator[str]:
    def done(path: str) -> bool:
        return path in compared or f"{path}/1" in compared

    yield from (name for name in MAIN_FIELDS if stored[name] is not None and not done(name))
    for name, effect in stored["effects"].items():
        if effect["estimate"] is not None and not done(f"effects/{name}/estimate"):
            yield effect["label"]
        elif effect["ci"] and not done(f"effects/{name}/ci"):
            yield f"the interval of {effect['label']}"
