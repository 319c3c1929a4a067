"""Joins the methods of the repeats of a `for_each`, so that a reader can tell which repeat each part is about."""

import re
from collections.abc import Sequence

from studyreport.present.text import in_sentence, listing

MOST_NAMED = 3


def _scope(text: str, given: Sequence[tuple[str, Sequence[str]]]) -> str:
    """The labels of the repeats that give `text`; empty if all of them do."""
    own, others = ([label for label, texts in given if (text in texts) == wanted] for wanted in (True, False))
    if not others:
        return ""
    return f"except {'; '.join(others)}" if len(own) > max(MOST_NAMED, len(others)) else "; ".join(own)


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
