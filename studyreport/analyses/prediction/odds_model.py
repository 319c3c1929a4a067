"""Fits one logistic model to a table: its terms, odds ratios, calibration, and what an auditor should know of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, TypedDict

import numpy as np
from pydantic import BeforeValidator

from studyreport.analyses.analysis import Context
from studyreport.analyses.diagnostics import calibration_series, points_diagnostic
from studyreport.analyses.prediction.predictors import event_position
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.present.text import in_sentence, listing, plural
from studyreport.stats.logistic import (
    Inference,
    LogisticFit,
    Separation,
    fit_despite_separation,
    fit_logistic,
    hosmer_lemeshow,
    risk_groups,
)
from studyreport.stats.result import Alternative, Check, Choice, Flag, NotEstimable, Result
from studyreport.stats.samples import is_constant

CALIBRATION = "hosmer_lemeshow"
LEAST_EVENTS_PER_TERM = 10
SEPARATION_ADVICE = "Set 'method: firth', or merge levels."


def _check_unit(per: object) -> object:
    if per != "sd" and (isinstance(per, bool) or not isinstance(per, int | float) or not 0 < per < np.inf):
        raise ValueError(f"found {per!r}. Give a number above 0, or 'sd' for one standard deviation.")
    return per


Per = Annotated[float | Literal["sd"], BeforeValidator(_check_unit)]


class OddsDetails(TypedDict, total=False):
    column: str
    level: dict[str, str | int]
    reference: dict[str, str | int]
    event: str
    events: int
    log_odds_ratio: float
    se: float
    predicted: list[float]
    observed: list[float]


@dataclass(frozen=True)
class Term:
    """One column of the model: a number, or one level of a category against its reference."""

    part: str
    column: str
    label: str
    values: np.ndarray
    details: OddsDetails
    per: float = 1


@dataclass(frozen=True)
class OddsModel:
    outcome: str
    columns: Sequence[str]
    per: Mapping[str, Per] = field(default_factory=dict)
    firth: bool = False
    inference: Inference = "wald"
    choice: Choice = field(default_factory=lambda: Choice("default"))

    @property
    def test(self) -> str:
        return "firth" if self.firth else "logistic"

    def fit(self, data: Dataset, context: Context, only: str | None = None) -> dict[str, Result]:
        """A result for each term, or for those of the column `only`, and the calibration test under CALIBRATION."""
        used = data.complete(self.outcome, *self.columns)
        level = event_position(used, self.outcome)
        outcome = used.codes(self.outcome) == level
        terms = [term for column in self.columns for term in self._terms(used, column, outcome)]
        wanted = {at: term for at, term in enumerate(terms) if only in (None, term.column)}
        checks: list[Check] = []
        flags: list[Flag] = []
        predictors, culprits = np.column_stack([term.values for term in terms]), ""
        try:
            try:
                fit = fit_logistic(predictors, outcome, firth=self.firth)
            except Separation as error:
                labels = dict.fromkeys(in_sentence(used.label(terms[at].column)) for at in error.columns)
                culprits = listing(list(labels))
                fit = fit_despite_separation(predictors, outcome)
        except NotEstimable as error:
            reason = _separated(culprits, "maximum likelihood has no finite solution") if culprits else str(error)
            results = {at: Result(test=self.test, reason=reason) for at in wanted}
            calibration = Result(test=CALIBRATION, reason=reason)
        else:
            results = {at: self._odds_ratio(fit, at, terms, culprits, context) for at in wanted}
            calibration = _calibration(fit, culprits, context.alpha)
            checks, flags = _model_checks(fit, outcome, calibration, terms, context.alpha)
        if culprits:
            flags.append(Flag("separation", f"The outcome is separated by {culprits}. {SEPARATION_ADVICE}"))
        shared = {"event": list(used.levels(self.outcome))[level], "events": int(outcome.sum())}
        options = {"method": "firth" if self.firth else "ml", "inference": self.inference, "terms": list(self.columns)}
        described = {}
        for at, term in wanted.items():
            result = replace(
                results[at],
                label=term.label,
                estimand="odds ratio",
                scale="ratio",
                details={**results[at].details, **shared, **term.details},
                options=options | {"per": term.per},
                choice=replace(self.choice, checks=tuple(checks)),
                flags=tuple(flags),
                diagnostic=calibration.diagnostic,
            )
            described[term.part] = on_rows(result, used)
        calibration = replace(calibration, label="Calibration", supporting=True, choice=Choice("default"))
        return described | {CALIBRATION: on_rows(replace(calibration, options=options), used, independent=False)}

    def r_calls(self, job: Job, result: Result, also_complete: Sequence[str] = ()) -> list[Code]:
        if result.reason:
            return []
        rows, also = job.columns(self.outcome, *self.columns), job.columns(*also_complete) if also_complete else None
        model = job.define("model", call("logistic_model", rows, also=also, firth=self.firth or None))
        if result.test == CALIBRATION:
            return [call("hosmer_lemeshow", model)]
        column, profile = result.details["column"], self.inference == "profile" or None
        level = job.position(column, result.details["level"]["level"]) if "level" in result.details else None
        return [call("odds_ratio", model, job.rows.use(column), level=level, per=self.per.get(column), profile=profile)]

    def _terms(self, used: Dataset, column: str, outcome: np.ndarray) -> list[Term]:
        label = used.label(column)
        if not used.is_categorical(column):
            values, per = used.numbers(column), self.per.get(column, 1)
            size = (float(values.std(ddof=1)) if len(values) > 1 else 1.0) if per == "sd" else per
            step = _step(per, used.columns[column].unit)
            return [Term(column, column, f"{label}, per {step}", values, {"column": column}, size)]
        codes, levels = used.codes(column), list(used.levels(column).items())
        reference = int(codes.min()) if len(codes) else 0
        counts = [
            {"n": int((codes == at).sum()), "events": int(outcome[codes == at].sum())} for at in range(len(levels))
        ]
        base: dict[str, str | int] = {"level": levels[reference][0], "label": levels[reference][1], **counts[reference]}
        return [
            Term(
                f"{column}={code}",
                column,
                f"{label}: {text} vs {base['label']}",
                (codes == at).astype(float),
                {"column": column, "level": {"level": code, "label": text, **counts[at]}, "reference": base},
            )
            for at, (code, text) in enumerate(levels)
            if at != reference or len(levels) == 1
        ]

    def _odds_ratio(self, fit: LogisticFit, at: int, terms: list[Term], culprits: str, context: Context) -> Result:
        term = terms[at]
        if "level" in term.details and not term.values.any():
            return Result(test=self.test, reason="no row has this level")
        if at in fit.unbounded:
            return Result(test=self.test, reason=_separated(culprits, _why_unbounded(term)))
        # Where a level is left out for collinearity, its siblings may be measured against it, not the reference.
        siblings = [terms[lost] for lost in _aliased(fit, terms) if terms[lost].column == term.column]
        if any(at in fit.columns_behind(sibling.values) for sibling in siblings):
            return Result(test=self.test, reason="its reference level is collinear with earlier terms")
        try:
            result = fit.odds_ratio(at, self.inference, context.confidence, term.per)
        except NotEstimable as error:
            return Result(test=self.test, reason=str(error))
        if result.p is None:
            return result
        note = "likelihood-ratio test" if self.inference == "wald" else "Wald test"
        try:
            p = fit.likelihood_ratio_p(at) if self.inference == "wald" else fit.wald_p(at)
        except NotEstimable:
            return result
        return replace(result, alternatives=(Alternative(self.test, p, note),))


def _aliased(fit: LogisticFit, terms: list[Term]) -> list[int]:
    """The terms that vary, and yet were left out of the fit."""
    fitted = {*fit.columns, *fit.unbounded}
    return [at for at, term in enumerate(terms) if at not in fitted and not is_constant(term.values)]


def _separated(culprits: str, consequence: str) -> str:
    return f"the outcome is separated by {culprits}, so {consequence}"


def _why_unbounded(term: Term) -> str:
    consequence = "this odds ratio has no finite estimate"
    for level in (term.details.get("level"), term.details.get("reference")):
        if isinstance(level, dict) and level["events"] in (0, level["n"]):
            return f"{consequence} ({'only' if level['events'] else 'no'} events in “{level['label']}”)"
    return consequence


def _calibration(fit: LogisticFit, culprits: str, alpha: float) -> Result:
    if culprits:
        return Result(test=CALIBRATION, reason=_separated(culprits, "some fitted risks are exactly 0 or 1"))
    if fit.is_saturated:
        return Result(test=CALIBRATION, reason="the model has a term for each pattern of predictors")
    result = hosmer_lemeshow(fit.outcome, fit.fitted)
    if result.p is None:
        return result
    risks = calibration_series(fit.outcome, fit.fitted, np.bincount(risk_groups(fit.fitted)))
    details = {"predicted": risks["x"], "observed": risks["y"]}
    flag = Flag("calibration", "The Hosmer–Lemeshow test finds that fitted and observed risks differ.")
    diagnostic = points_diagnostic([{"label": "Risk groups", **risks}], "Predicted risk", "Observed risk")
    return replace(result, details=details, diagnostic=diagnostic, flags=(flag,) if result.p < alpha else ())


def _model_checks(
    fit: LogisticFit, outcome: np.ndarray, calibration: Result, terms: list[Term], alpha: float
) -> tuple[list[Check], list[Flag]]:
    rarer, size = int(min(outcome.sum(), (~outcome).sum())), max(1, len({*fit.columns, *fit.unbounded}))
    checks, flags = [Check("events_per_variable", rarer / size >= LEAST_EVENTS_PER_TERM, rarer / size)], []
    if not checks[0].passed:
        message = f"The rarer outcome occurs {rarer} times for {size} {plural('term', size)}"
        flags.append(Flag("few_events", f"{message}, under {LEAST_EVENTS_PER_TERM} for each."))
    if lost := [terms[at].label for at in _aliased(fit, terms)]:
        message = f"Left out as collinear with other terms, whose odds ratios take in its effect: {'; '.join(lost)}."
        flags.append(Flag("assumption", message))
    if calibration.p is not None:
        checks.append(Check(CALIBRATION, calibration.p >= alpha, calibration.statistic, calibration.p))
    return checks, flags


def _step(per: Per, unit: str | None) -> str:
    """'year', but '1 mm Hg' and '10 years'."""
    if per == "sd":
        return "SD"
    if per != 1:
        return f"{per:g} {unit or 'units'}"
    plurals = ("years", "months", "weeks", "days", "hours", "minutes", "seconds", "points")
    return "unit" if not unit else unit[:-1] if unit in plurals else f"1 {unit}"
