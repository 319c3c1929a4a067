"""Chooses and runs a test of one outcome within subjects, or against a fixed value, with the alternatives beside it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from studyreport.analyses.analysis import Context
from studyreport.analyses.diagnostics import points_diagnostic, qq_diagnostic
from studyreport.analyses.groups.independent import PlannedTest, describe_counts, is_small_sample_approximation
from studyreport.analyses.matching import match_subjects
from studyreport.analyses.provenance import digits_of, on_rows
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.stats import assumptions, matched, paired, rm_anova, signed_rank
from studyreport.stats.result import Alternative, Choice, NotEstimable, Result
from studyreport.stats.samples import describe

PAIRED_TESTS = ("paired_t", "signed_rank", "friedman")
PAIRED_COUNT_TESTS = ("mcnemar", "cochran_q")
ONE_SAMPLE_TESTS = ("one_sample_t", "signed_rank")


def _choose(change: np.ndarray, what: str, t_test: str, ordinal: bool, planned: PlannedTest) -> Choice:
    if ordinal:
        return planned.choice("signed_rank", "The outcome is ordinal.", [])
    check = assumptions.shapiro_wilk(change, what)
    if check.passed:
        return planned.choice(t_test, f"Normality of the {what} is not rejected.", [check])
    if check.passed is None:
        return planned.choice("signed_rank", f"Normality cannot be tested on constant or under 3 {what}.", [check])
    return planned.choice("signed_rank", f"Normality of the {what} is rejected.", [check])


def _run_chosen(tests: dict[str, Callable[[], Result]], choice: Choice, planned: PlannedTest) -> Result:
    test = str(choice.rule_test) if planned.test == "auto" else planned.test
    alternatives = tuple(Alternative(name, other().p) for name, other in tests.items() if name != test)
    return replace(tests[test](), choice=choice, alternatives=alternatives)


def compare_pairs(
    first: np.ndarray, second: np.ndarray, ordinal: bool, planned: PlannedTest, confidence: float
) -> Result:
    change = np.sort(paired.differences(first, second)[0])
    tests: dict[str, Callable[[], Result]] = {
        "paired_t": lambda: paired.paired_t(first, second, confidence),
        "signed_rank": lambda: signed_rank.signed_rank(
            first, second, confidence, exact=planned.exact, continuity=planned.continuity is not False
        ),
    }
    result = _run_chosen(tests, _choose(change, "differences", "paired_t", ordinal, planned), planned)
    if is_small_sample_approximation(result):
        exact = signed_rank.signed_rank(first, second, exact=True, estimate=False)
        result = replace(result, alternatives=(*result.alternatives, Alternative("signed_rank", exact.p, "exact")))
    details = {**result.details, "difference": describe(change)}
    return replace(result, details=details, diagnostic=qq_diagnostic([change], ["Differences"]))


def compare_with_value(data: Dataset, outcome: str, mu: float, planned: PlannedTest, context: Context) -> Result:
    used, label = data.complete(outcome), data.label(outcome)
    values = np.sort(used.numbers(outcome))
    tests: dict[str, Callable[[], Result]] = {
        "one_sample_t": lambda: paired.one_sample_t(values, mu, context.confidence),
        "signed_rank": lambda: signed_rank.one_sample_signed_rank(
            values, mu, context.confidence, exact=planned.exact, continuity=planned.continuity is not False
        ),
    }
    result = replace(
        _run_chosen(tests, _choose(values, "values", "one_sample_t", False, planned), planned),
        label=label,
        unit=data.columns[outcome].unit,
        digits=digits_of(used, outcome),
        groups=({"level": "all", "label": "Overall", "missing": len(data) - len(used)} | describe(values),),
        diagnostic=qq_diagnostic([values], [label]),
    )
    return on_rows(result, used)


def compare_within(
    data: Dataset, outcome: str, by: str, subject: str, planned: PlannedTest, context: Context
) -> Result:
    rows = match_subjects(data, outcome, subject, [by])
    values, conditions, type_ = rows.values, rows.levels[0], data.columns[outcome].type
    if planned.test in ("paired_t", "signed_rank", "mcnemar") and len(conditions) > 2:
        raise OptionError(
            planned.option,
            f"'{planned.test}' compares two conditions, but {len(conditions)} have data: {', '.join(conditions)}. "
            f"Pick two with 'levels', or use {'cochran_q' if planned.test == 'mcnemar' else 'friedman'}.",
        )
    levels = data.levels(outcome)
    if levels:
        groups = [describe_counts(np.bincount(row.astype(int), minlength=len(levels)), levels) for row in values.T]
    else:
        groups = [describe(row) for row in values.T]
    if len(conditions) < 2 or not len(values):
        reason = "fewer than two conditions have data" if len(conditions) < 2 else "no subject has every condition"
        result = Result(test=None if planned.test == "auto" else planned.test, reason=reason)
    elif type_ in ("category", "boolean") or planned.test in PAIRED_COUNT_TESTS:
        event = _event(values, list(levels), outcome)
        result = _compare_events((values == event).astype(int), planned, context.confidence)
        level = list(levels)[event]
        result = replace(result, details={**result.details, "event": level})
        groups = [group | {"events": group["counts"][level], "risk": group["shares"][level]} for group in groups]
    else:
        if len(conditions) == 2 and planned.test != "friedman":
            result = compare_pairs(values[:, 0], values[:, 1], type_ == "ordinal", planned, context.confidence)
        else:
            result = _compare_conditions(values, list(conditions.values()), planned, context.confidence)
        unit, digits = data.columns[outcome].unit, digits_of(data, outcome)
        result = replace(result, unit="levels" if levels else unit, digits=1 if levels else digits)
    described = tuple(
        {"level": level, "label": label, "missing": 0} | group
        for (level, label), group in zip(conditions.items(), groups, strict=True)
    )
    return on_rows(replace(result, label=data.label(outcome), groups=described), rows.subjects)


def _event(values: np.ndarray, levels: Sequence[str], outcome: str) -> int:
    """The last level, not counting unused ones beyond two."""
    occurring = np.unique(values).astype(int).tolist()
    if len(occurring) > 2:
        raise OptionError(
            "outcome",
            f"a paired test of categories needs two levels, but '{outcome}' has "
            f"{', '.join(levels[at] for at in occurring)}. Derive a column with two, or declare it ordinal.",
        )
    return occurring[-1] if len(occurring) == 2 else len(levels) - 1


def _compare_events(events: np.ndarray, planned: PlannedTest, confidence: float) -> Result:
    rule_test = "mcnemar" if events.shape[1] == 2 else "cochran_q"
    choice = planned.choice(rule_test, f"A binary outcome is measured in {events.shape[1]} conditions.", [])
    totals = events.sum(axis=0)
    series = [{"label": "Conditions", "x": [float(totals.mean())] * len(totals), "y": totals.tolist()}]
    diagnostic = points_diagnostic(series, "Expected events", "Observed events")
    if "cochran_q" in (rule_test, planned.test):
        result = replace(matched.friedman(events, confidence), test="cochran_q", statistic_name="Q")
        return replace(result, choice=choice, diagnostic=diagnostic)
    counts = np.bincount(2 * events[:, 0] + events[:, 1], minlength=4).reshape(2, 2)
    runs = {
        "exact": matched.mcnemar(counts, confidence, exact=True),
        "with continuity correction": matched.mcnemar(counts, confidence),
        "without continuity correction": matched.mcnemar(counts, confidence, continuity=False),
    }
    approximate = f"{'without' if planned.continuity is False else 'with'} continuity correction"
    result = runs.pop("exact" if planned.exact else approximate)
    alternatives = tuple(Alternative("mcnemar", other.p, note) for note, other in runs.items())
    return replace(result, choice=choice, alternatives=alternatives, diagnostic=diagnostic)


def _compare_conditions(values: np.ndarray, labels: list[str], planned: PlannedTest, confidence: float) -> Result:
    try:
        anova_p = rm_anova.fit_term(values, [], ((), (0,))).p(corrected=True)
    except NotEstimable:
        anova_p = None
    centred = values - values.mean(axis=1, keepdims=True)
    return replace(
        matched.friedman(values, confidence),
        choice=planned.choice("friedman", f"The outcome is measured in {len(labels)} conditions.", []),
        alternatives=(Alternative("rm_anova", anova_p, "Greenhouse–Geisser corrected"),),
        diagnostic=qq_diagnostic(list(centred.T), labels),
    )
