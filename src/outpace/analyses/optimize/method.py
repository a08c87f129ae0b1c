"""A search from start to end: enter candidates, race them, and run the finalists on fresh seeds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic_core import to_jsonable_python

from outpace.analyses.experiment import Experiment, goal_for, missing_section, without_draws
from outpace.analyses.optimize import finalists
from outpace.analyses.optimize.alternatives import better_if_not_as_written, better_own_policy, cheapest_that_helps
from outpace.analyses.optimize.keys import SPLITS, Optimize
from outpace.analyses.optimize.proposals import Splits, require_optuna, sample
from outpace.analyses.optimize.race import Candidate, Candidates, race
from outpace.analyses.optimize.results import SearchRecord
from outpace.analyses.optimize.space import PolicySpace
from outpace.analyses.sensitivity.keys import Sensitivity
from outpace.errors import InputError
from outpace.files.tables.memory import Held
from outpace.files.tables.table import column_name
from outpace.population.groups import BLANK
from outpace.results.goal import mean_shortfall
from outpace.results.outcome import Outcome
from outpace.running.own_measures import OwnMeasures
from outpace.running.plan import content_hash
from outpace.running.runner import Runner
from outpace.scenario.scenario import BASELINE, Case, Scenario
from outpace.scenario.uncertain import uncertain_ranges
from outpace.scenario.writing import scenario_tree, with_files

MOST_LISTED = 2000
_MOST_BALANCED = 50
_EXAMPLE = 'minimize = "infections"\nbudget = 50_000'


class Search:
    def __init__(
        self, scenario: Scenario, runs: int | None = None, seed: int | None = None, measures: OwnMeasures | None = None
    ) -> None:
        if (section := scenario._keys.section(Optimize)) is None:
            raise missing_section(scenario, "optimize", _EXAMPLE)
        scenario, self._section = without_draws(scenario, "optimize"), section
        first_setting = [case for case in scenario._cases if case.baseline == 0]
        self._space = space = PolicySpace(scenario, first_setting) if section.vary else None
        tried = space.one_at_a_time() if space else []
        self._goal, scenario = goal_for(scenario, [*tried, *(case.spec for case in first_setting)])
        self._experiment = experiment = Experiment(scenario, "optimize", runs, seed, measures)
        experiment.notes += space.notes if space else []
        if experiment.runs < 2:
            raise InputError("runs must be 2 or more to tell policies apart.")
        if space and experiment.plan.builder.own_of(space.start).record:
            raise InputError("measures: the policy that [optimize] varies cannot have measures of your own.")
        self._listed = not space or (space.size <= MOST_LISTED and not space.any_split)
        self._balanced = bool(space and space.any_split and space.size <= _MOST_BALANCED)
        self._sampled = not self._listed and not (self._balanced and self._goal.minimize in SPLITS.values())
        if self._sampled:
            require_optuna()
        files = [content_hash(path) for path in dict.fromkeys(file.path for spec in tried for file in spec.files)]
        self._record = SearchRecord(
            request=experiment.request(section, files), goal=self._goal.record, listed=self._listed
        )
        self.plan = experiment.plan
        self.manifest, self.require_room = experiment.manifest(self._record), experiment.plan.require_room

    def run(self, runner: Runner) -> Outcome:
        experiment, goal = self._experiment, self._goal
        candidates = Candidates(experiment, goal, runner, Candidate(experiment.cases[0]))
        self._enter(candidates)
        winner = race(candidates)
        if np.isnan(goal.excess(winner.scores)):
            raise InputError("No policy can be judged: each has a run that was cut short. Raise population.stop_at.")
        roles = {candidates.baseline: BASELINE} | finalists.roles_of(candidates, winner)
        if cheapest := cheapest_that_helps(candidates, winner):
            roles[cheapest] = finalists.CHEAPEST
        if short := better_if_not_as_written(candidates, winner):
            roles[short] = finalists.SHORT
        others = Candidates(experiment, goal, runner, candidates.baseline)
        for case in (case for case in experiment.cases if case not in candidates):
            others.enter(case)
        fallback = next((each for each, role in roles.items() if role == finalists.SAFER), winner)
        if own := better_own_policy(others, candidates, fallback):
            roles[own] = finalists.OWN
        chosen = finalists.named(roles, experiment.cases)
        cases, labels = list(chosen.values()), list(roles.values())
        if self._space and all(case.spec != self._space.start.spec for case in cases):
            cases, labels = [*cases, self._space.start], [*labels, finalists.START]
        outcome = experiment.final(runner, "Running the finalists on fresh seeds", _cases=tuple(cases))
        usual = mean_shortfall(outcome.frames_of(0, goal.columns), cases[0].spec)
        scores = [goal.scores(outcome.frames_of(at, goal.columns), case.spec, usual) for at, case in enumerate(cases)]
        tables = {
            "finalists": finalists.finalists_table(goal, cases, labels, scores),
            "candidates": finalists.candidates_table(candidates, winner),
        }
        best = self._scenario_with(chosen) if roles[winner] == finalists.BEST else None
        other_runs = sum(each.runs for each in others.entered)
        record = self._record.model_copy(update={"scenario": best, "other_runs": other_runs})
        return experiment.concluded(outcome, record, tables)

    def _enter(self, candidates: Candidates) -> None:
        space, experiment = self._space, self._experiment
        for case in experiment.cases[:1] if space else experiment.cases:
            candidates.enter(case)
        if not space:
            return
        splits = self._splits(space) if space.any_split else None
        if self._listed or self._balanced:
            for values in space.combinations():
                for split in [{splits.key: "size"}, {splits.key: "equal"}] if splits else [{}]:
                    candidates.enter(space.case(values | split))
        if splits and self._balanced and splits.objective in self._goal.judged:
            splits.balance(candidates, space, list(space.combinations()))
        if self._sampled:
            sample(candidates, space, splits, self._section.trials, experiment.trial_seed)

    def _splits(self, space: PolicySpace) -> Splits:
        assert space.any_split
        assert space.split_by
        if column_name(space.split_by) != self._goal.record.by:
            raise InputError(f'optimize.by: to try "any" split, it must be the same column as {space.any_split}_by.')
        groups = self._experiment.plan.epidemics[0].world.by[column_name(space.split_by)]
        return Splits(space.any_split, groups.labels.fill_null(BLANK).to_list(), groups.sizes)

    def _scenario_with(self, chosen: dict[Candidate, Case]) -> dict[str, object]:
        """The finalists as a scenario, with the goal and the ranges that `sensitivity` needs."""
        baseline, *others = chosen.values()
        policies = {
            case.policy.name if case.recipe.further else replace(case.policy, words="").label: case for case in others
        }
        scenario = self._experiment.scenario
        tree = scenario_tree(scenario, baseline, policies)
        tree["optimize"] = self._section.model_dump(exclude_unset=True, exclude={"like", "vary", "trials"})
        if uncertain := uncertain_ranges(scenario, []):
            tree["uncertain"] = {key: each.as_table() for key, each in uncertain.items()}
        if observed := scenario._keys.observed:
            tree["observed"] = observed.as_table()
        if sensitivity := scenario._keys.section(Sensitivity):
            ranges = {key: each.as_table() for key, each in sensitivity.ranges.items()}
            tree["sensitivity"] = sensitivity.model_dump(exclude_unset=True) | {"ranges": ranges}
        return dict(to_jsonable_python(with_files(tree, self._full_path)))

    def _full_path(self, path: str) -> str:
        if not isinstance(path, Held):
            return str(Path(path).resolve())
        name = f"{path.replace(' ', '-')}.csv"
        self._experiment.notes.append(f"The winner's scenario file names {name}. Save your {path} under that name.")
        return name


METHOD = Search
