"""Reading a series: new counts, each with the days that it covers."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from outpace.errors import InputError, count_of
from outpace.files.series.calendar import Calendar, calendar_of
from outpace.files.series.counts import count_column, counts_in, possible_counts
from outpace.files.series.gaps import with_gaps_filled
from outpace.files.series.line_lists import is_line_list, lists_people, only_cases, require_single_days
from outpace.files.series.lineages import lineage_column, lists_all, only_variant, variant_rows, with_totals
from outpace.files.series.parts import Parts
from outpace.files.series.repeats import note_rows, without_repeats, without_rows
from outpace.files.series.roles import COUNTS, DATE, LINEAGE, MONTH, OTHER, PERSON, TESTS, TOTAL, WEEK_WORDS, YEAR
from outpace.files.series.running_totals import is_cumulative, new_counts
from outpace.files.series.variants import ASSUMED_SEQUENCES, require_shares, sequences_in
from outpace.files.tables.account import Notes
from outpace.files.tables.columns import find_column, is_none
from outpace.files.tables.dates import EPOCH
from outpace.files.tables.matching import chosen_by
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table, column_name
from outpace.files.tables.values import without_missing
from outpace.scenario.sources import SeriesFile, each_of

_LONGEST = 100_000  # days
_FOR_A_FIT = 3
_SHARES = Role("count", "the variant", "yes variant variantcount share percent percentage pct proportion fraction")


@dataclass(frozen=True)
class Series:
    """`rows` has first and last (days, inclusive), count, total (sequences, tests or null) and usable (for a fit)."""

    source: str
    rows: pl.DataFrame
    dated: bool  # days count from 1970, or else from the scenario's start
    is_list: bool = False  # of cases, so that a day without a row had none
    by_group: pl.DataFrame | None = None  # day, group and count


def read_series(
    file: SeriesFile,
    kind: str,
    notes: Notes,
    window: range | None = None,
    *,
    by: str | None = None,
    fewest: int = _FOR_A_FIT,
    today: int | None = None,
) -> Series:
    """`kind` is one of `COUNTS` or the name of a variant. `window` has the scenario's days, counted from 1970.

    `by` names a column of groups, and `fewest` is the number of dates that must have a count. `today` is the
    scenario's last day that is known.
    """
    counted = (COUNTS[kind], PERSON) if kind in COUNTS else (COUNTS["cases"], _SHARES, TOTAL, OTHER, LINEAGE)
    given = (file.date, file.year, file.month, file.total, file.lineage, *each_of(file.count), *each_of(file.other), by)
    table = read_table(file.path, file.options, (DATE, YEAR, MONTH, *counted), given)
    lineage = None if kind in COUNTS else lineage_column(table, file.lineage)
    # All lineages are needed for their total.
    table = chosen_by(table, {name: wanted for name, wanted in file.where.root.items() if column_name(name) != lineage})
    groups = table.take(table.require(by), "gives the groups") if by else None
    is_list = (
        is_line_list(table, file, COUNTS[kind])
        if kind in COUNTS
        else bool(lineage and not file.count and not possible_counts(table))
    )
    table = only_cases(table, file) if is_list and kind in COUNTS else table
    calendar = calendar_of(table, file, window, of_cases=is_list or lists_people(table))
    if np.ptp(days := calendar.days.to_numpy()) > _LONGEST:
        raise calendar.table.error(
            int(days.argmax()), "this date is centuries after the first. One of them must be wrong."
        )
    if today is not None:
        calendar = replace(calendar, today=today + (window.start if window and calendar.dated else 0))
    if is_list and kind == "absent":
        require_single_days(table, calendar.columns)
    if is_list and file.cumulative:
        table.notes.append(f"{table.source}: `cumulative` has no effect where the rows are counted.")
    by_group = _by_group(calendar, file, kind, groups, is_list) if groups else None
    if by_group is not None and not is_list:
        rows, form = _added_up(calendar, file, by_group), ""
    elif not is_list:
        rows, form = _counted_rows(calendar, file, kind, lineage, fewest)
    elif lineage:
        own = variant_rows(calendar.table, file, lineage, kind, needed=True)
        totals = _rows_a_period(calendar, file, without_missing(calendar.table.frame[lineage]).is_not_null())["count"]
        rows, form = _rows_a_period(calendar, file, own).with_columns(total=totals), "Each row is one sequence."
    else:
        rows, form = _rows_a_period(calendar, file), "Each row is one case."
        if not file.repeated:
            table.notes.append(f"{table.source} has no column of counts, so each row was read as one case.")
    rows = rows.select("first", "last", "count", "total", "usable")
    series = Series(table.source, rows, calendar.dated, is_list, by_group)
    table.report(notes, "the reported series", _totals(series, kind, form))
    return series


def _by_group(calendar: Calendar, file: SeriesFile, kind: str, column: str, is_list: bool) -> pl.DataFrame:
    table = calendar.table
    rows = pl.DataFrame({"day": calendar.days, "group": without_missing(table.frame[column])})
    if is_list:
        return rows.with_columns(count=1.0)
    name, counts = _counts(table, file, kind, dates_repeat=True)
    if file.cumulative or has_words(table.header(name), "cum\\w*|so far|to date"):
        raise InputError(f"{table.source}: counts by group must be those of each day or week, not running totals.")
    if file.repeated != "sum" and (again := rows.is_duplicated()).any():
        raise table.error(again.arg_true()[0], 'this date and group have two rows. To add them, set repeated = "sum".')
    if (counts < 0).any():
        raise table.error((counts < 0).arg_true()[0], f"the count under '{table.header(name)}' is below 0.")
    return rows.with_columns(count=counts)


def _added_up(calendar: Calendar, file: SeriesFile, by_group: pl.DataFrame) -> pl.DataFrame:
    """A group without a row on a date had none. A date with a blank count is unknown."""
    rows = (
        by_group.with_row_index("row")
        .group_by("day")
        .agg(pl.col("row").first(), pl.col("count").sum(), usable=pl.col("count").has_nulls().not_())
        .with_columns(total=pl.lit(None, pl.Float64))
        .sort("day")
    )
    return _with_spans(calendar, rows, file.week_ending, calendar.days, file.missing)


def _counted_rows(
    calendar: Calendar, file: SeriesFile, kind: str, lineage: str | None, fewest: int
) -> tuple[pl.DataFrame, str]:
    """And a sentence on their form, if it is not plain."""
    table, of_variant = calendar.table, kind not in COUNTS
    rows = pl.DataFrame({"day": calendar.days}).with_row_index("row").with_columns(usable=True)
    if of_variant:
        count, rows, shares_alone = _with_sequences(table, rows, file, kind, lineage)
    else:
        tests = _tests_in(table, file, by_name=fewest < _FOR_A_FIT) if kind == "positives" else None
        count, counts = _counts(table, file, kind, dates_repeat=calendar.days.is_duplicated().any())
        rows, shares_alone = rows.with_columns(count=counts, total=pl.lit(tests, pl.Float64)), False
    unknown = rows["count"].is_null() | rows["total"].is_null() & of_variant
    if file.repeated == "sum":  # a sum with an unknown part is unknown
        note_rows(table, rows, unknown, "without a count, which leaves the sum of their date unknown")
    else:
        rows = without_rows(table, rows, unknown, "without a count skipped")
    parts = Parts(table, rows, lineage, are_samples=is_none(table, file.lineage))
    rows = without_repeats(parts, rows, file.repeated, shares_alone=shares_alone).drop_nulls(
        ["count", *["total"] * of_variant]
    )
    if rows["day"].n_unique() < fewest:
        dates = "three dates" if fewest == _FOR_A_FIT else "one date"
        raise InputError(f"{table.source}: a series needs counts under '{count}' on at least {dates}.")
    if of_variant:
        require_shares(table, rows, count)
        rows = rows.with_columns(count=pl.min_horizontal("count", "total"))
    rows = _in_order(table, rows)
    ending = False if calendar.weeks else file.week_ending
    ending = _ends_weeks(table, calendar.columns[0]) if ending is None else ending
    cumulative = False if file.cumulative is None and kind == "absent" else file.cumulative
    if cumulative if cumulative is not None else is_cumulative(table, rows, count, of_variant):
        if file.missing:
            raise InputError(
                f"{table.source}: `missing` does not apply to running totals, whose rise counts for all the days "
                "of a gap."
            )
        if file.cumulative is None:
            table.notes.append(f"{table.source}: '{table.header(count)}' was read as a running total.")
        return new_counts(table, rows, ending), "The file has running totals."
    # A blank is like a missing row, where a withheld count is known not to be 0.
    is_blank = table.frame[count].fill_null("-") == "-"
    missing = file.missing or ("unknown" if of_variant else None)
    return _with_spans(calendar, rows, ending, calendar.days.filter(~is_blank), missing), ""


def _tests_in(table: Table, file: SeriesFile, *, by_name: bool) -> pl.Series | None:
    """A fit takes them only where `total` names their column."""
    if is_none(table, file.total) or not (file.total or by_name):
        return None
    name = find_column(table, TESTS, file.total)
    return counts_in(table, name) if name else None


def _counts(table: Table, file: SeriesFile, kind: str, *, dates_repeat: bool) -> tuple[str, pl.Series]:
    """The column, or the first of those that are added up, and the counts."""
    names = [
        count_column(table, COUNTS[kind], each, dates_repeat=dates_repeat) for each in each_of(file.count) or (None,)
    ]
    header = table.header(names[0])
    if not file.count and set(possible_counts(table)) - table.reading.passed_over.keys():
        table.notes.append(f"{table.source}: the counts were taken from '{header}'. `count` names another column.")
    if names[0] in table.merged:
        raise InputError(f"{table.source}: a count under '{header}' is merged over several rows. Give it one.")
    columns = [counts_in(table, name) for name in names]
    if file.missing == "zero":
        columns = [
            each.set(table.frame[name].fill_null("-") == "-", 0) for name, each in zip(names, columns, strict=True)
        ]
    counts = sum(columns[1:], columns[0])
    table.note(
        (counts % 1 != 0).fill_null(False), f"with a fraction under '{names[0]}', as if it were a mean or a rate"
    )
    return names[0], counts


def _with_sequences(
    table: Table, rows: pl.DataFrame, file: SeriesFile, variant: str, lineage: str | None
) -> tuple[str, pl.DataFrame, bool]:
    """The variant's column, its rows, and whether they have shares alone."""
    dates_repeat = rows["day"].is_duplicated().any()
    is_whole = bool(lineage and dates_repeat and lists_all(table.frame[lineage]))
    found = sequences_in(table, file, variant, dates_repeat=dates_repeat, lists_all=is_whole)
    rows = rows.with_columns(count=found.counts, total=pl.lit(found.totals, pl.Float64))
    if lineage and (dates_repeat or lineage in map(column_name, file.where.root)):
        rows = with_totals(table, rows, lineage) if found.totals is None else rows
        rows = only_variant(table, rows, variant_rows(table, file, lineage, variant, needed=False))
    elif lineage:
        del table.reading.roles[lineage]  # such as the one that is dominant
    return found.column, rows, found.is_assumed


def _rows_a_period(calendar: Calendar, file: SeriesFile, counted: pl.Series | None = None) -> pl.DataFrame:
    """For a list of cases, in which a day or a week without a row had none."""
    table, column, days = calendar.table, calendar.columns[0], calendar.days.to_numpy()
    of_weeks = file.week_ending is not None or has_words(table.header(column), WEEK_WORDS)
    length = 7 if calendar.weeks or (of_weeks and not ((days - days.min()) % 7).any()) else 1
    ending = not calendar.weeks and (_ends_weeks(table, column) if file.week_ending is None else file.week_ending)
    places = (days - days.min()) // length
    counts = np.bincount(places, None if counted is None else counted.to_numpy()).astype(float)
    first = days.min() - (length - 1) * bool(ending) + length * np.arange(len(counts))
    rows = pl.DataFrame({"first": first, "count": counts})
    rows = rows.filter(np.bincount(places) > 0) if file.missing == "unknown" else rows
    return rows.with_columns(last=pl.col("first") + length - 1, total=pl.lit(None, pl.Float64), usable=True)


def _totals(series: Series, kind: str, form: str) -> Iterator[tuple[str, str]]:
    rows = series.rows

    def day(number: int) -> str:
        return str(EPOCH + datetime.timedelta(number)) if series.dated else f"day {number}"

    lengths = (rows["last"] - rows["first"] + 1).mode()
    unit = {1: "day", 7: "week", 14: "fortnight"}.get(min(lengths), "period")
    yield (
        "Dates",
        f"{day(min(rows['first']))} to {day(max(rows['last']))}, with counts for "
        f"{count_of(rows['first'].n_unique(), unit)}.",
    )
    if kind in COUNTS:
        peak = (
            rows.filter(pl.col("last") - pl.col("first") + 1 == min(lengths))
            .sort("count", descending=True, maintain_order=True)
            .row(0, named=True)
        )
        when = f"{'on' if unit == 'day' else f'in the {unit} from'} {day(peak['first'])}"
        what = "days away" if kind == "absent" else kind
        what += f" among {rows['total'].sum():,.0f} tests" * bool(rows["total"].count())
        yield "Sum", f"{rows['count'].sum():,.0f} {what}, with the most, {peak['count']:,.0f}, {when}. {form}".strip()
        return
    shares = (rows["count"] / rows["total"]).fill_nan(None).drop_nulls()
    if (rows["total"] != ASSUMED_SEQUENCES).any():
        yield "Sum", f"{rows['count'].sum():,.0f} of {rows['total'].sum():,.0f} sequences are {kind}. {form}".strip()
    if len(shares):
        yield "Share", f"From {shares[0]:.1%} on the first date to {shares[-1]:.1%} on the last."


def _ends_weeks(table: Table, column: str) -> bool | None:
    """As its header says, or else the table's title."""
    if has_words(table.header(column), "end|ending|ended|ends|weekending|^w e$"):
        return True
    if has_words(table.header(column), "start|starting|begin|beginning|commencing|week of|^w c$"):
        return False
    return True if any(has_words(line, "weeks? ending") for line in table.title) else None


def _in_order(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    steps = rows["day"].diff().fill_null(0)
    newest_first = (steps < 0).sum() > (steps > 0).sum()
    if newest_first:
        table.notes.append(f"{table.source}: the newest row comes first; the rows were put in order.")
    note_rows(table, rows, steps > 0 if newest_first else steps < 0, "out of date order, perhaps with a wrong date")
    return rows.sort("day", maintain_order=True)


def _with_spans(
    calendar: Calendar, rows: pl.DataFrame, week_ending: bool | None, listed: pl.Series, missing: str | None
) -> pl.DataFrame:
    table, steps = calendar.table, np.diff(rows["day"].unique().sort())
    steps = steps if len(steps) else np.ones(1, dtype=np.int64)
    if steps.min() >= 28 and not calendar.weeks and (steps % 7).any():
        raise InputError(f"{table.source}: its dates are months apart. A series must be daily or weekly.")
    weekly = calendar.weeks or not (steps % 7).any() or (np.mean(steps == 7) > 0.6 and steps.min() > 3)
    length = 14 if not (steps % 14).any() and not calendar.weeks else 7 if weekly else 1
    before = (length - 1) * bool(week_ending)
    if weekly and week_ending is None:
        unit = "week" if length == 7 else "fortnight"
        table.notes.append(f"{table.source}: each date was taken to begin a {unit}. If not, set week_ending = true.")
    negative = rows["count"] < 0
    note_rows(table, rows, negative, "with a negative count, left out of a fit")
    rows = rows.with_columns(usable=pl.col("usable") & ~negative)
    rows = with_gaps_filled(table, rows, listed, length, missing, calendar.dated, calendar.today)
    first = pl.col("day") - before
    return rows.with_columns(first=first, last=first + length - 1)
