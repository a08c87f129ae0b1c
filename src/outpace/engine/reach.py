"""The people whom a random case infects if everyone is susceptible, for any strength of the disease."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outpace.compiled.jit import Array
from outpace.disease.course import Course
from outpace.disease.dispersion import chance_of_infection, factor_table
from outpace.disease.profile import Profile, grouped, weights_by_day
from outpace.population.assembly import ContactModel
from outpace.population.attendance import LONGEST_PERIOD

_LEVELS = 1024
_FACTOR_LEVELS = 128
_MOST_ENTRIES = 1_000_000
_MOST_KINDS = 2048


@dataclass(frozen=True, eq=False)
class Week:
    """Who is on site on the days of one period of ordinary weeks."""

    patterns: Array  # by person
    on_site: Array  # by day and pattern
    replaced: bool  # those on site make up for the contacts with the others


class Exposures(NamedTuple):
    """Over a case's whole infection, `pairs[i, j]` people each get `daily[i] * days[j]` units of contact."""

    daily: Array
    days: Array
    pairs: Array


@dataclass(frozen=True, eq=False)
class Reach:
    """Called with the hazard of a day of contact, or the chance that a drawn contact infects."""

    size: int  # 0 if unbounded
    exposures: Exposures
    contacts: Array | None
    dispersion: float | None

    def __call__(self, strength: float) -> float:
        daily, days, pairs = self.exposures
        units = np.outer(daily, days)
        if self.contacts is None:
            if not self.size:
                return strength * float(units.item())
            return float((pairs * chance_of_infection(strength * units, self.dispersion)).sum())
        # No contact infects more than surely, however infectious the case.
        factors, shares = np.ones((2, 1))
        if self.dispersion is not None:
            table = factor_table(self.dispersion).astype(np.float64)
            factors, shares = grouped(table * (table > 1e-6), np.full(len(table), 1 / len(table)), _FACTOR_LEVELS)
        chances = np.minimum(strength * factors, 1)
        if not self.size:
            return float(chances @ shares * self.contacts.mean() * units.item())
        counts, times = np.unique(self.contacts, return_counts=True)
        spared = (1 - chances[:, None] / self.size) ** counts @ (times / times.sum())  # a given person, on one day
        hazards = -np.log(np.maximum(spared, 1e-300)) * self.size
        return float(shares @ -np.expm1(-np.outer(hazards, units)) @ pairs.ravel())


def exposures_of(course: Course, profile: Profile, contact_model: ContactModel, week: Week | None) -> Exposures:
    size, network, replay = contact_model.roster.size, contact_model.network, contact_model.replay
    if not size:
        return Exposures(np.ones(1), np.array([profile.infectious_days]), np.ones((1, 1)))
    if week is None and replay is None:
        times, pairs = (network.times, network.entries / size) if network else (np.array([1 / size]), size - 1)
        return Exposures(times, profile.exposures, np.outer(pairs, profile.shares))
    if week is None:
        assert network
        assert replay
        by_day = replay.sampled_pairs(network)[1]
        pairs, mean_time = np.full(len(by_day), 2 * network.pairs / size / max(len(by_day), 1)), network.mean_time
    else:
        by_day, pairs = _on_network(contact_model, week) if network else _at_random(week)
        # Whoever never comes is no case at the site.
        pairs = pairs / max(int(np.asarray(week.on_site.any(axis=0))[week.patterns].sum()), 1)
        mean_time = float(pairs @ by_day.mean(axis=1))
    # A pair's exposure depends on which days of the period the case is infectious.
    weights = weights_by_day(course, by_day.shape[1])
    exposures = by_day @ weights
    if not exposures.any():
        return Exposures(np.zeros(1), np.ones(1), np.zeros((1, 1)))
    levels, shares = grouped(exposures.ravel(), np.repeat(pairs / weights.shape[1], weights.shape[1]), _LEVELS)
    # The mean exposure is known exactly, which removes most of the error of sampling.
    levels *= mean_time * profile.infectious_days / (levels @ shares)
    return Exposures(levels, np.ones(1), shares[:, None])


def _at_random(week: Week) -> tuple[Array, Array]:
    """For each kind of pair, its contact on each day, and how many such pairs there are."""
    people = np.bincount(week.patterns, minlength=week.on_site.shape[1]).astype(np.float64)
    pairs = (np.outer(people, people) - np.diag(people)).ravel()
    kinds, pairs = _thinned(pairs)
    among = np.maximum(week.on_site @ people, 1) if week.replaced else np.full(1, people.sum())
    return _both_there(week, *np.divmod(kinds, len(people))) / among, pairs


def _on_network(contact_model: ContactModel, week: Week) -> tuple[Array, Array]:
    network, replay = contact_model.network, contact_model.replay
    assert network
    if replay:
        sampled, by_day = replay.sampled_pairs(network)
        period = len(replay.days) * len(week.on_site) // np.gcd(len(replay.days), len(week.on_site))
        days = np.arange(min(period, max(LONGEST_PERIOD, len(replay.days))))
        there = _both_there(week, week.patterns[sampled.first], week.patterns[sampled.second])
        by_day = by_day[:, days % len(replay.days)] * there[:, days % len(week.on_site)]
        return by_day, np.full(len(by_day), 2 * network.pairs / max(len(by_day), 1))
    owners, others, times = network.sampled_entries(_MOST_ENTRIES)
    count, bands = week.on_site.shape[1], (50 * np.log(times / times.min())).astype(np.int64)  # 2% wide
    kinds, of_entry = np.unique(
        (bands * count + week.patterns[owners]) * count + week.patterns[others], return_inverse=True
    )
    sizes = np.bincount(of_entry)
    kept, pairs = _thinned(sizes * (2 * network.pairs / len(owners)))
    there = _both_there(week, kinds[kept] // count % count, kinds[kept] % count)
    return there * (np.bincount(of_entry, times) / sizes)[kept, None], pairs


def _thinned(pairs: Array) -> tuple[Array, Array]:
    """The kinds that have any pairs, with those; or an even sample of the pairs, where there are many kinds."""
    if np.count_nonzero(pairs) <= _MOST_KINDS:
        return np.flatnonzero(pairs), pairs[pairs > 0]
    points = (np.arange(_MOST_KINDS) + 0.5) / _MOST_KINDS * pairs.sum()
    kinds, counts = np.unique(np.searchsorted(pairs.cumsum(), points), return_counts=True)
    return kinds, counts * pairs.sum() / _MOST_KINDS


def _both_there(week: Week, first: Array, second: Array) -> Array:
    """By pair of patterns and day."""
    return np.asarray(week.on_site.T[first] & week.on_site.T[second], dtype=np.float64)
