"""Going on from runs that are under way: as copies within their block, or under another policy in a new block."""

from collections.abc import Iterator

import numpy as np

from outpace.compiled.daily_draws import new_daily_seed
from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_due
from outpace.disease.courses import Courses
from outpace.engine.block import Block
from outpace.engine.conduct import TOO_ILL
from outpace.engine.memory import fields_of, take_over
from outpace.engine.people import NEVER, People
from outpace.engine.rules import Lineup
from outpace.engine.states import PADDING, STAGE, STATES, VACCINATED
from outpace.engine.symptoms import end_of_symptoms


def whole_memory(lineup: Lineup) -> Iterator[Array]:
    """All that has to be copied to make one run of a block the same as another."""
    block = lineup.block
    yield from (*block.memory().values(), *block.values.handed_out)
    yield from fields_of(block.people, "keys branches state census protection").values()
    yield from fields_of(block.exposures, "origin").values()
    if block.conduct:
        yield from (block.conduct.now, *(block.conduct.records if len(block.conduct.records) > 1 else ()))
    for rules in lineup.made().values():
        yield from rules.memory().values()


def hand_over(past: Lineup, future: Lineup) -> None:
    """What only the earlier policy had ends at once, and what only the later one has starts afresh."""
    before, block, earlier = past.block, future.block, past.made()
    people, state_flags, conduct_flags = block.people, STAGE | VACCINATED | PADDING, TOO_ILL * bool(block.too_ill.any())
    take_over(block.memory(), before.memory())
    for kind, rules in future.made().items():
        if kind in earlier:
            take_over(rules.memory(), earlier[kind].memory())
            state_flags |= rules.state_flags & earlier[kind].state_flags
            conduct_flags |= rules.conduct_flags & earlier[kind].conduct_flags
    np.bitwise_and(before.people.state, np.uint8(state_flags), out=people.state)
    _carry_conduct(before, block, conduct_flags)
    lacks_symptoms, lacks_seeds = (
        bool(len(getattr(people, name)) and not len(getattr(before.people, name)))
        for name in ("well_from", "daily_seeds")
    )
    _complete(people, before.people, block.course, lacks_symptoms, lacks_seeds, block.first_day - 1)
    for kind, rules in future.made().items():
        rules.resume(earlier.get(kind))


def _carry_conduct(before: Block, block: Block, flags: int) -> None:
    if not (block.conduct and before.conduct):
        return
    np.bitwise_and(before.conduct.now, np.uint16(flags), out=block.conduct.now)
    own, theirs = block.conduct.records, before.conduct.records
    for day in range(max(0, block.first_day - len(own) + 1), block.first_day):
        own[day % len(own)] = theirs[day % len(theirs)]


@kernel
def _complete(
    people: People, before: People, course: Courses, lacks_symptoms: bool, lacks_seeds: bool, today: int
) -> None:
    """Count the people, and work out the columns that the earlier block had no use for."""
    for run in range(len(people.keys)):
        state, census = people.state[run], people.census[run]
        census[:] = 0
        for person in range(people.size):
            census[state[person] & (STATES - 1)] += 1
        # The others' response to a dose has to agree with the new run's draws.
        for person in range(people.size if len(people.protection) and len(before.protection) else 0):
            if state[person] & VACCINATED:
                people.protection[run, person] = before.protection[run, person]
        for person in people.scratch[: find_due(people.onset[run], today, people.scratch) * lacks_symptoms]:
            people.well_from[run, person] = end_of_symptoms(people, course, run, person)
        for person in people.scratch[: find_due(people.next_event[run], NEVER - 1, people.scratch) * lacks_seeds]:
            infection = people.infection[run, person]
            people.daily_seeds[run, person] = new_daily_seed(infection["key"], infection["began"])
