"""`rival_measures`: mode-weighted measures under the likeliest fit, and under each fit that came near it."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from studyreport.data.dataset import Dataset
from studyreport.derive.coupling.measure import Measure, check_measures, weighted
from studyreport.derive.coupling.mode_measures import shares_within
from studyreport.derive.coupling.model_table import RIVAL_COLUMNS, read_model, share_names
from studyreport.derive.pieces import stack
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.models.switching.em import Series, smooth
from studyreport.models.switching.model import SwitchingVar
from studyreport.options import AnyColumn, TableName
from studyreport.schema import OneOrMore


class RivalMeasures(Step):
    data: TableName
    model: TableName
    measures: dict[str, Measure] = Field(min_length=1)
    by: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    min_samples: PositiveInt = 1

    def run(self, context: StepContext) -> Output:
        series, rivals = context.table(self.data), context.table(self.model)
        if not {*RIVAL_COLUMNS, "signal", "mode", "lag"} <= set(rivals.columns):
            raise OptionError("model", "name the table 'STEP/rivals' of a switching_var step.")
        signals = list(rivals.levels("signal"))
        if not series.participant or not set(signals) <= set(series.columns):
            raise self._mismatch()
        for name in self.by:
            check_new_name(name, RIVAL_COLUMNS, "by")
        check_measures(self.measures, signals, {**series.columns, **RIVAL_COLUMNS, "samples": None})
        series = series.select([series.participant, *self.by, *signals])
        fits = [replace(rivals, frame=rows) for _, rows in rivals.frame.groupby("fit")]
        table = stack(pieces := [self._under(fit, series) for fit in fits or [rivals]], pieces[0].exclusions)
        return Output({"": replace(table, key=(*table.key, "fit"))}, {"fits": len(fits)})

    def _mismatch(self) -> OptionError:
        return OptionError("data", f"name the whole table 'STEP/series' that goes with '{self.model}'.")

    def _under(self, fit: Dataset, series: Dataset) -> Dataset:
        model, signals, modes = read_model(fit), list(fit.levels("signal")), len(fit.levels("mode"))
        probabilities = np.full((len(series), modes), np.nan)
        if model and not np.isclose(
            _smooth(model, series, signals, probabilities), fit.numbers("log_likelihood")[0], rtol=1e-9
        ):
            raise self._mismatch()
        added = pd.DataFrame(probabilities, columns=share_names(modes), index=series.frame.index, copy=False)
        states = replace(series, frame=pd.concat([series.frame, added], axis=1))
        groups = shares_within(states, self.by, modes, self.min_samples)
        shares, table = groups.frame[share_names(modes)].to_numpy(), groups.select(groups.key)
        for name, column in RIVAL_COLUMNS.items():
            table = table.with_column(name, fit.numbers(name)[0] if model else np.nan, column)
        for name, measure in self.measures.items():
            values = weighted(shares, measure.terms(model, signals)) if model else np.nan
            table = table.with_column(name, values, measure.column(series, str(fit.columns["lag"].unit)))
        return table


def _smooth(model: SwitchingVar, series: Dataset, signals: list[str], probabilities: np.ndarray) -> float:
    """Fills in the probabilities of the usable rows, and returns the log-likelihood."""
    from threadpoolctl import threadpool_limits

    values = series.frame[signals].to_numpy(dtype=float)
    people = series.frame.groupby(series.participant, observed=True).indices.values()
    cohort, log_likelihood = [Series.of(values[rows], model.order) for rows in people], 0.0
    with threadpool_limits(1):
        for rows, one, smoothed in zip(people, cohort, smooth(model, cohort) if cohort else (), strict=True):
            probabilities[rows[one.usable]] = smoothed.probabilities[one.usable]
            log_likelihood += smoothed.log_likelihood
    return log_likelihood
