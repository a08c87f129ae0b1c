"""The events of a run that a site could count, on the days on which it would count them."""

from typing import NamedTuple

import numpy as np
import polars as pl

from outpace.compiled.by_run import of_run
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import LANES, append_places, equal_lanes, find_due, find_flags
from outpace.engine.block import Block
from outpace.engine.conduct import AT_HOME, OFF_SITE, SENT_HOME, TOO_ILL
from outpace.engine.counts import COUNTS, POSITIVES, RESULTS
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER, NO_DAYS, People
from outpace.engine.rules import Output, Rules
from outpace.engine.states import EXPOSED, ISOLATED, PADDING, STAGE
from outpace.population.groups import Groups
from outpace.scenario.distributions import Quantity, quantiles
from outpace.scenario.units import MAX_DAYS, ROUNDING_SLACK

KINDS = ("onsets", "absent", "positives", "cases")
_ONSETS, _ABSENT, _POSITIVES, _CASES = range(len(KINDS))
_INFECTED = [COUNTS.index(name) for name in ("n_exposed", "n_infectious")]
_FADING = 0.5  # what is left after a day of the weight of a result, in the share that is positive


class Counted(NamedTuple):
    """What a site counts."""

    kind: str
    groups: Groups | None = None
    per_test: bool = False  # the share of tests that are positive, rather than their number
    of_program: bool = False  # those of the scenario's testing, rather than of people taken at random

    @property
    def columns(self) -> int:
        """One for each group, and one for everyone else."""
        return 1 + (int(self.groups.labels.count()) if self.groups else 0)

    @property
    def needs_signals(self) -> bool:
        return self.kind == "positives" and self.groups is not None


class Delays(NamedTuple):
    """How events become counts."""

    weights: Array  # by number, the share of events that is counted after so many days
    numbers: Array  # this and the next by run
    reporting: Array


AT_ONCE = Delays(np.ones((1, 1)), np.zeros(1, dtype=np.int64), np.ones(1))


def delay_weights(delay: Quantity, longest: int | None = None) -> Array:
    """A fixed delay is rounded up to whole days, as any duration is, and a drawn one to the nearest."""
    days = quantiles(delay)
    days = np.ceil(days - ROUNDING_SLACK) if isinstance(delay, float) else np.round(days)
    return np.bincount(days.clip(max=longest or MAX_DAYS).astype(np.int64), minlength=(longest or 0) + 1) / len(days)


class Events:
    def __init__(self, block: Block, counted: Counted) -> None:
        self.block, self.counted, runs = block, counted, len(block.people.keys)
        self.expected = np.zeros((runs, block.world.spec.days, counted.columns), dtype=np.float32)
        self.results = np.zeros((runs, 2))  # the positives and all results of the last days
        self._codes = counted.groups.codes if counted.groups else np.empty(0, dtype=np.uint32)

    def memory(self) -> dict[str, Array]:
        return fields_of(self, "expected results")

    def note(self, day: int, delays: Delays = AT_ONCE) -> None:
        """At the end of a day."""
        block, kind = self.block, KINDS.index(self.counted.kind)
        if kind == _POSITIVES and not self.counted.needs_signals:
            _add_amounts(self._positives(day), delays, self.expected, day)
            return
        days = block.signals.flagged if block.signals and kind == _POSITIVES else NO_DAYS
        days = block.illnesses.onset if block.illnesses and kind == _ONSETS else days
        _add_events(block.people, block.conduct_now, days, kind, self._codes, delays, self.expected, day)

    def note_earlier(self, day: int, delays: Delays = AT_ONCE) -> None:
        """Those of the cases that have just been placed with a past, before the day begins."""
        if (kind := KINDS.index(self.counted.kind)) in (_ONSETS, _CASES):
            _add_earlier(self.block.people, kind, self._codes, delays, self.expected, day)

    def _positives(self, day: int) -> Array:
        counts = self.block.people.counts[:, day]
        if not self.counted.per_test:
            return np.asarray(counts[POSITIVES], dtype=np.float64)
        self.results[:] = _FADING * self.results + counts[[POSITIVES, RESULTS]].T * self.counted.of_program
        infected = counts[_INFECTED].sum(axis=0) / self.block.people.size
        positives, results = self.results.T
        return np.asarray(np.divide(positives, results, out=infected, where=results > 0))


class Counting(Rules):
    """For runs that are fitted to counts."""

    def __init__(self, block: Block, counted: Counted) -> None:
        self.events = Events(block, counted)
        self.days_run = 0

    def count(self, day: int) -> None:
        self.events.note(day)
        self.days_run = day + 1

    def record(self, output: Output) -> None:
        counts = self.events.expected.sum(axis=2, dtype=np.float64)
        counts[:, self.days_run :] = np.nan
        output.tables["counted"] = pl.DataFrame(
            {"run": np.repeat(output.runs, counts.shape[1]), "count": counts.ravel()}
        )


@helper
def _add(delays: Delays, expected: Array, run: int, day: int, column: int, amount: float) -> None:
    weights = delays.weights[of_run(delays.numbers, run)]
    for later in range(max(0, -day), min(len(weights), expected.shape[1] - day)):
        expected[run, day + later, column] += amount * of_run(delays.reporting, run) * weights[later]


@helper
def _add_person(codes: Array, delays: Delays, expected: Array, run: int, person: int, day: int) -> None:
    _add(delays, expected, run, day, min(int(np.int64(codes[person])), expected.shape[2] - 1) if len(codes) else 0, 1.0)


@helper
def _find_absent(people: People, conduct: Array, run: int) -> int:
    """Those who are due on site, and kept away for any reason."""
    state, count = people.state[run], 0
    for start in range(0, len(state), LANES):
        away = equal_lanes(state, start, ISOLATED, ISOLATED)
        if len(conduct):
            away |= ~equal_lanes(conduct[run], start, AT_HOME | TOO_ILL | SENT_HOME, 0)
            away &= equal_lanes(conduct[run], start, OFF_SITE, 0)
        count = append_places(away & equal_lanes(state, start, PADDING, 0), start, people.scratch, count)
    return count


@kernel
def _add_events(
    people: People, conduct: Array, days: Array, kind: int, codes: Array, delays: Delays, expected: Array, day: int
) -> None:
    """`days` is a further column of days on which people count."""
    for run in range(len(people.keys)):
        count = 0
        if kind == _ONSETS:
            count = find_flags(people.onset[run], -1, day, people.scratch)
        elif kind == _ABSENT:
            count = _find_absent(people, conduct, run)
        elif kind == _CASES:
            count = find_flags(people.state[run], STAGE, EXPOSED, people.scratch)
        for person in people.scratch[:count]:
            if kind != _CASES or people.infection[run, person]["began"] == day:
                _add_person(codes, delays, expected, run, person, day)
        for person in people.scratch[: find_flags(days[run], -1, day, people.scratch) if len(days) else 0]:
            _add_person(codes, delays, expected, run, person, day)


@kernel
def _add_earlier(people: People, kind: int, codes: Array, delays: Delays, expected: Array, day: int) -> None:
    for run in range(len(people.keys)):
        for person in people.scratch[: find_due(people.next_event[run], NEVER - 1, people.scratch)]:
            when = people.onset[run, person] if kind == _ONSETS else people.infection[run, person]["began"]
            if people.state[run, person] & STAGE == EXPOSED and when < day:
                _add_person(codes, delays, expected, run, person, when)


@kernel
def _add_amounts(amounts: Array, delays: Delays, expected: Array, day: int) -> None:
    for run in range(len(amounts)):
        _add(delays, expected, run, day, 0, amounts[run])
