"""`switching_var`: modes of joint dynamics that a cohort shares, and when each participant is in each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.coupling import fit_wording
from studyreport.derive.coupling.model_table import mode_column, model_table, share_columns, share_names
from studyreport.derive.coupling.sampling import in_time_order, skips_samples
from studyreport.derive.parallel import run_tasks
from studyreport.derive.pieces import count_exclusions, exclusions_within, opened, split, stack
from studyreport.derive.step import Output, Step, StepContext, check_new_name
from studyreport.errors import OptionError
from studyreport.models.switching.em import Series
from studyreport.models.switching.fit import Fit, Search, fit_switching, mode_probabilities
from studyreport.options import NumberColumn, TableName
from studyreport.schema import OneOrMore, Text, key_error


class SwitchingFit(Step):
    data: TableName
    time: NumberColumn
    signals: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    modes: Annotated[list[Annotated[int, Field(ge=1, le=100)]], OneOrMore, Field(min_length=1)]
    order: int = Field(default=5, ge=1, le=50)
    interval: PositiveFloat | None = None
    sample: Text = "sample"
    centre: bool = True
    gaps: Literal["omit", "noise"] = "omit"
    min_samples: PositiveInt = 50
    restarts: PositiveInt = Search.restarts
    trial_iterations: PositiveInt = Search.trial_iterations
    max_iterations: PositiveInt = Search.max_iterations
    tolerance: PositiveFloat = Search.tolerance

    @model_validator(mode="after")
    def _list_each_once(self) -> Self:
        for key, values in (("signals", self.signals), ("modes", self.modes)):
            if len(set(values)) < len(values):
                raise key_error(key, "a value is listed twice. Remove one.")
        return self

    def run(self, context: StepContext) -> Output:
        data = context.table(self.data)
        if data.participant is None:
            raise OptionError("data", f"'{self.data}' has no participant column. Set 'participant' in the dictionary.")
        for name in ("mode", *share_names(max(self.modes))):
            check_new_name(name, data.columns, "data")
        for name in (data.participant, self.time):
            data = data.keep(data.frame[name].notna().to_numpy(), f"{data.label(name)} is missing")
        people, lost = self._series_of_each(data)
        if lost and not people:
            raise OptionError("data", f"no participant can be modelled. {next(iter(lost.values()))}.")
        exclusions = data.exclusions + count_exclusions(lost.values()) + exclusions_within(people)
        series = stack(people, exclusions) if people else data
        fits, probabilities = self._fit(people, context) if people else ([], np.empty((0, self.modes[0])))
        best = min(fits, key=lambda fit: fit.bic, default=None)
        labels = {name: data.label_with_unit(name) for name in self.signals}
        states = _states(series, probabilities)
        tables = {
            "": _shares(states, probabilities.shape[1]),
            "states": states,
            "model": model_table(best.model if best else None, probabilities.shape[1], labels, self.sample),
        }
        facts = {"participants": len(people), "excluded": len(lost), "labels": list(map(data.label, self.signals))}
        facts |= fit_wording.facts_of(best, fits)
        facts["gap_share"] = float(series.frame[self.signals].isna().any(axis=1).mean()) if people else None
        warnings = [f"Participant {who} is excluded: {reason}" for who, reason in lost.items()]
        if self.interval is None and any(skips_samples(person.numbers(self.time)) for person in people):
            warnings.append(f"Rows seem to be absent from '{self.data}', and count as no gap. Set 'interval'.")
        if self.gaps == "noise" and facts["gap_share"]:
            warnings.append(
                "The noise in the gaps counts towards shares of time and mode-weighted power, which then depend on "
                "how much is missing. 'gaps: omit' avoids this."
            )
        return Output(tables, facts, (*warnings, *fit_wording.warnings_of(facts)))

    def _series_of_each(self, data: Dataset) -> tuple[list[Dataset], dict[str, str]]:
        people, lost = [], {}
        for who, piece in split(data).items():
            try:
                person = in_time_order(opened(piece.fetch()), self.time, self.interval)
            except ValueError as error:
                lost[who] = str(error)
                continue
            if len(person) and Series.of(self._values(person), self.order).usable.sum() >= self.min_samples:
                people.append(person)
            else:
                lost[who] = f"Fewer than {self.min_samples:,} usable {self.sample}s"
        return people, lost

    def _values(self, person: Dataset) -> np.ndarray:
        return person.frame[self.signals].to_numpy(dtype=float)

    def _fit(self, people: list[Dataset], context: StepContext) -> tuple[list[Fit], np.ndarray]:
        """Every product runs on one thread, inside a task or out, so that the numbers do not depend on --jobs."""
        from threadpoolctl import threadpool_limits

        def run(work: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[Any]:
            return run_tasks(
                work, tasks, len(tasks), label=context.name, jobs=context.jobs, scheduler=context.scheduler
            )

        signals = [self._values(person) for person in people]
        if self.centre:
            signals = [values - np.nanmean(values, axis=0) for values in signals]
        if self.gaps == "noise":
            signals = fill_with_noise(signals, np.random.default_rng(context.seed))
        search = Search(self.restarts, self.trial_iterations, self.max_iterations, self.tolerance, context.seed)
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
