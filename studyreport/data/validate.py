"""Files to typed tables, with every problem reported at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import BY_PLACE, Cells, PartlyRead, cells_as_text, rows_named
from studyreport.data.column_types import as_written, convert
from studyreport.data.dataset import Dataset
from studyreport.data.date_text import is_iso, left_as_text, swappable
from studyreport.data.dictionary import DATED, NUMERIC, Dictionary, TableSpec
from studyreport.data.forms import apply_forms
from studyreport.data.number_text import find_decimal_mark
from studyreport.data.readers import read_cells
from studyreport.data.snapshot import Snapshot
from studyreport.errors import InputError, warn

MOST_EXAMPLES = 5
MOST_PROBLEMS = 40
# In a text file, fewer true dates than this may well have days of 12 or less by chance.
FEWEST_SWAPPED = 5
PROBED_ROWS, DAY_OR_MONTH_FIRST = 20_000, r"^\d\d?[/.-]\d\d?[/.-]"
FORMULA = r"^=[^<>=\s].+"


@dataclass
class CheckedFile:
    """A file's typed rows, and its problems: one for each column and kind of fault."""

    name: str
    cells: Cells
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # How a column was found, where that may itself be the fault.
    found_as: dict[str, str] = field(default_factory=dict)

    def report(self, columns: list[str], rows: np.ndarray, fault: str, *, each_value: bool = True) -> None:
        """With `each_value`, a common bad value does not crowd a rare one out of the examples."""
        found = np.flatnonzero(rows)
        if not len(found):
            return
        shown = found
        if each_value:
            repeated = pd.Series(cells_as_text(self.cells.columns[columns[0]].take(found)).to_pandas()).duplicated()
            shown = found[np.argsort(repeated.to_numpy(), kind="stable")]
        examples = ", ".join(self._example(columns, int(row)) for row in np.sort(shown[:MOST_EXAMPLES]))
        if len(found) > MOST_EXAMPLES:
            examples += f" and {len(found) - MOST_EXAMPLES:,} more rows"
        place = ("column " if len(columns) == 1 else "columns ") + ", ".join(f"'{column}'" for column in columns)
        place += "".join(f" ({self.found_as[column]})" for column in columns if column in self.found_as)
        self.problems.append(f"{self.name}, {place}, {examples}: {fault}")

    def _example(self, columns: list[str], row: int) -> str:
        shown = [self.cells.columns[column] for column in columns]
        shown += [self.cells.times[column] for column in columns if column in self.cells.times]
        # Python's own dates end with the year 9999.
        cells = [cells_as_text(own[row : row + 1])[0] if pa.types.is_temporal(own.type) else own[row] for own in shown]
        return f"row {self.cells.row_numbers[row]} ({', '.join(f'{cell.as_py()!r:.60}' for cell in cells)})"


def check_cells(cells: Cells, name: str, spec: TableSpec, renamed: Mapping[str, str] | None = None) -> CheckedFile:
    """Type the columns of one file, and check its key. `renamed` are headings that were taken for absent columns."""
    cells, asked = apply_forms(cells, spec)
    checked = CheckedFile(name, cells, problems=list(cells.problems), warnings=list(cells.warnings))
    checked.found_as = {column: f"if it is now '{heading}'" for column, heading in (renamed or {}).items()}
    for column in cells.columns:
        if any(map(BY_PLACE.fullmatch, source := spec.columns[column].source)) and spec.header_row != "none":
            checked.found_as[column] = f"read from {source[0]}; if the columns have moved, correct its 'source'"
    written = {column: as_written(values, spec.columns[column]) for column, values in cells.columns.items()}
    written |= {box: pc.if_else(filled, written[box], None) for box, filled in asked.items()}
    numeric = (values for column, values in written.items() if spec.columns[column].type in NUMERIC)
    decimal = spec.decimal or find_decimal_mark(numeric, cells.delimiter)
    values = {column: _typed(checked, column, written[column], spec, decimal) for column in written}
    checked.frame = pd.DataFrame(values, copy=False)
    _check_swapped_dates(checked, spec)
    key = [column for column in spec.key if column not in spec.path_columns]
    if key and all(column in values for column in key):
        _check_key(checked, key, spec)
    return checked


def _typed(checked: CheckedFile, name: str, cells: pa.Array, spec: TableSpec, decimal: str | None) -> object:
    column = spec.columns[name]
    typed = convert(cells, column, decimal, checked.cells.times.get(name))
    checked.warnings += [f"{checked.name}, column '{name}': {doubt}" for doubt in typed.doubts]
    if typed.shortened:
        checked.cells = replace(checked.cells, quirks=checked.cells.quirks | {"short_floats"})
    faulty = np.any([np.zeros(len(cells), bool), *typed.faults.values()], axis=0)
    from_workbook = checked.cells.delimiter is None and pa.types.is_string(cells.type)
    formulas = np.zeros(len(cells), bool)
    if from_workbook and (faulty.any() or column.type == "id"):
        formulas = pc.match_substring_regex(cells_as_text(cells), FORMULA).to_numpy(zero_copy_only=False)
        formulas = formulas & (faulty | (column.type == "id"))
    fix = (
        "Open the workbook in Excel or LibreOffice, let it compute, and save it; or leave the column out of 'columns'."
    )
    checked.report([name], formulas, f"a formula with no stored value. {fix}")
    for fault, rows in typed.faults.items():
        checked.report([name], rows & ~formulas, fault)
    if column.required or name in spec.key:
        why = "is part of the key" if name in spec.key else "is required"
        checked.report([name], pd.isna(typed.values) & ~faulty, f"missing, but the column {why}. Fill it in.")
    return typed.values


def swapped_columns(dates: Mapping[str, pa.Array], *, in_text_file: bool) -> dict[str, int]:
    """The columns in which a spreadsheet seems to have swapped day and month, with the number of telling dates.

    Set to the other order, it converts 03/04/2021 wrongly and leaves 15/04/2021 as text.
    """
    mixed = {name: cells_as_text(cells) for name, cells in dates.items() if pa.types.is_string(cells.type)}
    if not any(
        pc.any(pc.match_substring_regex(text[:PROBED_ROWS], DAY_OR_MONTH_FIRST)).as_py() for text in mixed.values()
    ):
        return {}
    distinct = {name: pd.Series(pd.array(pc.unique(text), dtype="str")) for name, text in mixed.items()}
    telling = {name: count for name, text in distinct.items() if (count := swappable(text))}
    half_converted = any(left_as_text(distinct[name]) for name in telling)
    return telling if half_converted and (sum(telling.values()) >= FEWEST_SWAPPED or not in_text_file) else {}


def _check_swapped_dates(checked: CheckedFile, spec: TableSpec) -> None:
    columns = checked.cells.columns
    dates = {name: cells for name, cells in columns.items() if spec.columns[name].type in DATED}
    if all(spec.columns[name].swapped is not None for name in dates):
        return
    for name in swapped_columns(dates, in_text_file=checked.cells.delimiter is not None):
        if spec.columns[name].swapped is None:
            rows = is_iso(pd.Series(pd.array(cells_as_text(dates[name]), dtype="str"))).to_numpy()
            checked.report(
                [name],
                rows,
                "a spreadsheet may have swapped day and month here, since it left only the dates with a day above 12 "
                "as text. Set the column's 'swapped' to true to swap them back, or to false.",
            )


def _check_key(checked: CheckedFile, key: list[str], spec: TableSpec) -> None:
    repeated = checked.frame.duplicated(key, keep=False)
    if not repeated.any():
        return
    if spec.files and (copies := checked.frame.duplicated().to_numpy()).any() and not checked.problems:
        # Devices write a row twice when they resume a transfer.
        where = rows_named(checked.cells.row_numbers[copies].tolist())
        if not checked.frame[~copies].duplicated(key).any():
            checked.warnings.append(f"{checked.name}, {where}: an exact repeat of an earlier row, and read once.")
            checked.frame = checked.frame[~copies].reset_index(drop=True)
            return
    fix = "Remove the duplicates, or add the column that tells them apart to the table's 'key'."
    rows = (repeated & checked.frame[key].notna().all(axis=1)).to_numpy()
    checked.report(key, rows, f"the key is repeated. {fix}", each_value=False)


def check_file(content: bytes, file: str, name: str, spec: TableSpec) -> CheckedFile:
    """An absent column or a malformed row is one more problem, and hides none of the others."""
    try:
        return check_cells(read_cells(content, file, name, spec), name, spec)
    except PartlyRead as error:
        checked = check_cells(error.cells, name, spec, error.renamed)
        checked.problems[:0] = error.problems
        return checked


def load_tables(dictionary: Dictionary, snapshot: Snapshot, *, tell: bool = False) -> dict[str, Dataset]:
    """Every one-file table, typed and checked. `tell` also warns of columns that the dictionary leaves out."""
    files: dict[str, CheckedFile] = {}
    problems: list[str] = []
    for table, spec in dictionary.tables.items():
        if spec.file is None:
            continue
        try:
            files[table] = check_file(snapshot.read(spec.file), spec.file, snapshot.name_of(spec.file), spec)
        except InputError as error:
            problems += error.problems
    for table, checked in files.items():
        _check_references(dictionary.tables[table], checked, files)
        problems += checked.problems
    warnings = [warning for checked in files.values() for warning in checked.warnings]
    for warning in dict.fromkeys(warnings + (_unused_columns(dictionary, files) if tell else [])):
        warn(warning)
    if len(problems := list(dict.fromkeys(problems))) > MOST_PROBLEMS:
        problems[MOST_PROBLEMS:] = [
            f"... and {len(problems) - MOST_PROBLEMS} more problems, shown once these are fixed."
        ]
    if problems:
        raise InputError(*problems)
    return {
        table: Dataset(files[table].frame, spec.columns, tuple(spec.key), spec.participant_column)
        for table, spec in dictionary.tables.items()
        if table in files
    }


def _unused_columns(dictionary: Dictionary, files: Mapping[str, CheckedFile]) -> list[str]:
    """Several tables may share one file's columns, as REDCap's forms do."""
    unused: dict[tuple[str, str | None, str | None], list[str]] = {}
    for table, checked in files.items():
        source = checked.name, dictionary.tables[table].sheet, dictionary.tables[table].member
        own = checked.cells.undeclared
        shared = dictionary.tables[table].only_form and source in unused
        unused[source] = [name for name in unused[source] if name in own] if shared else unused.get(source, []) + own
    return [
        f"{name}: not in the dictionary, so not used: {', '.join(own)}" for (name, *_), own in unused.items() if own
    ]


def _check_references(spec: TableSpec, checked: CheckedFile, files: Mapping[str, CheckedFile]) -> None:
    for column, declared in spec.columns.items():
        table, _, target = (declared.references or "").partition(".")
        if table in files and column in checked.frame and target in files[table].frame:
            values = checked.frame[column]
            unknown = values.notna() & ~values.isin(files[table].frame[target])
            checked.report([column], unknown.to_numpy(), f"not found in {table}.{target}. Correct it, or add it there.")
