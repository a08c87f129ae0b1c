"""A block's counts by variant, and when each replay found each variant, as frames."""

import numpy as np
import polars as pl

from outpace.compiled.jit import Array, kernel
from outpace.engine.block import Block
from outpace.engine.people import NEVER, People
from outpace.engine.states import NOBODY, STAGE, is_infected
from outpace.engine.variants import STRAIN_COUNTS
from outpace.measures.sequencing.budget import Budget
from outpace.measures.sequencing.pcr import TESTED
from outpace.scenario.variants import RESIDENT


def variant_frames(block: Block, budget: Budget | None, runs: range, present: Array) -> dict[str, pl.DataFrame]:
    assert block.strains
    spec, counts = block.world.spec, dict(zip(STRAIN_COUNTS, block.strains.counts, strict=True))
    names, arrivals, days = [RESIDENT, *spec.variants], np.array([0, *spec.arrivals]), np.arange(spec.days)
    found, detected, chance = np.full((3, *counts["infections"].shape), np.nan)
    in_time, t_alpha = np.full((2, len(runs), len(names)), np.nan)
    frames = {}
    if budget:
        finds, options = budget.lab.found, budget.survey.options
        first = np.where(finds.any(axis=3), finds.argmax(axis=3), NEVER)
        deadline = np.minimum(arrivals[1:] + (options.detection_days or spec.days), spec.days - 1)
        found[:, 1:] = finds.mean(axis=1)
        detected[:, 1:] = (first[..., None] <= days).mean(axis=1)
        chance[:, 1:] = _by_formula(found[:, 1:])
        t_alpha = _day_reached(chance, options.detection_chance) - arrivals
        in_time[:, 1:] = (first <= deadline).mean(axis=1)
        frames["replays"] = _replays(block, budget, runs, first)
        if block.world.by:
            frames["variant_groups"] = _by_group(block, budget, runs, first, deadline)
    frames["variant_daily"] = _grid(run=runs, variant=names, day=days).with_columns(
        _whole("days_since_arrival", np.broadcast_to(days - arrivals[:, None], found.shape)),
        *(_whole(name, values) for name, values in counts.items()),
        *_numbers(p_found_today=found, p_detected=detected, p_detected_formula=chance),
    )
    frames["variant_runs"] = _grid(run=runs, variant=names).with_columns(
        *(_whole(name, counts[name].sum(axis=2)) for name in ("infections", "reinfections")),
        pl.Series("died_out", (~present & (arrivals < spec.days)).ravel()),
        *_numbers(p_detected=in_time),
        _whole("t_alpha", t_alpha),
    )
    return frames


def variant_curves(block: Block) -> pl.DataFrame:
    """Sums over the block's runs."""
    assert block.strains
    rows = _grid(variant=list(block.world.spec.variants)).join(
        block.world.group_days(), how="cross", maintain_order="left_right"
    )
    return rows.with_columns(_whole("n_infectious", block.strains.by_group.sum(axis=0).transpose(0, 2, 1)))


def _by_formula(daily_chances: Array) -> Array:
    """The chance of a find by each day, along the last axis (Moon et al., Eq. 1)."""
    chances: Array = 1 - np.cumprod(1 - daily_chances, axis=-1)
    return chances


def _day_reached(chances: Array, wanted: float) -> Array:
    reached = chances >= wanted - 1e-12
    return np.where(reached.any(axis=-1), reached.argmax(axis=-1), np.nan)


def _replays(block: Block, budget: Budget, runs: range, first: Array) -> pl.DataFrame:
    assert block.strains
    spec, counts = block.world.spec, dict(zip(STRAIN_COUNTS, block.strains.counts[:, :, 1:], strict=True))
    totals = {"tests": budget.pcr.counts[TESTED], "sequences": budget.lab.sequences}
    return _grid(run=runs, replay=range(first.shape[1]), variant=list(spec.variants)).with_columns(
        _whole("days_to_detection", np.where(first < NEVER, first - np.array(spec.arrivals), np.nan)),
        _whole("infections_at_detection", _on_day(counts["infections"].cumsum(axis=2)[:, None], first)),
        *(_whole(name, daily.sum(axis=2).repeat(first.shape[2])) for name, daily in totals.items()),
    )


def _by_group(block: Block, budget: Budget, runs: range, first: Array, deadline: Array) -> pl.DataFrame:
    assert block.strains
    world, there = block.world, budget.lab.group_found
    sizes = np.concatenate([groups.sizes for groups in world.by.values()])
    prevalence = block.strains.by_group.transpose(0, 1, 3, 2)[:, None]
    shape, arrivals = there[:, 0].shape, np.array(world.spec.arrivals)[:, None]
    groups = pl.DataFrame(world.group_rows(1))
    rows = _grid(run=runs, variant=list(world.spec.variants)).join(groups, how="cross", maintain_order="left_right")
    chances = _by_formula(np.bitwise_count(budget.lab.group_finds).sum(axis=1) / there.shape[1])
    return rows.with_columns(
        _whole("tests", np.broadcast_to(budget.pcr.by_group[TESTED][:, None], shape)),
        *_numbers(
            sequences=np.broadcast_to(budget.lab.group_sequences[:, None] / there.shape[1], shape),
            p_detected=(there <= deadline[:, None]).mean(axis=1),
            prevalence_at_detection=_mean_over_replays(_on_day(prevalence, first[..., None])) / sizes,
            prevalence_when_found_there=_mean_over_replays(_on_day(prevalence, there)) / sizes,
            days_to_detection=_mean_over_replays(np.where(there < NEVER, there - arrivals, np.nan)),
        ),
        _whole("t_alpha", _day_reached(chances, budget.survey.options.detection_chance) - arrivals),
    )


def strains_present(block: Block) -> Array:
    """Whether anyone has each strain at the end, by run."""
    assert block.strains
    present = np.zeros((len(block.people.keys), len(block.world.spec.variants) + 1), dtype=bool)
    _mark_present(block.people, block.strains.strain, present)
    return present


@kernel
def _mark_present(people: People, strain: Array, present: Array) -> None:
    for run in range(len(present)):
        for person in range(people.size):
            state = people.state[run, person]
            present[run, strain[run, person]] |= is_infected(state) & (state & STAGE != NOBODY)


def _on_day(by_day: Array, day: Array) -> Array:
    """From the last axis; NaN where the day is NEVER."""
    values = np.take_along_axis(by_day, np.where(day < NEVER, day, 0)[..., None], axis=-1)[..., 0]
    return np.where(day < NEVER, values, np.nan)


def _mean_over_replays(values: Array) -> Array:
    known = (~np.isnan(values)).sum(axis=1)
    mean: Array = np.nansum(values, axis=1) / np.where(known, known, np.nan)
    return mean


def _grid(**axes: range | list[str] | Array) -> pl.DataFrame:
    """Every combination, the last axis changing fastest."""
    places = np.indices([len(values) for values in axes.values()]).reshape(len(axes), -1)
    return pl.DataFrame([pl.Series(name, axes[name]).gather(own) for name, own in zip(axes, places, strict=True)])


def _whole(name: str, values: Array) -> pl.Series:
    return pl.Series(name, values.ravel(), nan_to_null=True).cast(pl.Int64)


def _numbers(**columns: Array) -> list[pl.Series]:
    return [pl.Series(name, values.ravel(), nan_to_null=True) for name, values in columns.items()]
