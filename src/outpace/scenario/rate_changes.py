"""How the entries of [rate_changes] combine, a policy's with its baseline's."""

import math
from collections.abc import Iterator, Mapping

from outpace.scenario.spec import Spec

Series = Mapping[int, str]  # the entry that begins on each day and holds until the next


def rate_factors(spec: Spec, baseline: Spec) -> list[tuple[int, float]]:
    """Each day on which the rate changes, in order, with what multiplies it from then on."""
    entries, every_series = spec.rate_changes, _series(spec, baseline)
    ends = {name: spec.day_number(each.end) + 1 for name, each in entries.items() if each.end is not None}

    def factor(day: int) -> float:
        names = (_in_force(series, day) for series in every_series)
        return math.prod(entries[name].factor for name in names if name is not None and day < ends.get(name, math.inf))

    days = {day for series in every_series for day in series}.union(ends.values())
    return [(day, float(factor(day))) for day in sorted(days)]


def replacements(spec: Spec, baseline: Spec) -> Iterator[tuple[str, str, int]]:
    """Where an entry that a policy adds and one of the baseline's end each other: the later, the earlier, the day."""
    entries, (series, *_) = spec.rate_changes, _series(spec, baseline)
    undecided = {name for name in _added(spec, baseline) if entries[name].on_top is None}
    for day, later in series.items():
        earlier = _in_force(series, day - 1)
        if day < spec.days and earlier is not None and entries[earlier].factor != 1:
            pair = {earlier, later}
            if pair & undecided and pair & baseline.rate_changes.keys():
                yield later, earlier, day


def idle_entries(spec: Spec, baseline: Spec) -> Iterator[tuple[str, str]]:
    """Each with the reason."""
    entries, every_series = spec.rate_changes, _series(spec, baseline)
    holding = {name for series in every_series for name in series.values()}
    yield from ((name, "another starts on the same day") for name in entries if name not in holding)
    for series in every_series:
        for day, name in series.items():
            earlier = _in_force(series, day - 1)
            if earlier is None and entries[name].factor == 1 and name not in baseline.rate_changes and len(entries) > 1:
                yield name, "its factor is 1. To have it end an earlier entry, give it on_top = false"


def _series(spec: Spec, baseline: Spec) -> list[Series]:
    """The usual one, a policy's own, and one for each entry on top. Of two on one day, the one written last holds."""
    usual: dict[int, str] = {}
    own: dict[int, str] = {}
    on_top, cuts = [], _cuts_in_a_season(spec, baseline)
    for name, entry in spec.rate_changes.items():
        day = spec.day_number(entry.start)
        if entry.stands_alone:
            on_top.append({day: name})
        else:
            (own if name in cuts else usual)[day] = name
    return [usual, own, *on_top]


def _cuts_in_a_season(spec: Spec, baseline: Spec) -> list[str]:
    """A baseline that only raises the rate describes a season or an event, which a policy's cuts cannot end."""
    added = {name: spec.rate_changes[name] for name in _added(spec, baseline)}
    only_cuts = all(entry.factor <= 1 and entry.on_top is None for entry in added.values())
    only_raises = all(entry.factor >= 1 or entry.stands_alone for entry in baseline.rate_changes.values())
    return list(added) if only_cuts and only_raises else []


def _added(spec: Spec, baseline: Spec) -> list[str]:
    return [
        name for name, each in spec.rate_changes.items() if name not in baseline.rate_changes and not each.stands_alone
    ]


def _in_force(series: Series, day: int) -> str | None:
    begun = [start for start in series if start <= day]
    return series[max(begun)] if begun else None
