"""A ledger's results, each with the part that it plays in the study."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from studyreport.review.audit.finding import Finding
from studyreport.stats.result import Result, Topic

if TYPE_CHECKING:
    from studyreport.analyses.analysis import Analysis


@dataclass(frozen=True)
class Audited:
    """`analysis` is the name in the plan, and `repeat` the id of one run of it, with its `options`."""

    id: str
    result: Result
    analysis: str
    repeat: str
    options: "Analysis"
    descriptive: bool

    @property
    def part(self) -> str:
        return self.id.removeprefix(self.repeat).removeprefix("/")

    def finding(self, code: str, message: str, topic: Topic | None = None) -> Finding:
        return Finding(code, self.analysis, message, (self.id,), topic)


def audited_results(ledger: Mapping[str, Any]) -> list[Audited]:
    """A result that is corrected in a family is a hypothesis, whatever its analysis."""
    from studyreport.kinds import ANALYSIS_KINDS

    plan = {repeat: ANALYSIS_KINDS.as_stored(analysis["options"]) for repeat, analysis in ledger["analyses"].items()}
    audited = []
    for repeat, analysis in ledger["analyses"].items():
        describes = plan[repeat].only_describes(list(plan.values()))
        for id_ in analysis["results"]:
            result = Result.from_json(ledger["results"][id_])
            audited.append(
                Audited(id_, result, analysis["name"], repeat, plan[repeat], describes and not result.family)
            )
    return audited
