"""`auc`: how well scores tell events from non-events."""

import itertools
from collections.abc import Mapping
from dataclasses import replace

from studyreport.analyses.analysis import Context, View, result_id
from studyreport.analyses.prediction.auc_estimates import AucDetails, Estimator, Sample
from studyreport.analyses.prediction.auc_exhibits import AucReport
from studyreport.analyses.prediction.auc_options import SCORE_TYPES, AucOptions
from studyreport.analyses.prediction.averaged_scores import averaging_sentences, flag_if_averaged
from studyreport.analyses.prediction.predictors import event_position, expand_patterns
from studyreport.analyses.r.code import Code, Job, call
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError, suggest
from studyreport.layout.keyed import Keyed
from studyreport.present.figure import Figure
from studyreport.stats.confusion import Rule
from studyreport.stats.result import Choice, Flag, Result

MANY_SCORES = 4


class Auc(AucOptions):
    name_in_prose = "ROC analysis"
    details_type = AucDetails
    r_files = ("prediction/prediction.R",)

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        used, samples = self._samples(data)
        choice = Choice("plan" if "method" in self.model_fields_set else "default", self.because)
        estimator = Estimator(used, self.method, self.resamples, choice, context)
        results = {
            sample.part: flag_if_averaged(estimator.area(sample, smooth=self.smooth), used, sample.column)
            for sample in samples
        }
        estimates = {part: result.estimate for part, result in results.items() if result.estimate is not None}
        if len({sample.column for sample in samples if sample.part in estimates}) >= MANY_SCORES:
            best = max(estimates, key=estimates.__getitem__)
            message = f"This is the best of {len(estimates)} AUCs, so it overstates what new data would show."
            results[best] = replace(results[best], flags=(*results[best].flags, Flag("optimism", message)))
        for first, second in self._pairs(samples):
            part = result_id(first.column if self.by else "", f"{second.name}_vs_{first.name}")
            if part in results:
                raise OptionError("scores", f"two results would be named '{part}'. Rename a column or a level.")
            results[part] = estimator.difference(first, second)
        points = [(sample, self._operating_points(sample)) for sample in samples]
        for name, (sample, own) in itertools.product(points[0][1], points):
            result = estimator.at_cutoff(sample, *own[name])
            if name.startswith("cutoff="):
                result = replace(result, flags=(*result.flags, *_position_flags(sample, own[name][1], result)))
            results[f"{sample.part}/{name}"] = result
        return results

    def _samples(self, data: Dataset) -> tuple[Dataset, list[Sample]]:
        """The rows that are complete for every score, and each score in each group."""
        roles = [name for name in (self.outcome, self.by, self.repetition, self.subject) if name]
        scores = expand_patterns(self.scores, data, SCORE_TYPES, "scores", roles)
        used = replace(data, participant=self.subject or data.participant).complete(*roles, *scores)
        if self.method == "bootstrap" and self.repetition and not used.participant:
            raise OptionError("repetition", "resampling must know each case's rows. Name its id column in 'subject'.")
        event = event_position(used, self.outcome)
        levels = list(used.levels(self.by)) if self.by else [None]
        return used, [
            Sample(used, score, self.outcome, event, self.repetition, self.by, level)
            for score in scores
            for level in levels
        ]

    def _pairs(self, samples: list[Sample]) -> list[tuple[Sample, Sample]]:
        """Scores with each other; or, with `by`, the groups of each score."""
        names = list(dict.fromkeys(sample.name for sample in samples))
        if self.reference is not None and self.reference not in names:
            among = f"a level of '{self.by}'" if self.by else "among 'scores'"
            raise OptionError("reference", f"'{self.reference}' is not {among}. {suggest(self.reference, names)}")
        if self.reference is None:
            pairs = list(itertools.combinations(samples, 2)) if self.compare else []
        else:
            pairs = [(a, b) for a, b in itertools.permutations(samples, 2) if a.name == self.reference]
        return [(a, b) for a, b in pairs if not self.by or a.column == b.column]

    def _operating_points(self, sample: Sample) -> dict[str, tuple[Rule, float]]:
        targets: dict[Rule, list[float]] = {"cutoff": self.cutoff, "tpr": self.tpr, "fpr": self.fpr}
        points = {f"{rule}={value:.12g}": (rule, value) for rule, values in targets.items() for value in values}
        levels = list(sample.used.levels(sample.column))
        for position, level in enumerate(self.cutoff_level):
            if level not in levels:
                fix = suggest(level, levels) if levels else "It is a number: use 'cutoff'."
                raise OptionError(("cutoff_level", position), f"'{level}' is no level of '{sample.column}'. {fix}")
            points[f"cutoff_level={level}"] = ("cutoff", float(levels.index(level)))
        if self.youden:
            points["youden"] = ("youden", 0.0)
        return points

    def tables(self, view: View) -> Mapping[str, Keyed]:
        return AucReport(self, view).tables()

    def figures(self, view: View) -> Mapping[str, Figure]:
        return {"": AucReport(self, view).figure(lambda: self._samples(view.data)[1])}

    def methods(self, view: View) -> list[str]:
        return [*AucReport(self, view).methods(), *averaging_sentences(view)]

    def sentences(self, view: View) -> list[str]:
        return AucReport(self, view).sentences()

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result = job.results[part]
        if result.estimate is None:
            return []
        if "first" in result.details:
            first, second = (self._r_curves(job, result.details[side]) for side in ("first", "second"))
            return [call("auc_difference", first, second, self.method, paired=not self.by)]
        if "curve" in result.details:
            curves, rule, target = (
                self._r_curves(job, result.details["curve"]),
                result.options["rule"],
                result.options["target"],
            )
            return [call("operating_point", curves, rule, target=target, intervals=self.method != "bootstrap")]
        return [call("auc_estimate", self._r_curves(job, part), "bootstrap" if result.reason else self.method)]

    def _r_curves(self, job: Job, part: str) -> Code:
        score, scores = job.results[part].details["score"], [one.details.get("score") for one in job.results.values()]
        rows = job.define("cases", job.columns(self.outcome, self.by, self.repetition, self.subject, *scores))
        level = part.removeprefix(f"{score}/{self.by}=")
        subset = Code(f"{job.column(self.by)} == {job.position(self.by, level)}") if self.by else None
        # R numbers levels from 1, and a cut-off counts them from 0.
        values = (
            Code(f"as.numeric({job.column(score)}) - 1") if job.rows.data.is_categorical(score) else job.column(score)
        )
        curves = call(
            "roc_curves",
            rows,
            job.column(self.outcome),
            values,
            repetition=job.optional(self.repetition),
            subset=subset,
        )
        return job.define("curves", curves)


def _position_flags(sample: Sample, cutoff: float, result: Result) -> list[Flag]:
    """Where a position is spelt like another level, the author may well have meant that level."""
    written, levels = f"{cutoff:g}", list(sample.used.levels(sample.column))
    if written not in levels or levels.index(written) == cutoff:
        return []
    message = (
        f"'cutoff: {written}' counts the levels of '{sample.column}' from 0, so the cut-off is "
        f"“{result.details['cutoff_level']}”. To name a level, write 'cutoff_level: {written}'."
    )
    return [Flag("ambiguous_option", message)]
