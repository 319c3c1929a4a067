"""The options of `switching_var`."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from studyreport.derive.coupling.autoregression_step import AutoregressionStep, list_once
from studyreport.models.switching.fit import Search
from studyreport.schema import OneOrMore, key_error


class SwitchingOptions(AutoregressionStep):
    modes: Annotated[list[Annotated[int, Field(ge=1, le=100)]], OneOrMore, Field(min_length=1)]
    centre: bool = True
    gaps: Literal["omit", "noise"] = "omit"
    restarts: PositiveInt = Search.restarts
    trial_iterations: PositiveInt | None = Search.trial_iterations
    finalists: PositiveInt = Search.finalists
    max_iterations: PositiveInt = Search.max_iterations
    tolerance: PositiveFloat = Search.tolerance
    rivals: NonNegativeInt = 3
    rival_within: PositiveFloat = 0.01

    @model_validator(mode="after")
    def _describe_the_search(self) -> Self:
        list_once("modes", self.modes)
        if self.finalists != Search.finalists and self.trial_iterations is None:
            raise key_error("finalists", "every start runs to the end. Set 'trial_iterations', or remove this.")
        return self
