"""Choosing a number of people at random from those who qualify."""

from typing import NamedTuple

import numpy as np

from outpace.compiled.draws import Bits, below, draw, mix, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.engine.people import Chosen, People
from outpace.engine.states import PADDING, PICKED, STATES, VACCINATED
from outpace.scenario.distributions import Quantity

_WILLING = purpose("willing")
_LISTED = purpose("listed")


class Lottery(NamedTuple):
    purpose: Bits
    mask: int  # those qualify whose state, under this mask,
    value: int  # has this value,
    members: Array  # who are marked here,
    willingness: Array  # and who are willing today, each with a chance of their own from this table
    unvaccinated_weight: float
    vaccinated_weight: float


def new_lottery(
    name: str,
    mask: int,
    value: int,
    members: Array,
    willingness: Quantity = 1.0,
    weights: tuple[float, float] = (1.0, 1.0),
) -> Lottery:
    return Lottery(purpose(name), mask | PICKED | PADDING, value, members, quantile_table(willingness, 1.0), *weights)


@helper
def _takes_part(lottery: Lottery, key: Bits, person: int, day: int) -> bool:
    own_chance = quantile(lottery.willingness, draw(key, person, -1), 0)
    return bool(lottery.members[person]) & (uniform(draw(key, person, day)) < own_chance)


@kernel
def hold_lottery(people: People, lottery: Lottery, day: int, wanted: int, chosen: Chosen) -> None:
    """Choose `wanted` people in each run, or all who qualify if there are fewer. They are left PICKED."""
    for run in range(len(people.keys)):
        state, picks = people.state[run], chosen.people[run]
        key = stream(people.keys[run], lottery.purpose)
        willing_key = stream(key, _WILLING)
        qualified = 0
        for each in range(STATES):
            qualified += people.census[run, each] * ((each & lottery.mask) == lottery.value)
        # Calling out names from the whole population is quick while most qualify, and calls the same names
        # under every policy. It goes on for as long as listing the qualified would take.
        count = 0
        for attempt in range(qualified):
            if count == wanted:
                break
            bits = draw(key, attempt, day)
            person = below(bits, people.size)
            weight = lottery.vaccinated_weight if state[person] & VACCINATED else lottery.unvaccinated_weight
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
    # The unvaccinated are kept in listed[:split], the vaccinated in listed[split:end].
    split = end = 0
    for index in range(find_flags(state, lottery.mask, lottery.value, listed)):
        person = listed[index]
        if _takes_part(lottery, willing_key, person, day):
            listed[end] = person
            if not state[person] & VACCINATED:
                listed[end], listed[split] = listed[split], person
                split += 1
            end += 1
    while count < wanted:
        unvaccinated = split * lottery.unvaccinated_weight
        total = unvaccinated + (end - split) * lottery.vaccinated_weight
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
