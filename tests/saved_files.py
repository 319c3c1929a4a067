"""One table as each program saves it."""

import contextlib
import csv
import io

import openpyxl
import pandas as pd
import xlwt
from odf import opendocument, table, text

from studyreport.data.dictionary import TableSpec
from studyreport.data.validate import check_file
from studyreport.derive.pieces import gather
from studyreport.starter.from_files import drafted_files
from studyreport.workspace import Workspace
from studyreport.yaml_source import read_yaml

AGES = [31, 58, 44, 67, 39, 72, 50, 46, 63, 55]
WEIGHTS = [70.5, 81.25, 64.0, 92.5, 77.0, 58.75, 85.0, 69.5, 73.25, 88.0]
HEADING = ["id", "sex", "age", "weight"]
PEOPLE = [[row + 1, "FM"[row % 2], *pair] for row, pair in enumerate(zip(AGES, WEIGHTS, strict=True))]
COLUMNS = {
    "id": {"type": "id"},
    "sex": {"type": "category", "levels": ["F", "M"]},
    "age": {"type": "number"},
    "weight": {"type": "number"},
}


def as_csv(rows, delimiter=",", padded=False):
    stream, width = io.StringIO(), max(map(len, rows))
    csv.writer(stream, delimiter=delimiter).writerows([*row, *[None] * (width - len(row)) * padded] for row in rows)
    return stream.getvalue().encode()


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def as_xlsx(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    return saved(book)


def as_xls(rows, change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for position, cell in enumerate(row):
            if cell is not None:
                sheet.write(number, position, cell)
    change(sheet)
    return saved(book)


def as_ods(rows, change=lambda rows: None):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row or [None]:
            typed = {"valuetype": "string"} if isinstance(cell, str) else {"valuetype": "float", "value": cell}
            line.addElement(element := table.TableCell(**typed if cell is not None else {}))
            if isinstance(cell, str):
                element.addElement(text.P(text=cell))
    change(sheet.childNodes)
    book.spreadsheet.addElement(sheet)
    return saved(book)


SAVERS = {
    "t.csv": as_csv,
    "padded.csv": lambda rows: as_csv(rows, ";", padded=True),
    "t.xlsx": as_xlsx,
    "t.xls": as_xls,
    "t.ods": as_ods,
}


def checked(content, file="t.csv", columns=COLUMNS, **keys):
    content = content.encode() if isinstance(content, str) else content
    return check_file(content, file, file, TableSpec(file=file, columns=columns, **keys))


def read(*arguments, **keys):
    found = checked(*arguments, **keys)
    assert not found.problems, found.problems
    return found.frame


class Drafted:
    """What `init --from` makes of `files`: texts, bytes, frames or functions that write to a path."""

    def __init__(self, study, files):
        for name, content in files.items():
            (path := study.root / name).parent.mkdir(parents=True, exist_ok=True)
            if callable(content):
                content(path)
            else:
                content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        # As the command does, but for the editor's schemas, which are slow to write.
        workspace = Workspace(study.root, study.name)
        given = [study.root / name for name in dict.fromkeys(name.partition("/")[0] for name in files)]
        with contextlib.redirect_stderr(io.StringIO()) as warnings:
            written, account, _ = drafted_files(workspace, given)
        for path, content in written.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        self.study, self.account, self.warnings = study, "\n".join(account), warnings.getvalue()
        self.text = (study.root / "data_dictionary" / f"{study.name}.yml").read_text(encoding="utf-8")
        self.tables = read_yaml(self.text, "dictionary").value["tables"]
        self.table = next(iter(self.tables.values()))
        self.columns = self.table["columns"]

    def frame(self, name=None):
        """A table as the drafted dictionary reads it."""
        table = self.study.tables()._declared(name or next(iter(self.tables)))
        return (table if hasattr(table, "frame") else gather(table)).frame

    def table_one(self, name="table_one"):
        """Its rows by their labels, the heading under 'Characteristic'."""
        self.study.report()
        return {row[0]: row[1:] for row in self.study.printed(name)[:-1]}
