"""The interface for a user's own way of picking whom to test and sequence."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from outpace.compiled.jit import Array
from outpace.errors import InputError


@dataclass(frozen=True, eq=False)
class Pick:
    """What a strategy sees when it picks. People are rows of the roster, counted from 0."""

    day: int
    budget: int
    """The most people who may be picked."""
    people: NDArray[np.int64]
    """Those who may be picked: the memory rules have been applied."""
    symptomatic: NDArray[np.bool_]
    """Whether each of `people` has symptoms."""
    roster: pl.DataFrame
    random: np.random.Generator
    """Seeded for this pick, so that runs can be repeated."""


class SequencingStrategy:
    """Define either method, or both; the other pick follows the scenario. Each replay has a copy of its own."""

    def for_pcr(self, pick: Pick) -> ArrayLike:
        """Whom to test, of `pick.people`."""
        raise NotImplementedError

    def for_sequencing(self, pick: Pick) -> ArrayLike:
        """Whose sample to sequence, of `pick.people`."""
        raise NotImplementedError


def defines(strategy: SequencingStrategy | None, method: str) -> bool:
    return strategy is not None and getattr(type(strategy), method) is not getattr(SequencingStrategy, method)


def picked_by(method: Callable[[Pick], ArrayLike], pick: Pick) -> Array:
    """Where in `pick.people` the people are whom a strategy picks."""
    offered = pick.people.copy()  # the strategy may shuffle its own
    picked, name = np.asarray(method(pick)), f"On day {pick.day}, {method.__qualname__}"
    if picked.ndim != 1 or (picked.size and picked.dtype.kind not in "iu"):
        raise InputError(f"{name} gave no list of people. Return some of pick.people, such as pick.people[:10].")
    if len(picked) > pick.budget:
        raise InputError(f"{name} picked {len(picked):,} people, with a budget of {pick.budget:,}.")
    found = np.flatnonzero(np.isin(offered, picked))
    if len(found) < len(picked):
        strangers = np.setdiff1d(picked, offered)
        problem = f"person {strangers[0]}, who is not in pick.people" if len(strangers) else "someone twice"
        raise InputError(f"{name} picked {problem}.")
    return found
