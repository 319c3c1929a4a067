"""Dates as people write them. A column that reads two ways is refused, not guessed."""

from datetime import date

import pandas as pd

TIMES = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%B %d, %Y", "%Y/%m/%d", "%Y.%m.%d")
DAY_FIRST = ("%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y")
MONTH_FIRST = ("%m/%d/%Y", "%m.%d.%Y", "%m-%d-%Y")
ISO = r"\d{4}-\d\d?-\d\d?([T ]\d.*)?|\d{8}"
ZONED = r"\d:\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$"
# Plans and appointments may lie a little ahead; a two-digit year beyond that is likelier to be a birth.
MOST_YEARS_AHEAD = 3
PROBED_ROWS = 20_000
TIME_OF_DAY = r"^(?:1899-12-3[01][T ])?(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([AaPp])\.?[Mm]\.?)?$"


def read_dates(text: pd.Series, stated_format: str | None) -> tuple[pd.Series, pd.Series]:
    """The values, NaT where a cell is no date, and a mask of the cells that need a format stated.

    Times with an offset become UTC; in a column that mixes them with local times, the local ones need a format.
    """
    if len(text) > PROBED_ROWS and text[:PROBED_ROWS].nunique() < PROBED_ROWS / 2:
        codes, distinct = pd.factorize(text, use_na_sentinel=False)
        values, unsettled = _read_dates(pd.Series(distinct), stated_format)
        return values.take(codes).set_axis(text.index), unsettled.take(codes).set_axis(text.index)
    return _read_dates(text, stated_format)


def _read_dates(text: pd.Series, stated_format: str | None) -> tuple[pd.Series, pd.Series]:
    if stated_format:
        # pandas takes these two words for the moment of reading, whatever the format.
        values = _parse(text.mask(text.isin(["today", "now"])), stated_format)
        if not stated_format.startswith(("%Y", "%y")) and (values.isna() & text.notna()).any():
            # A workbook's true dates, beside those that were typed as text.
            values = values.fillna(_parse(text.where(is_iso(text) & ~text.str.contains(ZONED)), "ISO8601"))
        return values, pd.Series(False, index=text.index)
    values = _parse(text.where(text.str.fullmatch(ISO)), "ISO8601")
    zoned = text.str.contains(ZONED).astype(bool)
    unsettled = values.notna() & ~zoned & zoned.any()
    if (values.notna() | text.isna()).all():
        return values, unsettled
    values = values.fillna(_first_match(text, NAMED_MONTHS))
    day_first, month_first = _first_match(text, DAY_FIRST), _first_match(text, MONTH_FIRST)
    proves_day_first = (day_first.notna() & month_first.isna()).any()
    proves_month_first = (month_first.notna() & day_first.isna()).any()
    if proves_day_first != proves_month_first:
        return values.fillna(day_first if proves_day_first else month_first), unsettled
    differ = (day_first.notna() | month_first.notna()) & (day_first != month_first)
    return values.fillna(day_first.where(~differ)), unsettled | differ


def is_iso(text: pd.Series) -> pd.Series:
    return text.str.match(r"\d{4}-\d\d-\d\d").astype(bool)


def in_century(values: pd.Series, latest_year: int) -> pd.Series:
    """Dates with two-digit years, each in the last year up to `latest_year` that ends in those digits."""
    centuries = (latest_year - values.dt.year) // 100
    moved = values.copy()
    for count in centuries.dropna().unique():
        moved[centuries == count] = values[centuries == count] + pd.DateOffset(years=100 * int(count))
    return moved


def century_in_doubt(values: pd.Series) -> pd.Series:
    """%y reads 69 to 99 as the 1900s and the rest as the 2000s, and so puts a birth in 1955 in the future."""
    years, now = values.dt.year, date.today().year
    return (years > now) & ((years > now + MOST_YEARS_AHEAD).any() or (years < 2000).any())


def swappable(text: pd.Series) -> int:
    """The number of true dates in which day and month differ, if all could have changed places; else 0."""
    parts = text[is_iso(text)].str.extract(r"^\d{4}-(\d\d)-(\d\d)").astype(int).drop_duplicates()
    return int((parts[0] != parts[1]).sum()) if (parts[1] <= 12).all() else 0


def left_as_text(text: pd.Series) -> bool:
    """Whether there are dates in text, and all are those that a spreadsheet of the other order could not convert."""
    parts = text.str.extract(r"^(\d\d?)[/.-](\d\d?)[/.-]\d\d").dropna().astype(int)
    return len(parts) > 0 and bool((parts[0] > 12).all() or (parts[1] > 12).all())


def swap_back(text: pd.Series) -> pd.Series:
    return text.str.replace(r"^(\d{4})-(\d\d)-(\d\d)", r"\1-\3-\2", regex=True)


def read_times(text: pd.Series) -> pd.Series:
    """Times of day as the time since midnight; NaT where a cell is none."""
    codes, distinct = pd.factorize(text.fillna(""))
    parts = pd.Series(distinct, dtype="str").str.extract(TIME_OF_DAY)
    hours, minutes = parts[0].astype(float), parts[1].astype(float)
    seconds, half = parts[2].str.replace(",", ".").astype(float).fillna(0), parts[3].str.lower()
    valid = (minutes < 60) & (seconds < 60) & hours.between(1, 12).where(half.notna(), hours < 24)
    hours = hours.where(half.isna(), hours % 12 + 12 * (half == "p"))
    since = pd.to_timedelta(((hours * 3600 + minutes * 60 + seconds) * 1e6).round().where(valid), unit="us")
    return pd.Series(since.to_numpy("timedelta64[us]")[codes], index=text.index)


def _parse(text: pd.Series, form: str) -> pd.Series:
    return pd.to_datetime(text, format=form, errors="coerce", utc=True).dt.tz_localize(None).astype("datetime64[us]")


def _first_match(text: pd.Series, forms: tuple[str, ...]) -> pd.Series:
    # %Y would read a two-digit year as a year of the first century.
    text = text.where(text.str.contains(r"\d{4}"))
    values = pd.Series(pd.NaT, index=text.index, dtype="datetime64[us]")
    for time in TIMES if text.str.contains(":").any() else TIMES[:1]:
        for form in forms:
            values = values.fillna(_parse(text, form + time))
    return values
