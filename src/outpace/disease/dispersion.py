"""Superspreading: some cases are more infectious than others, by a gamma-distributed factor with a mean of 1."""

import functools

import numpy as np

from outpace.compiled.draws import Bits, purpose, quantile, stream
from outpace.compiled.jit import Array, helper
from outpace.scenario.distributions import QUANTILES

_FACTOR = purpose("dispersion")


@functools.lru_cache(64)
def factor_table(shape: float | None) -> Array:
    """Empty without dispersion. It has each slice's mean, since midpoints would lose the long tail's weight."""
    if shape is None:
        return np.empty(0, dtype=np.float32)
    from scipy import special

    edges = special.gammaincinv(shape, np.arange(QUANTILES + 1) / QUANTILES)
    return np.asarray(QUANTILES * np.diff(special.gammainc(shape + 1, edges)), dtype=np.float32)


@helper
def factor_of(tables: Array, number: int, key: Bits) -> float:
    """`tables` are several of `factor_table`."""
    return quantile(tables[number], stream(key, _FACTOR), 0) if tables.shape[1] else 1.0


def chance_of_infection(hazard: Array, shape: float | None) -> Array:
    """Averaged over the factors."""
    chance: Array = -np.expm1(-hazard if shape is None else -shape * np.log1p(hazard / shape))
    return chance
