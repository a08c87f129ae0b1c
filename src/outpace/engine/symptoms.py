"""Who has symptoms, when those end, and who is too ill to come."""

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.disease.course import symptoms_end
from outpace.disease.courses import Courses, course_of
from outpace.engine.conduct import TOO_ILL
from outpace.engine.other_illness import Illnesses
from outpace.engine.people import People, set_state, storable
from outpace.engine.states import ASYMPTOMATIC, STAGE, SYMPTOMATIC

# One draw decides who stays home by choice and who has to, so those too ill are among the first to choose it.
STAYING_HOME = purpose("noticing symptoms")


@helper
def find_onsets(people: People, run: int, day: int) -> int:
    """List in `people.scratch` those whose symptoms begin today. Starting cases may have had them before day 0."""
    onset = people.onset[run]
    return find_flags(onset, -1, day, people.scratch) if day else find_due(onset, 0, people.scratch)


@helper
def end_of_symptoms(people: People, course: Courses, run: int, person: int) -> int:
    infection = people.infection[run, person]
    return storable(infection["began"] + symptoms_end(course_of(course, run, person), infection["key"]))


@kernel
def follow_symptoms(people: People, course: Courses, conduct: Array, too_ill: Array, day: int) -> None:
    """`conduct` is `Conduct.now`, and is needed only if anyone is too ill."""
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        well_from, listed = people.well_from[run], people.scratch
        for person in listed[: find_onsets(people, run, day)]:
            well_from[person] = end_of_symptoms(people, course, run, person)
            if uniform(stream(people.infection[run, person]["key"], STAYING_HOME)) < of_run(too_ill, run):
                conduct[run, person] |= TOO_ILL
        for person in listed[: find_flags(people.state[run], STAGE, SYMPTOMATIC, listed)]:
            if well_from[person] <= day:
                set_state(people, run, person, (people.state[run, person] & ~STAGE) | ASYMPTOMATIC)
        if of_run(too_ill, run):
            for person in listed[: find_flags(conduct[run], TOO_ILL, TOO_ILL, listed)]:
                if well_from[person] <= day:
                    conduct[run, person] &= ~TOO_ILL


@helper
def has_symptoms(people: People, illnesses: Illnesses | None, run: int, person: int, day: int) -> bool:
    """Of the disease or of another illness, which is all that people and policies can see."""
    if len(people.well_from):
        of_disease = bool(people.well_from[run, person] > day)
    else:
        of_disease = (people.state[run, person] & np.uint8(STAGE)) == np.uint8(SYMPTOMATIC)
    if illnesses is None:
        return of_disease
    return of_disease | bool(illnesses.well_from[run, person] > day)
