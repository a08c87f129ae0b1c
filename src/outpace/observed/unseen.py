"""The infections that nobody saw: how an outbreak began, later ones from outside, and what is still to show."""

import math
from typing import NamedTuple

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import Bits, below, chance_of_none, draw, mix, poisson, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.disease.course import NO_SYMPTOMS, timeline
from outpace.disease.courses import Courses, course_of
from outpace.engine.people import Chosen, People, branch_of
from outpace.engine.progression import begin_infection
from outpace.engine.protection import is_protected
from outpace.engine.states import CLEARING, EXPOSED, ISOLATED, STAGE, SUSCEPTIBLE, is_infected

INTRODUCTIONS = 0.05  # the chance a day of a case from outside that the scenario does not list, through today
_BEGINNING, _INTRODUCING, _REDRAWING = (purpose("unseen", name) for name in ("beginning", "introducing", "redrawing"))
_IN_FIRST_GROUPS = 0.7  # the share of the first cases that is placed among the groups that had the first counts
_SLOWEST = 0.3  # growth in a generation before the first count, as a logarithm: the outbreak did get that far
_MOST_GENERATIONS = 4  # before the first count
_MOST_TRIES = 200
_REDRAWS = 4

PRESENT = ("began", "infected", "unseen", "recent")


class Beginning(NamedTuple):
    """What is assumed of the cases that there are on one day, before any count but the first is looked at."""

    day: int
    lag: float  # days before that, on which those in the first count were infected
    fewest: float  # this and the next are the ends of the range of infections a day at that time
    most: float
    r: float  # the people whom a case infects, before any drift
    infectious_days: float
    generation: float
    favored: Array  # people; may be empty


@helper
def _susceptible(people: People, favored: Array, vaccinated_risk: float, run: int, day: int, key: Bits) -> int:
    """-1 if none is found."""
    for attempt in range(_MOST_TRIES):
        bits = draw(key, attempt, 0)
        person = np.int64(below(bits, people.size))
        if len(favored) and uniform(mix(bits)) < _IN_FIRST_GROUPS:
            person = favored[below(bits, len(favored))]
        risk = vaccinated_risk if is_protected(people, run, int(person), day) else 1.0
        if people.state[run, person] & STAGE == SUSCEPTIBLE and uniform(draw(key, attempt, 1)) < risk:
            return int(person)
    return -1


@helper
def _place(
    people: People, course: Courses, beginning: Beginning, risk: float, run: int, key: Bits, age: int, count: int
) -> int:
    """Add a case to those in `people.scratch`, and give their new number. At least half the people are spared."""
    person = _susceptible(people, beginning.favored, risk, run, beginning.day, key) if 2 * count < people.size else -1
    if person < 0:
        return count
    own, own_key = course_of(course, run, person), draw(key, -1, 0)
    if beginning.day:  # only day 0 catches up on symptoms that have begun already
        _, recovers, _, onset = timeline(own, own_key)
        age = min(age, recovers if onset == NO_SYMPTOMS else onset)
    begin_infection(people, own, run, person, own_key, beginning.day - age)
    people.scratch[count] = person
    return count + 1


@kernel
def place_first_cases(
    people: People, course: Courses, beginning: Beginning, risks: Array, factors: Array, began: Array
) -> None:
    """Those of the first count, those before them, and those whom they have infected since.

    All follow from the run's own transmission, which `factors` give, so that a fast rise speaks for a high one.
    `began` gets the day of each run's first infection.
    """
    day, generation, latest = beginning.day, beginning.generation, max(1, round(beginning.lag))
    for run in range(len(people.keys)):
        key, r, risk = stream(people.keys[run], _BEGINNING), beginning.r * factors[run], of_run(risks, run)
        level = beginning.fewest * (beginning.most / beginning.fewest) ** uniform(draw(key, -1, 0))
        growth = max(math.log(r), _SLOWEST) / generation
        longest = min(math.log(max(level * generation, 1.0)) / growth, _MOST_GENERATIONS * generation)
        age = max(1, round(beginning.lag * (0.7 + 0.6 * uniform(draw(key, -1, 1)))))
        count = _place(people, course, beginning, risk, run, draw(key, -1, 2), age, 0)
        for earlier in range(1 + round(longest)):
            mean, bits = level * math.exp(-growth * earlier), draw(key, earlier, 0)
            for case in range(poisson(bits, mean, chance_of_none(mean))):
                count = _place(people, course, beginning, risk, run, draw(bits, case, 1), latest + earlier, count)
        index, mean = 0, r / beginning.infectious_days
        while index < count:
            infection, index = people.infection[run, people.scratch[index]], index + 1
            began[run] = min(began[run], infection["began"])
            for then in range(max(infection["infectious"], day - latest + 1), min(infection["recovers"], day)):
                bits = draw(stream(infection["key"], _BEGINNING), then, 0)
                for case in range(poisson(bits, mean, chance_of_none(mean))):
                    count = _place(people, course, beginning, risk, run, draw(bits, case, 1), day - then, count)


@kernel
def choose_introduced(people: People, risks: Array, chosen: Chosen, day: int) -> None:
    for run in range(len(people.keys)):
        key, chosen.sizes[run] = stream(branch_of(people, run, day), _INTRODUCING), 0
        if uniform(key) < INTRODUCTIONS:
            person = _susceptible(people, chosen.sizes[:0], of_run(risks, run), run, day, key)
            chosen.people[run, 0], chosen.sizes[run] = person, person >= 0


@kernel
def redraw_latent(people: People, course: Courses, day: int) -> None:
    """Give each infection that has not shown itself another course that would not have either.

    The past stays as likely as it was, and copies of one run no longer fall ill on the same days.
    """
    for run in range(len(people.keys)):
        key = stream(branch_of(people, run, day), _REDRAWING)
        for person in people.scratch[: find_flags(people.state[run], STAGE, EXPOSED, people.scratch)]:
            own, began = course_of(course, run, person), people.infection[run, person]["began"]
            for attempt in range(_REDRAWS * (people.onset[run, person] >= day)):
                infectious, _, _, onset = timeline(own, draw(key, person, attempt))
                if began + infectious >= day and (onset == NO_SYMPTOMS or began + onset >= day):
                    people.times_infected[run, person] -= 1
                    begin_infection(people, own, run, person, draw(key, person, attempt), began)
                    break


@kernel
def count_present(people: People, codes: Array, today: int, recent: int, counts: Array, by_group: Array) -> None:
    """Fill in `PRESENT` by run, and add up the unseen by group. `recent` is a number of days."""
    for run in range(len(people.keys)):
        for person in range(people.size):
            if not people.times_infected[run, person]:
                continue
            state, began = people.state[run, person], people.infection[run, person]["began"]
            infected = is_infected(state) and state & STAGE != CLEARING
            unseen = infected and people.onset[run, person] > today and not state & ISOLATED
            counts[0, run] = min(counts[0, run], began)
            counts[1, run] += infected
            counts[2, run] += unseen
            counts[3, run] += began > today - recent
            if len(codes) and codes[person] < len(by_group):
                by_group[codes[person]] += unseen
