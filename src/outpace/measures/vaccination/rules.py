"""Who starts vaccinated, and the daily supply of doses."""

from typing import Self

import numpy as np

from outpace.compiled.jit import kernel
from outpace.engine.block import Block
from outpace.engine.counts import DOSES, OWN_DOSES
from outpace.engine.lottery import Lottery, hold_lottery, new_lottery
from outpace.engine.people import Chosen, People, set_state, tally
from outpace.engine.rules import Lineup, Rules
from outpace.engine.states import ISOLATED, STATES, VACCINATED
from outpace.engine.world import vaccinated_among, vaccinated_at_start
from outpace.measures.vaccination.keys import Vaccination


class VaccinationRules(Rules):
    def __init__(self, block: Block) -> None:
        self.block = block
        self.section = block.world.spec.section(Vaccination) or Vaccination()
        self.everyone = np.ones(block.people.size, dtype=np.uint8)
        self.queue = new_lottery("doses", VACCINATED | ISOLATED, 0, self.everyone, self.section.willingness)

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        """People can be vaccinated at the start without the section."""
        return cls(lineup.block)

    def start(self) -> None:
        """A policy that starts with more than the baseline has the baseline's people, and pays for the others."""
        world, people, chosen = self.block.world, self.block.people, self.block.chosen
        if not (wanted := vaccinated_at_start(world)):
            return
        share, lottery = (
            world.spec.population.vaccinated,
            new_lottery("vaccinated at start", VACCINATED, 0, self.everyone),
        )
        if share is not None and vaccinated_among(world.roster, world.baseline.population.vaccinated) <= wanted:
            share = world.baseline.population.vaccinated
        already = vaccinated_among(world.roster, share)
        if share is None and world.roster.vaccinated is not None:
            chosen.people[:, :already] = np.flatnonzero(world.roster.vaccinated)
            chosen.sizes[:] = already
        else:
            hold_lottery(people, lottery, 0, already, chosen)
        vaccinate_chosen(people, chosen, 0)
        if wanted > already:
            self._give_doses(lottery, 0, wanted - already)

    def vaccinate(self, day: int) -> None:
        if self.section.doses_per_day:
            self._give_doses(self.queue, day, self.section.doses_per_day)

    def _give_doses(self, lottery: Lottery, day: int, doses: int) -> None:
        people, chosen = self.block.people, self.block.chosen
        hold_lottery(people, lottery, day, doses, chosen)
        vaccinate_chosen(people, chosen, 1)
        people.counts[DOSES, day] += chosen.sizes


@kernel
def vaccinate_chosen(people: People, chosen: Chosen, doses: int) -> None:
    for run in range(len(people.keys)):
        for index in range(chosen.sizes[run]):
            person = chosen.people[run, index]
            tally(people, OWN_DOSES, run, person, doses)
            set_state(people, run, person, (people.state[run, person] & (STATES - 1)) | VACCINATED)


RULES = VaccinationRules
