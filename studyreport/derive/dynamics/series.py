"""The table that these steps pass on: one row per participant and time step, on an even grid."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset
from studyreport.data.dictionary import NUMERIC, Column
from studyreport.derive.step import StepContext
from studyreport.errors import OptionError
from studyreport.options import column_fault

TIME, HELD_OUT = "time", "held_out"
TIME_COLUMN = Column(type="number", label="Time", unit="s")
HELD_OUT_COLUMN = Column(type="boolean", label="Held out")


@dataclass(frozen=True)
class Series:
    """One participant's steps in order. The first `training` of them are not held out."""

    times: np.ndarray
    outputs: np.ndarray
    inputs: np.ndarray
    training: int

    @property
    def period(self) -> float:
        return float(self.times[1] - self.times[0])


def read_series(data: Dataset, markers: Sequence[str], inputs: Sequence[str]) -> Series:
    order = np.argsort(data.numbers(TIME), kind="stable")
    times, held_out = data.numbers(TIME)[order], data.numbers(HELD_OUT)[order]
    spacing = np.diff(times)
    if len(times) < 2 or not spacing[0] > 0 or not np.allclose(spacing, spacing[0], rtol=1e-6, atol=0):
        raise ValueError("The series is not evenly spaced in time")
    if not (np.diff(held_out) >= 0).all():
        raise ValueError("The held-out steps do not all come after the training steps")
    driven = matrix(data, inputs)[order]
    if np.isnan(driven).any():
        raise ValueError("An input has missing values")
    return Series(times, matrix(data, markers)[order], driven, int((held_out == 0).sum()))


def check_series(context: StepContext, table: str, option: str, named: Iterable[str] = ()) -> None:
    needs = {TIME: NUMERIC, HELD_OUT: ("boolean",), **dict.fromkeys(named, (*NUMERIC, "boolean"))}
    require_columns(context, table, option, needs, "align_markers")


def require_columns(
    context: StepContext, table: str, option: str, needs: Mapping[str, Sequence[str]], maker: str
) -> None:
    for name, types in needs.items():
        if fault := column_fault(name, context.inputs[table].columns, types, f"'{table}'"):
            raise OptionError(option, f"{fault} A step of kind {maker} makes such a table.")
    if context.inputs[table].participant is None:
        raise OptionError(option, f"'{table}' has no participant column. Set 'participant' in the dictionary.")


def check_distinct(names: Sequence[str | None], option: str) -> None:
    """`names` are the columns that a step will make."""
    if repeated := [name for name in names if names.count(name) > 1]:
        raise OptionError(option, f"this would make two columns named '{repeated[0]}'. Rename or remove one.")


def matrix(data: Dataset, names: Sequence[str]) -> np.ndarray:
    return np.column_stack([data.numbers(name) for name in names])


def as_change(column: Column) -> Column:
    """A marker's label and unit, without the limits that its raw values had."""
    return Column(type="number", label=column.label, unit=column.unit)


def table_of(columns: Mapping[str, tuple[Column, object]], key: tuple[str, ...] = ()) -> Dataset:
    frame = pd.DataFrame({name: _typed(column, values) for name, (column, values) in columns.items()})
    return Dataset(frame, {name: column for name, (column, _) in columns.items()}, key)


def _typed(column: Column, values: object) -> object:
    if column.type == "boolean":
        return pd.array(np.asarray(values), dtype="boolean")
    return np.asarray(values, dtype=float) if column.type in NUMERIC else values
