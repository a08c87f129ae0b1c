"""An unbounded population, in which every contact is a new person.

The block has one run, and its columns are slots. People take one when something happens to them, and give it up
when nothing more can. Each has a name, drawn from the contact that brought them in, and draws go by name. So no
result depends on which slot a person has, or on how many there are.
"""

import numpy as np

from outpace.compiled.draws import chance_of_none, draw, poisson, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.disease.courses import Courses
from outpace.engine.conduct import Conduct, mask_drawn, record_of, shield_of
from outpace.engine.contacts import contacts_made, day_key, infection_draw, stranger_met, strength_today, takes_place
from outpace.engine.lottery import Lottery
from outpace.engine.mixing import Spread, find_sources
from outpace.engine.people import Chosen, People, set_state
from outpace.engine.protection import (
    Vaccine,
    from_the_start,
    has_dose_in_effect,
    protect_from_the_start,
    with_vaccinated,
)
from outpace.engine.states import NOBODY, PADDING, SUSCEPTIBLE, VACCINATED
from outpace.engine.variants import Strains
from outpace.scenario.site import Population

VACANT = PADDING | NOBODY
_FREE, _REFUSED = range(2)
_UNUSED = -1
_VACCINATED = purpose("vaccinated newcomers")
_IMMUNE = purpose("immune newcomers")


class OutOfRoom(Exception):
    """The run has to start again with more slots."""


class Slots(Struct):
    free: Array  # a stack
    counters: Array
    directory: Array  # slots by a hash of the name, where people can be reached again; otherwise empty
    vaccinated: float  # the share among newcomers
    immune: float  # likewise. They are met only once, so it needs no place in their state
    vaccine: Vaccine


def new_slots(people: People, population: Population, vaccine: Vaccine, *, reachable: bool) -> Slots:
    people.state[:], people.census[:] = VACANT, 0
    # At most half full, or searches get long.
    directory = np.empty(2 ** (2 * people.size - 1).bit_length() * reachable, dtype=np.int32)
    shares = (population.vaccinated or 0.0, population.immune or 0.0)
    slots = Slots(np.empty(people.size, dtype=np.uint32), np.zeros(2, dtype=np.int64), directory, *shares, vaccine)
    take_stock(people, slots)
    return slots


def free_slots(slots: Slots) -> int:
    return int(slots.counters[_FREE])


def require_room(slots: Slots) -> None:
    if slots.counters[_REFUSED]:
        raise OutOfRoom


@kernel
def take_stock(people: People, slots: Slots) -> None:
    """List the vacant slots, and enter the others in the directory."""
    slots.directory[:] = _UNUSED
    free = 0
    for slot in range(people.size - 1, -1, -1):
        if people.state[0, slot] == VACANT:
            slots.free[free] = slot
            free += 1
        elif len(slots.directory):
            slots.directory[_entry_for(people, slots, people.names[0, slot])] = slot
    slots.counters[_FREE] = free


@helper
def _entry_for(people: People, slots: Slots, name: int) -> int:
    """Where in the directory a name is, or would go."""
    last = len(slots.directory) - 1
    entry = name & last
    while slots.directory[entry] != _UNUSED and people.names[0, slots.directory[entry]] != name:
        entry = (entry + 1) & last
    return entry


@helper
def _state_of(people: People, slots: Slots, name: int) -> int:
    return SUSCEPTIBLE | VACCINATED * (uniform(draw(stream(people.keys[0], _VACCINATED), name, 0)) < slots.vaccinated)


@helper
def _is_protected(people: People, slots: Slots, name: int, day: int) -> bool:
    vaccinated = bool(_state_of(people, slots, name) & VACCINATED)
    if not len(people.protection):
        return vaccinated
    wanes, takes = from_the_start(people, slots.vaccine, 0, name)
    return vaccinated and takes and day < wanes


@helper
def _admit(people: People, slots: Slots, conduct: Conduct, name: int) -> int:
    """A slot for a newcomer. If there is none, any will do, since the run is then void."""
    if not slots.counters[_FREE]:
        slots.counters[_REFUSED] = 1
        return 0
    slots.counters[_FREE] -= 1
    slot = int(np.int64(slots.free[slots.counters[_FREE]]))
    people.names[0, slot] = name
    set_state(people, 0, slot, _state_of(people, slots, name))
    if len(people.protection):
        protect_from_the_start(people, slots.vaccine, 0, slot)
    conduct.now[0, slot] = mask_drawn(conduct.rules, people.keys[0], name, 0, 0)
    if len(slots.directory):
        slots.directory[_entry_for(people, slots, name)] = slot
    return slot


@kernel
def admit_from_outside(
    people: People, slots: Slots, conduct: Conduct, lottery: Lottery, day: int, wanted: int, chosen: Chosen
) -> None:
    key, count, attempt = draw(stream(people.keys[0], lottery.purpose), day, 0), 0, 0
    weights = (lottery.unvaccinated_weight, lottery.vaccinated_weight[0])
    protected = slots.vaccinated * slots.vaccine.takes[0] * (day < round_up(slots.vaccine.lengths[0]))
    possible = (1.0 - protected) * weights[0] + protected * weights[1] > 1e-6
    while possible and count < wanted and not slots.counters[_REFUSED]:
        name = stranger_met(key, attempt)
        if uniform(infection_draw(key, attempt)) < weights[int(_is_protected(people, slots, name, day))]:
            chosen.people[0, count] = _admit(people, slots, conduct, name)
            count += 1
        attempt += 1
    chosen.sizes[0] = count


@kernel
def find_or_admit(people: People, slots: Slots, conduct: Conduct, names: Array) -> None:
    """Put each person's slot in place of their name."""
    for index in range(len(names)):
        slot = slots.directory[_entry_for(people, slots, names[index])]
        names[index] = _admit(people, slots, conduct, names[index]) if slot == _UNUSED else slot


@kernel
def transmit_to_newcomers(
    people: People,
    course: Courses,
    spread: Spread,
    strains: Strains,
    conduct: Conduct,
    slots: Slots,
    day: int,
    chosen: Chosen,
) -> None:
    count = 0
    for source in people.scratch[: find_sources(people, spread, 0)]:
        record, key = record_of(conduct, day, 0, source), day_key(people, 0, source, day)
        strength, strain = strength_today(people, course, spread, strains, 0, source, day), strains.strain[0, source]
        if len(conduct.rules.contacts):
            contacts, chance = contacts_made(conduct, record, key), min(1.0, strength)
        else:
            contacts, chance = poisson(key, strength, chance_of_none(strength)), 1.0
        chance *= shield_of(conduct, record)
        own = with_vaccinated(people.state[0, source], has_dose_in_effect(people, 0, source, day))
        success = strains.rules.success[strain, own >> 3]
        for contact in range(contacts):
            variate = uniform(infection_draw(key, contact))
            if variate >= chance or not takes_place(conduct, record, key, contact):
                continue
            name = stranger_met(key, contact)
            shield = shield_of(conduct, mask_drawn(conduct.rules, people.keys[0], name, 0, 0))
            if slots.immune and uniform(draw(stream(people.keys[0], _IMMUNE), name, 0)) < slots.immune:
                shield *= strains.rules.escape[0, strain]
            if variate < chance * shield * success[SUSCEPTIBLE | VACCINATED * _is_protected(people, slots, name, day)]:
                chosen.people[0, count] = slot = _admit(people, slots, conduct, name)
                if slots.counters[_REFUSED]:
                    return
                count += 1
                strains.strain[0, slot] = strain
                if len(strains.infector):
                    strains.infector[0, slot] = people.names[0, source]
    chosen.sizes[0] = count
