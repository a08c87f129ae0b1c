"""The kinds of value that scenario keys take. Each checks itself and says its range when it refuses."""

import datetime
import math
import re
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import CoreSchema, core_schema

from outpace.errors import InputError, suggest
from outpace.files.tables.age_bands import OLDEST
from outpace.scenario.distributions import WITH_UNITS, Distribution, Quantity, quantiles
from outpace.scenario.units import MAX_DAYS, parse_date, parse_days, parse_number, shown

MAX_PEOPLE = 100_000_000
MAX_LOAD = 1e30
MAX_CONTACTS = 10_000
MAX_POOL = 10_000
DESIGNS = ("two-stage", "three-stage", "array")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

SectionT = TypeVar("SectionT", bound="Section")


class Section(BaseModel):
    """A table of a scenario file. Overlays merge into it key by key."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    # Groups of alternatives, each a few keys separated by spaces. Setting one clears its rivals.
    exclusive: ClassVar[tuple[tuple[str, ...], ...]] = ()

    # The key that a bare value stands for, where the table can be given as one.
    shorthand: ClassVar[str | None] = None

    @classmethod
    def rivals(cls, key: str) -> list[str]:
        groups = [group for group in cls.exclusive if any(key in option.split() for option in group)]
        options = [option.split() for group in groups for option in group]
        return [rival for option in options if key not in option for rival in option]

    @model_validator(mode="after")
    def _one_of_each_group(self) -> Self:
        for key in sorted(self.model_fields_set):
            if clash := self.model_fields_set.intersection(self.rivals(key)):
                raise ValueError(f"give either {key} or {min(clash)}, not both")
        return self

    def section(self, kind: type[SectionT]) -> SectionT | None:
        """The table of this kind within this one, if the scenario has it."""
        return next((value for value in vars(self).values() if type(value) is kind), None)

    def named(self, kind: type[SectionT]) -> dict[str, SectionT]:
        """The same for tables that the user names, such as testing programs."""
        tables = (table for table in vars(self).values() if type(table) is dict)
        return {name: value for table in tables for name, value in table.items() if type(value) is kind}

    def require_one(self, *keys: str) -> None:
        if all(getattr(self, key) is None for key in keys):
            raise ValueError(f"needs {' or '.join(keys)}")


class KeyProblem(ValueError):
    """Raised by a check on a whole section, to blame one key below it."""

    def __init__(self, key: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class Kind:
    """How a value is parsed, and what the reference calls it."""

    label: str
    parse: Callable[[Any], Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)


@dataclass(frozen=True)
class Label:
    """Plain words for a key that matters most. The planner puts the others under "Advanced", by their own names."""

    text: str
    if_set: bool = False  # it matters only where the scenario uses it


def number(low: float, high: float = math.inf, parse: Callable[[Any], float] = parse_number) -> Kind:
    bounds = f"{low:,.10g} or more" if high == math.inf else f"between {low:,.10g} and {high:,.10g}"

    def check(value: object) -> float:
        parsed = parse(value)
        if not low <= parsed <= high:
            raise ValueError(f"must be {bounds}{' days' * (parse is parse_days)}, not {shown(value)}")
        return parsed

    return Kind("duration" if parse is parse_days else f"number, {bounds}", check)


def whole(low: int, high: int) -> Kind:
    def check(value: object) -> int:
        if isinstance(value, np.integer) or (isinstance(value, float) and value.is_integer()):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
            raise ValueError(f"must be a whole number between {low:,} and {high:,}, not {shown(value)}")
        return value

    return Kind(f"whole number, {low:,} to {high:,}", check)


def checked_argument(name: str, value: object, kind: Kind) -> int:
    try:
        parsed: int = kind.parse(value)
    except ValueError as error:
        raise InputError(f"{name} {error}.") from None
    return parsed


def _parse_span(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f'needs its unit, such as "20 seconds" or "4 hours", not {shown(value)}')
    if not 0 < parse_days(value) <= MAX_DAYS:
        raise ValueError(f"must be above 0 and at most {MAX_DAYS:,} days, not {shown(value)}")
    return value


def or_distribution(fixed: Kind) -> Kind:
    def in_days(value: Any) -> Any:
        return [in_days(item) for item in value] if isinstance(value, list) else parse_days(value)

    def check(value: Any) -> Quantity:
        if isinstance(value, str) and (ends := re.fullmatch(r"(\d+) ?(?:-|to) ?(\d+)", value.strip())):
            raise ValueError(f'cannot be a range. Write {{ dist = "uniform", low = {ends[1]}, high = {ends[2]} }}')
        if not isinstance(value, dict):
            parsed: float = fixed.parse(value)
            return parsed
        if fixed.label == "duration":
            value = {key: in_days(item) if key in WITH_UNITS else item for key, item in value.items()}
        distribution = Distribution.model_validate(value)
        # Tails are clipped to the range, but a distribution centered outside it is a mistake.
        table = quantiles(distribution, -math.inf)
        try:
            fixed.parse(float(f"{table[len(table) // 2]:.3g}"))
        except ValueError as error:
            raise ValueError(f"the distribution's median {error}") from None
        return distribution

    return Kind(f"{fixed.label}, or distribution", check)


def table_of(table: dict[str, object], kind: Kind) -> dict[str, float]:
    parsed = {}
    for name, value in table.items():
        try:
            parsed[str(name)] = kind.parse(value)
        except ValueError as error:
            raise ValueError(f"the value for {shown(name)} {error}") from None
    return parsed


def parse_share(value: object) -> float:
    if isinstance(value, str) and (percent := re.fullmatch(r"\s*(\d*\.?\d+)\s*%\s*", value)):
        return float(percent[1]) / 100
    return parse_number(value)


def _parse_flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {shown(value)}")
    return value


def _parse_text(value: object) -> str:
    if not isinstance(value, str) or not value:
        raise ValueError(f"must be text in quotes, not {shown(value)[:80]}")
    return value


def _parse_day(value: object) -> float | datetime.date:
    if isinstance(value, datetime.date) or (isinstance(value, str) and re.match(r"\d+[-/.]\d+[-/.]", value)):
        return parse_date(value)
    if isinstance(value, list | dict):
        raise ValueError("must be one day number or date. A list of days names each of them")
    days: float = _DURATION.parse(value)
    return days


def _parse_weekday(value: object) -> str:
    text = _parse_text(value).strip().lower()
    for name in WEEKDAYS:
        if len(text) >= 3 and name.startswith(text):
            return name[:3]
    raise ValueError(f"{shown(value)} is not a weekday. {suggest(text, WEEKDAYS, what='weekdays')}")


def _parse_interval(value: object) -> float:
    if isinstance(value, dict):
        raise ValueError("must be a fixed duration, not a distribution")
    days = parse_days(value)
    if not 0 < days <= MAX_DAYS:
        raise ValueError(f"must be above 0 and at most {MAX_DAYS:,} days, not {shown(value)}")
    return days


def _parse_wait(value: object) -> float:
    if isinstance(value, dict):
        raise ValueError("must be a fixed duration, not a distribution")
    days: float = _DURATION.parse(value)
    return days


SHARE = Kind("share", number(0, 1, parse_share).parse)
_DURATION = number(0, MAX_DAYS, parse_days)
_LOAD = Kind("viral load", number(0, MAX_LOAD).parse)
FLAG = Kind("true or false", _parse_flag)
MERGED = object()  # marks a table of the user's own keys, which overlays merge key by key

Flag = Annotated[bool, FLAG]
Text = Annotated[str, Kind("text", _parse_text)]
Share = Annotated[float, SHARE]
RandomShare = Annotated[Quantity, or_distribution(SHARE)]
Amount = Annotated[float, number(0)]
Count = Annotated[int, whole(0, MAX_PEOPLE)]
Contacts = Annotated[Quantity, or_distribution(number(0, MAX_CONTACTS))]
Load = Annotated[float, _LOAD]
RandomLoad = Annotated[Quantity, or_distribution(_LOAD)]
Duration = Annotated[Quantity, or_distribution(_DURATION)]
SignedDuration = Annotated[Quantity, or_distribution(number(-MAX_DAYS, MAX_DAYS, parse_days))]
Age = Annotated[Quantity, or_distribution(number(0, OLDEST))]
Lookback = Annotated[float, number(1, 60, parse_days)]
Interval = Annotated[float, Kind("fixed duration", _parse_interval)]
Wait = Annotated[float, Kind("fixed duration, or 0", _parse_wait)]
Span = Annotated[str, Kind("duration with its unit", _parse_span)]  # read with `parse_seconds`
Date = Annotated[datetime.date, Kind("date", parse_date)]
Day = Annotated[float | datetime.date, Kind("day number or date", _parse_day)]
Weekday = Annotated[str, Kind("weekday", _parse_weekday)]


def kind_of(field: FieldInfo) -> str:
    return _name(field.annotation, field.metadata)


def choices_of(field: FieldInfo) -> list[object]:
    options = (field.annotation, *typing.get_args(field.annotation))
    return [word for each in options if typing.get_origin(each) is typing.Literal for word in typing.get_args(each)]


def _name(annotation: object, metadata: Sequence[object] = ()) -> str:
    arguments = [argument for argument in typing.get_args(annotation) if argument is not type(None)]
    for marker in (*metadata, *getattr(annotation, "__metadata__", ())):
        if isinstance(marker, Kind):
            return marker.label
    if typing.get_origin(annotation) is typing.Literal:
        return " or ".join(f"`{shown(choice)}`" for choice in arguments)
    if typing.get_origin(annotation) is tuple:
        return f"list, each a {_name(arguments[0])}"
    return _name(arguments[0]) if arguments else "table"
