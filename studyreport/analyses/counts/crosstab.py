"""`crosstab`: the counts of one category by another."""

from collections.abc import Mapping
from typing import Literal

from studyreport.analyses.analysis import Context, Pin, View
from studyreport.analyses.counts.two_way import TwoWay, described
from studyreport.analyses.groups.independent import (
    PlannedTest,
    compare_groups,
)
from studyreport.analyses.groups.r_calls import INDEPENDENT, between_groups
from studyreport.analyses.matching import refuse_idle, refuse_repeats
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import differed, rule_sentences, tests_sentence, with_contrast
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed
from studyreport.options import AnyColumn
from studyreport.present.text import in_sentence, upper_first
from studyreport.stats.result import Result


class Crosstab(TwoWay):
    name_in_prose = "cross-tabulation"
    r_files = (INDEPENDENT,)

    by: AnyColumn
    test: Literal["auto", "chi_square", "fisher", "none"] = "auto"
    continuity: bool | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        refuse_repeats({"outcome": [self.outcome], "by": [self.by]})
        refuse_idle(self, {"continuity": self.test in ("fisher", "none") and "is for the chi-square test"})
        data, sizes = self.in_population(data, context, [self.by])
        data = self.categories(data, self.outcome, self.by)
        data = data.having(self.by)
        used = data.complete(self.by, self.outcome)
        if self.test == "none":
            result = on_rows(Result(groups=described(data, self.outcome, self.by)), used, independent=False)
        else:
            result = compare_groups(
                data, self.outcome, self.by, PlannedTest(self.test, self.because, None, self.continuity), context
            )
        result = sizes.added_to(self.finished(result, data, used), self.by)
        result = self.of_people(result, data, self.outcome)
        return {"": result}

    def _against(self, view: View) -> str:
        return f"by {in_sentence(view.data.label(self.by))}"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        return {"": self.two_way_table(view, self.by, f"{view.data.label(self.outcome)} {self._against(view)}", None)}

    def methods(self, view: View) -> list[str]:
        results = list(view.results.values())
        tests = rule_sentences(results, view.style) + tests_sentence(results, self._against(view))
        return tests or ["Categories are given as counts with percentages."]

    def sentences(self, view: View) -> list[str]:
        if self.test == "none":
            return []
        shown = view.shown()
        event = shown.result.details["levels"].get(shown.result.details.get("event"))
        statement = with_contrast(shown.result, shown.statement())
        statement = f"for “{event}”, {statement}" if event and shown.result.estimate is not None else statement
        return [f"{upper_first(view.data.label(self.outcome))} {differed(shown)} {self._against(view)} ({statement})."]

    def pins(self, chosen: Mapping[str, Result]) -> list[Pin]:
        test = str(chosen[""].test)
        return [Pin("test", test, idle=("continuity",) * (self.continuity is not None and test == "fisher"))]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        outcome, by = (call("as_levels", job.column(name)) for name in (self.outcome, self.by))
        return [
            *between_groups(job.results[part], outcome, by, None, self.continuity),
            call("describe_overall", outcome, by),
        ]
