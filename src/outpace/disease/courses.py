"""Infections that take different courses: by their run, by their strain or by the person's vaccination."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba.extending import overload

from outpace.compiled.by_run import of_run
from outpace.compiled.jit import Array
from outpace.compiled.structs import Struct
from outpace.disease.course import Course


class RunCourses(Struct):
    """One course for each run. They differ at most in their share with symptoms and their tables."""

    first: Course
    numbers: Array  # of each run's course
    symptomatic: Array  # this and the next by that number
    tables: Array
    kind: int
    by_log_load: bool


class Courses(Struct):
    """Several in a run. Kernels are compiled apart for it, so that a single course costs nothing."""

    each: tuple[Course, ...]
    taken: Array  # the number of the course of each person's latest infection, by run and person
    kind: int  # this and the next are the same in all
    by_log_load: bool


AnyCourse = RunCourses | Courses


def by_run(courses: Sequence[Course], numbers: Array) -> RunCourses:
    first, symptomatic = courses[0], np.array([each.symptomatic for each in courses], dtype=np.float64)
    tables = np.stack([each.tables for each in courses]) if len(courses) > 1 else first.tables[None]
    return RunCourses(first, numbers, symptomatic, tables, first.kind, first.by_log_load)


def course_of(course: AnyCourse, run: int, person: int) -> Course:
    if isinstance(course, Courses):
        return course.each[int(course.taken[run, person])]
    number = course.numbers[min(run, len(course.numbers) - 1)]
    return course.first._replace(symptomatic=float(course.symptomatic[number]), tables=course.tables[number])


# Without reference counting, only Numba's own inlining can return arrays.
@overload(course_of, inline="always")  # type: ignore[untyped-decorator,unused-ignore]
def _compiled(course: Any, run: Any, person: Any) -> Callable[..., Any]:
    def that_of_the_run(course: Any, run: Any, person: Any) -> Any:
        first, number = course.first, of_run(course.numbers, run)
        return Course(
            first.kind,
            course.symptomatic[number],
            course.tables[number],
            first.length_includes_latent,
            first.log_scale,
            first.threshold,
            first.infectious_above,
            first.by_log_load,
            first.cut_short,
            first.onset_follows_latent,
            first.timed_symptoms,
            first.has_tail,
            first.tail_to,
            first.curves,
            first.curve_dates,
        )

    def their_own(course: Any, run: Any, person: Any) -> Any:
        return course.each[course.taken[run, person]]

    return that_of_the_run if course.instance_class is RunCourses else their_own
