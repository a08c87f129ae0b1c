"""The day's count of people in each compartment."""

from outpace.compiled.jit import Array, helper, kernel
from outpace.engine.counts import EVENTS
from outpace.engine.people import People
from outpace.engine.states import (
    ASYMPTOMATIC,
    CLEARING,
    EXPOSED,
    ISOLATED,
    PRESYMPTOMATIC,
    RECOVERED,
    SUSCEPTIBLE,
    SYMPTOMATIC,
    VACCINATED,
    WAITING,
)

_FIRST = len(EVENTS)


@helper
def _with(census: Array, state: int) -> int:
    """People in a state, waiting for a result or not."""
    return int(census[state] + census[state | WAITING])


@helper
def _either(census: Array, state: int) -> int:
    """People in a state, vaccinated or not."""
    return _with(census, state) + _with(census, state | VACCINATED)


@helper
def _anywhere(census: Array, stage: int) -> int:
    return _either(census, stage) + _either(census, stage | ISOLATED)


@kernel
def count_people(people: People, day: int) -> None:
    """Fill the rows named in STANDING. Isolation then moves its false cases to their own row."""
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        census = people.census[run]
        isolated = vaccinated = 0
        for stage in range(ASYMPTOMATIC + 1):
            isolated += _either(census, stage | ISOLATED)
            vaccinated += _with(census, stage | VACCINATED) + _with(census, stage | VACCINATED | ISOLATED)
        standing = (
            _anywhere(census, SUSCEPTIBLE),
            _anywhere(census, EXPOSED),
            _anywhere(census, PRESYMPTOMATIC) + _anywhere(census, SYMPTOMATIC) + _anywhere(census, ASYMPTOMATIC),
            _anywhere(census, CLEARING) + _anywhere(census, RECOVERED),
            _with(census, SUSCEPTIBLE),
            _with(census, SUSCEPTIBLE | VACCINATED),
            _either(census, EXPOSED),
            _either(census, PRESYMPTOMATIC),
            _either(census, SYMPTOMATIC),
            _either(census, ASYMPTOMATIC),
            _either(census, CLEARING) + _either(census, RECOVERED),
            isolated,
            0,
            vaccinated,
        )
        for row in range(len(standing)):
            people.counts[_FIRST + row, day, run] = standing[row]
