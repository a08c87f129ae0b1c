"""The `start` and `end` that every measure takes."""

from collections.abc import Iterator
from typing import Protocol

from outpace.scenario.fields import Day, KeyProblem
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted


class Dated(Protocol):
    @property
    def start(self) -> Day | None: ...

    @property
    def end(self) -> Day | None: ...


def days_in_force(spec: Spec, section: Dated) -> range:
    """Within the run."""
    first = 0 if section.start is None else max(0, spec.day_number(section.start))
    return range(first, spec.days if section.end is None else min(spec.days, spec.day_number(section.end) + 1))


def require_dates(spec: Spec, section: Dated, *key: str) -> None:
    spec.require_start((*key, "start"), [section.start])
    spec.require_start((*key, "end"), [section.end])
    first, last = section.start, section.end
    if first is not None and last is not None and spec.day_number(last) < spec.day_number(first):
        raise KeyProblem((*key, "end"), "is before its start")


def date_warnings(spec: Spec, section: Dated, *key: str) -> Iterator[tuple[str, bool]]:
    if section.start is not None:
        yield f"{dotted(key)} starts after the last day.", spec.day_number(section.start) >= spec.days
    if section.end is not None:
        yield f"{dotted(key)} ends before the first day.", spec.day_number(section.end) < 0
