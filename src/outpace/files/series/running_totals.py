"""Counts that are cumulative: how they are known, and the new counts in them."""

import polars as pl

from outpace.errors import InputError, Unclear, count_of
from outpace.files.series.repeats import note_rows
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import Table

_LONG_RISE = 30  # rows; new counts never rise for so long without a dip


class RisingOrTotal(Unclear):
    """A short series that only rises."""


def is_cumulative(table: Table, rows: pl.DataFrame, name: str, of_variant: bool) -> bool:
    words = table.words_of(name)
    if words & {"cum", "cumul", "cumulative", "cumulated", "kumulativ", "kumuliert"} or has_words(
        table.header(name), "so far|to date"
    ):
        return True
    steps = rows["total" if of_variant else "count"].diff().drop_nulls()
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if not rises or falls > max(1, rises / 20) or 4 * falls > rises:
        return False
    if rises >= _LONG_RISE:
        return True
    values = rows["total" if of_variant else "count"]
    if 8 * falls > rises and (values < 0.8 * values.shift()).any() and "total" not in words:
        return False  # more than a correction
    if words & {"new", "daily", "onsets", "increase", "neu", "neue", "taeglich"}:
        return False
    raise RisingOrTotal(
        f"{table.source}: '{name}' {'hardly ever' if falls else 'never'} falls, so it could be a running total or a "
        "rising count. Settle it with cumulative = true or cumulative = false."
    )


def new_counts(table: Table, rows: pl.DataFrame, week_ending: bool | None) -> pl.DataFrame:
    """A total is as of its date, unless that is known to begin a week."""
    last = pl.col("day") + 6 * (week_ending is False and not (rows["day"].diff() % 7).sum())
    rows = rows.with_columns(
        pl.col("count", "total") - pl.col("count", "total").shift(fill_value=0),
        first=pl.min_horizontal(last.shift() + 1, last),
        last=last,
    )
    falls = rows["count"] < 0
    if falls.sum() > max(2, rows.height / 4):
        raise InputError(f"{table.source}: its counts often fall, so they are not running totals.")
    note_rows(table, rows, falls, "where the running total falls, left out of a fit with the rows on either side")
    spans = (rows["last"] - rows["first"]).slice(1)
    if gaps := int((spans > spans.median()).sum()):
        table.notes.append(f"{table.source}: {count_of(gaps, 'gap')} in the dates; the rise counts for all its days.")
    # The first total covers an unknown time. Either side of a fall may be the figure that was wrong.
    doubtful = falls | falls.shift(1, fill_value=True) | falls.shift(-1, fill_value=False)
    return rows.with_columns(usable=pl.col("usable") & pl.col("usable").shift(fill_value=False) & ~doubtful)
