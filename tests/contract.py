"""The contract of a kind, checked on one of its runs."""

import functools
import re
from typing import get_type_hints

from pydantic import TypeAdapter

from studyreport.analyses.analysis import Analysis, View
from studyreport.analyses.r.code import Job, NotCovered
from studyreport.analyses.r.rows import ExportedRows
from studyreport.present.styles import style_for
from studyreport.present.text import runs
from studyreport.software import PACKAGE, installed_version
from studyreport.stats.methods import METHODS

SHIPPED = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.bib"))


@functools.cache
def detail_types(declared):
    return {key: TypeAdapter(hint) for key, hint in get_type_hints(declared).items()}


def check_details(analysis, results):
    """`dict` declares that they follow the user's columns or code."""
    if analysis.details_type is dict:
        return
    types = detail_types(analysis.details_type) if analysis.details_type else {}
    for part, result in results.items():
        for key, value in result.details.items():
            assert key in types, f"{analysis.kind}: details_type lacks '{key}', of '{part}'"
            types[key].validate_python(value)


def check_kind(run, exhibits):
    analysis, results = run.section.options, run.results
    assert analysis.name_in_prose, "no name_in_prose"
    assert all(map(installed_version, analysis.libraries)), "an unknown library"
    check_details(analysis, results)

    methods = analysis.methods(View(run.data, results, style_for("apa", 0.05, 0.95), run.context))
    assert methods, "no methods sentence"
    for key in (key for text in methods for piece in runs(text) for key in piece.marks.get("cite", "").split(";")):
        assert not key or f"{{{key}," in SHIPPED + exhibits.references, f"no reference for {key}"

    for part, result in results.items():
        named = result.method or result.test in METHODS or not re.fullmatch(r"\w+", result.test or "")
        assert named, f"the test '{result.test}' has no name in prose"
        account = result.account
        assert account.used + sum(loss.n for loss in account.left_out) == account.start, part
        assert all(loss.n > 0 for loss in account.left_out), part
        assert result.n is None or result.n_unit not in (None, "observations") or result.supporting, "unaccounted rows"
        if result.choice and result.choice.by == "rule":
            assert analysis.pins({part: result}), "a rule chooses, but there is no pin"

    has_recipe = type(analysis).r_calls is not Analysis.r_calls
    assert has_recipe != bool(analysis.no_r_recipe), "give either r_calls or no_r_recipe"
    assert all((PACKAGE / "analyses" / file).is_file() for file in analysis.r_files)
    if has_recipe:
        job = Job(results, ExportedRows("rows", run.data))
        assert any(_has_calls(analysis, job, part) for part in results), "the recipe gives no call"


def _has_calls(analysis, job, part):
    try:
        return analysis.r_calls(job, part)
    except NotCovered:
        return False
