"""From a site's counts to runs that go on from the outbreak that it has."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from outpace.compiled.jit import Array
from outpace.engine.starting_state import count_vaccinated
from outpace.engine.world import World
from outpace.errors import InputError, count_of
from outpace.observed.misfit import misfit_of
from outpace.observed.past import Past
from outpace.observed.posterior import Histories, Posterior
from outpace.observed.site_counts import day_text, read_site_counts
from outpace.observed.tracking import tracking_of
from outpace.results.manifest import InferenceRecord, ObservedRecord
from outpace.running.blocks import Task
from outpace.running.drawn_values import Doubt
from outpace.running.epidemics import EpidemicBuilder
from outpace.running.orders import Rows, digest
from outpace.running.runner import Runner
from outpace.scenario.by_run import can_matter, only_weighs
from outpace.scenario.observed import Observed
from outpace.scenario.scenario import Case
from outpace.scenario.schema import OBSERVING

FILTER_STAGE = "Following the outbreak so far"
_MOST_PARTICLES, _FEWEST_PARTICLES = 8000, 400
_PEOPLE_IN_ALL = 16_000_000  # over all particles, which keeps a large site to a few seconds
_PEOPLE_IN_A_BLOCK = 25_000_000
_BLOCKS = 2  # at least, whatever the number of workers
_FEWEST_IN_A_BLOCK = 200
_MOST_WORLDS = 32


class Present:
    """Of one setting."""

    def __init__(self, section: Observed, baseline: Case, builder: EpidemicBuilder, doubt: Doubt, seed: int) -> None:
        self._section, self._baseline, self._doubt = section, baseline, doubt
        tuned = doubt.maker.tuned(baseline)
        self.world = world = (epidemic := builder.build({0: (tuned, tuned.spec)})[0]).world
        if epidemic.own:
            raise InputError("observed: the baseline cannot have measures of your own. A policy can.")
        if problem := start_problem(world, world):
            raise InputError(problem)
        groups = builder.worlds.groups_in(world, section.by, "observed.by") if section.by else None
        self.all_counts, today = read_site_counts(section, world.spec, groups, builder.notes)
        self.counts = self.all_counts.until(world.spec.days - 1)
        self.tracking = tracking_of(section, world, groups, self.counts, min(today, world.spec.days - 1))
        self._today = today
        self._seed = int(digest("particles", seed)[:15], 16)
        self._posterior: Posterior | None = None
        if world.spec.seeding.infected or world.spec.seeding.reported_per_day:
            builder.notes.append("The starting cases of [seeding] are not used: they are inferred from [observed].")

    def future_problem(self) -> str | None:
        spec = self.world.spec
        if self._today + 1 < spec.days:
            return None
        return (
            f"days: the counts go to {day_text(self._today, spec)}, so {count_of(spec.days, 'day')} from day 0 leave "
            f"none to look ahead. Raise `days` above {self._today + 1}, or give an earlier observed.today."
        )

    @property
    def record(self) -> ObservedRecord:
        tracking, counts, section = self.tracking, self.counts, self._section
        delays = tracking.delays @ np.arange(tracking.delays.shape[1])
        return ObservedRecord(
            counts=section.counts,
            today=tracking.today,
            periods=list(zip(counts.first.tolist(), counts.last.tolist(), counts.totals.tolist(), strict=True)),
            per_test=tracking.counted.per_test,
            by=section.by,
            reporting=(tracking.reporting.low, tracking.reporting.high),
            delay=(round(delays[0], 2), round(delays[-1], 2)),
            background=section.background,
            drift=section.drift,
            recent_days=tracking.recent_days,
            request=self._causes,
        )

    @property
    def _causes(self) -> str:
        keys = self._section.model_dump(exclude={"values", "tests", "data", "today"})
        return digest(keys, self.tracking.today, *vars(self.tracking.counts).values())

    def filter_orders(self) -> Iterator[Task]:
        """Each is a filter of its own. How many there are depends on nothing but the scenario, so no result does."""
        maker, baseline, size = self._doubt.maker, self._baseline, self.world.roster.size
        particles = min(max(_PEOPLE_IN_ALL // size, _FEWEST_PARTICLES), _MOST_PARTICLES)
        if maker.slow_keys(baseline, baseline):
            particles = max(particles, _FEWEST_IN_A_BLOCK * _MOST_WORLDS // 2)
        orders = self._orders_for(np.arange(self._section.particles or particles))
        if len(orders) > _MOST_WORLDS:
            key = maker.slow_keys(baseline, baseline)[0]
            raise InputError(f"draws: with [observed], {key} cannot come from a table. Give it in [uncertain].")
        for order in orders:
            count = len(order.runs)
            blocks = max(
                math.ceil(_BLOCKS / len(orders)), min(count * size // _PEOPLE_IN_A_BLOCK, count // _FEWEST_IN_A_BLOCK)
            )
            for block in range(blocks):
                runs = range(count * block // blocks, count * (block + 1) // blocks)
                yield replace(
                    order,
                    runs=runs,
                    labels=None,
                    tracking=self.tracking,
                    causes=digest(order.causes, self._causes, runs),
                )

    def infer(self, runner: Runner) -> None:
        if not self._posterior:
            islands = runner.run(FILTER_STAGE, list(self.filter_orders()))[0]
            self._posterior = Posterior(self.tracking, self._seed, islands)

    def findings(self, today: int | None = None) -> tuple[InferenceRecord, str | None]:
        """And why the counts cannot come from this scenario, if they cannot."""
        assert self._posterior
        misfit = misfit_of(
            self._posterior, self.tracking.as_of(self.tracking.today if today is None else today), self.world.spec
        )
        record = InferenceRecord(
            particles=self._posterior.particles, histories=round(misfit.histories, 1), warnings=misfit.warnings
        )
        return record, misfit.refusal

    def histories(self, seed: int, outbreaks: Array, today: int) -> Histories:
        assert self._posterior
        return self._posterior.histories(today, seed, outbreaks)

    def inherited(self, histories: Histories) -> dict[str, Array]:
        """The values that the counts could say something about. A run draws the others afresh."""
        doubt, spec = self._doubt, self.world.spec
        keys = {key for key in doubt.maker.keys_of(self._baseline) if can_matter(key, spec) and not only_weighs(key)}
        keys |= {
            *doubt.in_sets,
            *doubt.maker.slow_keys(self._baseline, self._baseline),
            *(doubt.table.values if doubt.table else ()),
        }
        return {key: each for key, each in doubt.values(self._seed, histories.ancestors).items() if key in keys}

    def past_of(self, histories: Histories) -> Past:
        """For runs that have the same values of the slow keys."""
        (order,), today = self._orders_for(histories.ancestors), histories.branches.shape[1] - 1
        assert order.values
        tracking = self.tracking.as_of(today)
        return Past(order.epidemic.world, tracking, self._section.by, self._seed, order.values, histories.branches)

    def _orders_for(self, particles: Array) -> list[Task]:
        rows = Rows(particles, particles, self._doubt.values(self._seed, particles))
        return [order for order, _ in self._doubt.maker.orders({0: (self._baseline,) * 2}, self._seed, rows)]


def start_problem(world: World, usual: World) -> str | None:
    """Why its runs cannot go on from those of the `usual` world."""
    spec, baseline = world.spec, world.baseline
    if spec.unbounded or spec.variants or any(map(spec.has, OBSERVING)):
        what = "an unbounded population" if spec.unbounded else "variants or sequencing"
        return f"observed: an outbreak cannot be followed in a scenario with {what}."
    for key, own, theirs in (
        ("population", world.roster.size, usual.roster.size),
        ("population.immune", spec.population.shares("immune"), baseline.population.shares("immune")),
        ("days", spec.days, usual.spec.days),
        ("start", spec.start, usual.spec.start),
    ):
        if own != theirs:
            return f"{key}: with [observed], all runs go on from the same past, so this cannot differ between them."
    if count_vaccinated(spec.population, world.roster) < count_vaccinated(baseline.population, world.roster):
        return "population.vaccinated: with [observed], a policy cannot have fewer vaccinated than the baseline."
    return None
