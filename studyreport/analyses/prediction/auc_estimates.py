"""The results of `auc`: areas, their differences and cut-offs, each with what an auditor should know of it."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd

from studyreport.analyses.analysis import Context
from studyreport.analyses.diagnostics import points_diagnostic, roc_series
from studyreport.analyses.provenance import account_of, digits_of, on_rows
from studyreport.data.dataset import Dataset
from studyreport.stats import confusion, roc, roc_bootstrap
from studyreport.stats.result import Alternative, Check, Choice, Effect, Flag, NotEstimable, Result

Method = roc.Formula | Literal["bootstrap"]
FEW_EVENTS = 10
NO_WIDTH = "The standard error is zero, so the interval has no width and understates the uncertainty."


class AucDetails(TypedDict, total=False):
    """An area names its `score`, a difference its `first` and `second` areas, and a cut-off its `curve`."""

    score: str
    first: str
    second: str
    curve: str
    event: str
    events: float
    non_events: float
    participants: int
    se: float
    usable_resamples: int
    by_repetition: list[float]
    binormal: dict[str, float] | None
    cutoff: float | None
    cutoff_level: str
    tp: float
    fn: float
    fp: float
    tn: float


@dataclass(frozen=True)
class Sample:
    """One score, on all rows of `used` or on those with one `level` of `by`."""

    used: Dataset
    column: str
    outcome: str
    event_position: int
    repetition: str | None = None
    by: str | None = None
    level: str | None = None

    @property
    def name(self) -> str:
        return self.column if self.level is None else self.level

    @property
    def part(self) -> str:
        return f"{self.column}/{self.by}={self.level}" if self.by else self.column

    @property
    def short_label(self) -> str:
        return self.used.levels(self.by)[self.name] if self.by else self.used.label(self.column)

    @property
    def label(self) -> str:
        return f"{self.used.label(self.column)}, {self.short_label}" if self.by else self.short_label

    @cached_property
    def score(self) -> np.ndarray:
        return self.used.numbers(self.column)

    @cached_property
    def event(self) -> np.ndarray:
        return self.used.codes(self.outcome) == self.event_position

    @cached_property
    def rows(self) -> np.ndarray:
        if not self.by:
            return np.arange(len(self.used))
        return np.flatnonzero(self.used.codes(self.by) == list(self.used.levels(self.by)).index(self.name))

    @cached_property
    def repeats(self) -> list[np.ndarray]:
        """The rows of each repetition."""
        if not self.repetition or not len(self.rows):
            return [self.rows]
        codes = pd.factorize(self.used.frame[self.repetition], sort=True)[0][self.rows]
        return [self.rows[codes == code] for code in np.unique(codes)]

    def curve(self, rows: np.ndarray) -> roc.Curve:
        return roc.Curve(self.score[rows[self.event[rows]]], self.score[rows[~self.event[rows]]])

    @cached_property
    def curves(self) -> list[roc.Curve]:
        """Raises NotEstimable."""
        if len(self.repeats) > 1:
            self.curve(self.rows)
            if any(len(np.unique(self.event[rows])) < 2 for rows in self.repeats):
                raise NotEstimable("only one level of the outcome occurs in a repetition")
        return [self.curve(rows) for rows in self.repeats]

    def per_repetition(self, count: float) -> float:
        mean = count / len(self.repeats)
        return int(mean) if mean == int(mean) else mean


@dataclass
class Estimator:
    used: Dataset
    method: Method
    resamples: int
    choice: Choice
    context: Context
    resampled: dict[str, np.ndarray] = field(default_factory=dict)

    def area(self, sample: Sample, *, smooth: bool) -> Result:
        result = self._attempt(lambda: self._area(sample))
        events = sample.per_repetition(int(sample.event[sample.rows].sum()))
        others = sample.per_repetition(int((~sample.event[sample.rows]).sum()))
        details: dict[str, Any] = {**result.details, "score": sample.column, "events": events, "non_events": others}
        details["event"] = list(self.used.levels(sample.outcome))[sample.event_position]
        flags, checks, diagnostic = [], [], None
        if result.estimate is not None:
            diagnostic = _roc_diagnostic(sample)
            checks.append(Check("rarer_outcome", min(events, others) >= FEW_EVENTS, min(events, others)))
            if min(events, others) < FEW_EVENTS:
                message = f"The rarer outcome occurs {min(events, others):g} times, too few for a reliable interval."
                flags.append(Flag("few_events", message))
            if result.ci and result.ci[0] == result.ci[1]:
                flags.append(Flag("assumption", NO_WIDTH))
            if sample.repetition:
                details["by_repetition"] = [curve.auc for curve in sample.curves]
            if smooth:
                details["binormal"] = roc.binormal(sample.curves)
        result = replace(result, estimand="AUC", scale="auc", details=details, flags=tuple(flags), label=sample.label)
        return self._recorded(replace(result, diagnostic=diagnostic), [sample], tuple(checks))

    def _area(self, sample: Sample) -> Result:
        if self.method != "bootstrap":
            return roc.auc(sample.curves, self.method, self.context.confidence)
        result = Result(test="cluster_bootstrap", estimate=roc.mean_auc(sample.curves), n=roc.cases(sample.curves))
        try:
            values, people = self._resampled(sample), self._people(sample)
            ci = roc_bootstrap.percentile_interval(values, people, self.context.confidence)
        except NotEstimable as error:
            return replace(result, reason=str(error))
        se = math.sqrt(roc_bootstrap.variance(values, people))
        return replace(result, ci=ci, details={"se": se, "usable_resamples": int(np.isfinite(values).sum())})

    def difference(self, first: Sample, second: Sample) -> Result:
        result = self._attempt(lambda: self._difference(first, second, self.method))
        label = f"{second.label} vs {first.short_label}"
        details = {**result.details, "first": first.part, "second": second.part}
        result = replace(result, label=label, estimand="AUC difference", scale="bounded", details=details)
        if result.p is not None:
            # Where rows repeat, the formulas are no reasonable alternative, and resampling participants is.
            others: list[Method] = ["bootstrap"] if self._repeated([first, second]) else ["delong", "hanley_mcneil"]
            alternatives = []
            for method in others:
                with contextlib.suppress(NotEstimable):
                    if method != self.method:
                        other = self._difference(first, second, method)
                        alternatives.append(Alternative(str(other.test), other.p))
            result = replace(result, alternatives=tuple(alternatives), diagnostic=_roc_diagnostic(first, second))
        return self._recorded(replace(result, options={"paired": not first.by}), [first, second])

    def _difference(self, first: Sample, second: Sample, method: Method) -> Result:
        a, b, confidence = first.curves, second.curves, self.context.confidence
        if method != "bootstrap":
            return (roc.compare_independent if first.by else roc.compare_paired)(a, b, method, confidence)
        values = self._resampled(second) - self._resampled(first)
        people = min(self._people(first), self._people(second))
        n = roc.cases(a) + (roc.cases(b) if first.by else 0)
        estimate, variance = roc.mean_auc(b) - roc.mean_auc(a), roc_bootstrap.variance(values, people)
        return roc.difference("cluster_bootstrap", estimate, variance, people - 1, n, confidence)

    def at_cutoff(self, sample: Sample, rule: confusion.Rule, target: float) -> Result:
        result = self._attempt(lambda: self._at_cutoff(sample, rule, target))
        options = {"rule": rule, "target": None if rule == "youden" else target}
        result = replace(result, label=sample.label, options=options, details={**result.details, "curve": sample.part})
        cutoff = target if rule == "cutoff" else result.details.get("cutoff", math.inf)
        return self._recorded(_as_printed(result, sample, cutoff, planned=rule == "cutoff"), [sample])

    def _at_cutoff(self, sample: Sample, rule: confusion.Rule, target: float) -> Result:
        n, rows = roc.cases(sample.curves), sample.rows
        cutoff = confusion.choose_cutoff(sample.curve(rows), rule, target)
        cells = confusion.classify(sample.score[rows], sample.event[rows], cutoff)
        counts = [sample.per_repetition(count) for count in np.bincount(cells, minlength=4).tolist()]
        effects = confusion.measures(np.array(counts), self.context.confidence)
        if self.method == "bootstrap":
            own = np.bincount(4 * self._person[rows] + cells, minlength=4 * self._draws.people).reshape(-1, 4)
            totals = self._draws.totals(own)
            for name, effect in effects.items():
                effects[name] = self._with_resampled_interval(effect, confusion.shares(totals, name), sample)
        free = effects["specificity" if rule == "tpr" else "sensitivity"]
        message = "The cut-off is the best on these same cases, so its sensitivity and specificity are optimistic."
        return Result(
            test="cluster_bootstrap" if self.method == "bootstrap" else "wilson",
            estimate=free.estimate,
            ci=free.ci,
            n=n,
            estimand=free.label,
            scale="proportion",
            effects=effects,
            details={"cutoff": cutoff, **dict(zip(confusion.CELLS, counts, strict=True))},
            flags=(Flag("optimism", message),) if rule == "youden" else (),
            diagnostic=_roc_diagnostic(sample),
        )

    def _with_resampled_interval(self, effect: Effect, values: np.ndarray, sample: Sample) -> Effect:
        """A share of 0 or 1 is the same in every resample, which is no interval."""
        ci = None
        if effect.estimate not in (None, 0, 1):
            with contextlib.suppress(NotEstimable):
                ci = roc_bootstrap.percentile_interval(values, self._people(sample), self.context.confidence)
        return replace(effect, ci=ci, method="cluster bootstrap")

    @cached_property
    def _person(self) -> np.ndarray:
        """Numbered in sorted order, so that the order of the rows changes no resample."""
        frame, name = self.used.frame, self.used.participant
        codes = pd.factorize(frame[name], sort=True)[0] if name else np.full(len(frame), -1)
        alone = frame.reset_index(drop=True)[codes < 0].sort_values(list(frame.columns)).index
        codes[alone] = codes.max(initial=-1) + 1 + np.arange(len(alone))
        return codes

    @cached_property
    def _draws(self) -> roc_bootstrap.Resamples:
        return roc_bootstrap.Resamples(int(self._person.max()) + 1, self.resamples, self.context.seed)

    def _people(self, sample: Sample) -> int:
        person, event = self._person[sample.rows], sample.event[sample.rows]
        if min(len(np.unique(person[event])), len(np.unique(person[~event]))) < 2:
            raise NotEstimable("resampling needs at least two participants with events and two with non-events")
        return len(np.unique(person))

    def _resampled(self, sample: Sample) -> np.ndarray:
        """A participant is drawn with their rows in every repetition."""
        if sample.part not in self.resampled:
            each = [self._draws.aucs(sample.score[r], sample.event[r], self._person[r]) for r in sample.repeats]
            self.resampled[sample.part] = np.mean(each, axis=0)
        return self.resampled[sample.part]

    def _attempt(self, estimate: Callable[[], Result]) -> Result:
        try:
            return estimate()
        except NotEstimable as error:
            return Result(test="cluster_bootstrap" if self.method == "bootstrap" else self.method, reason=str(error))

    def _one_repetition(self, samples: list[Sample]) -> Dataset:
        rows = np.zeros(len(self.used), dtype=bool)
        for sample in samples:
            rows[sample.repeats[0]] = True
        return self.used.keep(rows)

    def _repeated(self, samples: list[Sample]) -> bool:
        return bool(self.used.participant and on_rows(Result(), self._one_repetition(samples)).flags)

    def _recorded(self, result: Result, samples: list[Sample], checks: tuple[Check, ...] = ()) -> Result:
        options = {**result.options, "method": self.method, "repetitions": len(samples[0].repeats)}
        details = dict(result.details)
        if self.method == "bootstrap":
            options |= {"resamples": self.resamples, "seed": self.context.seed, "subject": self.used.participant}
            details["participants"] = len(np.unique(self._person[np.concatenate([s.rows for s in samples])]))
        result = replace(result, options=options, details=details, choice=replace(self.choice, checks=checks))
        recorded = on_rows(result, self._one_repetition(samples), independent=self.method != "bootstrap")
        own = np.zeros(len(self.used), dtype=bool)
        own[np.concatenate([sample.rows for sample in samples])] = True
        account = account_of(self.used.keep(own, "In another group", by_design=True))
        return replace(recorded, account=account, n_unit="cases in a repetition" if samples[0].repetition else None)


def _as_printed(result: Result, sample: Sample, cutoff: float, *, planned: bool) -> Result:
    """A cut-off prints so that it gives the printed counts: as its level, or with enough digits."""
    used, column = sample.used, sample.column
    if not math.isfinite(cutoff):
        return result
    if labels := list(used.levels(column).values()):
        position = max(0, math.ceil(cutoff))
        label = labels[position] if position < len(labels) else f"above {labels[-1]}"
        return replace(result, details={**result.details, "cutoff_level": label}, detail_labels={"cutoff": label})
    if planned:
        return replace(result, detail_decimals={"cutoff": f"{Decimal(repr(cutoff)).normalize():f}"})
    places = 0 if used.columns[column].type == "integer" else digits_of(used, column) + 1
    shortest = confusion.shortest_cutoff(sample.score[sample.rows], cutoff, places)
    return replace(result, detail_decimals={"cutoff": f"{shortest:f}"})


def _roc_diagnostic(*samples: Sample) -> dict[str, Any]:
    series = [{"label": s.label, **roc_series(s.curves)} for s in samples]
    return points_diagnostic(series, "False-positive rate", "True-positive rate")
