"""Guesses how a column's dates are written."""

import re
from datetime import date, datetime

import pandas as pd
import pyarrow as pa

from studyreport.data.date_text import TIMES, century_in_doubt, read_dates, read_times
from studyreport.data.validate import FEWEST_SWAPPED, swapped_columns
from studyreport.starter.findings import Guess, Surveyed, left_out

SHORT_NAMED = ("%d-%b-%y", "%d %b %y", "%d%b%y", "%d/%b/%y", "%d %B %y", "%b %d, %y")
SHORT_DAY_FIRST, SHORT_MONTH_FIRST = ("%d/%m/%y", "%d.%m.%y", "%d-%m-%y"), ("%m/%d/%y", "%m.%d.%y", "%m-%d-%y")
SHORT_FORMS = SHORT_NAMED + SHORT_DAY_FIRST + SHORT_MONTH_FIRST
DATE_LIKE = re.compile(r"\d+[-/. ]\d+[-/. ]\d\d|\d\d?[-/ ]?[A-Za-z]{3,9}[-/ ,]*\d\d|[A-Za-z]{3,9} \d\d?,? \d\d|\d{8}$")
READ_TWO_WAYS = "dates that read two ways"
TWO_WAYS = "Set type: date, and format: '%d/%m/%{0}' or '%m/%d/%{0}'"
PROBED = 200


def guess_dates(texts: list[str]) -> Guess | None:
    """`texts` are the distinct cells. None if they are not dates."""
    probed = texts[:PROBED]
    if sum(bool(DATE_LIKE.match(text)) for text in probed) <= len(probed) / 2:
        return None
    cells = pd.Series(texts, dtype="str")
    dates, unsettled = read_dates(cells, None)
    readable = dates.notna() | unsettled
    if readable.all():
        return left_out(READ_TWO_WAYS, TWO_WAYS.format("Y")) if unsettled.any() else Guess(_entry(dates))
    if short := _with_short_years(cells):
        return short
    if readable.mean() <= 0.5:
        return None
    odd = ", ".join(f"'{text[:20]}'" for text in cells[~readable][:3])
    return left_out(f"dates, but for {odd}", "Correct those or list them under 'missing', and set type: date")


def _entry(dates: pd.Series) -> dict[str, object]:
    return {"type": "date" if (dates == dates.dt.normalize()).all() else "datetime"}


def fitting_formats(cells: pd.Series, forms: tuple[str, ...]) -> dict[str, pd.Series]:
    """Each of `forms`, with any time of day, that reads all the cells."""
    likely = (form + time for form in forms for time in TIMES if _reads(cells.iloc[0], form + time))
    return {form: dates for form in likely if (dates := read_dates(cells, form)[0]).notna().all()}


def _reads(text: str, form: str) -> bool:
    try:
        datetime.strptime(text, form)
    except ValueError:
        return False
    return True


def _with_short_years(cells: pd.Series) -> Guess | None:
    fitting = fitting_formats(cells, SHORT_FORMS)
    if not fitting:
        return None
    form, dates = next(iter(fitting.items()))
    if any(not dates.equals(other) for other in fitting.values()):
        return left_out(READ_TWO_WAYS, TWO_WAYS.format("y"))
    guess = Guess(_entry(dates) | {"format": form})
    if century_in_doubt(dates).any():
        guess.entry["latest_year"] = year = date.today().year
        guess.doubts.append(f"two-digit years are read as {year - 99} to {year}. If not, correct 'latest_year'")
    else:
        span = f"{dates.dt.year.min()} to {dates.dt.year.max()}"
        guess.doubts.append(f"the last two digits are read as years, {span}. If not, set 'format' or 'latest_year'")
    return guess


def are_times(texts: list[str]) -> bool:
    return bool(read_times(pd.Series(texts[:PROBED], dtype="str")).notna().all())


def mark_swapped_dates(found: Surveyed, columns: dict[str, Guess]) -> None:
    dates = {
        name: found.columns[name] for name, guess in columns.items() if guess.entry["type"] in ("date", "datetime")
    }
    telling = swapped_columns(dates, in_text_file=found.delimiter is not None)
    cause = (
        "only dates with a day above 12 are text, so a spreadsheet seems to have swapped day and month in the others"
    )
    for name in telling:
        if sum(telling.values()) >= FEWEST_SWAPPED:
            columns[name].entry["swapped"] = True
            columns[name].doubts.append(f"{cause}. They are swapped back. If they were right, set swapped: false")
        else:
            label = columns[name].entry["label"]
            columns[name] = left_out(cause, "Set type: date, and swapped: true to swap them back, or false")
            columns[name].entry["label"] = label


def time_column_of(name: str, columns: dict[str, pa.Array]) -> str | None:
    """The column named as `name` is, but with 'time' for 'date', if it has times of day wherever that has a value."""
    wanted = re.sub("date|day|datum", "time", name, flags=re.IGNORECASE).casefold()
    for other, cells in columns.items():
        if other != name and other.casefold() in (wanted, wanted.replace("time", "zeit")):
            times = read_times(pd.Series(pd.array(cells, dtype="str")))
            dated = pd.Series(pd.array(columns[name], dtype="str")) != ""
            return other if dated.any() and times[dated].notna().all() else None
    return None
