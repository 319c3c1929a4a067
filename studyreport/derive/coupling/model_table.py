"""A switching autoregression as tables, and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from studyreport.data.dataset import Dataset, categorical
from studyreport.data.dictionary import Column
from studyreport.errors import OptionError
from studyreport.models.switching.fit import Fit
from studyreport.models.switching.model import SwitchingVar

TERM = Column(type="category", label="Term", levels={term: term for term in ("coefficient", "noise", "transition")})
MODEL_COLUMNS = ("mode", "term", "lag", "signal", "source", "next_mode", "value")
RIVAL_COLUMNS = {
    "fit": Column(type="integer", label="Fit"),
    "log_likelihood": Column(type="number", label="Log-likelihood"),
    "reached": Column(type="integer", label="Starts"),
}


def share_names(modes: int) -> list[str]:
    return [f"mode_{number}" for number in range(1, modes + 1)]


def share_columns(modes: int) -> dict[str, Column]:
    return {name: Column(type="number", label=f"Mode {at}", digits=2) for at, name in enumerate(share_names(modes), 1)}


def mode_column(modes: int) -> Column:
    return Column(type="category", label="Mode", levels={str(at): f"Mode {at}" for at in range(1, modes + 1)})


def model_table(model: SwitchingVar | None, modes: int, signals: dict[str, str], sample: str) -> Dataset:
    """One row for each parameter, and none without a model. `signals` maps names to labels."""
    # Positions of term, mode, lag, signal, source and next mode, and the value. -1 is for what does not apply.
    rows: list[tuple[float, ...]] = []
    if model:
        rows += [(0, j, lag + 1, a, b, -1, value) for (j, lag, a, b), value in np.ndenumerate(model.coefficients)]
        rows += [(1, j, np.nan, a, b, -1, value) for (j, a, b), value in np.ndenumerate(model.noise)]
        rows += [(2, j, np.nan, -1, -1, k, value) for (j, k), value in np.ndenumerate(model.transitions)]
    signal = Column(type="category", label="Signal", levels=signals)
    columns = {
        "term": TERM,
        "mode": mode_column(modes),
        "lag": Column(type="integer", label="Lag", unit=sample),
        "signal": signal,
        "source": signal.model_copy(update={"label": "Source"}),
        "next_mode": mode_column(modes).model_copy(update={"label": "Next mode"}),
        "value": Column(type="number", label="Value"),
    }
    cells = zip(columns.items(), np.reshape(rows, (-1, len(columns))).T, strict=True)
    frame = {
        name: categorical(values.astype(int), column) if column.levels else values for (name, column), values in cells
    }
    return Dataset(pd.DataFrame(frame), columns)


def rivals_table(fits: Sequence[Fit], modes: int, signals: dict[str, str], sample: str) -> Dataset:
    """The models one below the other, numbered from 1."""
    empty = model_table(None, modes, signals, sample)
    frames = [
        model_table(fit.model, modes, signals, sample).frame.assign(
            fit=float(number), log_likelihood=fit.log_likelihood, reached=float(fit.reached)
        )
        for number, fit in enumerate(fits, 1)
    ]
    frame = pd.concat(frames, ignore_index=True) if frames else empty.frame.assign(**dict.fromkeys(RIVAL_COLUMNS, 0.0))
    return replace(empty, frame=frame, columns=empty.columns | RIVAL_COLUMNS)


def read_model(table: Dataset, option: str = "model") -> SwitchingVar | None:
    """None if the table is empty, as when nothing could be fitted."""
    wrong = OptionError(option, "this is not the whole table 'STEP/model' of a switching_var step. Name that table.")
    if not set(MODEL_COLUMNS) <= set(table.columns) or ("fit" in table.columns and table.frame["fit"].nunique() > 1):
        raise wrong
    if not len(table):
        return None
    modes, signals = len(table.levels("mode")), len(table.levels("signal"))
    lags = np.nan_to_num(table.numbers("lag"), nan=1).astype(int) - 1
    mode, signal, source, after = map(table.codes, ("mode", "signal", "source", "next_mode"))
    layouts = [
        ((modes, lags.max() + 1, signals, signals), (mode, lags, signal, source)),
        ((modes, signals, signals), (mode, signal, source)),
        ((modes, modes), (mode, after)),
    ]
    arrays = []
    for term, (shape, positions) in enumerate(layouts):
        rows, array = table.codes("term") == term, np.full(shape, np.nan)
        array[tuple(axis[rows] for axis in positions)] = table.numbers("value")[rows]
        if np.isnan(array).any():
            raise wrong
        arrays.append(array)
    return SwitchingVar(*arrays)
