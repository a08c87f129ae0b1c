"""The steps of a day."""

from collections.abc import Iterable, Sequence

from outpace.compiled.jit import Array
from outpace.engine.block import Block
from outpace.engine.census import count_people
from outpace.engine.progression import progress
from outpace.engine.variants import count_strains


class Measure:
    """A measure joins the steps whose methods it overrides."""

    def start(self) -> None:
        """Before the starting cases are infected."""

    def end_isolations(self, day: int) -> None: ...

    def deliver_results(self, day: int) -> None: ...

    def notice_symptoms(self, day: int) -> None: ...

    def take_samples(self, day: int) -> None: ...

    def trace(self, day: int) -> None: ...

    def sequence(self, day: int) -> None: ...

    def vaccinate(self, day: int) -> None: ...

    def count(self, day: int) -> None: ...

    def needed(self, day: int) -> Iterable[Array]:
        """Masks of the people to whom it may still do something. An unbounded population forgets the others."""
        return ()

    def flows(self) -> dict[str, Array]:
        """Its own counts, by run and day."""
        return {}


def start(block: Block, measures: Sequence[Measure]) -> None:
    for measure in measures:
        measure.start()
    block.world.seeder.start(block.people, block.chosen, block.choose_outside)


def run_day(block: Block, measures: Sequence[Measure], day: int) -> None:
    world, people = block.world, block.people
    if block.slots:
        block.make_room((mask for measure in measures for mask in measure.needed(day)), day)
    for strain in world.seeder.bring_in(people, block.chosen, block.choose_outside, block.conduct, day):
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
    for measure in measures:
        measure.trace(day)
    block.transmit(day)
    for measure in measures:
        measure.sequence(day)
    for measure in measures:
        measure.vaccinate(day)
    count_people(people, day)
    if block.strains and world.spec.variants:
        count_strains(people, block.strains, day)
    for measure in measures:
        measure.count(day)
