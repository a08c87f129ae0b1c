"""Turning samples into results: kits, pools, errors and delays."""

import math

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import Bits, below, draw, is_fixed, mix, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.hints import prefetch
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.stack import BATCH, new_batch
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.disease.courses import Courses
from outpace.engine.block import Block, Happening
from outpace.engine.counts import OWN_SAMPLES, SAMPLES, TESTS
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER, Chosen, People, has_virus, name_of, set_state, storable, tally_each
from outpace.engine.states import WAITING
from outpace.measures.isolation.keys import Isolation
from outpace.measures.testing.assay import (
    SINGLY,
    Method,
    measure_loads,
    new_method,
    pool_result,
    read_array,
    sample_is_positive,
    split_pool,
)
from outpace.measures.testing.keys import MOST_AWAITED, Program, has_few_kits
from outpace.measures.testing.kit_ledger import KitLedger
from outpace.population.groups import Groups
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import MAX_DAYS

# What a sample was taken for. Those before CONFIRMING are a program's own, and count as `positives`.
SCREENING, PROVISIONAL, UNCONFIRMED, CONFIRMING, RELEASING, ENDING_QUARANTINE = range(6)
FIRST_AT_HOME = 128  # added to a program's number, for its samples of those who stay home with symptoms
NO_PROGRAM = 255
_AHEAD = 8
_POOL = purpose("pool")
_QUEUE = purpose("queue")

SAMPLE = np.dtype([("day", "i2"), ("positive", "u1"), ("infected", "u1"), ("reason", "u1"), ("program", "u1")])


class Samples(Struct):
    """One sample for each person."""

    result_day: Array  # NEVER unless a result is awaited
    sample: Array
    waiting_flag: int  # WAITING, or 0 where waiting changes nothing
    waits_until: Array  # the day of the last of all their results, where waiting changes something


class Design(Struct):
    """For more than two stages, or an array; the usual design needs none, and its kernel leaves them out."""

    is_array: bool
    subpool_size: int


class TestRequest(Struct):
    """Who asks for tests, and how they are to be pooled."""

    purpose: Bits
    reason: int
    program: int
    pool_size: int
    diluted: bool
    retest_delays: Array
    groups: Array  # each person's, where pools stay within groups; otherwise empty
    group_ends: Array  # room for a number for each group
    design: Design | None


def new_request(
    name: tuple[str, ...],
    reason: int,
    number: int = NO_PROGRAM,
    program: Program | None = None,
    groups: Groups | None = None,
) -> TestRequest:
    pooling = (program.pool_size, program.pooling == "average") if program else (1, True)
    retest_delays = quantile_table(program.retest_delay if program else 0.0, MAX_DAYS)
    codes = groups.codes if groups else np.empty(0, dtype=np.uint32)
    ends = np.empty(len(groups.labels) if groups else 0, dtype=np.int64)
    design = None
    if program and program.design != "two-stage" and program.pool_size > 1:
        design = Design(program.design == "array", program.subpool_size or max(2, round(program.pool_size**0.5)))
    return TestRequest(purpose("testing", *name), reason, number, *pooling, retest_delays, codes, ends, design)


class Laboratory:
    def __init__(self, block: Block) -> None:
        self.block = block
        spec, people = block.world.spec, block.people
        waiting_flag = WAITING if spec.effects.contact_waiting < 1 else 0
        waits_until = block.column(0) if waiting_flag else np.empty((0, 0), dtype=np.int16)
        self.samples = Samples(*self._new_columns(), waiting_flag, waits_until)  # everyone's latest
        self._not_waiting = self.samples._replace(waiting_flag=0)
        self.waiting_days = days_in_force(spec, each) if (each := spec.section(Isolation)) else range(0)
        self.earlier: list[Samples] = []  # those whose results were still awaited when another was taken
        self.methods = {
            name: new_method(name, assay, block.world.course, block.values) for name, assay in spec.assays.items()
        }
        self.chains = {name: spec.assay_chain(name) for name in spec.assays}
        self.rationed = {name: kits for name, assay in spec.assays.items() if (kits := assay.kits_per_day) is not None}
        self.cost = np.zeros((spec.days, len(people.keys)))
        self.served = np.zeros(len(people.keys), dtype=np.int64)
        self.may_arrive = np.zeros(spec.days, dtype=bool)  # days on which any result can be due
        self.last_sampled = self.last_due = -1
        self._days_taken: dict[str, Array] = {}
        self.ledger = KitLedger(len(people.keys), spec.days) if has_few_kits(spec) else None

    @property
    def all_samples(self) -> list[Samples]:
        return [*self.earlier, self.samples]

    @property
    def awaiting(self) -> Array:
        """Who awaits any result."""
        return np.asarray(np.logical_or.reduce([each.result_day != NEVER for each in self.all_samples]))

    def memory(self) -> dict[str, Array]:
        found = fields_of(self.samples, "result_day sample waits_until")
        for place, samples in enumerate(self.earlier):
            found |= fields_of(samples, "result_day sample", f"earlier {place}")
        return found | {f"took {assay}": days for assay, days in self._days_taken.items()}

    def resume(self, other: "Laboratory") -> None:
        """The results that are on their way still arrive."""
        self.earlier = [self.samples._replace(result_day=each.result_day, sample=each.sample) for each in other.earlier]
        self.may_arrive, self.last_due = other.may_arrive.copy(), other.last_due

    def days_taken(self, assay: str) -> Array:
        """A column of the day on which each person last took it, which is kept from now on."""
        return self._days_taken.setdefault(assay, self.block.column(-1))

    def _new_columns(self) -> tuple[Array, Array]:
        return self.block.column(NEVER), self.block.column((-1, 0, 0, 0, NO_PROGRAM), SAMPLE)

    def _make_way(self, due: Chosen) -> None:
        """Set aside the samples of these people that await a result. Room is added only when it is needed."""
        for place in range(MOST_AWAITED - 1):
            if not _any_awaited(self.samples, due):
                return
            if place == len(self.earlier):
                self.earlier.append(Samples(*self._new_columns(), self.samples.waiting_flag, self.samples.waits_until))
            _set_aside(self.samples, self.earlier[place], due)
        _send_back_awaiting(self.samples, due)

    def restock(self) -> None:
        for name, kits in self.rationed.items():
            self.methods[name].kits[:] = kits

    def test(self, due: Chosen, assay: str, request: TestRequest, day: int) -> Array:
        """Sample those for whom there are kits, and cut `due` down to them. Gives the number left, by run."""
        block = self.block
        if self.last_due > day:
            self._make_way(due)
        if request.pool_size > 1 or assay in self.rationed:
            if block.slots:  # the order of slots is an accident
                queue = due.people[0, : due.sizes[0]]
                queue[:] = queue[block.people.names[0, queue].argsort()]
            _shuffle(block.people, due, request, day)
        self.served[:], self.last_sampled, kits = 0, day, self.methods[assay].kits.copy()
        samples = self.samples if day in self.waiting_days else self._not_waiting
        for name in self.chains[assay]:
            method, cost = self.methods[name], self.cost[day]
            longest = method.turnarounds[-1] + 2 * request.retest_delays[-1]
            self.may_arrive[day + int(method.turnarounds[0]) : day + math.ceil(longest) + 1] = True
            self.last_due = max(self.last_due, day + math.ceil(longest))
            before, common = self.served.copy(), (block.people, block.course, samples, method, request)
            if len(request.groups):
                _sort_by_group(block.people, method, request, due, self.served)
            if request.pool_size == 1 and not len(request.groups):
                _test_singly(*common, due, self.served, cost, day)
            else:
                _test_in_pools(*common, request.design, due, self.served, cost, day)
            if block.world.logged:
                self._log(due, before, name, day)
        left: Array = due.sizes - self.served
        if self.ledger:
            asker = None if FIRST_AT_HOME <= request.program < NO_PROGRAM else int(request.purpose)
            self.ledger.enter(asker, day, self.served, left, np.maximum(self.served - kits, 0))
        due.sizes[:] = self.served
        if assay in self._days_taken:
            mark_day(self._days_taken[assay], due, day)
        return left

    def _log(self, due: Chosen, served_before: Array, assay: str, day: int) -> None:
        block, places = self.block, np.arange(self.served.max())
        runs, places = np.nonzero((places >= served_before[:, None]) & (places < self.served[:, None]))
        sampled, loads = due.people[runs, places], None
        if block.world.spec.disease.viral_load:
            loads = np.zeros(len(runs))
            measure_loads(block.people, block.course, runs.copy(), sampled, day, loads)
        block.happenings.append(Happening("sampled", runs, sampled, assay, loads))


@kernel
def mark_day(column: Array, sampled: Chosen, day: int) -> None:
    for run in range(len(sampled.sizes)):
        for index in range(sampled.sizes[run]):
            column[run, sampled.people[run, index]] = day


@kernel
def _any_awaited(samples: Samples, due: Chosen) -> bool:
    awaited = False
    for run in range(len(due.sizes)):
        for person in due.people[run, : due.sizes[run]]:
            awaited |= samples.result_day[run, person] != NEVER
    return awaited


@kernel
def _set_aside(latest: Samples, earlier: Samples, due: Chosen) -> None:
    for run in range(len(due.sizes)):
        for person in due.people[run, : due.sizes[run]]:
            if earlier.result_day[run, person] == NEVER:
                earlier.sample[run, person] = latest.sample[run, person]
                earlier.result_day[run, person], latest.result_day[run, person] = latest.result_day[run, person], NEVER


@kernel
def _send_back_awaiting(samples: Samples, due: Chosen) -> None:
    for run in range(len(due.sizes)):
        listed, due.sizes[run] = due.people[run, : due.sizes[run]], 0
        for person in listed:
            due.people[run, due.sizes[run]] = person
            due.sizes[run] += samples.result_day[run, person] == NEVER


@kernel
def note_results_due(samples: Samples, sampled: Chosen, awaited_until: Array) -> None:
    """For those who do not come again until they have this result."""
    for run in range(len(sampled.sizes)):
        for person in sampled.people[run, : sampled.sizes[run]]:
            awaited_until[run, person] = samples.result_day[run, person]


@kernel
def _shuffle(people: People, due: Chosen, request: TestRequest, day: int) -> None:
    for run in range(len(people.keys)):
        key, queue = stream(stream(people.keys[run], request.purpose), _QUEUE), due.people[run]
        for index in range(due.sizes[run]):
            person = queue[index]
            place = below(draw(key, name_of(people, run, person), day), index + 1)
            queue[index] = queue[place]
            queue[place] = person


@kernel
def _sort_by_group(people: People, method: Method, request: TestRequest, due: Chosen, served: Array) -> None:
    """Bring groups together among those who get this assay's kits, so that no group is favored for kits."""
    for run in range(len(people.keys)):
        queue = due.people[run, served[run] : served[run] + min(due.sizes[run] - served[run], method.kits[run])]
        ends = request.group_ends
        ends[:] = 0
        for index in range(len(queue)):
            people.scratch[index] = queue[index]
            ends[request.groups[queue[index]]] += 1
        for group in range(1, len(ends)):
            ends[group] += ends[group - 1]
        for person in people.scratch[: len(queue)]:
            ends[request.groups[person]] -= 1
            queue[ends[request.groups[person]]] = person


@helper
def _batch_size(request: TestRequest, most: int, queue: Array, first: int, end: int) -> int:
    size = min(most, end - first)
    if len(request.groups):
        while request.groups[queue[first + size - 1]] != request.groups[queue[first]]:
            size -= 1
    return size


@helper
def _await_result(
    people: People, samples: Samples, request: TestRequest, run: int, person: int, day: int, wait: float
) -> bool:
    """Says whether there is virus in the sample."""
    state, sample = people.state[run, person], samples.sample[run, person]
    infected = has_virus(people, run, person, day)
    sample["infected"], sample["reason"] = infected, request.reason
    sample["day"], sample["program"] = day, request.program
    samples.result_day[run, person] = storable(day + round_up(wait))
    if samples.waiting_flag:
        samples.waits_until[run, person] = max(samples.waits_until[run, person], samples.result_day[run, person])
        set_state(people, run, person, state | WAITING)
    return infected


@helper
def _count_tests(
    people: People, method: Method, served: Array, cost: Array, run: int, day: int, taken: int, tests: int
) -> None:
    served[run] += taken
    method.kits[run] -= taken
    people.counts[SAMPLES, day, run] += taken
    people.counts[TESTS, day, run] += tests
    cost[run] += tests * of_run(method.price, run)


@kernel
def _test_singly(
    people: People,
    course: Courses,
    samples: Samples,
    method: Method,
    request: TestRequest,
    due: Chosen,
    served: Array,
    cost: Array,
    day: int,
) -> None:
    """As `_test_in_pools` with pools of one. All are first taken to be uninfected; the few others are done again."""
    fixed, usual_wait = is_fixed(method.turnarounds), quantile(method.turnarounds, np.uint64(0), 0)
    is_false = new_batch(np.uint8)
    for run in range(len(people.keys)):
        key, taken = stream(people.keys[run], request.purpose), min(due.sizes[run] - served[run], method.kits[run])
        queue, pool_key, infected = due.people[run, served[run] : served[run] + taken], stream(key, _POOL), 0
        false_positive = of_run(method.false_positive, run)
        tally_each(people, OWN_SAMPLES, run, queue)
        for first in range(0, taken, BATCH):
            batch = queue[first : min(first + BATCH, taken)]
            # The draws come first, in a loop that takes many people at a time.
            for index in range(np.uint64(len(batch))):
                is_false[index] = uniform(draw(key, name_of(people, run, batch[index]), day)) < false_positive
            for index in range(np.uint64(len(batch))):
                person = people.scratch[np.uint64(infected)] = batch[index]
                samples.sample[run, person]["positive"] = is_false[index]
                if fixed:
                    infected += _await_result(people, samples, request, run, person, day, usual_wait)
                else:
                    wait = quantile(method.turnarounds, mix(draw(pool_key, name_of(people, run, person), day)), 0)
                    infected += _await_result(people, samples, request, run, person, day, wait)
        for index in range(infected):
            person = people.scratch[index]
            prefetch(people.infection[run], people.scratch[min(index + _AHEAD, infected - 1)])
            samples.sample[run, person]["positive"] = sample_is_positive(people, course, method, run, person, key, day)
        _count_tests(people, method, served, cost, run, day, taken, taken)


@kernel
def _test_in_pools(
    people: People,
    course: Courses,
    samples: Samples,
    method: Method,
    request: TestRequest,
    design: Design | None,
    due: Chosen,
    served: Array,
    cost: Array,
    day: int,
) -> None:
    """Test the next people in each run's queue, as far as this assay's kits go."""
    most = request.pool_size
    if design is not None:
        most *= request.pool_size if design.is_array else 1
    for run in range(len(people.keys)):
        key, queue = stream(people.keys[run], request.purpose), due.people[run]
        pool_key = stream(key, _POOL)
        taken = min(due.sizes[run] - served[run], method.kits[run])
        end, tests = served[run] + taken, 0
        first = served[run]
        tally_each(people, OWN_SAMPLES, run, queue[first:end])
        while first < end:
            size = _batch_size(request, most, queue, first, end)
            batch, fate, fates_differ = queue[first : first + size], SINGLY, False
            timing = mix(draw(pool_key, name_of(people, run, queue[np.uint64(first)]), day))
            if 1 < size <= request.pool_size:
                positive, timing = pool_result(people, course, method, request.diluted, run, batch, pool_key, day)
                tests, fate = tests + 1, (SINGLY + 1) * positive
            if design is not None:
                if size > request.pool_size:
                    side, fates_differ = request.pool_size, True
                    tests += read_array(people, course, method, request.diluted, run, batch, side, pool_key, day)
                elif fate and size > design.subpool_size and not design.is_array:
                    part, fates_differ = design.subpool_size, True
                    tests += split_pool(people, course, method, request.diluted, run, batch, part, pool_key, day)
            turnaround, retest = quantile(method.turnarounds, timing, 0), quantile(request.retest_delays, timing, 1)
            for place in range(size):
                person, own_fate = batch[np.uint64(place)], np.int64(people.scratch[place]) if fates_differ else fate
                singly = bool(own_fate >= SINGLY)
                positive = singly and sample_is_positive(people, course, method, run, person, key, day)
                samples.sample[run, person]["positive"] = positive
                _await_result(
                    people, samples, request, run, person, day, turnaround + retest * (own_fate & (SINGLY - 1))
                )
                tests += singly
            first += size
        _count_tests(people, method, served, cost, run, day, taken, tests)
