"""The course of one infection, as a function of its key. Ages are whole days since infection."""

import math
from typing import Any

import numpy as np

from outpace.compiled.draws import Bits, below, mix, quantile, quantile_table, uniform
from outpace.compiled.hints import either
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.files.tables.account import Notes
from outpace.files.viral_load import read_curves
from outpace.scenario.disease import Disease, Stages, ViralLoad
from outpace.scenario.distributions import QUANTILES, Quantity, quantiles, signed_quantiles
from outpace.scenario.fields import MAX_LOAD
from outpace.scenario.units import MAX_DAYS, ROUNDING_SLACK

BY_STAGES, BY_HINGE, BY_TABLE = range(3)
NO_SYMPTOMS = -1

# Rows of Course.tables. The first five are also slots of the key; the others are slots of its hashes.
_START, _RISE, _FALL, _PEAK, _LAG, _FIRST, _LAST, _LONGEST, _TAIL, _SYMPTOM_DAYS = _ROWS = range(10)
_LATENT, _LENGTH, _INCUBATION = range(3)
_LOAD_SLACK = 1e-5  # tables are float32, and a load that equals a limit must not exceed it


class Course(Struct):
    kind: int
    symptomatic: float
    tables: Array
    length_includes_latent: bool = False
    log_scale: bool = False
    threshold: float = 0.0  # `infectious_above`, on the curve's scale
    infectious_above: float = 0.0
    by_log_load: bool = False
    cut_short: bool = False  # a case can stop being infectious before its load falls
    onset_follows_latent: bool = False  # the incubation counts from becoming infectious
    timed_symptoms: bool = False  # they have a length of their own
    has_tail: bool = False
    tail_to: float = 0.0  # log10 load
    curves: Array = np.zeros((1, 1))  # load by curve and age
    curve_dates: Array = np.zeros((1, 4))  # when each becomes infectious, stops being so, ends and peaks


def build_course(disease: Disease, notes: Notes) -> Course:
    if disease.stages:
        course = _from_stages(disease.stages, disease.symptomatic)
    else:
        assert disease.viral_load
        course = _from_load(disease.viral_load, disease.symptomatic, notes)
    course.tables[_SYMPTOM_DAYS] = quantile_table(disease.symptom_days or 0.0, MAX_DAYS)
    return course._replace(timed_symptoms=disease.symptom_days is not None)


def with_infectious_time(course: Course, days: Quantity) -> Course:
    tables = course.tables.copy()
    tables[_LENGTH if course.kind == BY_STAGES else _LONGEST] = quantile_table(days, MAX_DAYS)
    return course._replace(tables=tables, length_includes_latent=False, cut_short=course.kind != BY_STAGES)


def _duration_tables(rows: dict[int, Quantity | None]) -> Array:
    tables = np.zeros((len(_ROWS), QUANTILES), dtype=np.float32)
    for row, duration in rows.items():
        tables[row] = quantile_table(duration or 0.0, MAX_DAYS)
    return tables


def _from_stages(stages: Stages, symptomatic: float) -> Course:
    length = stages.infectious if stages.recovery is None else stages.recovery
    incubation = stages.incubation if stages.symptoms_after is None else stages.symptoms_after
    return Course(
        BY_STAGES,
        symptomatic,
        _duration_tables({_LATENT: stages.latent, _LENGTH: length, _INCUBATION: incubation}),
        length_includes_latent=stages.recovery is not None,
        onset_follows_latent=stages.symptoms_after is not None,
    )


def _from_load(load: ViralLoad, symptomatic: float, notes: Notes) -> Course:
    def on_scale(values: Array) -> Array:
        return np.log10(np.where(values > 0, values, 1.0)) if load.scale == "log" else values

    tables = _duration_tables({_START: load.start, _RISE: load.rise, _FALL: load.fall, _TAIL: load.tail})
    tables[_LAG] = signed_quantiles(load.symptom_lag)
    for row, value in ((_FIRST, load.first), (_PEAK, load.peak), (_LAST, load.last)):
        tables[row] = on_scale(quantiles(value or 0.0, 0.0, MAX_LOAD))
    above = load.infectious_above
    course = Course(
        BY_HINGE,
        symptomatic,
        tables,
        log_scale=load.scale == "log",
        threshold=float(on_scale(np.array(above)).astype(np.float32)) if above else -1.0,
        infectious_above=above,
        by_log_load=load.infectiousness == "log_load",
        has_tail=load.tail is not None,
        tail_to=math.log10(load.tail_to or 1.0),
    )
    if not load.table:
        return course
    curves, peaks, onsets = read_curves(load.table, log_scale=course.log_scale, notes=notes)
    if onsets is not None:  # the table says when symptoms begin, so they follow no peak
        peaks, tables[_LAG] = onsets, 0
    dates = np.zeros((len(curves), 4))
    for curve, peak, own_dates in zip(curves, peaks, dates, strict=True):
        infectious = np.flatnonzero(curve > above * (1 + _LOAD_SLACK))
        ends = np.flatnonzero(curve).max(initial=0) + 1
        own_dates[:] = (infectious[0], infectious[-1] + 1, ends, peak) if len(infectious) else (ends, ends, ends, peak)
    return course._replace(kind=BY_TABLE, curves=curves, curve_dates=dates)


@helper
def round_up(days: float) -> int:
    return math.ceil(days - ROUNDING_SLACK)


@helper
def exceeds(load: float, limit: float) -> bool:
    return load > limit * (1.0 + _LOAD_SLACK)


@helper
def _is_symptomatic(course: Course, key: Bits) -> bool:
    return uniform(mix(key)) < course.symptomatic


@helper
def _hinge(course: Course, key: Bits) -> tuple[float, float, float, float, float, float]:
    """The times of the curve's three corners, and its heights there."""
    tables, more = course.tables, mix(key)
    starts = quantile(tables[_START], key, _START)
    peaks = starts + quantile(tables[_RISE], key, _RISE)
    ends = peaks + quantile(tables[_FALL], key, _FALL)
    ends += max(quantile(tables[_LAG], key, _LAG), 0.0) * _is_symptomatic(course, key)
    first, last = quantile(tables[_FIRST], more, 0), quantile(tables[_LAST], more, 1)
    return starts, peaks, ends, first, max(quantile(tables[_PEAK], key, _PEAK), max(first, last)), last


@helper
def _curve_of(course: Course, key: Bits) -> int:
    curve: int = below(key << np.uint64(16), len(course.curves))
    return curve


@helper
def timeline(course: Course, key: Bits) -> tuple[int, int, int, int]:
    """The ages at which a case becomes infectious, stops being so, is clear of infection, and has symptoms."""
    infectious, recovers, clears, onset = milestones(course, key)
    symptomatic = _is_symptomatic(course, key)
    if course.timed_symptoms and course.kind == BY_STAGES:  # a rash can come when a case is no longer infectious
        clears = either(symptomatic, max(clears, onset + 1), clears)
    return infectious, recovers, clears, either(symptomatic & (onset < clears), onset, NO_SYMPTOMS)


@helper
def milestones(course: Course, key: Bits) -> tuple[int, int, int, int]:
    """As `timeline`, with the end of incubation whether or not symptoms follow."""
    starts, stops, ends, symptoms = _exact_times(course, key)
    # Nobody infects, or has symptoms, on the day of their own infection.
    recovers, clears, onset = max(1, round_up(stops)), max(1, round_up(ends)), max(1, round_up(symptoms))
    return min(max(1, round_up(starts)), recovers), recovers, clears, onset


@helper
def symptoms_end(course: Course, key: Bits) -> int:
    """The age at which a case that has symptoms is free of them again."""
    _, stops, _, symptoms = _exact_times(course, key)
    if not course.timed_symptoms:
        return max(round_up(stops), max(1, round_up(symptoms)) + 1)
    symptoms = either(symptoms > ROUNDING_SLACK, symptoms, 1.0)
    return max(round_up(symptoms) + 1, round_up(symptoms + quantile(course.tables[_SYMPTOM_DAYS], mix(mix(key)), 0)))


@helper
def tail_ends(course: Course, key: Bits) -> int:
    """The age from which a curve with a tail has no load."""
    return round_up(_hinge(course, key)[2] + quantile(course.tables[_TAIL], mix(key), 3))


@helper
def _exact_times(course: Course, key: Bits) -> tuple[float, float, float, float]:
    tables = course.tables
    if course.kind == BY_STAGES:
        starts = quantile(tables[_LATENT], key, _LATENT)
        starts = either(starts > ROUNDING_SLACK, starts, 1.0)  # or the day of infection would use up an infectious day
        ends = quantile(tables[_LENGTH], key, _LENGTH) + starts * (not course.length_includes_latent)
        incubation = quantile(tables[_INCUBATION], key, _INCUBATION) + starts * course.onset_follows_latent
        stops, symptoms = ends, max(starts, incubation)
    elif course.kind == BY_HINGE:
        starts, peaks, ends, first, peak, last = _hinge(course, key)
        stops, symptoms = ends, max(starts, peaks + quantile(tables[_LAG], key, _LAG))
        if peak <= course.threshold:
            starts = ends
        else:
            if first <= course.threshold and peaks > starts:
                # At the very time of crossing, the load is not yet above the threshold.
                crosses = starts + (peaks - starts) * (course.threshold - first) / (peak - first)
                starts = min(crosses + 2 * ROUNDING_SLACK, peaks)
            if last < course.threshold:
                stops = peaks + (ends - peaks) * (peak - course.threshold) / (peak - last)
    else:
        dates = course.curve_dates[_curve_of(course, key)]
        starts, stops, ends = dates[0], dates[1], dates[2]
        symptoms = dates[3] + quantile(tables[_LAG], key, _LAG)
    if course.cut_short:
        stops = min(stops, max(starts, 1.0) + quantile(tables[_LONGEST], mix(key), 2))
    return starts, stops, ends, symptoms


@helper
def load_at(course: Course, key: Bits, age: int) -> float:
    """The viral load of a case that is still infected, or in its tail."""
    if course.kind == BY_TABLE:
        return float(course.curves[_curve_of(course, key), age])
    height = _height_with_tail(course, key, age)
    return math.exp(height * math.log(10.0)) if course.log_scale else max(height, 0.0)


@helper
def _height_at(course: Course, key: Bits, age: int) -> float:
    """Of a hinge, on its own scale; minus infinity before it starts."""
    starts, peaks, ends, first, peak, last = _hinge(course, key)
    rising = first + (peak - first) * (age - starts) / (peaks - starts)
    falling = peak + (last - peak) * min(1.0, (age - peaks) / max(ends - peaks, ROUNDING_SLACK))
    height: float = either(
        age < starts - ROUNDING_SLACK, -math.inf, either(age < peaks - ROUNDING_SLACK, rising, falling)
    )
    return height


@helper
def _height_with_tail(course: Course, key: Bits, age: int) -> float:
    height = _height_at(course, key, age)
    if course.has_tail:
        past = max(age - _hinge(course, key)[2], 0.0) / max(quantile(course.tables[_TAIL], mix(key), 3), ROUNDING_SLACK)
        height -= either(past > 0.0, min(past, 1.0) * max(height - course.tail_to, 0.0), 0.0)
    return height


@helper
def log_load_at(course: Course, key: Bits, age: int) -> float:
    """Minus infinity for none."""
    if course.kind == BY_HINGE and course.log_scale:
        return _height_with_tail(course, key, age)
    return math.log10(load_at(course, key, age))


def log_of_limit(limit: float) -> float:
    return math.log10(limit * (1 + _LOAD_SLACK)) if limit > 0 else -math.inf


@helper
def varies_by_day(course: Any) -> bool:
    """Whether infectious days differ. A user's curve can dip below the threshold and come back.

    It takes `Courses` too.
    """
    return bool(course.by_log_load or course.kind == BY_TABLE)


@helper
def infectiousness(course: Course, key: Bits, age: int) -> float:
    """The weight of one of a case's infectious days, where `varies_by_day`."""
    if course.kind == BY_HINGE and course.log_scale:
        above = _height_at(course, key, age) - course.threshold
        return float(either(above > _LOAD_SLACK / math.log(10.0), above, 0.0))
    load = load_at(course, key, age)
    if not exceeds(load, course.infectious_above):
        return 0.0
    return math.log10(load / course.infectious_above) if course.by_log_load else 1.0


@kernel
def loads_by_age(course: Course, keys: Array, loads: Array, onsets: Array) -> None:
    for case in range(len(keys)):
        _, _, clears, onsets[case] = timeline(course, keys[case])
        for age in range(min(max(clears, tail_ends(course, keys[case]) * course.has_tail), loads.shape[1])):
            loads[case, age] = load_at(course, keys[case], age)
