"""One input of a form: how a value is shown in it, and how what is typed is read."""

import datetime
import hashlib
import json
import re
from dataclasses import dataclass
from typing import Any

from outpace.scenario.documents import parse_toml, require_shallow
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.overlay import Key
from outpace.scenario.units import parse_days, shown

_INTERVALS = {"daily": "1 day", "weekly": "1 week", "fortnightly": "2 weeks"}
_LIST = "list, each a "


@dataclass(frozen=True)
class Field:
    key: Key
    label: str
    help: str = ""
    kind: str = "number"  # the schema's name for it
    text: str = ""
    placeholder: str = ""
    options: tuple[tuple[str, str], ...] = ()  # each text, with its label
    basic: bool = True

    @property
    def id(self) -> str:
        return id_of(self.key)

    @property
    def unit(self) -> str:
        if self.options or self.text.startswith("{") or self.kind == "duration with its unit":
            return ""
        if self.key[-2:] == ("report", "thresholds"):
            return "infections"
        return "%" if self.kind.removeprefix(_LIST).startswith("share") else "days" if "duration" in self.kind else ""


def id_of(key: Key) -> str:
    return "f" + hashlib.sha256(json.dumps(key).encode()).hexdigest()[:12]


def text_of(value: Any, kind: str) -> str:
    if value is None or value == ():
        return ""
    if kind.startswith("share") and isinstance(value, int | float) and not isinstance(value, bool):
        return f"{100 * value:.10g}"
    if isinstance(value, str) and "duration" in kind and kind != "duration with its unit":
        try:
            return f"{parse_days(value):.10g}"
        except ValueError:
            return value
    if isinstance(value, str):
        return value.removesuffix("%") if kind.startswith("share") else value
    if kind.startswith(("list", "column")) and isinstance(value, list | tuple):
        return ", ".join(text_of(item, kind.removeprefix(_LIST)) for item in value)
    return _inline(value)


def value_of(text: str, kind: str) -> Any:
    """None for a blank. Raises ValueError only for what the schema could not explain as well."""
    text = text.strip()
    if not text or kind == "text":
        return text or None
    if text.startswith(("{", "[")) or text in ("true", "false"):
        try:
            table = parse_toml(f"value = {text}")
            require_shallow(table, "")
            return table["value"]
        except ValueError:
            raise ValueError('This is not a whole table, such as { dist = "normal", mean = 5, sd = 1 }.') from None
    if kind.startswith("column"):
        return [part.strip() for part in text.split(",") if part.strip()]
    if kind == f"{_LIST}weekday":
        text = re.sub(r"(\w+)(?: ?- ?| to )(\w+)", _weekdays_between, text)
    if kind.startswith("list"):
        parts = re.split(r"[;\s]+|,(?!\d{3}\b)", text)
        return [value_of(part, kind.removeprefix(_LIST)) for part in parts if part]
    if kind.startswith("share"):
        share = _number(text.removesuffix("%").strip(), with_thousands=False)
        if share is None or not 0 <= share <= 100:
            raise ValueError("Give a percentage from 0 to 100.")
        return round(share / 100, 12)
    if "duration" in kind and text.lower() in _INTERVALS:
        return _INTERVALS[text.lower()]
    number = _number(text.strip("$\u20ac\u00a3 "), with_thousands=True)
    if number is None and kind.startswith(("number", "whole number")) and text != "unbounded":
        raise ValueError("Give a number.")
    return text if number is None else number


def _weekdays_between(span: re.Match[str]) -> str:
    names = [name[:3] for name in WEEKDAYS]
    first, last = (end[:3].lower() for end in span.groups())
    return (
        " ".join(names[names.index(first) : names.index(last) + 1]) or span[0]
        if {first, last} <= set(names)
        else span[0]
    )


def _number(text: str, *, with_thousands: bool) -> float | None:
    grouped = with_thousands and re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?", text)
    plain = re.sub("[, ]", "", text) if grouped else text.replace(",", ".")
    if not re.fullmatch(r"-?(\d{1,18}\.?\d*|\.\d+)([eE][-+]?\d\d?)?", plain, re.ASCII):
        return None
    return int(plain) if plain.lstrip("-").isdigit() else float(plain)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        names = (name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else shown(name) for name in value)
        pairs = ", ".join(f"{name} = {_inline(item)}" for name, item in zip(names, value.values(), strict=True))
        return f"{{ {pairs} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return f"{value:.12g}" if isinstance(value, float) else shown(value)
