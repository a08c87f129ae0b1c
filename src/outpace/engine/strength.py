"""How strongly the disease spreads among these people, however the scenario put it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from outpace.compiled.jit import Array
from outpace.disease.course import Course
from outpace.disease.profile import Profile, grouped, solve_rate, weights_by_day
from outpace.errors import InputError
from outpace.population.assembly import ContactModel
from outpace.scenario.disease import MAX_RATE, Disease

_EXPOSURE_LEVELS = 1024


@dataclass(frozen=True)
class Strength:
    rate: float  # infectious contacts a day, for the average person
    per_contact_day: float | None  # on a network
    r0: float
    per_contact: float | None = None  # where contacts are drawn

    @property
    def per_hit(self) -> float:
        """As `Spread.rate` takes it."""
        return next(each for each in (self.per_contact, self.per_contact_day, self.rate) if each is not None)


def strength_of(disease: Disease, course: Course, profile: Profile, contact_model: ContactModel) -> Strength:
    if contact_model.contacts is not None:
        return _by_contacts(disease, profile, contact_model.contacts, contact_model.roster.size)
    # What a rate is spread over: a network's contact time, or else a day shared among everyone.
    mean_time = contact_model.network.mean_time if contact_model.network else 1.0
    if not mean_time:
        raise InputError("mixing: nobody has any contact, since no two people share a group.")
    reached = _reach(course, profile, contact_model)

    def r0_at(rate: float) -> float:
        return reached(rate / mean_time)

    if disease.per_contact_day is not None:
        rate = disease.per_contact_day * mean_time
        if rate > MAX_RATE:
            raise InputError(f"disease.per_contact_day: on this network it can be at most {MAX_RATE / mean_time:.3g}.")
        return Strength(rate, disease.per_contact_day, r0_at(rate))
    if disease.rate is not None:
        rate, r0 = disease.rate, r0_at(disease.rate)
    else:
        r0 = _wanted_r0(disease)
        solved = solve_rate(r0_at, r0, MAX_RATE)
        if solved is None:
            among = "this network" if contact_model.network else "these people"
            raise InputError(
                f"disease.r0: {r0:g} cannot be reached. With {among} "
                f"and this disease, a case infects at most {r0_at(MAX_RATE):.3g}."
            )
        rate = solved
    return Strength(rate, rate / mean_time if contact_model.network else None, r0)


def _by_contacts(disease: Disease, profile: Profile, contacts: Array, size: int) -> Strength:
    mean = float(contacts.mean())

    def r0_at(chance: float) -> float:
        if not size:
            return chance * mean * profile.infectious_days
        spared = float(np.mean((1 - chance / size) ** contacts))  # a given person, on one day
        return profile.reached(-np.log([max(spared, 1e-300)]), np.array([size - 1]))

    if disease.per_contact is not None:
        return Strength(disease.per_contact * mean, None, r0_at(disease.per_contact), disease.per_contact)
    if not mean:
        raise InputError("mixing.contacts: nobody has any, since the number is rounded down.")
    if disease.rate is not None:
        if disease.rate > mean:
            raise InputError(f"disease.rate: with {mean:.3g} contacts a day on average, it can be at most that.")
        return Strength(disease.rate, None, r0_at(disease.rate / mean), disease.rate / mean)
    r0 = _wanted_r0(disease)
    if (chance := solve_rate(r0_at, r0, 1.0)) is None:
        raise InputError(
            f"disease.r0: {r0:g} cannot be reached. With contacts of {mean:.3g} a day, "
            f"a case infects at most {r0_at(1):.3g}."
        )
    return Strength(chance * mean, None, r0, chance)


def _wanted_r0(disease: Disease) -> float:
    return disease.community.r_unvaccinated() if disease.community else disease.r0 or 0.0


def _reach(course: Course, profile: Profile, contact_model: ContactModel) -> Callable[[float], float]:
    """The people whom a random case infects, for a hazard per day of contact."""
    size, network = contact_model.roster.size, contact_model.network
    if not size:
        return lambda hazard: hazard * profile.infectious_days
    if network is None:
        return lambda hazard: profile.reached(np.array([hazard / size]), np.array([size - 1]))
    if contact_model.replay is None:
        return lambda hazard: profile.reached(hazard * network.times, network.entries / size)
    # A pair's exposure depends on which days of the cycle the case is infectious.
    exposures = contact_model.replay.sampled_pairs(network) @ weights_by_day(course, len(contact_model.replay.days))
    if not exposures.any():
        return lambda hazard: 0.0
    degree = 2 * network.pairs / size
    levels, pairs = grouped(exposures.ravel(), np.full(exposures.size, degree / exposures.size), _EXPOSURE_LEVELS)
    # The mean exposure is known exactly, which removes most of the error of sampling.
    levels *= network.mean_time * profile.infectious_days / (levels @ pairs)
    return lambda hazard: float(pairs @ -np.expm1(-hazard * levels))
