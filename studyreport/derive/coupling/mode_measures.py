"""`mode_measures`: gains and spectra of each mode, and weighted by the time spent in each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.coupling.fit_wording import name_modes
from studyreport.derive.coupling.measure import SAMPLES, Band, Measure, at_frequencies, check_measures, weighted
from studyreport.derive.coupling.model_table import mode_column, read_model, share_columns, share_names
from studyreport.derive.coupling.pick_modes import picked_modes
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.models.switching.model import SwitchingVar
from studyreport.options import AnyColumn, TableName
from studyreport.schema import OneOrMore

RARE_SHARE = 0.1
MODE_COLUMNS = {
    "share": Column(type="number", label="Share of time"),
    "dwell": Column(type="number", label="Mean stay"),
    "pole": Column(type="number", label="Largest pole", digits=2),
}


@dataclass(frozen=True)
class ModeValues:
    """Each measure's description, its `terms` for each mode, and its curve as [mode, frequency] if it has one."""

    columns: dict[str, Column]
    terms: dict[str, np.ndarray]
    curves: dict[str, np.ndarray]
    frequencies: np.ndarray
    sample: str

    def added_to(self, table: Dataset, weights: np.ndarray) -> Dataset:
        for name, terms in self.terms.items():
            table = table.with_column(name, weighted(weights, terms), self.columns[name])
        return table

    def curves_of(self, table: Dataset, weights: np.ndarray) -> Dataset:
        long = at_frequencies(table, self.frequencies, self.sample)
        for name, curve in self.curves.items():
            long = long.with_column(name, np.einsum("rj,jf->rf", weights, curve).ravel(), self.columns[name])
        return long


def shares_within(states: Dataset, by: list[str], modes: int, min_samples: int) -> Dataset:
    """Each participant's mean probabilities within `by`. Rows without a value of `by` belong to no group."""
    key = list(dict.fromkeys([str(states.participant), *by]))
    grouped = states.frame.groupby(key, sort=True, observed=True)[share_names(modes)]
    frame = grouped.mean().assign(samples=grouped.count().iloc[:, 0].astype(float)).reset_index()
    columns = {name: states.columns[name] for name in key} | share_columns(modes) | {"samples": SAMPLES}
    groups = Dataset(frame, columns, tuple(key), states.participant, states.exclusions)
    return groups.keep(groups.numbers("samples") >= min_samples, f"Fewer than {min_samples} usable samples")


class ModeMeasures(Step):
    cached: ClassVar[bool] = False

    data: TableName
    model: TableName
    measures: dict[str, Measure] = Field(min_length=1)
    by: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    frequencies: Band = (0.05, 0.5)
    points: int = Field(default=46, ge=2, le=1000)
    only: TableName | None = None
    contributions: int = Field(default=0, ge=0)
    min_samples: PositiveInt = 1

    def run(self, context: StepContext) -> Output:
        states, parameters = context.table(self.data), context.table(self.model)
        model, modes = read_model(parameters), len(parameters.levels("mode"))
        self._check(states, list(parameters.levels("signal")), modes)
        values = self._values(states, parameters, model)
        counted = np.ones(modes) if self.only is None else picked_modes(context.table(self.only), modes).astype(float)
        # With no mode to count, a measure is unknown rather than zero.
        factors = counted if counted.any() else np.full(modes, np.nan)
        groups = shares_within(states, self.by, modes, self.min_samples)
        shares, probabilities = (table.frame[share_names(modes)].to_numpy() for table in (groups, states))
        each = self._each_mode(probabilities, model, values.sample)
        tables = {
            "": self._with_contributions(values.added_to(groups, shares * factors), shares, values),
            "curves": values.curves_of(groups.select(groups.key), shares * factors),
            "instant": values.added_to(states, probabilities if self.only is None else probabilities * factors),
            "modes": values.added_to(each, np.eye(modes)[: len(each)]),
            "mode_curves": values.curves_of(each.select(["mode"]), np.eye(modes)[: len(each)]),
        }
        facts = {
            "rows": len(groups),
            "modes": (np.flatnonzero(counted) + 1).tolist(),
            "definitions": [measure.definition(states, values.sample) for measure in self.measures.values()],
        }
        return Output(tables, facts, tuple(self._ruled_by_a_rare_mode(each, values)) if model else ())

    def _ruled_by_a_rare_mode(self, each: Dataset, values: ModeValues) -> Iterator[str]:
        """A mode's spectrum is that of a long stay. With a pole near 1 it is huge, and a short stay falls short."""
        share, stay, pole = map(each.numbers, ("share", "dwell", "pole"))
        suspect = (share < RARE_SHARE) & (stay * np.abs(1 - pole) < 1)
        for name, terms in values.terms.items():
            parts = share[:, None] * terms
            ruling = np.flatnonzero(suspect & (parts > parts.sum(axis=0) / 2).any(axis=1))
            for mode in () if self.measures[name].source else ruling:
                yield (
                    f"Most of a power behind '{name}' comes from mode {mode + 1}, which has {share[mode]:.1%} of the "
                    f"time and stays too briefly to reach that power (its pole is {pole[mode]:.4f}). The measure does "
                    "not describe the recordings. Use fewer modes, or own_measures."
                )

    def _check(self, states: Dataset, signals: list[str], modes: int) -> None:
        if (
            not states.participant
            or not set(share_names(modes)) <= set(states.columns)
            or (f"mode_{modes + 1}" in states.columns)
        ):
            raise OptionError("data", f"'{self.data}' is not the table 'STEP/states' that goes with '{self.model}'.")
        taken = {**states.columns, **MODE_COLUMNS, "frequency": None, "samples": None}
        check_measures(self.measures, signals, taken)

    def _values(self, states: Dataset, parameters: Dataset, model: SwitchingVar | None) -> ModeValues:
        signals, sample = list(parameters.levels("signal")), str(parameters.columns["lag"].unit)
        frequencies = np.linspace(*self.frequencies, self.points).round(12)
        unknown = np.full((len(parameters.levels("mode")), self.points), np.nan)
        measures = self.measures.items()
        return ModeValues(
            {name: measure.column(states, sample) for name, measure in measures},
            {name: measure.terms(model, signals) if model else unknown[:, :1] for name, measure in measures},
            {
                name: measure.curve(model, signals, frequencies) if model else unknown
                for name, measure in measures
                if measure.has_curve
            },
            frequencies,
            sample,
        )

    def _with_contributions(self, table: Dataset, shares: np.ndarray, values: ModeValues) -> Dataset:
        """NAME_j is mode j's part of the measure NAME. A ratio has no such parts."""
        for name, terms in values.terms.items():
            for mode in range(0 if self.measures[name].over else min(self.contributions, len(terms))):
                column = values.columns[name]
                column = column.model_copy(update={"label": f"{column.label}, mode {mode + 1}"})
                check_new_name(f"{name}_{mode + 1}", table.columns, "contributions")
                table = table.with_column(f"{name}_{mode + 1}", shares[:, mode] * terms[mode, 0], column)
        return table

    def _each_mode(self, probabilities: np.ndarray, model: SwitchingVar | None, sample: str) -> Dataset:
        mode = mode_column(probabilities.shape[1])
        columns = {
            "mode": mode,
            **MODE_COLUMNS,
            "dwell": MODE_COLUMNS["dwell"].model_copy(update={"unit": f"{sample}s"}),
        }
        if model is None:
            frame = pd.DataFrame(np.empty((0, len(MODE_COLUMNS))), columns=list(MODE_COLUMNS))
        else:
            totals, leaving = np.nansum(probabilities, axis=0), 1 - np.diag(model.transitions)
            shares, stays = totals / (totals.sum() or np.nan), 1 / np.where(leaving > 0, leaving, np.nan)
            frame = pd.DataFrame({"share": shares, "dwell": stays, "pole": model.pole_radii()})
        frame.insert(0, "mode", categorical(np.arange(len(frame)), mode))
        return Dataset(frame, columns, ("mode",))

    def methods(self, facts: Mapping[str, Any]) -> str | None:
        if not facts["rows"] or not facts["modes"]:
            return None
        if self.only:
            return (
                f"Measures of the picked modes add up the weighted values of {name_modes(facts['modes'])} alone, "
                "without rescaling the weights."
            )
        weighting = (
            "Gains and spectra follow from each mode’s coefficients, and were weighted by the probabilities of the "
            "modes, at each instant or averaged over time."
        )
        return " ".join([weighting, *facts["definitions"]])
