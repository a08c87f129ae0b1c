"""What the filter found: the histories that fit the counts, and whether any fit them well."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from outpace.compiled.draws import draw_each, places_of, purpose, run_keys
from outpace.compiled.jit import Array
from outpace.observed.particle_filter import branches_of, effective_count
from outpace.observed.tracking import Tracking

_PICKING = purpose("picking a history")


@dataclass(frozen=True)
class Histories:
    """By run."""

    ancestors: Array  # the particle that each began as
    branches: Array  # by run and day

    def of_rows(self, rows: Array | slice) -> "Histories":
        return Histories(self.ancestors[rows], self.branches[rows])


class Posterior:
    """It holds for any day up to the last that was followed, as if the later counts were not known."""

    def __init__(self, tracking: Tracking, seed: int, islands: Sequence[dict[str, pl.DataFrame]]) -> None:
        """`islands` are what `follow` gave for blocks that hold each particle once."""
        self._seed, self._ends = seed, tracking.counts.last
        steps = pl.concat(each["particles"] for each in islands).sort("period", "particle")
        self._weights, self._sources = (
            steps[name].to_numpy().reshape(len(self._ends), -1) for name in ("weight", "source")
        )
        self._periods = pl.concat(each["periods"] for each in islands)

    @property
    def particles(self) -> int:
        return int(self._weights.shape[1])

    def histories(self, today: int, seed: int, runs: Array) -> Histories:
        """One for each of these run numbers, drawn by their weights."""
        shares = special.softmax(self._weights[self._period_by(today)]).cumsum()
        places = places_of(draw_each(run_keys(seed, runs), _PICKING))
        lineage = self._lineage(np.searchsorted(shares, places * shares[-1]), today)
        branches = np.stack([branches_of(self._seed, lineage[:, day], day) for day in range(today + 1)], axis=1)
        return Histories(lineage[:, 0], branches)

    def effective_histories(self, today: int, days_back: int) -> float:
        """How many independent ones the particles are worth, going by what they were so many days before."""
        shares = special.softmax(self._weights[self._period_by(today)])
        earlier = self._lineage(np.arange(self.particles), today)[:, max(0, today - days_back)]
        return effective_count(np.bincount(earlier, shares))

    def periods(self, today: int) -> pl.DataFrame:
        """For each count: the chances that were foreseen of one at most and at least as high, and the fit after it."""

        def mean(names: Sequence[str], weights: str) -> list[pl.Expr]:
            shares = (pl.col(weights) - pl.col(weights).max()).exp()
            return [(pl.col(name) * shares).sum() / shares.sum() for name in names]

        known = self._periods.filter(pl.col("period") <= self._period_by(today)).group_by("period")
        return known.agg(*mean(("at_most", "at_least"), "before"), *mean(("expected", "drift", "power"), "after")).sort(
            "period"
        )

    def _period_by(self, today: int) -> int:
        return int(np.searchsorted(self._ends, today, side="right")) - 1

    def _lineage(self, particles: Array, today: int) -> Array:
        """By run and day, the particle that it was."""
        lineage, stop = np.empty((len(particles), today + 1), dtype=np.int64), today + 1
        for period in range(self._period_by(today) - 1, -1, -1):
            lineage[:, self._ends[period] + 1 : stop] = particles[:, None]
            particles, stop = self._sources[period, particles], self._ends[period] + 1
        lineage[:, :stop] = particles[:, None]
        return lineage
