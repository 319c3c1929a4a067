"""`forecast`: how well each participant's model predicts their held-out data, beside three baselines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.dynamics.parameters import NamedModel, model_columns
from studyreport.derive.dynamics.series import TIME, TIME_COLUMN, check_distinct, check_series, read_series, table_of
from studyreport.derive.per_participant import Participant, ParticipantStep
from studyreport.derive.step import StepContext
from studyreport.models.state_space.autoregression import LAGS
from studyreport.models.state_space.scores import forecast_scores
from studyreport.options import TableName
from studyreport.present.text import italic

PREDICTORS = {
    "model": "Model",
    "naive": "Naive predictor",
    "mean": "Mean predictor",
    "autoregression": "Own autoregression",
}
PREDICTED = "_predicted"


class Forecast(ParticipantStep):
    """`data` holds the models' parameters. Forecasts reach from 1 to `steps` steps ahead.

    `lags` is the order of the baseline that is each marker's own autoregression.
    """

    series: TableName
    steps: int = Field(default=12, ge=1, le=1000)
    lags: int = Field(default=LAGS, ge=1, le=50)

    def check(self, context: StepContext) -> None:
        markers, inputs = model_columns(context, self.data)
        check_series(context, self.series, "series", [*markers, *inputs])
        check_distinct([*markers, *inputs, *(name + PREDICTED for name in markers)], "data")

    def run_one(self, participant: Participant) -> dict[str, Dataset]:
        named, data = NamedModel.from_table(participant.tables[self.data]), participant.tables[self.series]
        series = read_series(data, list(named.markers), list(named.inputs))
        if not np.isclose(series.period, named.period):
            raise ValueError("The series and the model differ in sampling rate")
        scores = forecast_scores(named.model, series.outputs, series.inputs, series.training, self.steps, self.lags)
        if np.isnan(scores["model"]).any():
            raise ValueError("No marker varies in the held-out data")
        horizons = named.period * np.arange(1, self.steps + 1)
        skill = {"horizon": (Column(type="number", label="Forecast horizon", unit="s"), horizons)}
        for name, label in PREDICTORS.items():
            skill[f"r2_{name}"] = Column(type="number", label=f"{label}, R²", digits=2), scores[name]
        later, predicted = slice(series.training, None), named.model.predict(series.outputs, series.inputs)
        traces = {TIME: (TIME_COLUMN, series.times[later])}
        for at, name in enumerate(named.markers):
            traces[name] = data.columns[name], series.outputs[later, at]
            traces[name + PREDICTED] = data.columns[name], predicted[later, at]
        for at, name in enumerate(named.inputs):
            traces[name] = Column(type="boolean", label=data.label(name)), series.inputs[later, at] != 0
        return {"": table_of(skill, ("horizon",)), "next_step": table_of(traces, (TIME,))}

    def methods(self, facts: Mapping[str, Any]) -> str:
        reach = "1 step" if self.steps == 1 else f"1 to {self.steps} steps"
        return (
            f"Each model forecast its participant’s held-out data {reach} ahead, knowing the inputs. The naive "
            "predictor repeated the last value measured by then, and the mean predictor gave the mean of the training "
            f"data. A third baseline was each marker’s own autoregression of order {self.lags}, fitted to the training "
            "data by least squares, without a constant, the other markers or the inputs. The "
            f"score was {italic('R')}², averaged over the markers that varied. Missing samples were not scored, and "
            "forecasts made during a gap used the last value before it, since an interpolated value would reveal what "
            "follows."
        )
