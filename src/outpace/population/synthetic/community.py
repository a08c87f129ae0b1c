"""Contacts outside home, school and work: more for some people than others, and fewer with distance."""

from typing import NamedTuple

import numpy as np

from outpace.compiled.draws import Bits, below, draw, mix, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.files.contacts.pairs import Pairs
from outpace.population.synthetic.matrix import ContactMatrix

SHORTEST_HOURS, LONGEST_HOURS = 1.0, 5.0
_ACTIVITY_SHARES = (0.45, 0.3, 0.15, 0.1)  # of people with 1, 2, 3 and 4 times the least active's contacts


class Town(NamedTuple):
    """People hold tickets by their activity. Tickets lie in cells, one for each band of age in each area."""

    tickets: Array
    cell_starts: Array
    cell_weights: Array  # running total of the contacts that each cell's people start
    area_pull: Array  # running shares, by own area
    band_pull: Array  # running weights, by own band


def new_town(area: Array, age: Array, pull: Array, by_age: ContactMatrix | None, random: np.random.Generator) -> Town:
    first_years, matrix = by_age or (np.zeros(1), np.ones((1, 1)))
    bands = len(matrix)
    cell = area.astype(np.int64) * bands + np.searchsorted(first_years[1:], age, side="right")
    activity = random.choice(len(_ACTIVITY_SHARES), len(age), p=_ACTIVITY_SHARES) + 1
    order = np.argsort(cell, kind="stable").astype(np.uint32)
    sizes = np.bincount(cell, activity, len(pull) * bands).astype(np.int64)
    weights = sizes * np.tile(matrix.sum(axis=1), len(pull))
    starts = np.append(0, np.cumsum(sizes))
    return Town(np.repeat(order, activity[order]), starts, np.cumsum(weights), pull, np.cumsum(matrix, axis=1))


def community_pairs(town: Town, wanted: int, key: Bits) -> Pairs:
    """Up to `wanted` pairs. Some repeat, and a choice of oneself or of an empty cell is lost."""
    pairs = Pairs(np.empty(wanted, np.uint32), np.empty(wanted, np.uint32), np.empty(wanted, np.float32))
    count = _meet(town, key, pairs) if town.cell_weights[-1] else 0
    return Pairs(*(column[:count] for column in pairs))


@helper
def _pick(running: Array, share: float) -> int:
    point, low, high = share * running[-1], 0, len(running) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if running[middle] <= point else (low, middle)
    return low


@helper
def _ticket(town: Town, cell: int, bits: Bits) -> int:
    start = town.cell_starts[cell]
    return int(town.tickets[start + below(bits, town.cell_starts[cell + 1] - start)])


@kernel
def _meet(town: Town, key: Bits, pairs: Pairs) -> int:
    wanted, bands, count, cell = len(pairs.first), len(town.band_pull), 0, 0
    for index in range(wanted):
        # The first people are spread evenly along the tickets, which keeps memory access in order.
        point = (index + uniform(draw(key, index, 0))) / wanted * town.cell_weights[-1]
        while cell + 1 < len(town.cell_weights) and town.cell_weights[cell] <= point:
            cell += 1
        before, start = town.cell_weights[cell - 1] if cell else 0.0, town.cell_starts[cell]
        size = town.cell_starts[cell + 1] - start
        there = _pick(town.area_pull[cell // bands], uniform(draw(key, index, 1))) * bands
        there += _pick(town.band_pull[cell % bands], uniform(draw(key, index, 2)))
        if town.cell_weights[cell] <= point or town.cell_starts[there] == town.cell_starts[there + 1]:
            continue
        one = town.tickets[start + min(int((point - before) / (town.cell_weights[cell] - before) * size), size - 1)]
        bits = draw(key, index, 3)
        pairs.first[count], pairs.second[count] = one, _ticket(town, there, bits)
        pairs.time[count] = (SHORTEST_HOURS + (LONGEST_HOURS - SHORTEST_HOURS) * uniform(mix(bits))) / 24
        count += one != pairs.second[count]
    return count
