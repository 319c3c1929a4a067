"""`state_space`: a linear model of each participant's markers, with its order and delays chosen from the data."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.dynamics.parameters import NamedModel
from studyreport.derive.dynamics.series import Series, check_distinct, check_series, read_series, table_of
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.step import Output, StepContext
from studyreport.options import NumberColumn, column_of
from studyreport.present.text import cite, in_sentence, italic, listing, some_of
from studyreport.schema import OneOrMore, Text, key_error

if TYPE_CHECKING:
    from studyreport.models.state_space.search import Selection

InputColumn = Annotated[Text, column_of(*NUMERIC, "boolean")]
Sorted = AfterValidator(lambda values: sorted(set(values)))
Orders = Annotated[list[Annotated[int, Field(ge=1, le=50)]], OneOrMore, Field(min_length=1), Sorted]
Delays = Annotated[list[Annotated[int, Field(ge=0)]], OneOrMore, Field(min_length=1), Sorted]
Strengths = Annotated[list[Annotated[float, Field(ge=0, le=1)]], OneOrMore, Field(min_length=1), Sorted]
STRENGTHS = [0.001, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0]


class StateSpace(ParticipantStep):
    """`delays` names the inputs, each with the delays to try, in steps.

    With `shrink`, the model is a vector autoregression, and `orders` count its past steps.
    """

    markers: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    delays: dict[InputColumn, Delays] = Field(min_length=1)
    orders: Orders
    criterion: Literal["r2", "aicc"] = "r2"
    validation: float = Field(default=0.3, gt=0, lt=1)
    search: Literal["fast", "exhaustive"] = "fast"
    refine: int = Field(default=100, ge=1)
    iterations: int = Field(default=50, ge=1)
    shrink: bool = False
    strengths: Strengths = STRENGTHS

    @model_validator(mode="after")
    def _suit_the_model(self) -> Self:
        if self.shrink and self.criterion != "r2":
            raise key_error("criterion", "the strength of 'shrink' is chosen on the validation data. Use r2.")
        if not self.shrink and self.strengths != STRENGTHS:
            raise key_error("strengths", "these apply only to a shrunk model. Add 'shrink: true', or remove them.")
        return self

    def check(self, context: StepContext) -> None:
        check_series(context, self.data, "data")
        check_distinct([*self.markers, *self.delays], "markers")

    def run(self, context: StepContext) -> Output:
        output = super().run(context)
        facts, warnings = output.facts, list(output.warnings)
        for edge, order, beyond in (("largest", self.orders[-1], "higher"), ("smallest", self.orders[0], "lower")):
            if count := facts[f"at_{edge}_order"]:
                warnings.append(
                    f"The order of {count} of {facts['participants']} models is {order}, the {edge} that was tried, "
                    f"so the best may lie outside the grid. Add {beyond} 'orders', or report this."
                )
        models = output.tables[""]
        assert isinstance(models, Dataset)
        if self.criterion == "r2" and (poor := list(models.frame[models.participant][models.numbers("score") < 0])):
            warnings.append(
                f"The chosen model forecasts its validation data worse than their mean does for "
                f"{some_of(poor, 'participants')}. Look at their markers for a jump or an artefact."
            )
        if count := facts.get("fully_shrunk"):
            warnings.append(
                f"{count} of {facts['participants']} models forecast best with no weight on the inputs or the other "
                "markers, so their responses are 0. That does not show that the inputs have no effect."
            )
        return replace(output, warnings=tuple(warnings))

    def _select(self, series: Series) -> "Selection":
        from studyreport.models.state_space.search import IdleInputsError, select, select_shrunk

        outputs, inputs = series.outputs[: series.training], series.inputs[: series.training]
        delays = list(self.delays.values())
        try:
            if self.shrink:
                return select_shrunk(outputs, inputs, self.orders, delays, self.strengths, validation=self.validation)
            return select(
                outputs,
                inputs,
                self.orders,
                delays,
                criterion=self.criterion,
                validation=self.validation,
                refine=self.refine if self.search == "fast" else None,
                iterations=self.iterations,
            )
        except IdleInputsError as error:
            names = [f"'{name}'" for at, name in enumerate(self.delays) if at in error.positions]
            raise ValueError(f"{error} ({listing(names)}; see 'split' and 'validation')") from None

    def run_one(self, participant: Participant) -> dict[str, Dataset]:
        data = participant.tables[self.data]
        series = read_series(data, self.markers, list(self.delays))
        training, steps, chosen = series.training, len(series.times), self._select(series)
        model = chosen.model
        order = model.order // len(self.markers) if self.shrink else model.order
        markers, inputs = ({name: data.label(name) for name in names} for names in (self.markers, self.delays))
        row: dict[str, tuple[Column, float]] = {
            "training_steps": (Column(type="integer", label="Training steps", digits=0), training),
            "held_out_steps": (Column(type="integer", label="Held-out steps", digits=0), steps - training),
            "training_percent": (Column(type="number", label="Share for training", unit="%"), 100 * training / steps),
            "order": (Column(type="integer", label="Model order"), order),
            "largest_pole": (Column(type="number", label="Largest pole radius", digits=3), abs(model.poles).max()),
            "score": (Column(type="number", label="Validation R²" if self.criterion == "r2" else "AICc"), chosen.score),
        }
        if chosen.strength is not None:
            row["strength"] = Column(type="number", label="Strength of shrinkage", digits=2), chosen.strength
        for (name, label), delay in zip(inputs.items(), model.delays, strict=True):
            column = Column(type="number", label=f"Delay of {in_sentence(label)}", unit="s")
            # An input without weight has no delay.
            row[f"delay_{name}"] = column, math.nan if chosen.strength == 1 else delay * series.period
        return {
            "": table_of({name: (column, [value]) for name, (column, value) in row.items()}),
            "parameters": NamedModel(model, markers, inputs, series.period).as_table(),
        }

    def facts(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        candidates = len(self.orders) * math.prod(map(len, self.delays.values()))
        candidates *= len(self.strengths) if self.shrink else 1
        search = "exhaustive" if self.shrink else self.search
        refined = candidates if search == "exhaustive" else min(self.refine, candidates)
        models = tables[""]
        facts = {"search": search, "candidates": candidates, "refined": refined, "fits": refined * len(models)}
        # A single order is no search, and there is none below 1.
        orders = models.numbers("order")
        searched = (orders > 1) & (len(self.orders) > 1)
        facts["at_smallest_order"] = int((searched & (orders == self.orders[0])).sum())
        facts["at_largest_order"] = int((searched & (orders == self.orders[-1])).sum())
        if self.shrink:
            facts["fully_shrunk"] = int((models.numbers("strength") == 1).sum())
        return facts

    def methods(self, facts: Mapping[str, Any]) -> str:
        if self.shrink:
            return " ".join([self._shrinkage(), *self._search_sentences(facts["candidates"], facts["refined"])])
        return " ".join(
            [
                "Each participant’s training data were fitted with a linear state-space model in innovations form, "
                "with input delays and a stable system matrix in modal form. A subspace estimate "
                f"(N4SID){cite('vanoverschee1994')} was refined by prediction-error minimisation{cite('ljung1999')}, "
                f"in up to {self.iterations} quasi-Newton iterations, with small penalties on large gains and on a "
                "nearly unstable predictor. Each marker was weighted by its standard deviation in the data being "
                "fitted, and errors at missing samples did not count. No step was random.",
                *self._search_sentences(facts["candidates"], facts["refined"]),
            ]
        )

    def _shrinkage(self) -> str:
        strengths = listing([f"{strength:g}" for strength in self.strengths], "or")
        return (
            "Each participant’s training data were fitted with a vector autoregression with delayed inputs. A ridge "
            "penalty shrank the weights on the other markers and on the inputs toward 0, and so each marker toward "
            f"its own autoregression, in the manner of the Minnesota prior{cite('litterman1986')}. Its strength, from "
            f"0 for least squares to 1 for no such weights, was {strengths}."
        )

    def _search_sentences(self, candidates: int, refined: int) -> list[str]:
        delays = listing([f"{_span(delays)} for “{name}”" for name, delays in self.delays.items()])
        grid = f"The order was {_span(self.orders)}, and the delay in steps was {delays}."
        if candidates == 1:
            return [grid]
        rule = (
            f"the highest next-step {italic('R')}², averaged over markers, on the last {100 * self.validation:g}% of "
            "the training data when fitted to the rest, and was then fitted to all of the training data"
            if self.criterion == "r2"
            else "the lowest small-sample Akaike information criterion (AICc) on the training data"
        )
        search = (
            f"The search was exhaustive: all {candidates:,} combinations were {'fitted' if self.shrink else 'refined'}."
            if refined == candidates
            else f"The fast search ran: of {candidates:,} combinations, the {refined:,} whose subspace estimates "
            "scored best were refined."
        )
        return [grid, search, f"The chosen model had {rule}."]


def _span(values: list[int]) -> str:
    if len(values) > 2 and values[-1] - values[0] == len(values) - 1:
        return f"{values[0]} to {values[-1]}"
    return listing(list(map(str, values)), "or")
