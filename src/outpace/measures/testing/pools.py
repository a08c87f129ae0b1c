"""The designs that have more than one pool to a batch: three stages, and arrays."""

from outpace.compiled.draws import Bits, draw
from outpace.compiled.jit import Array, helper
from outpace.disease.course import Course
from outpace.engine.people import People
from outpace.measures.testing.assay import Method, pool_result

# A sample's fate: the rounds of retesting that its result waits for, and whether the last is its own test.
SINGLY = 4
_ROW, _COLUMN = 8, 16


@helper
def split_pool(
    people: People, course: Course, method: Method, diluted: bool, run: int, pool: Array, part: int, key: Bits, day: int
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
    course: Course,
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
