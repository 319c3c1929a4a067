"""What every analysis is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from studyreport.data.dataset import Dataset
from studyreport.options import TableName
from studyreport.present.figure import Figure
from studyreport.present.shown import Shown
from studyreport.present.styles import Style
from studyreport.present.table import Footnotes, Table
from studyreport.schema import Schema, Text
from studyreport.stats.result import Result


def result_id(*parts: str) -> str:
    return "/".join(filter(None, parts))


@dataclass(frozen=True)
class Context:
    """`seed` comes from the plan's seed and the analysis's id. `table` opens any other table that the options name."""

    id: str
    seed: int
    alpha: float
    confidence: float
    table: Callable[[str], Dataset]
    files: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class View:
    """A finished analysis, for printing. A table keeps those of the `footnotes` that it marks."""

    data: Dataset
    results: Mapping[str, Result]
    style: Style
    context: Context
    footnotes: Footnotes = field(default_factory=Footnotes)

    def shown(self, part: str = "") -> Shown:
        return Shown(result_id(self.context.id, part), self.results[part], self.style)


class Analysis(Schema):
    """Results, tables and figures are keyed by part: '' takes the analysis's own name, and others 'name/part'."""

    # True for a kind that tells how its table came about, so that the population is its subject and not its scope.
    traces_losses: ClassVar[bool] = False

    kind: str
    data: TableName
    where: Text | None = None
    scope: Text | None = None
    title: Text | None = None
    because: Text | None = None

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        """`data` has been filtered by `where`."""
        raise NotImplementedError

    def counted_by(self, data: Dataset) -> str | None:
        """The column of subjects, if `n` counts those and not rows."""
        return None

    def tables(self, view: View) -> Mapping[str, Table]:
        return {}

    def figures(self, view: View) -> Mapping[str, Figure]:
        return {}

    def methods(self, view: View) -> list[str]:
        """Sentences on what was really run. One that several analyses give is printed once."""
        return []

    def sentences(self, view: View) -> list[str]:
        """The results in prose, for the default manuscript. Wording must follow from the numbers."""
        return [
            f"{result.label or part or self.title or view.context.id}: {view.shown(part).statement()}."
            for part, result in view.results.items()
        ]

    def files(self) -> list[str]:
        """Files beside the plan that it reads from `context.files`. Each version keeps a copy."""
        return []
