"""`against_chance`: tests of held-out AUCs against 0.5, which a family can correct."""

from collections.abc import Mapping
from dataclasses import replace

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.learning.held_out import TEST, Cases, HeldOut
from studyreport.analyses.prediction.averaged_scores import averaging_sentences
from studyreport.analyses.r.code import Code, Job, call
from studyreport.analyses.wording import is_significant
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed, variable
from studyreport.models.learning.metrics import area_under_curve
from studyreport.present.text import in_sentence, italic
from studyreport.stats import roc, roc_bootstrap
from studyreport.stats.result import Flag, NotEstimable, Result

CHANCE = 0.5
POOLED = (
    "These are not the scores of a single split. The test takes the models as fixed, so its p value is too small if "
    "they were trained on any of these participants, as in k-fold cross-validation."
)


class AgainstChance(HeldOut):
    """Each score is a part, whose estimate is its AUC less 0.5."""

    name_in_prose = "tests of AUCs against chance"

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        cases, results = self.cases(data, context), {}
        # `cross_validate` leaves out `fold` where it has averaged over repetitions.
        pooled = "fold" not in data.columns or data.frame["fold"].nunique() > 1
        for score in cases.scores:
            try:
                result = replace(_test(cases, score, context.confidence), flags=(Flag("optimism", POOLED),) * pooled)
            except NotEstimable as error:
                result = Result(test=TEST, reason=str(error))
            results[score] = self.recorded(replace(result, estimand="AUC above chance"), cases, score, context)
        return results

    def tables(self, view: View) -> Mapping[str, Keyed]:
        keyed = Keyed(
            f"Discrimination of {self.event_in_words(view)} against chance",
            "Model",
            [f"Standard errors are from {self.resamples_in_words(view)}."],
            {"estimate": f"AUC − {view.style.exact(CHANCE)}", "test_statistic": italic("t"), "df": italic("df")},
        )
        for score, result in view.results.items():
            shown = view.shown(score)
            keyed.add(
                [variable(score, str(result.label))],
                estimate=shown.effect_cell(),
                test_statistic=shown.statistic_cell(),
                df=shown.df_cell(),
                **shown.p_cells(),
            )
        return {"": keyed}

    def methods(self, view: View) -> list[str]:
        if all(result.reason for result in view.results.values()):
            return ["The planned tests of AUCs against chance were not possible."]
        return [
            f"Each AUC was compared with {view.style.exact(CHANCE)} by a {italic('t')} test on its standard error "
            f"over {self.resamples_in_words(view)}.",
            *averaging_sentences(view),
        ]

    def sentences(self, view: View) -> list[str]:
        sentences = []
        for shown in map(view.shown, view.results):
            verdict = "could not be compared with" if shown.result.p is None else "did not differ significantly from"
            if is_significant(shown):
                verdict = f"was significantly {'above' if (shown.result.estimate or 0) > 0 else 'below'}"
            sentences.append(
                f"The AUC of {in_sentence(str(shown.result.label))} {verdict} chance ({shown.statement()})."
            )
        return sentences

    def r_calls(self, job: Job, part: str) -> list[Code]:
        return [] if job.results[part].reason else [call("auc_above_chance", self.r_curves(job, part))]


def _test(cases: Cases, score: str, confidence: float) -> Result:
    cases.require_both_classes(2)
    values, people = cases.used.numbers(score), cases.draws.people
    variance = roc_bootstrap.variance(cases.draws.aucs(values, cases.event, cases.person), people)
    above = area_under_curve(cases.event, values) - CHANCE
    result = roc.difference(TEST, above, variance, people - 1, len(values), confidence)
    return replace(result, ci=result.ci and (max(result.ci[0], -CHANCE), min(result.ci[1], CHANCE)))
