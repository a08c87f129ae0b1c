"""Where a policy assumes better people or products than another of the scenario's policies, at the same price.

This is worked out from all the policies, so that it holds whichever of them are picked.
"""

from collections.abc import Iterable, Iterator, Mapping

from outpace.scenario.differences import table_of
from outpace.scenario.distributions import Distribution, quantiles
from outpace.scenario.fields import Section
from outpace.scenario.measure_keys import MeasureKeys, measure_keys
from outpace.scenario.overlay import Key
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted

Qualities = Mapping[tuple[Key, tuple[float, ...]], float]  # by key and the prices of its table; higher is better


def poorest_of(specs: Iterable[Spec], baseline: Spec) -> Qualities:
    """In the tables that the baseline lacks. The others are compared with the baseline's."""
    poorest: dict[tuple[Key, tuple[float, ...]], float] = {}
    usual = {table for name in measure_keys() for table, _ in _tables(baseline, name)}
    for spec in specs:
        for name, quality in _qualities(spec).items():
            if table_of(name[0]) not in usual:
                poorest[name] = min(quality, poorest.get(name, quality))
    return poorest


def advantages(spec: Spec, poorest: Qualities) -> list[str]:
    better = (name[0] for name, quality in _qualities(spec).items() if quality > poorest.get(name, quality))
    return list(dict.fromkeys(dotted(key[: len(table_of(key)) + 1]) for key in better))


def _qualities(spec: Spec) -> Qualities:
    found = {}
    for name, keys in measure_keys().items():
        for table, section in _tables(spec, name):
            prices = _prices(spec, keys, section)
            for field in keys.circumstances:
                for key, number in _numbers(getattr(section, field), (*table, field)):
                    found[key, prices] = -number if field in keys.lower_is_better else number
    return found


def _tables(spec: Spec, name: str) -> list[tuple[Key, Section]]:
    if isinstance(given := getattr(spec, name), dict):
        return [((name, entry), section) for entry, section in given.items()]
    return [((name,), given)] if given else []


def _prices(spec: Spec, keys: MeasureKeys, section: Section) -> tuple[float, ...]:
    own = (value for field, value in section if "price" in field or "cost" in field)
    return (*own, *(spec.price(price.key) for price in keys.prices if keys.buys(price.key)))


def _numbers(value: object, key: Key) -> Iterator[tuple[Key, float]]:
    if isinstance(value, float):
        yield key, value
    elif isinstance(value, Distribution):
        yield key, float(quantiles(value).mean())
    elif isinstance(value, Section):
        for field, inner in value:
            yield from _numbers(inner, (*key, field))
