"""Drawing without replacement: how many of a kind are drawn, and which."""

import math

import numpy as np

from outpace.compiled.draws import Bits, below, draw, uniform
from outpace.compiled.jit import Array, helper


@helper
def _log_ways(total: int, taken: int) -> float:
    return math.lgamma(total + 1.0) - math.lgamma(taken + 1.0) - math.lgamma(total - taken + 1.0)


@helper
def _from_mode(bits: Bits, mode: int, log_chance: float, drawn: int, marked: float, spare: float, step: float) -> int:
    """Inversion outward from the likeliest count, so that the work follows the spread and nothing underflows.

    The chance of k + 1 over that of k is (drawn - k) (marked - step k) / ((k + 1) (spare + step (k + 1))).
    """
    up = down = math.exp(log_chance)
    left, high, low = uniform(bits) - up, mode, mode
    while left >= 0.0 and up + down > 1e-300:
        up *= (drawn - high) * (marked - step * high) / ((high + 1.0) * (spare + step * (high + 1)))
        high += 1
        if (left := left - up) < 0.0:
            return high
        down *= low * (spare + step * low) / ((drawn - low + 1.0) * (marked - step * (low - 1)))
        low -= 1
        if (left := left - down) < 0.0:
            return low
    return mode


@helper
def hypergeometric(bits: Bits, marked: int, others: int, drawn: int) -> int:
    """The marked among `drawn` of `marked + others`."""
    if not (marked and others and drawn) or drawn == marked + others:
        return min(marked, drawn)
    mode = (drawn + 1) * (marked + 1) // (marked + others + 2)
    log_chance = _log_ways(marked, mode) + _log_ways(others, drawn - mode) - _log_ways(marked + others, drawn)
    return _from_mode(bits, mode, log_chance, drawn, float(marked), float(others - drawn), 1.0)


@helper
def binomial(bits: Bits, tries: int, chance: float) -> int:
    if not tries or chance <= 0.0 or chance >= 1.0:
        return tries * (chance >= 1.0)
    mode = min(tries, int((tries + 1) * chance))
    log_chance = _log_ways(tries, mode) + mode * math.log(chance) + (tries - mode) * math.log1p(-chance)
    return _from_mode(bits, mode, log_chance, tries, chance, 1.0 - chance, 0.0)


def new_deck(size: int) -> Array:
    return np.arange(size, dtype=np.uint32)


@helper
def deal(deck: Array, dealt: int, more: int, cards: int, key: Bits) -> None:
    """Add to `deck[:dealt]` more of the numbers below `cards`, in random order. Call `put_back` in the end."""
    for count in range(dealt, dealt + more):
        place = count + np.int64(below(draw(key, count, 0), cards - count))
        deck[count], deck[place] = deck[place], deck[count]


@helper
def put_back(deck: Array, dealt: int) -> None:
    for place in range(dealt):
        card = deck[place]
        deck[place] = place
        if card >= dealt:
            deck[card] = card
