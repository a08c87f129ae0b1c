"""What the days of a case's runs come to: their means and quantiles, and single figures for each run."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.columns import RATIOS
from outpace.results.tables import PAGE_CELLS, InMemory, Table
from outpace.scenario.spec import Spec

LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
STATISTICS = ("mean", *LEVELS)
EXTRACTS = "daily_extracts"
_OF_KNOWN = {"r", *RATIOS}  # empty on some days of a run that goes on
_SORTED_AT_ONCE = 2 * PAGE_CELLS
SPREADING = ("present_presymptomatic", "present_symptomatic", "present_asymptomatic")

ByRun = Mapping[str, Array]  # columns, by run and row; NaN where they are empty


@dataclass(frozen=True)
class Formula:
    """A further column, which has to be worked out run by run."""

    reads: tuple[str, ...]
    compute: Callable[[ByRun, Spec], Array]


@dataclass(frozen=True)
class DayTable:
    """A table with rows for each day of each run. A scenario can keep its quantiles in its place."""

    quantiles: str  # the name of that table
    labels: tuple[str, ...] = ("day",)  # the columns that are the same in every run
    formulas: Mapping[str, Formula] = field(default_factory=dict)


@dataclass(frozen=True)
class Extract:
    """One figure for each run, which the report needs even where the days are not kept."""

    table: str
    reads: tuple[str, ...]
    compute: Callable[[ByRun, Spec], Array]
    applies: Callable[[Spec], object] = lambda spec: True


DAILY = DayTable(
    "daily_quantiles",
    formulas={
        "infections_so_far": Formula(("infections",), lambda days, _: days["infections"].cumsum(axis=1)),
        "r_times_present": Formula(
            ("r", *SPREADING), lambda days, _: np.nan_to_num(days["r"]) * sum(days[name] for name in SPREADING)
        ),
    },
)
LAST_WEEK = Extract("daily", ("infections",), lambda days, _: days["infections"][:, -7:].sum(axis=1))


class Days:
    """One case's rows of a table."""

    def __init__(self, table: Table, start: int, stop: int, runs: int) -> None:
        self.table, self.start, self.stop, self.runs, self.length = table, start, stop, runs, (stop - start) // runs

    def in_memory_if_few(self) -> "Days":
        """For reading many of its columns."""
        if (self.stop - self.start) * len(self.table.schema) > 4 * PAGE_CELLS or isinstance(self.table, InMemory):
            return self
        return Days(InMemory(self.table.rows(self.start, self.stop)), 0, self.stop - self.start, self.runs)

    def batches(self, columns: Sequence[str]) -> Iterator[ByRun]:
        for batch in self.table.batches(self.start, self.stop, columns, multiple=self.length):
            yield {column.name: column.to_numpy().reshape(-1, self.length) for column in batch}

    def extract(self, extract: Extract, spec: Spec) -> Array:
        return np.concatenate([extract.compute(batch, spec) for batch in self.batches(extract.reads)], dtype=float)

    def statistics(self, name: str, kind: DayTable, spec: Spec) -> Array:
        """By statistic and row. They are NaN from the day on which any run was cut short."""
        formula = kind.formulas.get(name, Formula((name,), lambda days, _: days[name]))
        batches = (formula.compute(batch, spec) for batch in self.batches(formula.reads))
        parts = [_statistics(part, name in _OF_KNOWN) for part in _with_runs_last(batches, self.runs, self.length)]
        found = np.concatenate(parts, axis=1)
        if name in _OF_KNOWN:
            for batch in self.batches(["infections"]):
                found[:, np.isnan(batch["infections"]).any(axis=0)] = np.nan
        return found

    def quantile_table(self, kind: DayTable, spec: Spec) -> pl.DataFrame:
        days, names = self.in_memory_if_few(), self.table.columns
        labels = days.table.rows(days.start, days.start + self.length, kind.labels)
        counts = [*kind.formulas, *(name for name in names[names.index("run") + 1 :] if name not in kind.labels)]
        return pl.DataFrame(
            [
                pl.Series("statistic", STATISTICS).gather(np.arange(len(STATISTICS)).repeat(self.length)),
                *pl.concat([labels] * len(STATISTICS), rechunk=True),
                *(pl.Series(name, days.statistics(name, kind, spec).ravel(), nan_to_null=True) for name in counts),
            ]
        )


def folded(
    days: Mapping[str, Days], kinds: Mapping[str, DayTable], extracts: Mapping[str, Extract], spec: Spec
) -> dict[str, pl.DataFrame]:
    """The tables that stand for all the days of a case."""
    runs = np.arange(days["daily"].runs)
    figures = {
        name: days[each.table].extract(each, spec) if each.table in days and each.applies(spec) else runs * np.nan
        for name, each in extracts.items()
    }
    quantiles = {kinds[name].quantiles: own.quantile_table(kinds[name], spec) for name, own in days.items()}
    return quantiles | {EXTRACTS: pl.DataFrame({"run": runs, **figures}, nan_to_null=True)}


def _with_runs_last(batches: Iterator[Array], runs: int, length: int) -> Iterator[Array]:
    """From some runs at a time to some rows at a time, through a file if they are many."""
    if runs * length <= _SORTED_AT_ONCE:
        parts = list(batches)
        yield (parts[0] if len(parts) == 1 else np.concatenate(parts)).T
        return
    with tempfile.TemporaryFile() as file:
        places = []
        for batch in batches:
            places.append((file.tell(), len(batch)))
            file.write(np.ascontiguousarray(batch.T, dtype=np.float64).data)
        for first in range(0, length, step := max(1, _SORTED_AT_ONCE // runs)):
            rows, parts = min(step, length - first), []
            for start, count in places:
                file.seek(start + 8 * first * count)
                parts.append(np.frombuffer(file.read(8 * rows * count)).reshape(rows, count))
            yield np.concatenate(parts, axis=1)


def _statistics(values: Array, of_known: bool) -> Array:
    """From values by row and run. Quantiles lie between the two nearest runs, as NumPy's do."""
    (rows, runs), lowest, highest = values.shape, values.min(), values.max()
    if lowest == highest:
        return np.full((len(STATISTICS), rows), float(lowest))
    is_small = values.dtype.kind == "i" and max(-lowest, highest) < 2**31  # those sort twice as fast
    ordered = np.array(values, dtype=np.int32 if is_small else np.float64, order="C")
    ordered.sort(axis=1)  # NaN comes last
    has_gaps = np.isnan(lowest)
    known = runs - np.isnan(ordered).sum(axis=1) if has_gaps else np.full(rows, runs)
    places, row = np.outer(list(LEVELS.values()), np.maximum(known - 1, 0)), np.arange(rows)
    below, above = (ordered[row, each(places).astype(np.intp)].astype(np.float64) for each in (np.floor, np.ceil))
    means = (np.nansum(ordered, axis=1) if has_gaps else ordered.sum(axis=1)) / np.maximum(known, 1)
    found = np.vstack([means, below + (above - below) * (places % 1)])
    found[:, known < (1 if of_known else runs)] = np.nan
    return found
