"""Keys that an analysis varies, each with a range or a list of values."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import ValidationError

from outpace.errors import InputError
from outpace.scenario.distributions import WITH_UNITS, Distribution, quantiles
from outpace.scenario.fields import MERGED, KeyProblem, Kind, parse_share
from outpace.scenario.units import parse_date, parse_days, parse_number, shown, split_key

_RANGE_KEYS = ("low", "high", "scale", "step")


@dataclass(frozen=True)
class Range:
    low: float | datetime.date
    high: float | datetime.date
    scale: str = "linear"
    step: float | None = None
    distribution: Distribution | None = None  # of which the ends hold 95%

    def as_table(self) -> dict[str, Any]:
        if self.distribution:
            return self.distribution.model_dump(exclude_none=True)
        return {name: value for name, value in vars(self).items() if value not in (None, "linear")}


def _end(value: object) -> float | datetime.date:
    if isinstance(value, datetime.date) or (isinstance(value, str) and re.match(r"\d{4}-", value)):
        return parse_date(value)
    if isinstance(value, str):
        return parse_share(value) if "%" in value else parse_days(value)
    return parse_number(value)


def parse_range(value: object) -> Range:
    if isinstance(value, list) and len(value) == 2:
        value = {"low": value[0], "high": value[1]}
    if not isinstance(value, dict) or not {"low", "high"} <= value.keys() <= set(_RANGE_KEYS):
        raise ValueError(
            f'must be a range such as [1, 4] or {{ low = 1, high = 100, scale = "log" }}, not {shown(value)}'
        )
    low, high, scale = _end(value["low"]), _end(value["high"]), value.get("scale", "linear")
    step = parse_days(value["step"]) if "step" in value else None
    if type(low) is not type(high) or not low < high:  # type: ignore[operator]
        raise ValueError("a range goes from a low end to a higher one of the same kind")
    if scale not in ("linear", "log"):
        raise ValueError(f'its scale must be "linear" or "log", not {shown(scale)}')
    if scale == "log" and not (isinstance(low, float) and low > 0 and step is None):
        raise ValueError("a range on a log scale must start above 0, and takes no step")
    if step is not None and step <= 0:
        raise ValueError("its step must be above 0")
    return Range(low, high, scale, step)


def parse_range_or_distribution(value: object) -> Range:
    if not (isinstance(value, dict) and "dist" in value):
        return parse_range(value)

    def in_units(given: Any) -> Any:
        return [_end(each) for each in given] if isinstance(given, list) else _end(given)

    try:
        distribution = Distribution(
            **{key: in_units(each) if key in WITH_UNITS else each for key, each in value.items()}
        )
    except ValidationError as error:
        detail = error.errors()[0]
        where = f"its {detail['loc'][0]}: " if detail["loc"] else ""
        raise ValueError(where + detail["msg"].removeprefix("Value error, ").lower()) from None
    low, high = np.quantile(quantiles(distribution, -math.inf), [0.025, 0.975], method="nearest")
    if low == high:
        raise ValueError("this distribution has only one value. Give it as the key's own, outside this table")
    return Range(float(low), float(high), distribution=distribution)


def _is_range(table: dict[str, Any]) -> bool:
    """A distribution has a `low` and a `high` too, which can have ranges of their own."""
    return any(name in table and not isinstance(table[name], list | dict) for name in ("low", "high", "dist"))


def entries(table: object, above: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Keys can be dotted in quotes, or nested."""
    if not isinstance(table, dict):
        raise ValueError(f'must be a table of keys, such as {{ "disease.r0" = [1, 4] }}, not {shown(table)}')
    for name, value in table.items():
        try:
            key = (*above, *split_key(name))
        except InputError as error:
            raise ValueError(str(error)) from None
        if isinstance(value, dict) and value and not _is_range(value):
            yield from entries(value, key)
        else:
            yield ".".join(shown(part) if "." in part else part for part in key), value


def parse_ranges(table: object) -> dict[str, Range]:
    ranges = {}
    for key, value in entries(table):
        try:
            ranges[key] = parse_range_or_distribution(value)
        except ValueError as error:
            raise KeyProblem((key,), str(error)) from None
    return ranges


Ranges = Annotated[dict[str, Range], Kind("table of ranges", parse_ranges), MERGED]
