"""Random draws as hashes of what they are about, so that no draw depends on any other having been made."""

import functools
import hashlib
import math
from typing import Any

import numpy as np

from outpace.compiled.jit import Array, helper
from outpace.scenario.distributions import QUANTILE_BITS, QUANTILES, Quantity, quantiles

Bits = Any  # 64 random bits, as a uint64

# The multipliers are those of SplitMix64 (Steele, Lea and Flood 2014).
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_SECOND_STEP = np.uint64(0xD1B54A32D192ED03)
_POISSON_PIECE = 200.0  # a larger mean is drawn in pieces, or exp(-mean) would underflow


def purpose(*names: str) -> np.uint64:
    """A stable key for what a draw is for."""
    digest = hashlib.blake2b(repr(names).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def _mix(x: Bits) -> Bits:
    x = (x ^ (x >> np.uint64(30))) * _MIX_1
    x = (x ^ (x >> np.uint64(27))) * _MIX_2
    return x ^ (x >> np.uint64(31))


mix = helper(_mix)


def run_keys(seed: int, runs: range | Array) -> Array:
    numbers = np.arange(runs.start, runs.stop, runs.step) if isinstance(runs, range) else runs
    keys: Array = _mix(numbers.astype(np.uint64) * _GOLDEN + purpose("seed", str(seed)))
    return keys


def draw_each(keys: Array, what: Bits, number: int | Array = 0) -> Array:
    """As `draw`, outside a kernel and for many keys at once."""
    bits: Array = _mix(_mix(keys ^ what) + np.atleast_1d(number).astype(np.uint64) * _GOLDEN)
    return bits


def places_of(bits: Array) -> Array:
    """Uniform, and never 0 or 1."""
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52


@helper
def stream(key: Bits, purpose: Bits) -> Bits:
    """The key of one purpose within a run or an infection."""
    return mix(key ^ purpose)


@helper
def draw(key: Bits, first: int, second: int) -> Bits:
    """The bits for two numbers, such as a person and a day."""
    return mix(key + np.uint64(first) * _GOLDEN + np.uint64(second) * _SECOND_STEP)


@helper
def uniform(bits: Bits) -> float:
    """In [0, 1)."""
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@helper
def below(bits: Bits, count: int) -> Any:
    """A whole number in [0, count); unsigned, so that indexing skips the check for negatives."""
    return np.uint32(np.int64(uniform(bits) * count))


@helper
def quantile(table: Array, bits: Bits, slot: int) -> float:
    """A value from a quantile table. One draw holds five independent slots."""
    return float(table[(bits >> np.uint64(slot * QUANTILE_BITS)) & np.uint64(QUANTILES - 1)])


@helper
def is_fixed(table: Array) -> bool:
    """Whether a quantile table has one value, which then needs no draw."""
    return bool(table[0] == table[QUANTILES - 1])


@helper
def failures(bits: Bits, log_miss: float) -> int:
    """Tries that fail before the first success, where `log_miss` is from `log_of_miss`."""
    return int(min(math.log(1.0 - uniform(bits)) / log_miss, 1e15))


def log_of_miss(chance: float) -> float:
    return math.log1p(-chance) if chance < 1 else -math.inf


@helper
def chance_of_none(mean: float) -> float:
    return math.exp(-min(mean, _POISSON_PIECE))


@helper
def poisson(bits: Bits, mean: float, none: float) -> int:
    """By inversion, so that a higher mean never gives fewer. `none` is `chance_of_none(mean)`."""
    total = 0
    while True:
        piece, target, term, reached, count = min(mean, _POISSON_PIECE), uniform(bits), none, none, 0
        while target >= reached and term > 0.0:
            count += 1
            term *= piece / count
            reached += term
        total += count
        if mean <= _POISSON_PIECE:
            return total
        mean -= piece
        bits, none = mix(bits), chance_of_none(mean)


@functools.lru_cache(256)
def quantile_table(quantity: Quantity, high: float) -> Array:
    """It is shared by all who ask, or those of many settings would add up. Nobody may change it."""
    return quantiles(quantity, 0.0, high).astype(np.float32)
