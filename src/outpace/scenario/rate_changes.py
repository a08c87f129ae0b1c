"""How a policy's [rate_changes] combine with its baseline's."""

import math
from collections.abc import Iterator, Mapping

from outpace.scenario.spec import Spec

Timeline = Mapping[int, str]  # the entry that begins on each day. Of two on one day, the one written last holds


def rate_factors(spec: Spec, baseline: Spec) -> list[tuple[int, float]]:
    """Each day on which the rate changes, in order, with what multiplies it from then on."""
    timelines = _timelines(spec, baseline)

    def factor(day: int) -> float:
        names = (_in_force(timeline, day) for timeline in timelines)
        return math.prod(spec.rate_changes[name].factor for name in names if name is not None)

    return [(day, factor(day)) for day in sorted({day for timeline in timelines for day in timeline})]


def replacements(spec: Spec, baseline: Spec) -> Iterator[tuple[str, str, int]]:
    """Where an entry that a policy adds and one of the baseline's end each other: the later, the earlier, the day."""
    entries, (timeline, _) = spec.rate_changes, _timelines(spec, baseline)
    undecided = {name for name in _added(spec, baseline) if entries[name].on_top is None}
    for day, later in timeline.items():
        earlier = _in_force(timeline, day - 1)
        if day < spec.days and earlier is not None and entries[earlier].factor != 1:
            pair = {earlier, later}
            if pair & undecided and pair & baseline.rate_changes.keys():
                yield later, earlier, day


def overwritten(spec: Spec, baseline: Spec) -> list[str]:
    """The entries that never hold, because another starts on the same day."""
    holding = {name for timeline in _timelines(spec, baseline) for name in timeline.values()}
    return [name for name in spec.rate_changes if name not in holding]


def _timelines(spec: Spec, baseline: Spec) -> tuple[Timeline, Timeline]:
    plain: dict[int, str] = {}
    on_top: dict[int, str] = {}
    for name, entry in spec.rate_changes.items():
        (on_top if _is_on_top(name, spec, baseline) else plain)[spec.day_number(entry.start)] = name
    return plain, on_top


def _is_on_top(name: str, spec: Spec, baseline: Spec) -> bool:
    """A baseline that only raises the rate describes a season or an event, which no policy's cut can end."""
    if (given := spec.rate_changes[name].on_top) is not None:
        return given
    added = _added(spec, baseline)
    if name not in added:
        return False
    if any(spec.rate_changes[each].on_top for each in added):  # so that a later entry ends that one
        return True
    only_raises = all(entry.factor >= 1 for entry in baseline.rate_changes.values())
    return only_raises and any(spec.rate_changes[each].factor < 1 for each in added)


def _added(spec: Spec, baseline: Spec) -> list[str]:
    return [name for name in spec.rate_changes if name not in baseline.rate_changes]


def _in_force(timeline: Timeline, day: int) -> str | None:
    begun = [start for start in timeline if start <= day]
    return timeline[max(begun)] if begun else None
