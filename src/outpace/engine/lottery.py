"""Choosing a number of people at random from those who qualify."""

import numpy as np

from outpace.compiled.by_run import for_all_runs, of_run
from outpace.compiled.draws import Bits, below, draw, mix, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import LANES, append_places, bits_set, equal_lanes, find_flags, padded
from outpace.compiled.structs import Struct
from outpace.engine.people import Chosen, People
from outpace.engine.protection import is_protected
from outpace.engine.states import PADDING, PICKED, STATES
from outpace.scenario.distributions import Quantity

_WILLING = purpose("willing")
_LISTED = purpose("listed")


class Lottery(Struct):
    purpose: Bits
    mask: int  # those qualify whose state, under this mask,
    value: int  # has this value,
    members: Array  # who are marked here,
    willingness: Array  # and who are willing today, each with a chance of their own from this table
    unvaccinated_weight: float
    vaccinated_weight: Array  # by run
    few: Array = np.empty(0, dtype=np.uint8)  # the members again, padded, where it pays to count those who are left
    wanted: Array = np.empty(0)  # by run, in place of the one number that it is held for


def new_lottery(
    name: str,
    mask: int,
    value: int,
    members: Array,
    willingness: Quantity = 1.0,
    weights: tuple[float, float] = (1.0, 1.0),
) -> Lottery:
    chances = quantile_table(willingness, 1.0)
    return Lottery(
        purpose(name), mask | PICKED | PADDING, value, members, chances, weights[0], for_all_runs(weights[1])
    )


def among_few(lottery: Lottery) -> Lottery:
    """For one for which far fewer can qualify than their states suggest."""
    size = len(lottery.members)
    return lottery._replace(few=np.pad(lottery.members, (0, padded(size) - size)))


@helper
def _qualified_lanes(lottery: Lottery, state: Array, start: int) -> Bits:
    return equal_lanes(state, start, lottery.mask, lottery.value) & equal_lanes(lottery.few, start, 1, 1)


@helper
def _list_qualified(lottery: Lottery, state: Array, listed: Array) -> int:
    if not len(lottery.few):
        return find_flags(state, lottery.mask, lottery.value, listed)
    count = 0
    for start in range(0, len(state), LANES):
        count = append_places(_qualified_lanes(lottery, state, start), start, listed, count)
    return count


@helper
def _takes_part(lottery: Lottery, key: Bits, person: int, day: int) -> bool:
    if lottery.willingness[0] >= 1.0:
        return bool(lottery.members[person])
    own_chance = quantile(lottery.willingness, draw(key, person, -1), 0)
    return bool(lottery.members[person]) & (uniform(draw(key, person, day)) < own_chance)


@kernel
def hold_lottery(people: People, lottery: Lottery, day: int, wanted: int, chosen: Chosen) -> None:
    """Choose `wanted` people in each run, or all who qualify if there are fewer. They are left PICKED."""
    for run in range(len(people.keys)):
        state, picks = people.state[run], chosen.people[run]
        key = stream(people.keys[run], lottery.purpose)
        willing_key, vaccinated_weight = stream(key, _WILLING), of_run(lottery.vaccinated_weight, run)
        wanted, qualified = int(lottery.wanted[run]) if len(lottery.wanted) else wanted, 0
        if len(lottery.few):
            for start in range(0, len(state), LANES):
                qualified += bits_set(_qualified_lanes(lottery, state, start))
        else:
            for each in range(STATES):
                qualified += people.census[run, each] * ((each & lottery.mask) == lottery.value)
        # Calling out names from the whole population is quick while most qualify, and calls the same names
        # under every policy. It goes on for as long as listing the qualified would take.
        count = 0
        weighted = vaccinated_weight != lottery.unvaccinated_weight
        for attempt in range(qualified):
            if count == wanted:
                break
            bits = draw(key, attempt, day)
            person = below(bits, people.size)
            protected = weighted and is_protected(people, run, person, day)
            weight = vaccinated_weight if protected else lottery.unvaccinated_weight
            # Without branches, which would often be guessed wrong.
            qualifies = ((state[person] & lottery.mask) == lottery.value) & (uniform(mix(bits)) < weight)
            wins = qualifies & _takes_part(lottery, willing_key, person, day)
            state[person] |= np.uint8(PICKED * wins)
            picks[np.uint64(count)] = person
            count += wins
        if count < wanted and count < qualified:
            count = _choose_from_list(people, lottery, run, day, wanted, picks, count)
        chosen.sizes[run] = count


@helper
def _choose_from_list(
    people: People, lottery: Lottery, run: int, day: int, wanted: int, picks: Array, count: int
) -> int:
    state, listed = people.state[run], people.scratch
    key = stream(people.keys[run], lottery.purpose)
    willing_key, list_key = stream(key, _WILLING), stream(key, _LISTED)
    # The unprotected are kept in listed[:split], the protected in listed[split:end].
    split = end = 0
    for index in range(_list_qualified(lottery, state, listed)):
        person = listed[index]
        if _takes_part(lottery, willing_key, person, day):
            listed[end] = person
            if not is_protected(people, run, person, day):
                listed[end], listed[split] = listed[split], person
                split += 1
            end += 1
    while count < wanted:
        unvaccinated = split * lottery.unvaccinated_weight
        total = unvaccinated + (end - split) * of_run(lottery.vaccinated_weight, run)
        if total <= 0.0:
            break
        bits = draw(list_key, count, day)
        if uniform(mix(bits)) * total < unvaccinated:
            place = int(np.int64(below(bits, split)))
            split -= 1
            listed[place], listed[split] = listed[split], listed[place]
            place = split
        else:
            place = split + below(bits, end - split)
        picks[count] = listed[place]
        state[listed[place]] |= np.uint8(PICKED)
        end -= 1
        listed[place] = listed[end]
        count += 1
    return count
