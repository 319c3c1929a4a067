"""Files to untyped cells, by the ending of their names. Nothing here decides what a value means."""

import csv
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

import pyarrow as pa

from studyreport.data.cells import (
    Cells,
    Grid,
    PartlyRead,
    likely_renamed,
    locate_columns,
    time_of,
    undeclared,
    wanted_columns,
)
from studyreport.data.decoding import text_of
from studyreport.data.delimited import read_delimited
from studyreport.data.devices import AWD_SUFFIX, read_awd, read_e4
from studyreport.data.dictionary import Column, TableSpec
from studyreport.data.extent import find_extent
from studyreport.data.package_files import PACKAGE_READERS, read_package_grid
from studyreport.data.parquet_files import read_parquet
from studyreport.data.patterns import WORKBOOK_SUFFIXES
from studyreport.data.workbooks import open_archive, read_workbook
from studyreport.errors import InputError, suggest
from studyreport.machine import MachineFault, machine_faults

ARCHIVE_SUFFIX = ".zip"


@contextmanager
def blaming_the_file(name: str) -> Iterator[None]:
    """For faults in a file's bytes. Arrow and gzip report those as an OSError too, but without the system's errno."""
    try:
        with machine_faults(name):
            yield
    except (pa.ArrowException, OSError, EOFError, zlib.error, csv.Error, zipfile.BadZipFile) as error:
        if isinstance(error, MachineFault) or getattr(error, "errno", None):
            raise
        raise InputError(f"{name} cannot be read ({error}). Export the file again.") from None


def read_cells(content: bytes, file: str, name: str, spec: TableSpec) -> Cells:
    """`file` gives the kind of file, and `name` is what messages call it."""
    with blaming_the_file(name):
        return cells_of(read_grid(content, file, name, spec), name, spec)


def read_grid(content: bytes, file: str, name: str, spec: TableSpec) -> Grid:
    if PurePosixPath(file).suffix.lower() == ARCHIVE_SUFFIX:
        content, file = _member(content, name, spec.member)
        name = f"{name}, {file}"
    suffix = PurePosixPath(file).suffix.lower()
    if suffix in WORKBOOK_SUFFIXES:
        return read_workbook(content, name, spec)
    if suffix in PACKAGE_READERS:
        return read_package_grid(content, file, name, spec)
    if suffix == ".parquet":
        return read_parquet(content, name, spec)
    text, mixed = text_of(content, name, spec.encoding)
    if suffix == AWD_SUFFIX:
        return read_awd(text, name)
    grid = read_e4(text, file, name) if spec.device == "empatica_e4" else read_delimited(text, name, spec)
    if mixed:
        grid.warnings.append(mixed)
        grid.quirks.add("mixed_encoding")
    return grid


def members_of(content: bytes, name: str) -> list[str]:
    """The files in a zip archive, without the hidden ones that macOS adds."""
    members = open_archive(content, name).namelist()
    return [member for member in members if not member.endswith("/") and "/." not in f"/{member}"]


def _member(content: bytes, name: str, wanted: str | None) -> tuple[bytes, str]:
    """The member may lie in a folder of the archive, whose name differs between participants."""
    members = members_of(content, name)
    fitting = [member for member in members if not wanted or f"/{member}".lower().endswith(f"/{wanted.lower()}")]
    if len(fitting) != 1:
        hint = suggest(wanted or "", fitting or members).replace("Allowed:", "It holds:")
        raise InputError(f"{name}: set the table's 'member' to one of the archive's files. {hint}")
    try:
        return open_archive(content, name).read(fitting[0]), fitting[0]
    except (RuntimeError, NotImplementedError) as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Zip it again, without a password.") from None


def cells_of(grid: Grid, name: str, spec: TableSpec) -> Cells:
    """The dictionary's columns of the rows that are data."""
    positions, absent = locate_columns(grid.header, wanted_columns(spec), grid.place, grid.places)
    # A renamed column is still an error, but its values are checked too, so that one run tells all.
    renamed = likely_renamed(grid.header, wanted_columns(spec), positions) if absent else {}
    positions |= renamed
    own = {column: position for column, position in positions.items() if column in spec.columns}
    extent = find_extent(grid, spec, name, {position: spec.columns[column] for column, position in own.items()})

    def cells(position: int, column: Column) -> pa.Array:
        return extent.of(grid.as_declared(grid, position, column) if grid.as_declared else grid.fields[position])

    times = {column: positions[time_of(column)] for column in own if time_of(column) in positions}
    read = Cells(
        columns={column: cells(position, spec.columns[column]) for column, position in own.items()},
        row_numbers=extent.of_numbers(grid.row_numbers),
        undeclared=undeclared(grid.header, positions),
        delimiter=grid.delimiter,
        times={column: cells(position, Column(type="text")) for column, position in times.items()},
        problems=extent.problems,
        warnings=grid.warnings + extent.warnings,
        quirks=frozenset(grid.quirks),
    )
    if absent or extent.malformed:
        error = PartlyRead(*absent, *extent.malformed)
        error.cells, error.renamed = read, {column: grid.header[at] for column, at in renamed.items()}
        raise error
    return read
