"""Transmission on a network. A case's hits fall on its contacts in proportion to the time spent with each."""

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import chance_of_none, draw, mix, poisson, uniform
from outpace.compiled.hints import prefetch
from outpace.compiled.jit import Array, helper, kernel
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
_AHEAD = 6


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
def _prepare(links: Links, infections: Array, later: int, sooner: int) -> None:
    """A large network is mostly out of cache, so the rows of the next cases are fetched meanwhile."""
    prefetch(links.offsets, later)
    prefetch(links.totals, later)
    prefetch(infections, later)
    for line in range(4):
        prefetch(links.reach, links.offsets[sooner] + 16 * line)
        prefetch(links.neighbors, links.offsets[sooner] + 16 * line)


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
    for run in range(len(people.keys)):
        if people.is_over[run]:
            chosen.sizes[run] = 0
            continue
        rate, branch = of_run(spread.rate, run) * most_contact(conduct), branch_of(people, run, day)
        state, infections, sources = people.state[run], people.infection[run], people.scratch
        active = find_sources(people, spread, run)
        if not cases_differ(course, spread):
            # The chance of no hit is at least 1 - mean, so most cases can be dropped without an exponential.
            kept = 0
            for index in range(active):
                source = sources[np.uint64(kept)] = sources[index]
                variate = uniform(draw(infections[source]["key"] ^ branch, day - infections[source]["began"], HITS))
                kept += variate >= 1.0 - rate * links.totals[source] * transmissibility(strains, run, source)
            active = kept
        count = 0
        for index in range(active):
            _prepare(
                links,
                infections,
                sources[min(index + 2 * _AHEAD, active - 1)],
                sources[min(index + _AHEAD, active - 1)],
            )
            source = sources[index]
            if is_away(conduct, run, source):
                continue
            key, age = infections[source]["key"] ^ branch, day - infections[source]["began"]
            mean = rate * links.totals[source] * transmissibility(strains, run, source)
            if cases_differ(course, spread):
                mean *= own_weight(people, course, spread, run, source, day)
            bits, success = draw(key, age, HITS), spread.success[state[source] >> np.uint8(3)]
            start, end = links.offsets[source], links.offsets[source + 1]
            for hit in range(poisson(bits, mean, chance_of_none(mean))):
                hit_bits = draw(bits, hit, HITS)
                place = _first_beyond(links.reach, start, end, uniform(hit_bits) * links.totals[source])
                target, picked = links.neighbors[np.uint64(place)], chosen.people[run]
                if strains is None:
                    count += try_to_infect(state, success, target, mix(hit_bits), picked, count)
                else:
                    scale = thinning(conduct, day, run, source, target)
                    count += try_with_strain(
                        people, strains, day, run, source, target, mix(hit_bits), scale, picked, count
                    )
        chosen.sizes[run] = count
