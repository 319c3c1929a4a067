"""`switching_var`: modes of joint dynamics that a cohort shares, and when each participant is in each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.coupling import fit_wording
from studyreport.derive.coupling.model_table import mode_column, model_table, rivals_table, share_columns, share_names
from studyreport.derive.coupling.switching_options import SwitchingOptions
from studyreport.derive.parallel import run_tasks
from studyreport.derive.pieces import stack
from studyreport.derive.step import Output, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.models.switching.fit import Fit, Search, fit_switching, mode_probabilities


class SwitchingFit(SwitchingOptions):
    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        for name in ("mode", *share_names(max(self.modes))):
            check_new_name(name, data.columns, "data")
        cohort = self.cohort(data)
        people = list(cohort.people.values())
        series = stack(people, cohort.exclusions) if people else replace(data, frame=data.frame.iloc[:0])
        signals = self._as_fitted(people, context.seed) if people else [np.empty((0, len(self.signals)))]
        fits, probabilities = self._fit(signals, context) if people else ([], np.empty((0, self.modes[0])))
        best, modes = min(fits, key=lambda fit: fit.bic, default=None), probabilities.shape[1]
        labels = {name: data.label_with_unit(name) for name in self.signals}
        states = _states(series, probabilities)
        as_fitted = dict(zip(self.signals, np.concatenate(signals).T, strict=True))
        tables = {
            "": _shares(states, modes),
            "states": states,
            "model": model_table(best.model if best else None, modes, labels, self.sample),
            "series": replace(series, frame=series.frame.assign(**as_fitted)),
            "rivals": rivals_table(self._near(best) if best else [], modes, labels, self.sample),
        }
        facts: dict[str, Any] = {"participants": len(people), "excluded": cohort.excluded}
        facts |= {"labels": list(map(data.label, self.signals))} | fit_wording.facts_of(best, fits)
        facts["gap_share"] = float(series.frame[self.signals].isna().any(axis=1).mean()) if people else None
        warnings = list(cohort.warnings)
        if self.gaps == "noise" and facts["gap_share"]:
            warnings.append(
                "The noise in the gaps counts towards shares of time and mode-weighted power, which then depend on "
                "how much is missing. 'gaps: omit' avoids this."
            )
        return Output(tables, facts, (*warnings, *fit_wording.warnings_of(facts)))

    def _as_fitted(self, people: list[Dataset], seed: int) -> list[np.ndarray]:
        signals = [self.values(person) for person in people]
        if self.centre:
            signals = [values - np.nanmean(values, axis=0) for values in signals]
        return fill_with_noise(signals, np.random.default_rng(seed)) if self.gaps == "noise" else signals

    def _near(self, best: Fit) -> list[Fit]:
        least = best.log_likelihood - self.rival_within * best.samples
        return [best, *(rival for rival in best.rivals[: self.rivals] if rival.log_likelihood >= least)]

    def _fit(self, signals: list[np.ndarray], context: StepContext) -> tuple[list[Fit], np.ndarray]:
        """Every product runs on one thread, inside a task or out, so that the numbers do not depend on --jobs."""
        from threadpoolctl import threadpool_limits

        def run(work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
            return run_tasks(
                work, tasks, len(tasks), label=context.name, jobs=context.jobs, scheduler=context.scheduler
            )

        limits = (self.trial_iterations, self.max_iterations, self.tolerance)
        search = Search(self.restarts, *limits, context.seed, self.finalists)
        with threadpool_limits(1):
            try:
                fits = fit_switching(signals, self.order, sorted(self.modes), search, run)
            except ValueError as error:
                raise OptionError("signals", f"{error}. Use fewer modes, a lower order or other signals.") from None
            best = min(fits, key=lambda fit: fit.bic)
            return fits, np.concatenate(mode_probabilities(best.model, signals))

    def methods(self, facts: Mapping[str, Any]) -> str:
        return fit_wording.methods(self, facts)


def fill_with_noise(signals: list[np.ndarray], rng: np.random.Generator) -> list[np.ndarray]:
    """Each incomplete sample becomes white noise with the cohort's mean and SD, so that one mode can take all gaps."""
    pooled = np.concatenate(signals)
    mean, sd = np.nanmean(pooled, axis=0), np.nanstd(pooled, axis=0)
    return [
        np.where(np.isnan(values).any(axis=1, keepdims=True), rng.normal(mean, sd, values.shape), values)
        for values in signals
    ]


def _states(series: Dataset, probabilities: np.ndarray) -> Dataset:
    modes = probabilities.shape[1]
    likeliest = np.where(np.isnan(probabilities[:, 0]), -1, probabilities.argmax(axis=1))
    series = series.with_column("mode", categorical(likeliest, mode_column(modes)), mode_column(modes))
    added = pd.DataFrame(probabilities, columns=share_names(modes), copy=False)
    return replace(
        series, frame=pd.concat([series.frame, added], axis=1), columns=series.columns | share_columns(modes)
    )


def _shares(states: Dataset, modes: int) -> Dataset:
    who = str(states.participant)
    frame = states.frame.groupby(who, sort=True, observed=True)[share_names(modes)].mean().reset_index()
    columns: dict[str, Column] = {who: states.columns[who], **share_columns(modes)}
    return Dataset(frame, columns, (who,), who, states.exclusions)
