"""The order of testing within a day."""

from collections.abc import Collection, Iterator
from typing import Self

import numpy as np

from outpace.compiled.jit import Array
from outpace.engine.block import Block
from outpace.engine.conduct import OFF_SITE, SENT_HOME
from outpace.engine.counts import PENDING, POSITIVES
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER
from outpace.engine.rules import Lineup, Rules
from outpace.engine.signals import Signals
from outpace.measures.isolation.keys import Isolation
from outpace.measures.isolation.rules import Stays, isolation_stays
from outpace.measures.testing.called_in import CalledIn, new_call_sheet
from outpace.measures.testing.delivery import count_established, count_pending, isolate_positives, report_results
from outpace.measures.testing.follow_up import Confirming, FollowUp, Releasing
from outpace.measures.testing.keys import all_programs, tests_at_home
from outpace.measures.testing.laboratory import (
    FIRST_AT_HOME,
    PROVISIONAL,
    SCREENING,
    UNCONFIRMED,
    Laboratory,
    TestRequest,
    new_request,
)
from outpace.measures.testing.schedule import AtHome, Schedule
from outpace.measures.testing.walk_ins import WalkIns
from outpace.scenario.units import whole_days

Comers = Schedule | AtHome | WalkIns | CalledIn
Running = tuple[Comers, TestRequest, Confirming | None]


class TestingRules(Rules):
    def __init__(self, block: Block, stays: Stays | None, signals: Signals | None) -> None:
        self.block, self.stays, self.signals = block, stays, signals
        spec = block.world.spec
        programs, isolation = all_programs(spec), spec.section(Isolation)
        self.laboratory = Laboratory(block)
        self.state_flags = self.laboratory.samples.waiting_flag
        on_site, at_home = (stays.testable_from, stays.testable_at_home) if stays else [block.column(0)] * 2
        pauses = (each.pause_after_positive for each in programs.values() if each.daily_chance)
        self.longest_pause = whole_days(max(pauses, default=0))
        # By day and run, where some of the positives would not count toward a step up.
        is_doubted = any(each.confirm for each in programs.values()) and any(each.step_up for each in programs.values())
        self.established = np.zeros_like(block.people.counts[POSITIVES]) if is_doubted else None
        positives = block.people.counts[POSITIVES] if self.established is None else self.established
        self.follow_ups: list[FollowUp] = []
        self.programs: list[Running] = []
        self.called_in: dict[str, CalledIn] = {}
        samples, ledger, sheet = self.laboratory.samples, self.laboratory.ledger, new_call_sheet(block)
        for number, (key, program) in enumerate(programs.items()):
            name, reason = key.removeprefix("testing."), SCREENING
            if program.confirm:
                reason = PROVISIONAL if program.confirm.isolate_while_waiting else UNCONFIRMED
            request = new_request((name,), reason, number, program, block.world.groups.get(f"{key}.pool_by"))
            if key in spec.effects.called_in:
                self.called_in[key] = CalledIn(block, key, sheet, self.laboratory, stays, positives)
                self._add(name, self.called_in[key], request)
            elif signals and program.daily_chance:
                self._add(name, WalkIns(block, key, program, signals, samples, at_home, OFF_SITE | SENT_HOME), request)
            else:
                missed = ledger.missed_by_schedule(int(request.purpose)) if ledger else None
                self._add(name, schedule := Schedule(block, name, program, on_site, missed, positives), request)
                if tests_at_home(spec):
                    singly = new_request((name, "at home"), reason, FIRST_AT_HOME + number)
                    self._add(name, AtHome(block, schedule, at_home), singly)
        if stays and isolation and isolation.release_test:
            self.follow_ups.append(Releasing(block, self.laboratory, stays, isolation.release_test))

    def _add(self, name: str, comers: Comers, request: TestRequest) -> None:
        confirming = None
        if confirm := comers.program.confirm:
            confirming = Confirming(self.block, self.laboratory, self.stays, name, request.program, confirm)
            self.follow_ups.append(confirming)
        self.programs.append((comers, request, confirming))

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        block = lineup.block
        in_use = lineup.spec.effects.assays or block.world.has_own_rules
        return cls(block, isolation_stays(lineup), block.signals) if in_use else None

    def memory(self) -> dict[str, Array]:
        """A program goes on under another policy only if all its keys are the same."""
        counts = self.block.people.counts
        found = self.laboratory.memory() | {"positives": counts[POSITIVES].T, "pending": counts[PENDING].T}
        found |= {} if self.established is None else {"established": self.established.T}
        for comers, request, confirming in self.programs:
            found |= {f"{request.purpose} {comers.program!r} {name}": each for name, each in comers.memory().items()}
            if confirming:
                found |= fields_of(
                    confirming.confirmations, "wanted_since original awaited_until", str(request.purpose)
                )
        for follow_up in self.follow_ups:
            found |= fields_of(follow_up, "awaited_until", "releasing")
        return found

    def resume(self, earlier: Self | None) -> None:
        if earlier:
            self.laboratory.resume(earlier.laboratory)

    def deliver_results(self, day: int) -> None:
        people, news = self.block.people, self.block.chosen
        for samples in self.laboratory.all_samples if self.laboratory.may_arrive[day] else ():
            if report_results(people, samples, self.signals, day, news):
                if self.established is not None:
                    count_established(samples, news, self.established[day])
                if self.stays:
                    isolate_positives(people, samples, self.stays, news, day)
                for follow_up in self.follow_ups:
                    follow_up.hear(samples, news, day)

    def take_samples(self, day: int) -> None:
        """Follow-ups have first call on kits. Results are delivered after each batch: some take no time."""
        self.laboratory.restock()
        for follow_up in self.follow_ups:
            if follow_up.sample_due(day):
                self.deliver_results(day)
        self._sample(self.programs, day)

    def sample_called_in(self, programs: Collection[CalledIn], runs: Array, day: int) -> None:
        """For a measure that has called more people in since the day's samples, in the runs that are marked."""
        for program in programs:
            program.calls.runs[:] = runs
        self._sample([each for each in self.programs if each[0] in programs], day)
        for program in programs:
            program.calls.runs.fill(True)

    def _sample(self, programs: list[Running], day: int) -> None:
        due = self.block.chosen
        for schedule, request, confirming in programs:
            if schedule.call(day, due):
                left = self.laboratory.test(due, schedule.program.assay, request, day)
                schedule.mark_seen(due, left, day)
                self.deliver_results(day)
                if confirming and confirming.sample_due(day):
                    self.deliver_results(day)

    def test_chosen(self, assay: str, request: TestRequest, day: int) -> None:
        """For another measure, which has listed the people in `block.chosen`."""
        self.laboratory.test(self.block.chosen, assay, request, day)
        self.deliver_results(day)

    def needed(self, day: int) -> Iterator[Array]:
        yield self.laboratory.awaiting
        yield from (each.confirmations.wanted_since != NEVER for _, _, each in self.programs if each)
        if self.signals:
            yield self.signals.flagged > day - self.longest_pause

    def last_day_unprompted(self) -> int:
        last = 0
        for comers, _, _ in self.programs:
            if isinstance(comers, Schedule) and comers.missed is not None:  # it counts those even after its end
                return NEVER
            if isinstance(comers, Schedule) or (isinstance(comers, WalkIns) and comers.reasons.anyone):
                last = max([last, *np.flatnonzero(comers.is_open)[-1:].tolist()])
        return last

    def unfinished(self, day: int) -> Iterator[Array]:
        yield from ((program.since != NEVER).any(axis=1) for program in self.called_in.values())

    def count(self, day: int) -> None:
        people, laboratory = self.block.people, self.laboratory
        if laboratory.last_sampled == day or laboratory.may_arrive[day]:
            for samples in laboratory.all_samples:
                count_pending(people, samples, day)
        elif day:
            people.counts[PENDING, day] = people.counts[PENDING, day - 1]

    def counts(self) -> dict[str, Array]:
        for schedule, _, _ in self.programs:
            if isinstance(schedule, Schedule):
                schedule.close()
        of_kits = self.laboratory.ledger.counts() if self.laboratory.ledger else {}
        return {"testing_cost": np.ascontiguousarray(self.laboratory.cost.T), **of_kits}


RULES = TestingRules
