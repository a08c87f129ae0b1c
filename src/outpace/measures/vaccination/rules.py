"""Who starts vaccinated, and the daily supply of doses."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.jit import Array, helper, kernel
from outpace.engine.block import Block
from outpace.engine.conduct import AWAY
from outpace.engine.counts import DOSES, OWN_DOSES
from outpace.engine.lottery import among_few, hold_lottery, new_lottery
from outpace.engine.people import Chosen, People, set_state, tally
from outpace.engine.protection import Vaccine, record_dose
from outpace.engine.rules import Lineup, Rules
from outpace.engine.starting_state import Stratum, strata, vaccinated_in
from outpace.engine.states import ISOLATED, PICKED, STATES, VACCINATED
from outpace.measures.vaccination.keys import Vaccination
from outpace.scenario.dates import days_in_force
from outpace.scenario.selector import EVERYONE


class VaccinationRules(Rules):
    def __init__(self, block: Block) -> None:
        self.block, world = block, block.world
        self.section = section = world.spec.section(Vaccination) or Vaccination()
        self.days = days_in_force(world.spec, section)
        self.queues = [
            new_lottery("doses", VACCINATED | ISOLATED, 0, world.members[key], section.willingness)
            for key in (section.priorities if section.doses_per_day else ())
        ]
        if section.among != EVERYONE or world.spec.has_absences:
            self.queues = list(map(among_few, self.queues))

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        """People can be vaccinated at the start without the section."""
        return cls(lineup.block)

    def start(self) -> None:
        for own, usual in self._strata():
            self._start_with(own, usual)

    def resume(self, earlier: Self | None) -> None:
        """A policy that would start with more vaccinated gives those doses on its first day."""
        block, roster = self.block, self.block.world.roster
        for own, usual in self._strata():
            if (more := vaccinated_in(own, roster) - vaccinated_in(usual, roster)) > 0:
                lottery = own.lottery("vaccinated at start", VACCINATED, 0, block.people.size)
                hold_lottery(block.people, lottery, 0, more, block.chosen)
                give_doses(block, block.first_day, block.first_day)

    def _strata(self) -> Iterator[tuple[Stratum, Stratum]]:
        """Each with the policy's share, and with the baseline's."""
        world = self.block.world
        usual = world.baseline.population.shares("vaccinated")
        for stratum in strata(world.spec.population, world.roster, "vaccinated"):
            yield stratum, stratum._replace(share=usual.get(stratum.role, world.baseline.population.vaccinated))

    def _start_with(self, own: Stratum, usual: Stratum) -> None:
        """A policy that starts with more than the baseline has the baseline's people, and pays for the others."""
        world, people, chosen = self.block.world, self.block.people, self.block.chosen
        if not (wanted := vaccinated_in(own, world.roster)):
            return
        lottery = own.lottery("vaccinated at start", VACCINATED, 0, people.size)
        first = usual if own.share is not None and vaccinated_in(usual, world.roster) <= wanted else own
        already = vaccinated_in(first, world.roster)
        if first.share is None and world.roster.vaccinated is not None:
            chosen.people[:, :already] = np.flatnonzero(world.roster.vaccinated)
            chosen.sizes[:] = already
        else:
            hold_lottery(people, lottery, 0, already, chosen)
        _mark_vaccinated(people, chosen, 0)
        if wanted > already:
            hold_lottery(people, lottery, 0, wanted - already, chosen)
            _mark_vaccinated(people, chosen, 1)
            people.counts[DOSES, 0] += chosen.sizes

    def vaccinate(self, day: int) -> None:
        if not self.queues or day not in self.days:
            return
        block, people, chosen = self.block, self.block.people, self.block.chosen
        attendance = block.world.attendance
        if attendance and not attendance.on_site[day].any():
            return
        if has_absences := block.world.spec.has_absences:  # a lottery passes over those who are picked already
            _pick_absent(people, block.conduct_now)
        left = None  # by run
        for queue in self.queues:
            if left is not None and not left.any():
                break
            hold_lottery(people, queue, day, self.section.doses_per_day, chosen)
            if left is not None:
                _keep_first(people, chosen, left)
            give_doses(block, day, day + 1)
            if queue is not self.queues[-1]:
                left = (self.section.doses_per_day if left is None else left) - chosen.sizes
        if has_absences:
            np.bitwise_and(people.state, np.uint8(0xFF & ~PICKED), out=people.state)

    def last_day_unprompted(self) -> int:
        return self.days.stop - 1 if self.queues else 0

    def counts(self) -> dict[str, Array]:
        return {"stopped_infections": exposures.stopped} if (exposures := self.block.exposures) else {}


def give_doses(block: Block, day: int, earliest: int) -> None:
    """To those in `block.chosen`. `earliest` is the first day whose contacts are yet to come."""
    _give_doses(block.people, block.vaccine, block.chosen, day, earliest)
    block.stop_infections(day)


@helper
def _vaccinate(people: People, run: int, person: int, doses: int) -> None:
    tally(people, OWN_DOSES, run, person, doses)
    set_state(people, run, person, (people.state[run, person] & (STATES - 1)) | VACCINATED)


@kernel
def _mark_vaccinated(people: People, chosen: Chosen, doses: int) -> None:
    for run in range(len(people.keys)):
        for person in chosen.people[run, : chosen.sizes[run]]:
            _vaccinate(people, run, person, doses)


@kernel
def _give_doses(people: People, vaccine: Vaccine, chosen: Chosen, day: int, earliest: int) -> None:
    for run in range(len(people.keys)):
        people.counts[DOSES, day, run] += chosen.sizes[run]
        for person in chosen.people[run, : chosen.sizes[run]]:
            _vaccinate(people, run, person, 1)
            if len(people.protection):
                record_dose(people, vaccine, run, person, day, earliest)


@kernel
def _pick_absent(people: People, conduct: Array) -> None:
    for run in range(len(people.keys)):
        state, own = people.state[run], conduct[run]
        for person in range(np.uint64(people.size)):
            state[person] |= np.uint8(PICKED * ((own[person] & AWAY) != 0))


@kernel
def _keep_first(people: People, chosen: Chosen, most: Array) -> None:
    """They were chosen in random order."""
    for run in range(len(people.keys)):
        for person in chosen.people[run, most[run] : chosen.sizes[run]]:
            people.state[run, person] &= STATES - 1
        chosen.sizes[run] = min(chosen.sizes[run], most[run])


RULES = VaccinationRules
