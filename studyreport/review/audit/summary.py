"""The audit of a stored version, as text for the terminal."""

import textwrap
from collections.abc import Iterator

from studyreport.files import decode_source
from studyreport.pipeline.sources import INPUTS
from studyreport.present.banner import labels_of
from studyreport.present.styles import NO_BREAK, style_for
from studyreport.present.text import counted, plain
from studyreport.render.pictures import SIGNATURES
from studyreport.review.audit.audited import audited_results
from studyreport.review.audit.document import choices_sentence, crowd_size
from studyreport.review.audit.examine import examine
from studyreport.review.audit.finding import Finding, arrange, verdict
from studyreport.review.audit.pins import PRETEST_COSTS, pins_text, used_pretest
from studyreport.review.audit.prose import examine_prose
from studyreport.versions import Version

WIDTH = 100
MOST_LISTED = 12
NOT_PROSE = (*SIGNATURES, ".jpeg", ".css", ".bib", ".csl")


def summary_lines(version: Version) -> Iterator[str]:
    ledger, record = version.ledger, version.record
    style = style_for(record["style"], ledger["alpha"], ledger["confidence"])
    audited = audited_results(ledger)
    in_prose = examine_prose(_templates(version), record["claims"], style.alpha)
    arranged = arrange([*examine(ledger, audited, style), *in_prose])
    labels = labels_of(simulated=ledger["simulated"], draft=ledger["freeze"]["name"] is None)
    yield ". ".join([f"Audit of {ledger['study']} {version.name}", *labels, verdict(arranged)])
    for (_, topic), sources in arranged.items():
        yield f"\n{topic.level.capitalize()}: {topic.title}"
        lines = [line for source, found in sources.items() for line in _source_lines(source, found)]
        yield from (_wrapped(line, "  - ") for line in lines[:MOST_LISTED])
        if lines[MOST_LISTED:]:
            yield f"  and {len(lines) - MOST_LISTED:,} more"
    yield "\n" + choices_sentence(audited)
    if used_pretest(audited):
        yield _wrapped(PRETEST_COSTS)
    if pins := pins_text(ledger, audited):
        yield "To pin today's choices, add each key to its analysis in the plan:\n\n" + pins


def _templates(version: Version) -> dict[str, str]:
    names = [name for name in version.record["inputs"] if name.startswith("templates/")]
    paths = {name: version.path / INPUTS / name for name in names if not name.lower().endswith(NOT_PROSE)}
    return {name: decode_source(path.read_bytes(), name) for name, path in paths.items() if path.is_file()}


def _source_lines(source: str, findings: list[Finding]) -> list[str]:
    if amount := crowd_size(findings):
        return [f"{source}: {amount}, such as {findings[0].entries[0]}: {findings[0].message}"]
    return [_line(finding) for finding in findings]


def _line(finding: Finding) -> str:
    entries = finding.entries
    where = f"{finding.source} ({counted(len(entries), 'result')})" if entries[1:] else (*entries, finding.source)[0]
    return f"{where}: {finding.message}" if where else finding.message


def _wrapped(text: str, bullet: str = "") -> str:
    lines = textwrap.wrap(plain(text), WIDTH - len(bullet), break_long_words=False, break_on_hyphens=False)
    return bullet + ("\n" + " " * len(bullet)).join(lines).replace(NO_BREAK, " ")
