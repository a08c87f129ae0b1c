"""When a response is set off, renewed and over, in each of its groups."""

import numpy as np

from outpace.compiled.by_run import row_for
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import LANES, bits_set, equal_lanes
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.conduct import AT_HOME, OFF_SITE, TOO_ILL
from outpace.engine.people import LONG_AGO, NEVER, Chosen, People, storable
from outpace.engine.states import ISOLATED
from outpace.measures.responses.keys import Response
from outpace.population.groups import NO_GROUP, Groups
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import whole_days


class Trigger(Struct):
    groups: Array  # as `Groups.layers`, where people without a value have NO_GROUP
    is_for_site: bool  # everyone is in its one group
    cases: int  # 0 where cases do not set it off
    delay: int
    lasts: int
    renews: bool
    first_day: int
    stop: int  # the day from which it no longer acts
    # By run and group:
    begins: Array
    ends: Array  # the day on which it is over. Until then it is pending or in force
    counted: Array  # the cases toward the next time
    within: int
    case_days: Array  # of the latest of those, in a ring; empty if all of them count
    # The groups, by run and day:
    begun: Array
    in_force: Array
    changed: Array  # marks the runs in which any response has just been set off


def new_trigger(block: Block, response: Response, groups: Groups | None, changed: Array) -> Trigger:
    spec, runs, when = block.world.spec, len(block.people.keys), response.when
    count = int(groups.labels.count()) if groups else 1
    layers = np.zeros((1, block.people.size), dtype=np.uint32)
    if groups:
        layers = np.where(groups.layers < count, groups.layers, np.uint32(NO_GROUP))
    cases, within = (when.cases or 0, max(1, whole_days(when.within)) if when.within else 0) if when else (0, 0)
    days = days_in_force(spec, response)
    begun, in_force = np.zeros((2, runs, spec.days), dtype=np.int64)
    return Trigger(
        layers,
        groups is None,
        cases,
        whole_days(response.delay),
        NEVER if response.lasts is None else max(1, whole_days(response.lasts)),
        response.counted_from == "last case",
        max(days.start, block.first_day),
        days.stop,
        np.full((runs, count), NEVER, dtype=np.int16),
        np.full((runs, count), LONG_AGO, dtype=np.int16),
        np.zeros((runs, count), dtype=np.int32),
        within,
        np.empty((runs, count, cases * bool(within)), dtype=np.int16),
        begun,
        in_force,
        changed,
    )


@helper
def _extend(trigger: Trigger, run: int, group: int, day: int) -> None:
    """Until it has lasted its time from a case of this day."""
    ends = storable(day + trigger.delay + trigger.lasts)
    first = max(0, trigger.begins[run, group], trigger.ends[run, group])
    for later in range(first, min(ends, trigger.stop)):
        trigger.in_force[run, later] += 1
    trigger.ends[run, group] = ends


@helper
def _set_off(trigger: Trigger, run: int, group: int, day: int) -> None:
    trigger.begins[run, group], trigger.counted[run, group] = day + trigger.delay, 0
    trigger.changed[run] = True
    _extend(trigger, run, group, day)
    first = max(trigger.first_day, day + trigger.delay)
    if first < min(trigger.ends[run, group], trigger.stop):
        trigger.begun[run, first] += 1


@helper
def _has_enough_cases(trigger: Trigger, run: int, group: int, day: int) -> bool:
    counted = trigger.counted[run, group]
    if counted < trigger.cases:
        return False
    return not trigger.within or bool(trigger.case_days[run, group, counted % trigger.cases] > day - trigger.within)


@helper
def _count_case(trigger: Trigger, run: int, group: int, day: int) -> None:
    if trigger.within:
        trigger.case_days[run, group, trigger.counted[run, group] % trigger.cases] = day
    trigger.counted[run, group] += 1


@kernel
def count_earlier_cases(trigger: Trigger, cases: Array) -> None:
    """From before its policy began: by run or once for all, and by day and group."""
    for run in range(len(trigger.ends)):
        for day in range(cases.shape[1]):
            for group in range(cases.shape[2]):
                for _ in range(cases[row_for(cases, run), day, group]):
                    _count_case(trigger, run, group, day)


@kernel
def open_up(trigger: Trigger, day: int) -> None:
    """On its start, for a response that needs no cases, or has had them already."""
    for run in range(len(trigger.ends)):
        for group in range(trigger.ends.shape[1]):
            if _has_enough_cases(trigger, run, group, day):
                _set_off(trigger, run, group, day)


@kernel
def hear_of_cases(trigger: Trigger, cases: Chosen, heard: Array, day: int) -> None:
    for run in range(len(heard)):
        for person in cases.people[run, heard[run] : cases.sizes[run]]:
            for layer in range(len(trigger.groups)):
                group = trigger.groups[layer, person]
                if group == NO_GROUP:
                    continue
                if day < trigger.ends[run, group]:
                    if trigger.renews:
                        _extend(trigger, run, group, day)
                elif trigger.cases:
                    _count_case(trigger, run, group, day)
                    if day >= trigger.first_day and _has_enough_cases(trigger, run, group, day):
                        _set_off(trigger, run, group, day)
        heard[run] = cases.sizes[run]


@kernel
def count_absences(
    people: People,
    conduct: Array,
    trigger: Trigger,
    share: float,
    usual: float,
    reported: Array,
    tally: Array,
    day: int,
) -> None:
    """Those whom a response keeps home are not absent for that, or it would never end.

    `usual` is the share who are absent anyway. `reported` has a real site's latest absences by run and group, which
    stand for the next day on which the group is due.
    `tally` is room for each group's people who are due, and who are absent.
    """
    for run in range(len(people.keys)):
        state, own, absent = people.state[run], conduct[run], 0
        for start in range(0, len(state), LANES):
            present = equal_lanes(state, start, ISOLATED, 0) & equal_lanes(own, start, AT_HOME | TOO_ILL, 0)
            absent += bits_set(equal_lanes(own, start, OFF_SITE, 0) & ~present)
        for group in range(len(tally)):
            absent += reported[run, group]
        if not absent:
            continue
        tally[:] = 0
        for layer in range(len(trigger.groups)):
            for person in range(people.size):
                group = trigger.groups[layer, person]
                if group != NO_GROUP and not own[person] & OFF_SITE:
                    tally[group, 0] += 1
                    tally[group, 1] += (state[person] & ISOLATED != 0) | (own[person] & (AT_HOME | TOO_ILL) != 0)
        for group in range(len(tally)):
            due, away = tally[group, 0], tally[group, 1]
            if not due:
                continue
            enough = away >= max(1.0, (share - usual) * due - 1e-9)
            enough |= reported[run, group] >= max(1.0, share * due - 1e-9)
            reported[run, group] = 0
            if day >= trigger.ends[run, group] and enough:
                _set_off(trigger, run, group, day)
