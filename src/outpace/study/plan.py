"""Everything that can be checked and worked out before the first run."""

from dataclasses import dataclass
from pathlib import Path

from pydantic_core import to_jsonable_python

from outpace.engine.world import World, WorldBuilder, vaccinated_at_start
from outpace.errors import InputError
from outpace.measures.sequencing.survey import SurveyBuilder
from outpace.population.centers import AREA, centers_of
from outpace.population.roster import Roster
from outpace.population.stored import INDEX
from outpace.scenario.advice import UP_TO_OWN_MEASURES
from outpace.scenario.fields import checked_argument
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.spec import RUNS, SEED
from outpace.scenario.units import whole_days
from outpace.storage import file_hash
from outpace.study.blocks import Epidemic
from outpace.study.manifest import CaseRecord, Derived, DetectionGoal, Manifest, ScenarioRecord
from outpace.study.own_measures import Own, OwnMeasures, own_by_policy
from outpace.tables.memory import Held
from outpace.version import __version__


@dataclass(frozen=True)
class Plan:
    manifest: Manifest
    epidemics: list[Epidemic]


def plan_study(
    scenario: Scenario, runs: int | None = None, seed: int | None = None, measures: OwnMeasures | None = None
) -> Plan:
    options, by_policy = scenario._report, own_by_policy(scenario, measures or {})
    within = options.detection_within
    goal = DetectionGoal(chance=options.detection_chance, within=None if within is None else whole_days(within))
    builder = WorldBuilder(options.by, logged=options.events)
    survey_builder, atlas = SurveyBuilder(builder.notes), Atlas()
    epidemics: dict[object, Epidemic] = {}
    records: list[CaseRecord] = []
    for position, case in enumerate(scenario._cases):
        section, own = case.spec.sequencing, by_policy.get(case.policy.name, Own())
        alone = own.measures or (section and section.isolate)
        same = position if alone else (case.baseline, case.spec.model_dump_json(exclude={"sequencing"}))
        try:
            if same not in epidemics:
                world = builder.build(case.spec, scenario._cases[case.baseline].spec, steered=bool(own.measures))
                epidemics[same] = Epidemic(world, {}, goal, own.measures)
            world, surveys = epidemics[same].world, epidemics[same].surveys
            surveys[position] = survey_builder.build(section, world.society, own.strategy) if section else None
        except InputError as error:
            context = f" (In {case.label}.)" if position else ""
            raise InputError(f"{scenario._source}: {error}{context}") from None
        records.append(_record(case, epidemics[same], own, atlas.number_of(world)))
    files = {str(file.file): file.path for case in scenario._cases for file in case.spec.files}
    steered = any(own.measures for own in by_policy.values())
    warnings = [warning for warning in scenario.warnings if not (steered and UP_TO_OWN_MEASURES.search(warning))]
    manifest = Manifest(
        package_version=__version__,
        seed=scenario.seed if seed is None else checked_argument("seed", seed, SEED),
        runs=scenario.runs if runs is None else checked_argument("runs", runs, RUNS),
        scenario=ScenarioRecord(
            name=scenario.name,
            description=scenario.description,
            thresholds=sorted(set(options.thresholds)),
            by=list(options.by),
            detection=goal,
            events=options.events,
            maps=atlas.maps,
            cases=records,
        ),
        inputs={name: _content_hash(path) for name, path in files.items()},
        notes=list(dict.fromkeys([*warnings, *builder.notes])),
    )
    return Plan(manifest, list(epidemics.values()))


class Atlas:
    """The different maps of a study."""

    def __init__(self) -> None:
        self.maps: list[dict[str, tuple[float, float]]] = []
        self._numbers: dict[Roster, int | None] = {}

    def number_of(self, world: World) -> int | None:
        if world.roster not in self._numbers:
            centers = centers_of(world.roster, world.by[AREA]) if AREA in world.by else {}
            if centers and centers not in self.maps:
                self.maps.append(centers)
            self._numbers[world.roster] = self.maps.index(centers) if centers else None
        return self._numbers[world.roster]


def _content_hash(source: Path | Held) -> str:
    if isinstance(source, Held):
        return source.digest
    return file_hash(source / INDEX if source.is_dir() else source)


def _record(case: Case, epidemic: Epidemic, own: Own, map_number: int | None) -> CaseRecord:
    world, spec = epidemic.world, case.spec
    pipeline, network = world.pipeline, world.society.network
    return CaseRecord(
        setting=case.setting.name,
        setting_values=to_jsonable_python(dict(case.setting.values)),
        policy=case.policy.name,
        policy_values=to_jsonable_python(dict(case.policy.values)),
        baseline=case.baseline,
        keys=case.spec.model_dump(mode="json", exclude_unset=True, exclude_none=True),
        measures=own.record,
        epidemic=next(iter(epidemic.surveys)),
        derived=Derived(
            people=world.roster.size or None,
            vaccinated=vaccinated_at_start(world),
            rate=world.strength.rate,
            r0=round(world.strength.r0, 6),
            per_contact_day=world.strength.per_contact_day,
            per_contact=world.strength.per_contact,
            pairs=network.pairs if network else None,
            contact_hours=round(24 * network.mean_time, 6) if network else None,
            groups={name: len(groups.labels) for name, groups in world.by.items()},
            infectious_days=round(world.profile.infectious_days, 6),
            presymptomatic_at_start=pipeline.presymptomatic if pipeline else None,
            asymptomatic_at_start=pipeline.asymptomatic if pipeline else None,
            variants=dict(zip(spec.variants, spec.arrivals, strict=True)),
            replays=spec.sequencing.repeats if spec.sequencing else 0,
            map=map_number,
        ),
    )
