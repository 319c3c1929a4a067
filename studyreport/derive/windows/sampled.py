"""What steps on evenly sampled recordings share: a clock, and a grid of sampling times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.per_participant import ParticipantStep
from studyreport.derive.step import Output, StepContext
from studyreport.errors import OptionError
from studyreport.options import AnyColumn, column_of
from studyreport.schema import OneOrMore, Text

TIME_TYPES = (*NUMERIC, "datetime")
SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
EPOCH = pd.Timestamp(0).as_unit("us")
# A logger may well stamp a few samples alike. More than this share suggests that recordings were mixed.
MOST_REPEATED = 0.01


def marker_of(signal: str) -> str:
    """The boolean column that says which of a signal's samples were imputed."""
    return f"{signal}_filled"


def is_marker(name: str, columns: Mapping[str, Column]) -> bool:
    return name.endswith(marker_of("")) and name in columns and columns[name].type == "boolean"


def check_clock(column: Column, name: str, option: str) -> None:
    if column.type in NUMERIC and (column.unit or "s") not in SECONDS_IN:
        raise OptionError(
            option, f"'{name}' has the unit '{column.unit}'. A time needs one of: {', '.join(SECONDS_IN)}."
        )


def seconds_of(values: pd.Series, column: Column) -> np.ndarray:
    if column.type == "datetime":
        return (values - EPOCH).dt.total_seconds().to_numpy()
    return values.to_numpy(dtype=float) * SECONDS_IN[column.unit or "s"]


def times_of(seconds: np.ndarray, column: Column) -> Any:
    if column.type == "datetime":
        return EPOCH + pd.to_timedelta(np.round(seconds * 1e6).astype(np.int64), unit="us")
    return seconds / SECONDS_IN[column.unit or "s"]


@dataclass(frozen=True)
class Recording:
    """`values` is indexed by slot: the number of sampling intervals since `origin`, which is in seconds."""

    labels: dict[str, Any]
    origin: float
    values: pd.DataFrame
    rows: int
    repeated: int


class SampledStep(ParticipantStep):
    """Subclasses give a table `coverage`, with a row for each participant and at least the counts of `row_counts`."""

    time: Annotated[Text, column_of(*TIME_TYPES)]
    rate: float = Field(default=1, gt=0, allow_inf_nan=False)
    by: Annotated[list[AnyColumn], OneOrMore] | None = None

    def check(self, context: StepContext) -> None:
        check_clock(context.inputs[self.data].columns[self.time], self.time, "time")

    def run(self, context: StepContext) -> Output:
        output = super().run(context)
        coverage = output.tables["coverage"]
        assert isinstance(coverage, Dataset)
        rows, repeated = coverage.frame[["rows", "repeated"]].sum()
        if repeated <= MOST_REPEATED * rows:
            return output
        warning = (
            f"{repeated:,.0f} of {rows:,.0f} rows repeat a time of their recording, and were averaged. If a "
            f"participant "
            "has several recordings, name the columns that tell them apart in 'by'."
        )
        return replace(output, warnings=(*output.warnings, warning))

    def separators(self, data: Dataset) -> list[str]:
        """The columns that tell one participant's recordings apart: `by`, or else the rest of the key."""
        usual = data.key if self.time in data.key else ()
        return [name for name in (usual if self.by is None else self.by) if name not in (data.participant, self.time)]

    def recordings(self, data: Dataset, columns: Sequence[str]) -> Iterator[Recording]:
        """Each sample goes to the nearest slot, and samples that share a slot are averaged."""
        names = self.separators(data)
        frame = data.frame.dropna(subset=[self.time, *names])
        if frame.empty:
            raise ValueError("The recording has no timed samples")
        for labels, rows in frame.groupby(names, observed=True) if names else [((), frame)]:
            seconds = seconds_of(rows[self.time], data.columns[self.time])
            slots = np.floor((seconds - seconds.min()) * self.rate + 0.5).astype(np.int64)
            values = rows[list(dict.fromkeys(columns))].groupby(slots).mean()
            repeated = len(seconds) - len(np.unique(seconds))
            yield Recording(dict(zip(names, labels, strict=True)), seconds.min(), values, len(rows), repeated)

    def timed(self, data: Dataset, parts: Sequence[pd.DataFrame], time: str, columns: dict[str, Column]) -> Dataset:
        """The parts of an output as one table. Each has its recording's labels, `time` in seconds, and `columns`."""
        names, clock = self.separators(data), data.columns[self.time]
        frame = pd.concat(parts, ignore_index=True).astype({name: data.frame[name].dtype for name in names})
        frame[time] = times_of(frame[time].to_numpy(), clock)
        clock = clock.model_copy(update={"type": "number"}) if clock.type == "integer" else clock
        described = {name: data.columns[name] for name in names} | {time: clock} | columns
        return Dataset(frame[list(described)], described, (*names, time))


def row_counts(recordings: Sequence[Recording]) -> dict[str, tuple[str, float]]:
    return {
        "rows": ("Rows read", sum(recording.rows for recording in recordings)),
        "repeated": ("Rows with a repeated time", sum(recording.repeated for recording in recordings)),
    }


def one_row(counts: dict[str, tuple[str, float]]) -> Dataset:
    """A table of labelled counts."""
    frame = pd.DataFrame({name: [float(count)] for name, (_, count) in counts.items()})
    return Dataset(frame, {name: Column(type="integer", label=label) for name, (label, _) in counts.items()})
