"""Puts a result's scope and losses into captions, notes and sentences."""

import re
from collections.abc import Sequence
from dataclasses import replace

from studyreport.analyses.provenance import counts_rows
from studyreport.derive.origin import joined
from studyreport.pipeline.run import Run
from studyreport.present.styles import Style
from studyreport.present.table import Table
from studyreport.present.text import in_sentence, listing, plain, upper_first
from studyreport.stats.result import Result

# Ordinary words that `in_sentence` would leave alone before a capital, as in "The AUC".
OPENERS = ("A ", "An ", "At ", "For ", "In ", "No ", "Of ", "The ")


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


def scope_methods(title: str, runs: Sequence[Run]) -> list[str]:
    """One sentence, if the analysis is not of everyone."""
    parts = [f"only {joined(runs[0].shared)}"] if runs[0].shared else []
    own = dict.fromkeys(joined(run.own) or "overall" for run in runs)
    strata = dict.fromkeys(run.scope.stratum for run in runs if run.scope.stratum)
    for phrases in (own, strata):
        if len(phrases) > 1:
            *first, last = phrases
            parts.append(f"separately {'; '.join(first)}{';' if first[1:] else ''} and {last}")
    return [f"The analysis “{title.removesuffix('.')}” was made {listing(parts, 'and then')}."] if parts else []


def with_scope_notes(table: Table, run: Run, results: Sequence[Result], style: Style) -> Table:
    """`results` are those in the table. The note stays when a template gives the table another caption."""
    if run.section.options.traces_losses:
        return table
    lost_to_population = any(exclusion.stage and exclusion.n for exclusion in run.data.exclusions)
    phrases = list(run.shared)
    if lost_to_population and run.scope.population and run.scope.population not in (*run.shared, *run.own):
        phrases.insert(0, run.scope.population)
    notes = [f"Results are those {joined(phrases)}."] if phrases else []
    return replace(table, notes=[*notes, *row_notes(results, style), *_loss_notes(results, style), *table.notes])


def row_notes(results: Sequence[Result], style: Style) -> list[str]:
    """Where a participant's several rows are each counted."""
    accounts = [one.account for one in results if one.account and counts_rows(one)]
    if not accounts:
        return []
    fullest = max(accounts, key=lambda account: account.used)
    detail = "some have several"
    if fullest.participants and fullest.participants < fullest.used:
        detail = f"{style.count(fullest.used)} rows come from {style.count(fullest.participants)} participants"
    return [f"Counts and percentages are of rows, not of participants: {detail}."]


def _loss_notes(results: Sequence[Result], style: Style) -> list[str]:
    """The losses that all of them share. Others show in each result's own n."""
    accounts = [result.account for result in results if result.account]
    return [
        f"{upper_first(accounts[0].unit)} left out because {in_sentence(loss.reason)}: {style.count(loss.n)}."
        for loss in (accounts[0].left_out if accounts else ())
        if not loss.by_design and all(loss in account.left_out for account in accounts)
    ]
