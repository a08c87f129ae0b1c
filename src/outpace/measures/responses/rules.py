"""The order in which responses act within a day."""

from collections.abc import Iterator
from typing import Self

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.engine.audience import audience_of
from outpace.engine.block import Block
from outpace.engine.conduct import CONDUCT_COUNTS, MASKED, SENT_HOME
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER, NO_DAYS, Chosen
from outpace.engine.precautions import NO_PRECAUTIONS
from outpace.engine.rules import Lineup, Output, Rules
from outpace.files.tables.table import column_name
from outpace.measures.responses import actions, triggers
from outpace.measures.responses.actions import DUTIES, NO_RESPONSE, Actions, Coverage, Imposed, Tallies
from outpace.measures.responses.keys import Response
from outpace.measures.responses.known_cases import KnownCases
from outpace.measures.testing.called_in import NOBODY
from outpace.measures.testing.rules import TestingRules
from outpace.measures.vaccination.rules import give_doses


class Watch:
    """One response in one block."""

    def __init__(
        self, block: Block, number: int, name: str, known: KnownCases, testing: TestingRules | None, changed: Array
    ) -> None:
        spec, key = block.world.spec, f"responses.{name}"
        section = spec.named(Response)[name]
        self.block, self.name, self.section, self.heard = block, name, section, known.new_reader()
        self.trigger = triggers.new_trigger(block, section, block.world.groups.get(f"{key}.by"), changed)
        self.is_open = False  # it began under an earlier policy
        self.absent = section.when.absent if section.when else None
        self.tally = np.empty((self.trigger.ends.shape[1] * bool(self.absent), 2), dtype=np.int64)
        self.reported = np.zeros((len(changed), len(self.tally)), dtype=np.int64)
        self.tests = testing.called_in.get(f"{key}.test") if testing else None
        self.coverage = Coverage(
            audience_of(block.world, f"{key}.among"),
            known.register.last_sign if section.exempt_cases else NO_DAYS,
            self.tests.since if self.tests else block.column(NEVER),
        )
        drug, masks = section.prophylaxis, section.masks
        self.actions = Actions(
            number,
            section.staying_home,
            self.tests.participants if self.tests and section.test_to_stay else NOBODY,
            *((drug.uptake, drug.susceptibility) if drug else (0.0, 1.0)),
            *((masks.worn, 1 - (section.mask_effect(spec) or 0.0)) if masks else (0.0, 1.0)),
            section.contact,
        )

    @property
    def identity(self) -> str:
        """It goes on under another policy only if all its keys are the same."""
        return f"{self.name} {self.section!r}"

    def learn_of_cases(self, known: KnownCases) -> None:
        """The site's own count toward it where they were given by its groups, and otherwise the run's."""
        trigger, cases = self.trigger, self._site_counts(are_absences=False)
        cases = known.so_far(trigger.groups, trigger.ends.shape[1], self.block.first_day) if cases is None else cases
        triggers.count_earlier_cases(trigger, np.array(cases, dtype=np.int64, order="C"))

    def learn_of_absences(self) -> None:
        latest = self._site_counts(are_absences=True)
        if latest is not None and self.trigger.first_day == self.block.first_day:
            self.reported[:] = latest[0, 0]

    def _site_counts(self, *, are_absences: bool) -> Array | None:
        """Once for all runs, by day and by its own groups; None if the site gave no such counts."""
        real, by = self.block.reported_cases, self.section.by
        if not real or real.are_absences != are_absences:
            return None
        if by is None:
            return real.totals[None, :, None]
        return real.counts[None, :, : self.trigger.ends.shape[1]] if real.by == column_name(by) else None

    def open_up(self, day: int) -> None:
        if day == self.trigger.first_day and not self.absent and not self.is_open:
            # One that began by its date before day 0 is already under way.
            start = None if self.section.when else self.section.start
            triggers.open_up(
                self.trigger, day if start is None else max(-NEVER // 2, self.block.world.spec.day_number(start))
            )

    def look(self, cases: Chosen, day: int) -> None:
        block, trigger = self.block, self.trigger
        if cases.sizes.any():
            triggers.hear_of_cases(trigger, cases, self.heard, day)
        if self.absent and day >= trigger.first_day:
            shares = (self.absent, block.usually_absent)
            triggers.count_absences(block.people, block.conduct_now, trigger, *shares, self.reported, self.tally, day)


class ResponseRules(Rules):
    conduct_flags = SENT_HOME

    def __init__(self, block: Block, known: KnownCases, testing: TestingRules | None) -> None:
        self.block, self.known, self.testing, spec = block, known, testing, block.world.spec
        responses, runs = spec.named(Response), len(block.people.keys)
        self.changed = np.zeros(runs, dtype=bool)
        self.watches = [
            Watch(block, number, name, known, testing, self.changed) for number, name in enumerate(responses)
        ]
        self.tests = [watch.tests for watch in self.watches if watch.tests]
        self.imposed = Imposed(
            block.conduct_now,
            block.strains.precautions if block.strains else NO_PRECAUTIONS,
            block.column((NO_RESPONSE, NO_RESPONSE, False), DUTIES),
            np.zeros(runs, dtype=bool),
            self.changed,
        )
        days_lost, drug_days = np.zeros((2, len(responses), runs, spec.days), dtype=np.int64)
        self.tallies = Tallies(days_lost, drug_days, np.zeros((runs, spec.days), dtype=np.int64))

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        if not lineup.spec.named(Response) or not (known := lineup.get(KnownCases)):
            return None
        return cls(lineup.block, known, lineup.get(TestingRules))

    @staticmethod
    def witness(lineup: Lineup) -> KnownCases | None:
        return lineup.get(KnownCases)

    def memory(self) -> dict[str, Array]:
        found = fields_of(self.imposed, "precautions duties anything")
        for watch in self.watches:
            found |= fields_of(watch.trigger, "begins ends counted case_days begun in_force", watch.identity)
            found |= fields_of(watch.coverage, "since", watch.identity)
        return found

    def resume(self, earlier: Self | None) -> None:
        begun = {each.identity: each.trigger.first_day for each in earlier.watches} if earlier else {}
        for watch in self.watches:
            if watch.identity in begun:
                watch.is_open = begun[watch.identity] < self.block.first_day
            elif watch.trigger.cases:
                watch.learn_of_cases(self.known)
            if watch.absent:
                watch.learn_of_absences()

    def notice_symptoms(self, day: int) -> None:
        for watch in self.watches:
            watch.open_up(day)
        self._look(day)
        self.changed[:] = self.imposed.anything
        for watch in self.watches:
            self.changed |= watch.trigger.in_force[:, day] > 0
        if self.changed.any():
            self._act(day, day)

    def trace(self, day: int) -> None:
        """Same-day results can set off further responses, whose own tests can do so again."""
        if not (self.testing and self.testing.laboratory.last_sampled == day) and not self.block.world.has_own_rules:
            return
        while self._look(day):
            self._act(day, day + self.block.world.spec.contacts_first)
            if self.testing:
                self.testing.sample_called_in(self.tests, self.changed, day)

    def _look(self, day: int) -> bool:
        """Says whether any has been set off."""
        cases = self.known.update(day)
        self.changed.fill(False)
        for watch in self.watches:
            watch.look(cases, day)
        return bool(self.changed.any())

    def _act(self, day: int, next_contacts: int) -> None:
        """Doses come first, since they change whom a response for the unvaccinated covers."""
        block, effects = self.block, self.block.world.spec.effects
        for watch in (each for each in self.watches if each.section.vaccinate):
            actions.find_covered(block.people, watch.trigger, watch.coverage, day)
            since, share = watch.coverage.since, watch.section.vaccinate
            if actions.list_accepting(block.people, self.imposed, since, share, day, block.chosen):
                give_doses(block, day, next_contacts)
        actions.lift(self.imposed)
        usual_shield = 1 - effects.mask_effect * (day in effects.mask_days)
        for watch in self.watches:
            actions.find_covered(block.people, watch.trigger, watch.coverage, day)
            actions.impose(block.people, watch.coverage.since, watch.actions, self.imposed, usual_shield, day)

    def count(self, day: int) -> None:
        if self.imposed.anything.any():
            own_mask = MASKED * (day in self.block.world.spec.effects.mask_days)
            actions.count_duties(self.block.people, self.imposed, self.tallies, own_mask, day)

    def last_day_unprompted(self) -> int:
        return max(watch.trigger.first_day for watch in self.watches)

    def unfinished(self, day: int) -> Iterator[Array]:
        yield self.imposed.anything
        yield from (watch.trigger.ends.max(axis=1) > day for watch in self.watches)

    def counts(self) -> dict[str, Array]:
        prices = [drug.price_per_day if (drug := watch.section.prophylaxis) else 0.0 for watch in self.watches]
        usual = self.block.conduct_counts
        return {name: counts.sum(axis=0) for name, counts in self._by_response().items()} | {
            "prophylaxis_days": self.tallies.drug_days.sum(axis=0),
            "prophylaxis_cost": np.sum(
                [price * days for price, days in zip(prices, self.tallies.drug_days, strict=True)], axis=0
            ),
            "n_masked": self.tallies.mask_days + (0 if usual is None else usual[CONDUCT_COUNTS.index("n_masked")]),
        }

    def record(self, output: Output) -> None:
        names = [watch.name for watch in self.watches]
        labels = {"run": np.repeat(output.runs, len(names)), "response": names * len(output.runs)}
        totals = {
            name: counts[..., self.block.first_day :].sum(axis=2).T.ravel()
            for name, counts in self._by_response().items()
        }
        output.tables["responses"] = pl.DataFrame(labels | totals)

    def _by_response(self) -> dict[str, Array]:
        return {
            "responses_begun": np.array([watch.trigger.begun for watch in self.watches]),
            "response_days": np.array([watch.trigger.in_force for watch in self.watches]),
            "response_days_lost": self.tallies.days_lost,
        }


RULES = ResponseRules
