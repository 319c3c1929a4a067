"""Phrases that say whom a result describes, such as "where age is under 20 years", and the texts that take them."""

import re
from collections.abc import Sequence

from studyreport.present.text import in_sentence, plain, upper_first

# An author's words that start with one of these need no "in" before them.
LEADING_WORDS = frozenset(
    "across after among at before between by during excluding for from in on over under up when where while with "  # noqa: SIM905
    "within without".split()
)
# Ordinary words that `in_sentence` would leave alone before a capital, as in "The AUC".
OPENERS = ("A ", "An ", "At ", "For ", "In ", "No ", "Of ", "The ")


def as_phrase(words: str) -> str:
    """An author's `scope`, made to open a sentence: 'teenage mothers' gives 'in teenage mothers'."""
    words = words.strip().removesuffix(".")
    first, space, rest = words.partition(" ")
    return first.lower() + space + rest if first.lower() in LEADING_WORDS else f"in {words}"


def joined(phrases: Sequence[str]) -> str:
    """'where A' and 'where B' make 'where A and B', unless an 'or' would then read two ways."""
    text = ""
    for previous, phrase in zip(["", *phrases], phrases, strict=False):
        both = previous.startswith("where ") and phrase.startswith("where ")
        if both and " or " not in previous + phrase:
            text += " and " + phrase.removeprefix("where ")
        else:
            text += (", and " if both else ", " if text else "") + phrase
    return text


def scoped_title(title: str, phrases: Sequence[str]) -> str:
    """Without repeating words that the author has put in the title."""
    lacking = [phrase for phrase in phrases if not _has_words_of(title, phrase)]
    return f"{title.removesuffix('.')}, {joined(lacking)}" if lacking else title


def _has_words_of(text: str, phrase: str) -> bool:
    """As whole words, so that 'men' is not found in 'women'."""
    words = phrase.partition(" ")[2] if phrase.startswith(("in ", "for ", "among ")) else phrase
    return bool(re.search(rf"(?<!\w){re.escape(words)}(?!\w)", plain(text), re.IGNORECASE))


def scoped_caption(caption: str, phrases: Sequence[str]) -> str:
    """A figure's. Labels may hold full stops, so its first sentence cannot be found to be added to."""
    return _opened(caption, [phrase for phrase in phrases if not _has_words_of(caption, phrase)], ": ")


def scoped_sentences(sentences: Sequence[str], phrases: Sequence[str]) -> list[str]:
    return [_opened(sentence, phrases, ", ") for sentence in sentences]


def _opened(text: str, phrases: Sequence[str], joint: str) -> str:
    if not phrases:
        return text
    rest = text[0].lower() + text[1:] if text.startswith(OPENERS) else in_sentence(text)
    return upper_first(joined(phrases)) + joint + rest


def scope_note(phrases: Sequence[str], caption: str = "") -> str:
    """A sentence with the phrases whose words are not in `caption`; empty if there are none."""
    lacking = [phrase for phrase in phrases if not _has_words_of(caption, phrase)]
    return f"Results are those {joined(lacking)}." if lacking else ""
