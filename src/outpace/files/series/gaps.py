"""The days or weeks for which a series has no row: nothing happened on them, or nothing is known."""

import numpy as np
import polars as pl

from outpace.errors import Unclear, count_of
from outpace.files.tables.table import Table

_SMALL_COUNT = 3  # beside such a count, a day without a case is to be expected
_WEEKDAY_OF_1970, _SATURDAY = 3, 5


def with_gaps_filled(
    table: Table, rows: pl.DataFrame, listed: pl.Series, length: int, told: str | None, dated: bool, today: int | None
) -> pl.DataFrame:
    """`listed` has the days of all rows, those with a withheld count too. Each row covers `length` days.

    Rows after `today` have no say in what the days through it had.
    """
    days, counts = rows["day"].to_numpy(), rows["count"].to_numpy()
    unit = {1: "day", 7: "week", 14: "fortnight"}[length]
    every = np.arange(days[0], days[-1] + 1, length)
    nearest = (
        np.round((np.append(listed.to_numpy(), days) - days[0]) / length) * length + days[0]
    )  # a holiday can move a weekly report
    absent = np.setdiff1d(every, nearest)
    if today is not None and not told and days[0] <= today < days[-1]:
        days, counts = days[days <= today], counts[days <= today]
        absent, every = absent[absent < days[-1]], every[every <= days[-1]]
    if not len(absent):
        return rows
    gaps = count_of(len(absent), unit)
    meaning = told or _meaning(days, counts, absent, length, dated)
    if meaning is None:
        raise Unclear(
            f"{table.source}: {gaps} of {len(every):,} have no row, and no row has a count of 0. Say what they had, "
            'with missing = "zero" or missing = "unknown". If a row covers several days, give running totals instead.'
        )
    if not told:
        taken = '0, since the counts are small and none is 0. If they are not known, set missing = "unknown"'
        taken = taken if meaning == "zero" else 'unknown, not 0. If they had no cases, set missing = "zero"'
        table.notes.append(f"{table.source}: {gaps} without a row, taken as {taken}.")
    if meaning != "zero":
        return rows
    zeros = pl.DataFrame({"day": absent}).with_columns(count=0.0, usable=True)
    return pl.concat([rows, zeros], how="diagonal_relaxed").sort("day", maintain_order=True)


def _meaning(days: np.ndarray, counts: np.ndarray, absent: np.ndarray, length: int, dated: bool) -> str | None:
    """None where either is plausible."""
    weekends = length == 1 and dated and ((absent + _WEEKDAY_OF_1970) % 7 >= _SATURDAY).all()
    gaps = np.flatnonzero(np.diff(days) > 1.5 * length)
    if (counts == 0).any() or (counts % 1).any() or weekends or not len(gaps):
        return "unknown"
    # Reports on fixed days of the week.
    if length == 1 and len(days) > 2 * len(set(days % 7)) and not set(days % 7) & set(absent % 7):
        return "unknown"
    beside = np.minimum(counts[gaps], counts[gaps + 1])
    if np.median(beside) <= _SMALL_COUNT and (len(gaps) > 1 or beside[0] == 1):
        return "zero"
    return None if len(gaps) > 1 and 2 * len(absent) >= len(days) else "unknown"
