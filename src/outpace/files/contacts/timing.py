"""How long each contact lasted, and on which day."""

import contextlib
import math
import re
from dataclasses import dataclass, replace

import polars as pl

from outpace.errors import InputError
from outpace.files.contacts.layout import SOCIOPATTERNS_SECONDS, Layout, unit_in_name
from outpace.files.tables.dates import CLOCK_ALONE, EXCEL_1970, SECONDS_A_DAY, seconds_since_1970
from outpace.files.tables.table import Table
from outpace.files.tables.values import answers, numbers, without_missing
from outpace.scenario.sources import NetworkFile
from outpace.scenario.units import days_per, parse_days, parse_seconds, shown

_UNIX_TIMES = (1e8, 1e10)  # 1973 to 2286
_WEEKDAY_OF_1970 = 3  # it began on a Thursday
_NUMBER = r"^[-+]?\d+([,.\s']\d{3})*([.,]\d+)?([eE][-+]?\d+)?$"
_PART = r"[0-9]+(?:\.[0-9]+)?\s*[a-z]+\s*"
_FEWEST_SECONDS = 1000  # a recording shorter than this is more likely to count something else


@dataclass(frozen=True)
class Times:
    moments: pl.Series | None  # equal only for rows that record the very same encounter
    days: pl.Series | None  # None where the unit of the times is not known
    first_weekday: int | None = None  # with Monday as 0, where the times are on the calendar


def durations(table: Table, layout: Layout, file: NetworkFile) -> pl.Series | None:
    """In seconds; null where a row gives none."""
    if layout.time and layout.ends:
        began, ended = (seconds_since_1970(table, name, clock_alone=True) for name in (layout.time, layout.ends))
        # A time of day that is earlier than the start is on the next day.
        spans = (ended - began).zip_with((ended >= SECONDS_A_DAY).fill_null(True), (ended - began) % SECONDS_A_DAY)
        if (spans < 0).any():
            raise table.error((spans < 0).arg_true()[0], f"'{layout.ends}' is before '{layout.time}'.")
        return spans
    if file.each or not layout.duration:
        usual = SOCIOPATTERNS_SECONDS if layout.format == "sociopatterns" else None
        each = parse_seconds(file.each) if file.each else usual
        return None if each is None else pl.repeat(float(each), table.frame.height, eager=True)
    name = layout.duration
    if without_missing(table.frame[name].head(1000)).str.contains(r"^\d+:\d\d|[a-zA-Z]$").any():
        seconds = _spelled_out(table, name, file.unit)
    else:
        unit = days_per(file.unit) if file.unit else unit_in_name(table.header(name))
        subtick = None if unit else _subtick(table)
        if unit is None and subtick is None and layout.format != "epihiper":
            table.notes.append(f"{table.source}: '{name}' was read as seconds of contact; `unit` sets another unit.")
        seconds = numbers(table, name) * (round(unit * SECONDS_A_DAY) if unit else subtick or 1)
    if (seconds < 0).any():
        raise table.error((seconds < 0).arg_true()[0], f"the duration in column '{name}' is negative.")
    if (seconds > 1e12).any():
        raise table.error((seconds > 1e12).arg_true()[0], f"the duration in column '{name}' is too large.")
    if layout.format == "epihiper":
        for factor, read in (("weight", numbers), ("active", answers)):
            if factor in table.frame.columns:
                seconds *= read(table, factor).cast(pl.Float64).fill_null(1).clip(0)
    return seconds


def tick_days(table: Table) -> float:
    """The time over which an EpiHiper network's contacts add up: a day, unless its first line gives another."""
    with contextlib.suppress(ValueError):
        return parse_days(str(table.preamble.get("accumulationTime"))) or 1.0
    return 1.0


def _subtick(table: Table) -> float | None:
    """In seconds. EpiHiper's `timeResolution` is the duration of a contact that lasts a whole tick."""
    if (resolution := table.preamble.get("timeResolution")) is None:
        return None
    if not isinstance(resolution, int | float) or not 0 < resolution < math.inf:
        raise InputError(f"{table.source}: timeResolution must be a number above 0, not {shown(resolution)}.")
    return tick_days(table) * SECONDS_A_DAY / resolution


def _spelled_out(table: Table, name: str, unit: str | None) -> pl.Series:
    """Durations such as 15 min, 1h 30m or 0:15:00."""
    text, seconds = without_missing(table.frame[name]), {}
    # What the first part of 1:30 stands for.
    leading = 3600 if unit == "hours" or "h:m" in name else 60 if unit == "minutes" or "m:s" in name else None
    for spelling in text.drop_nulls().unique(maintain_order=True):
        problem = "is not a duration such as 15 min or 0:15:00."
        if re.fullmatch(r"[0-9]+(:[0-5][0-9]){1,2}", spelling):
            parts = spelling.split(":")
            if first := 3600 if len(parts) == 3 else leading:
                seconds[spelling] = sum(float(part) * first / 60**place for place, part in enumerate(parts))
            problem = 'could be hours or minutes. Settle it with unit = "hours" or unit = "minutes".'
        elif re.fullmatch(f"({_PART})+", spelling.lower()):
            with contextlib.suppress(ValueError):
                parts = re.findall(_PART, re.sub(r"(?<![a-z])m\b", "min", spelling.lower()))
                seconds[spelling] = sum(map(parse_seconds, parts))
        if spelling not in seconds:
            raise table.error((text == spelling).arg_true()[0], f"'{spelling}' in column '{name}' {problem}")
    return text.replace_strict(seconds, default=None, return_dtype=pl.Float64)


def times(table: Table, layout: Layout, file: NetworkFile) -> Times:
    """The table has no row without a time."""
    name = str(layout.time)
    head = table.frame[name].head(1000)
    if name == "day" and head.str.contains(r"^\p{L}+\s*\d{0,3}$").all():  # Monday, or Day 1
        names = table.frame[name].str.to_lowercase()
        numbered = names.str.extract(r"(\d+)").cast(pl.Int64, strict=False)
        order = names.unique(maintain_order=True)
        return Times(None, names.replace_strict(order, range(len(order))) if numbered.has_nulls() else numbered)
    of_day = head.str.contains(CLOCK_ALONE)
    if "date" not in name and (of_day | ~head.str.contains(r"\d")).all():  # 9:00 or morning; the date is elsewhere
        if not layout.date:
            return Times(None, pl.zeros(table.frame.height, pl.Int64, eager=True))
        if len(blank := table.frame[layout.date].is_null().arg_true()):
            raise table.error(blank[0], f"'{layout.date}' has no value.")
        dates = times(table, Layout(layout.format, "", "", layout.date), file)
        return replace(dates, moments=table.frame[name] if of_day.all() else None)
    compact_dates = "date" in name and head.str.contains(r"^(19|20)\d{6}$").all()
    if compact_dates or head.str.contains(_NUMBER).sum() <= len(head) / 2:
        seconds = seconds_since_1970(table, name)
    else:
        values = numbers(table, name, required=True)
        unit = _time_unit(table, layout, file, values)
        if unit is None:
            return Times(values, None)
        seconds = (values - EXCEL_1970 * (unit == SECONDS_A_DAY)) * unit  # as numbers, dates are a spreadsheet's
    exact = (seconds % SECONDS_A_DAY).n_unique() > 1
    midnight = parse_seconds(file.midnight) if file.midnight else 0
    days = ((seconds - midnight) // SECONDS_A_DAY).clip(-1e15, 1e15).cast(pl.Int64)
    first_noon = (float(days.to_numpy().min()) + 0.5) * SECONDS_A_DAY + midnight
    is_dated = _UNIX_TIMES[0] < first_noon < _UNIX_TIMES[1]
    weekday = (int(first_noon // SECONDS_A_DAY) + _WEEKDAY_OF_1970) % 7 if is_dated else None
    return Times(seconds if exact else None, days, weekday)


def _time_unit(table: Table, layout: Layout, file: NetworkFile, values: pl.Series) -> float | None:
    if file.time_unit:
        return parse_seconds(file.time_unit)
    if layout.time in ("day", "date"):
        return SECONDS_A_DAY
    first, last = float(values.to_numpy().min()), float(values.to_numpy().max())
    if layout.format == "sociopatterns" or first == last or _UNIX_TIMES[0] < first < _UNIX_TIMES[1]:
        return 1.0
    if _UNIX_TIMES[0] < first / 1000 < _UNIX_TIMES[1]:
        return 0.001
    if last - first < _FEWEST_SECONDS or "step" in str(layout.time):
        return None
    table.notes.append(f"{table.source}: '{layout.time}' was read as a time in seconds; `time_unit` sets another unit.")
    return 1.0
