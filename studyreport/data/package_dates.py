"""Dates in SPSS, Stata and SAS files: numbers that only their display format marks as dates."""

import re
from typing import Literal

import numpy as np
import pyarrow as pa

Kind = Literal["date", "datetime", "time"]
DAY = 86_400
SAS_FORMATS: dict[Kind, str] = {
    "datetime": r"DATETIME|DATEAMPM|MDYAMPM|[BE]8601(D[TNXZ]|LX)|IS8601D[TNZ]|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM\w*"
    r"|EURDFDT",
    "time": r"TIME|HHMM|TOD|TIMEAMPM|MMSS|[BE]8601(T[MXZ]|LZ)|IS8601(T[MZ]|LZ)|NLTIM\w*",
    "date": r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|WEEKDAT[EX]|WORDDAT[EX]|[BE]8601DA|IS8601DA"
    r"|MONYY|YYMON|JULIAN|NLDATE\w*|EURDF(DD|DE|MY|WDX|WKX)|MINGUO|NENGO",
}
SPSS_FORMATS: dict[Kind, str] = {
    "datetime": r"DATETIME|YMDHMS",
    "time": r"[DM]?TIME",
    "date": r"[AEJS]?DATE|QYR|MOYR|WKYR",
}
STATA_FORMAT = re.compile(r"%-?(?:t([cCdwmqh])|d)(.*)")
STATA_MONTHS = {"m": 1, "q": 3, "h": 6}
SAS_ORIGIN, SPSS_ORIGIN = np.datetime64("1960-01-01", "us"), np.datetime64("1582-10-14", "us")
# Seconds. Far past the year 9999, and far within what a count of microseconds can hold.
FARTHEST = 5e12


def date_kind(display_format: str | None, suffix: str) -> Kind | None:
    if suffix == ".dta":
        if not (match := STATA_FORMAT.fullmatch(display_format or "")):
            return None
        if match[1] not in ("c", "C"):
            return "date"
        return "time" if re.fullmatch(r"[Hh]+:MM(:SS(\.s+)?)?(_?[aA]\.?[mM]\.?)?", match[2]) else "datetime"
    formats = SPSS_FORMATS if suffix in (".sav", ".zsav", ".por") else SAS_FORMATS
    name = (display_format or "").upper()
    return next((kind for kind, names in formats.items() if re.fullmatch(rf"({names})\d*(\.\d*)?", name)), None)


def dates_as_text(numbers: np.ndarray, display_format: str, suffix: str) -> pa.Array:
    """ISO text. A week, month or quarter is its first day. What is no date keeps a spelling that says so."""
    kind, is_spss = date_kind(display_format, suffix), suffix in (".sav", ".zsav", ".por")
    if suffix == ".dta":
        seconds = _stata_seconds(numbers, display_format)
    else:
        seconds = numbers * DAY if kind == "date" and not is_spss else numbers
    known = np.abs(seconds) < FARTHEST
    whole = np.floor(np.where(known, seconds, 0))
    micro = whole.astype(np.int64) * 10**6 + np.round((np.where(known, seconds, 0) - whole) * 1e6).astype(np.int64)
    moments = (SPSS_ORIGIN if is_spss else SAS_ORIGIN) + micro.astype("timedelta64[us]")
    text = np.char.replace(np.datetime_as_string(moments, "D" if kind == "date" else "us"), ".000000", "").tolist()
    if kind == "time":
        # A time of 26 hours is a duration. Stata's times alone stand on some day.
        hours = micro // (3600 * 10**6)
        hours = hours % 24 if suffix == ".dta" else np.where(hours < 0, hours % 24, hours)
        text = [f"{hour:02d}{cell.partition('T')[2][2:]}" for hour, cell in zip(hours.tolist(), text, strict=True)]
    for row in np.flatnonzero(~known):
        text[row] = None if np.isnan(numbers[row]) else f"{numbers[row]:g} as {display_format}"
    return pa.array(text, pa.string())


def _stata_seconds(numbers: np.ndarray, display_format: str) -> np.ndarray:
    match = STATA_FORMAT.fullmatch(display_format)
    unit = (match and match[1]) or "d"
    if unit in "cCd":
        return numbers * DAY if unit == "d" else numbers / 1000
    usable = np.abs(numbers) < 1e6
    count = np.floor(np.where(usable, numbers, 0)).astype(np.int64)
    # Stata's years all have 52 weeks, the first of which begins on 1 January.
    months, days = (count // 52 * 12, count % 52 * 7) if unit == "w" else (count * STATA_MONTHS[unit], 0)
    first_days = (np.datetime64("1960-01") + months.astype("timedelta64[M]")).astype("datetime64[D]")
    return np.where(usable, ((first_days - np.datetime64("1960-01-01")).astype(float) + days) * DAY, numbers * np.inf)
