"""`python`: a table made by the user's own function."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import Field, JsonValue, model_validator

from studyreport import user_code
from studyreport.data.column_types import convert
from studyreport.data.dataset import Dataset, Exclusion
from studyreport.data.dictionary import Column
from studyreport.derive.conditions import condition_between
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.step import Output, Step, StepContext
from studyreport.errors import OptionError, suggest
from studyreport.options import TableName
from studyreport.schema import OneOrMore, Text, key_error
from studyreport.stats.result import NotEstimable


class PythonStep(Step):
    function: user_code.FunctionName
    data: TableName
    tables: dict[str, TableName] = Field(default_factory=dict)
    parameters: dict[str, JsonValue] = Field(default_factory=dict)
    columns: dict[str, Column] = Field(default_factory=dict)
    key: Annotated[list[Text], OneOrMore] = Field(default_factory=list)
    participant: Text | None = None
    per_participant: bool = False
    description: Text | None = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if both := set(self.tables) & set(self.parameters):
            raise key_error("parameters", f"'{min(both)}' is also a name in 'tables'. Rename one.")
        if self.participant and self.per_participant:
            raise key_error("participant", "with 'per_participant', the participants are those of 'data'. Remove it.")
        return self

    def files(self) -> list[str]:
        return [user_code.file_of(self.function)]

    def methods(self, facts: Mapping[str, Any]) -> str | None:
        return self.description or f"A table was derived with the study’s own code ({self.function})."

    def run(self, context: StepContext) -> Dataset | Output:
        if self.per_participant:
            output = _EachParticipant(kind=self.kind, data=self.data, step=self).run(context)
            made = output.tables[""]
            if isinstance(made, Dataset) and (uneven := set(made.frame.columns) - set(made.columns)):
                raise OptionError(
                    "function", f"'{min(uneven)}' was returned for some participants only. Return it for all."
                )
            return output
        try:
            return self.make({name: context.table(name) for name in context.inputs}, context.files, context.seed)
        except NotEstimable as error:
            raise OptionError("function", f"{self.function} made no table: {error}") from None

    def make(self, inputs: Mapping[str, Dataset], files: Mapping[str, bytes], seed: int) -> Dataset:
        source = inputs[self.data]
        given = {name: inputs[table].frame.copy() for name, table in self.tables.items()}
        given |= copy.deepcopy(self.parameters)
        returned = user_code.call(self.function, files, source.frame.copy(), given, seed=seed)
        frame = self._as_frame(returned)
        # A column that keeps the name of an input's keeps its declaration, unless the plan gives another.
        known: dict[str, Column] = {}
        for table in (*self.tables.values(), self.data):
            known |= inputs[table].columns
        known |= self.columns
        self._check_names(frame, known, source)
        columns = {name: known[name] for name in frame.columns}
        typed = pd.DataFrame({name: self._typed(name, frame[name], column) for name, column in columns.items()})
        key = tuple(name for name in self.key if name in columns)
        if self.key and (typed.duplicated(list(key)).any() if key else len(typed) > 1):
            raise OptionError("key", f"{self.function} returned several rows with the same {', '.join(self.key)}.")
        participant = self.participant or (source.participant if source.participant in columns else None)
        made = Dataset(typed, columns, tuple(self.key), participant, source.exclusions)
        if not self.per_participant:
            made = replace(made, conditions=(*source.conditions, *condition_between(source, made, self.function)))
        return self._with_losses(made, source)

    def _as_frame(self, returned: object) -> pd.DataFrame:
        if isinstance(returned, dict) and returned and all(map(pd.api.types.is_scalar, returned.values())):
            return pd.DataFrame([returned])
        if not isinstance(returned, pd.DataFrame) or not len(returned.columns):
            fix = "Return a DataFrame with columns, or a dict of single values for one row."
            raise OptionError("function", f"{self.function} returned {type(returned).__name__}. {fix}")
        named = [name for name in returned.index.names if name is not None and name not in returned.columns]
        return (returned.reset_index(named) if named else returned).reset_index(drop=True)

    def _check_names(self, frame: pd.DataFrame, known: Mapping[str, Column], source: Dataset) -> None:
        if frame.columns.has_duplicates:
            twice = frame.columns[frame.columns.duplicated()][0]
            raise OptionError("function", f"{self.function} returned two columns named '{twice}'. Rename one.")
        names = [str(name) for name in frame.columns]
        for name in self.columns:
            if name not in frame.columns:
                raise OptionError(("columns", name), f"{self.function} did not return '{name}'. {suggest(name, names)}")
        for name in frame.columns:
            if name not in known:
                fix = f"Add it to 'columns', as in {name}: {{type: number}}, or drop it."
                raise OptionError("columns", f"{self.function} returned the column {name!r}, which has no type. {fix}")
        names += [source.participant] if self.per_participant and source.participant else []
        for option, wanted in [*(("key", name) for name in self.key), ("participant", self.participant)]:
            if wanted is not None and wanted not in names:
                raise OptionError(option, f"{self.function} did not return '{wanted}'. {suggest(wanted, names)}")

    def _typed(self, name: str, values: pd.Series, column: Column) -> Any:
        try:
            cells = pa.array(values, from_pandas=True)
            cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
            typed = convert(cells, column.model_copy(update={"format": None}), ".")
        except pa.ArrowException:
            fault = "mixes types, or holds lists or objects. Give each row one plain value."
            raise OptionError(("columns", name), f"'{name}' from {self.function} {fault}") from None
        faults = typed.faults | {"missing, but the column is required.": pd.isna(typed.values) & column.required}
        for fault, rows in faults.items():
            if np.any(rows):
                row = int(np.argmax(rows))
                place = f"{self.function} returned '{values.iloc[row]}' in row {row + 1} of '{name}'"
                raise OptionError(("columns", name), f"{place}: {fault.replace(' in the dictionary', '')}")
        return typed.values

    def _with_losses(self, made: Dataset, source: Dataset) -> Dataset:
        """Where the source's key came through, its rows that did not are recorded as excluded."""
        key = list(source.key)
        if not key or any(made.columns.get(name) != source.columns[name] for name in key):
            return made
        lost = len(source) - len(made.frame[key].drop_duplicates().merge(source.frame[key]))
        record = (Exclusion(f"Left out by {self.function}", lost),) if lost else ()
        inherits = not (self.key or self.per_participant or made.frame.duplicated(key).any())
        return replace(made, key=source.key if inherits else made.key, exclusions=made.exclusions + record)


class _EachParticipant(ParticipantStep):
    step: PythonStep

    def run_one(self, participant: Participant) -> Dataset:
        """Only NotEstimable excludes a participant: any other error is a bug, and stops the build."""
        try:
            return self.step.make(participant.tables, participant.files, participant.seed)
        except NotEstimable as error:
            raise ValueError(str(error) or f"Left out by {self.step.function}") from None
        except OptionError as error:
            raise OptionError(error.path, f"participant {participant.id}: {error.message}") from None
