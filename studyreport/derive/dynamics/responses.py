"""`model_responses` and `event_responses`: what the models say follows an input, and what was observed to.

Both give one row per participant, condition and time since onset, so their tables can be stacked.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.dynamics.parameters import NamedModel, model_columns
from studyreport.derive.dynamics.series import TIME, check_distinct, check_series, read_series, table_of
from studyreport.derive.dynamics.state_space import InputColumn
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.step import Output, StepContext
from studyreport.errors import OptionError, suggest
from studyreport.options import NumberColumn, TableName
from studyreport.present.text import listing
from studyreport.schema import OneOrMore, Schema, Text
from studyreport.signals.event_locked import mean_response, onsets, within_record

CONDITION = "condition"
EVENT_COUNTS = {
    "events": "Events",
    "washed_out": "Events left out by the washout",
    "cut_off": "Events too near an end of the record",
    "used": "Events used",
}


def _span_the_onset(window: tuple[float, float]) -> tuple[float, float]:
    if not -1e6 < window[0] <= 0 < window[1] < 1e6:
        raise ValueError(f"{list(window)} must be seconds from before the onset to after it, as in [-10, 60].")
    return window


Window = Annotated[tuple[float, float], AfterValidator(_span_the_onset)]


class Scenario(Schema):
    """`onsets` gives the second at which each input comes on, to stay on. The others stay off."""

    label: Text | None = None
    onsets: dict[Text, Annotated[float, Field(ge=0)]] = Field(min_length=1)


class ModelResponses(ParticipantStep):
    """`data` holds the models' parameters. Without `scenarios`, each input is switched on alone."""

    series: TableName
    window: Window
    scenarios: dict[Text, Scenario] = Field(default_factory=dict)

    def check(self, context: StepContext) -> None:
        markers, inputs = model_columns(context, self.data)
        check_series(context, self.series, "series", markers)
        check_distinct([CONDITION, *markers], "data")
        for name, scenario in self.scenarios.items():
            for switched, onset in scenario.onsets.items():
                if switched not in inputs:
                    raise OptionError(
                        ("scenarios", name), f"the models have no input '{switched}'. {suggest(switched, inputs)}"
                    )
                if onset >= self.window[1]:
                    raise OptionError(("scenarios", name), f"the onset at {onset:g} s is past the window. Widen it.")

    def run_one(self, participant: Participant) -> Dataset:
        named = NamedModel.from_table(participant.tables[self.data])
        scenarios = self.scenarios or {name: Scenario(onsets={name: 0}) for name in named.inputs}
        times = named.period * _offsets(self.window, named.period)
        responses, labels = [], {}
        for name, scenario in scenarios.items():
            starts = np.array([scenario.onsets.get(switched, np.inf) for switched in named.inputs])
            responses.append(named.model.simulate((times[:, None] + named.period / 2 >= starts).astype(float)))
            labels[name] = scenario.label or " and ".join(named.inputs[switched] for switched in scenario.onsets)
        columns = participant.tables[self.series].columns
        return _as_table(responses, labels, times, {name: columns[name] for name in named.markers})

    def methods(self, facts: Mapping[str, Any]) -> str:
        described = [
            listing([f"“{name}” from {onset:g} s" for name, onset in scenario.onsets.items()], "with")
            for scenario in self.scenarios.values()
        ]
        what = f"under these inputs: {'; '.join(described)}" if described else "with each input in turn switched on"
        return f"Each model was simulated from rest and without noise, up to {self.window[1]:g} s after onset, {what}."


class EventResponses(ParticipantStep):
    """`washout` is how many seconds must have passed since any input was last on."""

    markers: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    inputs: Annotated[list[InputColumn], OneOrMore, Field(min_length=1)]
    window: Window
    washout: float = Field(default=0, ge=0, lt=1e6)

    def check(self, context: StepContext) -> None:
        check_series(context, self.data, "data")
        check_distinct([CONDITION, TIME, *self.markers, *self.inputs], "markers")
        if self.window[0] == 0:
            raise OptionError("window", "a response is measured from the time before onset. Start below 0, as in -10.")

    def run(self, context: StepContext) -> Output:
        output = super().run(context)
        warnings = [
            f"None of the {count:,} events of '{name}' could be used, so it has no response. Shorten 'washout' or "
            "'window'."
            for name, count in output.facts["events"].items()
            if count and not output.facts["used"][name]
        ]
        return replace(output, warnings=(*output.warnings, *warnings))

    def run_one(self, participant: Participant) -> dict[str, Dataset]:
        data = participant.tables[self.data]
        series = read_series(data, self.markers, self.inputs)
        offsets, washout = _offsets(self.window, series.period), round(self.washout / series.period)
        if offsets[0] == 0:
            raise ValueError("The window holds no step before the onset")
        responses, counts = [], []
        for at in range(len(self.inputs)):
            events, clear = len(onsets(series.inputs, at)), onsets(series.inputs, at, washout)
            used = len(within_record(clear, offsets, len(series.times)))
            responses.append(mean_response(series.outputs, clear, offsets))
            counts.append((events, events - len(clear), len(clear) - used, used))
        labels = {name: data.label(name) for name in self.inputs}
        table = _as_table(
            responses, labels, series.period * offsets, {name: data.columns[name] for name in self.markers}
        )
        condition = table.columns[CONDITION]
        columns: dict[str, tuple[Column, object]] = {
            CONDITION: (condition, categorical(np.arange(len(labels)), condition))
        }
        for (name, label), values in zip(EVENT_COUNTS.items(), np.transpose(counts), strict=True):
            columns[name] = Column(type="integer", label=label), values
        return {"": table, "events": table_of(columns, (CONDITION,))}

    def facts(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        """Each count for each input, over all participants."""
        totals = tables["events"].frame.groupby(CONDITION, observed=False)[list(EVENT_COUNTS)].sum().astype(int)
        return {name: {level: int(n) for level, n in totals[name].items()} for name in EVENT_COUNTS}

    def methods(self, facts: Mapping[str, Any]) -> str:
        text = (
            f"An observed response was a marker’s change from its mean over the {-self.window[0]:g} s before onset, "
            "averaged over those of a participant’s events, training and held out, in which it had no gap."
        )

        def lost(count: str) -> str:
            shares = [f"{n:,} of {facts['events'][name]:,} “{name}”" for name, n in facts[count].items() if n]
            return f"{listing(shares)} events" if shares else "no event"

        if self.washout:
            text += (
                f" Events that began within {self.washout:g} s of the end of an earlier one, to the nearest step, "
                "were left out, so that recovery from one condition is not taken for the response to the next. "
                f"This washout dropped {lost('washed_out')}."
            )
        if any(facts["cut_off"].values()):
            text += f" The window ran past an end of the record for {lost('cut_off')}, which were left out."
        return text


def _offsets(window: tuple[float, float], period: float) -> np.ndarray:
    return np.arange(np.ceil(window[0] / period - 1e-6), np.floor(window[1] / period + 1e-6) + 1).astype(int)


def _as_table(
    responses: Sequence[np.ndarray], labels: dict[str, str], times: np.ndarray, markers: Mapping[str, Column]
) -> Dataset:
    condition, values = Column(type="category", label="Condition", levels=labels), np.vstack(responses)
    columns = {
        CONDITION: (condition, categorical(np.arange(len(labels)).repeat(len(times)), condition)),
        # Rounded, so that participants whose clocks differ by float noise share their times.
        TIME: (Column(type="number", label="Time since onset", unit="s"), np.tile(times.round(6), len(labels))),
        **{name: (column, values[:, at]) for at, (name, column) in enumerate(markers.items())},
    }
    return table_of(columns, (CONDITION, TIME))
