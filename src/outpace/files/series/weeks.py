"""The first days of numbered weeks."""

import datetime
import re

import polars as pl

from outpace.errors import Unclear
from outpace.files.tables.dates import EPOCH
from outpace.files.tables.table import Table

YEAR_AND_WEEK = r"(?i)^((?:19|2[01])\d\d)[-_/ ]?(?:w|kw|u|s|week|wk)? ?(\d\d?)$"
_SYSTEMS = {"iso": ("ISO", "Monday to Sunday"), "mmwr": ("MMWR", "Sunday to Saturday")}


def system_in(headers: list[str]) -> str | None:
    """What the headers of the weeks and the years say about it."""
    if any(re.search("mmwr|epi(?!demic|sode)|cdc", header.lower()) for header in headers) or headers == [
        "WEEK",
        "YEAR",
    ]:
        return "mmwr"  # in capitals, they are CDC's
    return "iso" if any("iso" in header.lower() for header in headers) else None


def week_starts(table: Table, text: pl.Series, system: str | None, *, told: bool) -> pl.Series:
    """`text` has a year and a week in each cell."""
    spellings = text.unique(maintain_order=True).to_list()
    pairs = [tuple(map(int, next(iter(re.findall(YEAR_AND_WEEK, cell or "")), (0, 0)))) for cell in spellings]
    readings = {each: [_first_day(year, week, each) for year, week in pairs] for each in _SYSTEMS}
    if not system and None in readings["iso"] and None not in readings["mmwr"]:
        system = "mmwr"  # only there does this year have 53 weeks
    days, (kind, span) = readings[system or "iso"], _SYSTEMS[system or "iso"]
    other = "iso" if system == "mmwr" else "mmwr"
    if None in days:
        cell, fits = spellings[days.index(None)], None not in readings[other]
        advice = (
            f'For {_SYSTEMS[other][0]} weeks, set weeks = "{other}".' if fits else "Give the date of each week instead."
        )
        raise table.error(text.eq_missing(cell).arg_true()[0], f"'{cell}' is not an {kind} week. {advice}", Unclear)
    if not told:
        advice = (
            f" If they are {_SYSTEMS[other][0]} weeks{', as in the United States' * (other == 'mmwr')}, set weeks = "
            f'"{other}".'
        )
        table.notes.append(f"{table.source}: weeks were read as {kind} weeks, from {span}.{advice}")
    return text.replace_strict(spellings, days, return_dtype=pl.Int64)


def _first_day(year: int, week: int, system: str) -> int | None:
    def first_week(of: int) -> int:
        """In both systems, it is the one with 4 January."""
        fourth = datetime.date(of, 1, 4)
        return (fourth - EPOCH).days - (fourth.weekday() + (system == "mmwr")) % 7

    if 1900 < year < 9999 and 0 < week <= (first_week(year + 1) - first_week(year)) // 7:
        return first_week(year) + 7 * (week - 1)
    return None


def opening_week(weeks: list[int]) -> int:
    """The week with which a season begins: the one after the longest gap, or in a whole year that of its first row."""
    known = sorted(set(weeks))
    gaps = {
        week: (week - before) % 52 or 52 * (week == before)
        for before, week in zip([known[-1], *known], known, strict=False)
    }
    if max(gaps.values()) > 1:
        return max(gaps, key=lambda week: gaps[week])
    steps = pl.Series(weeks).diff()
    return weeks[-1] if (steps < 0).sum() > (steps > 0).sum() else weeks[0]


def years_of_seasons(seasons: pl.Series, weeks: pl.Series) -> pl.Series:
    """A season such as 2024-25 goes from the summer or the fall of one year into the next."""
    opening = {
        season: opening_week(weeks.filter(seasons == season).to_list()) for season in seasons.drop_nulls().unique()
    }
    first = seasons.replace_strict(opening, default=None, return_dtype=pl.Int64)
    return seasons.str.head(4).cast(pl.Int64, strict=False) + ((weeks < first) | (first < 27)).cast(pl.Int64)
