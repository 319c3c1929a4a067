"""What every derive step is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from studyreport.cache import Cache
from studyreport.data.dataset import Dataset
from studyreport.data.recordings import Recordings
from studyreport.derive.origin import Origin
from studyreport.derive.pieces import gather
from studyreport.errors import OptionError, suggest
from studyreport.schema import Schema


@dataclass(frozen=True)
class Output:
    """A step's tables. The one named '' takes the step's name; the others are 'step/name'.

    `facts` are JSON values stored in results.json, which templates read as `steps.NAME.FACT`. `warnings` are shown at
    every build and listed in the audit.
    """

    tables: Mapping[str, Dataset | Recordings]
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class StepContext:
    """A step's inputs and means. `seed` comes from the plan's seed and the step's name."""

    name: str
    inputs: Mapping[str, Dataset | Recordings]
    seed: int
    cache: Cache
    jobs: int = 1
    scheduler: str | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)

    def table(self, name: str) -> Dataset:
        """An input in memory; recordings are stacked."""
        found = self.inputs[name]
        return gather(found) if isinstance(found, Recordings) else found


class Step(Schema):
    """The base of every kind of step. A subclass's fields are its options in the plan.

    Examples
    --------
    >>> from studyreport.options import NumberColumn, TableName
    >>> class Positive(Step):
    ...     data: TableName
    ...     column: NumberColumn
    ...     def run(self, context):
    ...         data = context.table(self.data)
    ...         return data.keep(data.numbers(self.column) > 0, f"{data.label(self.column)} is not above 0")
    >>> Positive(kind="positive", data="visits", column="dose").column
    'dose'
    """

    # False for a step that is quick, or that caches its own pieces.
    cached: ClassVar[bool] = True
    # BibTeX entries for what `methods` cites.
    references: ClassVar[str] = ""

    kind: str

    def run(self, context: StepContext) -> Dataset | Output:
        """Makes the step's tables.

        Parameters
        ----------
        context : StepContext
            Opens the tables that options of type TableName name.

        Returns
        -------
        Dataset or Output
            One table; or several, with facts for templates and warnings for the audit.
        """
        raise NotImplementedError

    def origin(self, name: str, inputs: Mapping[str, Origin], output: Output) -> Origin:
        """Whom its tables describe: by default, those of `data`."""
        return inputs.get(getattr(self, "data", "")) or next(iter(inputs.values()), Origin(name))

    def methods(self, facts: Mapping[str, Any]) -> str | None:
        """What the methods section says of this step."""
        return None

    def missing_rows(self, facts: Mapping[str, Any]) -> tuple[int, int]:
        """How many rows it dropped for a missing value, and of how many."""
        return 0, 0

    def missing_reasons(self) -> list[str]:
        """Those of its reasons for exclusion that stand for a missing value."""
        return []

    def files(self) -> list[str]:
        """Files beside the plan that it reads from `context.files`. Each version keeps a copy."""
        return []


def check_level(data: Dataset, column: str, level: str, option: str | tuple[str | int, ...]) -> None:
    if level not in data.levels(column):
        raise OptionError(option, f"'{level}' is not a level of '{column}'. {suggest(level, data.levels(column))}")


def check_new_name(name: str, taken: Mapping[str, object], option: str | tuple[str | int, ...]) -> None:
    if name in taken:
        raise OptionError(option, f"this would make a second column named '{name}'. Rename one of them.")
