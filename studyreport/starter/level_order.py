"""Puts levels in order: the reference first, the event last, and bands and scales as they run."""

import re
from collections.abc import Mapping, Sequence

from studyreport.data.spellings import NO_VALUE, loose

NO = re.compile(
    r"no|n|false|unchecked|absent|neg(ative)?|never|alive|survived|survivor|living|censored|nein|non|nee|nej|não|nie|нет"
    r"|いいえ|否|normal|-"
)
YES = re.compile(
    r"yes|y|true|checked|present|pos(itive)?|ever|dead|died|death|deceased|event|ja|oui|s[ií]|sì|sim|tak|да|はい|是"
    r"|abnormal|\+"
)
CONTROL = re.compile(
    r"\b(placebo|pbo|controls?|ctrl|sham|usual|standard|conventional|routine|soc|tau|wait(ing)?[- ]?list|vehicle|saline"
    r"|comparator|untreated|unexposed|healthy|no (treatment|intervention)|none)\b"
)
ACTIVE = re.compile(r"\b(active|intervention|treatment|treated|drug|experimental|exposed|cases?|verum)\b")
NEGATED = re.compile(r"(not?|non|never|without)[ -]|non(?=[a-z]{4})")
SCALES = [
    scale.split(", ")
    for scale in (
        "strongly disagree, disagree, somewhat disagree, neither agree nor disagree, neutral, somewhat agree, agree, "
        "strongly agree",
        "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
        "never, rarely, seldom, occasionally, sometimes, often, usually, always",
        "never, former, past, ex, current",
        "very poor, poor, fair, good, very good, excellent",
        "none, no, absent, minimal, very low, low, mild, medium, moderate, intermediate, high, severe, very high, "
        "very severe",
        "underweight, normal, overweight, obese",
        "screening, pre, before, baseline, during, post, after, follow-up",
        "0, i, ii, iii, iv, v, vi, vii, viii, ix, x",
    )
]
FIRST_WORDS = ("none", "never", "screening", "pre", "before", "baseline", "low", "mild", "medium", "moderate", "high")
DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30, "year": 360}
BELOW = re.compile(r"(<|≤|under|below|less than|up to|younger than|fewer than)")
ABOVE = re.compile(r"(>|≥|over|above|more than|older than)")
NUMBER = re.compile(
    r"(?:(?<![\w.%)] )(?<![\w.%)])-)?\d{1,3}(?:,\d{3})+(?!\d)|(?:(?<![\w.%)] )(?<![\w.%)])-)?\d+(?:[.,]\d+)?"
)


def natural_order(levels: Sequence[str]) -> list[str]:
    """For levels that come in no order of their own."""
    words = {level: loose(level) for level in levels}
    known = [level for level in levels if not NO_VALUE.fullmatch(words[level]) and words[level] != "other"]
    rest = sorted(set(levels) - set(known), key=lambda level: (words[level] != "other", level))
    for scale in SCALES:
        if all(words[level] in scale for level in known):
            return sorted(known, key=lambda level: scale.index(words[level])) + rest
    are_bands = all(NUMBER.search(words[level]) for level in known) and any(map(_is_open_band, words.values()))
    if not are_bands:
        return sorted(known, key=lambda level: (_by_words(words[level]), level)) + rest
    in_days = all(re.search("|".join(DAYS_IN), words[level]) for level in known)
    return sorted(known, key=lambda level: (_band(words[level], in_days), level)) + rest


def _is_open_band(word: str) -> bool:
    return bool(BELOW.search(word) or ABOVE.search(word))


def _value(digits: str) -> float:
    return float(digits.replace(",", "" if re.fullmatch(r"-?\d{1,3}(,\d{3})+", digits) else "."))


def _band(word: str, in_days: bool) -> tuple[float, ...]:
    """<65 comes before 65-80, and that before >65. With `in_days`, 6 months come before 1 year."""
    number = NUMBER.search(word)
    assert number
    before, after = word[: number.start()], word[number.end() :]
    unit = re.search("|".join(DAYS_IN), after)
    start = _value(number[0]) * (DAYS_IN[unit[0]] if unit and in_days else 1)
    if BELOW.search(before) or re.match(r" ?(or|and) (less|under|below|younger|fewer)", after):
        return start, -1
    return start, int(bool(ABOVE.search(before)))


def _by_words(word: str) -> tuple[int, list[tuple[float, str]]]:
    """A likely first level first, and numbers within names in their own order."""
    rank = FIRST_WORDS.index(word) if word in FIRST_WORDS else len(FIRST_WORDS)
    pieces = re.split(f"({NUMBER.pattern})", word)
    return rank, [(_value(piece), "") if at % 2 else (float("inf"), piece) for at, piece in enumerate(pieces) if piece]


def _words(labels: Mapping[str, str]) -> dict[str, str]:
    """A label may repeat its code, as in '1. Yes' or 'Yes (1)'."""
    return {code: re.sub(r"^\(?\d+ ?[.):=-]? +(?:- )?| \(\d+\)$", "", loose(label)) for code, label in labels.items()}


def reference_of(labels: Mapping[str, str]) -> str | None:
    """The code of the level that the words mark as the reference, if just one."""
    words = _words(labels)
    controls = [code for code, word in words.items() if CONTROL.search(word)]
    candidates = [[code for code in controls if re.search("placebo|sham", words[code])], controls]
    if len(words) == 2 or event_of(labels):
        candidates.insert(0, [code for code, word in words.items() if NO.fullmatch(word)])
    if len(words) == 2:
        candidates.append(
            [code for code, word in words.items() if NEGATED.match(word) and not NO_VALUE.fullmatch(word)]
        )
        candidates.append([code for code, word in words.items() if not (YES.fullmatch(word) or ACTIVE.search(word))])
    return next((codes[0] for codes in candidates if len(codes) == 1), None)


def event_of(labels: Mapping[str, str]) -> str | None:
    """The code of Yes, where the other levels are No and ways of not knowing."""
    words = _words(labels)
    known = {
        code: word
        for code, word in words.items()
        if not NO_VALUE.fullmatch(word) and word not in ("unsure", "not sure", "maybe")
    }
    events = [code for code, word in known.items() if YES.fullmatch(word)]
    return events[0] if len(events) == 1 and len(known) <= 2 else None


def with_reference_first(labels: Mapping[str, str]) -> dict[str, str]:
    reference, event = reference_of(labels), event_of(labels)
    return dict(sorted(labels.items(), key=lambda level: (level[0] != reference, level[0] == event)))
