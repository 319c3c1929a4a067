"""Each table of the manuscript as its own Word, LaTeX and CSV file, and all of them in one workbook."""

import csv
import io
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

from studyreport.portable import tagged
from studyreport.present.table import Table
from studyreport.present.text import bold, runs
from studyreport.render.latex_table import latex_table
from studyreport.render.page_fit import spanner_rows, width_of
from studyreport.render.paging import panels_of
from studyreport.render.project import Project
from studyreport.render.word_document import word_document
from studyreport.render.word_table import word_paragraph, word_runs, word_table

FORMULA_STARTS = ("=", "+", "-", "@")
SUPERSCRIPTS = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def write_table_files(project: Project, folder: Path) -> None:
    manuscript, names, tables = project.manuscript, project.manuscript.table_names, {}
    for name in manuscript.tables:
        table, label, stem = project.exhibits.tables[name], names.label(name), names.stem(name)
        number = manuscript.number_of(name) or _sheet_name(stem)
        table = replace(table, caption=manuscript.captions[name])
        caption = word_paragraph(word_runs(f"{bold(number + '.')} {table.caption}"), style="TableCaption")
        body = caption + word_table(table, number)
        (folder / f"{stem}.docx").write_bytes(
            word_document(project.banner, body, landscape=panels_of(table)[0].landscape)
        )
        # These files have no pages, so the label goes among the notes.
        tables[number] = table = replace(
            table, notes=[*table.notes, *([project.banner + "."] if project.banner else [])]
        )
        (folder / f"{stem}.tex").write_text(latex_table(table, label), encoding="utf-8", newline="\n")
        (folder / f"{stem}.csv").write_bytes(_csv(table))
    if tables:
        (folder / "tables.xlsx").write_bytes(_workbook(tables))


def _sheet_name(stem: str) -> str:
    """Excel allows 31 characters, and keeps the name History for itself."""
    return stem if len(stem) <= 31 and stem.casefold() != "history" else tagged(stem[:24], stem)


def flat(text: str) -> str:
    """Without formatting: an exponent stays raised, and a footnote's letter goes in brackets."""
    pieces = (
        run.text
        if "sup" not in run.marks
        else f" [{run.text}]"
        if run.text.isalpha()
        else run.text.translate(SUPERSCRIPTS)
        for run in runs(text)
    )
    return "".join(pieces).replace("\u00a0", " ").strip()


def as_text_cell(text: str) -> str:
    """A spreadsheet would run some text as a formula; the apostrophe is its own mark for text."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def _headings(table: Table) -> list[str]:
    return [flat(table.stub), *(flat(f"{heading.text} {heading.detail}") for heading in table.headings)]


def _csv(table: Table) -> bytes:
    spans = ["", *(": ".join(map(flat, filter(None, [heading.outer, heading.spanner]))) for heading in table.headings)]
    rows = [[f"{span}: {text}" if span else text for span, text in zip(spans, _headings(table), strict=True)]]
    rows += [
        ["  " * row.indent + flat(row.label), *(flat(cell.text) for cell in table.cells_of(row))] for row in table.rows
    ]
    rows += [[flat(note), *[""] * len(table.headings)] for note in table.notes if note]
    stream = io.StringIO()
    csv.writer(stream).writerows([list(map(as_text_cell, row)) for row in rows])
    return stream.getvalue().encode("utf-8-sig")


def _workbook(tables: dict[str, Table]) -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        # A fixed date, so that the same tables are the same bytes.
        workbook.set_properties({"created": datetime(2000, 1, 1)})

        @cache
        def look(**properties: object) -> object:
            return workbook.add_format({"num_format": "@", **properties})

        for number, table in tables.items():
            sheet = workbook.add_worksheet(number)
            sheet.write_string(0, 0, f"{number}. {flat(table.caption)}", look(bold=True))
            line = 2
            for spans in spanner_rows(table):
                for text, start, count in spans:
                    for at in range(count) if text else ():
                        sheet.write_string(
                            line, start + at + 1, "" if at else flat(text), look(bold=True, align="center_across")
                        )
                line += 1
            for column, text in enumerate(_headings(table)):
                sheet.write_string(
                    line, column, text, look(bold=True, top=1, bottom=1, align="center" if column else "left")
                )
                texts = [text, *(table.cells_of(row)[column - 1].text if column else row.label for row in table.rows)]
                sheet.set_column(column, column, min(60, 4 + 2.1 * max(map(width_of, texts))))
            sides = [look(align="center" if heading.numeric else "left") for heading in table.headings]
            for at, row in enumerate(table.rows, line + 1):
                sheet.write_string(at, 0, flat(row.label), look(indent=row.indent))
                for column, cell in enumerate(row.cells):
                    sheet.write_string(at, column + 1, flat(cell.text), sides[column])
            for at, note in enumerate(table.notes, line + len(table.rows) + 2):
                sheet.write_string(at, 0, flat(note), look())
    return stream.getvalue()
