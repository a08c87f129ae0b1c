"""A particle filter. The runs of a block are weighed against each count, and the likelier replace the others."""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy import special

from outpace.compiled.draws import draw_each, places_of, purpose, run_keys
from outpace.compiled.jit import Array
from outpace.engine.block import Block
from outpace.engine.day import start
from outpace.engine.handover import whole_memory
from outpace.engine.memory import copy_runs
from outpace.engine.rules import Lineup
from outpace.engine.run_values import RunValues
from outpace.engine.world import World
from outpace.observed.history import History
from outpace.observed.tracking import Tracking

FLOOR = 0.05  # added to each day's expected count, so that no count is impossible
_BRANCH, _RESAMPLING = purpose("branch"), purpose("resampling")
_RESAMPLE_BELOW = 0.6  # of the particles, as their effective number
_FEWEST_LEFT = 0.01  # likewise. A count that would leave fewer is given less weight
_ANY_GROUP = 0.15  # the share of cases that may turn up in any group, whatever a run expects
_GROUP_DAYS = 2  # before a count, whose events also show which groups are affected


def branches_of(seed: int, particles: Array, day: int) -> Array:
    return draw_each(run_keys(seed, particles), _BRANCH, day)


def follow(
    world: World, tracking: Tracking, seed: int, values: RunValues, check: Callable[[], None]
) -> dict[str, pl.DataFrame]:
    """Gives each particle's weight and source at each count, and how well each count was foreseen.

    Weights are logarithms, and include the likelihood of all counts so far, so that several blocks can be joined.
    """
    block = Block(world, seed, values, remembers=0 if tracking.counted.needs_signals else None, with_branches=True)
    history, counts, particles = History(lineup := Lineup(block), tracking), tracking.counts, values.outbreaks
    start(block, history.measures, with_cases=False)
    weights, steps, periods = np.zeros(len(particles)), [], []
    for period, (first, last) in enumerate(zip(counts.first, counts.last, strict=True)):
        for day in range(history.days_run, last + 1):
            check()
            block.people.branches[:, day] = branches_of(seed, particles, day)
            history.run_day(day)
        means, sizes = history.expected(first, last + 1).sum(axis=1), history.sizes[:, last].astype(np.float64)
        count, floored = counts.totals[period], means + FLOOR * (last - first + 1)
        before, logs = special.softmax(weights), _log_likelihood(count, floored, sizes) + _of_groups(history, period)
        total, power = special.logsumexp(weights + logs), _highest_power(weights, logs)
        periods.append(
            {
                "period": period,
                "before": special.logsumexp(weights),
                "after": total,
                "at_most": before @ special.betainc(sizes, count + 1, sizes / (sizes + floored)),
                "at_least": 1 - before @ special.betainc(sizes, count, sizes / (sizes + floored)) if count else 1.0,
                "power": power,
            }
        )
        weights = special.log_softmax(weights + power * logs) + total
        shares, sources = special.softmax(weights), np.arange(len(particles))
        periods[-1] |= {"expected": shares @ means, "drift": shares @ history.mean_drift}
        step = {"period": period, "particle": particles, "weight": weights}
        if effective_count(shares) < _RESAMPLE_BELOW * len(particles) and period + 1 < len(counts.first):
            offset = places_of(draw_each(run_keys(seed, particles[:1]), _RESAMPLING, last))[0]
            copied, replaced = _resampled(shares, offset)
            copy_runs(whole_memory(lineup), copied, replaced)
            sources[replaced], weights = copied, np.full(len(particles), total - np.log(len(particles)))
        steps.append(pl.DataFrame(step | {"source": particles[sources]}))
    return {"particles": pl.concat(steps), "periods": pl.DataFrame(periods)}


def effective_count(shares: Array) -> float:
    return float(1 / (shares**2).sum())


def _log_likelihood(count: float, means: Array, sizes: Array) -> Array:
    """Negative binomial."""
    ways = special.gammaln(count + sizes) - special.gammaln(sizes) - special.gammaln(count + 1)
    return np.asarray(ways - sizes * np.log1p(means / sizes) - count * np.log1p(sizes / means))


def _of_groups(history: History, period: int) -> Array | float:
    """The log likelihood of how a count falls among the groups."""
    counts, groups = history.tracking.counts, history.tracking.counted.groups
    if not groups or not len(affected := np.flatnonzero(counts.by_group[period])):
        return 0.0
    days = slice(max(0, counts.first[period] - _GROUP_DAYS), counts.last[period] + 1)
    expected = history.events.expected[:, days].sum(axis=1, dtype=np.float64)
    total = expected.sum(axis=1, keepdims=True)
    anywhere = FLOOR + _ANY_GROUP * total + history.tracking.background[days].sum()
    shares = (expected[:, affected] + anywhere * groups.sizes[affected] / len(groups.codes)) / (total + anywhere)
    return np.asarray(np.log(shares) @ counts.by_group[period, affected])


def _highest_power(weights: Array, logs: Array) -> float:
    """Of the likelihood, that leaves enough particles. Without this, one odd count could leave a single history."""
    power = 1.0
    while effective_count(special.softmax(weights + power * logs)) < max(5.0, _FEWEST_LEFT * len(weights)):
        power *= 0.8
    return power


def _resampled(shares: Array, offset: float) -> tuple[Array, Array]:
    """Systematically: the particles to copy, and those that they replace. Each that is kept stays where it is."""
    places = (offset + np.arange(len(shares))) / len(shares)
    copies = np.bincount(np.searchsorted(shares.cumsum(), places).clip(max=len(shares) - 1), minlength=len(shares))
    return np.repeat(np.arange(len(shares)), (copies - 1).clip(0)), np.flatnonzero(copies == 0)
