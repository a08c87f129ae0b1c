"""A case made ready to run: its files read and its tables built. Its blocks share it and never change it."""

import functools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.draws import quantile_table
from outpace.compiled.jit import Array
from outpace.disease.course import Course
from outpace.disease.profile import Profile
from outpace.engine.conduct import ConductRules, new_conduct_rules
from outpace.engine.course_choice import CourseTable
from outpace.engine.disease_tables import DiseaseTables, Meetings
from outpace.engine.mixing import Spread, new_spread, new_strain_rules
from outpace.engine.people import NEVER
from outpace.engine.progression import Recovery
from outpace.engine.protection import Vaccine, new_vaccine
from outpace.engine.reach import Week
from outpace.engine.seeding import Pipeline, Seeder, inflow_for, pipeline_for
from outpace.engine.starting_state import count_immune, count_vaccinated, typically_vaccinated
from outpace.engine.states import VACCINATED
from outpace.engine.strength import Strength
from outpace.engine.variants import StrainRules
from outpace.errors import InputError, Unclear
from outpace.files.roster import Roster, RosterUse
from outpace.files.selection import members
from outpace.files.tables.account import Notes
from outpace.population.ages import Ages, ages_of
from outpace.population.assembly import Assembler, ContactModel
from outpace.population.attendance import Attendance, attendance_of
from outpace.population.groups import BLANK, NO_GROUP, Groups, groups_of
from outpace.scenario.by_run import SUSCEPTIBILITY
from outpace.scenario.disease import MAX_RATE
from outpace.scenario.rate_changes import rate_factors
from outpace.scenario.schedules import SiteSchedule
from outpace.scenario.selector import Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import MAX_DAYS

MAX_GROUPS = 1000


@dataclass(frozen=True, eq=False)
class World:
    spec: Spec
    baseline: Spec
    contact_model: ContactModel
    meetings: tuple[Meetings, Meetings]  # its own, and those that its rate or R0 describes
    course: Course  # this and the next are of the resident strain in the unvaccinated
    profile: Profile
    courses: CourseTable
    strength: Strength
    spread: Spread
    rate_factors: list[tuple[int, float]]
    strains: StrainRules | None  # absent where a hit needs only the two people's states
    conduct: ConductRules | None
    logged: bool
    has_own_rules: bool  # a user's own measures act in it
    recovery: Recovery
    vaccine: Vaccine
    attendance: Attendance | None
    ages: Ages | None  # for `Effects.ages_for`
    seeder: Seeder
    pipeline: Pipeline | None
    members: dict[str, Array]  # for `Effects.selectors`
    groups: dict[str, Groups]  # for `Effects.groupings`
    by: dict[str, Groups]  # the roster columns by which outcomes are wanted
    group_codes: Array  # the `Groups.layers` of all those columns, with their groups numbered as one list

    @property
    def roster(self) -> Roster:
        return self.contact_model.roster

    @property
    def group_count(self) -> int:
        return sum(len(groups.labels) for groups in self.by.values())

    def group_rows(self, repeats: int) -> dict[str, pl.Series]:
        """The columns that name every group, a number of times over."""
        frames = [
            pl.DataFrame({"by": name, "group": groups.labels.fill_null(BLANK), "people": groups.sizes})
            for name, groups in self.by.items()
        ]
        return pl.concat(frames)[np.tile(np.arange(self.group_count), repeats)].to_dict()

    def group_days(self) -> pl.DataFrame:
        """A row for each day of each group."""
        groups, days = np.indices((self.group_count, self.spec.days)).reshape(2, -1)
        return pl.DataFrame(self.group_rows(1))[groups].with_columns(day=days)


class WorldBuilder:
    """Builds the worlds of one study, reading and computing what they share only once."""

    def __init__(
        self,
        by: Sequence[str] = (),
        columns: frozenset[str] = frozenset(),
        *,
        logged: bool = False,
        for_sites: bool = False,
    ) -> None:
        """`columns` are those of a roster that the study's keys name.

        One of many sites may be too small for its R0, or for its starting cases.
        """
        self.notes = Notes()
        self._by, self._columns, self._logged, self._for_sites = by, columns, logged, for_sites
        self._assembler = Assembler(self.notes)
        self.diseases = DiseaseTables(self.notes, settles_for_less=for_sites)
        self._ages = functools.cache(ages_of)
        self._attendances: dict[object, Attendance] = {}
        self._weeks: dict[object, Week] = {}
        self._groups = functools.cache(groups_of)
        self._group_codes = functools.cache(self._new_group_codes)
        self._members: dict[tuple[Roster, str], Array] = {}

    def build(self, spec: Spec, baseline: Spec, *, has_own_rules: bool = False, varied: Collection[str] = ()) -> World:
        """`varied` are the keys in which its runs will differ."""
        use = RosterUse(baseline.start, baseline.disease.preset, self._columns)
        contact_model = self._assembler.contact_model(spec.population, spec.mixing, spec.start, use)
        roster, effects = contact_model.roster, spec.effects
        course, profile = self.diseases.course(spec.disease)
        usual = self._assembler.contact_model(baseline.population, baseline.mixing, baseline.start, use)
        meetings = self._meetings(spec, baseline, contact_model, usual)
        strength = self.diseases.strength(spec, baseline, *meetings)
        is_treated = spec.disease.changes_course_of(baseline.disease)
        reported = spec.seeding.reported_per_day
        untreated = self.diseases.course(baseline.disease)[1] if is_treated else profile
        pipeline = None if reported is None else pipeline_for(reported, untreated)
        imports = [self._among(roster, spec.seeding.among, "seeding.among")]
        imports += [self._among(roster, each.among, f"variants.{name}.among") for name, each in spec.variants.items()]
        at_risk = self._among(roster, spec.seeding.daily_risk_among, "seeding.daily_risk_among")
        seeder = Seeder(
            spec, imports, at_risk, pipeline, inflow_for(spec.seeding, untreated), takes_fewer=self._for_sites
        )
        selected = {key: self._among(roster, selector, key) for key, selector in effects.selectors.items()}
        groups = {key: self._groups(roster, column, key) for key, column in effects.groupings.items()}
        spread = new_spread(spec, strength.per_hit * profile.weight_scale)
        with_conduct = has_own_rules or contact_model.contacts is not None or spec.unbounded
        with_conduct = bool(with_conduct or effects.changes_conduct or effects.lookback or spec.has_absences)
        with_strains = bool(spec.variants or with_conduct or self._logged or effects.protection_varies)
        with_strains |= SUSCEPTIBILITY in varied
        by = {name: self._outcome_groups(roster, name) for name in self._by}
        world = World(
            spec,
            baseline,
            contact_model,
            meetings,
            course,
            profile,
            self.diseases.courses(spec),
            strength,
            spread,
            rate_factors(spec, baseline),
            new_strain_rules(spec, with_conduct) if with_strains else None,
            new_conduct_rules(spec, contact_model) if with_conduct else None,
            self._logged,
            has_own_rules,
            _recovery(spec),
            new_vaccine(effects),
            self._attendance(spec, baseline, roster),
            self._ages(roster, effects.ages_for) if effects.ages_for else None,
            seeder,
            pipeline,
            selected,
            groups,
            by,
            self._group_codes(roster),
        )
        if world.conduct and world.conduct.most > 1 and spec.mixing.contacts is None:
            self.notes.append(
                "A level of [behavior] has more contacts than the network's mean, so it raises contact. "
                "Give the normal level's contacts as mixing.contacts."
            )
        if roster.vaccinated is not None and spec.population.vaccinated == baseline.population.vaccinated is not None:
            self.notes.append(
                f"population.vaccinated is set, so it holds rather than the roster, in which "
                f"{int(roster.vaccinated.sum()):,} are vaccinated. To use the roster, remove that key."
            )
        if roster.vaccination_doubt and spec.population.vaccinated is None:
            if _heeds_vaccination(spec):
                raise Unclear(roster.vaccination_doubt)
            self.notes.append(f"{roster.vaccination_doubt} Until then, nobody counts as vaccinated.")
        _check_rate_changes(world)
        if not spec.unbounded:
            _check_starting_cases(world)
            _check_arrivals(world)
        return world

    def groups_in(self, world: World, column: str, key: str) -> Groups:
        return self._groups(world.roster, column, key)

    def _meetings(
        self, spec: Spec, baseline: Spec, own: ContactModel, usual: ContactModel
    ) -> tuple[Meetings, Meetings]:
        """The case's own, and those that its rate or R0 describes: the baseline's, unless they are of another kind."""
        alike = (own.network and usual.network) or (own.contacts is not None and usual.contacts is not None)
        usual = usual if alike else own
        return Meetings(own, self._week(spec, baseline, own.roster)), Meetings(
            usual, self._week(baseline, baseline, usual.roster)
        )

    def _attendance(self, spec: Spec, baseline: Spec, roster: Roster) -> Attendance | None:
        if not (schedules := spec.named(SiteSchedule)):
            return None
        of_baseline = baseline.named(SiteSchedule)
        if (key := (roster, repr(schedules), repr(of_baseline), spec.days, spec.start)) not in self._attendances:
            self._attendances[key] = attendance_of(spec, roster, of_baseline)
        return self._attendances[key]

    def _week(self, spec: Spec, baseline: Spec, roster: Roster) -> Week | None:
        if not (attendance := self._attendance(spec, baseline, roster)):
            return None
        shares = repr(spec.population.shares("vaccinated")) * attendance.follows_vaccination
        if (key := (attendance, shares, spec.mixing.isolated)) not in self._weeks:
            patterns = attendance.patterns_of(typically_vaccinated(spec.population, roster))
            self._weeks[key] = Week(patterns, attendance.usual, spec.mixing.isolated == "replaced")
        return self._weeks[key]

    def _outcome_groups(self, roster: Roster, name: str) -> Groups:
        groups = self._groups(roster, name, "report.by")
        if len(groups.labels) > MAX_GROUPS:
            raise InputError(
                f"report.by: '{name}' has {len(groups.labels):,} values; at most {MAX_GROUPS:,} can be reported."
            )
        return groups

    def _new_group_codes(self, roster: Roster) -> Array:
        rows, before = [np.empty((0, roster.size), dtype=np.uint32)], 0
        for name in self._by:
            groups = self._outcome_groups(roster, name)
            rows.append(np.where(groups.layers == NO_GROUP, groups.layers, groups.layers + np.uint32(before)))
            before += len(groups.labels)
        return np.concatenate(rows)

    def _among(self, roster: Roster, selector: Selector, key: str) -> Array:
        identity = (roster, repr(selector.columns))
        if identity not in self._members:
            self._members[identity] = members(roster, selector, key)
        return self._members[identity]


def _heeds_vaccination(spec: Spec) -> bool:
    """An unclear column stops only a scenario whose results depend on it."""
    effects, picks = spec.effects, any(each.vaccinated is not None for each in spec.selectors)
    return (
        picks
        or effects.vaccine_protects
        or effects.vaccinated_infectious is not None
        or effects.vaccinated_severity < 1
    )


def _recovery(spec: Spec) -> Recovery:
    lengths = [float(NEVER) if each.immunity is None or spec.unbounded else each.immunity for each in spec.strains]
    tables = [quantile_table(days, MAX_DAYS) for days in (lengths if len(set(lengths)) > 1 else lengths[:1])]
    return Recovery(np.array(tables), VACCINATED if spec.effects.vaccinated_on_recovery else 0)


def _check_rate_changes(world: World) -> None:
    strength = world.strength
    used = strength.per_contact or strength.rate / MAX_RATE
    factors = {f"rate_changes.{name}.factor:": change.factor for name, change in world.spec.rate_changes.items()}
    factors |= {f"rate_changes: the product of the factors on day {day}": each for day, each in world.rate_factors}
    for what, factor in factors.items():
        if factor * used > 1:
            why = "or a contact would infect more than surely" if strength.per_contact else "at this rate"
            raise InputError(f"{what} can be at most {1 / used:.3g}, {why}.")


def possible_starting_cases(world: World) -> int:
    """At most."""
    seeding = world.spec.seeding
    able = int(np.count_nonzero(world.seeder.starting.members))
    if seeding.among.vaccinated is not None:
        vaccinated = count_vaccinated(world.spec.population, world.roster)
        able = min(able, vaccinated if seeding.among.vaccinated else world.roster.size - vaccinated)
    return min(able, world.roster.size - count_immune(world.spec.population, world.roster))


def _check_starting_cases(world: World) -> None:
    if (wanted := world.seeder.wanted) > (able := possible_starting_cases(world)) and not world.seeder.takes_fewer:
        key, immune = (
            "reported_per_day" if world.pipeline else "infected",
            count_immune(world.spec.population, world.roster),
        )
        who = f"{world.spec.seeding.among}{', without the immune' * bool(immune)}"
        raise InputError(f"seeding.{key}: the starting cases must be between 0 and {able:,} ({who}), not {wanted:,}.")


def _check_arrivals(world: World) -> None:
    for (name, variant), (_, wanted, lottery) in zip(world.spec.variants.items(), world.seeder.arrivals, strict=True):
        if wanted > (able := int(np.count_nonzero(lottery.members))):
            raise InputError(
                f"variants.{name}.infected: must be between 0 and {able:,} ({variant.among}), not {wanted:,}."
            )
