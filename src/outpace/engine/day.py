"""The order of the day."""

from collections.abc import Sequence

from outpace.engine.block import Block
from outpace.engine.census import count_people
from outpace.engine.conduct import count_conduct
from outpace.engine.course_choice import count_courses
from outpace.engine.group_counts import count_groups
from outpace.engine.lost_days import count_lost_days
from outpace.engine.other_illness import fall_ill
from outpace.engine.progression import progress
from outpace.engine.rules import Rules
from outpace.engine.starting_state import make_immune, strata
from outpace.engine.symptoms import follow_symptoms
from outpace.engine.variants import count_strains


def start(block: Block, measures: Sequence[Rules], *, with_cases: bool = True) -> None:
    for measure in measures:
        measure.start()
    world, people = block.world, block.people
    if not block.slots:
        immune = strata(world.spec.population, world.roster, "immune")
        make_immune(people, block.chosen, immune, world.recovery.immunity[0], block.values)
    if with_cases:
        block.seeder.start(people, block.course, block.chosen, block.choose_outside, block.choose_courses)
    for measure in measures:
        measure.seeded()


def run_day(block: Block, measures: Sequence[Rules], day: int) -> None:
    world, people = block.world, block.people
    if block.slots:
        block.make_room((mask for measure in measures for mask in measure.needed(day)), day)
    for strain in block.seeder.bring_in(people, block.chosen, block.choose_outside, block.conduct, block.strains, day):
        block.infect_chosen(strain, day)
    progress(people, block.recovery, day)
    if len(people.well_from):
        follow_symptoms(people, block.course, block.conduct_now, block.too_ill, day)
    if block.illnesses:
        fall_ill(people, block.illnesses, day)
    for measure in measures:
        measure.release(day)
    for measure in measures:
        measure.deliver_results(day)
    for measure in measures:
        measure.notice_symptoms(day)
    if world.spec.contacts_first:
        block.transmit(day)
    for measure in measures:
        measure.take_samples(day)
    for measure in measures:
        measure.trace(day)
    if not world.spec.contacts_first:
        block.transmit(day)
    for measure in measures:
        measure.observe(day)
    for measure in measures:
        measure.vaccinate(day)
    count_people(people, day)
    if block.by_group is not None:
        count_groups(people, world.group_codes, block.by_group, day)
    if block.strains and world.spec.variants:
        count_strains(people, block.strains, day)
    if block.by_course is not None:
        count_courses(people, block.course.taken, block.by_course, day)
    if block.conduct and block.conduct_counts is not None:
        count_conduct(people, block.conduct, block.conduct_counts, day in world.spec.effects.mask_days, day)
    if block.lost_days:
        count_lost_days(people, block.lost_days, day)
    for measure in measures:
        measure.count(day)
