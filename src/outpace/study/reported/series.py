"""Reading a series: new counts, each with the days that it covers."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.errors import InputError, count_of
from outpace.population.selection import rows_matching
from outpace.scenario.sources import SeriesFile
from outpace.study.reported.calendar import DATES, Calendar, calendar_of
from outpace.study.reported.counts import KNOWN, count_columns, counts_in
from outpace.study.reported.repeats import note_rows, without_repeats
from outpace.tables.table import Table, read_table

_LONG_RISE = 30  # rows; new counts never rise for so long without a dip


@dataclass(frozen=True)
class Series:
    """`rows` has first and last (days, inclusive), count, total (of sequences, or null) and usable (for a fit)."""

    source: str
    rows: pl.DataFrame
    dated: bool  # days count from 1970, or else from the scenario's start


def read_series(file: SeriesFile, kind: str, notes: list[str]) -> Series:
    """`kind` is `cases`, `positives` or the name of a variant."""
    table = read_table(file.path, file.options, known=(*DATES, *KNOWN, *filter(None, (file.date, file.count))))
    if file.where.root:
        table = table.only(rows_matching(table, file.where.root, "where"))
    calendar = calendar_of(table, file.date)
    table, of_variant = calendar.table, kind not in ("cases", "positives")
    count, total = count_columns(table, file, kind, calendar.columns)
    counts, totals = counts_in(table, count, total, of_variant=of_variant)
    rows = pl.DataFrame({"day": calendar.days, "count": counts}).with_row_index("row")
    rows = rows.with_columns(total=pl.lit(totals, dtype=pl.Float64), usable=True)
    unknown = counts.is_null() if totals is None else counts.is_null() | totals.is_null()
    table.note(unknown, "without a count skipped")
    rows = without_repeats(table, rows.filter(~unknown), {*calendar.columns, count}, file.repeated)
    if rows["day"].n_unique() < 3:
        raise InputError(f"{table.source}: a series needs counts under '{count}' on at least three dates.")
    rows = _in_order(table, rows)
    cumulative = file.cumulative if file.cumulative is not None else _is_cumulative(table, rows, count, of_variant)
    rows = _new_counts(table, rows, calendar) if cumulative else _with_spans(table, rows, calendar, file.week_ending)
    notes += table.notes
    if not file.count or (cumulative and file.cumulative is None):
        how = "a running total" if cumulative else "new counts"
        notes.append(f"{table.source}: '{table.headers.get(count, count)}' was read, as {how}.")
    return Series(table.source, rows.select("first", "last", "count", "total", "usable"), calendar.dated)


def _in_order(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    steps = rows["day"].diff().fill_null(0)
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    if newest_first:
        table.notes.append(f"{table.source}: the newest row comes first; the rows were put in order.")
    note_rows(table, rows, steps > 0 if newest_first else steps < 0, "out of date order, perhaps with a wrong date")
    return rows.sort("day", maintain_order=True)


def _is_cumulative(table: Table, rows: pl.DataFrame, name: str, of_variant: bool) -> bool:
    if re.search("new|daily|weekly|increase|neu|taeglich", name):
        return False
    if re.search("cum|kumul|sum$|so_far|to_date", name):
        return True
    steps = rows["total" if of_variant else "count"].diff().drop_nulls()
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if not rises or falls > max(1, rises / 20) or 4 * falls > rises:
        return False
    if rises >= _LONG_RISE:
        return True
    raise InputError(
        f"{table.source}: '{name}' {'hardly ever' if falls else 'never'} falls, so it could be a running total or a "
        "rising count. Settle it with cumulative = true or cumulative = false."
    )


def _new_counts(table: Table, rows: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    last = pl.col("day") + 6 * calendar.weeks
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


def _with_spans(table: Table, rows: pl.DataFrame, calendar: Calendar, week_ending: bool | None) -> pl.DataFrame:
    steps = np.diff(rows["day"].unique().sort())
    if steps.min() >= 28 and not calendar.weeks and (steps % 7).any():
        raise InputError(f"{table.source}: its dates are months apart. A series must be daily or weekly.")
    weekly = calendar.weeks or not (steps % 7).any() or (np.mean(steps == 7) > 0.6 and steps.min() > 3)
    length, before = 7 if weekly else 1, 0
    if weekly and not calendar.weeks:
        named = next((word for word in ("end", "start", "begin", "commenc") if word in calendar.columns[0]), None)
        if week_ending is None and not named:
            table.notes.append(f"{table.source}: each date was taken to begin a week. If not, set week_ending = true.")
        before = 6 * (named == "end" if week_ending is None else week_ending)
    if missing := int((steps // length - 1).clip(0).sum()):
        what = count_of(missing, "week" if weekly else "day")
        table.notes.append(f"{table.source}: {what} without a row, taken as unknown rather than as 0.")
    negative = rows["count"] < 0
    note_rows(table, rows, negative, "with a negative count, left out of a fit")
    first = pl.col("day") - before
    return rows.with_columns(first=first, last=first + length - 1, usable=pl.col("usable") & ~negative)
