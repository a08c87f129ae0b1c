"""Daily counts for each group of `report.by`, added up over the runs of a block."""

import numpy as np

from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.engine.people import Chosen, People
from outpace.engine.states import INFECTIOUS, ISOLATED, PADDING
from outpace.population.groups import NO_GROUP

GROUP_COUNTS = ("infections", "n_infectious", "isolation_days")  # the counts are by these, day and group
_INFECTIONS, _INFECTIOUS, _ISOLATED = range(len(GROUP_COUNTS))


def sums_by_group(tallies: Array, groups: Array, group_count: int) -> Array:
    """From tallies by kind, run and person, their sums by kind, and by run and group in one row."""
    sums = np.zeros((*tallies.shape[:2], group_count))
    _sum_by_group(tallies, groups, sums)
    return sums.reshape(len(tallies), -1)


@kernel
def _sum_by_group(tallies: Array, groups: Array, sums: Array) -> None:
    for kind in range(len(tallies)):
        for run in range(tallies.shape[1]):
            own, total = tallies[kind, run], sums[kind, run]
            for codes in groups:
                for person in range(np.uint64(len(own))):
                    if own[person] and codes[person] != NO_GROUP:
                        total[codes[person]] += own[person]


@helper
def _add_up(groups: Array, listed: Array, counts: Array) -> None:
    for column in range(len(groups)):
        for person in listed:
            if groups[column, person] != NO_GROUP:
                counts[groups[column, person]] += 1


@kernel
def count_group_infections(chosen: Chosen, groups: Array, counts: Array, day: int) -> None:
    for run in range(len(chosen.sizes)):
        _add_up(groups, chosen.people[run, : chosen.sizes[run]], counts[_INFECTIONS, day])


@kernel
def count_groups(people: People, groups: Array, counts: Array, day: int) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        for row, flag in ((_INFECTIOUS, INFECTIOUS), (_ISOLATED, ISOLATED)):
            listed = find_flags(people.state[run], flag | PADDING, flag, people.scratch)
            _add_up(groups, people.scratch[:listed], counts[row, day])
