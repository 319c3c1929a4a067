"""Exports that state a start and a rate in place of a column of times: Actiwatch's AWD, and Empatica's E4."""

import io
import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from studyreport.data.cells import Grid
from studyreport.data.date_text import read_dates
from studyreport.data.delimited import read_delimited
from studyreport.data.dictionary import TableSpec
from studyreport.data.number_text import read_numbers
from studyreport.errors import InputError

AWD_SUFFIX, AWD_HEADER_LINES = ".awd", 7
AWD_EPOCH_SECONDS = {"1": 15, "2": 30, "4": 60, "8": 120, "20": 300, "81": 2, "C1": 5, "C2": 10}
# A count, the value of a second sensor on some models, and M if the button was pressed.
AWD_LINE = r"^(?P<activity>[^\s,;M]*)[\s,;]*(?P<sensor>[^\s,;M]*)[\s,;]*(?P<marker>M?)$"
# Each file of an E4 session, with its columns after the time.
E4_COLUMNS = {
    "acc": ["x", "y", "z"],
    "bvp": ["bvp"],
    "eda": ["eda"],
    "hr": ["hr"],
    "temp": ["temp"],
    "ibi": ["interval"],
    "tags": [],
}


def read_awd(text: str, name: str) -> Grid:
    lines = [line.strip() for line in io.StringIO(text.rstrip("\x1a \r\n"), newline=None)]
    if len(lines) <= AWD_HEADER_LINES:
        raise InputError(
            f"{name} is too short for an AWD file, which has seven lines before its counts. Copy it again."
        )
    written = pd.Series([f"{lines[1]} {lines[2]}"], dtype="str")
    start = read_dates(written, None)[0].fillna(read_dates(written, "%d-%b-%y %H:%M")[0])[0]
    if pd.isna(start):
        raise InputError(f"{name}, lines 2 and 3: '{written[0]:.40}' is no start. Write it as 23-Jan-2020 and 13:58.")
    if (epoch := AWD_EPOCH_SECONDS.get(lines[3].upper())) is None:
        known = ", ".join(f"{code} for {seconds} s" for code, seconds in AWD_EPOCH_SECONDS.items())
        raise InputError(f"{name}, line 4: '{lines[3]:.20}' is no code for an epoch. The codes are {known}.")
    body = pa.array(lines[AWD_HEADER_LINES:], pa.string())
    parts = pc.extract_regex(body, AWD_LINE)
    # A line that does not parse stays whole, to be refused as a count.
    activity = pc.if_else(parts.is_valid(), parts.field("activity"), body)
    marker = pc.cast(pc.cast(pc.equal(parts.field("marker"), "M"), pa.int8()), pa.string())
    times = _times(start, np.arange(len(body)) * float(epoch))
    numbers = np.arange(len(body)) + AWD_HEADER_LINES + 1
    return Grid(
        name, ["time", "activity", "marker", "sensor"], [times, activity, marker, parts.field("sensor")], numbers
    )


def e4_signal(file: str) -> str | None:
    """Which of a session's files this is, also if it was renamed as in S05_ACC.csv."""
    words = re.split(r"[\W_]+", PurePosixPath(file).name.lower())
    return next((word for word in words if word in E4_COLUMNS), None) if "csv" in words else None


def read_e4(text: str, file: str, name: str) -> Grid:
    if (signal := e4_signal(file)) is None:
        raise InputError(f"{name} is none of an E4 session's files. Set 'member' to one, such as ACC.csv or IBI.csv.")
    header = ["time", *E4_COLUMNS[signal]]
    if not text.strip():
        # A session in which no beat was found, or no button pressed.
        return Grid(name, header, [pa.array([], pa.string())] * len(header), np.arange(0))
    if text.rstrip().endswith(","):
        text = re.sub(r"(?m),+(?=\r?$)", "", text)
    read = read_delimited(text, name, TableSpec.model_construct(columns={}, header_row="none", delimiter=","))
    width = {"tags": 1, "ibi": 2}.get(signal, len(header) - 1)
    if len(read.fields) != width or read.ragged:
        row = next(iter(read.ragged), 1)
        raise InputError(
            f"{name}, row {row}: an E4's {signal.upper()} file has {width} fields in each row. Export it again."
        )
    first = read.fields[0]
    if signal == "tags":
        return Grid(name, header, [_moments(first, name)], read.row_numbers)
    start = pd.Timestamp(_moments(first[:1], name)[0].as_py())
    if signal == "ibi":
        times = _times(start, read_numbers(first[1:], ".")[0])
        return Grid(name, header, [times, read.fields[1][1:]], read.row_numbers[1:])
    rate = read_numbers(first[1:2], ".")[0]
    if not (len(rate) and rate[0] > 0):
        raise InputError(f"{name}, row 2: an E4 file gives its rate in Hz here. Export it again.")
    numbers = read.row_numbers[2:]
    times = _times(start, np.arange(len(numbers)) / rate[0])
    return Grid(name, header, [times, *(field[2:] for field in read.fields)], numbers)


def _moments(cells: pa.Array, name: str) -> pa.Array:
    """Unix times; or dates, as some archives have put in their place."""
    seconds = read_numbers(cells, ".")[0]
    dates = read_dates(pd.Series(cells.to_pylist(), dtype="str"), None)[0]
    moments = pc.coalesce(_times(pd.Timestamp(0), np.where(seconds > 1e8, seconds, np.nan)), pa.array(dates))
    if moments.null_count:
        found = cells.filter(moments.is_null())[0].as_py()
        raise InputError(f"{name}: '{found:.40}' is not the Unix time that an E4 file has here. Export it again.")
    return moments


def _times(start: pd.Timestamp, seconds: np.ndarray) -> pa.Array:
    known = np.abs(seconds) < 1e11
    offsets = np.round(np.where(known, seconds, 0) * 1e6).astype("timedelta64[us]")
    return pa.array(start.to_datetime64().astype("datetime64[us]") + offsets, mask=~known)
