"""How strongly the disease spreads among these people, however the scenario put it."""

import math
from dataclasses import dataclass, field

import numpy as np

from outpace.compiled.jit import Array
from outpace.disease.profile import solve_rate
from outpace.engine.reach import Exposures, Reach
from outpace.errors import InputError
from outpace.population.assembly import ContactModel
from outpace.scenario.disease import MAX_RATE, Disease

_GRID_STEP = 1 / 32  # in the logarithm of the rate, which leaves R0 within about 0.01%
_NEARLY_LINEAR = 0.01  # below this R0, the rate is in proportion to it


@dataclass(frozen=True)
class Strength:
    reach: Reach
    rate: float  # infectious contacts a day, for the average person
    per_contact_day: float | None  # on a network
    r0: float
    per_contact: float | None = None  # where contacts are drawn
    settles_for_less: bool = False  # than an R0 that cannot be reached
    _grid: dict[int, tuple[float, float]] = field(default_factory=dict, compare=False)  # R0 and factor, by step

    @property
    def per_hit(self) -> float:
        """As `Spread.rate` takes it."""
        return next(each for each in (self.per_contact, self.per_contact_day, self.rate) if each is not None)

    def r0_with(self, susceptibility: float) -> float:
        """If everyone had this share of the usual risk."""
        return self.reach(self.per_hit * susceptibility)

    def factors_for(self, r0s: Array) -> Array:
        """By how much to multiply the rate for each of these. Each is read off the same grid, whatever the others."""
        most = 1 / self.per_contact if self.per_contact else MAX_RATE / self.rate
        found, low, high = self._grid, 0, 0

        def r0_at(step: int) -> float:
            if step not in found:
                factor = min(math.exp(step * _GRID_STEP), most)
                found[step] = (self.r0_with(factor), factor)
            return found[step][0]

        while r0_at(low) > max(r0s.min(), _NEARLY_LINEAR):
            low -= 1
        while r0_at(high) < r0s.max():
            if found[high][1] == most and self.settles_for_less:
                r0s = r0s.clip(max=found[high][0])
                break
            if found[high][1] == most:
                raise InputError(
                    f"disease.r0: {r0s.max():.3g} cannot be reached. Here a case infects at most {found[high][0]:.3g}."
                )
            high += 1
        reached, factors = np.array([found[step] for step in range(low, high + 1)]).T
        return np.asarray(r0s * np.interp(r0s, reached, factors / reached))


def strength_of(
    disease: Disease, exposures: Exposures, contact_model: ContactModel, *, with_schedules: bool, settles_for_less: bool
) -> Strength:
    """If it `settles_for_less`, too few people for the R0 get the highest rate. That suits one of many sites."""
    reach = Reach(contact_model.roster.size, exposures, contact_model.contacts, disease.dispersion)
    if contact_model.contacts is not None:
        return _by_contacts(disease, reach, float(contact_model.contacts.mean()))
    # What a rate is spread over: a network's contact time, or else a day shared among everyone.
    mean_time = contact_model.network.mean_time if contact_model.network else 1.0
    if not mean_time:
        raise InputError("mixing: nobody has any contact, since no two people share a group.")

    def r0_at(rate: float) -> float:
        return reach(rate / mean_time)

    if disease.per_contact_day is not None:
        rate = disease.per_contact_day * mean_time
        if rate > MAX_RATE:
            raise InputError(f"disease.per_contact_day: on this network it can be at most {MAX_RATE / mean_time:.3g}.")
        return Strength(reach, rate, disease.per_contact_day, r0_at(rate))
    if disease.rate is not None:
        rate, r0 = disease.rate, r0_at(disease.rate)
    else:
        r0 = _wanted_r0(disease)
        solved = solve_rate(r0_at, r0, MAX_RATE)
        if solved is None and settles_for_less and not contact_model.network:
            solved, r0 = MAX_RATE, r0_at(MAX_RATE)
        if solved is None:
            among = "this network" if contact_model.network else "these people"
            among += ", these schedules" * with_schedules
            raise InputError(
                f"disease.r0: {r0:g} cannot be reached. With {among} "
                f"and this disease, a case infects at most {r0_at(MAX_RATE):.3g}."
            )
        rate = solved
    return Strength(reach, rate, rate / mean_time if contact_model.network else None, r0, None, settles_for_less)


def _by_contacts(disease: Disease, r0_at: Reach, mean: float) -> Strength:
    if disease.per_contact is not None:
        return Strength(r0_at, disease.per_contact * mean, None, r0_at(disease.per_contact), disease.per_contact)
    if not mean:
        raise InputError("mixing.contacts: nobody has any, since the number is rounded down.")
    if disease.rate is not None:
        if disease.rate > mean:
            raise InputError(f"disease.rate: with {mean:.3g} contacts a day on average, it can be at most that.")
        return Strength(r0_at, disease.rate, None, r0_at(disease.rate / mean), disease.rate / mean)
    r0 = _wanted_r0(disease)
    if (chance := solve_rate(r0_at, r0, 1.0)) is None:
        raise InputError(
            f"disease.r0: {r0:g} cannot be reached. With contacts of {mean:.3g} a day, "
            f"a case infects at most {r0_at(1):.3g}."
        )
    return Strength(r0_at, chance * mean, None, r0, chance)


def _wanted_r0(disease: Disease) -> float:
    return disease.community.r_unvaccinated() if disease.community else disease.r0 or 0.0
