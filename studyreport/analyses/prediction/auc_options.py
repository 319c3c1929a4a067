"""The options of `auc`."""

from typing import Annotated, Literal, Self

from pydantic import Field, FiniteFloat, model_validator

from studyreport.analyses.analysis import Analysis
from studyreport.analyses.prediction.predictors import column_or_pattern
from studyreport.data.dictionary import NUMERIC
from studyreport.options import AnyColumn, CategoryColumn
from studyreport.schema import OneOrMore, Text, key_error

SCORE_TYPES = (*NUMERIC, "ordinal", "boolean")
Rates = Annotated[list[Annotated[float, Field(ge=0, le=1)]], OneOrMore]


class AucOptions(Analysis):
    outcome: CategoryColumn
    scores: Annotated[list[Annotated[Text, column_or_pattern(*SCORE_TYPES)]], OneOrMore, Field(min_length=1)]
    method: Literal["delong", "hanley_mcneil", "bootstrap"] = "delong"
    by: CategoryColumn | None = None
    compare: bool = True
    reference: Text | None = None
    repetition: AnyColumn | None = None
    subject: AnyColumn | None = None
    resamples: int = Field(default=2000, ge=200, le=100_000)
    cutoff: Annotated[list[FiniteFloat], OneOrMore] = Field(default_factory=list)
    cutoff_level: Annotated[list[Text], OneOrMore] = Field(default_factory=list)
    tpr: Rates = Field(default_factory=list)
    fpr: Rates = Field(default_factory=list)
    youden: bool = False
    smooth: bool = False

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.reference is not None and not self.compare:
            raise key_error("reference", "a reference is for comparisons, which 'compare: false' turns off. Keep one.")
        for option in ("by", "repetition", "subject"):
            if getattr(self, option) == self.outcome:
                raise key_error(option, f"'{self.outcome}' is the outcome. Name another column.")
        return self
