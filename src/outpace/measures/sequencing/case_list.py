"""Today's infectious people, listed once for all the budgets and replays that look at them."""

from typing import Any

import numpy as np

from outpace.compiled.hints import either, prefetch
from outpace.compiled.jit import Array, helper, kernel, slicer
from outpace.compiled.scan import find_flags
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.people import People
from outpace.engine.states import INFECTIOUS, PADDING, STAGE, SYMPTOMATIC
from outpace.measures.sequencing.eligibility import Conditions, Eligible, is_eligible, new_conditions
from outpace.measures.sequencing.survey import Ranking

WELL, SICK, SILENT = range(3)  # not infectious; infectious with symptoms; infectious without
INELIGIBLE = 4  # added to those
NO_STRAIN = 255
_UNTESTABLE = WELL  # the well are not listed, which leaves this row of the entries free


class CaseList(Struct):
    """An entry packs a place, the days that a sample has waited, the number of that person's infection and its strain.

    So entries sort by place. Only the eligible are listed as SICK or SILENT.
    """

    people: Array  # by place
    places: Array  # by person
    is_ordered: bool  # or else everyone's place is their own number
    edges: Array
    strain: Array  # by run and person
    status: Array  # by run and place
    entries: Array  # by run, SICK or SILENT, and in order
    sizes: Array
    untestable: int  # the row of entries with all who can get no PCR test: the sick, and any who are ineligible


class Listing:
    def __init__(self, block: Block, ranking: Ranking, eligible: Eligible | None) -> None:
        self.block, shape = block, block.people.state.shape
        self.cases = CaseList(
            *ranking.people_and_places(),
            ranking.is_ordered,
            ranking.edges,
            strain=block.strains.strain if block.strains else np.zeros(shape, dtype=np.uint8),
            status=np.zeros(shape, dtype=np.uint8),
            entries=np.empty((shape[0], SILENT + 1, shape[1]), dtype=np.int64),
            sizes=np.zeros((shape[0], SILENT + 1), dtype=np.int64),
            untestable=_UNTESTABLE if eligible else SICK,
        )
        self.conditions = new_conditions(block, eligible) if eligible else None

    def update(self, day: int) -> None:
        _list_infectious(self.block.people, self.cases)
        if self.conditions:
            _leave_out(self.block.people, self.cases, self.conditions)


@helper
def new_entry(place: int, infection: int, strain: int) -> Any:
    return np.int64(place) << 32 | np.int64(infection) << 8 | np.int64(strain)


def places_of(entries: Any) -> Any:
    return entries >> 32


place_of = helper(places_of)


@helper
def infection_of(entry: int) -> int:
    return entry >> 8 & 0xFFFF


@helper
def waiting_for(entry: int, days: int) -> int:
    return entry | days << 24


@helper
def days_waited(entry: int) -> int:
    return entry >> 24 & 0xFF


@helper
def strain_of(entry: int) -> int:
    return entry & 0xFF


@helper
def count_before(entries: Array, place: int) -> int:
    low, high = 0, len(entries)
    while low < high:
        middle = (low + high) >> 1
        if place_of(entries[middle]) < place:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _bounds(cases: CaseList, entries: Array, group: int) -> tuple[int, int]:
    if len(cases.edges) == 2:
        return 0, len(entries)
    return count_before(entries, cases.edges[group]), count_before(entries, cases.edges[group + 1])


@slicer
def in_group(cases: CaseList, entries: Array, group: int) -> Array:
    start, end = _bounds(cases, entries, group)
    return entries[start:end]


@helper
def prefetch_groups(cases: CaseList, groups: Array, place: int) -> None:
    for column in range(len(groups)):
        prefetch(groups[column], cases.people[place])


@slicer
def listed(cases: CaseList, run: int, status: int) -> Array:
    return cases.entries[run, status, : cases.sizes[run, status]]


@kernel
def _list_infectious(people: People, cases: CaseList) -> None:
    for run in range(len(people.keys)):
        state, status, found = people.state[run], cases.status[run], people.scratch
        status[:] = WELL
        for person in found[: find_flags(state, INFECTIOUS | PADDING, INFECTIOUS, found)]:
            place = cases.places[person] if cases.is_ordered else person
            status[place] = either((state[person] & STAGE) == SYMPTOMATIC, SICK, SILENT)
        for kind in range(SICK, SILENT + 1):
            cases.sizes[run, kind] = find_flags(status, -1, kind, found)
            for index in range(cases.sizes[run, kind]):
                person = cases.people[found[index]] if cases.is_ordered else found[index]
                infection, strain = people.times_infected[run, person], cases.strain[run, person]
                cases.entries[run, kind, index] = new_entry(found[index], infection, strain)


@kernel
def _leave_out(people: People, cases: CaseList, conditions: Conditions) -> None:
    for run in range(len(people.keys)):
        status, untestable = cases.status[run], 0
        for place in range(people.size):
            if not is_eligible(people, conditions, run, cases.people[place], status[place] == SICK):
                status[place] |= INELIGIBLE
            cases.entries[run, _UNTESTABLE, untestable] = new_entry(place, 0, NO_STRAIN)
            untestable += status[place] == SICK or status[place] >= INELIGIBLE
        cases.sizes[run, _UNTESTABLE] = untestable
        for kind in range(SICK, SILENT + 1):
            kept = 0
            for entry in listed(cases, run, kind):
                cases.entries[run, kind, kept] = entry
                kept += status[place_of(entry)] == kind
            cases.sizes[run, kind] = kept
