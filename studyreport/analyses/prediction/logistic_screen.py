"""`logistic_screen`: a model for each predictor, crude and adjusted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.keys import if_wanted
from studyreport.analyses.prediction.odds_analysis import REFERENCE, OddsAnalysis
from studyreport.analyses.prediction.odds_model import CALIBRATION, OddsModel, Per
from studyreport.analyses.prediction.predictors import column_or_pattern, expand_patterns
from studyreport.analyses.r.code import Code, Job
from studyreport.analyses.wording import after_adjustment, is_significant
from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import CATEGORICAL, NUMERIC
from studyreport.errors import OptionError
from studyreport.layout.keyed import Keyed, Level, statistic
from studyreport.options import MeasuredColumn
from studyreport.present.figure import Figure
from studyreport.present.forest import ForestRow, forest
from studyreport.present.shown import Shown
from studyreport.present.table import Cell
from studyreport.present.text import in_sentence, listing, traced, upper_first
from studyreport.schema import OneOrMore, Text, key_error
from studyreport.stats.multiplicity import correct_family
from studyreport.stats.result import Result

CRUDE = "crude"
MOST_NAMED = 6
MEASURED = (*NUMERIC, *CATEGORICAL)


class LogisticScreen(OddsAnalysis):
    name_in_prose = "logistic regression on each predictor"

    predictors: Annotated[list[Annotated[Text, column_or_pattern(*MEASURED)]], OneOrMore, Field(min_length=1)]
    adjust_for: Annotated[list[MeasuredColumn], OneOrMore] = Field(default_factory=list)
    correction: Literal["fdr", "holm", "bonferroni", "none"] = "fdr"
    per: dict[Annotated[Text, column_or_pattern(*NUMERIC)], Per] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _adjust_for_others(self) -> Self:
        if len(set(self.adjust_for)) < len(self.adjust_for) or self.outcome in self.adjust_for:
            raise key_error("adjust_for", "list each column once, and leave out the outcome.")
        return self

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        base, results, screened = self._base_model(data), {}, []
        for predictor in self._predictors(data):
            # The crude model has the rows of the adjusted one, so that only the adjustment tells them apart.
            used = data.complete(self.outcome, predictor, *self.adjust_for)
            # The predictor comes last: if it is collinear with the covariates, it is the one that is not estimable.
            adjusted = replace(base, columns=[*self.adjust_for, predictor]).fit(used, context, only=predictor)
            crude = replace(base, columns=[predictor]).fit(used, context) if self.adjust_for else {}
            calibration = adjusted.pop(CALIBRATION)
            for part, result in adjusted.items():
                screened.append(part)
                results[part] = result
                if crude:
                    results[f"{part}/{CRUDE}"] = replace(crude[part], supporting=True)
            results[f"{predictor}/{CALIBRATION}"] = calibration
        if self.correction != "none":
            results |= correct_family({part: results[part] for part in screened}, self.correction, context.id)
        return results

    def _predictors(self, data: Dataset) -> list[str]:
        return expand_patterns(self.predictors, data, MEASURED, "predictors", [self.outcome, *self.adjust_for])

    def _base_model(self, data: Dataset) -> OddsModel:
        return self._model([], self._units(data, self._predictors(data)))

    def _units(self, data: Dataset, predictors: list[str]) -> dict[str, Per]:
        """A later entry of `per` overrules an earlier one."""
        units: dict[str, Per] = {}
        for name, unit in self.per.items():
            try:
                columns = [column for column in expand_patterns([name], data, NUMERIC, "per") if column in predictors]
            except OptionError as error:
                raise OptionError(("per", name), error.message) from None
            if not columns:
                raise OptionError(
                    ("per", name), f"'{name}' is not among 'predictors'. Add it there, or remove it here."
                )
            units |= dict.fromkeys(columns, unit)
        return units

    def _screened(self, view: View) -> dict[str, Shown]:
        return {part: view.shown(part) for part, result in view.results.items() if not result.supporting}

    def _covariates(self, view: View) -> str:
        return listing([in_sentence(view.data.label(name)) for name in self.adjust_for])

    def _notes(self, view: View) -> str:
        notes = ["Each predictor has its own model."]
        if self.adjust_for:
            notes.append(f"Adjusted models also hold {self._covariates(view)}.")
        notes.append(self._inference())
        return " ".join(notes)

    def tables(self, view: View) -> Mapping[str, Keyed]:
        screened, p = self._screened(view), view.style.p_heading
        sizes = {shown.result.n or 0 for shown in screened.values()}
        size = f"Models have {view.style.count(min(sizes))} observations. " if len(sizes) == 1 else ""
        headings: dict[str, str | Level] = {"estimate": "OR", "p_adjusted": f"Corrected {p}", "calibration": f"HL {p}"}
        headings["n"] = statistic("n", "n", wanted=if_wanted(len(sizes) > 1))
        terms = {"OR": "odds ratio", "HL": f"Hosmer–Lemeshow test{' of the adjusted model' * bool(self.adjust_for)}"}
        keyed = Keyed(f"Odds ratios for {self._event(view)}", "Predictor", [size + self._notes(view)], headings, terms)
        crude, adjusted = ([Level("model", name, name.title())] * bool(self.adjust_for) for name in (CRUDE, "adjusted"))
        referenced: set[str] = set()
        for part, shown in screened.items():
            *reference, (row, _) = self._rows(view, shown.result, referenced)
            # What is true of the whole model stands by its predictor.
            first = bool(reference) or len(row) == 1
            keyed.add(row[:1], n=shown.count_cell(shown.result.n) if first else Cell())
            models = [(crude, view.shown(f"{part}/{CRUDE}"))] if crude else []
            for above, model in [*models, (adjusted, shown)]:
                for own, _ in reference:
                    keyed.add(own, above, estimate=REFERENCE)
                keyed.add(row, above, estimate=model.effect_cell(), **model.p_cells())
            if first:
                keyed.add(row[:1], adjusted, calibration=view.shown(f"{row[0].code}/{CALIBRATION}").p_cell())
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        rows = [ForestRow(str(shown.result.label), shown.effect()) for shown in self._screened(view).values()]
        estimand = "Adjusted odds ratio" if self.adjust_for else "Odds ratio"
        caption = (
            f"{estimand}s for {self._event(view)}, from a model for each predictor. Squares are estimates and lines "
            f"{view.style.level} confidence intervals, not corrected for multiplicity, on a logarithmic axis."
        )
        return {"": forest(rows, f"{estimand} {rows[0].shown.heading}", caption)}

    def methods(self, view: View) -> list[str]:
        if all(result.reason for result in view.results.values()):
            return [f"The planned models of {self._event(view)} could not be fitted."]
        columns = list(dict.fromkeys(shown.result.details["column"] for shown in self._screened(view).values()))
        labels = [in_sentence(view.data.label(column)) for column in columns]
        named = listing(labels) if len(labels) <= MOST_NAMED else f"{len(labels)} predictors"
        adjusted = f", alone and adjusted for {self._covariates(view)} on the same rows" if self.adjust_for else ""
        return self._methods(view, f"{'each of ' if labels[1:] else ''}{named}{adjusted}")

    def sentences(self, view: View) -> list[str]:
        screened = list(self._screened(view).values())
        tested = [shown for shown in screened if shown.result.p is not None]
        if not tested:
            return [f"No odds ratio for {self._event(view)} could be estimated ({screened[0].statement()})."]
        found = sorted(filter(is_significant, tested), key=lambda shown: shown.result.p or 0)
        corrected = after_adjustment([shown.result for shown in tested], "correction for multiple testing")
        after = [f"adjustment for {self._covariates(view)}"] if self.adjust_for else []
        after += [corrected.removeprefix(" after ")] if corrected else []
        opening = f"After {' and '.join(after)}, " if after else "In all, "
        count = traced(f"{len(found)} of {len(tested)}", tested[0].id)
        verb = "was" if len(found) == 1 else "were"
        sentences = [f"{opening}{count} odds ratios for {self._event(view)} {verb} significantly different from 1."]
        if len(found) > MOST_NAMED:
            sentences.append(f"The {MOST_NAMED} with the strongest evidence follow.")
        return sentences + [
            f"{upper_first(str(shown.result.label))}: {shown.statement()}." for shown in found[:MOST_NAMED]
        ]

    def r_calls(self, job: Job, part: str) -> list[Code]:
        result, base = job.results[part], self._base_model(job.rows.data)
        predictor = result.details.get("column", part.removesuffix(f"/{CALIBRATION}"))
        if part.endswith(f"/{CRUDE}"):
            return replace(base, columns=[predictor]).r_calls(job, result, self.adjust_for)
        return replace(base, columns=[*self.adjust_for, predictor]).r_calls(job, result)
