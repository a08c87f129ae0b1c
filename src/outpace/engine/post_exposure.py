"""A dose soon after exposure can stop the infection, which then does not count."""

from collections.abc import Callable

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.structs import Struct
from outpace.engine.counts import IMPORTED_INFECTIONS, INFECTIONS, OWN_INFECTIONS, REINFECTIONS
from outpace.engine.group_counts import GROUP_COUNTS
from outpace.engine.people import NEVER, Chosen, People, set_state
from outpace.engine.protection import Vaccine, responds_best
from outpace.engine.states import EXPOSED, STAGE, SUSCEPTIBLE
from outpace.engine.variants import STRAIN_COUNTS, Strains
from outpace.population.groups import NO_GROUP

_STARTING_CASE, _AT_THE_SITE, _OUTSIDE = range(3)


class RecentExposures(Struct):
    within: int  # days after which a dose is too late
    origin: Array  # of each person's latest infection
    stopped: Array  # by run and day, without the starting cases


def new_exposures(people: People, within: int, column: Callable[[int, type], Array]) -> RecentExposures:
    _, days, runs = people.counts.shape
    return RecentExposures(within, column(_STARTING_CASE, np.uint8), np.zeros((runs, days), dtype=np.int64))


@kernel
def note_origin(exposures: RecentExposures, chosen: Chosen, imported: bool) -> None:
    for run in range(len(chosen.sizes)):
        for person in chosen.people[run, : chosen.sizes[run]]:
            exposures.origin[run, person] = _OUTSIDE if imported else _AT_THE_SITE


def stop_infections(
    people: People, vaccine: Vaccine, exposures: RecentExposures, dosed: Chosen, day: int
) -> tuple[Array, Array]:
    """Gives the runs and the people in whom it does."""
    found = np.empty((2, dosed.sizes.sum()), dtype=np.int64)
    runs, stopped = found[:, : _stop(people, vaccine, exposures, dosed, day, found)]
    return runs, stopped


@kernel
def _stop(people: People, vaccine: Vaccine, exposures: RecentExposures, dosed: Chosen, day: int, found: Array) -> int:
    count = 0
    for run in range(len(people.keys)):
        for person in dosed.people[run, : dosed.sizes[run]]:
            state, infection = people.state[run, person], people.infection[run, person]
            in_time = state & STAGE == EXPOSED and day - infection["began"] <= exposures.within
            if in_time and responds_best(people, run, person, vaccine.stops):
                infection["infectious"] = infection["recovers"] = infection["clears"] = day
                people.next_event[run, person] = people.onset[run, person] = NEVER
                if len(people.sheds_until):
                    people.sheds_until[run, person] = day
                set_state(people, run, person, state & ~STAGE | SUSCEPTIBLE)
                exposures.stopped[run, day] += exposures.origin[run, person] != _STARTING_CASE
                found[0, count], found[1, count] = run, person
                count += 1
    return count


def take_back(
    people: People,
    exposures: RecentExposures,
    strains: Strains | None,
    groups: Array,
    by_group: Array | None,
    runs: Array,
    stopped: Array,
) -> None:
    """Remove these infections from the counts of the days on which they were caught."""
    counted = exposures.origin[runs, stopped] != _STARTING_CASE
    if not counted.any():
        return
    runs, stopped = runs[counted], stopped[counted]
    days, again = people.infection["began"][runs, stopped], people.times_infected[runs, stopped] > 1
    people.times_infected[runs, stopped] -= 1
    imported = exposures.origin[runs, stopped] == _OUTSIDE
    for kind, amounts in ((INFECTIONS, 1), (IMPORTED_INFECTIONS, imported), (REINFECTIONS, again)):
        np.subtract.at(people.counts[kind], (days, runs), amounts)
    if len(people.tallies):
        people.tallies[OWN_INFECTIONS, runs, stopped] -= 1
    if strains and len(strains.history):
        for name, amounts in (("infections", 1), ("reinfections", again)):
            counts = strains.counts[STRAIN_COUNTS.index(name)]
            np.subtract.at(counts, (runs, strains.strain[runs, stopped], days), amounts)
    if by_group is not None:
        for codes in groups[:, stopped]:
            has_one = codes != NO_GROUP
            np.subtract.at(by_group[GROUP_COUNTS.index("infections")], (days[has_one], codes[has_one]), 1)
