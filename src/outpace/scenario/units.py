"""Numbers, durations and dates as people write them."""

import datetime
import json
import math
import re

import numpy as np

from outpace.errors import InputError

MAX_KEY_PARTS = 16
MAX_DAYS = 10_000  # days are stored in 16 bits, with room for a duration on top
ROUNDING_SLACK = 1e-4  # so that 0.1 + 2.9 days is 3 days, whatever floating point makes of it

_DAYS_PER = {"second": 1 / 86_400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1.0, "week": 7.0}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "w": "week"}
_DURATION = re.compile(r"\s*(-?\d*\.?\d+)\s*([a-z]+)\s*")


def shown(value: object) -> str:
    """A value as the user would have typed it."""
    return json.dumps(value, default=str, ensure_ascii=False)


def split_key(text: str) -> tuple[str, ...]:
    """The parts of a dotted key; a part with a dot in it stands in quotes."""
    if len(text) > 100 * MAX_KEY_PARTS:
        raise InputError(f"'{text[:40]}...' is too long for a key.")
    parts = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.]+))""", text)
    key = tuple(double or single or bare.strip() for double, single, bare in parts)
    if len(key) > MAX_KEY_PARTS:
        raise InputError(f"'{text[:40]}...' has over {MAX_KEY_PARTS} parts, and no key has that many.")
    if not key or not all(key):
        raise InputError(f"'{text}' is not a key such as isolation.days.")
    return key


def parse_number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        raise ValueError(f"must be a number, not {shown(value)}")
    if not -1e300 < value < 1e300:
        raise ValueError(f"must be a finite number, not {value}")
    return float(value)


def days_per(unit: str) -> float | None:
    unit = unit.strip().lower()
    singular = unit.removesuffix("s") or unit
    return _DAYS_PER.get(_SHORT.get(singular, singular))


def parse_days(value: object) -> float:
    return round(_exact_days(value), 12) if isinstance(value, str) else parse_number(value)


def parse_seconds(value: str) -> float:
    return round(_exact_days(value) / _DAYS_PER["second"], 6)


def _exact_days(value: str) -> float:
    match = _DURATION.fullmatch(value.lower())
    if not match or not (unit := days_per(match[2])):
        raise ValueError(
            f'must be a number of days, or text such as "12 hours", "3 days" or "1 week", not {shown(value)}'
        )
    return float(match[1]) * unit


def parse_date(value: object) -> datetime.date:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, str):
        try:
            return datetime.date.fromisoformat(value)
        except ValueError:
            pass
    raise ValueError(f"must be a date such as 2026-01-05, not {shown(value)}")


def whole_days(days: float) -> int:
    """The first whole day at or after a duration."""
    return math.ceil(days - ROUNDING_SLACK)


def dotted(key: tuple[str, ...]) -> str:
    return ".".join(part if re.fullmatch(r"[\w-]+", part) else shown(part) for part in key)
