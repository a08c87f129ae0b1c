"""The interface for a user's own way of picking whom to test and sequence."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from outpace.compiled.jit import Array
from outpace.errors import InputError

UNREAD = -1


@dataclass(frozen=True, eq=False)
class PastResults:
    """Of one replay, as rows of numbers."""

    strains: tuple[str, ...] = ()
    positives: tuple[Array, ...] = (np.empty((0, 2), dtype=np.int64),)  # day and person
    sequences: tuple[Array, ...] = (np.empty((0, 4), dtype=np.int64),)  # days of result and sample, person, strain

    def with_positives(self, day: int, people: Array) -> Self:
        return replace(self, positives=(*self.positives, np.stack([np.full(len(people), day), people], axis=1)))

    def with_sequences(self, rows: Array) -> Self:
        return replace(self, sequences=(*self.sequences, rows))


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
    _past: PastResults = field(default=PastResults(), repr=False)

    @functools.cached_property
    def positives(self) -> pl.DataFrame:
        """This replay's PCR positives so far: `day` and `person`."""
        return pl.DataFrame(np.concatenate(self._past.positives), schema=["day", "person"], orient="row")

    @functools.cached_property
    def sequences(self) -> pl.DataFrame:
        """This replay's sequences that are back: the `day` of the result, `sample_day`, `person` and `variant`."""
        names = ["day", "sample_day", "person", "variant"]
        known = pl.DataFrame(np.concatenate(self._past.sequences), schema=names, orient="row")
        known = known.filter(pl.col("day") <= self.day).sort("day", maintain_order=True)
        strains = pl.Series("variant", self._past.strains, dtype=pl.String)
        return known.with_columns(strains.gather(known["variant"].replace(UNREAD, None)))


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
