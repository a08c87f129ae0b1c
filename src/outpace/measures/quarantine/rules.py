"""Staying away after a call or a notification, and testing out of it."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.draws import draw, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.engine.audience import Audience, audience_of, includes
from outpace.engine.block import Block
from outpace.engine.conduct import AT_HOME, Conduct
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER, NO_DAYS, Chosen, People, name_of, storable
from outpace.engine.rules import Lineup, Rules
from outpace.engine.signals import Signals, in_force
from outpace.engine.states import ISOLATED
from outpace.measures.quarantine.keys import Quarantine
from outpace.measures.testing.called_in import NOBODY, Participants, takes_part
from outpace.measures.testing.laboratory import ENDING_QUARANTINE, Samples, new_request
from outpace.measures.testing.rules import TestingRules
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import MAX_DAYS, whole_days

_QUARANTINE = purpose("quarantine")
_COMPLYING = -1


class Confinement(Struct):
    conduct: Array  # `Conduct.now`
    began: Array
    release_day: Array
    test_from: Array  # the first day on which a sample can end it
    begun: Array  # by run and day
    lengths: Array
    compliance: float
    test_after: int
    audience: Audience
    tested_since: Array  # `CalledIn.since`; empty without tests
    staying: Participants  # those who test to stay


class QuarantineRules(Rules):
    conduct_flags = AT_HOME

    def __init__(
        self, block: Block, section: Quarantine, conduct: Conduct, signals: Signals, testing: TestingRules | None
    ) -> None:
        self.block, self.signals, self.test = block, signals, section.release_test
        self.days = days_in_force(block.world.spec, section)
        self.testing, self.called_in = testing, testing.called_in.get("quarantine.test") if testing else None
        self.request = new_request(("quarantine", ""), ENDING_QUARANTINE)
        self.confinement = Confinement(
            conduct.now,
            block.column(NEVER),
            block.column(NEVER),
            block.column(NEVER),
            np.zeros((len(block.people.keys), block.world.spec.days), dtype=np.int64),
            quantile_table(section.days, MAX_DAYS),
            section.compliance,
            max(1, whole_days(self.test.after)) if self.test else NEVER,
            audience_of(block.world, "quarantine.among"),
            self.called_in.since if self.called_in else NO_DAYS,
            self.called_in.participants if self.called_in and section.test_to_stay else NOBODY,
        )
        if self.testing and self.test:
            self.testing.follow_ups.append(self)  # which get kits first

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        block, section = lineup.block, lineup.spec.section(Quarantine)
        if not (section and block.conduct and block.signals):
            return None
        return cls(block, section, block.conduct, block.signals, lineup.get(TestingRules))

    def memory(self) -> dict[str, Array]:
        return fields_of(self.confinement, "began release_day test_from")

    def release(self, day: int) -> None:
        _end_quarantines(self.block.people, self.confinement, day)

    def sample_due(self, day: int) -> bool:
        assert self.testing
        assert self.test
        laboratory, due = self.testing.laboratory, self.block.chosen
        if anyone := _list_untested(self.block.people, self.confinement, laboratory.samples, day, due):
            laboratory.test(due, self.test.assay, self.request, day)
        return anyone

    def hear(self, samples: Samples, news: Chosen, day: int) -> None:
        """Any program's negative will do, so it waits for all of the day's results."""

    def take_samples(self, day: int) -> None:
        if self.test:
            _release_negative(self.block.people, self.confinement, self.signals, day)

    def trace(self, day: int) -> None:
        if day not in self.days:
            return
        _begin_quarantines(self.block.people, self.confinement, self.signals, day)
        if self.testing and self.called_in and (runs := np.asarray((self.called_in.since == day).any(axis=1))).any():
            earlier = self.signals.positive == day
            self.testing.sample_called_in([self.called_in], runs, day)
            # Today's tracing is over, so it hears of these positives tomorrow.
            self.signals.positive[(self.signals.positive == day) & ~earlier] = day + 1

    def last_day_unprompted(self) -> int:
        return 0

    def needed(self, day: int) -> Iterator[Array]:
        yield self.confinement.release_day != NEVER

    def counts(self) -> dict[str, Array]:
        return {"quarantines": self.confinement.begun}

    def begun(self, day: int) -> dict[str, Array]:
        return {"quarantined": self.confinement.began == day}


@kernel
def _begin_quarantines(people: People, confinement: Confinement, signals: Signals, day: int) -> None:
    """It is not restarted, and is not for the isolated or for those with a recent positive."""
    for run in range(len(people.keys)):
        for told in (signals.alerted[run], signals.notified[run]):
            for person in people.scratch[: find_flags(told, -1, day, people.scratch)]:
                exempt = people.state[run, person] & ISOLATED or confinement.release_day[run, person] != NEVER
                exempt = exempt or not includes(confinement.audience, people, run, person)
                if exempt or in_force(signals, signals.positive[run, person], day):
                    continue
                key, name = stream(people.keys[run], _QUARANTINE), name_of(people, run, person)
                length = round_up(quantile(confinement.lengths, draw(key, name, day), 0))
                if uniform(draw(key, name, _COMPLYING)) < confinement.compliance and length > 0:
                    confinement.release_day[run, person] = storable(day + length)
                    confinement.test_from[run, person] = min(day + confinement.test_after, NEVER)
                    if len(confinement.tested_since):
                        confinement.tested_since[run, person] = day
                    if not takes_part(people, confinement.staying, run, person, day):
                        confinement.conduct[run, person] |= AT_HOME
                        confinement.began[run, person] = day
                        confinement.begun[run, day] += 1


@helper
def _release(confinement: Confinement, run: int, person: int) -> None:
    confinement.conduct[run, person] &= ~AT_HOME
    confinement.release_day[run, person] = confinement.test_from[run, person] = NEVER
    if len(confinement.tested_since):
        confinement.tested_since[run, person] = NEVER


@kernel
def _end_quarantines(people: People, confinement: Confinement, day: int) -> None:
    for run in range(len(people.keys)):
        for person in people.scratch[: find_due(confinement.release_day[run], day, people.scratch)]:
            _release(confinement, run, person)


@kernel
def _list_untested(people: People, confinement: Confinement, samples: Samples, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        count = 0
        for person in people.scratch[: find_due(confinement.test_from[run], day, people.scratch)]:
            free = not people.state[run, person] & ISOLATED
            due.people[run, count] = person
            count += free and samples.sample[run, person]["day"] < confinement.test_from[run, person]
        due.sizes[run] = count
        anyone |= count > 0
    return anyone


@kernel
def _release_negative(people: People, confinement: Confinement, signals: Signals, day: int) -> None:
    for run in range(len(people.keys)):
        for person in people.scratch[: find_due(confinement.test_from[run], day, people.scratch)]:
            if signals.cleared[run, person] >= confinement.test_from[run, person]:
                _release(confinement, run, person)


RULES = QuarantineRules
