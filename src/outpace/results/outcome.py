"""The frames that come of a study."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.discovery import declared
from outpace.engine.group_counts import GROUP_COUNTS
from outpace.observed.history import REPORTED
from outpace.results.format_1 import DAYS_LOST
from outpace.results.generations import by_day_of_infection, infections_of
from outpace.results.hubverse import quantile_rows
from outpace.results.manifest import CaseRecord, GoalRecord, Manifest
from outpace.results.summary import summarize, summarize_groups
from outpace.scenario.scenario import value_text
from outpace.scenario.spec import Spec

Frames = dict[str, pl.DataFrame]  # by the names of tables
T = TypeVar("T")

NO_GROUPS = 'These results have no groups. Name a roster column before running, as in report.by = ["team"].'
NO_CURVES = "These results have no daily curves by group. They are from an earlier release, or their notes say why."
NO_COUNTS = "These results do not start from a site's counts. Give those in [observed]."
NO_EVENTS = "These results have no event log. Set report.events = true before running, or pass --events."


EVENTS = "events"  # a table whose length is not known in advance
FORECAST = "forecast"  # one that has a hub's columns, without those that name a case


@dataclass(frozen=True, eq=False)
class Outcome:
    """Rows are in the order of the manifest's cases, then of runs. A table without rows is absent."""

    manifest: Manifest
    tables: Frames
    _computed: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def table(self, name: str) -> pl.DataFrame | None:
        """A stored table, or a summary of one."""
        if name == "summary":
            return self.summary
        if name == FORECAST:
            return self.once(_forecast)
        if name in summaries():
            return _labeled(self.manifest, list(self.once(summaries()[name].by_case).items()))
        return self.tables.get(name)

    @functools.cached_property
    def summary(self) -> pl.DataFrame:
        return self._keys.hstack(summarize(self.manifest, self.tables["runs"]))

    def once(self, compute: Callable[["Outcome"], T]) -> T:
        """What a function makes of these results, which is kept for the next time."""
        if compute not in self._computed:
            self._computed[compute] = compute(self)
        return cast(T, self._computed[compute])

    def cases_in(self, name: str) -> dict[int, CaseRecord]:
        """By position, those that have rows in a table."""
        return {at: case for at, case in enumerate(self.manifest.scenario.cases) if run_tables()[name].rows(case)}

    def rows_of(self, name: str, case: int) -> pl.DataFrame:
        start, end = self._starts[name][case : case + 2]
        return self.tables[name].slice(start, end - start)

    def frames_of(self, case: int) -> Frames:
        return {
            name: self.rows_of(name, case)
            for name, table in run_tables().items()
            if table.rows(self.manifest.scenario.cases[case])
        }

    def runs_of(self, case: int) -> Frames:
        """As they came from the engine, without the columns that name the case."""
        keys, frames = self._keys, self.frames_of(case)
        for name, frame in frames.items():
            frames[name] = frame.with_columns((pl.col(run_tables()[name].means) * self.manifest.runs).round().cast(int))
        if EVENTS in self.tables:
            own = (pl.col(name).eq_missing(value) for name, value in keys.row(case, named=True).items())
            frames[EVENTS] = self.tables[EVENTS].filter(own)
        return {name: frame.drop(keys.columns) for name, frame in frames.items()}

    @functools.cached_property
    def _keys(self) -> pl.DataFrame:
        return key_columns(self.manifest)

    @functools.cached_property
    def _starts(self) -> dict[str, list[int]]:
        cases, runs = self.manifest.scenario.cases, self.manifest.runs
        return {
            name: [0, *itertools.accumulate(table.height(case, runs) for case in cases)]
            for name, table in run_tables().items()
        }


@dataclass(frozen=True)
class RunTable:
    """A table that runs give."""

    rows: Callable[[CaseRecord], int]  # that each run of a case adds
    width: int = 10  # about how many columns
    # Counts that it has as means over the runs. Its rows are then there only once, and blocks give sums.
    means: tuple[str, ...] = ()
    sheet: str | None = None  # its title in the workbook, if it is there as it stands

    def height(self, case: CaseRecord, runs: int) -> int:
        return self.rows(case) * (1 if self.means else runs)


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
    by_case: Callable[[Outcome], Mapping[int, pl.DataFrame]]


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
    shortfall: Shortfall | None = None  # a search does not choose a policy that has much


def measure_results() -> Iterable[MeasureResults]:
    return declared("measures", "results").values()


@functools.cache
def run_tables() -> dict[str, RunTable]:
    return {
        "runs": RunTable(lambda case: 1, 55),
        "daily": RunTable(lambda case: case.keys["days"], 50),
        "groups": RunTable(lambda case: case.derived.group_count, 13),
        "group_daily": RunTable(curve_rows, 9, means=GROUP_COUNTS, sheet="By group and day"),
        "values": RunTable(lambda case: case.derived.drawn_keys, 3),
        "present": RunTable(lambda case: int(case.derived.present_groups is not None), 8),
        "present_groups": RunTable(lambda case: case.derived.present_groups or 0, 3, means=("unseen",)),
        **{name: table for each in measure_results() for name, table in each.tables.items()},
    }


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
        reported = outcome.rows_of("daily", position)[REPORTED].to_numpy().reshape(outcome.manifest.runs, -1)
        label = case.policy_label + f" in {case.setting_label}" * (len(outcome.manifest.settings()) > 1)
        rows = quantile_rows(reported[:, today + 1 :], today, case.spec.start, scenario)
        parts.append(rows.insert_column(1, pl.lit(label).alias("scenario_id")))
    return pl.concat(parts)


def group_summaries(outcome: Outcome) -> dict[int, pl.DataFrame]:
    return {
        at: summarize_groups(case, outcome.rows_of("groups", at), outcome.rows_of("groups", case.baseline))
        for at, case in outcome.cases_in("groups").items()
    }


def logged_infections(outcome: Outcome) -> dict[int, pl.DataFrame]:
    if EVENTS not in outcome.tables:
        return {}
    keys = key_columns(outcome.manifest)
    turns = outcome.tables[EVENTS].filter(pl.col("event").is_in(["infected", "recovered"]))
    logs = turns.partition_by(keys.columns, as_dict=True)
    return {case: infections_of(logs.get(key, turns.clear())) for case, key in enumerate(keys.rows())}


def generations_by_case(outcome: Outcome) -> dict[int, pl.DataFrame]:
    return {case: by_day_of_infection(infections) for case, infections in outcome.once(logged_infections).items()}


def assemble(manifest: Manifest, finished: Mapping[int, Sequence[Frames]]) -> Outcome:
    sums: dict[int, Frames] = {case: {} for case in finished}
    by_case = [(case, take_sums(frames, sums[case])) for case, parts in finished.items() for frames in parts]
    by_case = with_same_columns(by_case)
    for case, own in sums.items():
        means = {
            name: frame.with_columns(pl.col(run_tables()[name].means) / manifest.runs) for name, frame in own.items()
        }
        by_case.append((case, means))
    tables = {
        name: _labeled(manifest, [(case, frames[name]) for case, frames in by_case if name in frames])
        for name in (*run_tables(), EVENTS)
    }
    return Outcome(manifest, {name: table for name, table in tables.items() if table is not None})


def with_same_columns(parts: list[tuple[int, Frames]]) -> list[tuple[int, Frames]]:
    for name in ("runs", "daily", "groups"):
        parts = _with_same_columns(parts, name, DAYS_LOST)
    return parts


def _with_same_columns(parts: list[tuple[int, Frames]], name: str, last: str) -> list[tuple[int, Frames]]:
    """Columns after the `last` usual one are 0 where nothing was counted. Their order must not follow blocks."""
    layouts = {tuple(own[name].columns): own[name] for _, own in parts if name in own}
    if len(layouts) < 2:
        return parts
    later = {
        column: each[column].dtype
        for names, each in layouts.items()
        for column in names[names.index(last) + 1 if last in names else 0 :]
    }

    def filled(frame: pl.DataFrame) -> pl.DataFrame:
        zeros = {column: pl.lit(0, kind) for column, kind in later.items() if column not in frame.columns}
        return frame.with_columns(**zeros).select(pl.exclude(later), *sorted(later))

    return [(case, own | {name: filled(own[name])}) if name in own else (case, own) for case, own in parts]


def _labeled(manifest: Manifest, parts: Sequence[tuple[int, pl.DataFrame]]) -> pl.DataFrame | None:
    if not parts:
        return None
    cases, frames = zip(*parts, strict=True)
    rows = np.repeat(cases, [frame.height for frame in frames]).astype(np.uint32)
    return key_columns(manifest)[rows].hstack(pl.concat(frames, rechunk=False))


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
