"""The frames that come of a study."""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.observed.history import REPORTED
from outpace.results.days import EXTRACTS, STATISTICS, Days
from outpace.results.generations import LOG_COLUMNS, by_day_of_infection, count_infections
from outpace.results.hubverse import quantile_rows
from outpace.results.kinds import (
    Frames,
    Summary,
    day_tables,
    extracts,
    kept_tables,
    measure_results,
    run_tables,
)
from outpace.results.manifest import CaseRecord, Manifest
from outpace.results.summary import summarize, summarize_groups
from outpace.results.tables import Table
from outpace.scenario.scenario import value_text

T = TypeVar("T")
_CASES_AT_ONCE = 64

NO_GROUPS = 'These results have no groups. Name a roster column before running, as in report.by = ["team"].'
NO_CURVES = "These results have no daily curves by group. They are from an earlier release, or their notes say why."
NO_COUNTS = "These results do not start from a site's counts. Give those in [observed]."
NO_SITES = "These results are not for many sites. Name a table of them in [sites]."
ONLY_QUANTILES = (
    "These results keep quantiles in place of every run's days: see `daily_quantiles`. To keep the days, set "
    'report.daily = "runs" before running.'
)
NO_EVENTS = "These results have no event log. Set report.events = true before running, or pass --events."


EVENTS = "events"  # a table whose length is not known in advance
SITES = "sites"  # one that is in the order of their ranks
FORECAST = "forecast"  # one that has a hub's columns, without those that name a case


class _Whole(Mapping[str, pl.DataFrame]):
    def __init__(self, stored: Mapping[str, Table]) -> None:
        self._stored = stored

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._stored[name].whole()

    def __contains__(self, name: object) -> bool:
        return name in self._stored

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Rows are in the order of the manifest's cases, then of runs. A table without rows is absent."""

    manifest: Manifest
    stored: dict[str, Table]
    _computed: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def tables(self) -> Mapping[str, pl.DataFrame]:
        """Each is read whole when it is asked for. For the long ones there are `rows_of` and `stored`."""
        return _Whole(self.stored)

    def has(self, name: str) -> bool:
        """Whether `table` would give it."""
        if name in (FORECAST, SITES):
            return bool(self.manifest.scenario.observed if name == FORECAST else self.manifest.scenario.sites)
        source = summaries()[name].source if name in summaries() else _days_behind(name) or name
        return name == "summary" or name in self.stored or source in self.stored

    def table(self, name: str) -> pl.DataFrame | None:
        """A stored table, or a summary of one."""
        if name == "summary":
            return self.summary
        if name == FORECAST:
            return self.once(_forecast)
        if name == SITES and self.has(SITES):
            from outpace.results.ranking import sites_table  # it builds on this module

            return sites_table(self)
        if name in summaries():
            return _labeled(self.keys, list(self.once(summaries()[name].by_case).items()))
        if (days := _days_behind(name)) in self.stored:
            return _labeled(self.keys, [(case, self.quantiles_of(days, case)) for case in self.cases_in(days)])
        return self.tables.get(name)

    def parts(self, name: str) -> Iterator[pl.DataFrame]:
        """Of what `table` gives, a few cases at a time."""
        if name not in summaries():
            yield from [] if (table := self.table(name)) is None else [table]
            return
        cases = iter(self.once(summaries()[name].by_case).items())
        while (part := _labeled(self.keys, list(itertools.islice(cases, _CASES_AT_ONCE)))) is not None:
            yield part

    def __getstate__(self) -> dict[str, object]:
        return {"manifest": self.manifest, "stored": self.stored, "_computed": {}}

    @functools.cached_property
    def summary(self) -> pl.DataFrame:
        return self.keys.hstack(summarize(self.manifest, self.stored["runs"]))

    def once(self, compute: Callable[["Outcome"], T]) -> T:
        """What a function makes of these results, which is kept for the next time."""
        if compute not in self._computed:
            self._computed[compute] = compute(self)
        return cast(T, self._computed[compute])

    def cases_in(self, name: str) -> dict[int, CaseRecord]:
        """By position, those that have rows in a table."""
        return {at: case for at, case in enumerate(self.manifest.scenario.cases) if kept_tables()[name].rows(case)}

    def rows_of(self, name: str, case: int, columns: Iterable[str] | None = None) -> pl.DataFrame:
        return self.stored[name].rows(*self._span(name, case), columns)

    def frames_of(self, case: int, columns: Mapping[str, Iterable[str]]) -> Frames:
        """Of these columns of these tables, those that the case has."""
        record = self.manifest.scenario.cases[case]
        return {
            name: self.rows_of(name, case, own) for name, own in columns.items() if kept_tables()[name].rows(record)
        }

    def by_day(self, name: str, case: int, column: str) -> dict[str, Array]:
        """The mean and the quantiles of a column, for each row that a run has in a table of days."""
        kind, spec = day_tables()[name], self.manifest.scenario.cases[case].spec
        if name in self.stored:
            found = self._days(name, case).statistics(column, kind, spec)
        else:
            found = self.rows_of(kind.quantiles, case, [column])[column].to_numpy().reshape(len(STATISTICS), -1)
        return dict(zip(STATISTICS, found, strict=True))

    def quantiles_of(self, name: str, case: int) -> pl.DataFrame:
        """All of them, without the columns that name the case."""
        kind, spec = day_tables()[name], self.manifest.scenario.cases[case].spec
        if name in self.stored:
            return self._days(name, case).quantile_table(kind, spec)
        return self.rows_of(kind.quantiles, case, self._own_columns(kind.quantiles))

    def extract(self, name: str, case: int) -> Array:
        """By run."""
        if EXTRACTS in self.stored:
            return self.rows_of(EXTRACTS, case, [name])[name].to_numpy()
        return self._days(extracts()[name].table, case).extract(
            extracts()[name], self.manifest.scenario.cases[case].spec
        )

    def parts_of(self, case: int) -> Iterator[Frames]:
        """As they came from the engine, a few rows at a time."""
        for name in (name for name in (*kept_tables(), EVENTS) if name in self.stored):
            start, stop = self._span(name, case)
            if name in run_tables() and (means := run_tables()[name].means) and start < stop:
                rows = self.rows_of(name, case, self._own_columns(name))
                yield {name: rows.with_columns((pl.col(means) * self.manifest.runs).round().cast(int))}
            else:
                yield from ({name: rows} for rows in self.stored[name].batches(start, stop, self._own_columns(name)))

    def events_of(self, case: int, columns: Sequence[str]) -> Iterator[pl.DataFrame]:
        """Whole runs at a time, and at least one frame."""
        table, (start, stop) = self.stored[EVENTS], self._span(EVENTS, case)
        held = table.rows(start, start, columns)
        for batch in table.batches(start, stop, columns):
            held = pl.concat([held, batch])
            if ready := int(held["run"].search_sorted(held["run"][-1], "left")):
                yield held.head(ready)
                held = held.slice(ready)
        yield held

    @functools.cached_property
    def keys(self) -> pl.DataFrame:
        return key_columns(self.manifest)

    def _own_columns(self, name: str) -> list[str]:
        return self.stored[name].columns[self.keys.width :]

    def _days(self, name: str, case: int) -> Days:
        return Days(self.stored[name], *self._span(name, case), self.manifest.runs)

    def _span(self, name: str, case: int) -> tuple[int, int]:
        starts = self._event_starts if name == EVENTS else self._starts[name]
        return starts[case], starts[case + 1]

    @functools.cached_property
    def _starts(self) -> dict[str, list[int]]:
        cases, runs = self.manifest.scenario.cases, self.manifest.runs
        return {
            name: [0, *itertools.accumulate(table.height(case, runs) for case in cases)]
            for name, table in kept_tables().items()
        }

    @functools.cached_property
    def _event_starts(self) -> list[int]:
        heights, names = Counter[tuple[object, ...]](), self.keys.columns
        for batch in self.stored[EVENTS].batches(columns=names):
            heights.update({row[:-1]: row[-1] for row in batch.group_by(names).len("_rows").rows()})
        return [0, *itertools.accumulate(heights.pop(key, 0) for key in self.keys.rows())]


class ByCase(Mapping[int, pl.DataFrame]):
    """Each is worked out when it is asked for, and only the latest are kept: together they can be large."""

    def __init__(self, cases: Mapping[int, CaseRecord], compute: Callable[[int, CaseRecord], pl.DataFrame]) -> None:
        self._cases, self._of = cases, functools.lru_cache(_CASES_AT_ONCE)(lambda at: compute(at, cases[at]))

    def __getitem__(self, position: int) -> pl.DataFrame:
        return self._of(position)

    def __iter__(self) -> Iterator[int]:
        return iter(self._cases)

    def __len__(self) -> int:
        return len(self._cases)


def _days_behind(quantiles: str) -> str:
    return next((name for name, each in day_tables().items() if each.quantiles == quantiles), "")


@functools.cache
def summaries() -> dict[str, Summary]:
    """Besides `summary`, which every study has."""
    return {
        "outlook": Summary("runs", "Outlook", _outlooks),
        "group_summary": Summary("groups", "By group", group_summaries),
        **{name: summary for each in measure_results() for name, summary in each.summaries.items()},
        "generations": Summary(EVENTS, "Generations", generations_by_case),
    }


def _outlooks(outcome: Outcome) -> dict[int, pl.DataFrame]:
    from outpace.results.outlook import outlook_table  # it judges by a goal, which builds on this module

    return dict(enumerate(outcome.once(outlook_table).iter_slices(1)))


def _forecast(outcome: Outcome) -> pl.DataFrame | None:
    scenario, parts = outcome.manifest.scenario, []
    if not scenario.observed:
        return None
    today = scenario.observed.today
    for position, case in enumerate(scenario.cases):
        reported = (
            outcome.rows_of("daily", position, [REPORTED]).to_series().to_numpy().reshape(outcome.manifest.runs, -1)
        )
        label = case.policy_label + f" in {case.setting_label}" * (len(outcome.manifest.settings()) > 1)
        rows = quantile_rows(reported[:, today + 1 :], today, case.spec.start, scenario)
        parts.append(rows.insert_column(1, pl.lit(label).alias("scenario_id")))
    return pl.concat(parts)


def group_summaries(outcome: Outcome) -> Mapping[int, pl.DataFrame]:
    def of(position: int, case: CaseRecord) -> pl.DataFrame:
        return summarize_groups(case, outcome.rows_of("groups", position), outcome.rows_of("groups", case.baseline))

    return ByCase(outcome.cases_in("groups"), of)


def logged_infections(outcome: Outcome) -> dict[int, pl.DataFrame]:
    cases = range(len(outcome.manifest.scenario.cases) * (EVENTS in outcome.stored))
    return {case: count_infections(outcome.events_of(case, LOG_COLUMNS)) for case in cases}


def generations_by_case(outcome: Outcome) -> dict[int, pl.DataFrame]:
    return {case: by_day_of_infection(infections) for case, infections in outcome.once(logged_infections).items()}


def _labeled(keys: pl.DataFrame, parts: Sequence[tuple[int, pl.DataFrame]]) -> pl.DataFrame | None:
    if not parts:
        return None
    cases, frames = zip(*parts, strict=True)
    rows = np.repeat(cases, [frame.height for frame in frames]).astype(np.uint32)
    return keys[rows].hstack(pl.concat(frames, rechunk=False))


def key_columns(manifest: Manifest) -> pl.DataFrame:
    """One row a case: its setting, its policy and each varied key, which is null where it is not varied."""
    cases = manifest.scenario.cases
    return pl.DataFrame(
        [
            pl.Series("setting", [case.setting for case in cases]),
            pl.Series("policy", [case.policy for case in cases]),
            *value_columns([case.setting_values | case.policy_values for case in cases]),
        ]
    )


def value_columns(varied: Sequence[Mapping[str, Any]]) -> list[pl.Series]:
    names = dict.fromkeys(name for values in varied for name in values)
    return [_key_column(name, [values.get(name) for values in varied]) for name in names]


def _key_column(name: str, values: list[Any]) -> pl.Series:
    kinds = {type(value) for value in values if value is not None}
    for allowed, dtype in (({bool}, pl.Boolean), ({int}, pl.Int64), ({int, float}, pl.Float64)):
        if kinds <= allowed:
            return pl.Series(name, values, dtype=dtype, strict=False)
    return pl.Series(name, [None if value is None else value_text(value) for value in values], dtype=pl.String)
