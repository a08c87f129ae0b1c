"""The share of transmission that regular tests remove, in the manner of Larremore et al. (2021)."""

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.disease.course import (
    BY_STAGES,
    Course,
    build_course,
    exceeds,
    infectiousness,
    load_at,
    timeline,
    varies_by_day,
)
from outpace.disease.profile import even_keys
from outpace.errors import InputError
from outpace.files.tables.account import Notes
from outpace.scenario.scenario import Scenario
from outpace.scenario.units import MAX_DAYS, whole_days
from outpace.theory.arguments import one

_NO_LIMIT = -1.0


def transmission_removed(
    scenario: Scenario,
    *,
    every: float,
    delay: float = 0,
    detection_limit: float | None = None,
    sensitivity: float = 1.0,
    compliance: float = 1.0,
) -> float:
    """For the disease of a scenario's first setting, if the share `compliance` of positives isolate until it is over.

    Times are rounded up to whole days, as in a run. Symptoms play no part, and tests go on while a result is awaited.
    """
    if not isinstance(scenario, Scenario):
        raise InputError("scenario must come from outpace.load.")
    course = build_course(scenario._cases[0].spec.disease, Notes())
    if detection_limit is not None and course.kind == BY_STAGES:
        raise InputError("detection_limit has no meaning here: the scenario's disease has stages, not a viral load.")
    interval = max(1, whole_days(one("every", every, 0, MAX_DAYS, open_low=True)))
    limit = _NO_LIMIT if detection_limit is None else one("detection_limit", detection_limit)
    test = (interval, whole_days(one("delay", delay, 0, MAX_DAYS)), limit, one("sensitivity", sensitivity, 0, 1))
    # Each key is tried with and without symptoms, which can lengthen an infection.
    sums = np.array(
        [_sum_up(course._replace(symptomatic=case), even_keys(), *test, np.empty(interval)) for case in (0.0, 1.0)]
    )
    total, removed = np.array([1 - course.symptomatic, course.symptomatic]) @ sums
    if not total:
        raise InputError("No case is ever infectious: check the disease's durations and loads.")
    return float(one("compliance", compliance, 0, 1) * removed / total)


@kernel
def _sum_up(
    course: Course, keys: Array, every: int, delay: int, limit: float, sensitivity: float, unfound: Array
) -> tuple[float, float]:
    """All transmission, and that on days after a positive result. `unfound` is room for each phase of the schedule."""
    total = removed = 0.0
    for key in keys:
        starts, stops, _, _ = timeline(course, key)
        unfound[:], found = 1.0, 0.0
        for age in range(1, stops):
            sampled = age - delay  # nobody is sampled on the day of their infection, which comes after the samples
            if sampled > 0 and (limit == _NO_LIMIT or exceeds(load_at(course, key, sampled), limit)):
                found += sensitivity * unfound[sampled % every] / every
                unfound[sampled % every] *= 1.0 - sensitivity
            weight = (age >= starts) * (infectiousness(course, key, age) if varies_by_day(course) else 1.0)
            total += weight
            removed += weight * found
    return total, removed
