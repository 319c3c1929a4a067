"""Exports of devices, from `init --from` to their times and values."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from saved_files import Drafted, as_csv, checked
from studyreport.errors import InputError
from support import SHARED, needs_shared

# Four days across the end of a month in which day and month cannot be told apart by their size.
TIMES = pd.date_range("2021-03-02 09:00", periods=4 * 720, freq="2min")
COUNTS = np.round(100 + 90 * np.cos(2 * np.pi * (TIMES.hour + TIMES.minute / 60 - 15) / 24)).astype(int).to_numpy()


def awd(epoch="8"):
    lines = [f"{count} M" if row == 5 else f"{count}" for row, count in enumerate(COUNTS)]
    return "\r\n".join(["someone", "02-Mar-2021", "09:00", f" {epoch} ", "00", "V1", "X", *lines, ""])


def actiware(date="%d/%m/%Y", time="%H:%M:%S"):
    settings = [["Export"], [], *([f"Setting {number}:", number] for number in range(40)), []]
    markers = [["Line", "Date", "Time", "Marker", None], [], [1, "02/03/2021", "21:00:00", "Marker!", None], []]
    rows = [
        [row, f"{at:{date}}", f"{at:{time}}", count, "NaN", None]
        for row, (at, count) in enumerate(zip(TIMES, COUNTS, strict=True))
    ]
    return as_csv([*settings, *markers, ["Line", "Date", "Time", "Activity", "Marker", None], [], *rows])


@pytest.mark.parametrize(
    "files",
    [
        {"a.AWD": awd()},
        {"a.csv.gz": gzip.compress(actiware())},
        {"a.csv": actiware("%m/%d/%Y", "%I:%M:%S %p")},
        {"a.csv": actiware("%d.%m.%y", "%H:%M")},
    ],
)
def test_actigraphy(study, files):
    frame = Drafted(study, files).frame().rename(columns={"Date": "time", "Activity": "activity"})
    assert frame["time"].tolist() == TIMES.tolist() and frame["activity"].tolist() == COUNTS.tolist()
    assert set(frame["id"]) == {"a"}


def test_actigraphy_reaches_a_table_of_rhythms(study):
    Drafted(study, {"watch/a.awd": awd(), "watch/b.AWD": awd()})
    amplitude = study.report()["table_one/amplitude_mean"]
    assert amplitude["n"] == 2 and amplitude["details"]["overall"]["mean"] == pytest.approx(90, abs=0.5)


def test_an_unknown_epoch_or_a_bad_count_is_named():
    with pytest.raises(InputError, match="line 4: '3' is no code"):
        checked(awd("3"), "a.awd", {"activity": {"type": "number"}})
    assert (
        "row 13 ('x')"
        in checked(awd().replace(f"{COUNTS[5]} M", "x"), "a.awd", {"activity": {"type": "number"}}).problems[0]
    )


SESSION = {
    "ACC.csv": "1600000000.0, 1600000000.0, 1600000000.0\n32.0, 32.0, 32.0\n1,2,64\n3,4,63\n",
    "EDA.csv": "1600000000.000000\n4.000000\n0.5\n0.75\n1.0\n",
    "HR.csv": "1600000010.000000\n1.000000\n60.00\n62.00\n",
    "IBI.csv": "1600000000.000000, IBI\n2.5,0.75\n4.0,0.8125\n",
    "tags.csv": "",
    "info.txt": "About these files",
}


def zipped(files, folder=""):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(folder + name, text)
    return stream.getvalue()


@pytest.mark.parametrize(
    "files",
    [
        {"a.zip": zipped(SESSION), "b.zip": zipped(SESSION | {"tags.csv": "1600000003\n"}, "b/")},
        {
            f"{who}/{name}": text
            for who in "ab"
            for name, text in (SESSION | ({"tags.csv": "1600000003\n"} if who == "b" else {})).items()
        },
    ],
)
def test_empatica(study, files):
    drafted = Drafted(study, files)

    def seconds(table):
        return (drafted.frame(table)["time"] - pd.Timestamp("2020-09-13 12:26:40")).dt.total_seconds().tolist()

    assert seconds("acc") == [0, 1 / 32] * 2 and seconds("eda") == [0, 0.25, 0.5] * 2 and seconds("hr") == [10, 11] * 2
    assert seconds("ibi") == [2.5, 4] * 2 and seconds("tags") == [3]
    assert drafted.frame("acc")["z"].tolist() == [64, 63] * 2 and drafted.frame("ibi")["interval"][1] == 0.8125
    assert study.derived("eda_means").frame["eda"].tolist() == [0.75, 0.75]


BEATS = np.resize([800, 820, 780, 810], 60)


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, BEATS)),
        "\n".join(map(str, BEATS / 1000)),
        "\n".join(map(str, BEATS / 1000)).replace(".", ","),
        "RR (ms)\n" + "\n".join(map(str, BEATS)),
        "\n".join(f"{time:8.3f}  {beat:.3f}" for time, beat in zip(np.cumsum(BEATS) / 1000, BEATS / 1000, strict=True)),
    ],
)
def test_a_list_of_heartbeats(study, text):
    frame = Drafted(study, {"a_rr.txt": text, "b_rr.txt": text}).frame()
    assert frame["id"].tolist() == ["a"] * 60 + ["b"] * 60
    assert study.derived("recordings_hrv/summary").frame["sdnn_mean"][1] == pytest.approx(BEATS.std(ddof=1))


COLUMNS = "{id: {type: id}, time: {type: datetime}, counts: {type: number}}"
PLAN = "derive: {r: {kind: rest_activity, data: t, time: time, counts: counts, epoch: 120}}"


@pytest.mark.parametrize("key", ["", "key: [id, time]"])
def test_an_exactly_repeated_row_costs_no_participant(study, key):
    frame = pd.DataFrame({"time": TIMES, "counts": COUNTS})
    twice = pd.concat([frame[:100], frame[99:]])
    other = pd.concat([frame[:100], frame[99:100].assign(counts=0), frame[100:]])
    study.write(
        dictionary=f"tables:\n  t:\n    files: '{{id}}.csv'\n    {key}\n    columns: {COLUMNS}",
        plan=PLAN,
        data={"a.csv": frame, "b.csv": twice, "c.csv": other},
    )
    summary = study.derived("r/summary").frame.set_index("id")
    assert list(summary.index) == ["a", "b"] and summary.loc["a"].equals(summary.loc["b"])


def test_the_hour_that_the_clocks_repeat_is_no_repeated_row(study):
    times = pd.date_range("2021-10-29", periods=5 * 720, freq="2min", tz="Europe/Oslo").tz_localize(None)
    frame = pd.DataFrame({"time": times, "counts": 1 + times.hour})
    study.write(
        dictionary=f"tables: {{t: {{files: '{{id}}.csv', columns: {COLUMNS}}}}}",
        plan=PLAN.replace("120", "120, times_are: local, time_zone: Europe/Oslo"),
        data={"a.csv": frame, "b.csv": pd.concat([frame[:1510], frame[1509:]])},
    )
    assert study.derived("r").frame.groupby("id")["worn_hours"].max().tolist() == [25, 25]


@needs_shared
@pytest.mark.parametrize(
    ("file", "start", "epochs", "total"),
    [
        ("actiware.csv.gz", "2015-07-04 09:45", 20_160, 3_780_329),
        ("example_01.AWD", "1918-01-23 13:58", 18_401, 2_596_555),
    ],
)
def test_real_actiwatch_exports(study, file, start, epochs, total):
    frame = Drafted(study, {file: (SHARED / "data/actiwatch" / file).read_bytes()}).frame()
    frame = frame.rename(columns={"Date": "time", "Activity": "activity"})
    assert (frame["time"][0], len(frame), frame["activity"].sum()) == (pd.Timestamp(start), epochs, total)
