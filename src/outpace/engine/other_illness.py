"""Colds and the like, whose symptoms cannot be told from the disease's. Every policy meets the same ones."""

from collections.abc import Callable

import numpy as np

from outpace.compiled.draws import draw, failures, log_of_miss, mix, purpose, quantile, quantile_table, stream
from outpace.compiled.jit import Array, kernel
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.engine.people import NEVER, People, storable
from outpace.scenario.disease import OtherIllness
from outpace.scenario.units import MAX_DAYS

_FALLING_ILL = purpose("other illness")


class Illnesses(Struct):
    log_miss: float
    lengths: Array
    onset: Array  # of each person's latest
    well_from: Array
    begun: Array  # by run and day


def new_illnesses(section: OtherIllness, column: Callable[[int], Array], runs: int, days: int) -> Illnesses:
    lengths, begun = quantile_table(section.days, MAX_DAYS), np.zeros((runs, days), dtype=np.int64)
    return Illnesses(log_of_miss(section.daily_chance), lengths, column(NEVER), column(0), begun)


@kernel
def fall_ill(people: People, illnesses: Illnesses, day: int) -> None:
    """Nobody has two at once."""
    for run in range(len(people.keys)):
        key, person, step = stream(people.keys[run], _FALLING_ILL), -1, 0
        while True:
            bits = draw(key, step, day)
            person, step = person + 1 + failures(bits, illnesses.log_miss), step + 1
            if person >= people.size:
                break
            if illnesses.well_from[run, person] <= day:
                length = max(1, round_up(quantile(illnesses.lengths, mix(bits), 0)))
                illnesses.onset[run, person], illnesses.well_from[run, person] = day, storable(day + length)
                illnesses.begun[run, day] += 1
