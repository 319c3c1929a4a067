"""`logistic`: odds ratios from one model."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from studyreport.analyses.analysis import Context, View
from studyreport.analyses.prediction.odds_analysis import OddsAnalysis
from studyreport.analyses.prediction.odds_model import CALIBRATION, Per
from studyreport.analyses.r.code import Code, Job
from studyreport.data.dataset import Dataset
from studyreport.options import MeasuredColumn, NumberColumn
from studyreport.present.figure import Figure
from studyreport.present.forest import ForestRow, forest
from studyreport.present.table import Cell, Heading, Row, Table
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

    def tables(self, view: View) -> Mapping[str, Table]:
        style, parts = view.style, self._parts(view)
        rows: list[Row] = []
        previous = None
        for part in parts:
            shown = view.shown(part)
            details = shown.result.details
            cells = [
                shown.effect_cell(),
                shown.p_cell(view.footnotes),
                shown.p_cell(adjusted=True),
            ]
            if "level" not in details:
                rows.append(Row(str(shown.result.label), [Cell(), *cells]))
                continue
            level, base = details["level"], details["reference"]
            if details["column"] != previous:
                counts = shown.share_cell(base["events"], base["n"], with_total=True)
                rows += [
                    Row(view.data.label(details["column"])),
                    Row(base["label"], [counts, Cell("1 (reference)")], 1),
                ]
            rows.append(
                Row(level["label"], [shown.share_cell(level["events"], level["n"], with_total=True), *cells], 1)
            )
            previous = details["column"]
        first, calibration = view.shown(parts[0]), view.shown(CALIBRATION)
        headings = [
            Heading("Events, n/N (%)"),
            Heading(f"{self._estimand} {first.effect().heading}"),
            Heading(style.p_heading),
            Heading(f"Adjusted {style.p_heading}"),
        ]
        note = (
            f"One model of {style.count(first.result.n or 0)} observations with "
            f"{style.count(first.result.details['events'])} "
            f"events. {self._inference()} Hosmer–Lemeshow test: {calibration.statement()}."
        )
        table = Table(
            f"{self._estimand}s for {self._event(view)}", "Term", headings, rows, [note, *view.footnotes.notes]
        )
        return {"": table.without_empty_columns()}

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
