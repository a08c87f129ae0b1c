"""Transmission on a network. A case's hits fall on its contacts in proportion to the time spent with each."""

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import chance_of_none, draw, mix, poisson, uniform
from outpace.compiled.hints import prefetch
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.stack import BATCH, new_batch
from outpace.disease.courses import Courses
from outpace.engine.conduct import Conduct
from outpace.engine.mixing import (
    Spread,
    cases_differ,
    find_sources,
    is_away,
    most_contact,
    own_weight,
    thinning,
    transmissibility,
    try_to_infect,
)
from outpace.engine.people import Chosen, People, branch_of
from outpace.engine.variants import Strains, try_with_strain
from outpace.population.network import Links

HITS = 1
_SOURCES_AT_ONCE = 512
_ENTRIES_A_LINE, _ENTRIES_FETCHED = 16, 96


@helper
def _first_beyond(reach: Array, start: int, end: int, point: float) -> int:
    """A binary search without branches, which hits would only mispredict."""
    length = end - start
    while length > 1:
        half = length >> 1
        start += half * (reach[np.uint64(start + half - 1)] <= point)
        length -= half
    return start


@helper
def _keep_likely(
    people: People, strains: Strains | None, links: Links, run: int, day: int, rate: float, sources: Array
) -> int:
    """The chance of no hit is at least 1 - mean, so most cases can be dropped without an exponential."""
    infections, branch, kept = people.infection[run], branch_of(people, run, day), 0
    for source in sources:
        prefetch(infections, source)
        prefetch(links.totals, source)
    for source in sources:
        sources[np.uint64(kept)] = source
        variate = uniform(draw(infections[source]["key"] ^ branch, day - infections[source]["began"], HITS))
        kept += variate >= 1.0 - rate * links.totals[source] * transmissibility(strains, run, source)
    return kept


@helper
def _find_targets(links: Links, makers: Array, bits: Array, targets: Array) -> None:
    """A large network is mostly out of cache. So each step is taken for all hits, and fetches what the next needs."""
    for source in makers:
        start, end = links.offsets[source], links.offsets[source + np.uint32(1)]
        for entry in range(start, min(end, start + _ENTRIES_FETCHED), _ENTRIES_A_LINE):
            prefetch(links.reach, entry)
    places = new_batch(np.uint64)
    for hit in range(len(makers)):
        source = makers[hit]
        start, end = links.offsets[source], links.offsets[source + np.uint32(1)]
        places[hit] = _first_beyond(links.reach, start, end, uniform(bits[hit]) * links.totals[source])
        prefetch(links.neighbors, places[hit])
    for hit in range(len(makers)):
        targets[hit] = links.neighbors[places[hit]]


@kernel
def transmit_on_network(
    people: People,
    course: Courses,
    spread: Spread,
    strains: Strains | None,
    conduct: Conduct | None,
    links: Links,
    day: int,
    chosen: Chosen,
) -> None:
    """Choose who is infected today. They are left PICKED."""
    makers, hit_bits, targets = new_batch(np.uint32), new_batch(np.uint64), new_batch(np.uint32)
    for run in range(len(people.keys)):
        rate, branch = of_run(spread.rate, run) * most_contact(conduct), branch_of(people, run, day)
        state, infections, picked, count = people.state[run], people.infection[run], chosen.people[run], 0
        infectious = 0 if people.is_over[run] else find_sources(people, spread, run)
        for first in range(0, infectious, _SOURCES_AT_ONCE):
            sources = people.scratch[first : min(first + _SOURCES_AT_ONCE, infectious)]
            active = len(sources)
            if not cases_differ(course, spread):
                active = _keep_likely(people, strains, links, run, day, rate, sources)
            index = hit = 0
            while index < active:
                listed = 0
                while index < active and listed < BATCH:
                    source = sources[index]
                    prefetch(links.offsets, source)
                    bits, hits = draw(infections[source]["key"] ^ branch, day - infections[source]["began"], HITS), 0
                    if not is_away(conduct, run, source):
                        mean = rate * links.totals[source] * transmissibility(strains, run, source)
                        if cases_differ(course, spread):
                            mean *= own_weight(people, course, spread, run, source, day)
                        hits = poisson(bits, mean, chance_of_none(mean))
                    while hit < hits and listed < BATCH:
                        makers[listed], hit_bits[listed] = source, draw(bits, hit, HITS)
                        listed, hit = listed + 1, hit + 1
                    if hit == hits:
                        index, hit = index + 1, 0
                _find_targets(links, makers[:listed], hit_bits, targets)
                for target in targets[:listed]:
                    prefetch(state, target)
                    if strains is not None and len(strains.history):
                        prefetch(strains.history[run], target)
                for place in range(listed):
                    source, target, bits = makers[place], targets[place], mix(hit_bits[place])
                    if strains is None:
                        success = spread.success[state[source] >> np.uint8(3)]
                        count += try_to_infect(state, success, target, bits, picked, count)
                    else:
                        scale = thinning(conduct, day, run, source, target)
                        count += try_with_strain(people, strains, day, run, source, target, bits, scale, picked, count)
        chosen.sizes[run] = count
