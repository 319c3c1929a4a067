"""What the analyses of held-out scores share: their rows, and resamples of the participants."""

from dataclasses import dataclass, replace
from typing import Annotated, TypedDict

import numpy as np
import pandas as pd
from pydantic import Field

from studyreport.analyses.analysis import Analysis, Context, View
from studyreport.analyses.prediction.averaged_scores import flag_if_averaged
from studyreport.analyses.prediction.predictors import column_or_pattern, event_phrase, event_position, expand_patterns
from studyreport.analyses.provenance import on_rows
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC
from studyreport.options import CategoryColumn
from studyreport.schema import OneOrMore, Text
from studyreport.stats.result import Choice, NotEstimable, Result
from studyreport.stats.roc_bootstrap import Resamples

TEST = "cluster_bootstrap"


class HeldOutDetails(TypedDict, total=False):
    participants: int
    event: str
    events_are_rarer: bool
    se: float


@dataclass(frozen=True)
class Cases:
    """The rows that have every score. `person` numbers their participants from 0."""

    used: Dataset
    scores: list[str]
    event: np.ndarray
    person: np.ndarray
    draws: Resamples

    def require_both_classes(self, fewest: int) -> None:
        if min(len(np.unique(self.person[rows])) for rows in (self.event, ~self.event)) < fewest:
            raise NotEstimable(
                "resampling needs at least two participants with events and two with non-events"
                if fewest > 1
                else "the rows do not have both levels of the outcome"
            )


class HeldOut(Analysis):
    details_type = HeldOutDetails
    r_files = ("prediction/prediction.R", "learning/held_out.R")

    outcome: CategoryColumn
    scores: Annotated[list[Annotated[Text, column_or_pattern(*NUMERIC)]], OneOrMore, Field(min_length=1)]
    resamples: int = Field(default=2000, ge=200, le=100_000)

    def cases(self, data: Dataset, context: Context) -> Cases:
        scores = expand_patterns(self.scores, data, NUMERIC, "scores", [self.outcome, "repetition", "fold"])
        used = data.complete(self.outcome, *scores, *filter(None, [data.participant]))
        person = pd.factorize(used.frame[used.participant], sort=True)[0] if used.participant else np.arange(len(used))
        event = used.codes(self.outcome) == event_position(used, self.outcome)
        return Cases(used, scores, event, person, Resamples(len(np.unique(person)), self.resamples, context.seed))

    def recorded(self, result: Result, cases: Cases, score: str, context: Context) -> Result:
        event = list(cases.used.levels(self.outcome))[event_position(cases.used, self.outcome)]
        result = replace(
            result,
            n=len(cases.used),
            label=cases.used.label(score),
            details={**result.details, "participants": cases.draws.people, "event": event},
            options={"resamples": self.resamples, "seed": context.seed, "subject": cases.used.participant},
            choice=Choice("plan", self.because),
        )
        return on_rows(flag_if_averaged(result, cases.used, score), cases.used, independent=False)

    def r_curves(self, job: Job, score: str) -> Code:
        rows = job.define("cases", job.columns(self.outcome, job.rows.data.participant, *job.results))
        return call("roc_curves", rows, job.column(self.outcome), job.column(score))

    def event_in_words(self, view: View) -> str:
        return event_phrase(view.data, self.outcome, next(iter(view.results.values())).details["event"])

    def resamples_in_words(self, view: View) -> str:
        units = "participants, each with all of their rows" if view.data.participant else "the rows"
        return f"{view.style.count(self.resamples)} bootstrap resamples of {units}"
