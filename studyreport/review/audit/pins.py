"""The plan lines that would fix the tests that a rule chose today."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from studyreport.review.audit.audited import Audited

if TYPE_CHECKING:
    from studyreport.analyses.analysis import Pin

PRETEST_COSTS = (
    "Choosing a test by a normality pre-test has costs. In a small sample the pre-test misses departures that matter, "
    "and in a large one it rejects those that do not. The p value takes no account of the choice, so its error rate "
    "is not quite the stated one. A t test and a rank test answer different questions, and the next freeze can switch "
    "from one to the other. It is better to name the test in the plan, before seeing the data."
)


def chosen_by_rule(audited: Sequence[Audited]) -> list[Audited]:
    return [one for one in audited if one.result.test and one.result.choice and one.result.choice.by == "rule"]


def used_pretest(audited: Sequence[Audited]) -> bool:
    choices = [choice for one in chosen_by_rule(audited) if (choice := one.result.choice) and choice.rule_test]
    return any(check.name == "shapiro_wilk" for choice in choices for check in choice.checks)


def pins_text(ledger: Mapping[str, Any], audited: Sequence[Audited]) -> str:
    """Empty if no rule chose a test."""
    chosen: dict[str, dict[str, list[Audited]]] = {}
    for one in chosen_by_rule(audited):
        chosen.setdefault(one.analysis, {}).setdefault(one.repeat, []).append(one)
    lines = []
    for name, repeats in chosen.items():
        pins = [pin for own in repeats.values() for pin in own[0].options.pins({one.part: one.result for one in own})]
        stored = [analysis for analysis in ledger["analyses"].values() if analysis["name"] == name]
        if pins and (own := _lines(pins, [analysis["options"][pins[0].option] for analysis in stored])):
            lines += [f"  {_scalar(name)}:  # line {stored[0]['line']}", *(f"    {line}" for line in own)]
    return "\n".join(["analyses:", *lines]) if lines else ""


def _lines(pins: "list[Pin]", planned: list[Any]) -> list[str]:
    """For one option, which each repeat has as in `planned`. They are comments where it cannot hold the choices."""
    option, choices = pins[0].option, defaultdict[str | None, Counter[str]](Counter)
    for pin in pins:
        choices[pin.entry][pin.value] += 1
    if any(value != planned[0] for value in planned):
        return [f"# The repeats differ in '{option}'. Split the analysis to fix its tests."]
    if None in choices:
        if len(choices[None]) > 1:
            return [f"# {_mixed(choices[None])}. One '{option}' covers them all: pick one, or split the analysis."]
        idle = [f"# Remove '{name}', which {pins[0].value} does not take." for name in pins[0].idle]
        return [f"{option}: {pins[0].value}", *idle]
    # On one line, which fits an analysis in braces as well as an indented one.
    entries = planned[0] | {entry: next(iter(used)) for entry, used in choices.items() if len(used) == 1}
    pairs = ", ".join(f"{_scalar(entry)}: {value}" for entry, value in entries.items())
    mixed = [f"# {_scalar(str(entry))}: {_mixed(used)}. Pick one." for entry, used in choices.items() if len(used) > 1]
    return [f"{option}: {{{pairs}}}", *mixed] if entries else mixed


def _mixed(tests: Counter[str]) -> str:
    return "The rule chose " + ", ".join(f"{test} for {count:,}" for test, count in tests.most_common())


def _scalar(name: str) -> str:
    return name if re.fullmatch(r"\w[\w-]*", name) else json.dumps(name, ensure_ascii=False)
