"""A scenario's cases with other values for a few keys."""

import copy
import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from outpace.errors import InputError, suggest
from outpace.files.tables.table import column_name
from outpace.scenario.distributions import Distribution, quantiles
from outpace.scenario.fields import Section, kind_of
from outpace.scenario.overlay import Edit, Key, Origin, shape_at
from outpace.scenario.ranges import Range
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.schema import SpecSchema, StudySchema
from outpace.scenario.selector import Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted, split_key

ModelT = TypeVar("ModelT", bound=BaseModel)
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
    distribution: Distribution | None = None  # in place of equal chances, with the ends holding 95%

    @classmethod
    def of(cls, key: str, given: Range, spec: Spec) -> "Axis":
        if isinstance(given.low, datetime.date) and spec.start is None:
            raise InputError(f"{key}: a range of dates needs the date of day 0: add `start` at the top level.")
        low, high = (spec.day_number(end) if isinstance(end, datetime.date) else end for end in (given.low, given.high))
        if given.distribution:
            (least, most), step = _bounds_of(key), 1 if kind_at(key).startswith("whole number") else None
            low, high = (min(max(round(end) if step else end, least), most) for end in (low, high))
            return cls(key, low, high, False, step, given.distribution)
        whole = kind_at(key).startswith(_IN_WHOLE_STEPS) and low == round(low)
        return cls(key, low, high, given.scale == "log", given.step or (1 if whole else None))

    @property
    def size(self) -> float:
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1 if self.step else math.inf

    def at(self, place: float) -> float:
        """The value a share of the way along. Each step has an equal part of a linear range."""
        if self.distribution:
            table = quantiles(self.distribution, *_bounds_of(self.key))
            value = table[int(place * len(table))] if 0 < place < 1 else self.high if place else self.low
            return round(value) if self.step else float(f"{value:.6g}")
        if self.log:
            value = self.low * (self.high / self.low) ** place
            return round(value) if self.step else min(max(float(f"{value:.6g}"), self.low), self.high)
        if self.step:
            return self.nth(int(min(place * self.size, self.size - 1)))
        return min(max(float(f"{self.low + place * (self.high - self.low):.6g}"), self.low), self.high)

    def at_each(self, places: NDArray[np.float64]) -> NDArray[Any]:
        if self.distribution or self.step:
            return np.array([self.at(place) for place in places.tolist()])
        values = self.low * (self.high / self.low) ** places if self.log else self.low + places * (self.high - self.low)
        return values.clip(self.low, self.high)

    def nth(self, steps: int) -> float:
        value = round(self.low + steps * (self.step or 0), 10)
        return int(value) if value == int(value) else value


def _bounds_of(key: str) -> tuple[float, float]:
    """A distribution's tails are clipped to them."""
    return -math.inf if "symptom_lag" in key else 0.0, 1.0 if is_share(key) else math.inf


def edits_for(values: Mapping[str, Any], origin: Origin) -> list[Edit]:
    edits = []
    for name, value in values.items():
        key = split_key(name)
        if key[0] in StudySchema.model_fields or (key[0] == "days" and "sensitivity" not in origin.prefix):
            raise InputError(
                f"{origin.source}: {dotted(origin.prefix + key)}: cannot vary here: all runs must share it."
            )
        needs_unit = isinstance(value, int | float) and kind_at(name) == "duration with its unit"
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
        self._cases, self._origins = cases, dict.fromkeys(keys, origin)
        self._usual: dict[str, Any] = {}
        for key in self._origins:
            values = [value_at(case.spec, split_key(key)) for case in cases]
            usual = next((value for value in values if value is not _NO_SECTION), _NO_SECTION)
            if usual is _NO_SECTION:
                _refuse_unknown(cases[0], key, origin)
            self._usual[key] = usual
            if kept := [case for case, value in zip(cases, values, strict=True) if value not in (usual, _NO_SECTION)]:
                others = f" and {len(kept) - 1} more" * (len(kept) > 1)
                notes.append(f"{key} does not vary in {kept[0].label}{others}, where it has a value of its own.")

    def varies(self, position: int, key: str) -> bool:
        return key in self.keys_of(self._cases[position])

    def keys_of(self, case: Case) -> list[str]:
        """It need not be one of the scenario's own."""
        return [key for key, usual in self._usual.items() if value_at(case.spec, split_key(key)) == usual]

    def cases(self, values: Mapping[str, Any]) -> list[Case]:
        return [self.case(case, values) for case in self._cases]

    def case(self, case: Case, values: Mapping[str, Any]) -> Case:
        own = [
            edit
            for key in self.keys_of(case)
            if key in values
            for edit in edits_for({key: values[key]}, self._origins[key])
        ]
        return replace(case, spec=case.recipe.spec(own)) if own else case

    def check(self, values: Mapping[str, Any]) -> list[Case]:
        """Gives as few cases as it takes to try each value."""
        firsts = {next(at for at in range(len(self._cases)) if self.varies(at, key)) for key in values}
        return [self.case(self._cases[position], values) for position in sorted(firsts)]

    def only(self, keys: Iterable[str]) -> "Tuner":
        own = copy.copy(self)
        own._usual = {key: self._usual[key] for key in keys}
        return own

    def joined(self, other: "Tuner") -> "Tuner":
        both = copy.copy(self)
        both._usual, both._origins = self._usual | other._usual, self._origins | other._origins
        return both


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


def value_at(spec: Spec, key: Key) -> Any:
    value: Any = spec
    for name in key:
        table = value.root if isinstance(value, Selector) else vars(value) if isinstance(value, BaseModel) else value
        if not isinstance(table, dict) or name not in table:
            return _NO_SECTION
        value = table[name]
    return value


def number_at(spec: Spec, key: str) -> float | None:
    value = value_at(spec, split_key(key))
    return float(value) if isinstance(value, int | float) else None


def with_number(table: ModelT, key: Key, value: float) -> ModelT:
    """Quicker than a recipe, since nothing is checked."""
    inner = with_number(getattr(table, key[0]), key[1:], value) if len(key) > 1 else value
    return table.model_copy(update={key[0]: inner})


def is_share(name: str) -> bool:
    return kind_at(name).startswith("share")


def as_spelled(name: str, specs: Sequence[Spec]) -> str:
    """The key that a header names, whatever its capitals."""
    key: tuple[str, ...] = ()
    for part in split_key(name):
        tables = (value_at(spec, key) for spec in specs)
        names = [each for table in tables if isinstance(table, dict | BaseModel) for each in dict(table)]
        alike = (each for each in names if column_name(str(each)) == column_name(part))
        key = (*key, part if part in names else next(alike, part))
    return name if key == split_key(name) else dotted(key)


def is_day(name: str) -> bool:
    return kind_at(name).startswith("day number")


def kind_at(name: str) -> str:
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
