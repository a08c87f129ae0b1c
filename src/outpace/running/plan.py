"""Everything that can be checked and worked out before the first run."""

import hashlib
import itertools
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np
import polars as pl
from pydantic_core import to_jsonable_python

from outpace.errors import InputError
from outpace.files.tables.memory import Held
from outpace.files.tables.text import archive_of, read_bytes
from outpace.machine import require_memory
from outpace.population.stored import INDEX
from outpace.results.gathering import Gatherer
from outpace.results.manifest import (
    FORMAT_VERSION,
    RULES,
    CaseRecord,
    DetectionGoal,
    GoalRecord,
    Manifest,
    ScenarioRecord,
    SitesRecord,
)
from outpace.results.outcome import Outcome
from outpace.running.blocks import Task
from outpace.running.case_records import MapIndex, case_record
from outpace.running.epidemics import Epidemic, EpidemicBuilder
from outpace.running.estimate import Estimate, estimate, held_bytes, require_room_to_work
from outpace.running.executor import Executor, Threads
from outpace.running.origins import Origins
from outpace.running.own_measures import OwnMeasures, own_by_policy
from outpace.running.runner import RUNS_STAGE, Runner
from outpace.scenario.fields import checked_argument
from outpace.scenario.objectives import OBJECTIVES
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.study_keys import RUNS, SEED
from outpace.scenario.units import dotted
from outpace.scenario.warnings import is_up_to_own_measures
from outpace.storage import engine_hash, file_hash
from outpace.version import __version__

MOST_CURVE_ROWS = 5_000_000
MOST_DAYS_OF_SITES = 5_000_000  # rows of `daily`; beyond that, the default is to keep quantiles
_OF_BASELINES = ("present", "present_groups")


@dataclass(frozen=True)
class Plan:
    manifest: Manifest
    origins: Origins
    cases: Sequence[Case]
    epidemics: list[Epidemic]  # at the middle of any values that runs draw
    earlier: Outcome | None = None  # its first runs, where they have been made

    @property
    def builder(self) -> EpidemicBuilder:
        return self.origins.builder

    @property
    def _runs_left(self) -> range:
        return range(self.earlier.manifest.runs if self.earlier else 0, self.manifest.runs)

    def _rough_orders(self, runs: range) -> list[Task]:
        """As many runs as the real ones, and as large."""
        filters = [order for present in self.origins.presents.values() for order in present.filter_orders()]
        seed, quantiles_of = self.manifest.seed, self.manifest.runs * self.manifest.only_quantiles
        return filters + [Task(epidemic, seed, runs, quantiles_of=quantiles_of) for epidemic in self.epidemics if runs]

    def estimate(self, workers: int) -> Estimate:
        """Of the whole study."""
        return estimate(self.manifest, self._rough_orders(range(self.manifest.runs)), workers)

    def require_room(self, executor: Executor) -> None:
        advice = "Use fewer runs, or run one --setting or a few policies at a time."
        require_memory(held_bytes(self.manifest), "The results", advice)
        if isinstance(executor, Threads):
            require_room_to_work(self.manifest, self._rough_orders(self._runs_left), executor.workers)

    def run(self, runner: Runner, stage: str = RUNS_STAGE) -> Outcome:
        self.require_room(runner.executor)
        earlier = self.earlier
        if earlier and not self._runs_left:
            return Outcome(self.manifest.model_copy(update={"inferences": earlier.manifest.inferences}), earlier.stored)
        manifest = self.manifest.model_copy(update={"inferences": self.origins.infer(runner)})
        gatherer = Gatherer(manifest, runner.journal.folder if runner.journal else None)
        for position, case in enumerate(self.cases):
            for frames in earlier.parts_of(position) if earlier else ():
                gatherer.add(position, frames)
            if case.baseline == position and self.origins.doubt:
                gatherer.add(position, {"values": self._values(position)})
        with closing(runner.finished(stage, self.orders())) as results:
            for position, frames in (each for _, finished in results for each in finished):
                if self.cases[position].baseline != position:
                    frames = {name: frame for name, frame in frames.items() if name not in _OF_BASELINES}
                gatherer.add(position, frames)
        return gatherer.outcome()

    def orders(self) -> list[Task]:
        seed, runs, cases = self.manifest.seed, self._runs_left, self.cases
        orders = [Task(epidemic, seed, runs) for epidemic in self.epidemics]
        if self.origins.doubt or self.origins.presents:
            orders = self.origins.orders(
                {at: (case, cases[case.baseline]) for at, case in enumerate(cases)}, seed, runs
            )
        curves = frozenset(at for at, case in enumerate(self.manifest.scenario.cases) if case.derived.group_curves)
        quantiles_of = self.manifest.runs * self.manifest.only_quantiles
        return [
            replace(order, with_curves=curves.intersection(order.epidemic.cases), quantiles_of=quantiles_of)
            for order in orders
        ]

    def _values(self, baseline: int) -> pl.DataFrame:
        runs = np.asarray(self._runs_left)
        values = self.origins.values(baseline, self.manifest.seed, runs)
        by_run = np.array(list(values.values()), dtype=np.float64).T
        return pl.DataFrame({"run": runs.repeat(len(values)), "key": list(values) * len(runs), "value": by_run.ravel()})


def plan_study(
    scenario: Scenario,
    runs: int | None = None,
    seed: int | None = None,
    measures: OwnMeasures | None = None,
    builder: EpidemicBuilder | None = None,
    origins: Origins | None = None,
) -> Plan:
    """With the `builder` of an earlier plan, no file is read again. With its `origins`, nothing is inferred again."""
    seed = scenario.seed if seed is None else checked_argument("seed", seed, SEED)
    runs = scenario.runs if runs is None else checked_argument("runs", runs, RUNS)
    if not origins:
        origins = Origins(scenario, builder or EpidemicBuilder(scenario, own_by_policy(scenario, measures or {})), seed)
        origins.require_future()
    builder, doubt, options, map_index = origins.builder, origins.doubt, scenario._keys.report, MapIndex()
    cases = [doubt.maker.tuned(case) for case in scenario._cases]
    try:
        epidemics = builder.build({position: (case, cases[case.baseline].spec) for position, case in enumerate(cases)})
    except InputError:
        if not scenario._sites or len(refusals := builder.refusals(cases)) in (0, len(scenario.settings)):
            raise
        return plan_study(scenario._without_sites(refusals), runs, seed, builder=builder)
    by_case = {position: epidemic for epidemic in epidemics for position in epidemic.cases}
    records = [
        case_record(
            position, case, by_case[position], builder.own_of(case), map_index.number_of(by_case[position].world)
        )
        for position, case in enumerate(cases)
    ]
    records = _with_origins(_with_group_curves(records, builder.notes), origins)
    are_many = scenario._sites and runs * sum(case.spec.days for case in cases) > MOST_DAYS_OF_SITES
    if only_quantiles := options.daily == "quantiles" or (options.daily is None and are_many):
        records = [_with_derived(record, only_quantiles=True) for record in records]
    for position, case in enumerate(cases if origins.presents else ()):
        origins.require_same_start(by_case[position].world, origins.presents[case.baseline].world)
    files = {str(file.file): file.path for case in cases for file in case.spec.files}
    if doubt.table:
        files[str(doubt.table.path)] = doubt.table.path
    if sites := scenario._sites:
        files[str(sites.file.path)] = sites.file.path
    has_own_rules = any(builder.own_of(case).acts for case in cases)
    warnings = [warning for warning in scenario.warnings if not (has_own_rules and is_up_to_own_measures(warning))]
    manifest = Manifest(
        format_version=FORMAT_VERSION if only_quantiles else 1,
        package_version=__version__,
        engine=engine_hash(),
        rules=RULES,
        seed=seed,
        runs=runs,
        scenario=ScenarioRecord(
            name=scenario.name,
            description=scenario.description,
            thresholds=sorted(set(options.thresholds)),
            by=list(options.by),
            detection=DetectionGoal(chance=options.detection_chance, within=options.detection_days),
            events=options.events,
            maps=map_index.maps,
            draws=doubt.record,
            doubt=doubt.causes,
            observed=origins.presents[0].record if origins.presents else None,
            goal=_goal_of(scenario),
            sites=_sites_of(scenario),
            cases=records,
        ),
        inputs={name: content_hash(path) for name, path in files.items()},
        notes=list(dict.fromkeys([*warnings, *builder.notes])),
        files=[*(sites.notes().accounts if sites else ()), *builder.notes.accounts],
    )
    return Plan(manifest, origins, scenario._cases, epidemics)


def _sites_of(scenario: Scenario) -> SitesRecord | None:
    if not (sites := scenario._sites):
        return None
    chosen, fixed = set(scenario.settings), {dotted(edit.key): edit.value for edit in scenario._cases[0].recipe.final}
    values = {
        site.name: {key: to_jsonable_python(fixed.get(key, value)) for key, value in site.values.items()}
        for site in sites.sites
        if site.name in chosen
    }
    return SitesRecord(values=values, skipped=list(sites.skipped))


def _goal_of(scenario: Scenario) -> GoalRecord | None:
    """That of [optimize], as far as the runs of any study can be judged by it."""
    if not (section := getattr(scenario._keys, "optimize", None)):
        return None
    objectives = [OBJECTIVES[name] for name in (section.minimize, *section.limits)]
    if any(each.by_group or not any(each.applies(case.spec) for case in scenario._cases) for each in objectives):
        return None
    currency = scenario._cases[0].spec.currency
    return GoalRecord(
        minimize=section.minimize,
        limits=section.all_limits,
        outbreak_size=section.outbreak_size,
        by=None,
        currency=currency,
    )


def _with_origins(records: list[CaseRecord], origins: Origins) -> list[CaseRecord]:
    for position in {case.baseline for case in records}:
        present, case = origins.presents.get(position), records[position]
        groups = present and present.tracking.counted.columns - 1
        records[position] = _with_derived(case, drawn_keys=len(origins.doubt.record), present_groups=groups)
    return records


def _with_derived(case: CaseRecord, **figures: object) -> CaseRecord:
    return case.model_copy(update={"derived": case.derived.model_copy(update=figures)})


def _with_group_curves(records: list[CaseRecord], notes: list[str]) -> list[CaseRecord]:
    """For every case but those that only watch another's epidemic."""
    wanted = [bool(case.derived.groups) and not case.only_watches(at) for at, case in enumerate(records)]
    rows = sum(
        case.keys["days"] * case.derived.group_count * (1 + len(case.derived.variants))
        for case in itertools.compress(records, wanted)
    )
    if rows > MOST_CURVE_ROWS:
        notes.append(
            f"Daily curves by group are left out: they would take {rows:,} rows, and at most {MOST_CURVE_ROWS:,} are "
            "kept. To get them, run fewer settings or policies at a time."
        )
        return records
    return [_with_derived(case, group_curves=True) if own else case for case, own in zip(records, wanted, strict=True)]


def content_hash(source: Path | Held) -> str:
    if isinstance(source, Held):
        return source.digest
    if archive_of(source):
        return hashlib.sha256(read_bytes(source)).hexdigest()
    return file_hash(source / INDEX if source.is_dir() else source)


class Job(Protocol):
    """Making one checks all that can be checked before the first run."""

    @property
    def manifest(self) -> Manifest: ...

    def require_room(self, executor: Executor) -> None:
        """Refuse what would not fit in memory."""

    def run(self, runner: Runner) -> Outcome: ...


JobMaker = Callable[[Scenario, int | None, int | None, OwnMeasures | None], Job]  # from runs, seed and measures
