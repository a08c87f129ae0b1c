"""The keys in which a policy differs from its baseline, and those in words."""

import math
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import Any

from outpace.scenario.fields import Section
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import Key, Named, shape_at
from outpace.scenario.schema import SpecSchema
from outpace.scenario.sources import TableFile
from outpace.scenario.spec import Spec
from outpace.scenario.units import ROUNDING_SLACK, split_key, whole_days

_MOST_ENTRIES = 4


def differences(own: Spec, usual: Spec) -> dict[Key, Any]:
    """With the policy's value of each, or None where it has none. Assays that it does not use are left out."""
    used = own.used_assays
    return {key: value for key, value in _walk(own, usual, ()) if key[0] != "assays" or key[1] in used}


def _walk(own: Any, usual: Any, key: Key) -> Iterator[tuple[Key, Any]]:
    if own == usual:
        return
    if isinstance(own, Section) and not isinstance(own, TableFile):
        for name in type(own).model_fields:
            replaced = getattr(own, name) is None and own.model_fields_set.intersection(own.rivals(name))
            if not replaced and (usual is not None or name in own.model_fields_set):
                yield from _walk(getattr(own, name), getattr(usual, name, None), (*key, name))
    elif isinstance(shape_at(SpecSchema, key), Named):
        for name in {**own, **(usual or {})}:
            yield from _walk(own.get(name), (usual or {}).get(name), (*key, name))
    else:
        yield key, own


def table_of(key: Key) -> Key:
    """The section, or the named table, that a key is in."""
    return key[:2] if isinstance(shape_at(SpecSchema, key[:1]), Named) else key[:1]


def differences_in_words(own: Spec, usual: Spec, first: Iterable[str] = ()) -> str:
    """Table by table, with the keys of `first` in front. A table that picks people always says whom."""
    found = differences(own, usual)
    leading = [key for start in map(split_key, first) for key in found if key[: len(start)] == start]
    tables: dict[Key, dict[Key, Any]] = {}
    for key in (*leading, *found):
        tables.setdefault(table_of(key), {})[key[len(table_of(key)) :]] = found[key]
    parts = []
    for table, values in tables.items():
        section = getattr(own, table[0])
        alone = len(table) == 1 or len({*section, *getattr(usual, table[0])}) == 1
        title = table[0] if alone else " ".join(table)
        if () in values:
            parts.append(_phrase((title,), values[()]))
            continue
        if among := getattr(section if len(table) == 1 else section[table[1]], "among", None):
            values.setdefault(("among",), among)
        if values.get(("every",)) == 1 and values.get(("weekdays",)):
            values[("every",)] = "open day"
        own_words = measure.phrases if (measure := measure_keys().get(table[0])) else {}
        phrases = (
            words(value) if value and (words := own_words.get(".".join(key))) else _phrase(key, value)
            for key, value in values.items()
        )
        parts.append(f"{title}: {', '.join(phrases)}")
    return "; ".join(parts)


def _phrase(key: Key, value: Any) -> str:
    name = " ".join(key).replace("_", " ")
    if value is None or isinstance(value, bool):
        return name if value else f"no {name}" if value is None else f"not {name}"
    if key[-1] == "every" and isinstance(value, float):  # as it is carried out
        days = max(1, whole_days(value))
        return f"{name} {days} day{'s' * (days != 1)}"
    if key == ("days",) and isinstance(value, float):  # likewise
        return f"{name} {whole_days(value)}"
    if "contacts" in key and isinstance(value, float):  # likewise
        return f"{name} {math.floor(value + ROUNDING_SLACK)}"
    if isinstance(value, dict):  # a table of shares can be endless
        shares = "/".join(f"{entry} {share:.3g}" for entry, share in value.items())
        return f"{name} {shares if len(value) <= _MOST_ENTRIES else 'by its own table'}"
    if isinstance(value, TableFile):
        return f"{name} {PurePath(value.file).name}"
    if value == ():
        return f"no {name}"
    items = value if isinstance(value, tuple) else (value,)
    return f"{name} {'/'.join(f'{each:.10g}' if isinstance(each, float) else str(each) for each in items)}"
