"""`questionnaire`: totals and subscales from the answers to items."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.decimals import without_noise
from studyreport.derive.instruments import INSTRUMENTS, Method, Score
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.errors import OptionError, suggest
from studyreport.options import TableName, column_fault
from studyreport.present.text import cite, listing, plural
from studyreport.schema import OneOrMore, Schema, Text, key_error

NUMBER_IN_NAME = "{n}"
WORDS = {"sum": "sum", "mean": "mean", "percent": "percentage of the highest possible sum"}


class OwnScore(Schema):
    """`items` are numbers, from 1; without them the score takes every item."""

    label: Text | None = None
    items: Annotated[list[Annotated[int, Field(ge=1)]], OneOrMore, Field(min_length=1)] | None = None
    method: Method = "sum"
    weight: float = 1.0


class Questionnaire(Step):
    """`items` lists the columns in the questionnaire's order, or is a pattern such as 'ssq_{n}'."""

    cached: ClassVar[bool] = False

    data: TableName
    items: Annotated[list[Text], OneOrMore, Field(min_length=1)]
    instrument: Text | None = None
    answers: tuple[float, float] | None = None
    reverse: Annotated[list[Annotated[int, Field(ge=1)]], OneOrMore] = Field(default_factory=list)
    scores: dict[str, OwnScore] = Field(default_factory=dict)
    prefix: Text | None = None
    min_answered: float = Field(default=1.0, gt=0, le=1)

    @model_validator(mode="after")
    def _have_one_key(self) -> Self:
        if self.instrument is None:
            if not (self.answers and self.scores):
                raise ValueError(f"give an 'instrument' ({', '.join(INSTRUMENTS)}), or both 'answers' and 'scores'.")
            if self.answers[0] >= self.answers[1]:
                raise key_error("answers", "give the lowest answer and then the highest, as in [0, 3].")
        elif self.instrument not in INSTRUMENTS:
            hint = suggest(self.instrument, INSTRUMENTS)
            raise key_error("instrument", f"there is no instrument '{self.instrument}'. {hint}")
        elif fixed := [key for key in ("answers", "reverse", "scores") if getattr(self, key)]:
            raise key_error(fixed[0], f"the instrument '{self.instrument}' sets '{fixed[0]}'. Remove one of the two.")
        return self

    @property
    def _range(self) -> tuple[float, float]:
        return self.answers or INSTRUMENTS[self.instrument or ""].answers

    def _scores(self, count: int) -> dict[str, Score]:
        if self.instrument:
            return INSTRUMENTS[self.instrument].scores
        return {
            name: Score(own.label or name, tuple(own.items or range(1, count + 1)), own.method, own.weight)
            for name, own in self.scores.items()
        }

    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        columns = self._item_columns(data)
        answers = np.column_stack([self._answers_in(data, name) for name in columns])
        for item in set(self.reverse):
            answers[:, item - 1] = sum(self._range) - answers[:, item - 1]
        prefix = self.prefix if self.prefix is not None else f"{self.instrument}_" if self.instrument else ""
        unscored = np.zeros(len(data), dtype=bool)
        for name, score in self._scores(len(columns)).items():
            check_new_name(prefix + name, data.columns, "prefix")
            values = self._score(answers[:, np.array(score.items) - 1], score)
            unscored |= np.isnan(values)
            column = Column(type="number", label=score.label, unit="%" if score.method == "percent" else None)
            data = data.with_column(prefix + name, values, column)
        facts = {
            "items": len(columns),
            "incomplete": int(np.isnan(answers).any(axis=1).sum()),
            "unscored": int(unscored.sum()),
        }
        warning = f"{unscored.sum()} of {len(data)} rows have too few answers for at least one score, which is missing."
        return Output({"": data}, facts, (warning,) if unscored.any() else ())

    def _item_columns(self, data: Dataset) -> list[str]:
        columns, published = self.items, INSTRUMENTS.get(self.instrument or "")
        if len(columns) == 1 and NUMBER_IN_NAME in (pattern := columns[0]):
            columns = _numbered(pattern, data)
        for name in columns:
            if fault := column_fault(name, data.columns, (*NUMERIC, "ordinal"), f"'{self.data}'"):
                raise OptionError("items", fault)
            if columns.count(name) > 1:
                raise OptionError("items", f"'{name}' is listed twice. List each item once.")
        if published and len(columns) != published.items:
            raise OptionError(
                "items", f"the {published.title} has {published.items} items, but {len(columns)} are given. Give all."
            )
        used = {("reverse",): self.reverse} | {("scores", name): own.items or [] for name, own in self.scores.items()}
        for place, items in used.items():
            if max(items, default=0) > len(columns):
                raise OptionError(place, f"there is no item {max(items)}. The items are 1 to {len(columns)}.")
        return columns

    def _answers_in(self, data: Dataset, name: str) -> np.ndarray:
        low, high = self._range
        values = data.numbers(name)
        if data.is_categorical(name):
            values = np.append(self._level_values(list(data.levels(name)), name), np.nan)[data.codes(name)]
        if (outside := (values < low) | (values > high)).any():
            raise OptionError(
                "items",
                f"'{name}' holds {values[outside][0]:g}, but the answers run from {low:g} to {high:g}. "
                "Recode the items, or list the value under the column's 'missing'.",
            )
        return values

    def _level_values(self, levels: list[str], name: str) -> np.ndarray:
        """Levels that are numbers count as those numbers; words count in their order, from the lowest answer."""
        low, high = self._range
        try:
            return np.array(levels, dtype=float)
        except ValueError:
            if len(levels) == high - low + 1:
                return low + np.arange(len(levels))
        raise OptionError(
            "items", f"'{name}' has {len(levels)} levels for the answers {low:g} to {high:g}. Declare one for each."
        )

    def _score(self, answers: np.ndarray, score: Score) -> np.ndarray:
        count, answered = answers.shape[1], (~np.isnan(answers)).sum(axis=1)
        enough = answered / count >= self.min_answered
        total = np.nansum(answers, axis=1) * (count / np.where(enough, answered, np.nan))
        divisor = {"sum": 1, "mean": count, "percent": count * self._range[1] / 100}[score.method]
        return without_noise(score.weight * total / divisor)

    def methods(self, facts: Mapping[str, Any]) -> str:
        if self.instrument:
            published = INSTRUMENTS[self.instrument]
            scored = f"The {published.title} was scored from its items by the published key{cite(published.citation)}"
        else:
            parts = [
                f"{score.label} ({WORDS[score.method]} of {len(score.items)} items"
                + (f", times {score.weight:g})" if score.weight != 1 else ")")
                for score in self._scores(facts["items"]).values()
            ]
            reversed_ = f", after reversing {plural('item', len(self.reverse))} {listing([*map(str, self.reverse)])}"
            scored = f"The questionnaire gave {listing(parts)}{reversed_ if self.reverse else ''}"
        if self.min_answered == 1:
            return f"{scored}; a score with an unanswered item was missing."
        return (
            f"{scored}; where at least {100 * self.min_answered:g}% of a score's items were answered, their mean "
            "stood in for the rest."
        )


def _numbered(pattern: str, data: Dataset) -> list[str]:
    """The columns that fit, in the order of their numbers, which must run from 1 without a break."""
    before, _, after = pattern.partition(NUMBER_IN_NAME)
    matches = [re.fullmatch(f"{re.escape(before)}([0-9]+){re.escape(after)}", name) for name in data.columns]
    found = sorted((int(match[1]), match[0]) for match in matches if match)
    numbers = [number for number, _ in found]
    if not found:
        raise OptionError("items", f"no column fits '{pattern}'. {suggest(before + '1' + after, data.columns)}")
    if numbers != list(range(1, len(found) + 1)):
        raise OptionError(
            "items", f"the columns that fit '{pattern}' are numbered {numbers}, not from 1 up. List them in order."
        )
    return [name for _, name in found]
