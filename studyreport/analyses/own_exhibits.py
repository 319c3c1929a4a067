"""Tables and figures that a study's own function returns. Each is kept as a result, to be traced and compared."""

import io
import math
import re
import statistics
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from studyreport.analyses.analysis import Context
from studyreport.analyses.keys import level_of
from studyreport.data.dataset import Dataset
from studyreport.errors import OptionError
from studyreport.layout.keyed import STATISTIC, Keyed, Level, key_of
from studyreport.present.figure import PAGE_WIDTH, Figure
from studyreport.present.shown import Shown
from studyreport.present.statistic import NO_VALUE
from studyreport.present.styles import places_for
from studyreport.present.table import Cell
from studyreport.present.text import in_sentence, listing, upper_first
from studyreport.stats.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

# The key in a result's `options` that says what it stands for.
RETURNED = "returned_as"
MOST_CELLS = 50_000
P_VALUE = re.compile(r"p([-_. ]?val(ue)?)?", re.IGNORECASE)


def as_result(returned: object, part: str, context: Context) -> object:
    """Anything but a table or a figure is passed on as it is."""
    if isinstance(returned, pd.Series | pd.DataFrame):
        return _of_table(returned.to_frame(returned.name or "Value") if isinstance(returned, pd.Series) else returned)
    # Axes and seaborn's grids know their figure. No figure can exist unless its module has been imported.
    module, canvas = sys.modules.get("matplotlib.figure"), getattr(returned, "figure", None)
    if not (module and isinstance(canvas, module.Figure)):
        return returned
    from studyreport.present.theme import save_own_figure

    context.drawings[part] = save_own_figure(canvas, simulated=context.simulated)
    width, height = map(float, canvas.get_size_inches())
    return Result(label=canvas.get_label() or None, details={"inches": [width, height]}, options={RETURNED: "figure"})


def _of_table(frame: pd.DataFrame) -> Result:
    if frame.size > MOST_CELLS:
        message = (
            f"the function returned a table of {frame.size:,} cells; a paper's takes {MOST_CELLS:,}. Summarise it."
        )
        raise OptionError("function", message)
    caption = frame.attrs.get("caption")
    if frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index) and frame.shape[1] > 1:
        # Bare row numbers are no labels.
        frame = frame.set_index(frame.columns[0])
    columns = [_labels(column) for column in frame.columns]
    names = [" / ".join(column) for column in columns]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise OptionError("function", f"the function returned a table with two columns '{twice}'. Rename one.")
    rows = tuple(
        {
            "level": ":".join(_labels(index)),
            "label": ", ".join(_labels(index)),
            "labels": _labels(index),
            "cells": dict(zip(names, map(_value, values), strict=True)),
        }
        for index, *values in frame.itertuples(name=None)
    )
    keys = [[None if name is None else " ".join(_labels(name)) for name in axis.names] for axis in frame.axes]
    details = {"row_keys": keys[0], "column_keys": keys[1], "columns": columns}
    return Result(label=caption and str(caption), groups=rows, details=details, options={RETURNED: "table"})


def _labels(label: object) -> list[str]:
    values = map(_value, label if isinstance(label, tuple) else (label,))
    return ["Missing" if one is None else f"{one:.12g}" if isinstance(one, float) else str(one) for one in values]


def _value(value: Any) -> str | float | None:
    if isinstance(value, bool | np.bool_):
        return "Yes" if value else "No"
    if isinstance(value, int | float | np.integer | np.floating):
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        return None if math.isnan(value) else int(value) if isinstance(value, int | np.integer) else float(value)
    return None if pd.api.types.is_scalar(value) and pd.isna(value) else str(value).removesuffix(" 00:00:00")


def _level(data: Dataset, key: str | None, code: str, otherwise: str) -> Level:
    """With the dictionary's labels, if the key is one of its categories."""
    if key in data.columns and code in data.levels(key):
        return replace(level_of(data, key, code), rank=None)
    return Level(
        key_of(key) if key else otherwise, code, code or " ", (data.label(key) if key in data.columns else key) or ""
    )


def own_table(shown: Shown, data: Dataset, caption: str) -> Keyed:
    details, rows = shown.result.details, shown.result.groups
    titles = [data.label(key) if key in data.columns else key for key in details["row_keys"] if key]
    keyed, seen, paths = Keyed(caption, upper_first(listing([*map(in_sentence, titles)]))), Counter[str](), []
    for row in rows:
        # A total's inner labels are empty.
        named = [(key, label) for key, label in zip(details["row_keys"], row["labels"], strict=True) if label]
        *above, own = (_level(data, key, label, "row") for key, label in named or [(None, "")])
        paths.append([*above, replace(own, twin=seen[row["level"]])])
        seen[row["level"]] += 1
    for labels in details["columns"]:
        values = [row["cells"][" / ".join(labels)] for row in rows]
        numbers = [abs(value) for value in values if isinstance(value, int | float)]
        places = (
            0 if all(value % 1 == 0 for value in numbers) else places_for(statistics.median(filter(None, numbers)) / 10)
        )
        is_p = P_VALUE.fullmatch(labels[-1]) and all(
            0 <= value <= 1 for value in values if isinstance(value, int | float)
        )
        named = [(key, label) for key, label in zip(details["column_keys"], labels, strict=True) if label]
        *above, own = (_level(data, key, label, "column") for key, label in named or [(None, "")])
        numeric = bool(numbers) or all(re.match(r"[-−<>(]*[.\d]", value) for value in values if value)
        column = [*above, replace(own, key_aliases=(STATISTIC,), numeric=numeric)]
        for path, value in zip(paths, values, strict=True):
            keyed.put(path, column, _cell(shown, value, None if is_p else places))
    return keyed


def _cell(shown: Shown, value: str | float | None, places: int | None) -> Cell:
    if value is None or isinstance(value, str):
        return shown.cell(NO_VALUE if value is None else value)
    return shown.probability_cell(value) if places is None else shown.number_cell(value, places)


def own_figure(result: Result, caption: str, files: Mapping[str, bytes]) -> Figure:
    def draw(canvas: "FigureBase") -> None:
        """As one panel among others."""
        from matplotlib.image import imread

        axes = canvas.subplots()
        axes.imshow(imread(io.BytesIO(files["png"])))
        axes.set_axis_off()

    width, height = result.details["inches"]
    scale = min(1, PAGE_WIDTH / width)
    return Figure(f"{caption.removesuffix('.')}.", draw, width * scale, height * scale, files)
