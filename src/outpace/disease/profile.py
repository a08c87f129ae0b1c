"""What a typical infection is like, and the rate that gives an R0."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.disease.course import NO_SYMPTOMS, Course, infectiousness, milestones, timeline, varies_by_day
from outpace.scenario.distributions import QUANTILE_BITS, QUANTILES

_SAMPLE = 1 << 16
_CYCLE_SAMPLE = 2048
_EXPOSURE_LEVELS = 256


@dataclass(frozen=True)
class Profile:
    """Averages over infections, with durations rounded as the engine rounds them."""

    infectious_days: float
    symptomatic: float
    presymptomatic_days: float  # infectious days before symptoms, in cases that have them
    asymptomatic_days: float  # infectious days in cases that do not
    longest_infectious: int
    weight_scale: float  # makes the mean infectious day's weight 1
    exposures: Array  # the total weights of infectious days that cases have
    shares: Array  # and how common each is

    def spread_against(self, usual: "Profile") -> float:
        """How much more a case transmits in all, where a given load or day is as infectious in both."""
        return self.infectious_days / self.weight_scale * usual.weight_scale / max(usual.infectious_days, 1e-9)


@functools.cache
def even_keys() -> Array:
    """Keys whose slots cover their tables evenly, which averages far better than random ones."""
    steps = np.sqrt([2, 3, 5, 7, 11])
    slots = (np.outer(steps, np.arange(_SAMPLE) + 0.5) % 1 * QUANTILES).astype(np.uint64)
    keys: Array = np.bitwise_or.reduce(slots << (np.arange(5, dtype=np.uint64) * QUANTILE_BITS)[:, None])
    return keys


@kernel
def _measure(course: Course, keys: Array, days: Array, weights: Array, before_symptoms: Array) -> None:
    for index in range(len(keys)):
        starts, stops, _, onset = timeline(course, keys[index])
        days[index] = weights[index] = stops - starts
        before_symptoms[index] = np.nan if onset == NO_SYMPTOMS else max(0, min(onset, stops) - starts)
        if varies_by_day(course):
            days[index] = weights[index] = 0
            for age in range(starts, stops):
                weight = infectiousness(course, keys[index], age)
                days[index] += weight > 0
                weights[index] += weight


def profile_of(course: Course) -> Profile:
    # Each key is tried with and without symptoms, so that their share is exact.
    days, weights, before_symptoms = np.empty((3, 2, _SAMPLE))
    for row, symptomatic in enumerate((0.0, 1.0)):
        _measure(course._replace(symptomatic=symptomatic), even_keys(), days[row], weights[row], before_symptoms[row])
    share = np.repeat([[1 - course.symptomatic], [course.symptomatic]], _SAMPLE, axis=1) / _SAMPLE
    symptoms = ~np.isnan(before_symptoms)

    def mean(values: Array, among: Array) -> float:
        total = share[among].sum()
        return float((values * share)[among].sum() / total) if total else 0.0

    infectious_days, weight = float((days * share).sum()), float((weights * share).sum())
    scale = infectious_days / weight if weight else 1.0
    exposures, shares = grouped((weights * scale).ravel(), share.ravel(), _EXPOSURE_LEVELS)
    return Profile(
        infectious_days,
        float(share[symptoms].sum()),
        mean(before_symptoms, symptoms),
        mean(days, ~symptoms),
        int(days.max()),
        scale,
        exposures,
        shares,
    )


def mean_incubation(course: Course) -> float:
    """In days, for those who have symptoms or as if they had."""
    ages = np.empty(_CYCLE_SAMPLE)
    _incubation_of(course, even_keys(), ages)
    return float(ages.mean())


@kernel
def _incubation_of(course: Course, keys: Array, ages: Array) -> None:
    for case in range(len(ages)):
        ages[case] = milestones(course, keys[case])[3]


def weights_by_day(course: Course, cycle: int) -> Array:
    """For a sample of infections that begin all through a cycle of days, the weight of each day: days by cases."""
    weights = np.zeros((cycle, _CYCLE_SAMPLE))
    _fold(course, even_keys(), weights)
    return weights


def weights_by_age(course: Course, cycle: int) -> Array:
    """The share of all transmission that falls on each day after infection, counted around a cycle of days."""
    days, cases = np.ogrid[:cycle, :_CYCLE_SAMPLE]
    totals = weights_by_day(course, cycle)[(days + cases * cycle // _CYCLE_SAMPLE) % cycle, cases].sum(axis=1)
    return np.asarray(totals / max(totals.sum(), 1e-9))


@kernel
def _fold(course: Course, keys: Array, weights: Array) -> None:
    cycle, cases = weights.shape
    for case in range(cases):
        starts, stops, _, _ = timeline(course, keys[case])
        for age in range(starts, stops):
            weight = infectiousness(course, keys[case], age) if varies_by_day(course) else 1.0
            weights[(case * cycle // cases + age) % cycle, case] += weight


def grouped(values: Array, weights: Array, levels: int) -> tuple[Array, Array]:
    """The mean and total weight of the positive values in each of some narrow bands."""
    values, weights = values[values > 0], weights[values > 0]
    if not len(values):
        return values, weights
    logs = np.log(values)
    band = ((logs - logs.min()) * (levels / max(np.ptp(logs), 1e-9))).astype(np.intp)
    totals = np.bincount(band, weights)
    return np.bincount(band, weights * values)[totals > 0] / totals[totals > 0], totals[totals > 0]


def solve_rate(r0_at: Callable[[float], float], r0: float, highest: float) -> float | None:
    """The rate at which `r0_at` reaches `r0`, or None if no rate up to `highest` does."""
    if r0 == 0:
        return 0.0
    if r0_at(highest) <= r0:
        return None
    # Bisection by hand: importing scipy.optimize would take longer than most runs.
    low, high = 0.0, highest
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if r0_at(middle) < r0 else (low, middle)
    return float(f"{high:.9g}")
