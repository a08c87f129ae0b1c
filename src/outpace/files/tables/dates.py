"""Dates and times of day from a column of text, however they are spelled."""

import calendar
import datetime
import re

import polars as pl

from outpace.errors import Unclear
from outpace.files.tables.months import SHORT_MONTH, month_number
from outpace.files.tables.table import Table

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
# A zone is dropped, not applied: the day that counts is the one on the local clock.
_CLOCK = (
    r"^(?<date>.*?)(?:(?:t|,?\s+)(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?"
    r"\s*(?:(?<half>[ap])\.?m\.?)?\s*(?:z|utc|gmt)?(?:[-+]\d\d:?(?:\d\d)?)?)?$"
)
CLOCK_ALONE = r"^\d\d?:\d\d(?::\d\d)?\s*(?:[aApP][mM])?$"
SECONDS_A_DAY = 86_400
EPOCH = datetime.date(1970, 1, 1)
EXCEL_1970 = 25_569
_MONTH = rf"({SHORT_MONTH})\p{{L}}*\.?"
_DAY = r"\d\d?(st|nd|rd|th)?"
_NAMED_DAY = rf"^([a-z]{{3,9}}\.?,? )?({_DAY}[-/. ]*(of )?{_MONTH}|{_MONTH}[-/. ]+{_DAY})"
WITHOUT_YEAR = rf"(?i){_NAMED_DAY}$|^([a-z]{{3,9}}\.?,? )?\d\d?(/\d\d?|\.\d\d?\.)$"
WITH_YEAR = (
    rf"(?i){_NAMED_DAY}[-/., ]+\d\d(\d\d)?\b|^([a-z]{{3,9}}\.?,? )?(\d{{4}}[-/. ]+\w+[-/. ]+\d\d?"
    r"|\d\d?[-/. ]+\d\d?[-/. ]+\d\d(\d\d)?)(\D|$)"
)


def seconds_since_1970(
    table: Table, name: str, *, clock_alone: bool = False, years: pl.Series | None = None
) -> pl.Series:
    """A column of dates, with or without times. The column as a whole decides whether days or months come first.

    `years` are for dates that have none.
    """
    text = table.frame[name] if years is None else table.frame[name] + " " + years
    distinct = text.drop_nulls().unique(maintain_order=True)
    dated = distinct.str.replace(f"({CLOCK_ALONE})", "1970-01-01 $1") if clock_alone else distinct
    parts = dated.str.to_lowercase().str.extract_groups(_CLOCK).struct.unnest()
    spellings = parts["date"].fill_null("").unique(maintain_order=True).to_list()

    def first_row(wrong: pl.Series) -> int:
        return int((text == distinct.filter(wrong)[0]).arg_true()[0])

    orders = [True, False] if table.options.day_first is None else [table.options.day_first]
    readings = [[_day_number(spelling, day_first) for spelling in spellings] for day_first in orders]
    days = min(readings, key=lambda reading: reading.count(None))
    hour, minute, second = (parts[part].cast(pl.Float64).fill_null(0) for part in ("hour", "minute", "second"))
    wrong_clock = (hour > 24) | (minute > 59) | (second >= 61)
    hour = hour.zip_with(parts["half"].is_null(), hour % 12 + 12 * (parts["half"] == "p").cast(pl.Int8))
    day = parts["date"].replace_strict(spellings, days, default=None, return_dtype=pl.Float64)
    if (wrong := day.is_null() | wrong_clock).any():
        row = first_row(wrong)
        raise table.error(row, f"'{table.frame[name][row]}' in column '{name}' is not a date such as 2026-01-05.")
    if None not in readings[0] + readings[-1] and readings[0] != readings[-1]:
        unclear = next(spelling for spelling, *both in zip(spellings, *readings, strict=True) if len(set(both)) > 1)
        row = first_row(parts["date"] == unclear)
        raise table.error(
            row,
            f"'{table.frame[name][row]}' in column '{name}' could have the day or the month first. "
            "Settle it with day_first = true or day_first = false.",
            Unclear,
        )
    seconds = day * SECONDS_A_DAY + hour * 3600 + minute * 60 + second
    return text.replace_strict(distinct, seconds, default=None, return_dtype=pl.Float64)


def _day_number(spelling: str, day_first: bool) -> int | None:
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", spelling):
        spelling = "-".join(compact.groups())
    bare = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", _WEEKDAY.sub("", spelling))
    parts = re.findall(r"\d+|[^\W\d]+", bare)
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdecimal():
        year, month, day = parts
    elif parts[0].isdecimal() and (day_first or not parts[1].isdecimal()):
        day, month, year = parts
    elif parts[0].isdecimal() and "." in bare and parts[1].isdecimal() and int(parts[1]) <= 12:
        day, month, year = parts  # where dates have dots, the day comes first
    else:
        month, day, year = parts
    if len(year) not in (2, 4):
        return None
    try:
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        date = datetime.date(century + int(year), month_number(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return calendar.timegm(date.timetuple()) // SECONDS_A_DAY
