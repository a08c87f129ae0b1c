"""Random mixing in which each person makes a drawn number of contacts a day.

A contact follows from its maker, the day and the record of that day's conduct. So tracing can work out who
met whom when it needs to, and nothing is logged.
"""

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import Bits, below, draw, mix, purpose, quantile, stream, uniform
from outpace.compiled.jit import helper, kernel
from outpace.disease.courses import Courses
from outpace.engine.conduct import LEVEL, Conduct, left_by, record_of, shield_of
from outpace.engine.mixing import Spread, cases_differ, find_sources, own_weight, transmissibility
from outpace.engine.people import Chosen, People, branch_of
from outpace.engine.variants import Strains, try_with_strain

NOBODY_MET = -1
_CONTACTS = purpose("contacts")
_NUMBER, _WHO, _PRESENT, _INFECTING = range(4)
_MOST_REPLACEMENTS = 100


@helper
def day_key(people: People, run: int, person: int, day: int) -> Bits:
    """As with hits, a case's contacts belong to its infection and age, which keeps paired runs close."""
    infection, branch = people.infection[run, person], branch_of(people, run, day)
    if people.times_infected[run, person] and day > infection["began"]:
        return draw(stream(infection["key"] ^ branch, _CONTACTS), day - infection["began"], 0)
    return draw(stream(people.keys[run] ^ branch, _CONTACTS), person, day)


@helper
def contacts_made(conduct: Conduct, record: int, key: Bits) -> int:
    return int(quantile(conduct.rules.contacts[record & LEVEL], draw(key, 0, _NUMBER), 0))


@helper
def takes_place(conduct: Conduct, record: int, key: Bits, contact: int) -> bool:
    return uniform(draw(key, contact, _PRESENT)) < left_by(conduct.rules.presence, record)


@helper
def infection_draw(key: Bits, contact: int) -> Bits:
    return draw(key, contact, _INFECTING)


@helper
def stranger_met(key: Bits, contact: int) -> int:
    """In an unbounded population, the name of the new person."""
    return int(np.int64(draw(key, contact, _WHO) >> np.uint64(1)))


@helper
def person_met(people: People, conduct: Conduct, run: int, day: int, key: Bits, contact: int) -> int:
    bits = draw(key, contact, _WHO)
    for _ in range(_MOST_REPLACEMENTS if conduct.rules.replaced else 1):
        other = int(np.int64(below(bits, people.size)))
        if uniform(mix(bits)) < left_by(conduct.rules.share, record_of(conduct, day, run, other)):
            return other
        bits = draw(bits, 1, _WHO)
    return NOBODY_MET


@helper
def strength_today(
    people: People, course: Courses, spread: Spread, strains: Strains, run: int, source: int, day: int
) -> float:
    """`Spread.rate` for this case's strain, viral load and infectiousness."""
    rate = float(of_run(spread.rate, run)) * transmissibility(strains, run, source)
    return rate * own_weight(people, course, spread, run, source, day) if cases_differ(course, spread) else rate


@kernel
def transmit_by_contacts(
    people: People, course: Courses, spread: Spread, strains: Strains, conduct: Conduct, day: int, chosen: Chosen
) -> None:
    """Choose who is infected today. They are left PICKED."""
    for run in range(len(people.keys)):
        picked, count = chosen.people[run], 0
        for source in people.scratch[: find_sources(people, spread, run)]:
            record, key = record_of(conduct, day, run, source), day_key(people, run, source, day)
            chance = min(1.0, strength_today(people, course, spread, strains, run, source, day))
            chance *= shield_of(conduct, record)
            for contact in range(contacts_made(conduct, record, key)):
                variate = infection_draw(key, contact)
                if uniform(variate) < chance and takes_place(conduct, record, key, contact):
                    target = person_met(people, conduct, run, day, key, contact)
                    if target != NOBODY_MET:
                        scale = chance * shield_of(conduct, record_of(conduct, day, run, target))
                        count += try_with_strain(
                            people, strains, day, run, source, target, variate, scale, picked, count
                        )
        chosen.sizes[run] = count
