"""Users' own viral-load curves, as a load for each whole day since infection."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError, Unclear, count_of, in_quotes
from outpace.files.tables.account import Notes
from outpace.files.tables.columns import candidates, find_column, is_numeric, require_column, share_like, unclear
from outpace.files.tables.matching import chosen_by
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import carried_down, group_labels, numbers, without_missing
from outpace.scenario.fields import MAX_LOAD
from outpace.scenario.sources import CurvesFile

_LONGEST_CURVE = 1000
_HIGHEST_LOGARITHM = 15
_CT, _LOG = "ct|cq|cycle threshold", r"log|log 10|lg"
_NOT_DETECTED = (
    r"(?i)^(n\.?d\.?|neg(ative)?|not detected|undetect\w+|undetermined|no c[tq]|(<|below )\s*(l?lo[dq]|[\d.,e+]+)"
    r"|>=?\s*[\d.]+)$"
)
DAY = Role(
    "day",
    "the days",
    "day days dayssinceinfection time",
    like="days?|dp(i|s?o)|date index|time|hours?|hpi",
    fits=lambda column: share_like(column, r"(?i)^(d(ay)? ?)?[-+\u2212]?[\d.,]+(e[-+]?\d+)?$") > 0.5,
    essential=True,
)
LOAD = Role(
    "load",
    "the loads",
    "load viralload log10load log10viralload",
    like=rf"load|vl|copies|copy|rna|titer|titre|ge ?(per ?)?ml|log 10|{_CT}",
    never="exists?|limit|lod",
    fits=lambda column: share_like(column, rf"\d|{_NOT_DETECTED}") > 0.5,
)
CURVE = Role(
    "curve",
    "the curves",
    "curve id person",
    like=(
        "(curve|patient|participant|subject|person|case|individual|volunteer|animal|trajectory|donor)( ?(id|no"
        "|number))?$|pid"
    ),
    fits=lambda column: column.drop_nulls().is_duplicated().any() or column.has_nulls(),
)


class Curves(NamedTuple):
    loads: Array  # by curve and day, zero outside a curve's own days
    peaks: Array  # the time of each
    onsets: Array | None  # of symptoms, where the table counts from them


def read_curves(file: CurvesFile, *, log_scale: bool, notes: Notes) -> Curves:
    table = chosen_by(
        read_table(file.path, file.options, (DAY, LOAD, CURVE), (file.day, file.load, file.curve)), file.where.root
    )
    load = _load_column(table, file)
    day = _day_column(table, file, is_own_layout=LOAD.rank(table.header(load)) is not None)
    table = table.without(without_missing(table.frame[load]).is_null(), "without a load skipped")
    if table.frame.is_empty():
        raise InputError(f"{table.source}: there are no loads under '{table.header(load)}'.")
    days = numbers(table.with_column(day, table.frame[day].str.replace(r"(?i)^d(ay)? ?", "")), day, required=True)
    if has_words(table.header(day), "hours?|hrs?|h|hpi"):
        days /= 24
        table.take(day, "gives the time, in hours")
    curve = find_column(table, CURVE, file.curve) or (None if file.curve else _where_days_restart(table, days))
    table = carried_down(table, curve) if curve else table
    names = table.frame[curve] if curve else pl.repeat("", len(days), eager=True)
    points = pl.DataFrame({"curve": group_labels(names), "name": names, "day": days, "load": _loads(table, load, file)})
    _check(table, points, curve)
    curves = points.sort("day").partition_by("curve")
    curves.sort(key=lambda one: one["name"][0])
    origin = file.days_from or _origin(table, day, curves)
    zeros = _days_0(table, file, origin, curves)
    times, loads = (
        [one["day"].to_numpy() + zero for one, zero in zip(curves, zeros, strict=True)],
        [one["load"].to_numpy() for one in curves],
    )
    peaks = np.array([own[each.argmax()] for own, each in zip(times, loads, strict=True)])
    highest = np.median([each.max() for each in loads])
    summary = (
        f"{len(curves):,}. The {'median ' * (len(curves) > 1)}peak is a load of {highest:,.0f}, "
        f"on day {np.median(peaks):.3g} after infection. The table's days count from "
        f"{'the peak' if origin == 'peak' else origin}."
    )
    table.report(notes, "viral loads", [("Curves", summary)])
    whole_days = np.arange(int(max(own[-1] for own in times)) + 2)
    by_day = [_interpolate(own, each, whole_days, log_scale) for own, each in zip(times, loads, strict=True)]
    return Curves(np.array(by_day), peaks, zeros if origin == "symptoms" else None)


def _day_column(table: Table, file: CurvesFile, *, is_own_layout: bool) -> str:
    """In a study's table, a bare "day" beside days that say what they count from is likely the day of the study."""
    found = candidates(table, DAY)
    counted = [name for name in found if has_words(table.header(name), "peak|symptoms?|onset")]
    if counted and found[0] not in counted and not (file.day or is_own_layout):
        raise unclear(table, DAY, list(dict.fromkeys([*counted, *found])))
    return require_column(table, DAY, file.day)


def _load_column(table: Table, file: CurvesFile) -> str:
    """Beside Ct values, loads are used, unless the keys are about Ct values."""
    wants_ct = bool(file.ct) or file.unit == "ct"
    own = [
        name
        for name in table.frame.columns
        if LOAD.matches(table.header(name)) and has_words(table.header(name), _CT) == wants_ct
    ]
    advice = " Loads can be under a header such as load, log10_load or Ct."
    return (own and find_column(table, LOAD, file.load, among=own)) or require_column(
        table, LOAD, file.load, advice=advice
    )


def _loads(table: Table, column: str, file: CurvesFile) -> pl.Series:
    header, text = table.header(column), table.frame[column]
    negative = text.str.contains(_NOT_DETECTED)
    values = numbers(table.with_column(column, text.set(negative, "0")), column, required=True)
    unit = file.unit or ("ct" if file.ct or has_words(header, _CT) else "log10" if has_words(header, _LOG) else None)
    if unit is None and LOAD.rank(header) is None and not (values > _HIGHEST_LOGARITHM).any():
        raise Unclear(
            f"{table.source}: no value under '{header}' is above {_HIGHEST_LOGARITHM}, so they could be logarithms. "
            'Settle it with unit = "log10" or unit = "load".'
        )
    if unit is None and not (values > _HIGHEST_LOGARITHM).any() and (values % 1 != 0).any():
        table.notes.append(f'{table.source}: the loads are small. If they are logarithms, set unit = "log10".')
    if unit == "log10":
        table.take(column, "gives the loads, as their log10")
        return (10**values).set(negative, 0)
    if unit != "ct":
        return values
    if not (ct := file.ct):
        raise Unclear(
            f"{table.source}: '{header}' holds Ct values, which differ between laboratories. Give the line that turns "
            "them into loads, log10 load = (intercept - Ct) / slope, as in ct = { intercept = 49, slope = 3.6 }."
        )
    table.take(column, f"gives Ct values, of which 20 is a load of {10 ** min((ct.intercept - 20) / ct.slope, 99):.3g}")
    return (10 ** ((ct.intercept - values) / ct.slope)).set((values <= 0) | (values >= ct.limit), 0)


def _where_days_restart(table: Table, days: pl.Series) -> str | None:
    """A column of any name is that of the curves if each of its values has days of its own, among those of others."""
    found = []
    for column in table.frame.drop(table.reading.roles):
        by_value = pl.DataFrame({"curve": group_labels(column), "day": days}).group_by("curve")
        spans = by_value.agg(first=pl.min("day"), last=pl.max("day"), rows=pl.len(), days=pl.n_unique("day")).sort(
            "first"
        )
        if spans.height > 1 and (spans["rows"] > 1).all() and not column.has_nulls():
            in_blocks = column.rle().len() == spans.height or days.is_duplicated().any()
            if in_blocks and (spans["first"] <= spans["last"].shift()).any() and spans["rows"].equals(spans["days"]):
                found.append(column.name)
            elif not is_numeric(column):
                table.pass_over(column.name, CURVE)
    return find_column(table, replace(CURVE, fits=lambda column: True, by_values=True), among=found)


def _check(table: Table, points: pl.DataFrame, curve: str | None) -> None:
    twice = ~points.select(pl.struct("curve", "day").is_first_distinct()).to_series()
    advice = "Name the column that tells curves apart as `curve`."
    for column in table.frame.drop(table.reading.roles) if twice.any() and curve else ():
        if column.n_unique() <= 5 and points.select("curve", "day", other=column).is_unique().all():
            advice = (
                f"Choose rows, as in where = {{ {in_quotes(table.header(column.name))} = "
                f"{in_quotes(column.drop_nulls()[0])} }}."
            )
    for wrong, problem in (
        (points["curve"].is_null(), "the curve has no name."),
        (points["day"].abs() > _LONGEST_CURVE, f"the day must be within {_LONGEST_CURVE:,} of day 0."),
        (~points["load"].is_between(0, MAX_LOAD), f"the load must be between 0 and {MAX_LOAD:g}."),
        (twice, f"this day appears twice in one curve. {advice}"),
    ):
        if wrong.any():
            raise table.error(wrong.arg_true()[0], problem)
    if len(alone := points["curve"].is_unique().arg_true()):
        name = f" '{points['name'][alone[0]]}'" * bool(curve)
        raise table.error(alone[0], f"the curve{name} has only this row, and each curve needs at least two rows.")


def _origin(table: Table, day: str, curves: list[pl.DataFrame]) -> str:
    header = table.header(day)
    for origin, words in (("peak", "peak"), ("symptoms", "symptoms?|onset|illness|dps?o|pso")):
        if has_words(header, words):
            return origin
    if all(one["day"][0] >= 0 for one in curves) and not has_words(
        header, "positive|detection|diagnosis|enrol\\w*|admission"
    ):
        return "infection"
    if sum(one["day"][one["load"].arg_max() or 0] == 0 for one in curves) >= 0.8 * len(curves):
        return "peak"
    raise Unclear(
        f"{table.source}: '{header}' does not count from infection. Say what happens on its day 0, with "
        'days_from = "peak" or days_from = "symptoms".'
    )


def _days_0(table: Table, file: CurvesFile, origin: str, curves: list[pl.DataFrame]) -> Array:
    """For each curve, the days from infection to the table's day 0."""
    firsts = np.array([next(iter(one.filter(pl.col("load") > 1)["day"]), one["day"][0]) for one in curves])
    if origin == "infection" and file.day_0:
        raise InputError(f"{table.source}: `day_0` is given, but the days count from infection. Set `days_from`.")
    if origin == "infection" or file.day_0 is not None:
        if firsts.min() < -(file.day_0 or 0):
            raise InputError(
                f"{table.source}: it has a load on day {firsts.min():g}, before the infection. "
                + (f"Raise `day_0` to at least {-firsts.min():g}." if file.day_0 is not None else "Check `days_from`.")
            )
        return np.full(len(curves), file.day_0 or 0.0)
    if late := int((firsts >= 0).sum()):
        raise Unclear(
            f"{table.source}: {count_of(late, 'curve has', 'curves have')} no load before day 0, so the time of "
            "infection "
            'is not known. Give the time from infection to day 0, as in day_0 = "5 days".'
        )
    table.notes.append(
        f"{table.source}: its days count from {'the peak' if origin == 'peak' else origin}, so each infection "
        "was put a day before "
        "the curve's first load. `day_0` sets the time from infection to day 0."
    )
    return np.asarray(1 - firsts)


def _interpolate(days: Array, loads: Array, wanted: Array, log_scale: bool) -> Array:
    linear: Array = np.interp(wanted, days, loads, left=0, right=0)
    if not log_scale:
        return linear
    # Zero has no logarithm: a line to or from it is drawn as if to one copy.
    floor = np.min(loads, where=loads > 0, initial=1.0)
    return np.where(linear > 0, 10 ** np.interp(wanted, days, np.log10(np.maximum(loads, floor))), 0.0)
