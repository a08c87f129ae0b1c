"""The starting cases, and infections from outside."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outpace.compiled.by_run import for_all_runs, of_run
from outpace.compiled.draws import (
    below,
    draw,
    failures,
    mix,
    purpose,
    quantile,
    quantile_table,
    stream,
    uniform,
)
from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_flags
from outpace.disease.course import NO_SYMPTOMS, Course, timeline
from outpace.disease.courses import Courses, course_of
from outpace.disease.profile import Profile
from outpace.engine.conduct import AT_HOME, Conduct, presence_table
from outpace.engine.lottery import Lottery, new_lottery
from outpace.engine.people import NEVER, Chosen, People, branch_of
from outpace.engine.precautions import spare_from_outside
from outpace.engine.progression import COURSE, begin_infection
from outpace.engine.protection import is_protected
from outpace.engine.run_values import BlockValues
from outpace.engine.states import ISOLATED, RECOVERED, STAGE, SUSCEPTIBLE, VACCINATED, WAITING
from outpace.engine.variants import Strains
from outpace.errors import InputError
from outpace.scenario.by_run import SUSCEPTIBILITY
from outpace.scenario.seeding import Seeding
from outpace.scenario.selector import Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import MAX_DAYS, ROUNDING_SLACK

_SINCE = purpose("days since infection")
_PIPELINE = purpose("pipeline")
_OUTSIDE = purpose("outside")

Choose = Callable[[Lottery, int, int], None]  # fills `chosen` with so many people on a day


@dataclass(frozen=True)
class Pipeline:
    """Infectious people not yet reported, implied by a steady number of reports a day (Edmunds 2021)."""

    presymptomatic: int
    asymptomatic: int
    longest: int


def pipeline_for(reported_per_day: float, profile: Profile) -> Pipeline:
    if profile.symptomatic < 1e-3:
        raise InputError("seeding.reported_per_day counts cases with symptoms, and this disease has none.")
    silent_per_day = reported_per_day * (1 - profile.symptomatic) / profile.symptomatic
    cases = (reported_per_day * profile.presymptomatic_days, silent_per_day * profile.asymptomatic_days)
    presymptomatic, asymptomatic = (math.floor(number + 0.5 + 1e-9) for number in cases)
    return Pipeline(presymptomatic, asymptomatic, profile.longest_infectious)


class Inflow(NamedTuple):
    """The infections from outside on each day, with those that the community's reports imply."""

    cases: float
    risk: float


def inflow_for(seeding: Seeding, profile: Profile) -> Inflow:
    cases, risk, community = seeding.cases_per_day, seeding.daily_risk, seeding.community
    if not community:
        return Inflow(cases, risk)
    if not community.reporting and profile.symptomatic < 1e-3:
        raise InputError("seeding.community counts cases with symptoms, and this disease has none. Give `reporting`.")
    infections = community.reported_per_day / (community.reporting or round(profile.symptomatic, 9))
    if not community.size:
        return Inflow(cases + infections, risk)
    if infections > community.size:
        raise InputError(f"seeding.community: it implies {infections:,.0f} infections a day, over its population.")
    return Inflow(cases, 1 - (1 - risk) * (1 - infections / community.size))


class Seeder:
    def __init__(
        self,
        spec: Spec,
        members: Sequence[Array],
        at_risk: Array,
        pipeline: Pipeline | None,
        inflow: Inflow,
        *,
        takes_fewer: bool = False,
    ) -> None:
        """`members` marks who can catch each strain outside, the resident one first; `at_risk` who has a daily risk.

        One that `takes_fewer` starts as many cases as qualify.
        """
        self.seeding, self.pipeline, self.inflow, self.takes_fewer = spec.seeding, pipeline, inflow, takes_fewer
        self.wanted = pipeline.presymptomatic + pipeline.asymptomatic if pipeline else spec.seeding.infected
        self.risks, self.is_leaky = spec.effects.protected_risks[0], not spec.effects.all_or_nothing
        self.daily_risks, self.vaccinated_risks = for_all_runs(inflow.risk), for_all_runs(self.risks[1])
        self.presence, among = presence_table(spec.effects), self.seeding.among
        away = ISOLATED if spec.effects.contact_isolated < 1 else 0
        self.starting = _lottery("starting cases", among, away, members[0], self.risks if pipeline else (1.0, 1.0))
        self.daily = _lottery("daily cases", among, away, members[0], self.risks)
        self.at_risk = _lottery("daily risk", self.seeding.daily_risk_among, 0, at_risk, self.risks)
        self.arrivals = [
            (day, variant.infected, _lottery(f"arrival of {name}", variant.among, away, own, (1.0, 1.0)))
            for (name, variant), day, own in zip(spec.variants.items(), spec.arrivals, members[1:], strict=True)
        ]

    @property
    def last_day(self) -> int:
        """On which it may infect anyone."""
        is_steady = self.inflow.cases or self.inflow.risk
        return NEVER if is_steady else max((day for day, _, _ in self.arrivals), default=0)

    def for_runs(self, values: BlockValues) -> "Seeder":
        own = copy.copy(self)
        own.daily_risks = values.of("seeding.daily_risk", self.inflow.risk)
        if "seeding.infected" in values:
            own.starting = self.starting._replace(wanted=values.of("seeding.infected", 0))
        if SUSCEPTIBILITY in values and self.is_leaky:
            own.vaccinated_risks = values.of(SUSCEPTIBILITY, 0)
            if self.seeding.among.vaccinated is None:
                own.daily = self.daily._replace(vaccinated_weight=own.vaccinated_risks)
        return own

    def start(
        self, people: People, course: Courses, chosen: Chosen, choose: Choose, prepare: Callable[[int], None]
    ) -> None:
        """`prepare` gives the chosen their courses. A pipeline is worked out from the usual course, and keeps it."""
        pipeline, wanted = self.pipeline, self.wanted
        if not wanted:
            return
        choose(self.starting, 0, wanted)
        by_run = self.starting.wanted if len(self.starting.wanted) else np.full(len(chosen.sizes), wanted)
        worst = (chosen.sizes - by_run).argmin()
        if (found := int(chosen.sizes[worst])) < (wanted := int(by_run[worst])) and not self.takes_fewer:
            raise InputError(
                f"seeding: {wanted:,} starting cases are wanted, but in some runs only {found:,} people qualify. "
                "They must be susceptible, and in seeding.among."
            )
        if pipeline:
            _start_pipeline(people, course.first, chosen, pipeline.presymptomatic, pipeline.longest)
        else:
            prepare(0)
            _start_cases(people, course, chosen, quantile_table(self.seeding.days_since_infection, MAX_DAYS))

    def bring_in(
        self, people: People, chosen: Chosen, choose: Choose, conduct: Conduct | None, strains: Strains | None, day: int
    ) -> Iterator[int]:
        """Choose each batch of people who are infected outside today, and yield the number of their strain."""
        so_far, by_tonight = (math.floor(self.inflow.cases * days + 1e-9) for days in (day, day + 1))
        if by_tonight > so_far:
            choose(self.daily, day, by_tonight - so_far)
            yield 0
        if self.inflow.risk:
            risks = (self.daily_risks, self.risks[0], self.vaccinated_risks)
            _expose_outside(people, conduct, self.presence, self.at_risk, *risks, day, chosen)
            if strains and len(strains.precautions):
                spare_from_outside(people, strains.precautions, chosen, day)
            yield 0
        for strain, (arrives, infected, lottery) in enumerate(self.arrivals, start=1):
            if day == arrives:
                choose(lottery, day, infected)
                if strains and chosen.sizes.min() < infected:
                    _add_recovered(people, strains, lottery, strain, infected, chosen)
                yield strain


def _lottery(name: str, among: Selector, away: int, members: Array, risks: tuple[float, float]) -> Lottery:
    if among.vaccinated is None:
        return new_lottery(name, STAGE | away, SUSCEPTIBLE, members, weights=risks)
    return new_lottery(name, STAGE | away | VACCINATED, SUSCEPTIBLE | VACCINATED * among.vaccinated, members)


@kernel
def _add_recovered(
    people: People, strains: Strains, lottery: Lottery, strain: int, wanted: int, chosen: Chosen
) -> None:
    """Where too few are susceptible, a variant's first cases are among those whose immunity it escapes."""
    for run in range(len(people.keys)):
        listed, able = people.scratch, 0
        for person in listed[: find_flags(people.state[run], lottery.mask, lottery.value | RECOVERED, listed)]:
            escapes = lottery.members[person] != 0
            for had in range(len(strains.rules.escape)):
                if (strains.history[run, person] >> np.uint64(had)) & np.uint64(1):
                    escapes &= strains.rules.escape[had, strain] > 0
            listed[able] = person
            able += escapes
        while able and chosen.sizes[run] < wanted:
            place = below(draw(stream(people.keys[run], lottery.purpose), able, -1), able)
            chosen.people[run, chosen.sizes[run]] = listed[place]
            chosen.sizes[run] += 1
            able -= 1
            listed[place] = listed[able]


@kernel
def _start_cases(people: People, course: Courses, chosen: Chosen, days_since: Array) -> None:
    for run in range(len(people.keys)):
        for index in range(chosen.sizes[run]):
            person = chosen.people[run, index]
            key = draw(stream(people.keys[run], COURSE), person, 0)
            age = math.floor(quantile(days_since, stream(key, _SINCE), 0) + ROUNDING_SLACK)
            begin_infection(people, course_of(course, run, person), run, person, key, -age)


@kernel
def _start_pipeline(people: People, course: Course, chosen: Chosen, presymptomatic: int, longest: int) -> None:
    """Start cases spread evenly over the infectious days on which they would not yet be reported."""
    for run in range(len(people.keys)):
        for index in range(chosen.sizes[run]):
            person = chosen.people[run, index]
            gets_symptoms = index < presymptomatic
            rank = index if gets_symptoms else index - presymptomatic
            peers = presymptomatic if gets_symptoms else chosen.sizes[run] - presymptomatic
            attempt = 0
            while True:
                key = draw(stream(people.keys[run], _PIPELINE), person, attempt)
                starts, stops, _, onset = timeline(course, key)
                unreported = (stops if onset == NO_SYMPTOMS else min(onset, stops)) - starts
                bits = stream(key, _SINCE)
                # A snapshot catches a case in proportion to how long it stays unreported.
                if gets_symptoms == (onset != NO_SYMPTOMS) and uniform(bits) * longest < unreported:
                    break
                attempt += 1
            age = starts + int((rank + uniform(mix(bits))) / peers * unreported)
            begin_infection(people, course, run, person, key, -age)


@kernel
def _expose_outside(
    people: People,
    conduct: Conduct | None,
    presence: Array,
    at_risk: Lottery,
    daily_risks: Array,
    unvaccinated_risk: float,
    vaccinated_risks: Array,
    day: int,
    chosen: Chosen,
) -> None:
    for run in range(len(people.keys)):
        key = stream(people.keys[run] ^ branch_of(people, run, day), _OUTSIDE)
        log_miss, vaccinated_risk = math.log1p(-of_run(daily_risks, run)), of_run(vaccinated_risks, run)
        count, place, step = 0, -1, 0
        while log_miss:
            bits = draw(key, step, day)
            place += 1 + failures(bits, log_miss)
            if place >= people.size:
                break
            state = people.state[run, np.uint32(place)]
            risk = vaccinated_risk if is_protected(people, run, place, day) else unvaccinated_risk
            away = np.int64(state & (ISOLATED | WAITING))
            if conduct is not None:
                away |= conduct.now[run, place] & AT_HOME
            chosen.people[run, count] = place
            able = ((state & at_risk.mask) == at_risk.value) & (at_risk.members[place] != 0)
            count += able & (uniform(mix(bits)) < risk * presence[away])
            step += 1
        chosen.sizes[run] = count
