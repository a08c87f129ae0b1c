"""A site's counts on the scenario's days, checked against its people."""

import datetime
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError, Unclear, count_of, in_quotes, listed
from outpace.files.series.series import Series, read_series
from outpace.files.tables.account import Notes
from outpace.files.tables.dates import EPOCH
from outpace.files.tables.values import group_labels
from outpace.population.groups import Groups
from outpace.scenario.observed import Observed
from outpace.scenario.spec import Spec

_WEEK = 7


@dataclass(frozen=True)
class SiteCounts:
    """Arrays are by period, which is a day or longer. Periods whose count is not known are left out."""

    first: Array
    last: Array
    totals: Array
    by_group: Array  # by period and group; without any groups, it has no columns
    tests: Array | None

    def until(self, today: int) -> "SiteCounts":
        return self.only(self.last <= today)

    def only(self, kept: Array) -> "SiteCounts":
        tests = None if self.tests is None else self.tests[kept]
        return SiteCounts(self.first[kept], self.last[kept], self.totals[kept], self.by_group[kept], tests)

    def daily(self, days: int) -> Array:
        """NaN on a day that has no count of its own."""
        counts, single = np.full(days, np.nan), self.first == self.last
        counts[self.first[single]] = self.totals[single]
        return counts

    def spread(self, days: int, amounts: Array | None = None) -> Array:
        """The counts, or other amounts by period, shared evenly among their days. NaN on the other days."""
        daily = np.full(days, np.nan)
        for first, last, amount in zip(self.first, self.last, self.totals if amounts is None else amounts, strict=True):
            daily[first : last + 1] = amount / (last - first + 1)
        return daily

    def tests_by_day(self, days: int) -> Array:
        """Where they are not known, testing goes on as it did a week before, or else as on average."""
        tests = self.spread(days, self.tests)
        usual = np.nanmean(tests)
        for day in np.flatnonzero(np.isnan(tests)):
            tests[day] = tests[day - _WEEK] if day >= _WEEK else usual
        return tests


def day_text(day: int, spec: Spec) -> str:
    return str(spec.start + datetime.timedelta(int(day))) if spec.start else f"day {day}"


def read_site_counts(section: Observed, spec: Spec, groups: Groups | None, notes: Notes) -> tuple[SiteCounts, int]:
    """With the last day that is known. Later counts are kept."""
    if isinstance(section.today, datetime.date) and not spec.start:
        raise InputError("observed.today: a date needs the date of day 0: add `start` at the top level.")
    series = _from_file(section, spec, notes) if section.data else _from_values(section)
    rows, (first, last) = series.rows.filter("usable"), (series.rows["first"][0], series.rows["last"][-1])
    today = last if section.today is None else spec.day_number(section.today)
    if today < 0 or last < 0 or first >= spec.days:
        raise InputError(
            f"{series.source}: its counts go from {day_text(first, spec)} to {day_text(last, spec)}, with "
            f"{day_text(today, spec)} as today, and the scenario from {day_text(0, spec)} to "
            f"{day_text(spec.days - 1, spec)}. Set `start` to the first day of the counts."
        )
    _require_whole_days(series, today, spec)
    if (series.is_list or (section.data and section.data.missing == "zero")) and (rows["first"] == rows["last"]).all():
        quiet = pl.Series([*range(first * series.is_list), *range(last + 1, today + 1)], dtype=rows["first"].dtype)
        zeros = pl.DataFrame({"first": quiet, "last": quiet}).with_columns(count=0.0)
        rows = pl.concat([rows, zeros], how="diagonal_relaxed").sort("first")
        if series.is_list and section.counts == "absent":
            notes.append(
                f"{series.source}: each row was taken as one person away on that day alone. If it is the first day of "
                'an absence, set counts = "onsets".'
            )
        if series.is_list and section.today is None:
            notes.append(
                f"{series.source}: today was taken to be {day_text(today, spec)}, the date of its last case. If there "
                "have been days without a case since then, set observed.today."
            )
    elif today > last:
        notes.append(f"{series.source}: the days after {day_text(last, spec)} have no count, and are taken as unknown.")
    if earlier := int(rows.filter(pl.col("first") < 0)["count"].sum()):
        notes.append(f"{series.source}: {earlier:,} counted before `start` left out. To use them, start earlier.")
    return as_site_counts(replace(series, rows=rows.filter(pl.col("first") >= 0)), groups, spec), today


def _require_whole_days(series: Series, today: int, spec: Spec) -> None:
    """A day is unknown if one of its groups is, which would drop the others' cases."""
    if series.by_group is None:
        return
    mixed = pl.col("count").is_null() & (pl.col("count").sum().over("day") > 0) & (pl.col("day") <= today)
    for day, group in series.by_group.filter(mixed).select("day", "group").head(1).rows():
        raise InputError(
            f"{series.source}: on {day_text(day, spec)} some groups have cases, and the count for "
            f"{in_quotes(str(group))} is not known. Give it one, or leave all the groups unknown on that day. In a "
            'file where a blank means 0, set missing = "zero".'
        )


def as_site_counts(series: Series, groups: Groups | None, spec: Spec) -> SiteCounts:
    """From a series on the scenario's days."""
    rows, has_tests = series.rows, series.rows["total"].count() > 0
    if has_tests and (wrong := rows.filter(pl.col("count") > pl.col("total"))).height:
        raise InputError(f"{series.source}: {day_text(wrong['first'][0], spec)} has more positives than tests.")
    rows = rows.drop_nulls("total") if has_tests else rows
    first, last = rows["first"].to_numpy().astype(np.int64), rows["last"].to_numpy().astype(np.int64)
    by_group = np.zeros((rows.height, int(groups.labels.count()) if groups else 0))
    if groups and series.by_group is not None and rows.height:
        own = series.by_group.drop_nulls().filter(pl.col("count") > 0)
        days, codes = own["day"].to_numpy(), _codes_of(own["group"], groups, series.source)
        periods = np.searchsorted(last, days).clip(max=len(last) - 1)
        inside = (first[periods] <= days) & (days <= last[periods])
        np.add.at(by_group, (periods[inside], codes[inside]), own["count"].to_numpy()[inside])
    return SiteCounts(first, last, rows["count"].to_numpy(), by_group, rows["total"].to_numpy() if has_tests else None)


def on_scenario_days(series: Series, spec: Spec) -> Series:
    if series.dated and spec.start is None:
        raise InputError(f"{series.source} has dates, so the scenario needs the date of day 0: add `start`.")
    day_0 = (spec.start - EPOCH).days if spec.start and series.dated else 0
    by_group = None if series.by_group is None else series.by_group.with_columns(pl.col("day") - day_0)
    return replace(series, rows=series.rows.with_columns(pl.col("first", "last") - day_0), by_group=by_group)


def _from_file(section: Observed, spec: Spec, notes: Notes) -> Series:
    assert section.data
    window = range(first := (spec.start - EPOCH).days, first + spec.days) if spec.start else None
    today = None if section.today is None else spec.day_number(section.today)
    try:
        series = read_series(section.data, section.counts, notes, window, by=section.by, fewest=1, today=today)
    except Unclear as error:
        raise Unclear(
            f'{error} Such a key goes beside the file\'s name: data = {{ file = "...", KEY = ... }}.'
        ) from None
    return on_scenario_days(series, spec)


def _from_values(section: Observed) -> Series:
    assert section.values
    lists = section.values if isinstance(section.values, dict) else {"": section.values}
    counts = np.array(list(lists.values()), dtype=np.float64)
    days = np.arange(counts.shape[1])
    tests = pl.Series(section.tests or [None] * len(days), dtype=pl.Float64)
    totals = counts.sum(axis=0)
    rows = pl.DataFrame({"first": days, "last": days, "count": totals, "total": tests, "usable": ~np.isnan(totals)})
    by_group = pl.DataFrame(
        {"day": np.tile(days, len(lists)), "group": np.repeat(list(lists), len(days)), "count": counts.ravel()},
        nan_to_null=True,
    )
    return Series("observed.values", rows, dated=False, by_group=by_group if section.by else None)


def _codes_of(names: pl.Series, groups: Groups, source: str) -> Array:
    labels = groups.labels.drop_nulls()
    # A column of whole numbers that has blanks is often saved as 3.0.
    alike = group_labels(pl.concat([labels, names.cast(pl.String)])).str.replace(r"^(\d+)\.0$", "$1").to_list()
    codes = {name: code for code, name in enumerate(alike[: len(labels)])}
    if strangers := [name for name, same in zip(names, alike[len(labels) :], strict=True) if same not in codes]:
        raise InputError(
            f"{source}: nobody in the scenario is in the group {in_quotes(strangers[0])}. Its "
            f"{count_of(len(labels), 'group')} are {listed(labels.to_list(), 12)}."
        )
    return np.array([codes[name] for name in alike[len(labels) :]], dtype=np.int64)
