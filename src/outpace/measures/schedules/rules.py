"""Each morning, who is off site."""

from typing import Self

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.engine.block import Block
from outpace.engine.conduct import OFF_SITE
from outpace.engine.people import People
from outpace.engine.rules import Lineup, Rules
from outpace.engine.states import VACCINATED
from outpace.population.attendance import Attendance


class ScheduleRules(Rules):
    def __init__(self, block: Block, attendance: Attendance) -> None:
        self.block, self.attendance = block, attendance
        self.flags = np.where(attendance.on_site, 0, OFF_SITE).astype(np.uint16)
        changes = np.diff(self.flags, axis=0, prepend=np.uint16(0)).any(axis=1)
        self.may_change = np.asarray(changes | attendance.follows_vaccination)

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        return cls(lineup.block, attendance) if (attendance := lineup.block.world.attendance) else None

    def resume(self, earlier: Self | None) -> None:
        self.may_change[self.block.first_day] = True

    def last_day_unprompted(self) -> int:
        return 0

    def release(self, day: int) -> None:
        if self.may_change[day]:
            _set_flags(self.block.people, self.block.conduct_now, self.flags[day].take(self.attendance.patterns))


@kernel
def _set_flags(people: People, conduct: Array, flags: Array) -> None:
    """`flags` are by whether a person is vaccinated, and person. The loop has no branches."""
    unvaccinated, vaccinated, others = flags[0], flags[1], np.uint16(0xFFFF & ~OFF_SITE)
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        state, own = people.state[run], conduct[run]
        for person in range(np.uint64(people.size)):
            without, with_dose = unvaccinated[person], vaccinated[person]
            own[person] = (own[person] & others) | (with_dose if state[person] & VACCINATED else without)


RULES = ScheduleRules
