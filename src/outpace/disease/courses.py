"""Infections that take different courses: by their run, by their strain or by the person's vaccination."""

from collections.abc import Sequence

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.jit import Array, helper
from outpace.compiled.structs import Struct, in_rows, row_like
from outpace.disease.course import Course

_NOBODY = np.zeros((0, 0), dtype=np.uint8)


class Courses(Struct):
    each: list[Course]
    rows: Array  # the same, for kernels
    first: Course
    numbers: Array  # of each run's course
    taken: Array  # or that of each person's latest infection, by run and person; empty unless they differ in a run
    kind: int  # this and the next are the same in all
    by_log_load: bool


def new_courses(each: Sequence[Course], numbers: Array, taken: Array = _NOBODY) -> Courses:
    return Courses(list(each), in_rows(each), each[0], numbers, taken, each[0].kind, each[0].by_log_load)


@helper
def course_of(courses: Courses, run: int, person: int) -> Course:
    number = np.int64(courses.taken[run, person]) if len(courses.taken) else of_run(courses.numbers, run)
    course: Course = row_like(courses.first, courses.rows, number)
    return course
