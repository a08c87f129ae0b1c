"""Transmission. Each infectious person draws a number of hits, and each hit picks someone and may infect them.

The draws belong to the infection and its age, not to the date. So a case that a policy delays still meets
the same people, which keeps the runs of different policies close.
"""

import math

import numpy as np

from outpace.compiled.by_run import for_all_runs, of_run, row_for
from outpace.compiled.daily_draws import DAILY_DRAW_RANGE, daily_draw, find_high_draws
from outpace.compiled.draws import Bits, below, chance_of_none, draw, mix, poisson, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.compiled.stack import BATCH, new_batch
from outpace.compiled.structs import Struct
from outpace.disease.course import infectiousness, varies_by_day
from outpace.disease.courses import Courses, course_of
from outpace.disease.dispersion import factor_of, factor_table
from outpace.engine.conduct import AWAY, Conduct, left_by, record_of, shield_of
from outpace.engine.people import Chosen, People, branch_of
from outpace.engine.states import (
    INFECTIOUS,
    ISOLATED,
    PADDING,
    PICKED,
    RECOVERED,
    STAGE,
    STATES,
    SUSCEPTIBLE,
    VACCINATED,
    WAITING,
)
from outpace.engine.variants import StrainRules, Strains, escape_table, try_with_strain
from outpace.scenario.spec import Spec

_HITTING = purpose("hits")
_FEW_HITS = 50.0
_EVERY_STATE = np.arange(2 * STATES)


class Spread(Struct):
    rate: Array  # by run, for each unit of infectiousness: hits a day or a day of contact, or a contact's chance
    replaced: bool
    isolated_can_infect: bool
    contact: Array  # the share of normal contact, by state
    success: Array  # the chance that a hit infects, by the source's flags and the target's state
    dispersion: Array  # a `factor_table` for each course that a run can have
    course_numbers: Array  # by run


def new_spread(spec: Spec, rate: float) -> Spread:
    contact = _contact(spec)
    success = _success(spec, contact, 0.0) * ((_EVERY_STATE & (STAGE | PICKED)) == SUSCEPTIBLE)
    factors, replaced = factor_table(spec.disease.dispersion)[None], spec.mixing.isolated == "replaced"
    return Spread(
        for_all_runs(rate), replaced, bool(contact[ISOLATED]), contact, success, factors, np.zeros(1, np.int64)
    )


def new_strain_rules(spec: Spec, with_conduct: bool) -> StrainRules:
    """Conduct, where there is any, accounts for isolation and waiting."""
    contact = np.ones(len(_EVERY_STATE)) if with_conduct else _contact(spec)
    variants, escape, stage = spec.variants.values(), escape_table(spec), _EVERY_STATE & STAGE
    success = [
        _success(spec, contact, vaccine_escape) * ((stage == SUSCEPTIBLE) | (stage == RECOVERED) & reinfects)
        for vaccine_escape, reinfects in zip(
            [0.0, *(variant.vaccine_escape for variant in variants)], escape.max(axis=0) > 0, strict=True
        )
    ]
    return StrainRules(escape, np.array(success))


def _contact(spec: Spec) -> Array:
    away, waiting = spec.effects.contact_isolated, spec.effects.contact_waiting
    return np.where(_EVERY_STATE & ISOLATED, away, np.where(_EVERY_STATE & WAITING, waiting, 1.0))


def _success(spec: Spec, contact: Array, vaccine_escape: float) -> Array:
    by_status = np.array(spec.effects.protected_risks)
    by_status += vaccine_escape * (by_status[0, 0] - by_status)
    sources, vaccinated = _EVERY_STATE[: STATES : STAGE + 1], (_EVERY_STATE & VACCINATED) // VACCINATED
    return np.ascontiguousarray(np.outer(contact[sources], contact) * by_status[vaccinated[sources]][:, vaccinated])


@helper
def _daily_hits(people: People, spread: Spread, conduct: Conduct | None, run: int) -> float:
    """Hits fall on everyone alike. Where the absent are replaced, there are more of them to make up."""
    rate: float = of_run(spread.rate, run)
    if not spread.replaced:
        return rate
    present, infectious = 0.0, 0
    for flags in range(0, STATES, STAGE + 1):
        count = 0
        for stage in range(STAGE + 1):
            count += people.census[run, flags + stage]
            infectious += people.census[run, flags + stage] * (stage >= INFECTIOUS)
        present += count * spread.contact[flags]
    if conduct is not None and conduct.rules.has_absences and infectious:
        present = 0.0
        for person in range(people.size):
            present += spread.contact[people.state[run, person]] * (not conduct.now[run, person] & AWAY)
    return rate * people.size / present if present > 0.0 else 0.0


@helper
def cases_differ(course: Courses, spread: Spread) -> bool:
    """In how infectious they are on a day, apart from their strain."""
    return varies_by_day(course) or spread.dispersion.shape[1] > 0


@helper
def own_weight(people: People, course: Courses, spread: Spread, run: int, source: int, day: int) -> float:
    """How infectious a case is today, where `cases_differ`."""
    infection = people.infection[run, source]
    weight = factor_of(spread.dispersion, of_run(spread.course_numbers, run), infection["key"])
    if varies_by_day(course):
        weight *= infectiousness(course_of(course, run, source), infection["key"], day - infection["began"])
    return weight


@helper
def is_away(conduct: Conduct | None, run: int, person: int) -> bool:
    if conduct is None:
        return False
    return conduct.rules.has_absences and bool(conduct.now[run, person] & AWAY)


@helper
def _source_mask(spread: Spread) -> int:
    return INFECTIOUS | PADDING | (0 if spread.isolated_can_infect else ISOLATED)


@helper
def find_sources(people: People, spread: Spread, run: int) -> int:
    """List those who can infect in `people.scratch`, and count them."""
    return find_flags(people.state[run], _source_mask(spread), INFECTIOUS, people.scratch)


@helper
def try_to_infect(state: Array, success: Array, target: int, bits: Bits, picked: Array, count: int) -> bool:
    """The target is written to the list either way; the caller counts them only if infected."""
    infected: bool = uniform(bits) < success[state[target]]
    state[target] |= np.uint8(PICKED * infected)
    picked[np.uint64(count)] = target
    return infected


@helper
def transmissibility(strains: Strains | None, run: int, source: int) -> float:
    if strains is None:
        return 1.0
    return float(strains.transmissibility[row_for(strains.transmissibility, run), strains.strain[run, source]])


@helper
def most_contact(conduct: Conduct | None) -> float:
    """Hits are drawn for the highest contact that a pair can have, and then thinned."""
    if conduct is None:
        return 1.0
    return conduct.rules.most**2


@helper
def thinning(conduct: Conduct | None, day: int, run: int, source: int, target: int) -> float:
    if conduct is None:
        return 1.0
    own, other = record_of(conduct, day, run, source), record_of(conduct, day, run, target)
    contact = left_by(conduct.rules.share, own) * left_by(conduct.rules.share, other) / conduct.rules.most**2
    return contact * shield_of(conduct, own) * shield_of(conduct, other)


@helper
def _hit_bits(key: Bits, source: int, variate: int, hit: int) -> Bits:
    return draw(key, int(np.int64(source) << 32) | variate, hit)


@helper
def _hit_in_rounds(people: People, spread: Spread, run: int, key: Bits, mean: float, day: int, picked: Array) -> int:
    """The same hits as one source after another would give, where all have one mean.

    First comes everyone's first hit, then the second of those who have two, and so on: no branch depends on a draw.
    """
    state, daily_seeds, sources = people.state[run], people.daily_seeds[run], people.scratch
    term = reached = chance_of_none(mean)
    left = find_high_draws(
        state, _source_mask(spread), INFECTIOUS, daily_seeds, day, math.ceil(reached * DAILY_DRAW_RANGE), sources
    )
    count = hit = 0
    targets, chances, has_more = new_batch(np.uint32), new_batch(np.uint64), new_batch(np.uint8)
    while left:
        term *= mean / (hit + 1)
        reached += term
        least, kept = math.ceil(reached * DAILY_DRAW_RANGE), 0
        for first in range(0, left, BATCH):
            batch = sources[first : min(first + BATCH, left)]
            # The draws come first, in a loop that takes many sources at a time.
            for index in range(np.uint64(len(batch))):
                variate = daily_draw(daily_seeds[batch[index]], day)
                bits = _hit_bits(key, batch[index], variate, hit)
                targets[index], chances[index], has_more[index] = below(bits, people.size), mix(bits), variate >= least
            for index in range(np.uint64(len(batch))):
                source = sources[np.uint64(kept)] = batch[index]
                success = spread.success[state[source] >> np.uint8(3)]
                count += try_to_infect(state, success, targets[index], chances[index], picked, count)
                kept += has_more[index]
        left, hit = kept, hit + 1
    return count


@kernel
def transmit(
    people: People,
    course: Courses,
    spread: Spread,
    strains: Strains | None,
    conduct: Conduct | None,
    day: int,
    chosen: Chosen,
) -> None:
    """Choose who is infected today. They are left PICKED. Without strains, their branches are not compiled."""
    for run in range(len(people.keys)):
        if people.is_over[run]:
            chosen.sizes[run] = 0
            continue
        branch, picked = branch_of(people, run, day), chosen.people[run]
        key, step = stream(people.keys[run] ^ branch, _HITTING), day + int(np.int64(branch >> np.uint64(32)))
        mean = _daily_hits(people, spread, conduct, run)
        if strains is None and not cases_differ(course, spread) and mean < _FEW_HITS:
            chosen.sizes[run] = _hit_in_rounds(people, spread, run, key, mean, step, picked)
            continue
        state, count = people.state[run], 0
        for index in range(find_sources(people, spread, run)):
            source = people.scratch[index]
            if is_away(conduct, run, source):
                continue
            variate, own = (
                daily_draw(people.daily_seeds[run, source], step),
                mean * transmissibility(strains, run, source),
            )
            if cases_differ(course, spread):
                own *= own_weight(people, course, spread, run, source, day)
            if (
                variate < (1.0 - own) * DAILY_DRAW_RANGE
            ):  # the chance of no hit is at least that, and needs no exponential
                continue
            for hit in range(poisson(np.uint64(variate) << np.uint64(32), own, chance_of_none(own))):
                bits = _hit_bits(key, source, variate, hit)
                target = below(bits, people.size)
                if strains is None:
                    success = spread.success[state[source] >> np.uint8(3)]
                    count += try_to_infect(state, success, target, mix(bits), picked, count)
                else:
                    scale = thinning(conduct, day, run, source, target)
                    count += try_with_strain(people, strains, day, run, source, target, mix(bits), scale, picked, count)
        chosen.sizes[run] = count
