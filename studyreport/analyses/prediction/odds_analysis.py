"""What `logistic` and `logistic_screen` share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from studyreport.analyses.analysis import Analysis, View
from studyreport.analyses.keys import category_of
from studyreport.analyses.prediction.odds_model import CALIBRATION, OddsDetails, OddsModel, Per
from studyreport.analyses.prediction.predictors import event_phrase
from studyreport.layout.keyed import Level, variable
from studyreport.options import CategoryColumn
from studyreport.present.method_names import name_of
from studyreport.present.table import Cell
from studyreport.stats.logistic import Inference
from studyreport.stats.result import Choice, Result

REFERENCE = Cell("1 (reference)")


class OddsAnalysis(Analysis):
    details_type = OddsDetails
    r_files = ("prediction/logistic.R",)

    outcome: CategoryColumn
    method: Literal["ml", "firth"] = "ml"
    inference: Inference = "wald"

    def _model(self, columns: Sequence[str], per: Mapping[str, Per]) -> OddsModel:
        return OddsModel(
            self.outcome, columns, per, self.method == "firth", self.inference, Choice("plan", self.because)
        )

    def _rows(
        self, view: View, result: Result, referenced: set[str]
    ) -> list[tuple[list[Level], Mapping[str, Any] | None]]:
        """A term's row, with its level if it has one; before a category's first, that of its reference."""
        column = result.details["column"]
        if "level" not in result.details:
            return [([variable(column, str(result.label))], None)]
        groups = [result.details["reference"]] * (column not in referenced) + [result.details["level"]]
        referenced.add(column)
        return [
            ([variable(column, view.data.label(column)), category_of(view.data, column, one["level"])], one)
            for one in groups
        ]

    def _event(self, view: View) -> str:
        return event_phrase(view.data, self.outcome, next(iter(view.results.values())).details["event"])

    def _inference(self) -> str:
        profile = f"the profile {'penalised ' if self.method == 'firth' else ''}likelihood"
        return f"Intervals and tests are from {'Wald’s method' if self.inference == 'wald' else profile}."

    def _methods(self, view: View, terms: str) -> list[str]:
        model = name_of("firth" if self.method == "firth" else "logistic", cited=True)
        sentences = [f"The odds of {self._event(view)} were modelled by {model} on {terms}. {self._inference()}"]
        if any(result.test == CALIBRATION and result.p is not None for result in view.results.values()):
            sentences.append(f"Calibration was examined with {name_of(CALIBRATION, cited=True)}.")
        return sentences
