"""Numbers, dates and text as statistics packages, Parquet and text files store them."""

import datetime
import decimal
import errno
import io
import subprocess

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet

from saved_files import Drafted, checked, read
from studyreport.data import readers
from studyreport.data.short_floats import cut_in_transport, cut_to, shortest_decimals
from support import needs_r

TYPED = [5.2, 5.7, 6.4, 99.9, 0.003, 7.0]
X = {"x": {"type": "number"}}


def as_parquet(**columns):
    parquet.write_table(pa.table(columns), stream := io.BytesIO())
    return stream.getvalue()


def as_package(tmp_path, suffix, frame, **options):
    writer = {"zsav": "sav", "xpt": "xport"}.get(suffix, suffix)
    getattr(pyreadstat, f"write_{writer}")(
        frame, tmp_path / "t", **options, **{"compress": True} if suffix == "zsav" else {}
    )
    return (tmp_path / "t").read_bytes()


@pytest.mark.parametrize("suffix", ["dta", "parquet", "sav", "zsav", "xpt", "widened.parquet"])
def test_a_4_byte_float_means_its_shortest_decimal(tmp_path, suffix):
    frame = pd.DataFrame({"x": np.array([*TYPED, np.nan], np.float32)})
    if suffix == "dta":
        frame.to_stata(tmp_path / "t", write_index=False)
        content = (tmp_path / "t").read_bytes()
    elif "parquet" in suffix:
        content = as_parquet(x=frame["x"].astype(float if "widened" in suffix else np.float32))
    else:
        content = as_package(tmp_path, suffix, frame.astype(float))
    values = read(content, f"t.{suffix}", {"x": {"type": "number", "min": 0.003, "missing": [99.9]}})["x"]
    np.testing.assert_array_equal(values, [5.2, 5.7, 6.4, np.nan, 0.003, 7, np.nan])


def test_shortest_decimals_are_those_that_numpy_prints():
    random = np.random.default_rng(5)
    values = (random.normal(size=5000) * 10.0 ** random.integers(-8, 6, 5000)).astype(np.float32)
    assert shortest_decimals(values).tolist() == [float(str(value)) for value in values]


@pytest.mark.parametrize("cut", [cut_to(4), cut_to(6), cut_in_transport(4), cut_in_transport(5)])
def test_a_number_that_sas_cut_short_means_its_decimal(cut):
    values = np.random.default_rng(6).integers(-9999, 9999, 1000) / 100
    assert (cut(values) != values).any()
    np.testing.assert_array_equal(shortest_decimals(cut(values), cut), values)


def test_a_transport_file_with_a_length_of_four(tmp_path):
    whole = as_package(tmp_path, "xpt", pd.DataFrame({"x": TYPED}), file_format_version=5)
    name = whole.index(b"NAMESTR") + 60
    start = whole.index(b"OBS     HEADER") + 60
    rows = b"".join(whole[start + 8 * row :][:4] for row in range(len(TYPED)))
    short = whole[: name + 4] + b"\0\4" + whole[name + 6 : start] + rows.ljust(80)
    assert read(short, "t.xpt", X)["x"].tolist() == TYPED


@pytest.mark.parametrize("values", [[97 / 128, 100.0078125, 0.5], [1644829952.0, 0.25], [1 / 3, 5.7]])
def test_doubles_that_were_never_floats_stay(values):
    assert read(as_parquet(x=values), "t.parquet", X)["x"].tolist() == values


@pytest.mark.parametrize("storage", [pa.string(), pa.large_string(), pa.dictionary(pa.int32(), pa.string())])
def test_text_in_parquet_needs_the_same_proof_as_in_csv(storage):
    content = as_parquet(x=pa.array(["1,234", " 12"], storage))
    assert "'decimal'" in checked(content, "t.parquet", X).problems[0]
    assert read(content, "t.parquet", X, decimal=",")["x"].tolist() == [1.234, 12]


def test_a_duration_in_parquet_is_in_the_declared_unit(study):
    content = as_parquet(x=[datetime.timedelta(hours=25.5), None])
    assert read(content, "t.parquet", {"x": {"type": "number", "unit": "h"}})["x"][0] == 25.5
    assert "unit: h" in Drafted(study, {"t.parquet": content}).warnings


def test_a_column_of_lists_in_parquet_is_no_obstacle(study):
    content = as_parquet(lists=[[1], [2, 3], None], x=[1.5, 2.5, 4.0])
    assert read(content, "t.parquet", X)["x"].tolist() == [1.5, 2.5, 4]
    assert Drafted(study, {"t.parquet": content}).frame()["x"].tolist() == [1.5, 2.5, 4]


def test_parquets_decimals_keep_their_value_beside_decimal_commas():
    content = as_parquet(x=[decimal.Decimal("1.234")], y=["2,5"])
    assert read(content, "t.parquet", X | {"y": X["x"]}).iloc[0].tolist() == [1.234, 2.5]


DAY = (datetime.date(2021, 7, 1) - datetime.date(1960, 1, 1)).days
SPSS_DAY = (datetime.date(2021, 7, 1) - datetime.date(1582, 10, 14)).days * 86_400
FORMATS = {
    "dta": {
        "%td": DAY,
        "%tdDD/NN/CCYY": DAY,
        "%-tdMon_dd,_CCYY": DAY,
        "%dN/D/Y": DAY,
        "%tm": 738,
        "%tq": 246,
        "%th": 123,
        "%tcDDmonCCYY_HH:MM": DAY * 86_400_000,
    },
    "xpt": {"DATE9.": DAY, "WORDDATE18.": DAY, "MONYY7.": DAY, "E8601DA10.": DAY, "DTDATE9.": DAY * 86_400},
    "sav": dict.fromkeys(("EDATE10", "MOYR8", "QYR8", "WKYR10", "DATETIME20"), SPSS_DAY),
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_number_with_a_dates_format_is_a_date(study, suffix):
    formats = {f"c{position}": shown for position, shown in enumerate(FORMATS[suffix])}
    frame = pd.DataFrame({name: [np.nan, FORMATS[suffix][shown]] for name, shown in formats.items()})
    content = as_package(study.root, suffix, frame, variable_format=formats)
    dates = Drafted(study, {f"t.{suffix}": content}).frame()
    assert dates.iloc[1].tolist() == [pd.Timestamp(2021, 7, 1)] * len(formats) and dates.iloc[0].isna().all()
    assert read(content, f"t.{suffix}", {"c1": {"type": "number"}})["c1"][1] == frame["c1"][1]


@pytest.mark.parametrize(
    ("suffix", "shown", "number"),
    [("dta", "%td", 4e6), ("dta", "%tc", 1e300), ("xpt", "DATE9.", -9e6), ("sav", "DATE11", 4e11)],
)
def test_a_date_beyond_the_calendar_is_named(study, suffix, shown, number):
    frame = pd.DataFrame({"seen": [SPSS_DAY if suffix == "sav" else DAY, number]})
    Drafted(study, {f"t.{suffix}": as_package(study.root, suffix, frame, variable_format={"seen": shown})})
    assert all(words in study.error() for words in ("column 'seen', row 2", "years 1 to 9999"))


@pytest.mark.parametrize("storage", [pa.date32(), pa.timestamp("s")])
def test_a_date_beyond_the_calendar_in_parquet(storage):
    numbers = pa.array([0, 4_000_000], pa.int32()) if storage == pa.date32() else pa.array([0, 86_400 * 4_000_000])
    [problem] = checked(as_parquet(x=numbers.cast(storage)), "t.parquet", {"x": {"type": "date"}}).problems
    assert "row 2" in problem and "9999" in problem


@pytest.mark.parametrize("suffix", ["por", "zsav"])
def test_spss_portable_and_compressed_files(study, suffix):
    frame = pd.DataFrame({"ID": ["a", "b"], "X": [1.5, None], "SEEN": [datetime.date(2020, 2, 29)] * 2})
    found = Drafted(study, {f"t.{suffix}": as_package(study.root, suffix, frame)}).frame()
    assert found["ID"].tolist() == ["a", "b"] and found["X"][0] == 1.5 and found["SEEN"][1] == pd.Timestamp(2020, 2, 29)


@needs_r
def test_a_sas7bdat_file(study):
    script = "haven::write_sas(data.frame(id = c('a', 'b'), x = c(5.7, NA), seen = as.Date('2020-02-29')), 'made')"
    if subprocess.run(["Rscript", "-e", script], cwd=study.root, capture_output=True).returncode:
        pytest.skip("R's haven cannot write a SAS file")
    found = Drafted(study, {"t.sas7bdat": (study.root / "made").read_bytes()}).frame()
    assert found["id"].tolist() == ["a", "b"] and found["x"][0] == 5.7 and found["seen"][1] == pd.Timestamp(2020, 2, 29)


@pytest.mark.parametrize(("suffix", "shown", "hour"), [("sav", "TIME8", 3600), ("dta", "%tcHH:MM", 3_600_000)])
def test_a_packages_time_is_a_number_in_the_declared_unit(tmp_path, suffix, shown, hour):
    content = as_package(tmp_path, suffix, pd.DataFrame({"x": [26.5 * hour, -hour]}), variable_format={"x": shown})
    assert read(content, f"t.{suffix}", {"x": {"type": "number", "unit": "h"}})["x"].tolist() == [26.5, -1]


def cells(*texts, **column):
    return checked("row,x\n" + "".join(f'{row},"{text}"\n' for row, text in enumerate(texts)), columns={"x": column})


def test_a_two_digit_year_in_the_future_needs_its_century():
    [problem] = cells("03/04/21", "03/04/66", type="date", format="%d/%m/%y").problems
    assert "row 3" in problem and "'latest_year'" in problem
    found = cells("03/04/21", "03/04/66", "03/04/10", type="date", format="%d/%m/%y", latest_year=2010)
    assert found.frame["x"].dt.year.tolist() == [1921, 1966, 2010]


@pytest.mark.parametrize("word", ["today", "now", "Today"])
@pytest.mark.parametrize("stated", [None, "%d/%m/%Y", "%Y-%m-%d"])
def test_today_is_no_date(word, stated):
    assert "not a datetime" in cells(word, type="datetime", format=stated).problems[0]


def test_a_date_and_a_time_in_two_columns():
    column = {"at": {"type": "datetime", "source": "date", "time_source": "time"}}
    content = "date,time\n2020-01-02,00:05\n2020-01-02,12:05:30 AM\n2020-01-02,2:05:30.5 pm\n2020-01-02,\n"
    since = read(content, columns=column)["at"] - pd.Timestamp(2020, 1, 2)
    np.testing.assert_array_equal(since.dt.total_seconds(), [300, 330, 50_730.5, np.nan])
    assert "row 6 ('2020-01-02', '25:00')" in checked(content + "2020-01-02,25:00\n", columns=column).problems[0]


def test_a_number_may_carry_its_columns_unit():
    assert cells("63%", "7.5 %", "１２", type="number", unit="%").frame["x"].tolist() == [63, 7.5, 12]
    assert cells("-$1,200.50", "$3", type="number", unit="$").frame["x"].tolist() == [-1200.5, 3]
    assert cells("21", "15", type="number", unit="1").frame["x"].tolist() == [21, 15]
    assert "'unit'" in cells("63%", type="number").problems[0]
    assert "row 3 ('5 lb')" in cells("70 kg", "5 lb", type="number", unit="kg").problems[0]


def test_read_as_gives_a_cell_another_meaning():
    assert cells("<5", "8", "", type="number", read_as={"<5": 2.5, "": 0}).frame["x"].tolist() == [2.5, 8, 0]


def test_a_level_matches_in_full_width_but_genotypes_do_not_merge():
    assert cells("Ｍａｌｅ", "male", type="category", levels=["Male"]).frame["x"].tolist() == ["Male"] * 2
    assert "row 3 ('Aa')" in cells("AA", "Aa", type="category", levels=["AA"]).problems[0]
    assert cells("AA", "aa", type="category", levels=["AA"], read_as={"aa": "AA"}).problems == []
    assert "'250.1' and '250.10'" in cells("250.1", "250.10", type="category", levels=["250.1"]).warnings[0]


@pytest.mark.parametrize("mark", [b"", b"\xef\xbb\xbf"])
def test_a_stray_byte_garbles_nothing_else(mark):
    found = checked(
        mark + "town,x\nMalmö,1\nŁódź,".encode() + b"caf\xe9\n",
        columns={"town": {"type": "text"}, "x": {"type": "text"}},
    )
    assert found.frame.iloc[1].tolist() == ["Łódź", "café"] and "line 3: byte 0xe9" in found.warnings[0]


def test_a_windows_file_is_not_taken_for_damaged_utf_8():
    assert (
        read("x,y\n“Gruß“ für É\u00a0ö,1\n".encode("cp1252"), columns={"x": {"type": "text"}})["x"][0]
        == "“Gruß“ für É\u00a0ö"
    )


@pytest.mark.parametrize(
    "fault",
    [MemoryError(), OSError(errno.ENOSPC, "full"), PermissionError(errno.EACCES, "no"), pa.ArrowMemoryError("x")],
)
def test_a_fault_of_the_machine_is_not_blamed_on_the_file(monkeypatch, fault):
    def fail(*_):
        raise fault

    monkeypatch.setattr(readers, "read_parquet", fail)
    with pytest.raises(OSError):
        checked(b"", "t.parquet")
