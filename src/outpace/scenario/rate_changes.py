"""How the entries of [rate_changes] combine, a policy's with its baseline's."""

import math
from collections.abc import Iterator, Mapping

from outpace.scenario.spec import Spec

Series = Mapping[int, str]  # the entry that begins on each day and holds until the next


def rate_factors(spec: Spec, baseline: Spec) -> list[tuple[int, float]]:
    """Each day on which the rate changes, in order, with what multiplies it from then on."""
    entries = spec.rate_changes
    return [
        (day, float(math.prod(entries[name].factor for name in names)))
        for day, names in entries_holding(spec, baseline)
    ]


def stacked_cuts(spec: Spec, baseline: Spec) -> Iterator[tuple[list[str], int, float]]:
    """The first day on which a policy's cut multiplies another without having said so, with their product."""
    entries = spec.rate_changes
    for day, names in entries_holding(spec, baseline):
        cuts = [name for name in names if entries[name].factor < 1]
        own = [entries[name] for name in cuts if name not in baseline.rate_changes]
        if day < spec.days and len(cuts) > 1 and own and not any(entry.on_top for entry in own):
            yield cuts, day, math.prod(entries[name].factor for name in cuts)
            return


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


def ended_rises(spec: Spec, baseline: Spec) -> Iterator[tuple[str, int]]:
    """The baseline's rises that a policy's entry with on_top = false cuts short, each with the day."""
    own = (each for name, each in spec.rate_changes.items() if name not in baseline.rate_changes)
    days = sorted(spec.day_number(each.start) for each in own if each.on_top is False)
    usual, ended = entries_holding(baseline, baseline), dict[str, int]()
    for day in (day for day in days if day < spec.days):
        for name in next((names for since, names in reversed(usual) if since <= day), []):
            if baseline.rate_changes[name].factor > 1 and baseline.day_number(baseline.rate_changes[name].start) < day:
                ended.setdefault(name, day)
    yield from ended.items()


def idle_entries(spec: Spec, baseline: Spec) -> Iterator[tuple[str, str]]:
    """Each with the reason."""
    entries, every_series = spec.rate_changes, _series(spec, baseline)
    holding = {name for series in every_series for name in series.values()}
    yield from ((name, "another starts on the same day") for name in entries if name not in holding)
    for series in every_series if len(entries) > 1 else ():
        for day, name in series.items():
            ends_none = _in_force(series, day - 1) is None and entries[name].on_top is not False
            is_meant_to = name not in baseline.rate_changes or any(each.stands_alone for each in entries.values())
            if entries[name].factor == 1 and ends_none and is_meant_to:
                yield name, "its factor is 1. To end another entry, give that one an `end`"


def entries_holding(spec: Spec, baseline: Spec) -> list[tuple[int, list[str]]]:
    """Each day on which an entry starts or is over, with the entries that hold from then on."""
    entries, every_series = spec.rate_changes, _series(spec, baseline)
    fresh_starts = [spec.day_number(each.start) for each in entries.values() if each.on_top is False]
    over = {}
    for name, entry in entries.items():
        days = [day for day in fresh_starts if day > spec.day_number(entry.start)]
        if days := days + ([] if entry.end is None else [spec.day_number(entry.end) + 1]):
            over[name] = min(days)

    def on(day: int) -> list[str]:
        names = (_in_force(series, day) for series in every_series)
        return [name for name in names if name is not None and day < over.get(name, math.inf)]

    return [(day, on(day)) for day in sorted({day for series in every_series for day in series}.union(over.values()))]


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
