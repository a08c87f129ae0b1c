"""Samples that wait for the laboratory's next batch. To the sequencer, a batch is like one day's candidates."""

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_flags
from outpace.compiled.sorting import sort
from outpace.engine.block import Block
from outpace.engine.people import People
from outpace.measures.sequencing.case_list import INELIGIBLE, SICK, CaseList, listed, place_of, waiting_for
from outpace.measures.sequencing.pcr import POSITIVE, Pcr, positives_of


class Batches:
    def __init__(self, block: Block, cases: CaseList, pcr: Pcr, waits: tuple[int, ...]) -> None:
        """`waits` has the days until the next batch, for each day."""
        self.people, self.todays, self.waits = block.people, (cases, pcr), waits
        runs, replays, a_day = pcr.positives.shape
        self.cases = cases._replace(
            status=np.zeros_like(cases.status), entries=np.empty_like(cases.entries), sizes=np.zeros_like(cases.sizes)
        )
        self.pcr = pcr._replace(
            positives=np.empty((runs, replays, a_day * (max(waits) + 1)), dtype=np.int64),
            counts=np.zeros_like(pcr.counts),
        )
        self.of_the_sick = np.empty(cases.status.shape, dtype=np.int64)  # the latest entry, by run and place

    def collect(self, day: int) -> None:
        if day and not self.waits[day - 1]:
            self.cases.status[:] = 0
        if day + (wait := self.waits[day]) < len(self.waits):
            _collect(*self.todays, self.cases, self.pcr, self.of_the_sick, day, wait)
        if not wait:
            _line_up(self.people, self.cases, self.pcr, self.of_the_sick, day)


@kernel
def _collect(cases: CaseList, pcr: Pcr, held: CaseList, held_pcr: Pcr, of_the_sick: Array, day: int, wait: int) -> None:
    for run in range(len(cases.sizes)):
        for entry in listed(cases, run, SICK):
            held.status[run, place_of(entry)], of_the_sick[run, place_of(entry)] = SICK, waiting_for(entry, wait)
        for replay in range(pcr.positives.shape[1]):
            sizes = held_pcr.counts[POSITIVE, run, replay]
            for entry in positives_of(pcr, run, replay, day):
                held_pcr.positives[run, replay, sizes[day + wait]] = waiting_for(entry, wait)
                sizes[day + wait] += not cases.status[run, place_of(entry)] & INELIGIBLE


@kernel
def _line_up(people: People, held: CaseList, held_pcr: Pcr, of_the_sick: Array, day: int) -> None:
    """In the order of places, with one sample of each person: that with symptoms, or else the latest."""
    for run in range(len(people.keys)):
        held.sizes[run, SICK] = find_flags(held.status[run], -1, SICK, people.scratch)
        for index in range(held.sizes[run, SICK]):
            held.entries[run, SICK, index] = of_the_sick[run, people.scratch[index]]
        for replay in range(held_pcr.positives.shape[1]):
            positives, kept = positives_of(held_pcr, run, replay, day), 0
            sort(positives)
            for entry in positives:
                again = kept > 0 and place_of(positives[kept - 1]) == place_of(entry)
                positives[kept] = entry
                kept += not again and held.status[run, place_of(entry)] != SICK
            held_pcr.counts[POSITIVE, run, replay, day] = kept
