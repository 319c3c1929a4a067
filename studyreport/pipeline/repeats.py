"""Joins what the repeats of a `for_each` print, so that a reader can tell which repeat each part is about."""

import re
from collections.abc import Sequence
from dataclasses import replace

from studyreport.present.table import LETTER, Table, stack_tables
from studyreport.present.text import in_sentence, listing, upper_first

MOST_NAMED = 3


def _scope(text: str, given: Sequence[tuple[str, Sequence[str]]]) -> str:
    """The labels of the repeats that give `text`; empty if all of them do."""
    own, others = ([label for label, texts in given if (text in texts) == wanted] for wanted in (True, False))
    if not others:
        return ""
    return f"except {'; '.join(others)}" if len(own) > max(MOST_NAMED, len(others)) else "; ".join(own)


def joined_table(pieces: Sequence[tuple[str, Table]], caption: str, *, of_columns: bool) -> Table:
    """A note that holds for only some repeats, such as a count of those left out, names them.

    Repeats `of_columns` need no heading where their first row names the column.
    """
    notes = [(label, [note for note in table.notes if not LETTER.match(note)]) for label, table in pieces]
    # Where the others are merely silent, as an empty stratum is, only a count could be taken for theirs.
    at_odds = len({tuple(own) for _, own in notes if own}) > 1

    def attributed(note: str) -> str:
        unclear = not LETTER.match(note) and (at_odds or any(map(str.isdigit, note)))
        scope = _scope(note, notes) if unclear else ""
        return f"{upper_first(scope)}. {note}" if scope else note

    # Details that differ, such as the groups' sizes, need a row of their own in each section.
    alike = all(list(table.headings) == list(pieces[0][1].headings) for _, table in pieces)
    sections = []
    for label, table in pieces:
        named = of_columns and table.rows and table.rows[0].label.startswith(label)
        needs_row = not named or (not alike and any(heading.detail for heading in table.headings))
        sections.append((upper_first(label) * needs_row, replace(table, notes=[*map(attributed, table.notes)])))
    return stack_tables(sections, caption)


def joined_methods(strata: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """Of one analysis in each stratum. A sentence that holds for only some names them."""
    strata = [(label, own) for label, own in strata if own]
    sentences = dict.fromkeys(sentence for _, own in strata for sentence in own)
    return [
        f"{sentence.removesuffix('.')} ({scope})." if (scope := _scope(sentence, strata)) else sentence
        for sentence in sentences
    ]


def merged_over_labels(repeats: list[tuple[str, list[str]]]) -> list[str]:
    """The repeats' sentences; those that differ only in naming their own repeat become one, about 'each of' them."""
    alike: dict[tuple[str, ...], dict[str, str]] = {}
    for label, sentences in repeats:
        for sentence in sentences:
            found = list(re.finditer(rf"(?<!\w){re.escape(label)}(?!\w)", sentence, re.IGNORECASE)) if label else []
            frame = (sentence[: found[0].start()], sentence[found[0].end() :]) if len(found) == 1 else (sentence,)
            alike.setdefault(frame, {})[label] = sentence
    merged: list[str] = []
    for around, said in alike.items():
        if len(around) == 2 and len(said) > 1:
            each = "each of " if around[0] else "Each of "
            merged.append(around[0] + each + listing([in_sentence(label) for label in said]) + around[1])
        else:
            merged.append(next(iter(said.values())))
    return merged
