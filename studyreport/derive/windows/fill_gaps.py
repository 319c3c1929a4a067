"""`fill_gaps`: Kalman imputation of short gaps."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field, PositiveInt

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import Column
from studyreport.data.recordings import Recordings
from studyreport.derive.per_participant import Participant
from studyreport.derive.step import StepContext, check_new_name
from studyreport.derive.windows.sampled import SampledStep, is_marker, marker_of, one_row, row_counts
from studyreport.errors import OptionError
from studyreport.options import NumberColumn
from studyreport.present.text import cite, plural
from studyreport.schema import OneOrMore

TALLIES = {
    "observed": Column(type="integer", label="Samples observed"),
    "filled": Column(type="integer", label="Samples filled"),
    "hidden": Column(type="integer", label="Samples hidden and filled as a check"),
    "squared_error": Column(type="number", label="Sum of their squared errors"),
}


class FillGaps(SampledStep):
    """A gap is a run of slots with no value, whether their rows are empty or absent."""

    streamed: ClassVar[tuple[str, ...]] = ("",)

    columns: Annotated[list[NumberColumn], OneOrMore, Field(min_length=1)]
    max_gap: PositiveInt = 5

    def check(self, context: StepContext) -> None:
        super().check(context)
        if len({self.time, *self.columns}) <= len(self.columns):
            raise OptionError("columns", "list each column once, and leave out the time.")
        for name in self.columns:
            check_new_name(marker_of(name), dict.fromkeys([self.time, *self.columns, *(self.by or ())]), "columns")

    def run_one(self, participant: Participant) -> Mapping[str, Dataset]:
        data = participant.tables[self.data]
        earlier = {name: marker_of(name) for name in self.columns if is_marker(marker_of(name), data.columns)}
        recordings = list(self.recordings(data, [*self.columns, *earlier.values()]))
        parts, tallies = [], np.zeros((len(self.columns), len(TALLIES)))
        for recording in recordings:
            filled = {}
            for position, name in enumerate(self.columns):
                filled[name], tally = self._fill(recording.values[name].dropna())
                tallies[position] += tally
            # Empty rows stay, since they mark where the recording starts and ends.
            part = pd.DataFrame(filled)
            part = part.reindex(part.index.union(recording.values.index))
            before = recording.values.reindex(part.index)
            imputed = part.notna() & before[self.columns].isna()
            for name, marker in earlier.items():
                imputed[name] |= (before[marker] > 0).to_numpy(dtype=bool, na_value=False)
            part = part.assign(**{marker_of(name): imputed[name].astype("boolean") for name in self.columns})
            parts.append(part.assign(**recording.labels, **{self.time: recording.origin + part.index / self.rate}))
        described = {name: data.columns[name].model_copy(update={"type": "number"}) for name in self.columns}
        described |= {
            marker_of(name): Column(type="boolean", label=f"{data.label(name)}, imputed") for name in self.columns
        }
        signal = Column(type="category", label="Signal", levels={name: data.label(name) for name in self.columns})
        summary = pd.DataFrame(tallies, columns=list(TALLIES)).assign(signal=pd.Categorical(self.columns, self.columns))
        return {
            "": self.timed(data, parts, self.time, described),
            "signals": Dataset(summary, {"signal": signal} | TALLIES, ("signal",)),
            "coverage": one_row(row_counts(recordings)),
        }

    def _fill(self, observed: pd.Series) -> tuple[pd.Series, tuple[float, ...]]:
        from studyreport.signals import kalman

        if observed.empty:
            return observed, (0,) * len(TALLIES)
        slots, values = observed.index.to_numpy(), observed.to_numpy(dtype=float, copy=True)
        ratio, gaps = kalman.fit_ratio(slots, values), kalman.short_gaps(slots, self.max_gap)
        imputed = pd.Series(kalman.smooth_at(gaps, slots, values, ratio), gaps)
        errors = kalman.held_out_errors(slots, values, ratio, self.max_gap)
        return pd.concat([observed, imputed]).sort_index(), (len(slots), len(gaps), len(errors), errors @ errors)

    def facts(self, tables: Mapping[str, Dataset | Recordings]) -> dict[str, Any]:
        signals = tables["signals"]
        assert isinstance(signals, Dataset)
        totals = signals.frame.groupby("signal", observed=True)[list(TALLIES)].sum()
        return {
            "max_gap": self.max_gap,
            "filled": int(totals["filled"].sum()),
            "signals": {
                name: {
                    "observed": int(row.observed),
                    "filled": int(row.filled),
                    "filled_share": row.filled / (row.filled + row.observed) if row.observed else None,
                    "mean_squared_error": row.squared_error / row.hidden if row.hidden else None,
                }
                for name, row in totals.iterrows()
            },
        }

    def methods(self, facts: Mapping[str, Any]) -> str:
        longest = f"{self.max_gap} {plural('sample', self.max_gap)} at {self.rate:g} Hz"
        if not facts["filled"]:
            return f"The recordings had no gaps of up to {longest} to fill."
        return (
            f"Gaps of up to {longest} were filled by the Kalman smoother of a local-level model{cite('durbin2012')}, "
            "fitted by maximum likelihood to each signal of each recording. Longer gaps were left empty."
        )
