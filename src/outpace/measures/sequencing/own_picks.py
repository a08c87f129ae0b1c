"""Asking a user's strategy, for each run, replay and group."""

import copy
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from outpace.compiled.jit import Array
from outpace.engine.block import Block
from outpace.measures.sequencing.case_list import SICK, CaseList, places_of
from outpace.measures.sequencing.pcr import POSITIVE, Pcr, list_testable, run_picked_pcr
from outpace.measures.sequencing.sequencer import Sequencer, list_candidates, sequence_picked
from outpace.measures.sequencing.strategy import PastResults, Pick, SequencingStrategy, picked_by
from outpace.scenario.variants import RESIDENT


class OwnPicks:
    def __init__(self, block: Block, strategy: SequencingStrategy, replays: int) -> None:
        self.people, self.roster = block.people, block.world.roster.frame
        each, strains = (
            itertools.product(range(len(self.people.keys)), range(replays)),
            (RESIDENT, *block.world.spec.variants),
        )
        self.strategies = {replay: copy.deepcopy(strategy) for replay in each}
        self.past = dict.fromkeys(self.strategies, PastResults(strains))
        self.entries = np.empty(self.people.size + 1, dtype=np.int64)

    def test(self, cases: CaseList, pcr: Pcr, day: int) -> None:
        for (run, replay), strategy in self.strategies.items():
            for group in np.flatnonzero(budgets := pcr.budgets[run, replay]).tolist():
                count = list_testable(self.people, cases, pcr, run, replay, group, self.entries)
                picked = self._ask(strategy.for_pcr, cases, count, budgets[group], run, day, (replay, group, 0))
                run_picked_pcr(self.people, cases, pcr, run, replay, day, picked)

    def sequence(self, cases: CaseList, pcr: Pcr, lab: Sequencer, day: int) -> None:
        for (run, replay), strategy in self.strategies.items():
            for group in np.flatnonzero(budgets := lab.budgets[run, replay]).tolist():
                count = list_candidates(cases, pcr, lab, run, replay, day, group, self.entries)
                self.entries[:count].sort()
                picked = self._ask(strategy.for_sequencing, cases, count, budgets[group], run, day, (replay, group, 1))
                sequence_picked(self.people, cases, lab, run, replay, day, picked)

    def note_positives(self, cases: CaseList, pcr: Pcr, day: int) -> None:
        for (run, replay), past in self.past.items():
            if count := pcr.counts[POSITIVE, run, replay, day]:
                people = cases.people[places_of(pcr.positives[run, replay, :count])]
                self.past[run, replay] = past.with_positives(day, people)

    def note_sequences(self, lab: Sequencer, day: int) -> None:
        for (run, replay), past in self.past.items():
            if count := lab.sequences[run, replay, day]:
                self.past[run, replay] = past.with_sequences(lab.outcomes[run, replay, :count].copy())

    def _ask(
        self,
        method: Callable[[Pick], ArrayLike],
        cases: CaseList,
        count: int,
        budget: int,
        run: int,
        day: int,
        about: tuple[int, ...],
    ) -> Array:
        entries = self.entries[:count]
        if not count:
            return entries
        places, random = places_of(entries), np.random.default_rng([self.people.keys[run], day, *about])
        people, sick = cases.people[places].astype(np.int64), cases.status[run, places] == SICK
        pick = Pick(day, int(budget), people, sick, self.roster.clone(), random, self.past[run, about[0]])
        picked: Array = entries[picked_by(method, pick)]
        return picked
