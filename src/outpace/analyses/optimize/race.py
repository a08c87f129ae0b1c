"""The candidates of a search, and their race: more runs go only to those that could still win."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from outpace.analyses.experiment import Experiment
from outpace.compiled.jit import Array
from outpace.errors import count_of
from outpace.results.goal import MOST_SHORTFALL, SHORTFALL, Goal, Scores, by_run, mean_shortfall
from outpace.results.kinds import Frames
from outpace.running.runner import Runner
from outpace.scenario.scenario import Case

FIRST_RUNS = 16
_GROWTH = 1.5
_SPARE = 0.5  # of the race's runs
_CLEARLY = 2.5  # standard errors


@dataclass(eq=False)
class Candidate:
    case: Case
    frames: Frames = field(default_factory=dict)
    scores: Scores = field(default_factory=dict)
    runs: int = 0


class Candidates:
    """Every candidate meets the same outbreaks, in the same order."""

    def __init__(self, experiment: Experiment, goal: Goal, runner: Runner, baseline: Candidate) -> None:
        self.goal, self.most_runs, self._experiment, self._runner = goal, experiment.runs, experiment, runner
        self.baseline = baseline
        self._by_keys: dict[str, Candidate] = {}

    @property
    def entered(self) -> list[Candidate]:
        return list(self._by_keys.values())

    def rank(self, candidate: Candidate) -> tuple[float, float, float]:
        """Its limits are judged on all its runs, and the rest on those that others have too."""
        shared = {name: values[: self.most_runs] for name, values in candidate.scores.items()}
        excess = self.goal.rank(candidate.scores)[0]
        return excess, *self.goal.rank(shared)[1:]

    def enter(self, case: Case) -> Candidate:
        """A policy that is the same as an earlier one is that one."""
        return self._by_keys.setdefault(
            self._keys_of(case), self.baseline if case is self.baseline.case else Candidate(case)
        )

    def __contains__(self, case: Case) -> bool:
        return self._keys_of(case) in self._by_keys

    def _keys_of(self, case: Case) -> str:
        return case.spec.model_dump_json() + repr(self._experiment.plan.builder.own_of(case).record)

    def advance(self, stage: str, candidates: Sequence[Candidate], runs: int, *, beyond: bool = False) -> None:
        """Bring them up to this many runs; past the scenario's own number only if `beyond`."""
        runs = runs if beyond else min(runs, self.most_runs)
        baseline = self.baseline
        behind = [each for each in dict.fromkeys([*[baseline] * (not baseline.runs), *candidates]) if each.runs < runs]
        trials = [(each.case, range(each.runs, runs)) for each in behind]
        results = self._experiment.simulate(self._runner, stage, trials, self.goal.columns)
        for each, new in zip(behind, results, strict=True):
            each.frames = {name: pl.concat([each.frames[name], new[name]]) for name in new} if each.runs else new
            usual = mean_shortfall(baseline.frames, baseline.case.spec)
            each.scores, each.runs = self.goal.scores(each.frames, each.case.spec, usual), runs


def race(candidates: Candidates) -> Candidate:
    """The best candidate, or if none meets the limits, the nearest.

    Nobody is out for good: where a leader turns out to break a limit, those that it had beaten run again.
    """
    spare = None
    while True:
        leader = _leader(candidates)
        racing = [each for each in candidates.entered if each is leader or not _is_out(candidates.goal, each, leader)]
        if behind := [each for each in racing if each.runs < candidates.most_runs]:
            fewest = min(each.runs for each in behind)
            heat = [each for each in behind if each.runs == fewest]
            runs = min(max(FIRST_RUNS, math.ceil(fewest * _GROWTH)), candidates.most_runs)
            runs = candidates.most_runs if behind == [leader] else runs
            candidates.advance(f"Racing {count_of(len(heat), 'policy', 'policies')} to {runs:,} runs", heat, runs)
            continue
        winner = min(candidates.entered, key=lambda each: (each.runs < candidates.most_runs, candidates.rank(each)))
        # Whether a policy near a limit is within it can matter more than anything else.
        spare = _SPARE * sum(each.runs for each in candidates.entered) if spare is None else spare
        unsure = [
            each
            for each in racing
            if candidates.rank(each)[1] <= candidates.rank(winner)[1] and _is_near(candidates.goal, each)
        ]
        closest = min(unsure, key=lambda each: (each.runs, candidates.rank(each)[1]), default=None)
        if closest is None or spare < candidates.most_runs:
            return winner
        more = int(min(closest.runs, spare))
        spare -= more
        candidates.advance("Settling a limit", [closest], closest.runs + more, beyond=True)


def _leader(candidates: Candidates) -> Candidate | None:
    """Of those within the limits, the best of the most tried."""
    ranks = {each: candidates.rank(each) for each in candidates.entered if each.runs}
    return min(
        ranks, key=lambda each: (ranks[each][0], -min(each.runs, candidates.most_runs), ranks[each]), default=None
    )


def _is_near(goal: Goal, candidate: Candidate) -> bool:
    """Whether it is not clearly under every limit."""
    values = {name: by_run(candidate.scores[name]) for name in goal.limits}
    return any(own.std() > 0 and not _above(-own, -goal.limits[name]) for name, own in values.items())


def _is_out(goal: Goal, candidate: Candidate, leader: Candidate | None) -> bool:
    if leader is None or not candidate.runs:
        return False
    scores = candidate.scores
    if np.isnan(goal.excess(scores)) or any(_breaks(name, scores[name], limit) for name, limit in goal.limits.items()):
        return True
    if _above(scores[SHORTFALL], MOST_SHORTFALL):
        return True
    return goal.excess(leader.scores) == 0 and _above(goal.lead(leader.scores, scores), 0)


def _breaks(name: str, values: Array, limit: float) -> bool:
    if name == "outbreak_chance":  # a few runs that all agree have no spread, and yet say little
        return bool(values.mean() - limit > _CLEARLY * math.sqrt(limit * (1 - limit) / len(values)))
    return _above(by_run(values), limit)


def _above(values: Array, level: float) -> bool:
    return bool(values.mean() - level - 1e-9 > _CLEARLY * values.std(ddof=1) / math.sqrt(len(values)))
