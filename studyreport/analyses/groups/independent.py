"""Chooses and runs a test of one outcome between independent groups, with the alternatives beside it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np

from studyreport.analyses.analysis import Context
from studyreport.analyses.diagnostics import points_diagnostic, qq_diagnostic
from studyreport.analyses.provenance import digits_of, on_rows
from studyreport.data.dataset import Dataset
from studyreport.errors import KeyPath, OptionError
from studyreport.stats import assumptions, contingency, means, ranks
from studyreport.stats.result import Alternative, Check, Choice, NotEstimable, Result
from studyreport.stats.samples import as_groups, describe_each, split_sorted

TWO_GROUP_TESTS = ("student", "welch", "rank_sum")
MANY_GROUP_TESTS = ("anova", "welch_anova", "kruskal")
COUNT_TESTS = ("chi_square", "fisher")
RANK_TESTS = ("rank_sum", "kruskal", "signed_rank", "friedman")
LEAST_EXPECTED_COUNT = 5
SMALL_SAMPLE = 30


class ComparisonDetails(TypedDict, total=False):
    z: float
    r: float
    zeros: int
    difference: dict[str, float | None]
    event: str


@dataclass(frozen=True)
class PlannedTest:
    """What the plan says of a test. `option` is where it says so."""

    test: str = "auto"
    because: str | None = None
    exact: bool | None = None
    continuity: bool | None = None
    option: KeyPath = ("test",)

    def choice(self, rule_test: str, rule: str, checks: list[Check]) -> Choice:
        return Choice("rule" if self.test == "auto" else "plan", self.because, rule, rule_test, tuple(checks))


def count_table(data: Dataset, outcome: str, by: str) -> np.ndarray:
    """Counts of complete rows: a row for each declared group, and a column for each declared level."""
    groups, levels = len(data.levels(by)), len(data.levels(outcome))
    return np.bincount(data.codes(by) * levels + data.codes(outcome), minlength=groups * levels).reshape(groups, levels)


def samples_by(data: Dataset, outcome: str, by: str) -> list[np.ndarray]:
    """A sorted sample for each declared group. Sorting makes every sum independent of the order of rows."""
    return split_sorted(data.numbers(outcome), data.codes(by), len(data.levels(by)))


def describe_counts(counts: np.ndarray, levels: dict[str, str]) -> dict[str, Any]:
    n = int(counts.sum())
    shares = {level: count / n if n else None for level, count in zip(levels, counts.tolist(), strict=True)}
    return {"n": n, "counts": dict(zip(levels, counts.tolist(), strict=True)), "shares": shares}


def compare_groups(data: Dataset, outcome: str, by: str, planned: PlannedTest, context: Context) -> Result:
    used = data.complete(by, outcome)
    labels, type_ = data.levels(by), data.columns[outcome].type
    fitting: tuple[str, ...] = COUNT_TESTS if type_ in ("category", "boolean") else TWO_GROUP_TESTS + MANY_GROUP_TESTS
    fitting = ("rank_sum", "kruskal", *COUNT_TESTS) if type_ == "ordinal" else fitting
    if planned.test not in ("auto", *fitting):
        raise OptionError(
            planned.option,
            f"'{planned.test}' does not fit '{outcome}', of type {type_}. Allowed: auto, {', '.join(fitting)}.",
        )
    if data.is_categorical(outcome):
        table = count_table(used, outcome, by)
        groups = [describe_counts(row, data.levels(outcome)) for row in table]
    if type_ in ("category", "boolean") or planned.test in COUNT_TESTS:
        result = _compare_counts(table, list(labels.values()), planned, context)
        if len(event := _event(table)):
            level = list(data.levels(outcome))[event[0]]
            result = replace(result, details={**result.details, "event": level})
            groups = [group | {"events": group["counts"][level], "risk": group["shares"][level]} for group in groups]
    else:
        samples = samples_by(used, outcome, by)
        present = {level: sample for level, sample in zip(labels, samples, strict=True) if len(sample)}
        result = _compare_numbers(
            list(present.values()), [labels[level] for level in present], type_ == "ordinal", planned, context
        )
        if type_ == "ordinal":
            result = replace(result, unit="levels", digits=1)
        else:
            groups = describe_each(samples)
            result = replace(result, unit=data.columns[outcome].unit, digits=digits_of(used, outcome))
    sizes = np.bincount(data.codes(by) + 1, minlength=len(labels) + 1)[1:].tolist()
    described = tuple(
        {"level": level, "label": label, "missing": size - group["n"]} | group
        for (level, label), size, group in zip(labels.items(), sizes, groups, strict=True)
    )
    return on_rows(replace(result, label=data.label(outcome), groups=described), used)


def _event(table: np.ndarray) -> np.ndarray:
    """The event's column, if the outcome is binary: the last level, not counting unused ones beyond two."""
    candidates = np.arange(2) if table.shape[1] == 2 else np.flatnonzero(table.sum(axis=0))
    return candidates[1:] if len(candidates) == 2 else candidates[:0]


def _compare_counts(table: np.ndarray, labels: list[str], planned: PlannedTest, context: Context) -> Result:
    try:
        observed = contingency.observed_table(table)
    except NotEstimable as error:
        return Result(test=None if planned.test == "auto" else planned.test, reason=str(error))
    expected = contingency.expected_counts(observed)
    enough = bool(expected.min() >= LEAST_EXPECTED_COUNT)
    rule = (
        f"Every expected count is at least {LEAST_EXPECTED_COUNT}."
        if enough
        else f"An expected count is under {LEAST_EXPECTED_COUNT}."
    )
    choice = planned.choice(
        "chi_square" if enough else "fisher", rule, [Check("expected_count", enough, float(expected.min()))]
    )
    test = str(choice.rule_test) if planned.test == "auto" else planned.test
    runs = {("chi_square", False): contingency.chi_square(observed, context.confidence)}
    if observed.shape == (2, 2):
        runs["chi_square", True] = contingency.chi_square(observed, context.confidence, continuity=True)
    # With this many in every cell, Fisher's test could only repeat the chi-square test, slowly.
    if test == "fisher" or observed.shape == (2, 2) or expected.min() < 100:
        runs["fisher", False] = contingency.fisher(observed, context.confidence, seed=context.seed)
    result = runs.pop((test, bool(planned.continuity)), None) or runs.pop((test, False))
    alternatives = tuple(
        Alternative(name, other.p, "with continuity correction" if corrected else None)
        for (name, corrected), other in runs.items()
        if enough or name == "fisher"
    )
    present = [label for label, row in zip(labels, table, strict=True) if row.sum()]
    series = [
        {"label": label, "x": x.tolist(), "y": y.tolist()}
        for label, x, y in zip(present, expected, observed, strict=True)
    ]
    diagnostic = points_diagnostic(series, "Expected count", "Observed count")
    return replace(result, choice=choice, alternatives=alternatives, diagnostic=diagnostic)


def _choose_for_numbers(samples: list[np.ndarray], labels: list[str], ordinal: bool, planned: PlannedTest) -> Choice:
    equal_variances, unequal_variances, by_ranks = TWO_GROUP_TESTS if len(samples) == 2 else MANY_GROUP_TESTS
    if ordinal:
        return planned.choice(by_ranks, "The outcome is ordinal.", [])
    normality = [assumptions.shapiro_wilk(sample, label) for sample, label in zip(samples, labels, strict=True)]
    variances = assumptions.levene(samples)
    checks = [*normality, variances]
    if any(check.passed is False for check in normality):
        return planned.choice(by_ranks, "Normality is rejected in at least one group.", checks)
    if any(check.passed is None for check in normality):
        return planned.choice(
            by_ranks, "Normality cannot be tested in a group that is constant or has under 3 values.", checks
        )
    if variances.passed:
        return planned.choice(equal_variances, "Neither normality nor equal variances is rejected.", checks)
    return planned.choice(unequal_variances, "Normality is not rejected, but equal variances are.", checks)


def _compare_numbers(
    samples: list[np.ndarray], labels: list[str], ordinal: bool, planned: PlannedTest, context: Context
) -> Result:
    try:
        as_groups(samples)
    except NotEstimable as error:
        return Result(test=None if planned.test == "auto" else planned.test, reason=str(error))
    if planned.test in TWO_GROUP_TESTS and len(samples) > 2:
        raise OptionError(
            planned.option,
            f"'{planned.test}' compares two groups, but {len(samples)} have data: {', '.join(labels)}. "
            f"Pick two with 'levels' or 'where', or use one of {', '.join(MANY_GROUP_TESTS)}.",
        )
    choice = _choose_for_numbers(samples, labels, ordinal, planned)
    test = str(choice.rule_test) if planned.test == "auto" else planned.test
    first, second, confidence = samples[0], samples[1], context.confidence
    continuity = planned.continuity is not False
    tests: dict[str, Callable[[], Result]] = {
        "student": lambda: means.student(first, second, confidence),
        "welch": lambda: means.welch(first, second, confidence),
        "rank_sum": lambda: ranks.rank_sum(
            first, second, confidence, exact=planned.exact, continuity=continuity, estimate=test == "rank_sum"
        ),
        "anova": lambda: means.anova(samples, confidence),
        "welch_anova": lambda: means.welch_anova(samples, confidence),
        "kruskal": lambda: ranks.kruskal(samples, confidence),
    }
    peers = TWO_GROUP_TESTS if len(samples) == 2 else MANY_GROUP_TESTS
    alternatives = tuple(Alternative(name, tests[name]().p) for name in peers if name != test)
    result = tests[test]()
    if is_small_sample_approximation(result):
        exact = ranks.rank_sum(first, second, exact=True, estimate=False)
        alternatives += (Alternative("rank_sum", exact.p, "exact"),)
    return replace(result, choice=choice, alternatives=alternatives, diagnostic=qq_diagnostic(samples, labels))


def is_small_sample_approximation(result: Result) -> bool:
    """A Wilcoxon test by the normal approximation on so few values that the exact p value can be far from it."""
    return result.variant.startswith("normal approximation") and (result.n or 0) <= SMALL_SAMPLE
