"""The content of results.json. It holds no date or path of the build, so the same inputs give the same bytes."""

from typing import Any

from studyreport.analyses.analysis import result_id
from studyreport.files import FORMAT
from studyreport.pipeline.run import Run
from studyreport.pipeline.tables import Tables
from studyreport.software import library_versions
from studyreport.stats.result import to_json


def make_ledger(tables: Tables, runs: list[Run]) -> dict[str, Any]:
    plan, sources, snapshot = tables.plan, tables.sources, tables.snapshot
    ledger = {
        "format": FORMAT,
        "study": sources.workspace.study,
        "title": plan.settings.title or sources.workspace.study,
        "freeze": {"name": snapshot.freeze, "sha256": snapshot.digest},
        "simulated": snapshot.simulated,
        "seed": plan.settings.seed,
        "alpha": plan.settings.alpha,
        "confidence": plan.settings.confidence,
        "software": library_versions(),
        "results": {result_id(run.context.id, part): result for run in runs for part, result in run.results.items()},
        "analyses": {
            run.context.id: {
                "name": run.name,
                "label": run.label,
                "line": run.section.line,
                "options": run.section.options.model_dump(by_alias=True),
                "results": [result_id(run.context.id, part) for part in run.results],
            }
            for run in runs
        },
        "steps": {
            name: {
                "line": section.line,
                "options": section.options.model_dump(by_alias=True),
                "facts": tables.output(name).facts,
                "warnings": tables.output(name).warnings,
            }
            for name, section in plan.steps.items()
        },
        "plan": sources.text(sources.plan_name),
        "dictionary": sources.text(sources.dictionary_name),
    }
    return to_json(ledger)
