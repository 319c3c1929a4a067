import datetime
import gzip
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

DICTIONARY = """
    tables:
      t:
        file: {file}
        columns:
          id: {{type: id}}
          sex: {{type: category, levels: {levels}}}
          weight: {{type: number}}
          seen: {{type: date}}
"""
FRAME = pd.DataFrame(
    {
        "id": ["007", "7", "1234567890123"],
        "sex": [1.0, 2.0, None],
        "weight": [1.234, None, 80.0],
        "seen": [datetime.date(2020, 4, 3), datetime.date(2021, 1, 2), datetime.date(2019, 12, 25)],
    }
)


def write_xls(path):
    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([list(FRAME), *FRAME.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            if not pd.isna(cell):
                sheet.write(row, column, cell, *[dates] * isinstance(cell, datetime.date))
    book.save(path)


WRITERS = {
    "t.xlsx": lambda path: FRAME.to_excel(path, index=False, startrow=2, engine="openpyxl"),
    "t.ods": lambda path: FRAME.to_excel(path, index=False, engine="odf"),
    "t.xls": write_xls,
    "t.tsv.gz": lambda path: FRAME.to_csv(path, index=False, sep="\t"),
    "t.parquet": FRAME.to_parquet,
    "t.sav": lambda path: pyreadstat.write_sav(FRAME, path),
    "t.dta": lambda path: pyreadstat.write_dta(FRAME, path),
    "t.xpt": lambda path: pyreadstat.write_xport(FRAME, path),
}


def read(study, file, write, levels="[1, 2]"):
    study.write(
        dictionary=DICTIONARY.format(file=file, levels=levels),
        plan="derive: {all: {kind: filter, data: t, where: true}}",
    )
    study.data.mkdir(parents=True, exist_ok=True)
    write(study.data / file)
    return study.derived("all").frame


def workbook(*sheets):
    def write(path):
        book = openpyxl.Workbook()
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        book.save(path)

    return write


@pytest.mark.parametrize("file", WRITERS)
def test_every_format_reads_as_the_csv(study, file):
    expected = read(study, "t.csv", lambda path: FRAME.to_csv(path, index=False))
    assert expected["id"].tolist() == FRAME["id"].tolist()
    pd.testing.assert_frame_equal(read(study, file, WRITERS[file]), expected)


def test_a_packages_missing_codes_are_missing_and_its_labels_can_be_levels(study):
    def write(path):
        labels, missing = {"sex": {1: "Female", 2: "Male"}}, {"weight": [80]}
        pyreadstat.write_sav(FRAME, path, variable_value_labels=labels, missing_ranges=missing)

    frame = read(study, "t.sav", write, "[female, male]")
    assert frame["sex"][:2].tolist() == ["female", "male"]
    assert frame["weight"].isna().tolist() == [False, True, True]


def test_a_workbooks_true_numbers_keep_their_value_beside_typed_decimal_commas(study):
    frame = read(study, "t.xlsx", workbook([list(FRAME), [1234567890123, 1, 1.234], [2, 1, "2,5"]]))
    assert frame["weight"].tolist() == [1.234, 2.5]
    assert frame["id"].tolist() == ["1234567890123", "2"]


def test_the_sheet_is_found_by_its_columns_unless_two_fit(study):
    rows = [list(FRAME), ["a", 1, 2]]
    assert len(read(study, "t.xlsx", workbook([["Notes"]], rows))) == 1
    workbook(rows, rows)(study.data / "t.xlsx")
    assert "'sheet'" in study.error()


def test_a_formulas_error_is_reported(study):
    read(study, "t.xlsx", workbook([list(FRAME), ["a", 1, "#DIV/0!"]]))
    assert "formula's error" in study.run("freeze").err


def test_limits_refuse_clearly(study, monkeypatch):
    read(study, "t.xlsx", WRITERS["t.xlsx"])
    with zipfile.ZipFile(study.data / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    monkeypatch.setattr("studyreport.data.workbooks.MOST_EXPANDED_BYTES", 10_000)
    assert "expands to 20,000 bytes" in study.error()
    monkeypatch.setattr("studyreport.data.decoding.MOST_FILE_BYTES", 10_000)
    study.write(dictionary=DICTIONARY.format(file="t.gz", levels="[1]"), data={"t.gz": gzip.compress(b"0" * 20_000)})
    assert "expands past the limit" in study.error()
    assert "limit of 20,000" in study.write(data={"t.gz": "id" + ",x" * 20_000}).error()


@pytest.mark.parametrize("file", ["t.xlsx", "t.ods", "t.xls", "t.parquet", "t.sav", "t.dta", "t.tsv.gz"])
def test_a_truncated_file_is_bad_input(study, file):
    read(study, file, WRITERS[file])
    (study.data / file).write_bytes((study.data / file).read_bytes()[:100])
    assert file in study.error()


def test_a_file_outside_the_workspace_needs_permission(study, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("STUDYREPORT_ALLOW_OUTSIDE", "")
    outside = tmp_path_factory.mktemp("elsewhere") / "t.csv"
    FRAME.to_csv(outside, index=False)
    study.write(dictionary=DICTIONARY.format(file=outside, levels="[1, 2]"), plan="title: T")
    assert "--allow-outside" in study.error()
    assert study.run("freeze", "--allow-outside").status == 0
