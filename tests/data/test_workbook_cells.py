"""What a workbook shows and does not store in the cell itself: merges, formats, hiding and formulas."""

import datetime
import io
import subprocess
import sys

import pandas as pd
import pytest
import xlsxwriter
import xlwt
from odf import table
from python_calamine import CalamineWorkbook

from saved_files import AGES, HEADING, PEOPLE, Drafted, as_csv, as_ods, as_xls, as_xlsx, checked, read
from studyreport.data.sheets import spell
from studyreport.data.workbooks import read_sheets
from support import REPOSITORY

GROUPED = [["id", "arm"], [1, "a"], [2, None], [3, None], [4, "b"], [5, None], [6, None]]
ARM = {"arm": {"type": "category", "levels": ["a", "b"]}}
MERGED = {
    "t.xlsx": lambda: as_xlsx(GROUPED, lambda sheet: [sheet.merge_cells(cells) for cells in ("B2:B4", "B5:B6")]),
    "t.xls": lambda: as_xls(GROUPED, lambda sheet: [sheet.merge(*rows, 1, 1) for rows in ((1, 3), (4, 5))]),
    "t.ods": lambda: as_ods(
        GROUPED,
        lambda rows: [
            rows[row].childNodes[1].setAttribute("numberrowsspanned", span) for row, span in ((1, 3), (4, 2))
        ],
    ),
}


@pytest.mark.parametrize("file", MERGED)
def test_a_merged_cell_is_the_value_of_its_rows_and_no_others(file):
    assert read(MERGED[file](), file, ARM)["arm"].cat.codes.tolist() == [0, 0, 0, 1, 1, -1]


def test_a_heading_merged_over_two_rows_is_no_row_of_data():
    content = as_xlsx([HEADING, [], *PEOPLE], lambda sheet: [sheet.merge_cells(f"{at}1:{at}2") for at in "ABCD"])
    assert read(content, "t.xlsx")["age"].tolist() == AGES


def test_merged_cells_that_were_exported_are_doubted_and_settled_by_fill(study):
    assert "fill: down" in Drafted(study, {"t.csv": as_csv(GROUPED)}).warnings
    assert "".join(read(as_csv(GROUPED), columns={"arm": ARM["arm"] | {"fill": "down"}})["arm"]) == "aaabbb"


SHARES = [["id", "share"], [1, 0.07], [2, 0.575], [3, 1], [4, 40]]


def percent_xlsx(sheet):
    for cell, shown in (("B2", "0%"), ("B3", "0.0 %"), ("B4", "0.00%"), ("B5", '0"%"')):
        sheet[cell].number_format = shown


def percent_xls(sheet):
    for row, shown in enumerate(("0%", "0.0 %", "0.00%", '0"%"'), 1):
        sheet.write(row, 1, SHARES[row][1], xlwt.easyxf(num_format_str=shown))


PERCENT = {
    "t.xlsx": lambda: as_xlsx(SHARES, percent_xlsx),
    "t.xls": lambda: as_xls(SHARES, percent_xls),
    "t.ods": lambda: as_ods(
        SHARES, lambda rows: [row.childNodes[1].setAttribute("valuetype", "percentage") for row in rows[1:4]]
    ),
}


@pytest.mark.parametrize("file", PERCENT)
def test_a_column_in_per_cent_has_what_the_cells_show(study, file):
    drafted = Drafted(study, {file: PERCENT[file]()})
    assert (drafted.columns["share"]["unit"], drafted.frame()["share"].tolist()) == ("%", [7, 57.5, 100, 40])
    assert read(PERCENT[file](), file, {"share": {"type": "number"}})["share"].tolist() == [0.07, 0.575, 1, 40]


HIDDEN = {
    "t.xlsx": lambda: as_xlsx([HEADING, *PEOPLE], lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)),
    "t.xls": lambda: as_xls([HEADING, *PEOPLE], lambda sheet: setattr(sheet.row(2), "hidden", 1)),
    "t.ods": lambda: as_ods([HEADING, *PEOPLE], lambda rows: rows[2].setAttribute("visibility", "filter")),
}


@pytest.mark.parametrize("file", HIDDEN)
def test_hidden_rows_are_read_with_a_warning_until_a_key_settles_them(file):
    found = checked(HIDDEN[file](), file)
    assert len(found.frame) == 10 and "row 3: hidden" in found.warnings[0] and "'hidden_rows'" in found.warnings[0]
    assert checked(HIDDEN[file](), file, hidden_rows="keep").warnings == []
    assert read(HIDDEN[file](), file, hidden_rows="skip")["age"].tolist() == AGES[:1] + AGES[2:]


def test_hidden_sheets_and_columns_are_named(study):
    def hide(sheet):
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"
        sheet.column_dimensions["D"].hidden = True

    drafted = Drafted(study, {"t.xlsx": as_xlsx([HEADING, *PEOPLE], hide)})
    assert len(drafted.tables) == 1 and len(drafted.frame()) == 10
    assert "Sheet Copy: hidden" in drafted.warnings and "(weight): the column is hidden" in drafted.warnings


def with_xlsxwriter(values):
    book = xlsxwriter.Workbook(stream := io.BytesIO())
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, ["id", "twice"])
    for row, value in enumerate(values, 1):
        sheet.write(row, 0, row)
        sheet.write_formula(row, 1, f"=2*A{row + 1}", None, *[value] * (value is not None))
    book.close()
    return stream.getvalue()


UNCOMPUTED = {
    "openpyxl.xlsx": lambda: as_xlsx([["id", "twice"], [1, "=A2*2"], [2, "=2*A3"]]),
    "xlsxwriter.xlsx": lambda: with_xlsxwriter([None, None]),
    "t.ods": lambda: as_ods(
        [["id", "twice"], [1, None], [2, None]],
        lambda rows: [row.childNodes[1].setAttribute("formula", "of:=[.A2]*2") for row in rows[1:]],
    ),
}


@pytest.mark.parametrize("file", UNCOMPUTED)
def test_a_formula_without_a_value_is_never_missing_or_zero(study, file):
    [problem] = checked(UNCOMPUTED[file](), file, {"twice": {"type": "number"}}).problems
    assert all(words in problem for words in ("row 2", "row 3", "no stored value", "save it"))
    assert "formulas with no stored value" in Drafted(study, {file: UNCOMPUTED[file]()}).warnings


def test_a_formula_with_a_value_gives_it():
    assert read(with_xlsxwriter([0, 4]), "t.xlsx", {"twice": {"type": "number"}})["twice"].tolist() == [0, 4]


def test_a_total_that_is_a_formula_without_a_value(study):
    content = as_xlsx([HEADING, *PEOPLE, [None, None, "=SUM(C2:C11)", "=AVERAGE(D2:D11)"]])
    assert Drafted(study, {"t.xlsx": content}).frame()["age"].tolist() == AGES


def half_converted(day_first):
    """Stays of five days, typed into a spreadsheet that is set to the other order."""
    rows = [["id", "came", "left"]]
    for row, start in enumerate(datetime.date(2022, 1, 2) + datetime.timedelta(days=17 * step) for step in range(20)):
        days = (start, start + datetime.timedelta(days=5))
        typed = "%d/%m/%Y" if day_first else "%m/%d/%Y"
        rows.append(
            [
                row,
                *(day.replace(month=day.day, day=day.month) if day.day <= 12 else day.strftime(typed) for day in days),
            ]
        )
    return rows


@pytest.mark.parametrize(
    ("file", "save", "day_first"), [("t.xlsx", as_xlsx, True), ("t.xlsx", as_xlsx, False), ("t.csv", as_csv, True)]
)
def test_dates_that_a_spreadsheet_swapped(study, file, save, day_first):
    content = save(half_converted(day_first))
    problems = checked(content, file, {"came": {"type": "date"}, "left": {"type": "date"}}).problems
    assert len(problems) == 2 and all("'swapped'" in problem for problem in problems)
    drafted = Drafted(study, {file: content})
    assert set((drafted.frame()["left"] - drafted.frame()["came"]).dt.days) == {5} and "swapped" in drafted.warnings


def test_true_dates_beside_typed_ones_are_not_swapped_without_cause():
    content = as_xlsx(
        [["seen", "x"], [datetime.date(2022, 3, 20), 1], [datetime.date(2022, 3, 4), 1], ["15/04/2022", 1]]
    )
    for column in ({"type": "date"}, {"type": "date", "format": "%d/%m/%Y"}):
        assert read(content, "t.xlsx", {"seen": column})["seen"].dt.day.tolist() == [20, 4, 15]
    [problem] = checked(content, "t.xlsx", {"seen": {"type": "date", "swapped": True}}).problems
    assert "row 2" in problem and "cannot have been swapped" in problem


def test_a_duration_is_a_number_in_a_unit_of_time():
    content = as_xlsx([["slept", "x"], [datetime.time(6, 15), 1], [datetime.timedelta(hours=25.5), 1]])
    assert read(content, "t.xlsx", {"slept": {"type": "number", "unit": "h"}})["slept"].tolist() == [6.25, 25.5]


def far_down(rows):
    rows[-2].setAttribute("numberrowsrepeated", 90_000)
    rows[-1].insertBefore(table.TableCell(numbercolumnsrepeated=1000), rows[-1].firstChild)


STRAY = {
    "t.xlsx": lambda: as_xlsx([HEADING, *PEOPLE], lambda sheet: sheet.cell(90_000, 1000, "x")),
    "corner.xlsx": lambda: as_xlsx([HEADING, *PEOPLE], lambda sheet: sheet.cell(1_048_576, 16_384, 1)),
    "t.ods": lambda: as_ods([HEADING, *PEOPLE, [], ["x"]], far_down),
    "t.xls": lambda: as_xls([HEADING, *PEOPLE], lambda sheet: sheet.write(65_535, 255, "x")),
}
UNDER_A_CAP = """
import resource, sys
from pathlib import Path
from saved_files import checked

checked(Path("plain.xlsx").read_bytes(), "plain.xlsx")
in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 200_000_000,) * 2)
for file in sys.argv[1:]:
    found = checked(Path(file).read_bytes(), file)
    print(len(found.frame), len(found.problems), "under no heading" in found.warnings[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_stray_cell_far_from_the_data_takes_no_memory(tmp_path):
    for file, save in {**STRAY, "plain.xlsx": lambda: as_xlsx([HEADING, *PEOPLE])}.items():
        (tmp_path / file).write_bytes(save())
    ran = subprocess.run(
        [sys.executable, "-c", UNDER_A_CAP, *STRAY],
        cwd=tmp_path,
        env={"PYTHONPATH": f"{REPOSITORY}:{REPOSITORY / 'tests'}"},
        capture_output=True,
        text=True,
    )
    assert ran.stdout.splitlines() == ["10 0 True"] * len(STRAY), ran.stderr


def test_opendocument_cells_are_those_that_calamine_reads(tmp_path):
    cells = [
        "two  spaces",
        "two\nlines",
        1e-7,
        True,
        datetime.date(2020, 2, 29),
        datetime.datetime(2020, 1, 2, 3, 4, 5),
        None,
        7,
    ]
    pd.DataFrame([cells, cells]).to_excel(tmp_path / "t.ods", engine="odf", startrow=2, startcol=1)
    theirs = CalamineWorkbook.from_path(tmp_path / "t.ods").get_sheet_by_index(0).to_python(skip_empty_area=False)
    [sheet] = read_sheets((tmp_path / "t.ods").read_bytes(), "t.ods")
    ours = {(row, column): spell(cell) for row, own in sheet.rows.items() for column, cell in own.items()}
    expected = {(row, column): spell(cell) for row, own in enumerate(theirs, 1) for column, cell in enumerate(own, 1)}
    assert ours == {place: cell for place, cell in expected.items() if cell}
