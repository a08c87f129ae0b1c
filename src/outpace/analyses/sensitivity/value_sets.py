"""Scoring policies at many sets of values. Every set meets the same outbreaks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from outpace.analyses.experiment import Experiment
from outpace.compiled.jit import Array
from outpace.results.goal import SHORTFALL, Goal, Scores
from outpace.results.kinds import Frames
from outpace.running.orders import OrderMaker, Rows, distinct_values
from outpace.running.runner import Runner
from outpace.scenario.by_run import can_matter

Point = dict[int, Scores]  # by case, at one set of values


@dataclass(frozen=True)
class ValueSets:
    experiment: Experiment
    goal: Goal
    maker: OrderMaker
    values: Mapping[str, Array]  # by key and set
    runs: int
    seed: int

    def score(self, runner: Runner, stage: str, wanted: Sequence[Sequence[int]]) -> list[Point]:
        """`wanted` has the cases of each set, with the baseline first. Sets that are the same to a case run once."""
        alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
        firsts: dict[int, Array] = {}  # for each case and set, the first set that is the same to it
        for position in sorted({position for cases in wanted for position in cases}):
            own = np.array([number for number, cases in enumerate(wanted) if position in cases])
            values, firsts[position] = {key: each[own] for key, each in self.values.items()}, np.zeros(len(wanted), int)
            for _, places in distinct_values(values, self._keys_of(position), len(own)):
                firsts[position][own[places]] = own[places[0]]
            alike[tuple(np.unique(firsts[position][own]).tolist())].append(position)
        scores: dict[tuple[int, int], Scores] = {}
        done, total = 0, self.runs * sum(len(sets) * len(positions) for sets, positions in alike.items())
        for sets, positions in alike.items():
            numbers = np.repeat(sets, self.runs)
            drawn = {key: each[numbers] for key, each in self.values.items()}
            rows, part = (
                Rows(np.arange(len(numbers)), np.tile(np.arange(self.runs), len(sets)), drawn),
                runner.within(done, total),
            )
            found = self.experiment.simulate_rows(
                part, stage, self.maker, positions, rows, keep=self.goal.columns, seed=self.seed
            )
            for position, frames in found.items():
                scores |= {(position, number): own for number, own in self._by_set(position, sets, frames)}
            done += len(numbers) * len(positions)
        points = [{at: scores[at, firsts[at][number]] for at in cases} for number, cases in enumerate(wanted)]
        return [{at: _beyond(own, point[0]) for at, own in point.items()} for point in points]

    def _keys_of(self, position: int) -> list[str]:
        case, baseline = self.experiment.cases[position], self.experiment.cases[0]
        keys = dict.fromkeys([*self.maker.keys_of(case), *self.maker.keys_of(baseline)])
        return [key for key in keys if can_matter(key, case.spec)]

    def _by_set(self, position: int, sets: Sequence[int], frames: Frames) -> Iterator[tuple[int, Scores]]:
        """All sets are scored at once, unless they differ in what a score reads or in being cut short."""
        case = self.experiment.cases[position]
        slow = self.maker.slow_keys(case, self.experiment.cases[0])
        together = 1 if slow or frames["runs"]["cut_short"].any() else len(sets)
        for first in range(0, len(sets), together):
            spec = self.maker.tuned(case, {key: self.values[key][sets[first]].item() for key in slow}).spec
            ends = np.array([first, first + together]) * self.runs
            spans = {name: frame["run"].search_sorted(ends) for name, frame in frames.items()}
            scores = self.goal.scores({name: frames[name][start:stop] for name, (start, stop) in spans.items()}, spec)
            for place, number in enumerate(sets[first : first + together]):
                yield number, {name: each[place * self.runs : (place + 1) * self.runs] for name, each in scores.items()}


def _beyond(own: Scores, baseline: Scores) -> Scores:
    """A policy is not blamed for falling as short as the baseline does."""
    return own | {SHORTFALL: own[SHORTFALL] - baseline[SHORTFALL].mean()}
