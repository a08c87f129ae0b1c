"""What optimizing, calibrating and sensitivity share."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from outpace.analyses.optimize.keys import ANY, SPLITS, Optimize
from outpace.errors import InputError
from outpace.files.tables.table import column_name
from outpace.results.gathering import in_order_of_runs
from outpace.results.goal import Goal
from outpace.results.kinds import Frames
from outpace.results.manifest import AnalysisRecord, GoalRecord, Manifest
from outpace.results.outcome import Outcome
from outpace.results.tables import InMemory
from outpace.running.orders import OrderMaker, Rows, distinct_values
from outpace.running.own_measures import OwnMeasures
from outpace.running.plan import Plan, plan_study
from outpace.running.runner import Runner
from outpace.scenario.fields import Section
from outpace.scenario.objectives import OBJECTIVES
from outpace.scenario.ranges import Range
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.spec import Spec
from outpace.scenario.tuning import Axis, Tuner, origin_in, without_fixed
from outpace.scenario.uncertain import uncertain_ranges
from outpace.scenario.writing import with_files

Trial = tuple[Case, range]  # a case and the runs wanted
Keep = Mapping[str, Sequence[str]]
_WORLDS_AT_ONCE = 512


class Experiment:
    """A scenario in one setting, checked and with its files read."""

    def __init__(
        self, scenario: Scenario, command: str, runs: int | None, seed: int | None, measures: OwnMeasures | None
    ) -> None:
        settings = list(dict.fromkeys(case.setting.label for case in scenario._cases))
        if len(settings) > 1:
            raise InputError(
                f"{scenario._source}: {command} works in one setting, and there are {len(settings):,}, such as "
                f"'{settings[0]}'. Choose one with --setting, and fix any key that settings vary with --set."
            )
        self.plan: Plan = plan_study(scenario, runs, seed, measures)
        self.runs, self.seed, self.notes = self.plan.manifest.runs, self.plan.manifest.seed, self.plan.builder.notes
        self.scenario, self.cases = replace(scenario, runs=self.runs, seed=self.seed), scenario._cases
        self.simulated = 0
        # The results are reported on the scenario's seed, which must have had no part in choosing them.
        self.trial_seed = int(_hash(command, self.seed)[:15], 16)

    def request(self, section: Section, *given: object) -> str:
        keys = with_files(section.model_dump(), lambda path: PurePath(path).name)
        return _hash(
            self.plan.manifest.causes(), self.scenario.name, self.plan.manifest.scenario.thresholds, keys, *given
        )

    def manifest(self, analysis: AnalysisRecord) -> Manifest:
        """As far as it is known before the work."""
        return self._with(self.plan.manifest, analysis)

    def axes(self, name: str, ranges: Mapping[str, Range], table: tuple[str, ...]) -> tuple[OrderMaker, list[Axis]]:
        """The keys of a section's ranges. Their ends are tried, so that a wrong one is refused before any run."""
        if not (ranges := without_fixed(ranges, self.cases[0], self.notes)):
            raise InputError(f"{self.scenario._source}: {name}.ranges: no key is left to vary, after any --set.")
        tuner = Tuner(self.cases, ranges, origin_in(self.scenario, *table), self.notes)
        axes = [Axis.of(key, given, self.cases[0].spec) for key, given in ranges.items()]
        for cases in (tuner.cases({axis.key: axis.at(end)}) for axis in axes for end in (0, 1)):
            self.plan.builder.build({position: (case, cases[0].spec) for position, case in enumerate(cases)})
        return OrderMaker(self.plan.builder, tuner, {axis.key: axis.at(0.5) or axis.at(1) for axis in axes}), axes

    def simulate(self, runner: Runner, stage: str, trials: Sequence[Trial], keep: Keep) -> list[Frames]:
        """Worlds are built a batch at a time, since thousands of them would fill the memory."""
        self.plan.origins.infer(runner)
        results: list[Frames] = []
        done, total = 0, sum(len(runs) for _, runs in trials)
        for first in range(0, len(trials), _WORLDS_AT_ONCE):
            by_runs: dict[range, dict[int, tuple[Case, Case]]] = {}
            for number, (case, runs) in enumerate(trials[first : first + _WORLDS_AT_ONCE], first):
                by_runs.setdefault(runs, {})[number] = (case, self.cases[0])
            orders = [
                replace(order, keep=keep)
                for runs, pairs in by_runs.items()
                for order in self.plan.origins.orders(pairs, self.trial_seed, runs)
            ]
            results += map(in_order_of_runs, runner.within(done, total).run(stage, orders).values())
            done += sum(order.size for order in orders)
        self.simulated += total
        return results

    def simulate_rows(
        self, runner: Runner, stage: str, maker: OrderMaker, positions: Sequence[int], rows: Rows, **options: Any
    ) -> dict[int, Frames]:
        """Runs of these cases with values of their own. `options` are fields of `Task`, such as `keep`."""
        self.plan.origins.infer(runner)
        pairs = {position: (self.cases[position], self.cases[0]) for position in positions}
        slow = list(dict.fromkeys(key for pair in pairs.values() for key in maker.slow_keys(*pair)))
        worlds = [places for _, places in distinct_values(rows.values, slow, len(rows.labels))]
        parts: dict[int, list[Frames]] = {position: [] for position in positions}
        done, at_once = 0, max(1, _WORLDS_AT_ONCE // len(positions))
        for first in range(0, len(worlds), at_once):
            some = rows.only(np.concatenate(worlds[first : first + at_once]))
            orders = self.plan.origins.orders_for(maker, pairs, options.get("seed", self.trial_seed), some)
            orders = [replace(order, **options) for order in orders]
            for position, own in runner.within(done, len(rows.labels) * len(pairs)).run(stage, orders).items():
                parts[position] += own
            done += sum(order.size for order in orders)
        self.simulated += done
        return {position: in_order_of_runs(own) for position, own in parts.items()}

    def final(self, runner: Runner, stage: str, **changes: Any) -> Outcome:
        """An ordinary study, with changes to the scenario."""
        origins = None if "_keys" in changes else self.plan.origins
        return plan_study(replace(self.scenario, **changes), builder=self.plan.builder, origins=origins).run(
            runner, stage
        )

    def concluded(self, outcome: Outcome, analysis: AnalysisRecord, tables: Frames) -> Outcome:
        analysis = analysis.model_copy(update={"runs": self.simulated})
        own = {name: InMemory(frame) for name, frame in tables.items()}
        return Outcome(self._with(outcome.manifest, analysis), outcome.stored | own)

    def _with(self, manifest: Manifest, analysis: AnalysisRecord) -> Manifest:
        notes = list(dict.fromkeys([*manifest.notes, *self.notes]))
        files = [*manifest.files, *(each for each in self.notes.accounts if each not in manifest.files)]
        return manifest.model_copy(update={"analysis": analysis, "notes": notes, "files": files})


def without_draws(scenario: Scenario, command: str) -> Scenario:
    if not scenario._keys.draws:
        return scenario
    note = f"{command} uses the scenario's own values, not its `draws`."
    keys = scenario._keys.model_copy(update={"draws": None})
    return replace(scenario, _keys=keys, warnings=(*scenario.warnings, note))


def ranges_for(
    scenario: Scenario, name: str, ranges: Mapping[str, Range]
) -> tuple[Mapping[str, Range], tuple[str, ...], Scenario]:
    """An analysis's own or else those of [uncertain], the table that they are in, and the scenario without doubt."""
    notes: list[str] = []
    table = (name, "ranges") if ranges else ("uncertain",)
    if not (ranges := ranges or uncertain_ranges(scenario, notes)):
        raise InputError(
            f"{scenario._source}: {name} needs keys to vary. List them in [uncertain] or [{name}.ranges], as in "
            '"disease.r0" = [2, 4].'
        )
    if scenario._keys.uncertain and table[0] == name:
        notes.append(
            f"{name} varies the keys in {name}.ranges. Those of [uncertain] keep the scenario's own values meanwhile."
        )
    keys = scenario._keys.model_copy(update={"uncertain": {}})
    return ranges, table, without_draws(replace(scenario, _keys=keys, warnings=(*scenario.warnings, *notes)), name)


def missing_section(scenario: Scenario, name: str, example: str) -> InputError:
    return InputError(f"{scenario._source}: there is no [{name}] section. Add one, such as:\n\n[{name}]\n{example}")


def _hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def goal_for(scenario: Scenario, specs: Sequence[Spec]) -> tuple[Goal, Scenario]:
    """The goal of [optimize], or else the fewest infections; and the scenario with the groups that it needs."""
    section, report = scenario._keys.section(Optimize) or Optimize(), scenario._keys.report
    judged, place = (section.minimize, *section.limits), f"{scenario._source}: optimize"
    for name in judged:
        if not any(map(OBJECTIVES[name].applies, specs)):
            raise InputError(f"{place}: {name} needs {OBJECTIVES[name].needs}.")
    splits = [spec.effects.split_by for spec in specs]
    columns = [column_name(name) for name in (section.by, *splits, *report.by) if name]
    by = None
    if any(OBJECTIVES[name].by_group for name in judged) or ANY in map(section.vary.get, SPLITS):
        if not columns:
            raise InputError(f'{place}.by: a disparity needs the roster column of its groups, such as by = "team".')
        by = columns[0]
        report = report.model_copy(update={"by": tuple(dict.fromkeys([*report.by, by]))})
    elif section.by:
        raise InputError(f"{place}.by: names the groups of a disparity, but none is limited or minimized.")
    record = GoalRecord(
        minimize=section.minimize,
        limits=section.all_limits,
        outbreak_size=section.outbreak_size,
        by=by,
        currency=scenario._cases[0].spec.currency,
    )
    return Goal(record), replace(scenario, _keys=scenario._keys.model_copy(update={"report": report}))
