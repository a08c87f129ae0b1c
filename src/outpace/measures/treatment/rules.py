"""Treating the cases that become known."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.draws import draw, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.engine.audience import Audience, audience_of, includes
from outpace.engine.block import Block, Happening
from outpace.engine.memory import fields_of
from outpace.engine.people import LONG_AGO, NEVER, Chosen, People, set_state, storable
from outpace.engine.rules import Lineup, Rules
from outpace.engine.states import CLEARING, STAGE, is_infected
from outpace.measures.responses.known_cases import KnownCases
from outpace.measures.severity.rules import SeverityRules, make_milder
from outpace.measures.treatment.keys import Treatment
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import MAX_DAYS, whole_days

_TREATMENT = purpose("treatment")


class Prescriptions(Struct):
    audience: Audience
    uptake: float
    delay: int
    infectious: Array  # a quantile table of days; NEVER if it shortens nothing
    within: int
    due: Array
    treated_on: Array
    milder_from: Array  # the day on which a treated illness has begun
    counts: Array  # by run and day


class TreatmentRules(Rules):
    def __init__(self, block: Block, section: Treatment, known: KnownCases, severity: SeverityRules | None) -> None:
        self.block, self.section, self.known, self.heard = block, section, known, known.new_reader()
        self.severity, self.days = severity, days_in_force(block.world.spec, section)
        self.prescriptions = Prescriptions(
            audience_of(block.world, "treatment.among"),
            section.uptake,
            whole_days(section.delay),
            quantile_table(float(NEVER) if section.infectious is None else section.infectious, MAX_DAYS),
            NEVER if section.within is None else whole_days(section.within),
            block.column(NEVER),
            block.column(LONG_AGO),
            block.column(NEVER),
            np.zeros((len(block.people.keys), block.world.spec.days), dtype=np.int64),
        )

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        if not (section := lineup.spec.section(Treatment)) or not (known := lineup.get(KnownCases)):
            return None
        return cls(lineup.block, section, known, lineup.get(SeverityRules) if section.severity < 1 else None)

    def memory(self) -> dict[str, Array]:
        return fields_of(self.prescriptions, "due treated_on milder_from")

    def notice_symptoms(self, day: int) -> None:
        _treat(self.block.people, self.prescriptions, self.known.update(day), self.heard, day in self.days, day)

    def trace(self, day: int) -> None:
        """For those whom a same-day result has made known."""
        self.notice_symptoms(day)

    def last_day_unprompted(self) -> int:
        return 0

    def needed(self, day: int) -> Iterator[Array]:
        yield (self.prescriptions.due != NEVER) | (self.prescriptions.milder_from != NEVER)

    def count(self, day: int) -> None:
        block, prescriptions = self.block, self.prescriptions
        if self.severity:
            make_milder(block.people, self.severity.outcomes, prescriptions.milder_from, self.section.severity, day)
        if block.world.logged:
            runs, treated = np.nonzero(prescriptions.treated_on == day)
            block.happenings.append(Happening("treated", runs, treated))

    def counts(self) -> dict[str, Array]:
        return {"treatments": self.prescriptions.counts}


@helper
def _end_infectiousness(people: People, run: int, person: int, ends: int, day: int) -> None:
    infection = people.infection[run, person]
    if ends >= infection["recovers"]:
        return
    infection["recovers"] = ends
    people.next_event[run, person] = min(people.next_event[run, person], ends) if ends > day else infection["clears"]
    if ends <= day:
        set_state(people, run, person, people.state[run, person] & ~STAGE | CLEARING)


@kernel
def _treat(people: People, drug: Prescriptions, cases: Chosen, heard: Array, on_offer: bool, day: int) -> None:
    for run in range(len(people.keys)):
        key = stream(people.keys[run], _TREATMENT)
        for person in cases.people[run, heard[run] : cases.sizes[run]]:
            if (
                on_offer
                and includes(drug.audience, people, run, person)
                and uniform(draw(key, person, 0)) < drug.uptake
            ):
                drug.due[run, person] = min(drug.due[run, person], storable(day + drug.delay))
        heard[run] = cases.sizes[run]
        for person in people.scratch[: find_due(drug.due[run], day, people.scratch)]:
            drug.due[run, person], drug.treated_on[run, person] = NEVER, day
            drug.counts[run, day] += 1
            if is_infected(people.state[run, person]):
                length = quantile(drug.infectious, stream(people.infection[run, person]["key"], _TREATMENT), 0)
                _end_infectiousness(people, run, person, day + round_up(length), day)
                if day - people.onset[run, person] <= drug.within:
                    drug.milder_from[run, person] = max(day, people.onset[run, person])


RULES = TreatmentRules
