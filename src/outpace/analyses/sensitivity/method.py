"""Which uncertain keys matter to the recommended policy, and whether it stays the best."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from outpace.analyses.experiment import Experiment, goal_for, missing_section, without_draws
from outpace.analyses.sensitivity.keys import Sensitivity
from outpace.analyses.sensitivity.results import InfluenceRecord
from outpace.analyses.sensitivity.sobol import Sobol
from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.results.goal import Scores, by_run, mean_shortfall
from outpace.results.intervals import mean_interval
from outpace.results.outcome import Frames, Outcome, key_columns
from outpace.running.own_measures import OwnMeasures
from outpace.running.runner import Runner
from outpace.scenario.scenario import Scenario
from outpace.scenario.spec import Spec

AVERTED = "infections_averted"
_EXAMPLE = 'ranges = { "disease.r0" = [2, 4] }'
Point = dict[int, Scores]  # by case, at one set of values


class Influence:
    def __init__(
        self, scenario: Scenario, runs: int | None = None, seed: int | None = None, measures: OwnMeasures | None = None
    ) -> None:
        if (section := scenario._keys.section(Sensitivity)) is None:
            raise missing_section(scenario, "sensitivity", _EXAMPLE)
        scenario = without_draws(scenario, "sensitivity")
        self._goal, scenario = goal_for(scenario, [case.spec for case in scenario._cases])
        self._experiment = experiment = Experiment(scenario, "sensitivity", runs, seed, measures)
        if experiment.runs < 2:
            raise InputError("runs must be 2 or more to tell policies apart.")
        self._tuner, self._axes = experiment.axes("sensitivity", section.ranges)
        self._sobol = Sobol(len(self._axes), section.samples, experiment.trial_seed)
        request, goal = experiment.request(section, self._goal.record), self._goal.record
        self._record = InfluenceRecord(request=request, goal=goal, samples=section.samples, runs_each=section.runs)
        self.manifest, self.require_room = experiment.manifest(self._record), experiment.plan.require_room

    def run(self, runner: Runner) -> Outcome:
        experiment, goal, sobol = self._experiment, self._goal, self._sobol
        outcome = experiment.final(runner, "Comparing the policies")
        scores = self._point({at: (outcome.frames_of(at), case.spec) for at, case in enumerate(experiment.cases)})
        ranks = [goal.rank(own) for own in scores.values()]
        best = ranks.index(min(ranks))
        pair, everyone = sorted({0, best}), list(range(len(ranks)))

        settings = [{}, *({axis.key: axis.at(end)} for axis in self._axes for end in (0, 1))]
        ends = self._score(
            runner,
            "Trying the ends of each range",
            [(each, everyone) for each in settings],
            experiment.runs,
            experiment.seed,
        )
        wanted = [
            (
                {axis.key: axis.at(place) for axis, place in zip(self._axes, row, strict=True)},
                everyone if free else pair,
            )
            for row, free in zip(sobol.places, sobol.independent, strict=True)
        ]
        points = self._score(runner, "Sampling the ranges", wanted, self._record.runs_each)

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
        unvaried = tuple(axis.key for axis in self._axes if not self._tuner.varies(best, axis.key))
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

    def _score(
        self,
        runner: Runner,
        stage: str,
        wanted: Sequence[tuple[Mapping[str, Any], list[int]]],
        runs: int,
        seed: int | None = None,
    ) -> list[Point]:
        """Every set of values meets the same outbreaks. The baseline is always among the cases, and first."""
        tuned = [self._tuner.cases(values, among) for values, among in wanted]
        trials = [(case, cases[0].spec, range(runs)) for cases in tuned for case in cases]
        results = iter(self._experiment.simulate(runner, stage, trials, self._goal.columns, seed))
        return [
            self._point({at: (next(results), case.spec) for at, case in zip(among, cases, strict=True)})
            for (_, among), cases in zip(wanted, tuned, strict=True)
        ]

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

    def _holds(self, point: Point, case: int) -> bool:
        """Whether it is within the limits, and not clearly behind the best."""
        winner = self._winner(point)
        if winner is None or self._goal.excess(point[case]) != 0:
            return False
        return bool(mean_interval(self._goal.lead(point[winner], point[case]))[1] <= 0)

    def _overtaker(self, point: Point, best: int) -> str | None:
        winner = best if self._holds(point, best) else self._winner(point)
        return None if winner is None else self._experiment.cases[winner].policy.label

    def _robustness(self, points: Sequence[Point]) -> pl.DataFrame:
        wins = Counter(map(self._winner, points))
        return pl.DataFrame(
            {
                "share_best": wins[case] / len(points),
                "share_best_or_tied": np.mean([self._holds(point, case) for point in points]),
                "share_within_limits": np.mean([self._goal.excess(point[case]) == 0 for point in points]),
            }
            for case in points[0]
        )


def _noise(values: Array) -> float:
    """The share of the variance between points that more runs would remove. What a run adds to all points is not."""
    spread = values.mean(axis=1).var()
    return (
        min(1.0, float((values - values.mean(axis=0)).var(axis=1, ddof=1).mean() / values.shape[1] / spread))
        if spread
        else 0.0
    )


METHOD = Influence
