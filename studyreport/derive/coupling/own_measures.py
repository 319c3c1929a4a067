"""`own_measures`: gains and spectra from each participant's own autoregression, with each gain's floor taken off."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.derive.coupling.autoregression_step import AutoregressionStep
from studyreport.derive.coupling.measure import SAMPLES, Band, Measure, at_frequencies, check_measures, weighted
from studyreport.derive.step import Output, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.files import fingerprint
from studyreport.models.switching import spectra
from studyreport.models.switching.em import Series
from studyreport.models.switching.own_fit import OwnFit, fit_own, net_gain, with_shifted
from studyreport.options import AnyColumn
from studyreport.present.text import cite, in_sentence, listing
from studyreport.schema import OneOrMore

# Frequencies in a band: fewer than for a mode, since the fits are many. A gain is smoother than a spectrum.
GAIN_POINTS, POWER_POINTS = 65, 257
# The check of a floor: its fits, the surrogates of each, and the excess over the floor that it lets pass.
CHECK_FITS, CHECK_SURROGATES, MOST_EXCESS = 400, 49, 0.07


class OwnMeasures(AutoregressionStep):
    """Nothing is shared between participants or searched for, so a measure cannot borrow from another."""

    measures: dict[str, Measure] = Field(min_length=1)
    by: Annotated[list[AnyColumn], OneOrMore] = Field(default_factory=list)
    frequencies: Band = (0.05, 0.5)
    points: int = Field(default=46, ge=2, le=1000)
    surrogates: int = Field(default=199, ge=19, le=9999)

    def run(self, context: StepContext) -> Output:
        from threadpoolctl import threadpool_limits

        # BLAS sums in another order on more threads.
        with threadpool_limits(1):
            return self._measure(context.table(self.data), context.seed)

    def _measure(self, data: Dataset, seed: int) -> Output:
        columns = self._columns(data)
        key = list(dict.fromkeys(filter(None, [data.participant, *self.by])))
        cohort = self.cohort(data)
        grid = np.linspace(*self.frequencies, self.points).round(12)
        names, rows, curves, reasons, recordings = [data.frame[key].iloc[:0]], [], [], [], []
        for who, person in cohort.people.items():
            for name, fit, samples, values in self._fits(person, key, int(fingerprint(seed, who)[:8], 16)):
                names.append(name)
                reasons.append(fit if isinstance(fit, str) else "")
                if isinstance(fit, OwnFit):
                    rows.append({"samples": samples} | self._row(fit))
                    curves.append(self._curves(fit, grid))
                    recordings.append(values)
        frame, described = pd.concat(names, ignore_index=True), {name: data.columns[name] for name in key}
        groups, lost = _without(Dataset(frame, described, tuple(key), data.participant, cohort.exclusions), reasons)
        measured = pd.DataFrame(rows, columns=list(columns), dtype=float)
        table = replace(groups, frame=pd.concat([groups.frame, measured], axis=1), columns=described | columns)
        long = at_frequencies(groups, grid, self.sample)
        for column in (column for column, measure in self.measures.items() if measure.has_curve):
            long = long.with_column(column, np.ravel([curve[column] for curve in curves]), columns[column])
        facts = {
            "participants": int(table.frame[key[0]].nunique()),
            "rows": len(table),
            "labels": list(map(data.label, self.signals)),
            "by": list(map(data.label, self.by)),
            "definitions": [measure.definition(data, self.sample) for measure in self.measures.values()],
        }
        return Output(
            {"": table, "curves": long}, facts, (*cohort.warnings, *lost, *self._low_floors(recordings, seed))
        )

    def _low_floors(self, recordings: list[np.ndarray], seed: int) -> Iterator[str]:
        """The surrogates trust the model. Shifting the source in time removes any coupling without doing so."""
        rng = np.random.default_rng(seed)
        for name, measure in self.measures.items():
            if not (measure.source and recordings):
                continue
            excess, source = [], self.signals.index(measure.source)
            for at in np.linspace(0, len(recordings), CHECK_FITS, endpoint=False).astype(int):
                # Gaps that no longer coincide can leave too few samples.
                with contextlib.suppress(ValueError):
                    fit = fit_own(with_shifted(recordings[at], source, rng), self.order, CHECK_SURROGATES, rng)
                    fitted, by_chance = self._gains(fit, measure, np.linspace(*measure.band, GAIN_POINTS))
                    excess.append(fitted.mean() / by_chance.mean() - 1)
            if len(excess) > 1 and np.mean(excess) > max(MOST_EXCESS, 3 * np.std(excess) / np.sqrt(len(excess))):
                yield (
                    f"The floor of '{name}' is too low for these signals: with '{measure.source}' shifted in time, so "
                    f"that nothing is coupled, fitted gains still exceed it by {np.mean(excess):.0%} on average. So "
                    f"'{name}_p' is too small, and a gain near its floor is no evidence of coupling. Drift does this, "
                    "and so does a filter's edge: try a band further from either."
                )

    def _columns(self, data: Dataset) -> dict[str, Column]:
        for name in self.by:
            if name in ("samples", "frequency", self.time, *self.signals):
                raise OptionError("by", f"'{name}' cannot split a recording. Name a column such as a condition.")
        check_measures(self.measures, self.signals, {**data.columns, "frequency": None, "samples": None})
        columns = {"samples": SAMPLES} | {name: one.column(data, self.sample) for name, one in self.measures.items()}
        for name in (name for name, measure in self.measures.items() if measure.source):
            gain = columns[name]
            for ending, column in (
                ("fitted", gain.model_copy(update={"label": f"{gain.label}, as fitted"})),
                ("floor", gain.model_copy(update={"label": f"{gain.label}, floor"})),
                (
                    "squared",
                    Column(type="number", label=f"{gain.label}, squared", unit=gain.unit and f"({gain.unit})²"),
                ),
                ("p", Column(type="number", label=f"{gain.label}, p against the floor", digits=3)),
            ):
                check_new_name(f"{name}_{ending}", data.columns | columns, ("measures", name))
                columns[f"{name}_{ending}"] = column
        return columns

    def _fits(
        self, person: Dataset, key: list[str], seed: int
    ) -> Iterator[tuple[pd.DataFrame, OwnFit | str, int, np.ndarray]]:
        """Each group's key, its fit or the reason why there is none, its usable samples, and the values fitted."""
        values, rng = self.values(person), np.random.default_rng(seed)
        surrogates = self.surrogates * any(measure.source for measure in self.measures.values())
        names = person.frame[key]
        for _, rows in names.groupby(key, sort=True, observed=True) if key[1:] else [(None, names)]:
            # The rest is a gap, so that no lag reaches across another condition.
            own = np.full_like(values, np.nan)
            own[rows.index] = values[rows.index]
            samples = int(Series.of(own, self.order).usable.sum())
            fit: OwnFit | str = f"Fewer than {self.min_samples:,} usable {self.sample}s"
            if samples >= self.min_samples:
                own -= np.nanmean(own, axis=0)
                try:
                    fit = fit_own(own, self.order, surrogates, rng)
                except ValueError as error:
                    fit = str(error)
            yield rows.iloc[:1], fit, samples, own

    def _gains(self, fit: OwnFit, measure: Measure, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        path = self.signals.index(str(measure.source)), self.signals.index(measure.signal)
        return np.abs(spectra.transfer_function(fit.model, *path, grid))[0], fit.surrogate_gains(*path, grid)

    def _row(self, fit: OwnFit) -> dict[str, Any]:
        row = {}
        for name, measure in self.measures.items():
            if not measure.source:
                [row[name]] = weighted(np.ones((1, 1)), measure.terms(fit.model, self.signals, POWER_POINTS))
                continue
            curves = self._gains(fit, measure, np.linspace(*measure.band, GAIN_POINTS))
            fitted, by_chance = (np.trapezoid(curve) / (GAIN_POINTS - 1) for curve in curves)
            row[name] = net_gain(fitted, by_chance.mean())
            row[f"{name}_fitted"], row[f"{name}_floor"] = fitted, by_chance.mean()
            squared, of_error = (np.trapezoid(curve**2) / (GAIN_POINTS - 1) for curve in curves)
            row[f"{name}_squared"] = squared - of_error.mean()
            row[f"{name}_p"] = (1 + (by_chance >= fitted).sum()) / (1 + len(by_chance))
        return row

    def _curves(self, fit: OwnFit, grid: np.ndarray) -> dict[str, np.ndarray]:
        curves = {}
        for name, measure in self.measures.items():
            if measure.source:
                fitted, by_chance = self._gains(fit, measure, grid)
                curves[name] = net_gain(fitted, by_chance.mean(axis=0))
            elif measure.has_curve:
                [curves[name]] = measure.curve(fit.model, self.signals, grid)
        return curves

    def methods(self, facts: Mapping[str, Any]) -> str | None:
        if not facts["rows"]:
            return None
        signals, by = (listing([in_sentence(label) for label in facts[part]]) for part in ("labels", "by"))
        sentences = [
            f"An autoregression of order {self.order} was fitted by least squares to each participant’s own {signals}"
            f"{f', separately by {by}' if by else ''}.",
            *facts["definitions"],
        ]
        if any(measure.source for measure in self.measures.values()):
            sentences.append(
                f"Sampling error alone gives a fitted gain above zero. This floor was taken as the mean gain of "
                f"{self.surrogates} surrogates without coupling, from a wild bootstrap of the residuals"
                f"{cite('goncalves2004')}. The reported gain is the root of the difference between the squares of the "
                "fitted gain and its floor, and is negative below the floor."
            )
        return " ".join(sentences)


def _without(groups: Dataset, reasons: list[str]) -> tuple[Dataset, list[str]]:
    """Drops the groups that have a reason, with a warning for each."""
    warnings = [
        f"Participant {', '.join(map(str, key))} is excluded: {reason}"
        for key, reason in zip(groups.frame.itertuples(index=False), reasons, strict=True)
        if reason
    ]
    left = np.array(reasons)
    for reason in dict.fromkeys(filter(None, reasons)):
        groups, left = groups.keep(left != reason, reason), left[left != reason]
    return groups, warnings
