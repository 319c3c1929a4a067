"""`accuracy`: how often classifiers are right, beside what guessing would score."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.learning.held_out import TEST, Cases, HeldOut
from studyreport.analyses.prediction.averaged_scores import averaging_sentences
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, variable
from studyreport.models.learning.metrics import CUT_OFF
from studyreport.present.text import cite, traced, upper_first
from studyreport.stats import confusion
from studyreport.stats.result import Effect, NotEstimable, Result
from studyreport.stats.roc_bootstrap import percentile_interval

LABELS = {
    "accuracy": "accuracy",
    "guessing": "accuracy of always guessing the commoner class",
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "balanced_accuracy": "balanced accuracy",
}
TABLED = ("accuracy", "sensitivity", "specificity", "balanced_accuracy")


class Accuracy(HeldOut):
    """Each score is a part, whose estimate is its balanced accuracy."""

    name_in_prose = "accuracy of classifiers"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        cases, results = self.cases(data, context), {}
        if "repetition" in data.columns and not data.participant and data.frame["repetition"].nunique() > 1:
            message = "the rows of several repetitions need a participant column. Set 'participant' in the dictionary."
            raise OptionError("data", message)
        for score in cases.scores:
            values = cases.used.numbers(score)
            if len(outside := values[(values < 0) | (values > 1)]):
                message = f"'{score}' has the value {outside[0]:g}, outside 0 to 1. Use 'auc' with a 'cutoff' for it."
                raise OptionError("scores", message)
            try:
                result = _measure(cases, values > CUT_OFF, context.confidence)
            except NotEstimable as error:
                effects = {name: Effect(label, None, scale="proportion") for name, label in LABELS.items()}
                result = Result(test=TEST, reason=str(error), scale="proportion", effects=effects)
            results[score] = self.recorded(result, cases, score, context)
        return results

    def tables(self, view: View) -> Mapping[str, Keyed]:
        shown = {score: view.shown(score) for score in view.results}
        first = next(iter(shown.values()))
        notes = [
            f"A score above {view.style.exact(CUT_OFF)} is a positive. Balanced accuracy is the mean of sensitivity "
            f"and specificity. Intervals are from {self.resamples_in_words(view)}."
        ]
        if first.result.reason:
            notes.append(f"NE, not estimable: {first.result.reason}.")
        elif any(each.result.effects[name].ci is None for each in shown.values() for name in TABLED):
            notes.append("NE, not estimable: the share is the same in every resample, or too few can be resampled.")
        headings = {name: f"{upper_first(LABELS[name])}, %" for name in TABLED}
        keyed = Keyed(f"Accuracy in classifying {self.event_in_words(view)}", "Model", notes, headings)
        for score, each in shown.items():
            keyed.add([variable(score, str(each.result.label))], **{name: each.effect_cell(name) for name in TABLED})
        if not first.result.reason:
            # One class is always right and the other always wrong, whatever the data.
            fixed = (0, 100, 50) if first.result.details["events_are_rarer"] else (100, 0, 50)
            cells = [first.effect_cell("guessing"), *(first.number_cell(percent, 1) for percent in fixed)]
            row = replace(variable("guessing", "Always the commoner class"), fixed=True)
            keyed.add([row], **dict(zip(TABLED, cells, strict=True)))
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        return [
            f"Accuracy was measured at each classifier’s own cut-off, a score above {view.style.exact(CUT_OFF)}, and "
            "set beside that of always guessing the commoner class. Balanced accuracy is the mean of sensitivity and "
            f"specificity. Their intervals are expanded percentile intervals{cite('hesterberg2015')} from "
            f"{self.resamples_in_words(view)}.",
            *averaging_sentences(view),
        ]

    def sentences(self, view: View) -> list[str]:
        shown = [view.shown(score) for score in view.results]
        if shown[0].result.reason:
            return [f"Accuracy was {shown[0].statement()}."]
        guessing = shown[0].effect("guessing")
        share = traced(guessing.number(guessing.effect.estimate) + guessing.suffix, shown[0].id)
        return [
            *(f"{each.result.label}: {each.statement('accuracy')}." for each in shown),
            f"Always guessing the commoner class had an accuracy of {share}.",
        ]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        return [] if job.results[part].reason else [call("held_out_accuracy", self.r_curves(job, part), CUT_OFF)]


def _measure(cases: Cases, positive: np.ndarray, confidence: float) -> Result:
    cases.require_both_classes(1)
    cells = confusion.classify(positive, cases.event, 1)
    own = np.bincount(4 * cases.person + cells, minlength=4 * cases.draws.people).reshape(-1, 4)
    rarer = bool(cases.event.mean() <= 0.5)
    estimates, resampled = (_shares(counts, rarer) for counts in (own.sum(axis=0), cases.draws.totals(own)))
    effects = {}
    for name, label in LABELS.items():
        ci = None
        # A share that is the same in every resample has no interval.
        with contextlib.suppress(NotEstimable):
            cases.require_both_classes(2)
            low, high = percentile_interval(resampled[name], cases.draws.people, confidence)
            ci = (low, high) if low < high else None
        effects[name] = Effect(label, float(estimates[name]), ci, "proportion", "cluster bootstrap")
    balanced = effects["balanced_accuracy"]
    return Result(
        test=TEST,
        estimate=balanced.estimate,
        ci=balanced.ci,
        estimand=balanced.label,
        scale="proportion",
        effects=effects,
        details={"events_are_rarer": rarer},
    )


def _shares(counts: np.ndarray, events_are_rarer: bool) -> dict[str, np.ndarray]:
    found = {name: confusion.shares(counts, name) for name in ("accuracy", "sensitivity", "specificity")}
    events = counts[..., :2].sum(axis=-1) / counts.sum(axis=-1)
    return found | {
        "balanced_accuracy": (found["sensitivity"] + found["specificity"]) / 2,
        "guessing": 1 - events if events_are_rarer else events,
    }
