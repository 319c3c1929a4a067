"""Parquet files as grids."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import Grid
from studyreport.data.dictionary import NUMERIC, Column, TableSpec
from studyreport.data.short_floats import as_float16, as_float32, as_meant, were_typed_as
from studyreport.data.text_buffers import trimmed
from studyreport.data.units import SECONDS, size_of

NARROW = {pa.float32(): as_float32, pa.float16(): as_float16}


def read_parquet(content: bytes, name: str, spec: TableSpec) -> Grid:
    from pyarrow import parquet

    table = parquet.ParquetFile(pa.BufferReader(content)).read()
    grid = Grid(name, table.column_names, [_plain(column) for column in table.columns], np.arange(1, len(table) + 1))

    def as_declared(grid: Grid, position: int, column: Column) -> pa.Array:
        cells = grid.fields[position]
        if column.type in NUMERIC and pa.types.is_string(cells.type) and pc.any(pc.match_substring(cells, ",")).as_py():
            grid.quirks.add("parquet_commas")
        if pa.types.is_nested(cells.type):
            return pa.array([None if cell is None else str(cell) for cell in cells.to_pylist()], pa.string())
        if pa.types.is_duration(cells.type):
            return _durations(cells, column, grid)
        if not pa.types.is_floating(cells.type):
            return cells
        values, narrow = cells.to_numpy(zero_copy_only=False), NARROW.get(table.schema.field(position).type)
        # A recording's computed samples have no decimal to go back to, and there are many of them.
        if spec.files and narrow and not were_typed_as(values[:10_000], narrow):
            return cells
        if (decimals := as_meant(values, narrow)) is None:
            return cells
        grid.quirks.add("short_floats")
        return pa.array(decimals, from_pandas=True)

    grid.as_declared = as_declared
    return grid


def _durations(cells: pa.Array, column: Column, grid: Grid) -> pa.Array:
    """In the column's unit of time. Without one, a number is the file's own count of ticks."""
    if column.type == "text":
        lengths = cells.cast(pa.duration("us"), safe=False).to_pylist()
        return pa.array([None if length is None else str(length) for length in lengths], pa.string())
    if column.type not in NUMERIC or not (size := size_of(column.unit or "", SECONDS)):
        return cells
    grid.quirks.add("durations")
    return pa.array(cells.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s") / size, from_pandas=True)


def _plain(column: pa.ChunkedArray) -> pa.Array:
    """Text of every storage as the text that a CSV file would give."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_float16(column.type):
        column = column.cast(pa.float32())
    if column.type in (pa.string(), pa.large_string(), pa.string_view()):
        return trimmed(column.cast(pa.string()).combine_chunks())
    if (
        pa.types.is_binary(column.type)
        or pa.types.is_large_binary(column.type)
        or pa.types.is_fixed_size_binary(column.type)
    ):
        texts = [cell and cell.decode(errors="backslashreplace") for cell in column.to_pylist()]
        return pa.array([text or None for text in texts], pa.string())
    return column.combine_chunks()
