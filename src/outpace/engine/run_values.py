"""Numeric values that differ between the runs of one world, so that such runs can still share a block."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from outpace.compiled.by_run import for_all_runs
from outpace.compiled.jit import Array
from outpace.disease.course import Course


class DrawnCourse(NamedTuple):
    course: Course
    dispersion: Array  # from `factor_table`
    infectious_days: float


@dataclass(frozen=True)
class RunValues:
    """Each array has an entry for each run."""

    outbreaks: Array  # the number that a run's draws go by
    numbers: Mapping[str, Array] = field(default_factory=dict)  # by key
    rates: Array | None = None  # as `Spread.rate`
    courses: Sequence[DrawnCourse] = ()
    course_numbers: Array | None = None

    def of_rows(self, rows: range) -> "RunValues":
        part = slice(rows.start, rows.stop)
        numbers = {key: values[part] for key, values in self.numbers.items()}
        own = RunValues(self.outbreaks[part], numbers, None if self.rates is None else self.rates[part])
        if self.course_numbers is None:
            return own
        used, course_numbers = np.unique(self.course_numbers[part], return_inverse=True)
        return replace(own, courses=[self.courses[number] for number in used], course_numbers=course_numbers)


class BlockValues:
    """Hands a block's values to its steps, and keeps track of them, since they go with a run that is copied."""

    def __init__(self, values: RunValues) -> None:
        self.given, self.handed_out = values, list[Array]()

    def __contains__(self, key: str) -> bool:
        return key in self.given.numbers

    def of(self, key: str, usual: float, change: Callable[[Array], Array] = lambda values: values) -> Array:
        """For `of_run`."""
        return self.keep(change(self.given.numbers[key])) if key in self else change(for_all_runs(usual))

    def factor(self, key: str, usual: object) -> Array:
        """Each run's value over the world's, which is a number above 0 wherever the key varies."""
        return self.keep(self.given.numbers[key] / usual) if key in self else for_all_runs(1.0)

    def keep(self, values: Array) -> Array:
        self.handed_out.append(np.array(values, order="C"))
        return self.handed_out[-1]
