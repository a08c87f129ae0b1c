"""Running the days that are known once more, so that a policy can take over on the next."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.engine.block import Block, ReportedCases
from outpace.engine.day import start
from outpace.engine.rules import Lineup
from outpace.engine.run_values import RunValues
from outpace.engine.world import World
from outpace.files.tables.table import column_name
from outpace.observed.history import History
from outpace.observed.tracking import Tracking
from outpace.observed.unseen import PRESENT, count_present

_LONG_WEEKEND = 4  # days for which a count of absences is still the latest news


@dataclass(frozen=True, eq=False)
class Past:
    world: World  # the baseline's
    tracking: Tracking
    by: str | None  # the column of the counts' groups
    seed: int  # the filter's
    values: RunValues  # of the particles that the runs began as
    branches: Array  # by run and day

    def of_rows(self, rows: range) -> "Past":
        return replace(self, values=self.values.of_rows(rows), branches=self.branches[rows.start : rows.stop])

    def run(self, lookback: int, check: Callable[[], None], *, with_curves: bool) -> tuple[Lineup, History]:
        block = Block(
            self.world, self.seed, self.values, with_curves=with_curves, remembers=lookback, with_branches=True
        )
        block.people.branches[:, : self.branches.shape[1]] = self.branches
        history = History(lineup := Lineup(block), self.tracking)
        start(block, history.measures, with_cases=False)
        for day in range(self.tracking.today + 1):
            check()
            history.run_day(day)
        return lineup, history

    def reported_cases(self) -> ReportedCases | None:
        """None unless the counts are day by day."""
        tracking, counts, days = self.tracking, self.tracking.counts, self.tracking.today + 1
        if (counts.first < counts.last).any():
            return None
        if tracking.counted.kind == "absent":
            is_recent = (counts.first >= days - _LONG_WEEKEND) & (tracking.is_open[counts.first] > 0)
            latest = np.flatnonzero(is_recent)[-1:]
            by = self.by and column_name(self.by)
            return ReportedCases(by, counts.by_group[latest], counts.totals[latest], True) if len(latest) else None
        by_group = np.zeros((days, counts.by_group.shape[1]))
        by_group[counts.first] = counts.by_group
        return ReportedCases(
            self.by and column_name(self.by), by_group.round(), np.nan_to_num(counts.daily(days)).round()
        )


def present_tables(history: History, runs: range) -> dict[str, pl.DataFrame]:
    """How things stand in each run at the end of today, and the unseen in each group over all runs."""
    tracking, delays, groups = history.tracking, history.delays, history.tracking.counted.groups
    counts, by_group = np.zeros((len(PRESENT), len(runs)), np.int64), np.zeros(tracking.counted.columns - 1, np.int64)
    counts[0] = history.began.clip(max=tracking.today)
    codes = groups.codes if groups else np.empty(0, dtype=np.uint32)
    count_present(history.block.people, codes, tracking.today, tracking.recent_days, counts, by_group)
    inferred = {
        "transmission": history.transmission,
        "reporting": delays.reporting,
        "delay": (delays.weights @ np.arange(delays.weights.shape[1]))[delays.numbers],
    }
    tables = {"present": pl.DataFrame({"run": np.asarray(runs), **dict(zip(PRESENT, counts, strict=True)), **inferred})}
    if groups:
        people = groups.sizes[: len(by_group)].astype(np.int64)
        tables["present_groups"] = pl.DataFrame(
            {"group": groups.labels.drop_nulls(), "people": people, "unseen": by_group}
        )
    return tables
