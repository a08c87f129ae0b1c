"""Stopping a run once nothing more can happen in it. That changes no result."""

from collections.abc import Sequence

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import LANES, count_due, equal_lanes
from outpace.engine.block import Block
from outpace.engine.conduct import OFF_SITE
from outpace.engine.counts import COUNTS, EVENTS
from outpace.engine.people import NEVER, People
from outpace.engine.rules import Rules
from outpace.engine.signals import still_in_force
from outpace.engine.states import ISOLATED, NOBODY, STAGE, STATES, WAITING, is_infected

_LOOKED_AT_EVERY = 4  # days
_STANDING = (len(EVENTS), len(COUNTS))


class Ending:
    def __init__(self, block: Block, measures: Sequence[Rules]) -> None:
        self._block, self._measures = block, measures
        unprompted = (measure.last_day_unprompted() for measure in measures)
        self._first_day = NEVER if block.illnesses else max([block.seeder.last_day, *unprompted])
        self._last_days = np.full(len(block.people.keys), block.world.spec.days - 1)
        self._is_quiet = np.zeros(len(block.people.keys), dtype=bool)

    def all_over(self, day: int) -> bool:
        """At the end of a day. Marks the runs that are over, which the daily steps can then pass by."""
        block, people, is_quiet = self._block, self._block.people, self._is_quiet
        if day < self._first_day or day % _LOOKED_AT_EVERY or not _find_quiet(people, block.conduct_now, day, is_quiet):
            return False
        of_people = [mask for measure in self._measures for mask in measure.needed(day)]
        for mask in (*of_people, *(still_in_force(block.signals, day) if block.signals else ())):
            is_quiet &= ~mask[:, : people.size].any(axis=1)
        for mask in (mask for measure in self._measures for mask in measure.unfinished(day)):
            is_quiet &= ~mask
        people.is_over[is_quiet], self._last_days[is_quiet] = True, day
        return bool(people.is_over.all())

    def fill_in(self) -> None:
        """People stay as they were on their run's last day."""
        if self._block.people.is_over.any():
            _repeat_counts(self._block.people, self._last_days)


@kernel
def _find_quiet(people: People, conduct: Array, day: int, is_quiet: Array) -> bool:
    """Of the runs that go on, those in which nobody is infected, ill or kept apart, and no immunity will end."""
    anything = False
    for run in range(len(people.keys)):
        quiet = not people.is_over[run]
        for state in range(STATES * quiet):
            if state & STAGE != NOBODY and (is_infected(state) or state & (ISOLATED | WAITING)):
                quiet &= people.census[run, state] == 0
        quiet = quiet and not count_due(people.next_event[run], people.counts.shape[1] - 1)
        if quiet and len(people.well_from):
            quiet = count_due(people.well_from[run], day) == people.size
        for start in range(0, conduct.shape[1] * quiet, LANES):
            quiet &= not ~equal_lanes(conduct[run], start, ~OFF_SITE, 0)
        is_quiet[run] = quiet
        anything |= quiet
    return anything


@kernel
def _repeat_counts(people: People, last_days: Array) -> None:
    for row in range(_STANDING[0], _STANDING[1]):
        counts = people.counts[row]
        for day in range(1, len(counts)):
            for run in range(len(last_days)):
                counts[day, run] = counts[min(day, last_days[run]), run]
