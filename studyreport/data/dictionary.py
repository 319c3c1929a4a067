"""The data dictionary: what each table and column means and allows."""

import codecs
import posixpath
from datetime import datetime
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from studyreport.data.patterns import placeholders
from studyreport.errors import InputError, suggest
from studyreport.schema import OneOrMore, Schema, Text, as_text, key_error, parse
from studyreport.yaml_source import read_yaml

ColumnType = Literal["id", "number", "integer", "category", "ordinal", "boolean", "date", "datetime", "text"]
NUMERIC = ("number", "integer")
CATEGORICAL = ("category", "ordinal", "boolean")
DATED = ("date", "datetime")
BOOLEAN_LEVELS = {"false": "No", "true": "Yes"}


def _label_listed_levels(levels: Any) -> Any:
    if not isinstance(levels, list):
        return levels
    codes = [as_text(level) for level in levels]
    if not all(isinstance(code, str) for code in codes):
        raise ValueError("write levels as [a, b], or as {a: Label of a, b: Label of b}; quote a level named null.")
    if len(set(codes)) < len(codes):
        raise ValueError(f"the level '{max(codes, key=codes.count)}' is listed twice. Remove one.")
    return {code: code for code in codes}


Levels = Annotated[
    dict[Text, Text], BeforeValidator(_label_listed_levels), WithJsonSchema({"type": ["array", "object"]})
]


class Column(Schema):
    type: ColumnType
    label: Text | None = None
    unit: Text | None = None
    description: Text | None = None
    question: Text | None = None
    source: Annotated[list[Text], OneOrMore] = Field(default_factory=list)
    levels: Levels = Field(default_factory=dict)
    min: float | str | None = None
    max: float | str | None = None
    missing: Annotated[list[Text], OneOrMore] = Field(default_factory=list)
    required: bool = False
    references: Text | None = None
    format: str | None = None
    digits: int | None = Field(default=None, ge=0, le=12)

    @model_validator(mode="after")
    def _fit_the_type(self) -> Self:
        if self.type in ("category", "ordinal") and not self.levels:
            raise key_error("type", f"a column of type {self.type} needs 'levels', with the reference level first.")
        if self.levels and self.type not in ("category", "ordinal"):
            raise key_error("levels", f"a column of type {self.type} has no levels. Use type category or ordinal.")
        if both := [code for code in self.missing if code in self.levels]:
            raise key_error("missing", f"'{both[0]}' is both a level and a missing code. Keep one.")
        if self.format and self.type not in DATED:
            raise key_error("format", "'format' is for columns of type date or datetime.")
        for key, limit in (("min", self.min), ("max", self.max)):
            if limit is not None and not self._is_limit(limit):
                raise key_error(
                    key, f"{limit!r} is no limit for type {self.type}. Use a number, or a date as 2020-12-31."
                )
        if isinstance(self.min, float) and isinstance(self.max, float) and self.min > self.max:
            raise key_error("min", f"min {self.min:g} is above max {self.max:g}. Swap them.")
        return self

    def _is_limit(self, limit: float | str) -> bool:
        if not isinstance(limit, str):
            return self.type in NUMERIC
        try:
            return self.type in DATED and datetime.fromisoformat(limit).tzinfo is None
        except ValueError:
            return False

    @property
    def level_labels(self) -> dict[str, str]:
        return BOOLEAN_LEVELS if self.type == "boolean" else self.levels


class TableSpec(Schema):
    file: Text | None = None
    files: Text | None = None
    label: Text | None = None
    key: Annotated[list[Text], OneOrMore] = Field(default_factory=list)
    participant: Text | None = None
    columns: dict[str, Column] = Field(min_length=1)
    sheet: Text | None = None
    encoding: str | None = None
    delimiter: str | None = Field(default=None, min_length=1, max_length=1)
    decimal: Literal[".", ","] | None = None

    @field_validator("file", "files")
    @classmethod
    def _use_forward_slashes(cls, file: str | None) -> str | None:
        return file and posixpath.normpath(file.replace("\\", "/"))

    @field_validator("encoding")
    @classmethod
    def _be_a_codec(cls, encoding: str | None) -> str | None:
        try:
            return encoding and codecs.lookup(encoding).name
        except LookupError:
            raise ValueError(f"'{encoding}' is no known encoding. Examples: utf-8, cp1252, shift_jis.") from None

    @model_validator(mode="after")
    def _name_own_columns(self) -> Self:
        if (self.file is None) == (self.files is None):
            raise ValueError("give either 'file', or 'files' with a pattern such as 'recordings/{id}.csv'.")
        named = [("key", name) for name in self.key] + [("files", name) for name in self.path_columns]
        for key, name in [*named, ("participant", self.participant)]:
            if name is not None and name not in self.columns:
                raise key_error(key, f"'{name}' is not a column of this table. {suggest(name, self.columns)}")
        if self.files and (PureWindowsPath(self.files).anchor or self.files.startswith("../")):
            raise key_error(
                "files", f"'{self.files}' is outside the study's data folder. Put the files, or a link, there."
            )
        if self.files and self.participant_column not in self.path_columns:
            raise key_error("files", "the pattern must hold the participant's id column, as in 'recordings/{id}.csv'.")
        return self

    @property
    def path_columns(self) -> list[str]:
        """The columns whose values come from the files' paths."""
        return placeholders(self.files or "")

    @property
    def participant_column(self) -> str | None:
        """As declared; else the only id column, or the only id in a key of several columns."""
        ids = [name for name, column in self.columns.items() if column.type == "id"]
        keyed = [name for name in ids if name in self.key or name in self.path_columns]
        if self.participant or len(ids) == 1:
            return self.participant or ids[0]
        return keyed[0] if len(keyed) == 1 and (self.files or len(self.key) > 1) else None


class Dictionary(Schema):
    format: int = 1
    description: Text | None = None
    example: Text | None = None
    tables: dict[str, TableSpec] = Field(min_length=1)


def read_dictionary(text: str, name: str) -> Dictionary:
    source = read_yaml(text, name)
    dictionary = parse(Dictionary, source.value, source)
    types = {
        f"{table}.{column}": spec.type
        for table, table_spec in dictionary.tables.items()
        for column, spec in table_spec.columns.items()
    }
    problems = []
    for table, table_spec in dictionary.tables.items():
        for column, spec in table_spec.columns.items():
            if spec.references is None or types.get(spec.references) == spec.type:
                continue
            if spec.references in types:
                message = f"'{spec.references}' has type {types[spec.references]}, not {spec.type}. Use one type."
            else:
                message = f"there is no column '{spec.references}'. {suggest(spec.references, types)}"
            problems.append(source.problem(("tables", table, "columns", column, "references"), message))
    if problems:
        raise InputError(*problems)
    return dictionary
