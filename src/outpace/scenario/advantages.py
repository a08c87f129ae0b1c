"""Where a policy assumes better people or products than another of the scenario's policies, at the same price.

This is worked out from all the policies, so that it holds whichever of them are picked.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping

from outpace.scenario.distributions import Distribution, quantiles
from outpace.scenario.fields import Section
from outpace.scenario.measure_keys import MeasureKeys, measure_keys
from outpace.scenario.overlay import Key
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted

Qualities = Mapping[Hashable, float]  # by key, among tables of one kind and price; higher is better


def poorest_of(specs: Iterable[Spec], baseline: Spec, so_far: Qualities | None = None) -> Qualities:
    """In the tables that the baseline lacks. The others are compared with the baseline's."""
    poorest = dict(so_far or {})
    usual = {table for name in measure_keys() for table, _ in _tables(baseline, name)}
    for spec in specs:
        for key, among, quality in _qualities(spec):
            if key[:-1] not in usual:
                poorest[among] = min(quality, poorest.get(among, quality))
    return poorest


def advantages(spec: Spec, poorest: Qualities, baseline: Spec) -> list[str]:
    usual = {key for key, *_ in _qualities(baseline)}
    better = (key for key, among, quality in _qualities(spec) if quality > poorest.get(among, quality))
    return list(dict.fromkeys(dotted(key) for key in better if key not in usual))


def _qualities(spec: Spec) -> Iterator[tuple[Key, Hashable, float]]:
    """Each with its key, and what it can be compared among. The name of a table plays no part in that."""
    for name, keys in measure_keys().items():
        for table, section in _tables(spec, name):
            kind = (name, keys.kind(section), _prices(spec, keys, section))
            for field in keys.circumstances:
                for path, number in _numbers(getattr(section, field), (field,)):
                    yield (*table, field), (kind, path), -number if field in keys.lower_is_better else number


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
