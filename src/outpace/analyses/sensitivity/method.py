"""Which uncertain keys matter to the recommended policy, and whether it stays the best."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from outpace.analyses.experiment import Experiment, goal_for, ranges_for
from outpace.analyses.sensitivity.keys import Sensitivity
from outpace.analyses.sensitivity.results import InfluenceRecord
from outpace.analyses.sensitivity.sobol import Sobol
from outpace.analyses.sensitivity.value_sets import Point, ValueSets
from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.results.goal import by_run, mean_shortfall
from outpace.results.intervals import mean_interval
from outpace.results.kinds import Frames
from outpace.results.outcome import Outcome, key_columns
from outpace.running.own_measures import OwnMeasures
from outpace.running.runner import Runner
from outpace.scenario.ranges import Range
from outpace.scenario.scenario import Scenario
from outpace.scenario.spec import Spec
from outpace.scenario.uncertain import STARTING_CASES

AVERTED = "infections_averted"
_OF_THE_PAST = ("days", "population.", *STARTING_CASES)


class Influence:
    def __init__(
        self, scenario: Scenario, runs: int | None = None, seed: int | None = None, measures: OwnMeasures | None = None
    ) -> None:
        section = scenario._keys.section(Sensitivity) or Sensitivity()
        ranges, table, scenario = ranges_for(scenario, "sensitivity", section.ranges)
        if scenario._keys.observed:
            scenario = _from_tomorrow(scenario, ranges)
        self._goal, scenario = goal_for(scenario, [case.spec for case in scenario._cases])
        self._experiment = experiment = Experiment(scenario, "sensitivity", runs, seed, measures)
        if experiment.runs < 2:
            raise InputError("runs must be 2 or more to tell policies apart.")
        self._maker, self._axes = experiment.axes("sensitivity", ranges, table)
        self._sobol = Sobol(len(self._axes), section.samples, experiment.trial_seed)
        request, goal = experiment.request(section, self._goal.record, ranges), self._goal.record
        self._record = InfluenceRecord(request=request, goal=goal, samples=section.samples, runs_each=section.runs)
        self.manifest, self.require_room = experiment.manifest(self._record), experiment.plan.require_room

    def run(self, runner: Runner) -> Outcome:
        experiment, goal, sobol = self._experiment, self._goal, self._sobol
        outcome = experiment.final(runner, "Comparing the policies")
        cases = enumerate(experiment.cases)
        scores = self._point({at: (outcome.frames_of(at, goal.columns), case.spec) for at, case in cases})
        ranks = [goal.rank(own) for own in scores.values()]
        best = ranks.index(min(ranks))
        pair, everyone = sorted({0, best}), list(range(len(ranks)))

        ends = [scores]
        for axis in self._axes:  # one at a time, since the other keys keep the scenario's own values
            both = {axis.key: np.array([axis.at(0), axis.at(1)])}
            sets = ValueSets(experiment, goal, self._maker.only(axis.key), both, experiment.runs, experiment.seed)
            ends += sets.score(runner, f"Trying the ends of {axis.key}", [everyone] * 2)
        sampled = {axis.key: axis.at_each(places) for axis, places in zip(self._axes, sobol.places.T, strict=True)}
        sets = ValueSets(experiment, goal, self._maker, sampled, self._record.runs_each, experiment.trial_seed)
        points = sets.score(runner, "Sampling the ranges", [everyone if free else pair for free in sobol.independent])

        rows, noise = [], {}
        at_ends, at_points = ([self._outcomes(point, best) for point in each] for each in (ends, points))
        for name in at_ends[0]:
            values, middle = np.array([each[name] for each in at_points]), [each[name].mean() for each in at_ends]
            if np.isnan(values).any() or np.isnan(middle).any():
                raise InputError("A run within these ranges was cut short. Raise population.stop_at, or narrow them.")
            noise[name] = _noise(values[sobol.independent])
            for number, (axis, indices) in enumerate(zip(self._axes, sobol.indices(values.mean(axis=1)), strict=True)):
                low, high = 1 + 2 * number, 2 + 2 * number
                rows.append(
                    {"outcome": name, "key": axis.key, "low": float(axis.at(0)), "high": float(axis.at(1))}
                    | {"as_given": middle[0], "at_low": middle[low], "at_high": middle[high], **indices}
                    | {f"best_at_{end}": self._overtaker(ends[at], best) for end, at in (("low", low), ("high", high))}
                    | {
                        f"within_limits_at_{end}": goal.excess(ends[at][best]) == 0
                        for end, at in (("low", low), ("high", high))
                    }
                )
        independent = [point for point, free in zip(points, sobol.independent, strict=True) if free]
        tables = {
            "influence": pl.DataFrame(rows, schema_overrides={"best_at_low": pl.String, "best_at_high": pl.String}),
            "robustness": key_columns(outcome.manifest).hstack(self._robustness(independent)),
        }
        unvaried = tuple(axis.key for axis in self._axes if axis.key not in self._maker.keys_of(experiment.cases[best]))
        found: dict[str, object] = {
            "recommended": best,
            "feasible": bool(ranks[best][0] == 0),
            "noise": noise,
            "unvaried": unvaried,
        }
        ahead = [at for at in scores if mean_interval(goal.lead(scores[at], scores[best]))[1] > 0]
        ahead = [at for at in ahead if best == 0 or goal.over_limits(scores[at]) == 0]
        found["ruled_out"] = min(ahead, key=lambda at: ranks[at][1:], default=None)
        return experiment.concluded(outcome, self._record.model_copy(update=found), tables)

    def _point(self, results: Mapping[int, tuple[Frames, Spec]]) -> Point:
        usual = mean_shortfall(*results[0])
        return {at: self._goal.scores(frames, spec, usual) for at, (frames, spec) in results.items()}

    def _outcomes(self, point: Point, best: int) -> dict[str, Array]:
        outcomes = {name: by_run(point[best][name]) for name in self._goal.quantities}
        if best and "infections" in outcomes:
            outcomes[AVERTED] = point[0]["infections"] - outcomes["infections"]
        return outcomes

    def _winner(self, point: Point) -> int | None:
        winner = min(point, key=lambda at: self._goal.rank(point[at]))
        return winner if self._goal.excess(point[winner]) == 0 else None

    def _holds(self, point: Point, case: int, winner: int | None) -> bool:
        """Whether it is within the limits, and not clearly behind the winner."""
        if winner is None or self._goal.excess(point[case]) != 0:
            return False
        return bool(mean_interval(self._goal.lead(point[winner], point[case]))[1] <= 0)

    def _overtaker(self, point: Point, best: int) -> str | None:
        winner = self._winner(point)
        winner = best if self._holds(point, best, winner) else winner
        return None if winner is None else self._experiment.cases[winner].policy.label

    def _robustness(self, points: Sequence[Point]) -> pl.DataFrame:
        winners = [self._winner(point) for point in points]
        wins = Counter(winners)
        return pl.DataFrame(
            {
                "share_best": wins[case] / len(points),
                "share_best_or_tied": np.mean(
                    [self._holds(point, case, won) for point, won in zip(points, winners, strict=True)]
                ),
                "share_within_limits": np.mean([self._goal.excess(point[case]) == 0 for point in points]),
            }
            for case in points[0]
        )


def _from_tomorrow(scenario: Scenario, ranges: Mapping[str, Range]) -> Scenario:
    for key in (key for key in ranges if key.startswith(_OF_THE_PAST)):
        raise InputError(
            f"{scenario._source}: {key}: with [observed], sensitivity varies keys from tomorrow on, and this one "
            "describes the past. List the others in [sensitivity.ranges]."
        )
    note = "The outbreak so far is inferred once, at the scenario's own values. The keys vary from tomorrow on."
    return replace(scenario, warnings=(*scenario.warnings, note))


def _noise(values: Array) -> float:
    """The share of the variance between points that more runs would remove. What a run adds to all points is not."""
    spread = values.mean(axis=1).var()
    return (
        min(1.0, float((values - values.mean(axis=0)).var(axis=1, ddof=1).mean() / values.shape[1] / spread))
        if spread
        else 0.0
    )


METHOD = Influence
