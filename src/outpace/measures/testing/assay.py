"""What an assay makes of a sample, of a pool, and of the several pools of three stages or an array."""

import math

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import Bits, draw, mix, quantile_table, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.disease.course import BY_STAGES, Course, exceeds, load_at, log_load_at, log_of_limit, milestones
from outpace.disease.courses import Courses, course_of
from outpace.engine.people import People, has_virus, name_of
from outpace.engine.run_values import BlockValues
from outpace.scenario.assays import STAGES, Assay
from outpace.scenario.units import MAX_DAYS

NO_LIMIT = -1.0
_UNLIMITED = 2**62
# A sample's fate: the rounds of retesting that its result waits for, and whether the last is its own test.
SINGLY = 4
_ROW, _COLUMN = 8, 16


class Method(Struct):
    """An assay, as kernels need it."""

    sensitivity: tuple[Array, ...]  # by stage, as STAGES. These, `false_positive` and `price` are by run
    staged: bool
    false_positive: Array
    limit: float
    log_limit: float
    steepness: float  # 0 where the limit is sharp
    price: Array
    turnarounds: Array
    kits: Array  # left today, by run


def new_method(name: str, assay: Assay, course: Course, values: BlockValues) -> Method:
    limit, given, key = assay.detection_limit, assay.sensitivity, f"assays.{name}.sensitivity"
    return Method(
        tuple(values.of(f"{key}.{stage}", given[stage]) for stage in STAGES)
        if isinstance(given, dict)
        else (values.of(key, given),) * len(STAGES),
        isinstance(given, dict),
        values.of(f"assays.{name}.specificity", assay.specificity, lambda specificity: 1 - specificity),
        NO_LIMIT if limit is None or course.kind == BY_STAGES else limit,
        log_of_limit(limit or 0.0),
        assay.steepness or 0.0,
        values.of(f"assays.{name}.price", assay.price),
        quantile_table(assay.turnaround, MAX_DAYS),
        np.full(len(values.given.outbreaks), _UNLIMITED),
    )


@helper
def _content(people: People, course: Courses, method: Method, run: int, person: int, day: int) -> float:
    """A sample's viral load; where the assay has no limit, 1 for any infection."""
    if not has_virus(people, run, person, day):
        return 0.0
    if method.limit == NO_LIMIT:
        return 1.0
    infection = people.infection[run, person]
    return load_at(course_of(course, run, person), infection["key"], day - infection["began"])


@kernel
def measure_loads(people: People, course: Courses, runs: Array, sampled: Array, day: int, loads: Array) -> None:
    for index in range(len(runs)):
        run, person = runs[index], sampled[index]
        if has_virus(people, run, person, day):
            infection = people.infection[run, person]
            loads[index] = load_at(course_of(course, run, person), infection["key"], day - infection["began"])


@helper
def _sensitivity(people: People, course: Courses, method: Method, run: int, person: int, day: int) -> float:
    """For an assay, a case without symptoms is presymptomatic too until its incubation is over."""
    infection = people.infection[run, person]
    if not method.staged or day < infection["infectious"]:
        return float(of_run(method.sensitivity[0], run))
    if day - infection["began"] < milestones(course_of(course, run, person), infection["key"])[3]:
        return float(of_run(method.sensitivity[1], run))
    return float(of_run(method.sensitivity[2 if people.onset[run, person] <= day else 3], run))


@helper
def _share_found(method: Method, log_load: float) -> float:
    """How far the chance of a positive has risen at this load, from that of a false one to the sensitivity."""
    if not method.steepness:
        return 1.0 * (log_load > method.log_limit)
    return 1.0 / (1.0 + math.exp(method.steepness * (method.log_limit - log_load)))


@helper
def _share_found_in(method: Method, content: float) -> float:
    if not method.steepness:
        return 1.0 * exceeds(content, max(method.limit, 0.0))
    return _share_found(method, math.log10(content)) if content > 0.0 else 0.0


@helper
def sample_is_positive(
    people: People, course: Courses, method: Method, run: int, person: int, key: Bits, day: int
) -> bool:
    chance, infection = float(of_run(method.false_positive, run)), people.infection[run, person]
    if has_virus(people, run, person, day):
        found, own = 1.0, course_of(course, run, person)
        if method.limit != NO_LIMIT:
            found = _share_found(method, log_load_at(own, infection["key"], day - infection["began"]))
        chance = found * _sensitivity(people, course, method, run, person, day) + (1.0 - found) * chance
    return uniform(draw(key, name_of(people, run, person), day)) < chance


@helper
def pool_result(
    people: People, course: Courses, method: Method, diluted: bool, run: int, pool: Array, key: Bits, day: int
) -> tuple[bool, Bits]:
    """Whether it is positive, and the bits for its timing."""
    leader, total, highest, best = pool[0], 0.0, 0.0, 0.0
    missed, undetectable = 1.0, 1.0  # the chances that no sample gives a positive, and that none could
    for person in pool:
        load = _content(people, course, method, run, person, day)
        total += load
        found = _share_found_in(method, load)
        if found:
            own = _sensitivity(people, course, method, run, person, day)
            best, missed, undetectable = max(best, own), missed * (1.0 - found * own), undetectable * (1.0 - found)
        # The pool's draw follows its heaviest sample, so a case has the same draw under any policy.
        if load > highest:
            highest, leader = load, person
    if diluted:
        found = _share_found_in(method, total / len(pool))
        chance = found * best + (1.0 - found) * of_run(method.false_positive, run)
    else:
        chance = 1.0 - missed + undetectable * of_run(method.false_positive, run)
    bits = draw(key, leader, day)
    return uniform(bits) < chance, mix(bits)


@helper
def split_pool(
    people: People,
    course: Courses,
    method: Method,
    diluted: bool,
    run: int,
    pool: Array,
    part: int,
    key: Bits,
    day: int,
) -> int:
    """Test the parts of a positive pool. Fates go in `people.scratch`; returns the number of tests."""
    tests = 0
    for start in range(0, len(pool), part):
        members, fate = pool[start : start + part], SINGLY + 1
        if len(members) > 1:
            positive, _ = pool_result(people, course, method, diluted, run, members, draw(key, 0, 1), day)
            tests, fate = tests + 1, SINGLY + 2 if positive else 1
        people.scratch[start : start + len(members)] = fate
    return tests


@helper
def read_array(
    people: People,
    course: Courses,
    method: Method,
    diluted: bool,
    run: int,
    batch: Array,
    side: int,
    key: Bits,
    day: int,
) -> int:
    """Test the rows and columns; the last row may be short. Fates and tests are as in `split_pool`."""
    fates, rows, seen = people.scratch[: len(batch)], -(-len(batch) // side), 0
    fates[:] = 0
    for line in range(rows + side):
        start, step, mark = (line * side, 1, _ROW) if line < rows else (line - rows, side, _COLUMN)
        stop = min(start + side, len(batch)) if line < rows else len(batch)
        if pool_result(people, course, method, diluted, run, batch[start:stop:step], draw(key, 0, mark), day)[0]:
            seen |= mark
            for place in range(start, stop, step):
                fates[place] |= mark
    # Where only rows or only columns are positive, they are retested whole.
    for place in range(len(batch)):
        fates[place] = (SINGLY + 1) * (seen != 0 and fates[place] == seen)
    return rows + side
