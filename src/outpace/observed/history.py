"""Runs of an outbreak that is being followed: what drifts in them, and what a site would count of them.

All of a day's chance in a run follows from its branch for that day. So a list of branches is a whole history, and
can be run again anywhere.
"""

import math

import numpy as np
from scipy import special

from outpace.compiled.draws import chance_of_none, draw_each, places_of, poisson, purpose
from outpace.compiled.jit import Array, kernel
from outpace.engine.counts import COUNTS
from outpace.engine.day import run_day
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER
from outpace.engine.rules import Lineup, Output, Rules
from outpace.observed.events import Delays, Events
from outpace.observed.tracking import DRIFT_DAYS, NOISE, Tracking
from outpace.observed.unseen import choose_introduced, place_first_cases, redraw_latent

REPORTED = "reported"
_INFECTIOUS = COUNTS.index("n_infectious")
# Scores that each keep this much of themselves overnight. The last three are normal, and give places in ranges.
_TRANSMISSION, _REPORTING, _DELAY, _NOISE = range(4)
_KEPT = np.array([math.exp(-1 / DRIFT_DAYS), 0.98, 0.995, 0.98])
_DRIFTING = [purpose("drift", str(number)) for number in range(len(_KEPT))]
# Transmission can fall abruptly, as when people take fright or a site acts. This is the daily chance of that, and
# the mean fall in its logarithm for a `drift` of 1. The other days make up for it, so there is no trend.
_FALL_CHANCE, _FALL = 0.05, 3.0
_ORDINARY = math.sqrt(1 - _FALL**2 * _FALL_CHANCE * (2 - _FALL_CHANCE))  # so that a day's change has a variance of 1
_AT_FIRST = 2.0  # the standard deviation on day 0, for a `drift` of 1
_FALLING = purpose("abrupt fall")
_EXCESS, _COUNTING = purpose("excess noise"), purpose("counting")


class History(Rules):
    def __init__(self, lineup: Lineup, tracking: Tracking) -> None:
        """The block's people must have their branches."""
        self.block, self.tracking, self.measures = lineup.block, tracking, lineup.all()
        self.events, runs = Events(self.block, tracking.counted), len(self.block.people.keys)
        self.scores, self.began = np.zeros((runs, len(_KEPT))), np.full(runs, NEVER, dtype=np.int64)
        self.sizes = np.ones((runs, self.block.world.spec.days), dtype=np.float32)  # of each day's negative binomial
        self.drift_sums, self.days_run = np.zeros((runs, 2)), 0
        days = self.block.world.spec.days
        self._tests = tracking.counts.tests_by_day(days) if tracking.counted.per_test else np.ones(days)
        if tracking.counted.kind == "absent":
            self.block.usually_absent = tracking.background.max() / self.block.people.size
        lineup.add(self)

    def memory(self) -> dict[str, Array]:
        return self.events.memory() | fields_of(self, "scores began drift_sums")

    def run_day(self, day: int) -> None:
        block, people, beginning = self.block, self.block.people, self.tracking.beginning
        self._drift(day)
        block.rates.drift = self.transmission
        self.sizes[:, day] = NOISE[0] * (NOISE[1] / NOISE[0]) ** special.ndtr(self.scores[:, _NOISE])
        if day <= self.tracking.today + 1:
            redraw_latent(people, block.course, day)
        if day == beginning.day:
            place_first_cases(
                people, block.course, beginning, block.seeder.vaccinated_risks, self.transmission, self.began
            )
            self.events.note_earlier(day, self.delays)
        if beginning.day < day <= self.tracking.today:
            choose_introduced(people, block.seeder.vaccinated_risks, block.chosen, day)
            block.infect_chosen(0, day)
        run_day(block, self.measures, day)
        self.events.note(day, self.delays)
        if day <= self.tracking.today:
            infectious = people.counts[_INFECTIOUS, day]
            self.drift_sums[:] += np.stack([infectious * self.scores[:, _TRANSMISSION], infectious], axis=1)
        self.days_run = day + 1

    def _drift(self, day: int) -> None:
        branches = self.block.people.branches[:, day]
        shocks = np.stack([special.ndtri(places_of(draw_each(branches, each, day))) for each in _DRIFTING], axis=1)
        if not day:
            self.scores[:] = shocks
            self.scores[:, _TRANSMISSION] *= _AT_FIRST
            return
        falls = np.log(places_of(draw_each(branches, _FALLING, day)) / _FALL_CHANCE).clip(max=0) + _FALL_CHANCE
        changes = np.sqrt(1 - _KEPT**2) * shocks
        changes[:, _TRANSMISSION] = _ORDINARY * shocks[:, _TRANSMISSION] + _FALL * falls
        self.scores[:] = _KEPT * self.scores + changes

    @property
    def transmission(self) -> Array:
        """The factor on the scenario's."""
        return np.asarray(np.exp(self.tracking.drift * self.scores[:, _TRANSMISSION]))

    @property
    def mean_drift(self) -> Array:
        """The logarithm of that factor so far, over the days on which people were infectious."""
        return np.asarray(self.tracking.drift * self.drift_sums[:, 0] / self.drift_sums[:, 1].clip(1))

    @property
    def delays(self) -> Delays:
        weights, (reporting, delay) = self.tracking.delays, special.ndtr(self.scores[:, _REPORTING : _DELAY + 1].T)
        shares = self.tracking.reporting.at_each(
            1 - (1 - reporting) ** 2 if self.tracking.mostly_counted else reporting
        )
        return Delays(weights, np.minimum(delay * len(weights), len(weights) - 1).astype(np.int64), shares)

    def expected(self, first: int, stop: int) -> Array:
        """The counts of everyone, by run and day."""
        days = slice(first, stop)
        own = self.events.expected[:, days].sum(axis=2, dtype=np.float64)
        return np.asarray(own * self._tests[days] * self.tracking.is_open[days] + self.tracking.background[days])

    def record(self, output: Output) -> None:
        """A day that has a count of its own keeps it."""
        people, first, stop = self.block.people, self.block.first_day, self.days_run
        branches, days = people.branches[:, first:stop], np.arange(first, stop)
        # Wilson and Hilferty's cube is close to a gamma distribution at these sizes.
        third = 1 / (9 * self.sizes[:, first:stop].astype(np.float64))
        normal = special.ndtri(places_of(draw_each(branches, _EXCESS, days)))
        means = self.expected(first, stop) * (1 - third + normal * np.sqrt(third)).clip(0) ** 3
        drawn = np.empty(means.size, dtype=np.int64)
        _draw_counts(draw_each(branches, _COUNTING, days).ravel(), means.ravel(), drawn)
        most = np.ceil(self._tests[first:stop]) if self.tracking.counted.per_test else people.size
        known = self.tracking.counts.daily(len(self._tests))[first:stop]
        output.own_counts[REPORTED] = reported = np.zeros(self.sizes.shape, dtype=np.int64)
        reported[:, first:stop] = np.where(np.isnan(known), np.minimum(drawn.reshape(means.shape), most), known)


@kernel
def _draw_counts(bits: Array, means: Array, counts: Array) -> None:
    for index in range(len(means)):
        counts[index] = poisson(bits[index], means[index], chance_of_none(means[index]))
