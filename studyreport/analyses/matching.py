"""Arranges rows for an analysis: picks levels, reads a column as a factor, and matches rows by subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset, Exclusion, categorical
from studyreport.data.dictionary import NUMERIC
from studyreport.errors import OptionError, suggest
from studyreport.present.text import in_sentence, listing

MOST_LEVELS = 200


def refuse_repeats(roles: Mapping[str, Sequence[str | None]]) -> None:
    """`roles` gives the columns that each option names. No column may have two."""
    seen: dict[str, str] = {}
    for option, names in roles.items():
        for name in filter(None, names):
            if name in seen:
                raise OptionError(option, f"'{name}' is already named in '{seen[name]}'. Name each column once.")
            seen[name] = option


def design_faults(by: str | None) -> dict[str, str]:
    """Why the options of a comparison's design do not apply, with or without `by`."""
    if by:
        return {"mu": "is the null value of a one-sample test, which has no 'by'"}
    return {
        "subject": "needs 'by', the column that tells a subject's rows apart",
        "levels": "picks levels of 'by', which is not given",
    }


def refuse_idle(analysis: object, faults: Mapping[str, object]) -> None:
    """`faults` says, of each option that cannot apply, why not. One that is set is an error."""
    for option, fault in faults.items():
        if fault and getattr(analysis, option) is not None:
            raise OptionError(option, f"'{option}' {fault}. Remove it.")


def pick_levels(data: Dataset, by: str | None, levels: Sequence[str] | None) -> Dataset:
    """The rows of `levels`, which become the only levels of `by`, in the order given."""
    if by is None or levels is None:
        return data
    declared = data.levels(by)
    for position, level in enumerate(levels):
        if level not in declared:
            raise OptionError(("levels", position), f"'{level}' is no level of '{by}'. {suggest(level, declared)}")
        if level in levels[:position]:
            raise OptionError(("levels", position), f"'{level}' is listed twice. Remove one.")
    labels = {level: declared[level] for level in levels}
    column = data.columns[by].model_copy(update={"type": "category", "levels": labels})
    # The last entry takes the code −1 of a missing value.
    recode = np.array([*(levels.index(level) if level in labels else -1 for level in declared), -1])
    old = data.codes(by)
    picked = data.with_column(by, categorical(recode[old], column), column)
    reason = f"{data.label(by)} is not {listing([*labels.values()], 'or')}"
    return picked.keep((old < 0) | (recode[old] >= 0), reason, by_design=True)


@dataclass(frozen=True)
class Factor:
    """The levels that occur, with their labels, and each row's position among them, or −1 where missing."""

    levels: dict[str, str]
    codes: np.ndarray


def factor_of(data: Dataset, name: str) -> Factor:
    """Categories keep their declared order, and other values are sorted."""
    if data.is_categorical(name):
        codes = data.codes(name)
        occurs = np.bincount(codes + 1, minlength=len(data.levels(name)) + 1)[1:] > 0
        levels = dict(level for level, used in zip(data.levels(name).items(), occurs, strict=True) if used)
        return Factor(levels, np.r_[np.cumsum(occurs) - 1, -1][codes])
    codes, values = pd.factorize(data.frame[name], sort=True)
    if data.columns[name].type not in NUMERIC:
        names = [str(value).removesuffix(" 00:00:00") for value in values]
        return Factor({text: text for text in names}, codes)
    # Numbers that agree to 12 digits are one level, so that 0.1 + 0.2 meets 0.3.
    # Whole numbers keep all of theirs, since they may be long ids.
    spelled = [f"{value + 0.0:.0f}" if value % 1 == 0 else f"{value:.12g}" for value in values]
    merged, texts = pd.factorize(np.array(spelled, dtype=object))
    return Factor({text: text for text in texts}, np.r_[merged, -1][codes])


def declared_factor(data: Dataset, name: str) -> Factor:
    """A category has all its declared levels, whether or not they occur."""
    return Factor(data.levels(name), data.codes(name)) if data.is_categorical(name) else factor_of(data, name)


def codes_in_words(data: Dataset, name: str) -> np.ndarray:
    """Each row's level code, which two tables share whatever their order of levels; None where it is missing."""
    factor = factor_of(data, name)
    return np.array([*factor.levels, None], dtype=object)[factor.codes]


def combined_codes(factors: Sequence[Factor], rows: int) -> np.ndarray:
    """Numbers the combinations that occur, in order. No row may lack a level."""
    codes = np.zeros(rows, dtype=np.int64)
    for factor in factors:
        codes = np.unique(codes * len(factor.levels) + factor.codes, return_inverse=True)[1]
    return codes


def as_category(data: Dataset, name: str) -> Dataset:
    """With the values that occur for its levels, unless it declares some."""
    factor = declared_factor(data, name)
    levels = factor.levels
    if len(levels) > MOST_LEVELS and not data.is_categorical(name):
        raise OptionError(
            (), f"'{name}' has {len(levels):,} values, too many for a table. Cut it into bands with 'recode'."
        )
    column = data.columns[name].model_copy(update={"type": "category", "levels": levels})
    return data.with_column(name, categorical(factor.codes, column), column)


def refuse_duplicates(data: Dataset, cells: np.ndarray, subject: str, factors: Sequence[str]) -> None:
    """`cells` numbers each row's combination of subject and factors."""
    repeated = pd.Series(cells).duplicated().to_numpy()
    if repeated.any():
        rows = np.flatnonzero(cells == cells[repeated].min())
        place = ", ".join(f"{name} = {data.frame[name].iloc[rows[0]]}" for name in (subject, *factors))
        raise OptionError(
            "subject",
            f"{len(rows)} rows have {place}, but a subject may have only one. Pick one with 'where', or combine "
            "them first with an 'aggregate' step.",
        )


@dataclass(frozen=True)
class Matched:
    """`values` has an axis for the complete subjects, then one for each factor. `subjects` has a row for each."""

    values: np.ndarray
    levels: list[dict[str, str]]
    subjects: Dataset


def match_subjects(
    data: Dataset, outcome: str, subject: str, within: Sequence[str], between: Sequence[str] = ()
) -> Matched:
    """A level without any value is left out. A subject who lacks one of the others is dropped, and counted."""
    placed = data.complete(subject, *within, *between)
    measured = data.complete(subject, *within, *between, outcome)
    people, factors = factor_of(measured, subject), [factor_of(measured, name) for name in within]
    values = np.full([len(factor.levels) for factor in (people, *factors)], np.nan)
    if len(measured):
        cells = np.ravel_multi_index([factor.codes for factor in (people, *factors)], values.shape)
        refuse_duplicates(measured, cells, subject, within)
        values.flat[cells] = measured.numbers(outcome)
    first_rows = np.unique(people.codes, return_index=True)[1]
    for name in between:
        codes = measured.codes(name)
        if len(changed := np.flatnonzero(codes != codes[first_rows][people.codes])):
            who = measured.frame[subject].iloc[changed[0]]
            raise OptionError(
                "between", f"'{name}' changes within {subject} = {who}. Correct the data, or move it to 'within'."
            )
    complete = ~np.isnan(values).any(axis=tuple(range(1, values.ndim)))
    reason = f"{data.label(outcome)} is missing for some {listing([in_sentence(data.label(n)) for n in within], 'or')}"
    dropped = Exclusion(reason, len(factor_of(placed, subject).levels) - int(complete.sum()), "participants")
    rows = measured.frame.iloc[first_rows[complete]].reset_index(drop=True)
    subjects = replace(measured, frame=rows, exclusions=(*placed.exclusions, dropped))
    return Matched(values[complete], [factor.levels for factor in factors], subjects)
