"""A block of runs, and the steps of its day."""

from collections.abc import Sequence

import numpy as np

from outpace.compiled.draws import run_keys
from outpace.engine.census import count_people
from outpace.engine.mixing import transmit
from outpace.engine.network_mixing import transmit_on_network
from outpace.engine.people import new_chosen, new_people
from outpace.engine.progression import infect, progress
from outpace.engine.variants import FROM_INFECTOR, count_strains, give_strain, new_strains
from outpace.engine.world import World


class Block:
    """Several runs of one case, side by side."""

    def __init__(self, world: World, seed: int, runs: range) -> None:
        self.world = world
        self.people = new_people(world.roster.size, run_keys(seed, runs), world.spec.days, bool(world.by))
        self.chosen = new_chosen(self.people)  # for any step to use, until it returns
        self.testing_cost = np.zeros((world.spec.days, len(runs)))
        self.strains = new_strains(world.strains, self.people, world.group_codes) if world.strains else None

    def infect_chosen(self, strain: int, day: int) -> None:
        if self.strains:
            give_strain(self.people, self.strains, self.chosen, strain, day)
        infect(self.people, self.world.course, self.chosen, day, strain != FROM_INFECTOR)


class Measure:
    """A measure joins the steps whose methods it overrides."""

    def start(self) -> None:
        """Before the starting cases are infected."""

    def end_isolations(self, day: int) -> None: ...

    def deliver_results(self, day: int) -> None: ...

    def notice_symptoms(self, day: int) -> None: ...

    def take_samples(self, day: int) -> None: ...

    def sequence(self, day: int) -> None: ...

    def vaccinate(self, day: int) -> None: ...

    def count(self, day: int) -> None: ...


def start(block: Block, measures: Sequence[Measure]) -> None:
    for measure in measures:
        measure.start()
    block.world.seeder.start(block.people, block.chosen)


def run_day(block: Block, measures: Sequence[Measure], day: int) -> None:
    world, people, chosen = block.world, block.people, block.chosen
    for strain in world.seeder.bring_in(people, chosen, day):
        block.infect_chosen(strain, day)
    progress(people, world.recovery, day)
    for measure in measures:
        measure.end_isolations(day)
    for measure in measures:
        measure.deliver_results(day)
    for measure in measures:
        measure.notice_symptoms(day)
    for measure in measures:
        measure.take_samples(day)
    if links := world.society.links_on(day):
        transmit_on_network(people, world.course, world.spread, block.strains, links, day, chosen)
    else:
        transmit(people, world.course, world.spread, block.strains, day, chosen)
    block.infect_chosen(FROM_INFECTOR, day)
    for measure in measures:
        measure.sequence(day)
    for measure in measures:
        measure.vaccinate(day)
    count_people(people, day)
    if block.strains:
        count_strains(people, block.strains, day)
    for measure in measures:
        measure.count(day)
