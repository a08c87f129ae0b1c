"""Which course each infection takes, where strains or cohorts differ in it."""

from typing import NamedTuple

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_flags
from outpace.disease.course import Course
from outpace.disease.profile import Profile
from outpace.engine.people import Chosen, People
from outpace.engine.protection import has_dose_in_effect
from outpace.engine.states import INFECTIOUS, ISOLATED, PADDING
from outpace.engine.variants import Strains


class CourseTable(NamedTuple):
    """The first course is that of the resident strain in the unvaccinated."""

    each: tuple[Course, ...]
    profiles: tuple[Profile, ...]
    numbers: Array  # by strain, and whether the person is vaccinated


@kernel
def choose_courses(
    people: People, strains: Strains | None, numbers: Array, taken: Array, chosen: Chosen, day: int
) -> None:
    """For those who are about to be infected."""
    for run in range(len(people.keys)):
        for person in chosen.people[run, : chosen.sizes[run]]:
            strain = np.uint8(0) if strains is None else strains.strain[run, person]
            taken[run, person] = numbers[strain, int(has_dose_in_effect(people, run, person, day))]


@kernel
def count_courses(people: People, taken: Array, counts: Array, day: int) -> None:
    """The infectious who are present, by run, day and course."""
    for run in range(len(people.keys)):
        listed = find_flags(people.state[run], INFECTIOUS | ISOLATED | PADDING, INFECTIOUS, people.scratch)
        for person in people.scratch[:listed]:
            counts[run, day, taken[run, person]] += 1
