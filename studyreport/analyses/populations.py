"""The option `population`: a table of everyone, whose groups are the denominators of another table's counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from studyreport.analyses.analysis import Analysis, Context
from studyreport.analyses.matching import factor_of
from studyreport.analyses.provenance import counts_rows
from studyreport.data.dataset import Dataset
from studyreport.derive.expression_syntax import names_in
from studyreport.errors import OptionError
from studyreport.options import TableName
from studyreport.stats.result import Result

OUTSIDE = "The participant is not in the population"


def codes_in_words(data: Dataset, name: str) -> np.ndarray:
    """Each row's level code, which two tables share whatever their order of levels; None where it is missing."""
    factor = factor_of(data, name)
    return np.array([*factor.levels, None], dtype=object)[factor.codes]


def open_population(analysis: Analysis, name: str, data: Dataset, context: Context) -> tuple[Dataset, np.ndarray]:
    """Everyone within the stratum, and for each row of `data` its participant's position among them, or −1."""
    everyone, unfiltered = context.table(name), context.table(analysis.data)
    for table, option in ((everyone, "population"), (data, "data")):
        if not table.participant:
            fix = "Give its id column 'type: id', or name it under 'participant' in the dictionary."
            raise OptionError(option, f"'{getattr(analysis, option)}' has no column of participants. {fix}")
    ids = pd.Index(everyone.frame[everyone.participant].astype(object))
    if not ids.is_unique or ids.hasnans:
        fault = "a row without an id" if ids.hasnans else f"several rows for {ids[ids.duplicated()][0]}"
        raise OptionError("population", f"'{name}' has {fault}. A population has one row for each participant.")
    known = ids.get_indexer(pd.Index(unfiltered.frame[data.participant].astype(object).unique())) >= 0
    if len(known) and len(ids) and not known.any():
        example = f"'{unfiltered.frame[data.participant].iloc[0]}' and '{ids[0]}'"
        raise OptionError(
            "population", f"no id of '{analysis.data}' is in '{name}': compare {example}. Make them alike."
        )
    # A table of the participants themselves may pick some of them to count, such as those who left.
    if not (len(unfiltered) == len(known) and known.sum() == len(ids)):
        _refuse_where_on_people(analysis, unfiltered, everyone)
    everyone = everyone.tallied()
    for column, code in context.strata.items():
        if column in everyone.columns:
            reason = f"{everyone.label(column)} is not {everyone.levels(column).get(code, code)}"
            everyone = everyone.keep(codes_in_words(everyone, column) == code, reason, by_design=True)
    ids = pd.Index(everyone.frame[everyone.participant].astype(object))
    return everyone, ids.get_indexer(pd.Index(data.frame[data.participant].astype(object)))


def _refuse_where_on_people(analysis: Analysis, data: Dataset, everyone: Dataset) -> None:
    """It would leave people out of the counts but not out of the denominators."""
    shared = [name for name in names_in(analysis.where or "0") if name in everyone.columns and name in data.columns]
    for name in shared:
        if everyone.frame[name].nunique(dropna=False) > 1 and _describes_people(data, name):
            raise OptionError(
                "where",
                f"'{name}' describes participants, but 'where' picks only the rows to count, so the denominators would "
                f"still hold everyone. Make a population with that condition, or use for_each: {{levels_of: {name}}}.",
            )


def _describes_people(data: Dataset, name: str) -> bool:
    return bool((data.frame.groupby(data.participant, observed=True)[name].nunique() <= 1).all())


def refuse_disagreement(data: Dataset, everyone: Dataset, positions: np.ndarray, column: str) -> None:
    inside = np.flatnonzero(positions >= 0)
    own, theirs = codes_in_words(data, column)[inside], codes_in_words(everyone, column)[positions[inside]]
    if len(differing := np.flatnonzero(pd.notna(own) & (own != theirs))):
        at = differing[0]
        who = data.frame[data.participant].iloc[inside[at]]
        raise OptionError(
            "population",
            f"'{column}' is {own[at]} for {who}, but {theirs[at] or 'missing'} in the population. Correct one of them.",
        )


class Counting(Analysis):
    """A kind that can count its groups against a population."""

    population: TableName | None = None

    def tables_in_scope(self) -> list[str]:
        return [self.population] if self.population else []

    @property
    def default_percent(self) -> str:
        return "population" if self.population else "known"

    def in_population(self, data: Dataset, context: Context, by: Sequence[str]) -> tuple[Dataset, "Sizes"]:
        """The rows of those in the population, and its sizes by those of `by` that describe participants."""
        if not self.population:
            return data, Sizes(None, {})
        everyone, positions = open_population(self, self.population, data, context)
        unfiltered = context.table(self.data)
        for name in by:
            if name in everyone.columns:
                refuse_disagreement(data, everyone, positions, name)
            elif _describes_people(unfiltered, name):
                fix = "Give it the same name in both tables ('source' in the dictionary), or join it."
                raise OptionError("population", f"'{self.population}' has no column '{name}' to count by. {fix}")
        columns = {name: codes_in_words(everyone, name) for name in by if name in everyone.columns}
        return data.keep(positions >= 0, OUTSIDE, by_design=True), Sizes(len(everyone), columns)

    def r_rows(self, data: Dataset, context: Context) -> Dataset:
        return self.in_population(data, context, [])[0]

    def refuse_rows(self, result: Result, data: Dataset, name: str) -> None:
        if self.population and data.is_categorical(name) and counts_rows(result):
            raise OptionError(
                "population",
                f"a participant has several rows of '{name}' in one group, so its counts are no share of people. "
                "Keep one row each with 'where' or 'aggregate', or use the kind 'incidence'.",
            )


class Sizes:
    """Of a population's groups. Without a population, it adds nothing."""

    def __init__(self, total: int | None, columns: Mapping[str, np.ndarray]) -> None:
        self.total, self.columns = total, columns

    def of(self, levels: Mapping[str, str | None]) -> dict[str, Any]:
        """`levels` has a code for each column, or None for all its groups together."""
        if self.total is None:
            return {}
        members = np.ones(self.total, dtype=bool)
        for name, code in levels.items():
            if name in self.columns:
                members &= pd.notna(self.columns[name]) if code is None else self.columns[name] == code
        return {"population": int(members.sum())}

    def added_to(self, result: Result, by: str | None) -> Result:
        """To the groups of `by`, and to the overall summary."""
        groups = tuple({**group, **self.of({by or "": group["level"]})} for group in result.groups)
        overall = {**result.details["overall"], **self.of({by or "": None})}
        return replace(result, groups=groups, details={**result.details, "overall": overall})
