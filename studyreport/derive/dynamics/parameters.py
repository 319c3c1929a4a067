"""A participant's model as a table with one row per number, so that later steps need not fit it again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.derive.dynamics.series import require_columns, table_of
from studyreport.derive.step import StepContext
from studyreport.models.state_space.model import Model

# What the axes of each term run over.
AXES = {
    "A": ("state", "from_state"),
    "B": ("state", "input"),
    "C": ("marker", "state"),
    "K": ("state", "marker"),
    "delay": ("input",),
    "period": (),
}


@dataclass(frozen=True)
class NamedModel:
    """`markers` and `inputs` give the label of each column, in the model's order. `period` is in seconds."""

    model: Model
    markers: Mapping[str, str]
    inputs: Mapping[str, str]
    period: float

    def as_table(self) -> Dataset:
        model = self.model
        terms = (model.A, model.B, model.C, model.K, np.array(model.delays), np.array(self.period))
        ends = np.cumsum([term.size for term in terms])
        places = {name: np.full(ends[-1], -1) for name in ("term", "marker", "input", "state", "from_state")}
        for at, (axes, term) in enumerate(zip(AXES.values(), terms, strict=True)):
            rows = slice(ends[at] - term.size, ends[at])
            places["term"][rows] = at
            for axis, positions in zip(axes, np.indices(term.shape), strict=True):
                places[axis][rows] = positions.ravel()
        columns: dict[str, tuple[Column, object]] = {}
        for name, levels in (("term", list(AXES)), ("marker", self.markers), ("input", self.inputs)):
            column = Column.model_validate({"type": "category", "levels": levels})
            columns[name] = column, categorical(places[name], column)
        for name in ("state", "from_state"):
            columns[name] = Column(type="integer"), np.where(places[name] < 0, np.nan, places[name] + 1)
        return table_of(columns | {"value": (Column(type="number"), np.concatenate([term.ravel() for term in terms]))})

    @classmethod
    def from_table(cls, table: Dataset) -> Self:
        markers, inputs = table.levels("marker"), table.levels("input")
        order = int(np.nanmax(table.numbers("state"), initial=0))
        sizes = {"state": order, "from_state": order, "marker": len(markers), "input": len(inputs)}
        positions = {name: table.numbers(name) - name.endswith("state") for name in sizes}
        terms = []
        for at, axes in enumerate(AXES.values()):
            rows = table.codes("term") == at
            shape = [sizes[axis] for axis in axes]
            if rows.sum() != np.prod(shape):
                raise ValueError("The model’s parameters are incomplete")
            in_order = np.lexsort([positions[axis][rows] for axis in reversed(axes)]) if axes else 0
            terms.append(table.numbers("value")[rows][in_order].reshape(shape))
        A, B, C, K, delays, period = terms
        return cls(Model(A, B, C, K, tuple(map(int, delays))), markers, inputs, float(period))


def model_columns(context: StepContext, table: str) -> tuple[list[str], list[str]]:
    """The markers and inputs of the models in `table`, the step's `data`."""
    needs = dict.fromkeys(("term", "marker", "input", "state", "from_state", "value"), ())
    require_columns(context, table, "data", needs, "state_space, as its part 'NAME/parameters',")
    columns = context.inputs[table].columns
    return list(columns["marker"].levels), list(columns["input"].levels)
