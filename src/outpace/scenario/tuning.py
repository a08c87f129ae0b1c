"""A scenario's cases with other values for a few keys."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from outpace.errors import InputError, suggest
from outpace.files.tables.table import column_name
from outpace.scenario.fields import Section, kind_of
from outpace.scenario.overlay import Edit, Key, Origin, shape_at
from outpace.scenario.ranges import Range
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.schema import SpecSchema, StudySchema
from outpace.scenario.selector import Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted, split_key

_NO_SECTION = object()
_IN_WHOLE_STEPS = ("whole number", "fixed duration", "day number")


@dataclass(frozen=True)
class Axis:
    """A range as the key takes it."""

    key: str
    low: float
    high: float
    log: bool
    step: float | None

    @classmethod
    def of(cls, key: str, given: Range, spec: Spec) -> "Axis":
        if isinstance(given.low, datetime.date) and spec.start is None:
            raise InputError(f"{key}: a range of dates needs the date of day 0: add `start` at the top level.")
        low, high = (spec.day_number(end) if isinstance(end, datetime.date) else end for end in (given.low, given.high))
        whole = _kind_of(key).startswith(_IN_WHOLE_STEPS) and low == round(low)
        return cls(key, low, high, given.scale == "log", given.step or (1 if whole else None))

    @property
    def size(self) -> float:
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1 if self.step else math.inf

    def at(self, place: float) -> float:
        """The value a share of the way along. Each step has an equal part of a linear range."""
        if self.log:
            value = self.low * (self.high / self.low) ** place
            return round(value) if self.step else min(max(float(f"{value:.6g}"), self.low), self.high)
        if self.step:
            return self.nth(int(min(place * self.size, self.size - 1)))
        return min(max(float(f"{self.low + place * (self.high - self.low):.6g}"), self.low), self.high)

    def nth(self, steps: int) -> float:
        value = round(self.low + steps * (self.step or 0), 10)
        return int(value) if value == int(value) else value


def edits_for(values: Mapping[str, Any], origin: Origin) -> list[Edit]:
    edits = []
    for name, value in values.items():
        key = split_key(name)
        if key[0] in StudySchema.model_fields or (key[0] == "days" and "sensitivity" not in origin.prefix):
            raise InputError(
                f"{origin.source}: {dotted(origin.prefix + key)}: cannot vary here: all runs must share it."
            )
        needs_unit = isinstance(value, int | float) and _kind_of(name) == "duration with its unit"
        edits.append(Edit(key, f"{value:.10f} days" if needs_unit else value, origin))
    return edits


def origin_in(scenario: Scenario, *section: str) -> Origin:
    return Origin(scenario._source, Path(scenario._source).parent, section)


def without_fixed(ranges: Mapping[str, Any], case: Case, notes: list[str]) -> dict[str, Any]:
    """As with `vary`, a key that --set fixes no longer varies."""
    fixed = [edit.key for edit in case.recipe.final]
    notes += [f"--set fixes {name}, so it does not vary." for name in ranges if split_key(name) in fixed]
    return {name: each for name, each in ranges.items() if split_key(name) not in fixed}


class Tuner:
    """Gives keys other values in every case that has their section.

    A case that differs from the first such case in a key keeps its own value, or policies would become alike.
    """

    def __init__(self, cases: Sequence[Case], keys: Iterable[str], origin: Origin, notes: list[str]) -> None:
        self._cases, self._origin = cases, origin
        self._keys: list[list[str]] = [[] for _ in cases]
        for key in keys:
            values = [_value_at(case.spec, split_key(key)) for case in cases]
            usual = next((value for value in values if value is not _NO_SECTION), _NO_SECTION)
            if usual is _NO_SECTION:
                _refuse_unknown(cases[0], key, origin)
            for own, value in zip(self._keys, values, strict=True):
                own += [key] * (value == usual)
            if kept := [case for case, value in zip(cases, values, strict=True) if value not in (usual, _NO_SECTION)]:
                others = f" and {len(kept) - 1} more" * (len(kept) > 1)
                notes.append(f"{key} does not vary in {kept[0].label}{others}, where it has a value of its own.")

    def varies(self, position: int, key: str) -> bool:
        return key in self._keys[position]

    def cases(self, values: Mapping[str, Any], among: Iterable[int] | None = None) -> list[Case]:
        return [self.case(position, values) for position in (range(len(self._cases)) if among is None else among)]

    def case(self, position: int, values: Mapping[str, Any]) -> Case:
        case = self._cases[position]
        own = {key: values[key] for key in self._keys[position] if key in values}
        return replace(case, spec=case.recipe.spec(edits_for(own, self._origin)))


def axes_of(ranges: Mapping[str, Range], tuner: Tuner, spec: Spec) -> list[Axis]:
    """Both ends of each range are tried, so that a wrong one is refused at once."""
    axes = [Axis.of(key, given, spec) for key, given in ranges.items()]
    for axis in axes:
        for end in (0, 1):
            tuner.cases({axis.key: axis.at(end)})
    return axes


def _refuse_unknown(case: Case, key: str, origin: Origin) -> None:
    """Validation has the best hint for a slip in a name."""
    try:
        case.recipe.spec(edits_for({key: 1}, origin))
    except InputError as error:
        if "is missing" not in str(error) and "needs" not in str(error):
            raise
    place = dotted(origin.prefix + split_key(key))
    raise InputError(f"{origin.source}: {place}: no policy has this key's section, so it cannot vary.")


def _value_at(spec: Spec, key: Key) -> Any:
    value: Any = spec
    for name in key:
        table = value.root if isinstance(value, Selector) else dict(value) if isinstance(value, BaseModel) else value
        if not isinstance(table, dict) or name not in table:
            return _NO_SECTION
        value = table[name]
    return value


def as_spelled(name: str, specs: Sequence[Spec]) -> str:
    """The key that a header names, whatever its capitals."""
    key: tuple[str, ...] = ()
    for part in split_key(name):
        tables = (_value_at(spec, key) for spec in specs)
        names = [each for table in tables if isinstance(table, dict | BaseModel) for each in dict(table)]
        alike = (each for each in names if column_name(str(each)) == column_name(part))
        key = (*key, part if part in names else next(alike, part))
    return name if key == split_key(name) else dotted(key)


def is_day(name: str) -> bool:
    return _kind_of(name).startswith("day number")


def _kind_of(name: str) -> str:
    key = split_key(name)
    section, last = shape_at(SpecSchema, key[:-1]), key[-1]
    if isinstance(inner := shape_at(SpecSchema, key), type) and issubclass(inner, Section) and inner.shorthand:
        section, last = inner, inner.shorthand
    field = getattr(section, "model_fields", {}).get(last)
    return kind_of(field) if field else ""


def policy_named(cases: Sequence[Case], name: str, place: str, replaced: set[str]) -> Case:
    """Its one case, which it has if it varies no keys but those that will be replaced."""
    found = [case for case in cases if case.policy.name == name]
    if not found:
        hint = suggest(name, (case.policy.name for case in cases), what="policies")
        raise InputError(f"{place}: there is no policy '{name}' among those that run. {hint}")
    for key in found[0].policy.values.keys() - replaced:
        if any(case.policy.values[key] != found[0].policy.values[key] for case in found):
            raise InputError(f"{place}: policy '{name}' varies {key}. Name a policy with one value for it.")
    return found[0]
