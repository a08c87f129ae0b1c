"""Infections begin, move through their stages and end; immunity wanes."""

import numpy as np

from outpace.compiled.daily_draws import new_daily_seed
from outpace.compiled.draws import Bits, draw, is_fixed, purpose, quantile, stream
from outpace.compiled.hints import either, prefetch
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due
from outpace.compiled.structs import Struct
from outpace.disease.course import NO_SYMPTOMS, Course, round_up, tail_ends, timeline
from outpace.disease.courses import Courses, course_of
from outpace.engine.counts import IMPORTED_INFECTIONS, INFECTIONS, OWN_INFECTIONS, REINFECTIONS, VACCINATED_INFECTIONS
from outpace.engine.people import NEVER, Chosen, People, branch_of, name_of, set_state, storable, tally_each
from outpace.engine.states import (
    ASYMPTOMATIC,
    CLEARING,
    EXPOSED,
    PRESYMPTOMATIC,
    RECOVERED,
    STAGE,
    STATES,
    SUSCEPTIBLE,
    SYMPTOMATIC,
    VACCINATED,
)

COURSE = purpose("course")
_IMMUNITY = purpose("immunity")
_DAILY_SEED = purpose("spark")
_AHEAD = 12  # entries of a list; their columns are fetched meanwhile
_FLAGS = (STATES - 1) & ~STAGE


class Recovery(Struct):
    immunity: Array  # a quantile table of days for each strain, or one for all; NEVER for life
    flags: int  # what recovering adds to a person's state
    strain: Array = np.zeros((0, 0), dtype=np.uint8)  # by run and person, where there are several tables


@helper
def begin_infection(people: People, course: Course, run: int, person: int, key: Bits, began: int) -> None:
    infectious, recovers, clears, onset = timeline(course, key)
    if course.has_tail:
        people.sheds_until[run, person] = storable(began + tail_ends(course, key))
    infection = people.infection[run, person]
    infection["key"] = key
    infection["began"] = began
    infection["infectious"] = people.next_event[run, person] = storable(began + infectious)
    infection["recovers"] = storable(began + recovers)
    infection["clears"] = storable(began + clears)
    people.onset[run, person] = either(onset == NO_SYMPTOMS, NEVER, storable(began + onset))
    people.times_infected[run, person] += 1
    if len(people.daily_seeds):
        people.daily_seeds[run, person] = new_daily_seed(stream(key, _DAILY_SEED), began)
    set_state(people, run, person, (people.state[run, person] & _FLAGS) | EXPOSED)


@helper
def _fetch(people: People, run: int, person: int) -> None:
    prefetch(people.infection[run], person)
    prefetch(people.onset[run], person)
    prefetch(people.next_event[run], person)
    prefetch(people.times_infected[run], person)
    if len(people.daily_seeds):
        prefetch(people.daily_seeds[run], person)


@kernel
def infect(people: People, course: Courses, chosen: Chosen, day: int, imported: bool) -> None:
    for run in range(len(people.keys)):
        key, vaccinated, again = stream(people.keys[run] ^ branch_of(people, run, day), COURSE), 0, 0
        for index in range(chosen.sizes[run]):
            person = chosen.people[run, index]
            _fetch(people, run, chosen.people[run, min(index + _AHEAD, chosen.sizes[run] - 1)])
            vaccinated += (people.state[run, person] & VACCINATED) != 0
            again += people.times_infected[run, person] > 0
            own_key = draw(key, name_of(people, run, person), people.times_infected[run, person])
            begin_infection(people, course_of(course, run, person), run, person, own_key, day)
        tally_each(people, OWN_INFECTIONS, run, chosen.people[run, : chosen.sizes[run]])
        people.counts[INFECTIONS, day, run] += chosen.sizes[run]
        people.counts[IMPORTED_INFECTIONS, day, run] += chosen.sizes[run] * imported
        people.counts[VACCINATED_INFECTIONS, day, run] += vaccinated
        people.counts[REINFECTIONS, day, run] += again


@helper
def recover(people: People, recovery: Recovery, run: int, person: int, ended: int, day: int) -> None:
    """End an infection as of the day `ended`, from which its immunity counts."""
    immunity = recovery.immunity[recovery.strain[run, person] if len(recovery.strain) else np.uint8(0)]
    bits = np.uint64(0) if is_fixed(immunity) else stream(people.infection[run, person]["key"], _IMMUNITY)
    wanes = storable(ended + round_up(quantile(immunity, bits, 0)))
    stage = RECOVERED if wanes > day else SUSCEPTIBLE
    people.next_event[run, person] = wanes if wanes > day else NEVER
    people.onset[run, person] = NEVER
    set_state(people, run, person, (people.state[run, person] & _FLAGS) | recovery.flags | stage)


@helper
def cure(people: People, recovery: Recovery, run: int, person: int, day: int) -> None:
    """End an infection early, with its symptoms and its tail."""
    recover(people, recovery, run, person, day, day)
    for column in (people.well_from, people.sheds_until):
        if len(column):
            column[run, person] = min(column[run, person], day)


@kernel
def progress(people: People, recovery: Recovery, day: int) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        states, infections, onsets, listed = people.state[run], people.infection[run], people.onset[run], people.scratch
        due, ending = find_due(people.next_event[run], day, listed), 0
        for index in range(min(due, 2 * _AHEAD)):
            prefetch(infections, listed[index])
        # Stages come in no order, so they are told apart without branches. Those that end are listed anew.
        for index in range(due):
            prefetch(infections, listed[min(index + 2 * _AHEAD, due - 1)])
            prefetch(onsets, listed[min(index + 2 * _AHEAD, due - 1)])
            person = listed[np.uint64(ending)] = listed[index]
            state, onset = states[person], onsets[person]
            recovers, clears = infections[person]["recovers"], infections[person]["clears"]
            wanes, past, shows = (state & STAGE) == RECOVERED, day >= recovers, onset <= day
            stage = either(shows, SYMPTOMATIC, either(onset == NEVER, ASYMPTOMATIC, PRESYMPTOMATIC))
            until = either(past, clears, min(either(shows, NEVER, onset), recovers))
            people.next_event[run, person] = either(wanes, NEVER, until)
            set_state(people, run, person, (state & _FLAGS) | either(wanes, SUSCEPTIBLE, either(past, CLEARING, stage)))
            ending += (day >= clears) & (not wanes)
        for index in range(ending):
            recover(people, recovery, run, listed[index], infections[listed[index]]["clears"], day)
