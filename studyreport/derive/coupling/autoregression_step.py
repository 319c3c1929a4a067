"""What the steps that fit autoregressions share: their options, and each participant's rows as a series."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from studyreport.data.dataset import Dataset, Exclusion
from studyreport.derive.coupling.sampling import in_time_order, skips_samples
from studyreport.derive.pieces import count_exclusions, exclusions_within, opened, split
from studyreport.derive.step import Step
from studyreport.errors import OptionError
from studyreport.models.switching.em import Series
from studyreport.options import NumberColumn, TableName
from studyreport.schema import OneOrMore, Text, key_error


@dataclass(frozen=True)
class Cohort:
    """Each usable participant's rows in time order, and what became of the others."""

    people: dict[str, Dataset]
    excluded: int
    exclusions: tuple[Exclusion, ...]
    warnings: list[str]


class AutoregressionStep(Step):
    data: TableName
    time: NumberColumn
    signals: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    order: int = Field(default=5, ge=1, le=50)
    interval: PositiveFloat | None = None
    sample: Text = "sample"
    min_samples: PositiveInt = 50

    @model_validator(mode="after")
    def _list_each_signal_once(self) -> Self:
        list_once("signals", self.signals)
        return self

    def cohort(self, data: Dataset) -> Cohort:
        if data.participant is None:
            raise OptionError("data", f"'{self.data}' has no participant column. Set 'participant' in the dictionary.")
        data = data.having(data.participant, self.time)
        people, lost = {}, {}
        for who, piece in split(data).items():
            try:
                person = in_time_order(opened(piece.fetch()), self.time, self.interval)
            except ValueError as error:
                lost[who] = str(error)
                continue
            if len(person) and Series.of(self.values(person), self.order).usable.sum() >= self.min_samples:
                people[who] = person
            else:
                lost[who] = f"Fewer than {self.min_samples:,} usable {self.sample}s"
        if lost and not people:
            raise OptionError("data", f"no participant can be modelled. {next(iter(lost.values()))}.")
        warnings = [f"Participant {who} is excluded: {reason}" for who, reason in lost.items()]
        if self.interval is None and any(skips_samples(person.numbers(self.time)) for person in people.values()):
            warnings.append(f"Rows seem to be absent from '{self.data}', and count as no gap. Set 'interval'.")
        exclusions = data.exclusions + count_exclusions(lost.values()) + exclusions_within(people.values())
        return Cohort(people, len(lost), exclusions, warnings)

    def values(self, person: Dataset) -> np.ndarray:
        return np.column_stack([person.numbers(name) for name in self.signals])


def list_once(key: str, values: list) -> None:
    if len(set(values)) < len(values):
        raise key_error(key, "a value is listed twice. Remove one.")
