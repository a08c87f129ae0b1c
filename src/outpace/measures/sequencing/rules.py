"""The steps of sequencing. Budgets that watch one epidemic share the steps that they have in common."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Self

import numpy as np

from outpace.compiled.jit import Array
from outpace.compiled.sampling import new_deck
from outpace.engine.block import Block
from outpace.engine.rules import Lineup, ObserverMaker, Output, Rules
from outpace.measures.isolation.rules import Stays, isolation_stays
from outpace.measures.sequencing.allocation import Allocation, RecentPositives
from outpace.measures.sequencing.batches import Batches
from outpace.measures.sequencing.budget import Budget, Screen
from outpace.measures.sequencing.case_list import CaseList, Listing
from outpace.measures.sequencing.eligibility import Eligible
from outpace.measures.sequencing.frames import strains_present, variant_curves, variant_frames
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.pcr import POSITIVE, TESTED, new_pcr, run_pcr
from outpace.measures.sequencing.sequencer import CANDIDATES
from outpace.measures.sequencing.strategy import SequencingStrategy, defines
from outpace.measures.sequencing.survey import Ranking, Survey, SurveyBuilder
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import ReportOptions


class SequencingRules(Rules):
    user_class = SequencingStrategy

    def __init__(self, block: Block, surveys: Mapping[int, Survey], stays: Stays | None) -> None:
        self.block, self.budgets = block, dict[int, Budget]()
        self.steps: list[Callable[[int], None]] = []  # each after those that it needs
        self.deck = new_deck(block.people.size if surveys else 0)
        self.lists = dict[tuple[Ranking, Eligible | None], CaseList]()
        screens, stores = dict[object, Screen](), dict[object, Batches]()
        for case, survey in surveys.items():
            cases = self._listing(survey.ranking, survey.eligible)
            if survey.screen not in screens:
                screens[survey.screen] = self._new_screen(survey)
            screen, is_new = screens[survey.screen], survey.batches and survey.batches not in stores
            if is_new:
                stores[survey.batches] = Batches(block, cases, screen.pcr, survey.waits)
            self.budgets[case] = budget = Budget(block, survey, screen, cases, stores.get(survey.batches), stays)
            if defines(survey.own, "for_pcr"):
                self.steps.append(budget.test_own_picks)
            if is_new:
                self.steps.append(stores[survey.batches].collect)
            self.steps.append(budget.sequence)

    def _listing(self, ranking: Ranking, eligible: Eligible | None) -> CaseList:
        if (ranking, eligible) not in self.lists:
            listing = Listing(self.block, ranking, eligible)
            self.lists[ranking, eligible] = listing.cases
            self.steps.append(listing.update)
        return self.lists[ranking, eligible]

    def _new_screen(self, survey: Survey) -> Screen:
        people, groups, tests = self.block.people, survey.ranking.groups, survey.section.pcr_per_day
        cases = self._listing(survey.ranking, survey.eligible_for_pcr)
        pcr, recent = new_pcr(self.block, survey, self.deck), None
        if groups and survey.positives_within:
            recent = RecentPositives(people, cases, pcr, groups.codes, survey.positives_within)
            self.steps.append(recent.update)
        if tests:
            totals = tests * np.isin(np.arange(self.block.world.spec.days), survey.days)
            self.steps.append(Allocation(pcr.budgets, totals, survey.pcr_weights, recent).update)
        if tests and not defines(survey.own, "for_pcr"):
            self.steps.append(functools.partial(run_pcr, people, cases, pcr))
        return Screen(cases, pcr, recent)

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        """The tables by variant have columns for detection, so they are made here even if nobody looks."""
        surveys = {case: each for case, own in lineup.observers.items() for each in own if isinstance(each, Survey)}
        return cls(lineup.block, surveys, isolation_stays(lineup)) if surveys or lineup.spec.variants else None

    @staticmethod
    def observer_maker(notes: list[str], options: ReportOptions) -> ObserverMaker:
        return SurveyBuilder(notes, options).build

    @staticmethod
    def problem_with(objects: Sequence[SequencingStrategy], policy: str, specs: Sequence[Spec]) -> str | None:
        strategy, budgets = objects[0], [section for spec in specs if (section := spec.section(Sequencing))]
        name = type(strategy).__name__
        if not (defines(strategy, "for_pcr") or defines(strategy, "for_sequencing")):
            return f"{name} defines neither for_pcr nor for_sequencing"
        if not budgets:
            return f"policy '{policy}' has no [sequencing], which gives a strategy its budget"
        if not (defines(strategy, "for_sequencing") or any(budget.pcr_per_day for budget in budgets)):
            return f"{name} picks only for PCR tests, and policy '{policy}' has a sequencing.pcr_per_day of 0"
        return f"policy '{policy}' can have only one strategy" if len(objects) > 1 else None

    def deliver_results(self, day: int) -> None:
        for budget in self.budgets.values():
            budget.tell_yesterdays(day)

    def observe(self, day: int) -> None:
        for step in self.steps:
            step(day)

    def last_day_unprompted(self) -> int:
        return super().last_day_unprompted() if self.budgets else 0

    @functools.cached_property
    def _present(self) -> Array:
        return strains_present(self.block)

    def record(self, output: Output) -> None:
        """A run's counts are those of its first replay."""
        budget, counts = self.budgets.get(output.case), output.counts
        if self.block.world.spec.variants:
            output.tables |= variant_frames(self.block, budget, output.runs, self._present)
        if output.with_curves and self.block.world.spec.variants:
            output.tables["variant_group_daily"] = variant_curves(self.block)
        if not budget:
            return
        for name, kind in (("tests", TESTED), ("samples", TESTED), ("results", TESTED), ("positives", POSITIVE)):
            counts[name] = counts[name] + budget.pcr.counts[kind, :, 0]
            if name in output.tallies:
                output.tallies[name] = output.tallies[name] + budget.pcr.by_group[kind].ravel()
        counts["surveillance_tests"] = budget.pcr.counts[TESTED, :, 0].astype(np.int64)
        counts["sequences"] = budget.lab.sequences[:, 0].astype(np.int64)
        counts.update(zip(CANDIDATES, budget.lab.candidates, strict=True))


RULES = SequencingRules
