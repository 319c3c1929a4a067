"""The option `population`: a table of everyone, whose groups are the denominators of another table's counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from studyreport.analyses.analysis import Analysis, Context
from studyreport.analyses.matching import codes_in_words, factor_of
from studyreport.analyses.provenance import counts_rows
from studyreport.data.dataset import Condition, Dataset, categorical
from studyreport.derive.conditions import conditions_of
from studyreport.derive.expression_syntax import names_in
from studyreport.derive.expressions import keep_where
from studyreport.errors import OptionError
from studyreport.options import TableName
from studyreport.stats.result import Result

OUTSIDE = "The participant is not in the population"
ALIKE = "Give it the same name in both tables ('source' in the dictionary), or make it in both."


def _ids(data: Dataset) -> pd.Index:
    return pd.Index(data.frame[data.participant].astype(object))


def positions_in(everyone: Dataset, data: Dataset) -> np.ndarray:
    """Of each row's participant, or −1."""
    return _ids(everyone).get_indexer(_ids(data))


def rows_of(everyone: Dataset, data: Dataset) -> Dataset:
    """Those whose participant is in the population."""
    return data.keep(positions_in(everyone, data) >= 0, OUTSIDE, by_design=True)


def _disagreement(data: Dataset, everyone: Dataset, column: str) -> str | None:
    positions = positions_in(everyone, data)
    inside = np.flatnonzero(positions >= 0)
    own, theirs = codes_in_words(data, column)[inside], codes_in_words(everyone, column)[positions[inside]]
    if not len(differing := np.flatnonzero(pd.notna(own) & (own != theirs))):
        return None
    at = differing[0]
    who = data.frame[data.participant].iloc[inside[at]]
    return f"'{column}' is {own[at]} for {who}, but {theirs[at] or 'missing'} in the population."


def refuse_disagreement(data: Dataset, everyone: Dataset, column: str) -> None:
    if fault := _disagreement(data, everyone, column):
        raise OptionError("population", f"{fault} Correct one of them, or if they are different things, rename one.")


def _describes_people(data: Dataset, name: str) -> bool:
    """Whether it differs between participants, and within none."""
    values = data.frame.groupby(data.participant, observed=True)[name].nunique()
    return data.frame[name].nunique() > 1 and bool((values <= 1).all())


def _is_on_people(expression: str, everyone: Dataset, data: Dataset) -> bool:
    """Whether it says the same of the population as of `data`. A column's mean, for one, would not."""
    names = names_in(expression)
    columns = [name for name in names if name in everyone.columns or name in data.columns]
    if not columns or any(name not in everyone.columns for name in columns):
        return False
    if any(name.startswith("column_") for name in names if name not in columns):
        return False
    return not any(_disagreement(data, everyone, name) for name in columns if name in data.columns)


@dataclass(frozen=True)
class Sizes:
    """Of a population's groups. Without a population, it adds nothing."""

    total: int | None
    columns: Mapping[str, np.ndarray]
    _counts: dict[object, Counter[tuple[str, ...]]] = field(default_factory=dict)

    def of(self, levels: Mapping[str, str | None]) -> dict[str, Any]:
        """`levels` has a code for each column, or None for all its groups together."""
        if self.total is None:
            return {}
        named = {name: code for name, code in levels.items() if name in self.columns}
        picked = {name: code for name, code in named.items() if code is not None}
        if (key := (tuple(named), tuple(picked))) not in self._counts:
            known = np.all([np.ones(self.total, dtype=bool), *(pd.notna(self.columns[name]) for name in named)], axis=0)
            rows = zip(known[known], *(self.columns[name][known] for name in picked), strict=True)
            self._counts[key] = Counter(row[1:] for row in rows)
        return {"population": self._counts[key][tuple(picked.values())]}

    def without_rows(self, data: Dataset) -> list[tuple[str, str]]:
        """The population's levels that no row has, each with its column."""
        return [
            (name, code)
            for name, codes in self.columns.items()
            for code in sorted({*codes} - {*codes_in_words(data, name), None})
        ]

    def added_to(self, result: Result, by: str | None) -> Result:
        """To the groups of `by`, and to the overall summary."""
        groups = tuple({**group, **self.of({by or "": group["level"]})} for group in result.groups)
        overall = {**result.details["overall"], **self.of({by or "": None})}
        if self.total is not None and groups:
            # The plan may have picked only some of the groups.
            overall["population"] = sum(group["population"] for group in groups)
        return replace(result, groups=groups, details={**result.details, "overall": overall})


def with_unrecorded(result: Result) -> Result:
    """Counts those of each group's population who have no row, where everyone has one at most."""

    def counted(group: Mapping[str, Any]) -> Mapping[str, Any]:
        left = group.get("population", -1) - group["n"] - group.get("missing", 0)
        return {**group, "unrecorded": left} if left >= 0 else group

    if counts_rows(result) or "population" not in result.details["overall"]:
        return result
    totals = {"totals": list(map(counted, result.details["totals"]))} if "totals" in result.details else {}
    details = {**result.details, **totals, "overall": counted(result.details["overall"])}
    return replace(result, groups=tuple(map(counted, result.groups)), details=details)


class Counting(Analysis):
    """A kind that can count its groups against a population."""

    # True if a table of participants stands for their events, so that its filters pick whom to count.
    counts_events: ClassVar[bool] = False

    population: TableName | None = None

    def tables_in_scope(self) -> list[str]:
        return [self.population] if self.population else []

    def _population(self, data: Dataset, everyone: Dataset) -> Dataset:
        for table, option in ((everyone, "population"), (data, "data")):
            if not table.participant:
                fix = "Give its id column 'type: id', or name it under 'participant' in the dictionary."
                raise OptionError(option, f"'{getattr(self, option)}' has no column of participants. {fix}")
        ids = _ids(everyone)
        if not ids.is_unique or ids.hasnans:
            fault = "a row without an id" if ids.hasnans else f"several rows for {ids[ids.duplicated()][0]}"
            message = f"'{self.population}' has {fault}. A population has one row for each participant."
            raise OptionError("population", message)
        return everyone

    def stratified(
        self, data: Dataset, columns: Sequence[str], tables: Mapping[str, Dataset]
    ) -> tuple[Dataset, list[str]]:
        """A column of the population brings all its levels, also those in which nobody has a row."""
        if not self.population:
            return data, []
        everyone = self._population(data, tables[self.population])
        shared = [name for name in columns if name in everyone.columns]
        for name in columns:
            if name not in shared and name in data.columns and _describes_people(tables[self.data], name):
                message = (
                    f"'{name}' has one value for each participant, so it must split '{self.population}' too. {ALIKE}"
                )
                raise OptionError(("for_each", "levels_of"), message)
        for name in shared:
            if name in data.columns:
                refuse_disagreement(data, everyone, name)
            data, factor = rows_of(everyone, data), factor_of(everyone, name)
            column = everyone.columns[name].model_copy(update={"type": "category", "levels": factor.levels})
            data = data.with_column(name, categorical(factor.codes[positions_in(everyone, data)], column), column)
        return data, shared

    def everyone(self, data: Dataset, context: Context) -> Dataset:
        """The population within the stratum, and within what the filters on the way to `data` say of participants."""
        whole = context.table(self.data)
        everyone = self._population(data, context.table(str(self.population)))
        if (
            len(whole)
            and len(everyone)
            and not any(one.expression or one.left_out for one in whole.conditions)
            and (positions_in(everyone, whole) < 0).all()
        ):
            example = f"'{whole.frame[whole.participant].iloc[0]}' and '{everyone.frame[everyone.participant].iloc[0]}'"
            message = f"no id of '{self.data}' is in '{self.population}': compare {example}. Make them alike."
            raise OptionError("population", message)
        everyone = everyone.tallied()
        if not (self.counts_events and whole.key == (whole.participant,)):
            conditions = (*whole.conditions, *(conditions_of(self.where, whole) if self.where else ()))
            everyone = self._within(conditions, everyone, whole)
        for column, code in context.strata.items():
            if column in everyone.columns:
                everyone = everyone.having(column)
                reason = f"{everyone.label(column)} is not {everyone.levels(column).get(code, code)}"
                everyone = everyone.keep(codes_in_words(everyone, column) == code, reason, by_design=True)
        return everyone

    def _within(self, conditions: Sequence[Condition], everyone: Dataset, whole: Dataset) -> Dataset:
        """A condition on participants must not leave them out of the counts alone."""
        for one in conditions:
            if one.expression and _is_on_people(one.expression, everyone, whole):
                everyone = keep_where(one.expression, everyone, "population")
        for one in conditions:
            if one.left_out.intersection(everyone.frame[everyone.participant]):
                fix = f"'{self.population}' lacks its columns. {ALIKE}" if one.expression else "Leave them out of both."
                fault = f"{one.name} leaves participants out of '{self.data}', but they would stay in the denominators."
                raise OptionError("population", f"{fault} {fix}")
        return everyone

    def in_population(self, data: Dataset, context: Context, by: Sequence[str]) -> tuple[Dataset, Sizes]:
        """The rows of those in the population, and its sizes by those of `by` that describe participants."""
        if not self.population:
            return data, Sizes(None, {})
        everyone = self.everyone(data, context)
        for name in by:
            if name in everyone.columns:
                refuse_disagreement(data, everyone, name)
            elif _describes_people(context.table(self.data), name):
                raise OptionError("population", f"'{self.population}' has no column '{name}' to count by. {ALIKE}")
        columns = {name: codes_in_words(everyone, name) for name in by if name in everyone.columns}
        return rows_of(everyone, data), Sizes(len(everyone), columns)

    def r_rows(self, data: Dataset, context: Context) -> Dataset:
        return self.in_population(data, context, [])[0]

    def of_people(self, result: Result, data: Dataset, name: str) -> Result:
        if self.population and data.is_categorical(name) and counts_rows(result):
            raise OptionError(
                "population",
                f"a participant has several rows of '{name}' in one group, so its counts are no share of people. "
                "Keep one row each with 'where' or 'aggregate', or use the kind 'incidence'.",
            )
        return with_unrecorded(result)
