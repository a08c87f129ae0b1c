"""Infections that take different courses, by their strain or by the person's vaccination."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from outpace.compiled.jit import Array
from outpace.disease.course import Course


class Courses(NamedTuple):
    """Stands in for a `Course` in kernels, which are compiled apart for it, so that a single course costs nothing."""

    each: tuple[Course, ...]
    taken: Array  # the number of the course of each person's latest infection, by run and person
    kind: int  # this and the next are the same in all
    by_log_load: bool


AnyCourse = Course | Courses


def course_of(course: AnyCourse, run: int, person: int) -> Course:
    return course if isinstance(course, Course) else course.each[course.taken[run, person]]


# Without reference counting, only Numba's own inlining can return arrays.
@overload(course_of, inline="always")  # type: ignore[untyped-decorator,unused-ignore]
def _compiled(course: Any, run: Any, person: Any) -> Callable[..., Any]:
    def the_only_one(course: Any, run: Any, person: Any) -> Any:
        return course

    def their_own(course: Any, run: Any, person: Any) -> Any:
        return course.each[course.taken[run, person]]

    return the_only_one if course.instance_class is Course else their_own
