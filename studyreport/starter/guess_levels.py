"""Drafts a category's levels: from the labels that a file declares, or from its cells."""

import re
import unicodedata
from collections import Counter
from difflib import SequenceMatcher
from itertools import chain, combinations

from studyreport.data.spellings import NO_VALUE, level_meaning, loose, surely_the_same, tidy
from studyreport.starter.findings import Declared, Guess
from studyreport.starter.level_order import event_of, natural_order, with_reference_first
from studyreport.starter.missing_codes import NUMBER_CODE

TICKS = ("y", "yes", "x", "1", "true", "checked", "✓", "✔", "ja", "oui")
INITIALS = [{word, word[0]} for word in ("yes", "no", "male", "female", "true", "false")]
MOST_MERGERS_TOLD = 3


def spelling_groups(counts: Counter[str]) -> list[list[str]]:
    """The spellings that are surely one level, the commonest of each first."""
    by_meaning: dict[str | float, list[list[str]]] = {}
    for text, _ in counts.most_common():
        groups = by_meaning.setdefault(level_meaning(text), [])
        if same := next((group for group in groups if surely_the_same(group[0], text)), None):
            same.append(text)
        else:
            groups.append([text])
    return [group for groups in by_meaning.values() for group in (_by_case(groups) if groups[1:] else groups)]


def _by_case(groups: list[list[str]]) -> list[list[str]]:
    """Where case tells two spellings apart, as in SeSe and Sese, it tells a third apart too."""
    if isinstance(level_meaning(groups[0][0]), float):
        return groups
    apart: dict[str, list[str]] = {}
    for text in chain(*groups):
        apart.setdefault(tidy(text), []).append(text)
    return list(apart.values())


def levels_from_cells(counts: Counter[str], declared: Declared) -> Guess:
    groups = spelling_groups(counts)
    # Of equally common spellings, the plainest names the level.
    groups = [sorted(group, key=lambda text: (not text.isascii(), -counts[text])) for group in groups]
    if len(groups) == len({level_meaning(group[0]) for group in groups}):
        # A Mac may store an accent apart from its letter, which nobody types in a plan.
        groups = [[unicodedata.normalize("NFC", first), *others] for first, *others in groups]
    levels = natural_order([group[0] for group in groups])
    if all(level in declared.order for level in levels):
        levels.sort(key=declared.order.__getitem__)
    levels = list(with_reference_first({level: level for level in levels}))
    guess = Guess({"type": "category", "levels": levels}, doubts=_near_twins(levels))
    meanings = Counter(map(level_meaning, levels))
    for group in groups:
        if others := group[1:]:
            guess.notes.append(f"{', '.join(map(repr, others[:MOST_MERGERS_TOLD]))} merged into '{group[0]}'")
            # Where two levels differ only in case, a third spelling fits both.
            if meanings[level_meaning(group[0])] > 1:
                guess.entry.setdefault("read_as", {}).update(dict.fromkeys(others, group[0]))
    for meaning in (meaning for meaning, count in meanings.items() if count > 1):
        alike = [level for level in levels if level_meaning(level) == meaning]
        guess.doubts.append(f"{', '.join(map(repr, alike))} are kept apart. {_how_to_merge(*alike[:2])}")
    return guess


def _how_to_merge(kept: str, other: str) -> str:
    return f"If they are one, take it out of 'levels' and add read_as: {{'{other}': '{kept}'}}"


def _near_twins(levels: list[str]) -> list[str]:
    """Levels that look like one another mistyped. 'Week 1' and 'Week 2', or 'Site A' and 'Site B', are meant."""

    def are_meant(first: str, second: str) -> bool:
        differing = set(loose(first).split()) ^ set(loose(second).split())
        # A slip seldom falls on the first letter, as the difference between agree and disagree does.
        begin_apart = len(differing) == 2 and len({word[0] for word in differing}) == 2
        return (
            begin_apart
            or bool(re.search(r"\d", first + second))
            or all(re.fullmatch(r"\w|[ivx]+|not?|non", word) for word in differing)
        )

    return [
        f"'{first}' and '{second}' are taken for two levels. {_how_to_merge(first, second)}"
        for first, second in combinations(levels, 2)
        if {loose(first), loose(second)} in INITIALS
        or (not are_meant(first, second) and SequenceMatcher(None, loose(first), loose(second)).ratio() > 0.87)
    ]


def flag_or_blank(counts: Counter[str], blanks: list[str], labels: dict[str, str]) -> Guess | None:
    """`blanks` are the column's spellings of no value. Were they missing, the rest would print as 100%."""
    if not blanks or len(set(map(loose, counts))) != 1 or len(labels) > 1:
        return None
    tick = counts.most_common(1)[0][0]
    if loose(tick) not in TICKS:
        return None
    no = "0" if tick == "1" else "N"
    entry = {"type": "category", "levels": {no: "No", tick: "Yes"}, "read_as": dict.fromkeys(blanks, no)}
    doubt = f"every cell is '{tick}' or blank, and blank is taken for No. If it means unknown, remove 'read_as'"
    return Guess(entry, doubts=[doubt])


def levels_as_declared(counts: Counter[str], declared: Declared) -> Guess | None:
    """None if the labels only annotate some of a number's values."""
    by_meaning = {level_meaning(code) for code in declared.levels}
    extra = [text for text in counts if level_meaning(text) not in by_meaning]
    levels, labels = dict(declared.levels), {loose(label) for label in declared.levels.values()}
    guess = Guess({"type": declared.type or "category"}, guessed=False)
    if len(extra) == len(counts) and any(loose(text) in labels for text in extra):
        # An export may hold the labels in place of the codes.
        levels, extra = (
            {label: label for label in levels.values()},
            [text for text in extra if loose(text) not in labels],
        )
    elif extra and loose(extra[0]) in ("checked", "unchecked"):
        levels, extra = {"Unchecked": "No", "Checked": "Yes"}, []
    if codes := [text for text in extra if NUMBER_CODE.fullmatch(text) and not 0 < float(text) <= len(levels) + 1]:
        guess.entry["missing"], extra = codes, [text for text in extra if text not in codes]
        guess.doubts += [
            f"{code} has no label, and is taken for a missing code. If it is a level, move it" for code in codes
        ]
    fractions = any(isinstance(value := level_meaning(text), float) and value % 1 for text in extra)
    if extra and (declared.is_scale or fractions or len(extra) >= len(levels)):
        return None
    if extra:
        levels = {code: levels.get(code, code) for code in natural_order([*levels, *extra])}
        guess.doubts.append(f"no label is given for {', '.join(extra)}")
    guess.entry["levels"] = _ordered(_told_apart(levels, guess), guess)
    return guess


def _told_apart(levels: dict[str, str], guess: Guess) -> dict[str, str]:
    uses = Counter(map(loose, levels.values()))
    if max(uses.values()) > 1 or not all(uses):
        guess.notes.append("levels with one label are told apart by their codes")

    def told_apart(code: str, label: str) -> str:
        if label and uses[loose(label)] == 1:
            return label
        return f"{label} ({code})" if re.search(r"\w", label) else code

    return {code: told_apart(code, label) for code, label in levels.items()}


def _ordered(levels: dict[str, str], guess: Guess) -> dict[str, str]:
    """A scale of several steps keeps the order of its codes."""
    is_scale = len(levels) > 2 and not event_of(levels) and (guess.entry["type"] == "ordinal" or _has_none(levels))
    ordered = levels if is_scale else with_reference_first(levels)
    if list(ordered) != list(levels):
        guess.notes.append(f"reordered, so that '{next(iter(ordered.values()))}' is the reference")
    if event_of(ordered) and (unknown := [label for label in ordered.values() if NO_VALUE.fullmatch(label)]):
        guess.doubts.append(f"'{unknown[0]}' is a level. If it means no value, move its code to 'missing'")
    return ordered


def _has_none(levels: dict[str, str]) -> bool:
    return any(re.search(r"\b(none|usual|standard)\b", loose(label)) for label in levels.values()) and not any(
        re.search(r"\b(care|treatment|therapy)\b", loose(label)) for label in levels.values()
    )
