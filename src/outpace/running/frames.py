"""Turning a block's counts into frames."""

import functools
import re
from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.engine.block import Block
from outpace.engine.conduct import CONDUCT_COUNTS
from outpace.engine.counts import COUNTS, OWN_ISOLATION_DAYS, STANDING, TALLIES
from outpace.engine.group_counts import GROUP_COUNTS, sums_by_group
from outpace.engine.rules import Output, Rules
from outpace.errors import InputError
from outpace.results.columns import DAYS_AWAY, DECLARED_COUNTS, charges_of, columns_of, costs_of
from outpace.results.format_1 import DAILY_COUNTS, DAYS_LOST, RUN_COLUMNS
from outpace.results.kinds import Frames
from outpace.scenario.spec import Spec

_Columns = dict[str, Array | pl.Series]
_OF_EVERYONE = ("n_susceptible", "present_susceptible_unvaccinated", "present_susceptible_vaccinated", "vaccinated")
_FIRST_DAILY = (*DAILY_COUNTS, *STANDING, "r", DAYS_LOST)
_LABELS = ("setting", "policy", "run", "runs", "variant", "day", "days_since_arrival")
_SUMMARY_NAMES = re.compile("_(low|high|change|averted|at_least)$|^(dominated|on_frontier|p_infections_over_.*)$")


class Counts:
    """What the cases of an epidemic share; their frames share its memory too."""

    def __init__(self, block: Block, measures: Sequence[Rules], runs: range, days_run: int) -> None:
        self.block, self.measures, self.runs, self.days_run, world = block, measures, runs, days_run, block.world
        by_run = block.people.counts.transpose(0, 2, 1).astype(np.int64, order="C")
        self.counts = counts = dict(zip(COUNTS, by_run, strict=True))
        self.zeros = np.zeros(by_run[0].shape)
        counts["n_isolated"] = counts["isolated_true"] + counts["isolated_false"]
        if block.conduct_counts is not None:
            counts.update(zip(CONDUCT_COUNTS, block.conduct_counts, strict=True))
        if block.illnesses:
            counts["other_illnesses"] = block.illnesses.begun
        for measure in measures:
            counts |= (own := measure.counts())
            if unknown := own.keys() - DECLARED_COUNTS:  # or its column and its cost would silently be 0
                raise KeyError(f"{type(measure).__name__} counts '{min(unknown)}', which no Column or Cost declares.")
        self._count_lost_days()
        if block.first_day:
            self.counts = counts = {name: self._from_first_day(each) for name, each in counts.items()}
        numbers, days = np.arange(runs.start, runs.stop), world.spec.days
        self.keys = {"run": numbers.repeat(days), "day": np.tile(np.arange(days), len(runs))}
        self.tallies = self._by_group() if world.by else {}

    def _from_first_day(self, counts: Array) -> Array:
        return np.where(np.arange(counts.shape[-1]) >= self.block.first_day, counts, 0)

    @functools.cached_property
    def r(self) -> pl.Series:
        block, world, counts, given = self.block, self.block.world, self.counts, self.block.values.given
        spreading = counts["present_presymptomatic"] + counts["present_symptomatic"] + counts["present_asymptomatic"]
        local = counts["infections"] - counts["imported_infections"]
        if block.by_course is not None:  # each case counts by the mean infectious time of its own course
            days_each = np.maximum([profile.infectious_days for profile in world.courses.profiles], 1e-9)
            return _ratio("r", local, (block.by_course / days_each).sum(axis=2))
        days = np.array([each.infectious_days for each in given.courses] or [world.profile.infectious_days])
        return _ratio("r", local * days[block.rates.usual.course_numbers, None], spreading)

    def _count_lost_days(self) -> None:
        if lost := self.block.lost_days:
            self.counts["days_lost"], self.counts["too_ill_days"] = lost.lost, lost.too_ill
        else:
            self.counts["days_lost"] = sum((self.counts[name] for name in DAYS_AWAY if name in self.counts), self.zeros)

    def _by_group(self) -> dict[str, Array]:
        groups, lost = (self.block.world.group_codes, self.block.world.group_count), self.block.lost_days
        sums = sums_by_group(self.block.people.tallies, *groups)
        days_lost = sums_by_group(lost.by_person[None], *groups)[0] if lost else sums[OWN_ISOLATION_DAYS]
        return dict(zip(TALLIES, sums.astype(np.int64), strict=True)) | {"days_lost": days_lost}

    def frames(self, case: int, spec: Spec, *, with_curves: bool, keep: Collection[str] | None = None) -> Frames:
        """`keep` names the tables that are needed, if not all are."""
        world, with_days = self.block.world, keep is None or "daily" in keep
        output = Output(case, self.runs, dict(self.counts), dict(self.tallies), with_curves)
        for measure in self.measures:
            measure.record(output)
        costs = self._costs(spec, output.counts)
        output.counts["cost"] = sum(costs.values(), output.own_counts.pop("cost", self.zeros))
        totals, daily = self._columns(spec, output.counts, with_days)
        totals |= {name: values.sum(axis=1) for name, values in costs.items()}
        # A user's count keeps its name where a later release has come to use the same.
        usual = {*_LABELS, *RUN_COLUMNS, *STANDING, "r", *costs}
        if taken := [name for name in output.own_counts if name in usual or _SUMMARY_NAMES.search(name)]:
            raise InputError(
                f"count: the results have a column '{min(taken)}' already, or may get one. Choose another name."
            )
        for name, values in output.own_counts.items():
            totals[name], daily[name] = values.sum(axis=1), values.ravel()
        frames = {"runs": _in_order(totals, (*RUN_COLUMNS, DAYS_LOST))}
        if with_days:
            frames["daily"] = _in_order(daily, _FIRST_DAILY)
        if world.by:
            run = np.repeat(self.runs, world.group_count)
            frames["groups"] = pl.DataFrame({"run": run, **world.group_rows(len(self.runs)), **output.tallies})
        if with_curves and (sums := self.block.by_group) is not None:
            curves = (pl.Series(name, each.T.ravel()) for name, each in zip(GROUP_COUNTS, sums, strict=True))
            frames["group_daily"] = world.group_days().with_columns(curves)
        return self._up_to_the_stop(frames | output.tables)

    def _costs(self, spec: Spec, counts: dict[str, Array]) -> dict[str, Array]:
        """A measure's rules may have counted a part of its cost already."""
        costs = {name: counts.get(name, self.zeros) for name in costs_of(spec)}
        for key, (column, price, count) in charges_of(spec):
            if isinstance(count, range):
                days = np.arange(spec.days)
                costs[column] = costs[column] + price * (
                    (days >= max(count.start, self.block.first_day)) & (days < min(count.stop, self.days_run))
                )
            elif price and count in counts:
                costs[column] = costs[column] + self.block.values.of(key, price)[:, None] * counts[count]
        return costs

    def _columns(self, spec: Spec, counts: dict[str, Array], with_days: bool) -> tuple[_Columns, _Columns]:
        """Those of `runs`, and those of `daily`."""
        runs, person_days = len(self.runs), self.block.world.roster.size * (spec.days - self.block.first_day)
        totals: _Columns = {
            "run": np.asarray(self.runs),
            "cost_per_person_day": _ratio("", counts["cost"].sum(axis=1), np.full(runs, person_days)),
            "days_run": np.full(runs, self.days_run - self.block.first_day),
            "cut_short": np.full(runs, self.days_run < spec.days),
        }
        daily: _Columns = {**self.keys, **{name: counts[name].ravel() for name in STANDING}}
        daily |= {"r": self.r} if with_days else {}
        if self.block.slots:
            daily |= dict.fromkeys(_OF_EVERYONE, pl.Series([None] * self.zeros.size, dtype=pl.Int64))
        whole_zeros = self.zeros.view(np.int64)
        for column in columns_of(spec):
            name, values = column.name, counts.get(column.source or column.name)
            values = (self.zeros if column.fractional else whole_zeros) if values is None else values
            if column.total == "last":
                total = values[:, self.days_run - 1]
            else:
                total = values.max(axis=1) if column.total == "max" else values.sum(axis=1)
            per = counts.get(column.per, whole_zeros) if column.per else None
            totals[name] = total if per is None else _ratio(name, total, per.sum(axis=1))
            if column.daily and with_days:
                daily[name] = values.ravel() if per is None else _ratio(name, values, per)
        return totals, daily

    def _up_to_the_stop(self, frames: Frames) -> Frames:
        """The days after a run was cut short have no figures."""
        if self.days_run == self.block.world.spec.days:
            return frames
        known = pl.when(pl.col("day") < self.days_run).then(pl.exclude(_LABELS)).name.keep()
        return {name: frame.with_columns(known) if name.endswith("daily") else frame for name, frame in frames.items()}


def joined_days(past: Frames, future: Frames, first_day: int) -> Frames:
    """The later frames, with the earlier ones' days before `first_day`. A column that one lacks is 0 there."""
    joined = dict(future)
    for name in ("daily", "group_daily"):
        if name in future:
            before, after = past[name], future[name]
            is_past, columns = after["day"] < first_day, dict[str, Array | pl.Series]()
            for column in dict.fromkeys([*after.columns, *before.columns]):
                one, other = (each.get_column(column, default=None) for each in (before, after))
                one = _zeros_like(other) if one is None else one
                columns[column] = one.zip_with(is_past, _zeros_like(one) if other is None else other)
            joined[name] = _in_order(columns, _FIRST_DAILY if name == "daily" else after.columns)
    return joined


def _zeros_like(column: pl.Series | None) -> pl.Series:
    assert column is not None
    return pl.zeros(len(column), column.dtype, eager=True)


def _in_order(columns: _Columns, first: Sequence[str]) -> pl.DataFrame:
    return pl.DataFrame({name: columns[name] for name in (*first, *sorted(columns.keys() - set(first)))})


def _ratio(name: str, top: Array, bottom: Array) -> pl.Series:
    ratio = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)
    return pl.Series(name, ratio.ravel(), nan_to_null=True)
