"""Several runs of one case, side by side."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from outpace.compiled.draws import run_keys
from outpace.compiled.jit import Array
from outpace.disease.courses import new_courses
from outpace.engine import unbounded
from outpace.engine.conduct import CONDUCT_COUNTS, NO_CONDUCT, Conduct, record_day, without_masks
from outpace.engine.contacts import transmit_by_contacts
from outpace.engine.counts import COUNTS
from outpace.engine.course_choice import choose_courses
from outpace.engine.daily_rates import DailyRates
from outpace.engine.group_counts import GROUP_COUNTS, count_group_infections
from outpace.engine.lost_days import new_lost_days
from outpace.engine.lottery import Lottery, hold_lottery
from outpace.engine.memory import fields_of
from outpace.engine.mixing import transmit
from outpace.engine.network_mixing import transmit_on_network
from outpace.engine.other_illness import new_illnesses
from outpace.engine.people import LONG_AGO, NEVER, PROTECTION, new_chosen, new_people
from outpace.engine.post_exposure import new_exposures, note_origin, stop_infections, take_back
from outpace.engine.precautions import PRECAUTIONS
from outpace.engine.progression import infect
from outpace.engine.protection import protect_everyone
from outpace.engine.run_values import BlockValues, RunValues
from outpace.engine.signals import new_signals, still_in_force
from outpace.engine.states import ISOLATED, RECOVERED, STAGE, SUSCEPTIBLE
from outpace.engine.variants import FROM_INFECTOR, give_strain, new_strains
from outpace.engine.world import World
from outpace.scenario.by_run import SUSCEPTIBILITY
from outpace.scenario.units import whole_days

_ACTIVE = [COUNTS.index(name) for name in ("n_exposed", "n_infectious")]


class Happening(NamedTuple):
    """For the event log: something that people did today, and that leaves no trace in their state."""

    event: str
    runs: Array
    people: Array
    assay: str | None = None
    viral_loads: Array | None = None


class ReportedCases(NamedTuple):
    """Those that a real site knew of before a block's first day."""

    by: str | None  # the roster column of their groups
    counts: Array  # by day and group
    totals: Array  # by day, with those who are in none
    are_absences: bool = False  # then only the latest count is there


class Block:
    def __init__(
        self,
        world: World,
        seed: int,
        runs: range | RunValues,
        slots: int = 0,
        *,
        with_curves: bool = False,
        first_day: int = 0,
        remembers: int | None = None,
        with_branches: bool = False,
    ) -> None:
        """`slots` is the room for an unbounded population. `with_curves`, each day is counted by group too.

        A block with a later `first_day` takes over from another. That one `remembers` what any policy may need to
        know of the past, with the contacts of so many days.
        """
        spec, effects, self.world = world.spec, world.spec.effects, world
        given = RunValues(np.asarray(runs)) if isinstance(runs, range) else runs
        self.values, self.first_day, self.remembers = BlockValues(given), first_day, remembers is not None
        keys, lookback = run_keys(seed, given.outbreaks), max(effects.lookback, remembers or 0)
        self.rates, self.seeder = DailyRates(world, self.values), world.seeder.for_runs(self.values)
        self.too_ill, self.vaccine = self.values.of("disease.too_ill", spec.disease.too_ill), world.vaccine
        if SUSCEPTIBILITY in self.values and effects.all_or_nothing:
            self.vaccine = self.vaccine._replace(takes=self.values.of(SUSCEPTIBILITY, 0, lambda left: 1 - left))
        self.reported_cases: ReportedCases | None = None
        self.usually_absent = 0.0  # the share of a real site's people, for reasons that are not simulated
        size, by_hits = (
            world.roster.size,
            not (spec.unbounded or world.contact_model.network) and world.contact_model.contacts is None,
        )
        self.people = people = new_people(size or slots, keys, spec.days, bool(world.by), spec.unbounded, by_hits)
        self.chosen = new_chosen(people)  # for any step to use, until it returns
        self.happenings: list[Happening] = []
        self._columns: list[tuple[Array, object]] = [(people.times_infected, 0), (people.next_event, NEVER)]
        branches = np.repeat(keys[:, None], spec.days, axis=1) if with_branches else people.branches
        self.people = people = people._replace(branches=branches, **self._wanted_columns())
        self.conduct = self.conduct_counts = self.signals = self.strains = self.slots = self.illnesses = None
        if world.conduct:
            records = np.zeros((lookback + 1, *people.state.shape), dtype=np.uint16)
            self.conduct = Conduct(world.conduct, self.column(0, np.uint16), records)
        if effects.changes_conduct:
            self.conduct_counts = np.zeros((len(CONDUCT_COUNTS), len(keys), spec.days), dtype=np.int64)
        if effects.reads_signals or effects.lookback or world.has_own_rules or world.logged or self.remembers:
            self.signals = new_signals(self.column, people.state.shape[1], whole_days(effects.signal_days))
        if world.strains:
            groups, traced = (world.group_codes, world.group_count), bool(lookback or world.logged)
            self.strains = new_strains(world.strains, spec, self.values, people, *groups, traced)
            if effects.has_precautions:
                self.strains = self.strains._replace(precautions=self.column((1, 1, 1), PRECAUTIONS))
        courses = [each.course for each in given.courses] or [world.course]
        self.course = new_courses(courses, self.rates.usual.course_numbers)
        self.recovery, self.by_course = world.recovery, None
        if len(world.courses.each) > 1:
            self.course = new_courses(world.courses.each, self.course.numbers, self.column(0, np.uint8))
            self.by_course = np.zeros((len(keys), spec.days, len(world.courses.each)), dtype=np.int64)
        if self.strains and len(world.recovery.immunity) > 1:
            self.recovery = world.recovery._replace(strain=self.strains.strain)
        if spec.other_illness and spec.other_illness.daily_chance:
            self.illnesses = new_illnesses(spec.other_illness, self.column, len(keys), spec.days)
        if spec.unbounded:
            self.slots = unbounded.new_slots(people, spec.population, world.vaccine, reachable=bool(effects.lookback))
        elif len(people.protection):
            protect_everyone(people, self.vaccine)
        # Otherwise the days lost are simply the measures' days added up.
        self.lost_days = None
        if spec.has_absences or (world.by and (effects.lookback or effects.contact_waiting < 1)):
            self.lost_days = new_lost_days(people, self.conduct.now if self.conduct else None, effects.contact_waiting)
        self.by_group = (
            np.zeros((len(GROUP_COUNTS), spec.days, world.group_count), dtype=np.int64) if with_curves else None
        )
        self.exposures = None
        if effects.after_exposure and (effects.gives_doses or world.has_own_rules):
            self.exposures = new_exposures(people, effects.after_exposure[0], self.column)
        self._free_yesterday = people.size

    def _wanted_columns(self) -> dict[str, Any]:
        spec, columns = self.world.spec, {}
        if spec.follows_symptoms:
            columns["well_from"] = self.column(LONG_AGO)
        if self.world.course.has_tail:
            columns["sheds_until"] = self.column(LONG_AGO)
        if spec.effects.protection_varies or spec.effects.vaccinated_severity < 1:
            columns["protection"] = self.column((0, 0, 0), PROTECTION)
        return columns

    def memory(self) -> dict[str, Array]:
        """As `Rules.memory`, for the engine's own columns."""
        people = self.people
        found = fields_of(people, "next_event onset times_infected infection daily_seeds well_from sheds_until")
        found |= fields_of(self.signals, "flagged positive negative cleared called alerted notified")
        found |= fields_of(self.strains, "infector") | fields_of(self.illnesses, "onset well_from", "other illness")
        return found | fields_of(self.course, "taken", "course")

    @property
    def conduct_now(self) -> Array:
        """For kernels that look at it only where there are absences."""
        return self.conduct.now if self.conduct else NO_CONDUCT

    def column(self, fill: object, dtype: DTypeLike = np.int16) -> Array:
        """A new column for a measure. A column of days is never due in the padding."""
        one, shape = np.array(fill, dtype=dtype), self.people.state.shape
        # NumPy fills records field by field, which is many times slower than repeating their bytes.
        values = (
            np.frombuffer(bytearray(one.tobytes()) * (shape[0] * shape[1]), one.dtype).reshape(shape)
            if one.dtype.names
            else np.full(shape, one)
        )
        if dtype is np.int16:
            values[:, self.people.size :] = NEVER
        self._columns.append((values, fill))
        return values

    def choose_outside(self, lottery: Lottery, day: int, wanted: int) -> None:
        if self.slots and self.conduct:
            unbounded.admit_from_outside(self.people, self.slots, self.conduct, lottery, day, wanted, self.chosen)
            unbounded.require_room(self.slots)
        else:
            hold_lottery(self.people, lottery, day, wanted, self.chosen)

    def transmit(self, day: int) -> None:
        world, strains, conduct, chosen = self.world, self.strains, self.conduct, self.chosen
        sources = (self.people, self.course, self.rates.on(day))
        if conduct:
            record_day(self.people, conduct, day)
            if day not in world.spec.effects.mask_days:
                conduct = without_masks(conduct)
        if links := world.contact_model.links_on(day):
            transmit_on_network(*sources, strains, conduct, links, day, chosen)
        elif strains and conduct and self.slots:
            unbounded.transmit_to_newcomers(*sources, strains, conduct, self.slots, day, chosen)
            unbounded.require_room(self.slots)
        elif strains and conduct and len(conduct.rules.contacts):
            transmit_by_contacts(*sources, strains, conduct, day, chosen)
        else:
            transmit(*sources, strains, conduct, day, chosen)
        self.infect_chosen(FROM_INFECTOR, day)

    def infect_chosen(self, strain: int, day: int) -> None:
        if self.strains and (len(self.strains.history) or len(self.strains.infector)):
            give_strain(self.people, self.strains, self.chosen, strain, day)
        if self.by_group is not None:
            count_group_infections(self.chosen, self.world.group_codes, self.by_group, day)
        if self.exposures:
            note_origin(self.exposures, self.chosen, strain != FROM_INFECTOR)
        self.choose_courses(day)
        infect(self.people, self.course, self.chosen, day, strain != FROM_INFECTOR)

    def stop_infections(self, day: int) -> None:
        """Those that today's doses, for the people in `chosen`, come in time for."""
        if not self.exposures:
            return
        runs, stopped = stop_infections(self.people, self.vaccine, self.exposures, self.chosen, day)
        take_back(self.people, self.exposures, self.strains, self.world.group_codes, self.by_group, runs, stopped)
        if self.world.logged:
            self.happenings.append(Happening("stopped", runs, stopped))

    def choose_courses(self, day: int) -> None:
        if len(self.course.taken):
            choose_courses(self.people, self.strains, self.world.courses.numbers, self.course.taken, self.chosen, day)

    def reach(self, names: Array) -> Array:
        """The people of these names. In an unbounded population, those who have no slot get one."""
        if self.slots and self.conduct:
            names = names.copy()
            unbounded.find_or_admit(self.people, self.slots, self.conduct, names)
            unbounded.require_room(self.slots)
        return names

    def make_room(self, needed: Iterable[Array], day: int) -> None:
        """When slots run low, free those of the people who are uninfected and whom no measure needs."""
        if not self.slots:
            return
        people, free = self.people, unbounded.free_slots(self.slots)
        if free < max(people.size // 8, 4 * (self._free_yesterday - free)):
            stage, within_reach = (
                people.state & STAGE,
                people.infection["clears"] >= day - self.world.spec.effects.lookback,
            )
            done = ((stage == SUSCEPTIBLE) | (stage == RECOVERED) & ~within_reach) & (people.state & ISOLATED == 0)
            for column in (people.well_from, people.sheds_until):
                done &= column <= day - (self.world.spec.effects.until_well or 0) - 1 if len(column) else True
            for wanted in itertools.chain(needed, still_in_force(self.signals, day) if self.signals else ()):
                done &= ~wanted
            leaving = np.flatnonzero(done)
            people.state[0][leaving] = unbounded.VACANT
            for values, fill in self._columns:
                values[0][leaving] = fill
            unbounded.take_stock(people, self.slots)
        self._free_yesterday = unbounded.free_slots(self.slots)

    def is_too_large(self, day: int) -> bool:
        """Whether an unbounded run has to stop after this day."""
        return bool(self.slots and self.people.counts[_ACTIVE, day, 0].sum() >= self.world.spec.population.stop_at)
