"""The cases that a site knows of: those who isolate on symptoms or get a positive result, true or false."""

from typing import Self

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_flags
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.memory import fields_of
from outpace.engine.people import LONG_AGO, NO_DAYS, Chosen, People, has_virus, new_chosen
from outpace.engine.rules import Lineup, Rules
from outpace.measures.isolation.rules import isolation_stays

SAME_CASE_DAYS = 14  # for so long after their last sign, someone without an infection is no new case


class Register(Struct):
    signs: tuple[Array, Array]  # the days of their latest symptoms at home, and of their latest positive; may be empty
    last_sign: Array
    known_since: Array  # the day on which they last became a case
    infection: Array  # the number of the latest that is known
    today: Chosen  # the new cases so far


class KnownCases(Rules):
    """Shared by the measures that act on them. It takes a step of its own only as a witness."""

    def __init__(self, block: Block, signs: tuple[Array, Array]) -> None:
        self.people, self.day = block.people, -1
        self.register = Register(
            signs, block.column(LONG_AGO), block.column(LONG_AGO), block.column(0, np.uint16), new_chosen(block.people)
        )
        self.readers: list[Array] = []

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self:
        block, stays = lineup.block, isolation_stays(lineup)
        tested = lineup.spec.effects.tells_cases or block.world.has_own_rules
        positive = block.signals.positive if block.signals and tested else NO_DAYS
        return cls(block, (stays.ill_at_home if stays else NO_DAYS, positive))

    def memory(self) -> dict[str, Array]:
        return fields_of(self.register, "last_sign known_since infection")

    def count(self, day: int) -> None:
        if not self.readers:
            self.update(day)

    def so_far(self, groups: Array, group_count: int, days: int) -> Array:
        """By run, day and group. `groups` are as `Groups.layers`."""
        counts = np.zeros((len(self.people.keys), days, group_count), dtype=np.int64)
        since = self.register.known_since[:, : self.people.size]
        runs, cases = np.nonzero(since != LONG_AGO)
        for codes in groups[:, cases]:
            has_one = codes < group_count
            np.add.at(counts, (runs[has_one], since[runs, cases][has_one], codes[has_one]), 1)
        return counts

    def new_reader(self) -> Array:
        """By run, how many of today's cases a measure has dealt with. It moves that on itself."""
        self.readers.append(np.zeros_like(self.register.today.sizes))
        return self.readers[-1]

    def update(self, day: int) -> Chosen:
        if day != self.day:
            self.day = day
            for counts in (self.register.today.sizes, *self.readers):
                counts.fill(0)
        _add_new_cases(self.people, self.register, day)
        return self.register.today


@kernel
def _add_new_cases(people: People, register: Register, day: int) -> None:
    today = register.today
    for signs in register.signs:
        for run in range(len(signs)):
            if people.is_over[run]:
                continue
            for person in people.scratch[: find_flags(signs[run], -1, day, people.scratch)]:
                since_last = day - np.int64(register.last_sign[run, person])
                if not since_last:
                    continue
                register.last_sign[run, person] = day
                is_new = since_last > SAME_CASE_DAYS
                if has_virus(people, run, person, day) or (
                    len(people.well_from) and people.well_from[run, person] > day
                ):
                    is_new = register.infection[run, person] != people.times_infected[run, person]
                    register.infection[run, person] = people.times_infected[run, person]
                if is_new:
                    register.known_since[run, person] = day
                today.people[run, today.sizes[run]] = person
                today.sizes[run] += is_new
