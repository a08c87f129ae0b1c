"""The kinds of table that results have: the engine's own, and those that measures declare."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import polars as pl

from outpace.compiled.jit import Array
from outpace.discovery import declared
from outpace.engine.group_counts import GROUP_COUNTS
from outpace.results.days import DAILY, EXTRACTS, LAST_WEEK, STATISTICS, DayTable, Extract
from outpace.results.manifest import CaseRecord, GoalRecord
from outpace.scenario.spec import Spec

if TYPE_CHECKING:
    from outpace.results.outcome import Outcome

Frames = dict[str, pl.DataFrame]  # by the names of tables


@dataclass(frozen=True)
class RunTable:
    """A table that runs give."""

    rows: Callable[[CaseRecord], int]  # that each run of a case adds
    width: int = 10  # about how many columns
    # Counts that it has as means over the runs. Its rows are then there only once, and blocks give sums.
    means: tuple[str, ...] = ()
    sheet: str | None = None  # its title in the workbook, if it is there as it stands
    days: DayTable | None = None  # if it has rows for each day of each run
    over_runs: bool = False  # its rows are there only once, although blocks give no sums

    def height(self, case: CaseRecord, runs: int) -> int:
        return self.rows(case) * (1 if self.means or self.over_runs else runs)


def curve_rows(case: CaseRecord) -> int:
    return int(case.derived.group_curves * case.derived.group_count * case.keys["days"])


def take_sums(frames: Frames, sums: Frames) -> Frames:
    """Add to `sums` those frames of a case that are sums over runs, and give the others."""
    summed = {name: table.means for name, table in run_tables().items() if table.means and name in frames}
    for name, counts in summed.items():
        own = frames[name]
        sums[name] = sums[name].with_columns(pl.col(each) + own[each] for each in counts) if name in sums else own
    return {name: frame for name, frame in frames.items() if name not in summed}


@dataclass(frozen=True)
class Summary:
    """A table that is worked out from a stored one."""

    source: str
    sheet: str  # its title in the workbook
    by_case: Callable[["Outcome"], Mapping[int, pl.DataFrame]]


@dataclass(frozen=True)
class Score:
    """An objective that is no column of `runs`: a value for each run, or for a gap, a row of the groups' values."""

    reads: Mapping[str, Sequence[str]]  # columns, by table
    compute: Callable[[Frames, Spec, GoalRecord], Array]


@dataclass(frozen=True)
class Shortfall:
    """How far a measure is not carried out as written."""

    reads: Sequence[str]  # columns of `runs`
    share: Callable[[Frames, Spec], Array]  # in each run
    in_words: Callable[[Frames, Spec], Iterable[str]]  # what is done instead, for a label


@dataclass(frozen=True)
class MeasureResults:
    """What a measure declares in its `results.py`, if it has tables or objectives of its own."""

    tables: Mapping[str, RunTable] = field(default_factory=dict)
    summaries: Mapping[str, Summary] = field(default_factory=dict)
    scores: Mapping[str, Score] = field(default_factory=dict)
    extracts: Mapping[str, Extract] = field(default_factory=dict)
    shortfall: Shortfall | None = None  # a search does not choose a policy that has much


def measure_results() -> Iterable[MeasureResults]:
    return declared("measures", "results").values()


@functools.cache
def run_tables() -> dict[str, RunTable]:
    return {
        "runs": RunTable(lambda case: 1, 55),
        "daily": RunTable(lambda case: case.keys["days"], 50, days=DAILY),
        "groups": RunTable(lambda case: case.derived.group_count, 13),
        "group_daily": RunTable(curve_rows, 9, means=GROUP_COUNTS, sheet="By group and day"),
        "values": RunTable(lambda case: case.derived.drawn_keys, 3),
        "present": RunTable(lambda case: int(case.derived.present_groups is not None), 8),
        "present_groups": RunTable(lambda case: case.derived.present_groups or 0, 3, means=("unseen",)),
        **{name: table for each in measure_results() for name, table in each.tables.items()},
    }


@functools.cache
def kept_tables() -> dict[str, RunTable]:
    """Those, and the ones that a case can have in place of its days."""
    tables = run_tables() | {EXTRACTS: RunTable(lambda case: int(case.derived.only_quantiles), 5)}
    for name, days in day_tables().items():
        tables[name], tables[days.quantiles] = _days_or_quantiles(tables[name])
    return tables


def _days_or_quantiles(table: RunTable) -> tuple[RunTable, RunTable]:
    return (
        replace(table, rows=lambda case: table.rows(case) * (not case.derived.only_quantiles)),
        RunTable(
            lambda case: table.rows(case) * len(STATISTICS) * case.derived.only_quantiles, table.width, over_runs=True
        ),
    )


@functools.cache
def day_tables() -> dict[str, DayTable]:
    return {name: table.days for name, table in run_tables().items() if table.days}


@functools.cache
def extracts() -> dict[str, Extract]:
    of_measures = {name: extract for each in measure_results() for name, extract in each.extracts.items()}
    return {"last_week_infections": LAST_WEEK, **of_measures}
