"""What the manifest records of each case."""

from pydantic_core import to_jsonable_python

from outpace.engine.starting_state import count_immune, count_vaccinated
from outpace.engine.world import World, possible_starting_cases
from outpace.engine.world_figures import effective_r, group_figures, largest_groups, r0_of_later_cases, scheduled_days
from outpace.files.roster import Roster
from outpace.population.coordinates import AREA, area_coordinates
from outpace.results.manifest import (
    CaseRecord,
    Derived,
    GroupFigures,
    OwnCourse,
)
from outpace.running.epidemics import Epidemic
from outpace.running.own_measures import OwnObjects
from outpace.scenario.advantages import advantages
from outpace.scenario.scenario import Case


class MapIndex:
    """The different maps of a study."""

    def __init__(self) -> None:
        self.maps: list[dict[str, tuple[float, float]]] = []
        self._numbers: dict[Roster, int | None] = {}

    def number_of(self, world: World) -> int | None:
        if world.roster not in self._numbers:
            centers = area_coordinates(world.roster, world.by[AREA]) if AREA in world.by else {}
            if centers and centers not in self.maps:
                self.maps.append(centers)
            self._numbers[world.roster] = self.maps.index(centers) if centers else None
        return self._numbers[world.roster]


def case_record(position: int, case: Case, epidemic: Epidemic, own: OwnObjects, map_number: int | None) -> CaseRecord:
    world, spec = epidemic.world, case.spec
    pipeline, network, replay = world.pipeline, world.contact_model.network, world.contact_model.replay
    numbers, able = world.courses.numbers, 0
    if world.seeder.takes_fewer:
        able = world.seeder.wanted if spec.unbounded else possible_starting_cases(world)
    courses = [
        OwnCourse(
            infectious_days=round(each.infectious_days, 6),
            symptomatic=round(each.symptomatic, 6),
            spread=round(each.spread_against(world.profile), 6),
        )
        for each in world.courses.profiles
    ]
    return CaseRecord(
        setting=case.setting.name,
        setting_values=to_jsonable_python(dict(case.setting.values)),
        policy=case.policy.name,
        policy_values=to_jsonable_python(dict(case.policy.values)),
        policy_details=case.policy.words,
        baseline=case.baseline,
        keys=case.spec.model_dump(mode="json", exclude_unset=True, exclude_none=True),
        advantages=advantages(spec, case.poorest, world.baseline),
        measures=own.record,
        epidemic=next(iter(epidemic.cases)),
        derived=Derived(
            people=world.roster.size or None,
            vaccinated=count_vaccinated(spec.population, world.roster),
            immune=count_immune(spec.population, world.roster),
            effective_r=round(effective_r(world), 6),
            without_age=world.ages.unknown if world.ages else 0,
            open_age_band=(band[0], band[-1]) if world.ages and (band := world.ages.open_band) else None,
            r0_of_later_cases=r0_of_later_cases(world),
            scheduled_days=scheduled_days(world),
            on_schedule=world.attendance.covered if world.attendance else {},
            passing_schedules=world.attendance.passing if world.attendance else [],
            rate=world.strength.rate,
            r0=round(world.strength.r0, 6),
            per_contact_day=world.strength.per_contact_day,
            per_contact=world.strength.per_contact,
            pairs=network.pairs if network else None,
            contact_hours=round(24 * network.mean_time, 6) if network else None,
            contact_days=world.contact_model.days,
            recorded_weekday=replay.first_weekday if replay else None,
            rate_factors=world.rate_factors,
            groups={name: len(groups.labels) for name, groups in world.by.items()},
            largest_groups=largest_groups(world),
            groupings={key: GroupFigures(**group_figures(world, key)) for key in world.groups},
            infectious_days=round(world.profile.infectious_days, 6),
            presymptomatic_at_start=pipeline.presymptomatic if pipeline else None,
            asymptomatic_at_start=pipeline.asymptomatic if pipeline else None,
            fewer_starting_cases=able if world.seeder.takes_fewer and able < world.seeder.wanted else None,
            cases_per_day=world.seeder.inflow.cases,
            daily_risk=world.seeder.inflow.risk,
            vaccinated_course=courses[numbers[0, 1]] if numbers[0, 1] else None,
            variant_courses={
                name: courses[own] for name, own in zip(spec.variants, numbers[1:, 0], strict=True) if own
            },
            variants=dict(zip(spec.variants, spec.arrivals, strict=True)),
            replays=max((each.replays for each in epidemic.cases[position].observers), default=0),
            map=map_number,
        ),
    )
