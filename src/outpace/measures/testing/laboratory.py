"""Turning samples into results: kits, pools, errors and delays."""

from typing import NamedTuple

import numpy as np

from outpace.compiled.draws import Bits, below, draw, mix, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.disease.course import BY_STAGES, Course, exceeds, load_at, milestones, round_up
from outpace.engine.block import Block
from outpace.engine.people import (
    NEVER,
    OWN_SAMPLES,
    SAMPLES,
    TESTS,
    WAITING,
    Chosen,
    People,
    is_infected,
    name_of,
    set_state,
    storable,
    tally_each,
)
from outpace.population.groups import Groups
from outpace.scenario.measures import STAGES, Assay, Program
from outpace.scenario.units import MAX_DAYS

# What a sample was taken for.
SCREENING, PROVISIONAL, UNCONFIRMED, CONFIRMING, RELEASING = range(5)
NO_PROGRAM = 255
NO_LIMIT = -1.0
_UNLIMITED = 2**62
_POOL = purpose("pool")
_QUEUE = purpose("queue")

SAMPLE = np.dtype([("day", "i2"), ("positive", "u1"), ("infected", "u1"), ("reason", "u1"), ("program", "u1")])


class Samples(NamedTuple):
    """Each person's latest sample."""

    result_day: Array  # NEVER unless a result is awaited
    sample: Array
    waiting_flag: int  # WAITING, or 0 where waiting changes nothing


class Method(NamedTuple):
    """An assay, as kernels need it."""

    sensitivity: Array  # by stage, as STAGES
    staged: bool
    false_positive: float
    limit: float
    price: float
    turnarounds: Array
    kits: Array  # left today, by run


class Order(NamedTuple):
    """Who asks for tests, and how they are to be pooled."""

    purpose: Bits
    reason: int
    program: int
    pool_size: int
    diluted: bool
    retest_delays: Array
    groups: Array  # each person's, where pools stay within groups; otherwise empty
    group_ends: Array  # room for a number for each group


def new_order(
    name: tuple[str, ...],
    reason: int,
    number: int = NO_PROGRAM,
    program: Program | None = None,
    groups: Groups | None = None,
) -> Order:
    pooling = (program.pool_size, program.pooling == "average") if program else (1, True)
    retest_delays = quantile_table(program.retest_delay if program else 0.0, MAX_DAYS)
    codes = groups.codes if groups else np.empty(0, dtype=np.uint32)
    ends = np.empty(len(groups.labels) if groups else 0, dtype=np.int64)
    return Order(purpose("testing", *name), reason, number, *pooling, retest_delays, codes, ends)


class Laboratory:
    def __init__(self, block: Block) -> None:
        self.block = block
        spec, people = block.world.spec, block.people
        waiting_flag = WAITING if spec.isolation and spec.isolation.contact_while_waiting < 1 else 0
        self.samples = Samples(block.column(NEVER), block.column((-1, 0, 0, 0, NO_PROGRAM), SAMPLE), waiting_flag)
        self.methods = {name: self._method(assay) for name, assay in spec.assays.items()}
        self.chains = {name: spec.assay_chain(name) for name in spec.assays}
        self.rationed = {name: kits for name, assay in spec.assays.items() if (kits := assay.kits_per_day) is not None}
        self.served = np.zeros(len(people.keys), dtype=np.int64)

    def restock(self) -> None:
        for name, kits in self.rationed.items():
            self.methods[name].kits[:] = kits

    def test(self, due: Chosen, assay: str, order: Order, day: int) -> None:
        """Sample those for whom there are kits, and cut `due` down to them."""
        block = self.block
        if order.pool_size > 1 or assay in self.rationed:
            if block.slots:  # the order of slots is an accident
                queue = due.people[0, : due.sizes[0]]
                queue[:] = queue[block.people.names[0, queue].argsort()]
            _shuffle(block.people, due, order, day)
        self.served[:] = 0
        for name in self.chains[assay]:
            method, cost = self.methods[name], block.testing_cost[day]
            if len(order.groups):
                _sort_by_group(block.people, method, order, due, self.served)
            _process(block.people, block.world.course, self.samples, method, order, due, self.served, cost, day)
        due.sizes[:] = self.served

    def _method(self, assay: Assay) -> Method:
        limit, given = assay.detection_limit, assay.sensitivity
        return Method(
            np.array([given[stage] if isinstance(given, dict) else given for stage in STAGES]),
            isinstance(given, dict),
            1 - assay.specificity,
            NO_LIMIT if limit is None or self.block.world.course.kind == BY_STAGES else limit,
            assay.price,
            quantile_table(assay.turnaround, MAX_DAYS),
            np.full(len(self.block.people.keys), _UNLIMITED),
        )


@kernel
def _shuffle(people: People, due: Chosen, order: Order, day: int) -> None:
    for run in range(len(people.keys)):
        key, queue = stream(stream(people.keys[run], order.purpose), _QUEUE), due.people[run]
        for index in range(due.sizes[run]):
            person = queue[index]
            place = below(draw(key, name_of(people, run, person), day), index + 1)
            queue[index] = queue[place]
            queue[place] = person


@kernel
def _sort_by_group(people: People, method: Method, order: Order, due: Chosen, served: Array) -> None:
    """Bring groups together among those who get this assay's kits, so that no group is favored for kits."""
    for run in range(len(people.keys)):
        queue = due.people[run, served[run] : served[run] + min(due.sizes[run] - served[run], method.kits[run])]
        ends = order.group_ends
        ends[:] = 0
        for index in range(len(queue)):
            people.scratch[index] = queue[index]
            ends[order.groups[queue[index]]] += 1
        for group in range(1, len(ends)):
            ends[group] += ends[group - 1]
        for person in people.scratch[: len(queue)]:
            ends[order.groups[person]] -= 1
            queue[ends[order.groups[person]]] = person


@helper
def _pool_size(order: Order, queue: Array, first: int, end: int) -> int:
    size = min(order.pool_size, end - first)
    if len(order.groups):
        while order.groups[queue[first + size - 1]] != order.groups[queue[first]]:
            size -= 1
    return size


@helper
def _content(people: People, course: Course, method: Method, run: int, person: int, day: int) -> float:
    """A sample's viral load; where the assay has no limit, 1 for any infection."""
    if not is_infected(people.state[run, person]):
        return 0.0
    if method.limit == NO_LIMIT:
        return 1.0
    infection = people.infection[run, person]
    return load_at(course, infection["key"], day - infection["began"])


@helper
def _sensitivity(people: People, course: Course, method: Method, run: int, person: int, day: int) -> float:
    """For an assay, a case without symptoms is presymptomatic too until its incubation is over."""
    if not method.staged:
        return float(method.sensitivity[0])
    infection = people.infection[run, person]
    if day < infection["infectious"]:
        return float(method.sensitivity[0])
    if day - infection["began"] < milestones(course, infection["key"])[3]:
        return float(method.sensitivity[1])
    return float(method.sensitivity[2 if people.onset[run, person] <= day else 3])


@kernel
def _process(
    people: People,
    course: Course,
    samples: Samples,
    method: Method,
    order: Order,
    due: Chosen,
    served: Array,
    cost: Array,
    day: int,
) -> None:
    """Test the next people in each run's queue, as far as this assay's kits go."""
    limit = max(method.limit, 0.0)
    for run in range(len(people.keys)):
        key, queue = stream(people.keys[run], order.purpose), due.people[run]
        pool_key = stream(key, _POOL)
        taken = min(due.sizes[run] - served[run], method.kits[run])
        end, tests = served[run] + taken, 0
        first = served[run]
        tally_each(people, OWN_SAMPLES, run, queue[first:end])
        while first < end:
            size = _pool_size(order, queue, first, end)
            tested_singly, leader = True, queue[np.uint64(first)]
            if size > 1:
                total, highest, best, missed, detectable = 0.0, 0.0, 0.0, 1.0, 0
                for place in range(first, first + size):
                    person = queue[np.uint64(place)]
                    load = _content(people, course, method, run, person, day)
                    total += load
                    if exceeds(load, limit):
                        own = _sensitivity(people, course, method, run, person, day)
                        best, missed, detectable = max(best, own), missed * (1.0 - own), detectable + 1
                    # The pool's draw follows its heaviest sample, so a case has the same luck under any policy.
                    if load > highest:
                        highest, leader = load, person
                if order.diluted:
                    chance = best if exceeds(total / size, limit) else method.false_positive
                else:
                    chance = 1.0 - missed if detectable else method.false_positive
                tested_singly = uniform(draw(pool_key, leader, day)) < chance
                tests += 1
            timing = mix(draw(pool_key, name_of(people, run, leader), day))
            delay = quantile(method.turnarounds, timing, 0)
            if size > 1 and tested_singly:
                delay += quantile(order.retest_delays, timing, 1)
            result_day = storable(day + round_up(delay))
            tests += size * tested_singly
            for place in range(first, first + size):
                person = queue[np.uint64(place)]
                state, sample = people.state[run, person], samples.sample[run, person]
                sample["positive"] = False
                if tested_singly:
                    found = exceeds(_content(people, course, method, run, person, day), limit)
                    chance = _sensitivity(people, course, method, run, person, day) if found else method.false_positive
                    sample["positive"] = uniform(draw(key, name_of(people, run, person), day)) < chance
                sample["infected"], sample["reason"] = is_infected(state), order.reason
                if order.reason != CONFIRMING:  # isolation counts from the sample being confirmed
                    sample["day"], sample["program"] = day, order.program
                samples.result_day[run, person] = result_day
                if samples.waiting_flag:
                    set_state(people, run, person, state | WAITING)
            first += size
        served[run] = end
        method.kits[run] -= taken
        people.counts[SAMPLES, day, run] += taken
        people.counts[TESTS, day, run] += tests
        cost[run] += tests * method.price
