"""Adding up the chances of admission and death, as people fall ill. Rare events then need no more runs."""

from typing import Self

import numpy as np

from outpace.compiled.by_run import for_all_runs, of_run
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.group_counts import sums_by_group
from outpace.engine.people import NEVER, People
from outpace.engine.protection import has_dose_in_effect
from outpace.engine.rules import Lineup, Output, Rules
from outpace.engine.symptoms import find_onsets
from outpace.files.tables.age_bands import OLDEST
from outpace.measures.severity.keys import Severity, chance_by_year
from outpace.population.ages import Ages
from outpace.scenario.distributions import quantiles

_COUNTS = ("illnesses", "admissions", "deaths")
_KEYS = ("admission", "death")
_ROUNDING_ERROR = 1e-13  # which is all that a treatment that always works leaves


class Outcomes(Struct):
    chances: Array  # by age and kind of count
    ages: Array  # each person's row in those; empty where there is one row for all
    factors: tuple[Array, ...]  # on those, by kind and run
    if_vaccinated: Array  # by run
    at_start: Array  # the infections that each person began with
    counts: Array  # by kind, run and day
    tallies: Array  # by kind, run and person; empty unless wanted


class SeverityRules(Rules):
    def __init__(self, block: Block, section: Severity) -> None:
        self.block, ages, people = block, block.world.ages, block.people
        self.outcomes = Outcomes(
            _chances(section, ages),
            ages.codes if ages and len(ages.spans) > 1 else np.empty(0, dtype=np.uint32),
            (for_all_runs(1), *(block.values.factor(f"severity.{key}", getattr(section, key)) for key in _KEYS)),
            block.values.of("severity.vaccinated", section.vaccinated),
            block.column(0, np.uint16),
            np.zeros((len(_COUNTS), len(people.keys), block.world.spec.days)),
            np.zeros((len(_COUNTS) * bool(block.world.by), len(people.keys), people.size)),
        )

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        return cls(lineup.block, section) if (section := lineup.spec.section(Severity)) else None

    def seeded(self) -> None:
        self.outcomes.at_start[:] = self.block.people.times_infected

    def resume(self, earlier: Self | None) -> None:
        """An illness that has begun belongs to the past, however it is treated now."""
        people = self.block.people
        self.outcomes.at_start[:] = people.times_infected * (people.onset < self.block.first_day)

    def notice_symptoms(self, day: int) -> None:
        _count_illnesses(self.block.people, self.outcomes, day)

    def last_day_unprompted(self) -> int:
        return 0

    def counts(self) -> dict[str, Array]:
        return _by_name(self.outcomes.counts)

    def record(self, output: Output) -> None:
        if len(self.outcomes.tallies):
            world = self.block.world
            output.tallies |= _by_name(sums_by_group(self.outcomes.tallies, world.group_codes, world.group_count))


def _by_name(sums: Array) -> dict[str, Array]:
    chances = np.where(sums[1:] > _ROUNDING_ERROR, sums[1:], 0.0)
    return dict(zip(_COUNTS, (sums[0].astype(np.int64), *chances), strict=True))


def _chances(section: Severity, ages: Ages | None) -> Array:
    """A band of ages has the mean over its years."""
    by_year = np.array([[1.0] * (OLDEST + 1), chance_by_year(section.admission), chance_by_year(section.death)]).T
    assumed = quantiles(section.age, 0.0, OLDEST).astype(np.int64)
    return np.array(
        [by_year[assumed if span is None else span].mean(axis=0) for span in (ages.spans if ages else [None])]
    )


@helper
def _add(people: People, outcomes: Outcomes, run: int, person: int, day: int, first_kind: int, share: float) -> None:
    if people.times_infected[run, person] == outcomes.at_start[run, person]:
        return
    age = outcomes.ages[person] if len(outcomes.ages) else np.uint32(0)
    milder = has_dose_in_effect(people, run, person, people.infection[run, person]["began"])
    for kind in range(first_kind, len(outcomes.counts)):
        chance = share * outcomes.chances[age, kind] * of_run(outcomes.factors[kind], run)
        chance *= of_run(outcomes.if_vaccinated, run) if kind and milder else 1.0
        outcomes.counts[kind, run, day] += chance
        if len(outcomes.tallies):
            outcomes.tallies[kind, run, person] += chance


@kernel
def _count_illnesses(people: People, outcomes: Outcomes, day: int) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        for person in people.scratch[: find_onsets(people, run, day)]:
            _add(people, outcomes, run, person, day, 0, 1.0)


@kernel
def make_milder(people: People, outcomes: Outcomes, due: Array, share_left: float, day: int) -> None:
    """For the illnesses that are `due`, take a part of their chances back from the day on which they began."""
    for run in range(len(people.keys)):
        for person in people.scratch[: find_due(due[run], day, people.scratch)]:
            due[run, person] = NEVER
            if people.onset[run, person] <= day:
                _add(people, outcomes, run, person, people.onset[run, person], 1, share_left - 1.0)


RULES = SeverityRules
