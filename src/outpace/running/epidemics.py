"""From cases to the epidemics that have to be simulated for them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple

from outpace.engine.rules import Observer, UserObjects, measure_rules
from outpace.engine.world import World, WorldBuilder
from outpace.errors import InputError
from outpace.files.tables.table import column_name
from outpace.running.own_measures import OwnObjects
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.schema import OBSERVING
from outpace.scenario.spec import Spec
from outpace.scenario.writing import with_files


class EpidemicCase(NamedTuple):
    spec: Spec
    observers: list[Observer]
    causes: str  # all that its runs depend on, besides files


@dataclass(frozen=True, eq=False)
class Epidemic:
    """Cases whose epidemic is the same, since they differ at most in measures that only observe it."""

    world: World
    own: UserObjects
    cases: dict[int, EpidemicCase]

    @property
    def runs_singly(self) -> bool:
        return self.world.has_own_rules or self.world.spec.unbounded

    @property
    def observers(self) -> list[Observer]:
        return [observer for member in self.cases.values() for observer in member.observers]

    @property
    def observing_bytes(self) -> float:
        """For each run of a block."""
        return sum(
            {step: size for each in self.observers for step, size in each.bytes_by_step(self.world).items()}.values()
        )


class EpidemicBuilder:
    """Reads a scenario's files once, however many cases are made from it."""

    def __init__(self, scenario: Scenario, own: Mapping[str, OwnObjects]) -> None:
        self._source, self._own, options = scenario._source, own, scenario._keys.report
        self.worlds = WorldBuilder(
            options.by, _roster_columns(scenario), logged=options.events, for_sites=bool(scenario._sites)
        )
        self.notes = self.worlds.notes
        self._observers = [
            make for each in measure_rules().values() if (make := each.observer_maker(self.notes, options))
        ]

    def own_of(self, case: Case) -> OwnObjects:
        return self._own.get(case.policy.name, OwnObjects())

    def build(self, cases: Mapping[int, tuple[Case, Spec]], varied: Collection[str] = ()) -> list[Epidemic]:
        """Each case comes under a number of the caller's, with its baseline. Their runs will differ in `varied`."""
        epidemics: dict[object, Epidemic] = {}
        for number, (case, baseline) in cases.items():
            spec, own = case.spec, self.own_of(case)
            alone = own.acts or spec.effects.acts_on_observations
            same = number if alone else (id(baseline), spec.model_dump_json(exclude=OBSERVING))
            try:
                if same not in epidemics:
                    world = self.worlds.build(spec, baseline, has_own_rules=own.acts, varied=varied)
                    epidemics[same] = Epidemic(world, own.objects if own.acts else {}, {})
                observers = [
                    each for make in self._observers if (each := make(spec, epidemics[same].world, own.objects))
                ]
                epidemics[same].cases[number] = EpidemicCase(spec, observers, _causes(number, spec, baseline, own))
            except InputError as error:
                context = f" (In {case.label}.)" if number else ""
                raise InputError(f"{self._source}: {error}{context}") from None
        return list(epidemics.values())

    def refusals(self, cases: Sequence[Case]) -> dict[str, InputError]:
        """By name, the settings that cannot be built."""
        found = {}
        for case in cases:
            try:
                self.build({0: (case, cases[case.baseline].spec)})
            except InputError as error:
                found[case.setting.name] = InputError(str(error).removeprefix(f"{self._source}: "))
        return found


def _roster_columns(scenario: Scenario) -> frozenset[str]:
    """Those that the keys name."""
    observed = scenario._keys.observed
    names = {*scenario._keys.report.by, *([observed.by] if observed and observed.by else [])}
    for spec in (case.spec for case in scenario._cases if case.spec.population.roster):
        names.update(spec.mixing.groups, spec.effects.groupings.values(), filter(None, [spec.effects.split_by]))
        names.update(*(selector.columns for selector in spec.selectors))
    return frozenset(map(column_name, names))


def _causes(number: int, spec: Spec, baseline: Spec, own: OwnObjects) -> str:
    keys = {
        "own": spec.model_dump(exclude_unset=True),
        "usual": baseline.model_dump(include={"population", "mixing", "disease", "rate_changes", "schedules"}),
    }
    return repr((number, with_files(keys, lambda path: PurePath(path).name), own.record))
