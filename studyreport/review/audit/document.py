"""Puts audit.html together: findings first, then how tests were chosen, then the entries."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from studyreport.present.banner import labels_of
from studyreport.present.shown import Shown
from studyreport.present.styles import Style
from studyreport.present.text import MOST_NAMED, anchor, counted, listing
from studyreport.review.audit.audited import Audited, audited_results
from studyreport.review.audit.entries import link, plan_options, result_entry, step_entry, text
from studyreport.review.audit.examine import examine
from studyreport.review.audit.finding import Finding, arrange, verdict
from studyreport.review.audit.pins import PRETEST_COSTS, pins_text, used_pretest
from studyreport.review.page import bullets, folded, grid, html_page

MOST_UNFOLDED = 3
# Above this, the browser lays out only the entries in view.
MANY_RESULTS = 200


@dataclass(frozen=True)
class ResultsAudit:
    """All of the audit that an edit to the prose leaves as it was."""

    findings: list[Finding]
    html: str


def audit_results(ledger: Mapping[str, Any], style: Style, step_methods: Mapping[str, str]) -> ResultsAudit:
    audited = audited_results(ledger)
    findings = examine(ledger, audited, style)
    steps = [step_entry(name, step, step_methods.get(name), style) for name, step in ledger["steps"].items()]
    sections = [
        _choices(ledger, audited),
        *_results(ledger, audited, findings, style),
        *(['<h2 id="steps">Steps</h2>', *steps] if steps else []),
    ]
    return ResultsAudit(findings, "\n".join(sections))


def audit_page(ledger: Mapping[str, Any], results: ResultsAudit, in_prose: Sequence[Finding]) -> str:
    freeze = ledger["freeze"]
    data = f"freeze {freeze['name']}" if freeze["name"] else "the working files"
    about = (
        f"{counted(len(ledger['results']), 'result')} from {data} (SHA-256 {freeze['sha256'][:12]}), at alpha "
        f"{ledger['alpha']:g} and seed {ledger['seed']}."
    )
    recheck = f"<code>studyreport audit {text(ledger['study'])} --recheck</code> recomputes the tests in R."
    body = [f'<p class="quiet">{text(about)} {recheck}</p>', *_findings([*results.findings, *in_prose]), results.html]
    return html_page(
        f"Audit: {ledger['title']}",
        "\n".join(body),
        labels=labels_of(simulated=ledger["simulated"], draft=freeze["name"] is None),
        css=(Path(__file__).parent / "audit.css").read_text(encoding="utf-8"),
    )


def _findings(findings: Sequence[Finding]) -> Iterator[str]:
    arranged = arrange(findings)
    yield f'<h2 id="findings">Findings</h2><p><b>{verdict(arranged)}</b></p>'
    for (code, topic), sources in arranged.items():
        items = [item for source, found in sources.items() for item in _source_items(source, found)]
        listed = bullets(items[: 2 * MOST_UNFOLDED])
        if rest := items[2 * MOST_UNFOLDED :]:
            listed += folded(f"{len(rest):,} more", bullets(rest))
        advice = f'<p class="quiet">{text(topic.advice)}</p>' if topic.advice else ""
        yield (
            f'<section class="finding {topic.level}" id="finding-{anchor(code)}">'
            f'<h3>{text(topic.title)} <span class="level">{topic.level}</span></h3>{listed}{advice}</section>'
        )


def crowd_size(findings: Sequence[Finding]) -> str | None:
    """How many there are, if one analysis or step has too many findings on a topic to list them."""
    if len(findings) <= MOST_UNFOLDED or not findings[0].entries:
        return None
    entries = {id_ for finding in findings for id_ in finding.entries}
    return counted(len(entries), "result") if len(entries) > 1 else counted(len(findings), "remark")


def _source_items(source: str, findings: list[Finding]) -> list[str]:
    items = [_item(finding) for finding in findings]
    if amount := crowd_size(findings):
        return [f"{text(source)}: {amount}, such as {items[0]}" + folded("The others", bullets(items[1:]))]
    return items


def _item(finding: Finding) -> str:
    links, message = [link(id_) for id_ in finding.entries], text(finding.message)
    if len(links) > MOST_NAMED:
        return f"{text(finding.source)}: {message}" + folded(counted(len(links), "result"), ", ".join(links))
    where = ", ".join(links) or text(finding.source)
    return f"{where}: {message}" if where else message


def choices_sentence(audited: Sequence[Audited]) -> str:
    tested = [one.result for one in audited if one.result.p is not None and not one.result.supporting]
    by: Counter[str] = Counter(result.choice.by if result.choice else "default" for result in tested)
    ways = {"plan": "fixed in the plan", "rule": "chosen by rule", "default": "left at the analysis’s default"}
    shares = listing([f"{by[key]:,} {words}" if len(by) > 1 else words for key, words in ways.items() if by[key]])
    return f"{counted(len(tested), 'test')}: {shares}." if tested else "No test was run."


def _choices(ledger: Mapping[str, Any], audited: Sequence[Audited]) -> str:
    parts = ['<h2 id="choices">How the tests were chosen</h2>', f"<p>{choices_sentence(audited)}</p>"]
    if used_pretest(audited):
        parts.append(f"<p>{PRETEST_COSTS}</p>")
    if pins := pins_text(ledger, audited):
        lines = "\n".join(map(text, pins.split("\n")))
        parts.append(
            "<p>To pin today’s choices, add each key to its analysis in the plan, in place of any key of the same "
            f'name. A test that is pinned after seeing the data is not prespecified.</p><pre id="pins">{lines}</pre>'
        )
    return "\n".join(parts)


def _results(
    ledger: Mapping[str, Any], audited: Sequence[Audited], findings: Sequence[Finding], style: Style
) -> Iterator[str]:
    notes: dict[str, list[str]] = {}
    for finding in findings:
        for id_ in finding.entries if finding.code != "not_estimable" else ():
            notes.setdefault(id_, []).append(finding.message)
    serious = {id_ for finding in findings if finding.topic.level != "note" for id_ in finding.entries}
    analyses = {name: list(own) for name, own in groupby(audited, lambda one: one.analysis)}
    contents = [
        [
            f'<a href="#a-{anchor(name)}">{text(name)}</a>',
            text(own[0].options.name_in_prose or own[0].options.kind),
            f"{len(own):,}",
            f"{count:,}" if (count := sum(one.id in serious for one in own)) else "",
        ]
        for name, own in analyses.items()
    ]
    yield '<h2 id="results">Results</h2>' + grid(["Analysis", "Kind", "Results", "With a finding"], contents)
    yield '<div class="many">' if len(audited) > MANY_RESULTS else "<div>"
    for name, own in analyses.items():
        yield f'<h3 id="a-{anchor(name)}">{text(name)} <a class="top" href="#results">All analyses</a></h3>'
        for repeat, results in groupby(own, lambda one: one.repeat):
            plan = plan_options(ledger["analyses"][repeat])
            for one in results:
                yield result_entry(Shown(one.id, one.result, style), notes.get(one.id, ()), plan)
                plan = ""
    yield "</div>"
