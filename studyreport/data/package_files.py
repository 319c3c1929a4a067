"""SPSS, Stata and SAS files as grids. Values that the file declares missing are missing."""

import tempfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import Grid
from studyreport.data.dictionary import NUMERIC, Column, TableSpec
from studyreport.data.package_dates import date_kind, dates_as_text
from studyreport.data.sheets import spell
from studyreport.data.short_floats import Narrow, as_float32, as_meant, cut_in_transport, cut_to
from studyreport.data.spellings import level_meaning, loose
from studyreport.data.units import SECONDS, size_of
from studyreport.errors import InputError

PACKAGE_READERS = {
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
    ".dta": "read_dta",
    ".sas7bdat": "read_sas7bdat",
    ".sas7bcat": "read_sas7bcat",
    ".xpt": "read_xport",
}


def read_package(content: bytes, file: str, name: str, **options: Any) -> tuple[pd.DataFrame, Any]:
    """The rows, and pyreadstat's record of labels and missing codes."""
    import pyreadstat

    suffix = PurePosixPath(file).suffix.lower()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        path.write_bytes(content)
        try:
            return getattr(pyreadstat, PACKAGE_READERS[suffix])(str(path), **options)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            fix = "Export it again, or set the table's 'encoding' in the dictionary."
            raise InputError(f"{name} cannot be read as a {suffix} file ({error}). {fix}") from None


def read_package_grid(content: bytes, file: str, name: str, spec: TableSpec) -> Grid:
    suffix = PurePosixPath(file).suffix.lower()
    options = {"encoding": spec.encoding} if spec.encoding and suffix != ".por" else {}
    frame, described = read_package(content, file, name, disable_datetime_conversion=True, **options)
    header = list(frame.columns)
    grid = Grid(name, header, [_stored(frame[heading]) for heading in header], np.arange(1, len(frame) + 1))

    def as_declared(grid: Grid, position: int, column: Column) -> pa.Array:
        heading, cells = header[position], grid.fields[position]
        if pa.types.is_floating(cells.type):
            decimals = as_meant(cells.to_numpy(zero_copy_only=False), _narrowing(described, heading, suffix))
            if decimals is not None:
                grid.quirks.add("short_floats")
                cells = pa.array(decimals, from_pandas=True)
        display_format = described.original_variable_types.get(heading)
        kind = None if pa.types.is_string(cells.type) else date_kind(display_format, suffix)
        if kind == "time" and column.type in NUMERIC and (size := size_of(column.unit or "", SECONDS)):
            return pc.divide(cells.cast(pa.float64()), size * (1000 if suffix == ".dta" else 1))
        if kind and not _wants_the_number(column):
            return dates_as_text(cells.to_numpy(zero_copy_only=False).astype(float), display_format, suffix)
        return _as_levels(cells, described.variable_value_labels.get(heading, {}), column)

    grid.as_declared = as_declared
    return grid


def _stored(values: pd.Series) -> pa.Array:
    present = values.dropna()
    if values.dtype.kind in "fi" or (len(present) and not isinstance(present.iloc[0], str)):
        return pa.array(pd.to_numeric(values), from_pandas=True)
    return pa.array([None if pd.isna(cell) else spell(cell) for cell in values], pa.string())


def _narrowing(described: Any, heading: str, suffix: str) -> Narrow | None:
    if described.readstat_variable_types[heading] == "float":
        return as_float32
    length = described.variable_storage_width.get(heading) or 8
    if length < 8 and suffix in (".sas7bdat", ".xpt"):
        return cut_in_transport(length) if suffix == ".xpt" else cut_to(length)
    return None


def _wants_the_number(column: Column) -> bool:
    """A date that is declared a number is the package's own count of days or seconds."""
    are_numbers = all(isinstance(level_meaning(code), float) for code in column.levels)
    return column.type in NUMERIC or (bool(column.levels) and are_numbers)


def _as_levels(cells: pa.Array, labels: dict[Any, str], column: Column) -> pa.Array:
    """A dictionary may name its levels by the file's codes or, if none of the codes is a level, by their labels."""
    levels = set(map(loose, column.levels))
    if not (levels and labels and levels.isdisjoint(loose(spell(code)) for code in labels)):
        return cells
    codes = cells.to_pylist()
    return pa.array([None if code is None else spell(labels.get(code, code)) for code in codes], pa.string())
