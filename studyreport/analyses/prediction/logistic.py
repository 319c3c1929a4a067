"""`logistic`: odds ratios from one model."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.prediction.odds_analysis import REFERENCE, OddsAnalysis
from studyreport.analyses.prediction.odds_model import CALIBRATION, Per
from studyreport.analyses.r.code import Code, Job
from studyreport.data.dataset import Dataset
from studyreport.layout.keyed import Keyed
from studyreport.options import MeasuredColumn, NumberColumn
from studyreport.present.figure import Figure
from studyreport.present.forest import ForestRow, forest
from studyreport.present.table import Cell
from studyreport.present.text import in_sentence, listing, upper_first
from studyreport.schema import key_error
from studyreport.stats.result import Result


class Logistic(OddsAnalysis):
    name_in_prose = "logistic regression"
    is_one_hypothesis = True

    terms: list[MeasuredColumn] = Field(min_length=1)
    per: dict[NumberColumn, Per] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _name_own_terms(self) -> Self:
        if len(set(self.terms)) < len(self.terms) or self.outcome in self.terms:
            raise key_error("terms", "list each term once, and leave out the outcome.")
        if unlisted := [name for name in self.per if name not in self.terms]:
            raise key_error("per", f"'{unlisted[0]}' is not among 'terms'. Add it there, or remove it here.")
        return self

    def run(self, data: Dataset, context: Context) -> Mapping[str, Result]:
        return self._model(self.terms, self.per).fit(data, context)

    def _parts(self, view: View) -> list[str]:
        return [part for part in view.results if part != CALIBRATION]

    @property
    def _estimand(self) -> str:
        return "Adjusted odds ratio" if len(self.terms) > 1 else "Odds ratio"

    def tables(self, view: View) -> Mapping[str, Keyed]:
        style, parts = view.style, self._parts(view)
        first = view.results[parts[0]]
        note = (
            f"One model of {style.count(first.n or 0)} observations with {style.count(first.details['events'])} "
            f"events. {self._inference()} Hosmer–Lemeshow test: {view.shown(CALIBRATION).statement()}."
        )
        headings = {"events": "Events", "estimate": self._estimand}
        keyed, referenced = Keyed(f"{self._estimand}s for {self._event(view)}", "Term", [note], headings), set[str]()
        for part in parts:
            shown = view.shown(part)
            rows = self._rows(view, shown.result, referenced)
            for row, group in rows:
                events = shown.share_cell(group["events"], group["n"], with_total=True) if group else Cell()
                own = {"estimate": shown.effect_cell(), **shown.p_cells()}
                keyed.add(row, events=events, **(own if row is rows[-1][0] else {"estimate": REFERENCE}))
        return {"": keyed}

    def figures(self, view: View) -> Mapping[str, Figure]:
        rows = [ForestRow(str(view.results[part].label), view.shown(part).effect()) for part in self._parts(view)]
        caption = (
            f"{self._estimand}s for {self._event(view)}. Squares are estimates and lines {view.style.level} "
            f"confidence intervals, on a logarithmic axis."
        )
        return {"": forest(rows, f"{self._estimand} {rows[0].shown.heading}", caption)}

    def sentences(self, view: View) -> list[str]:
        reasons = {result.reason for result in view.results.values()}
        if len(reasons) == 1 and None not in reasons:
            return [f"The model of {self._event(view)} gave no odds ratios ({view.shown(CALIBRATION).statement()})."]
        terms = [
            f"{upper_first(str(view.results[part].label))}: {view.shown(part).statement()}."
            for part in self._parts(view)
        ]
        calibration = f"Hosmer–Lemeshow test of calibration: {view.shown(CALIBRATION).statement()}."
        return [*terms, calibration]

    def methods(self, view: View) -> list[str]:
        terms = listing([in_sentence(view.data.label(term)) for term in self.terms])
        if all(result.reason for result in view.results.values()):
            return [f"The planned model of {self._event(view)} on {terms} could not be fitted."]
        return self._methods(view, terms)

    def r_calls(self, job: Job, part: str) -> list[Code]:
        return self._model(self.terms, self.per).r_calls(job, job.results[part])
