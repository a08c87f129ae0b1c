"""Which day or week each row of a series is about."""

from dataclasses import dataclass, replace

import polars as pl

from outpace.errors import InputError, Unclear
from outpace.files.series.roles import COUNT_WORDS, DATE, DAY_OF_MONTH, MONTH, WEEK_WORDS, YEAR, holds_dates
from outpace.files.series.weeks import YEAR_AND_WEEK, opening_week, system_in, week_starts, years_of_seasons
from outpace.files.series.years import years_for
from outpace.files.tables.columns import candidates, find_column, is_none, require_column, share_like
from outpace.files.tables.dates import EXCEL_1970, SECONDS_A_DAY, WITHOUT_YEAR, seconds_since_1970
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import carried_down, without_missing
from outpace.scenario.sources import SeriesFile

_SPAN = r" ?(-|\u2013|to) .*\d.*$"  # what follows the first date of a week
_EXCEL_DAYS = range(20_000, 60_000)  # the years 1954 to 2064
_AS_NUMBER = r"^([2-5]\d{4}|(19|20)\d{6})(\.0)?$"  # Excel's dates, or 20260105
_LEAP_YEAR = 2000
_NO_DATE = (
    r"(?i)^(unk|tb[acd]|pending|missing|not (known|recorded|available|given)|no (date|symptoms)|asymptomatic|\?+)$"
)


@dataclass(frozen=True)
class Calendar:
    table: Table  # without the rows that have no date
    columns: tuple[str, ...]
    days: pl.Series  # since 1970 if dated, or else since day 0
    dated: bool = True
    weeks: bool = False  # whether they are known to be the first days of weeks
    today: int | None = None  # the last of the days that a forecast may use


def calendar_of(table: Table, file: SeriesFile, window: range | None, *, of_cases: bool) -> Calendar:
    """`window` has the scenario's days, counted from 1970. A table `of_cases` has a row for each."""
    column = _date_column(table, file.date)
    of_weeks = bool(file.weeks) or has_words(table.header(column), WEEK_WORDS)
    is_part = share_like(table.frame[column], rf"{WITHOUT_YEAR}|^(\p{{L}}+ ?)?\d\d?(\.0)?$") > 0.5
    is_day = DAY_OF_MONTH.fits(table.frame[column]) and not of_weeks
    month = find_column(table, MONTH, file.month) if is_day or file.month else None
    if is_day and not (month or file.month) and candidates(table, YEAR):
        month = _month_beside(table, column)
    has_no_year = share_like(table.frame[column], WITHOUT_YEAR) > 0.5
    if file.year and not (is_part or is_none(table, file.year)):
        raise InputError(f"{table.source}: `year` is given, but '{table.header(column)}' has its own years.")
    year = (
        find_column(table, YEAR, file.year) if (is_part and (of_weeks or month or has_no_year)) or file.year else None
    )
    columns = (column, *filter(None, (year, month)))
    table = _dated_rows(table, columns, of_cases)
    text = table.frame[column].str.replace(r"(?i)^(week|wk|uge|kw|w) ?(\d\d?)$", "$2").str.strip_suffix(".0")
    whole, years = text.cast(pl.Int64, strict=False), table.frame[year].str.strip_suffix(".0") if year else None
    years = years if years is None else years.str.replace(r"^(\d\d[-/]\d\d)$", "20$1")  # the season 24/25
    if month:
        text = (
            text + " " + table.frame[month]
            if share_like(table.frame[month], r"\p{L}")
            else table.frame[month] + "/" + text
        )
        table = replace(table.with_column(column, text), options=replace(table.options, day_first=False))
        return Calendar(table, columns, _with_years(table, column, years, window))
    system = file.weeks or system_in([table.header(name) for name in columns])
    if of_weeks and not whole.has_nulls() and whole.is_between(0, 53).all():
        if (
            years := _years_of_weeks(
                table, column, whole, years, window, bool(file.weeks or (system and min(whole) > 1))
            )
        ) is not None:
            days = week_starts(table, years + "-" + whole.cast(str), system, told=bool(file.weeks))
            return Calendar(table, columns, days, weeks=True)
    elif text.str.contains(YEAR_AND_WEEK).all() and (of_weeks or text.str.contains("(?i)[wus]").all()):
        system = system or ("iso" if text.str.contains(r"-W\d\d$").all() else None)  # the standard's own spelling
        return Calendar(table, columns, week_starts(table, text, system, told=bool(file.weeks)), weeks=True)
    if file.weeks:
        raise InputError(f"{table.source}: `weeks` is given, but '{table.header(column)}' holds no numbers of weeks.")
    if are_spans := text.str.contains(_SPAN).all():
        table = table.with_column(column, text.str.replace(_SPAN, ""))
    if table.frame[column].str.contains(WITHOUT_YEAR).all():
        return Calendar(table, columns, _with_years(table, column, years, window), weeks=are_spans)
    if whole.has_nulls() or (whole >= 10_000_000).all():
        return Calendar(table, columns, _days(table, column), weeks=are_spans)
    if whole.is_between(_EXCEL_DAYS.start, _EXCEL_DAYS.stop).all():
        table.notes.append(f"{table.source}: the numbers under '{column}' were read as Excel's dates.")
        return Calendar(table, columns, whole - EXCEL_1970)
    return _numbered(table, column, whole, of_weeks)


def _date_column(table: Table, given: str | None) -> str:
    """Dates come before the numbers of days or weeks, which only their header shows to be such."""
    numbered = replace(DATE, like=WEEK_WORDS, fits=lambda column: share_like(column, r"\d") > 0.5, by_values=False)
    serial = replace(DATE, fits=lambda column: share_like(column, _AS_NUMBER) > 0.5, by_values=False)
    if given:
        return require_column(table, DATE, given)
    if sum(
        holds_dates(pl.Series([cell])) for cell in (*list(table.headers.values())[:9], *table.frame.row(0)[:9]) if cell
    ) > 4 and not any(map(holds_dates, table.frame)):
        raise InputError(
            f"{table.source}: its dates go across the columns. Turn the table, so that each date has a row."
        )
    return (
        find_column(table, DATE, choose=lambda names: _start_of_weeks(table, names))
        or find_column(table, serial)
        or (find_column(table, DAY_OF_MONTH) if candidates(table, MONTH) else None)
        or find_column(table, numbered)
        or require_column(table, replace(DATE, never="birth|dob|born"))
    )


def _month_beside(table: Table, day: str) -> str | None:
    """Between a year and a day, or before them, a column of any name that could be months is."""
    places = [table.frame.columns.index(name) for name in (day, candidates(table, YEAR)[0])]
    near = table.frame.columns[max(0, min(places) - 1) : max(places)]
    return find_column(table, replace(MONTH, by_values=True, never=COUNT_WORDS), among=near)


def _start_of_weeks(table: Table, names: list[str]) -> str | None:
    starts = [name for name in names if has_words(table.header(name), r"start\w*|begin\w*|from")]
    of_weeks = all(has_words(table.header(name), WEEK_WORDS) for name in names)
    return starts[0] if of_weeks and len(starts) == 1 else None


def _dated_rows(table: Table, columns: tuple[str, ...], of_cases: bool) -> Table:
    column = columns[0]
    table = _without_totals(
        table, columns[1] if len(columns) > 1 and table.frame[columns[1]].str.contains(r"^\d").any() else column
    )
    for name in columns[1:]:  # a year or a month is often written only where it changes
        table = table.with_column(name, table.frame[name].forward_fill())
    if not (of_cases and has_words(table.header(column), "onset|symptoms?")):  # which is often not known
        table = carried_down(table, column)
    text = without_missing(table.frame[column])
    undated = text.str.contains(r"^\D*$" if of_cases else _NO_DATE).fill_null(True)
    table = table.without(undated, "without a date skipped")
    if table.frame.is_empty():
        raise InputError(f"{table.source}: there are no dates under '{column}'.")
    for name in columns[1:]:
        if table.frame[name].has_nulls():
            raise table.error(0, f"'{table.header(name)}' has no value.")
    return table


def _days(table: Table, column: str) -> pl.Series:
    return (seconds_since_1970(table, column) // SECONDS_A_DAY).cast(pl.Int64)


def _with_years(table: Table, column: str, years: pl.Series | None, window: range | None) -> pl.Series:
    text = table.frame[column]
    in_leap_year = seconds_since_1970(table, column, years=pl.repeat(str(_LEAP_YEAR), len(text), eager=True))
    day_of_year = (in_leap_year // SECONDS_A_DAY).cast(pl.Int64).cast(pl.Date).dt.ordinal_day()
    if years is None:
        years = years_for(table, column, day_of_year, window).cast(pl.String)
    elif years.str.contains(r"^\d{4}\D").all():  # seasons, which turn in the summer
        years = (years.str.head(4).cast(pl.Int64) + (day_of_year < 183).cast(pl.Int64)).cast(pl.String)
    return (seconds_since_1970(table, column, years=years) // SECONDS_A_DAY).cast(pl.Int64)


def _years_of_weeks(
    table: Table, column: str, weeks: pl.Series, years: pl.Series | None, window: range | None, of_calendar: bool
) -> pl.Series | None:
    """None where the weeks could be counted from the scenario's start."""
    if years is not None:
        return years_of_seasons(years, weeks).cast(pl.String) if years.str.contains(r"^\d{4}\D").all() else years
    wraps = opening_week(weeks.to_list()) > max(26, min(weeks)) and max(weeks) > 50
    is_beyond = window is not None and min(weeks) > max(1, len(window) / 7)
    if wraps or is_beyond or (of_calendar and window is not None):
        return years_for(table, column, 7 * weeks - 3, window).cast(pl.String)
    return None


def _numbered(table: Table, column: str, numbers: pl.Series, of_weeks: bool) -> Calendar:
    first = min(numbers)
    if column == "day":
        table.notes.extend([f"{table.source}: its day 1 is the scenario's day 1; those count from 0."] * (first == 1))
        return Calendar(table, (column,), numbers, dated=False)
    if not of_weeks or first > 1:
        calendar = ' If they are weeks of the calendar, set weeks = "iso" or "mmwr", and give a `start`.' * of_weeks
        raise Unclear(
            f"{table.source}: '{column}' holds numbers, not dates. Add the year of each week, or number the rows "
            f"from the scenario's start in a column called day or week.{calendar}"
        )
    table.notes.append(f"{table.source}: its week {first} was taken to begin on day 0.")
    return Calendar(table, (column,), 7 * (numbers - first), dated=False, weeks=True)


def _without_totals(table: Table, column: str) -> Table:
    """Totals in any language: words where a date should be, in the first or the last few rows."""
    text, place = table.frame[column], pl.int_range(table.frame.height, eager=True)
    words = (
        text.str.contains(r"^\D*\p{L}{3}\D*(\d{4})?\D*$")
        & without_missing(text).is_not_null()
        & ~text.str.contains(_NO_DATE)
    )
    words = words.fill_null(False)
    dates = place.filter(~words & text.is_not_null())
    if dates.is_empty():
        return table
    outside = (place < dates[0]) | (place > dates[-1])
    named = text.str.contains(r"(?i)\b(sub)?totals?\b").fill_null(False)
    return table.without(words & outside | named, "with words in place of a date, such as a total, skipped")
