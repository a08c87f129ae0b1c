"""Infections begin, move through their stages and end; immunity wanes."""

from typing import NamedTuple

from outpace.compiled.draws import Bits, draw, purpose, quantile, stream
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due
from outpace.disease.course import NO_SYMPTOMS, Course, round_up, timeline
from outpace.engine.people import (
    ASYMPTOMATIC,
    CLEARING,
    EXPOSED,
    IMPORTED_INFECTIONS,
    INFECTIONS,
    NEVER,
    OWN_INFECTIONS,
    PRESYMPTOMATIC,
    RECOVERED,
    REINFECTIONS,
    STAGE,
    STATES,
    SUSCEPTIBLE,
    SYMPTOMATIC,
    VACCINATED,
    VACCINATED_INFECTIONS,
    Chosen,
    People,
    name_of,
    set_state,
    storable,
    tally_each,
)

COURSE = purpose("course")
_IMMUNITY = purpose("immunity")
_FLAGS = (STATES - 1) & ~STAGE


class Recovery(NamedTuple):
    immunity: Array  # a quantile table of days; NEVER for life
    flags: int  # what recovering adds to a person's state


@helper
def begin_infection(people: People, course: Course, run: int, person: int, key: Bits, began: int) -> None:
    infectious, recovers, clears, onset = timeline(course, key)
    infection = people.infection[run, person]
    infection["key"] = key
    infection["began"] = began
    infection["infectious"] = people.next_event[run, person] = storable(began + infectious)
    infection["recovers"] = storable(began + recovers)
    infection["clears"] = storable(began + clears)
    people.onset[run, person] = NEVER if onset == NO_SYMPTOMS else storable(began + onset)
    people.times_infected[run, person] += 1
    set_state(people, run, person, (people.state[run, person] & _FLAGS) | EXPOSED)


@kernel
def infect(people: People, course: Course, chosen: Chosen, day: int, imported: bool) -> None:
    for run in range(len(people.keys)):
        key, vaccinated, again = stream(people.keys[run], COURSE), 0, 0
        for index in range(chosen.sizes[run]):
            person = chosen.people[run, index]
            vaccinated += (people.state[run, person] & VACCINATED) != 0
            again += people.times_infected[run, person] > 0
            own_key = draw(key, name_of(people, run, person), people.times_infected[run, person])
            begin_infection(people, course, run, person, own_key, day)
        tally_each(people, OWN_INFECTIONS, run, chosen.people[run, : chosen.sizes[run]])
        people.counts[INFECTIONS, day, run] += chosen.sizes[run]
        people.counts[IMPORTED_INFECTIONS, day, run] += chosen.sizes[run] * imported
        people.counts[VACCINATED_INFECTIONS, day, run] += vaccinated
        people.counts[REINFECTIONS, day, run] += again


@helper
def recover(people: People, recovery: Recovery, run: int, person: int, ended: int, day: int) -> None:
    """End an infection as of the day `ended`, from which its immunity counts."""
    bits = stream(people.infection[run, person]["key"], _IMMUNITY)
    wanes = storable(ended + round_up(quantile(recovery.immunity, bits, 0)))
    stage = RECOVERED if wanes > day else SUSCEPTIBLE
    people.next_event[run, person] = wanes if wanes > day else NEVER
    people.onset[run, person] = NEVER
    set_state(people, run, person, (people.state[run, person] & _FLAGS) | recovery.flags | stage)


@kernel
def progress(people: People, recovery: Recovery, day: int) -> None:
    for run in range(len(people.keys)):
        for index in range(find_due(people.next_event[run], day, people.scratch)):
            person = people.scratch[index]
            state, infection = people.state[run, person], people.infection[run, person]
            onset = people.onset[run, person]
            if (state & STAGE) == RECOVERED:
                stage, until = SUSCEPTIBLE, NEVER
            elif day >= infection["clears"]:
                recover(people, recovery, run, person, infection["clears"], day)
                continue
            elif day >= infection["recovers"]:
                stage, until = CLEARING, infection["clears"]
            else:
                stage = SYMPTOMATIC if onset <= day else ASYMPTOMATIC if onset == NEVER else PRESYMPTOMATIC
                until = min(onset if onset > day else NEVER, infection["recovers"])
            people.next_event[run, person] = until
            set_state(people, run, person, (state & _FLAGS) | stage)
