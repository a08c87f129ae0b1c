"""Each group's part of a day's budget."""

from collections import deque

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_flags
from outpace.engine.people import People
from outpace.measures.sequencing.case_list import CaseList, in_group
from outpace.measures.sequencing.pcr import Pcr, positives_of

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def divided(total: Array, weights: Array, day: Array) -> Array:
    """Along the last axis. What does not divide evenly goes to each group in turn, so no day exceeds the total."""
    running = np.cumsum(weights, axis=-1, dtype=np.float64)
    ends = np.floor(total * (running / running[..., -1:]) + day * _GOLDEN_RATIO % 1).astype(np.int64).clip(max=total)
    parts: Array = np.diff(ends, prepend=0)
    return parts


class RecentPositives:
    """By run, replay and group: the people whose symptoms began in the last days, and the PCR positives."""

    def __init__(self, people: People, cases: CaseList, pcr: Pcr, groups: Array, within: int) -> None:
        self.sources, self.within = (people, cases, pcr, groups), within
        self.total, self.by_day = np.zeros(pcr.budgets.shape, dtype=np.int64), deque[Array]()

    def update(self, day: int) -> None:
        """Before the day's PCR tests."""
        self.by_day.append(new := np.zeros_like(self.total))
        _count_positives(*self.sources, day, new)
        self.total += new - (self.by_day.popleft() if len(self.by_day) > self.within else 0)


class Allocation:
    def __init__(self, budgets: Array, totals: Array, weights: Array, recent: RecentPositives | None) -> None:
        """It fills `budgets`, which are by run, replay and group, from the `totals` by day."""
        self.budgets, self.totals, self.weights, self.recent = budgets, totals, weights, recent
        self.usual = divided(totals[:, None], weights, np.arange(len(totals))[:, None])

    def update(self, day: int) -> None:
        self.budgets[:] = self.usual[day]
        if self.recent:
            positives = self.recent.total * (self.weights > 0)
            has_any = positives.any(axis=-1)
            self.budgets[has_any] = divided(self.totals[day], positives[has_any], np.array(day))


@kernel
def _count_positives(people: People, cases: CaseList, pcr: Pcr, groups: Array, day: int, counts: Array) -> None:
    for run in range(len(people.keys)):
        for person in people.scratch[: find_flags(people.onset[run], -1, day, people.scratch)]:
            counts[run, 0, groups[person]] += 1
        for replay in range(counts.shape[1] - 1, -1, -1):
            for group in range(counts.shape[2]):
                yesterdays = len(in_group(cases, positives_of(pcr, run, replay, day - 1), group)) if day else 0
                counts[run, replay, group] = counts[run, 0, group] + yesterdays
