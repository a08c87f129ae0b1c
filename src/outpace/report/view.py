"""One setting's results, arranged for the tables, sentences and charts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError, listed, suggest
from outpace.report.text.wording import money_in
from outpace.results.manifest import CaseRecord, series_by
from outpace.results.outcome import Outcome, group_summaries
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.scenario import DEFAULT_SETTING, Variation

MOST_GROUPS = 20


@dataclass(frozen=True, eq=False)
class PolicyView:
    outcome: Outcome
    position: int
    summary: Mapping[str, Any]

    @property
    def case(self) -> CaseRecord:
        return self.outcome.manifest.scenario.cases[self.position]

    @property
    def label(self) -> str:
        return self.case.policy_label

    @property
    def money(self) -> Callable[[float], str]:
        return money_in(self.case.spec.currency)

    @property
    def days_lost(self) -> Array:
        """By run. The first release's results have only their parts."""
        if "days_lost" in self.outcome.stored["runs"].schema:
            return self.by_run("days_lost")
        parts = [name for keys in measure_keys().values() for name in keys.lost_days]
        return self.outcome.rows_of("runs", self.position, parts).sum_horizontal().to_numpy()

    @property
    def is_baseline(self) -> bool:
        return self.case.baseline == self.position

    @property
    def is_whole(self) -> bool:
        return not self.summary["cut_short"]

    @property
    def infections(self) -> Array:
        return self.by_run("infections")

    def by_run(self, name: str) -> Array:
        return self.outcome.rows_of("runs", self.position, [name])[name].to_numpy()

    @property
    def averted(self) -> tuple[float, float | None, float | None]:
        """The mean and its interval; one run gives no interval."""
        return self.averted_of("infections")

    def averted_of(self, name: str) -> tuple[float, float | None, float | None]:
        mean, low, high = self.estimate(f"{name}_change")
        if self.summary[f"{name}_change"] is None:  # a run was cut short
            return np.nan, None, None
        return (-mean, None, None) if low is None or high is None else (-mean, -high, -low)

    @property
    def averts(self) -> bool:
        return (self.averted[1] or 0) > 0

    @property
    def harms(self) -> bool:
        return (self.averted[2] or 0) < 0

    def estimate(self, name: str) -> tuple[float, float | None, float | None]:
        return self.summary[name], self.summary[f"{name}_low"], self.summary[f"{name}_high"]

    def infections_per_100(self, column: str, most: int) -> pl.DataFrame:
        """For the largest groups, in their own order: group, people, mean, low and high."""
        groups = self.outcome.once(group_summaries)[self.position].filter(by=column)
        groups = groups.filter(pl.col("people").rank("ordinal", descending=True) <= most)
        parts = {"mean": "infections", "low": "infections_low", "high": "infections_high"}
        rates = {part: (100 * pl.col(name) / pl.col("people")).clip(0) for part, name in parts.items()}
        return groups.select("group", "people", **rates)

    def by_day(self, name: str) -> dict[str, Array]:
        """Its `mean` over the runs, and its quantiles from `q05` to `q95`."""
        return self.outcome.by_day("daily", self.position, name)

    def extract(self, name: str) -> Array:
        return self.outcome.extract(name, self.position)

    def daily(self, name: str) -> Array:
        """By run and day. Only results with [observed] are sure to have these; for others there is `by_day`."""
        values = self.outcome.rows_of("daily", self.position, [name])[name].to_numpy().astype(np.float64)
        return values.reshape(self.outcome.manifest.runs, -1)

    @property
    def map(self) -> dict[str, tuple[float, float]]:
        number = self.case.derived.map
        return {} if number is None else self.outcome.manifest.scenario.maps[number]


@dataclass(frozen=True)
class SettingView:
    policies: list[PolicyView]  # the baseline first
    thresholds: list[float]
    runs: int

    @property
    def baseline(self) -> PolicyView:
        return self.policies[0]

    @property
    def label(self) -> str:
        return self.baseline.case.setting_label

    @property
    def positions(self) -> list[int]:
        return [policy.position for policy in self.policies]

    @property
    def heading(self) -> str | None:
        kind = "Site" if self.baseline.outcome.manifest.scenario.sites else "Setting"
        return None if self.label == DEFAULT_SETTING else f"{kind}: {self.label}"

    @property
    def by(self) -> list[str]:
        return self.baseline.outcome.manifest.scenario.by

    @property
    def has_costs(self) -> bool:
        return any(policy.summary["cost"] for policy in self.policies)

    @property
    def acting(self) -> "SettingView":
        """Without the policies that only watch the epidemic of another."""
        own = [each for each in self.policies if not each.case.only_watches(each.position)]
        return replace(self, policies=own)

    @property
    def watchers(self) -> list[PolicyView]:
        return [policy for policy in self.policies if policy.case.derived.replays]

    @property
    def only_observes(self) -> bool:
        """All policies have one epidemic, and the question is what they find in it."""
        return len(self.acting.policies) == 1 and any(policy.case.derived.variants for policy in self.watchers)

    def series(self, section: str, key: str) -> list[tuple[str, list[PolicyView]]]:
        """Named lists of two or more policies that differ only in one key."""
        policies = {policy.position: policy for policy in self.policies}
        found = series_by(self.baseline.outcome.manifest.scenario.cases, policies, section, key)
        lists = ([policies[case] for case in series] for series in found if len(series) > 1)
        return [(_shared_name(own, section, key), own) for own in lists]

    @property
    def whole(self) -> "SettingView":
        """Without the policies of which a run was cut short."""
        return replace(self, policies=[policy for policy in self.policies if policy.is_whole])

    def leading(self, most: int) -> list[PolicyView]:
        """Where a chart cannot show all: the baseline, the frontier, then those with the fewest infections."""
        ranked = sorted(
            self.policies,
            key=lambda policy: (not policy.is_baseline, not policy.summary["on_frontier"], policy.infections.mean()),
        )
        return sorted(ranked[:most], key=lambda policy: policy.position)


def _shared_name(series: list[PolicyView], section: str, key: str) -> str:
    named = [policy.case for policy in series if not policy.is_baseline]
    shared = {
        name: value for name, value in named[0].policy_values.items() if name not in (f"{section}.{key}", section)
    }
    return Variation(listed(list(dict.fromkeys(case.policy for case in named))), shared).label


def spread_out(ranked: Sequence[PolicyView], most: int) -> list[PolicyView]:
    """The first, the last and some evenly between, in the scenario's order."""
    places = np.linspace(0, len(ranked) - 1, min(most, len(ranked))).round().astype(int)
    return sorted((ranked[place] for place in places), key=lambda policy: policy.position)


class _Row(Mapping[str, Any]):
    """Of the summary. As dictionaries, those of thousands of cases would take a hundred megabytes."""

    def __init__(self, columns: Mapping[str, pl.Series], position: int) -> None:
        self._columns, self._position = columns, position

    def __getitem__(self, name: str) -> Any:
        return self._columns[name][self._position]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def setting_views(outcome: Outcome) -> list[SettingView]:
    manifest, columns = outcome.manifest, outcome.summary.to_dict()
    return [
        SettingView(
            [PolicyView(outcome, case, _Row(columns, case)) for case in group],
            manifest.scenario.thresholds,
            manifest.runs,
        )
        for group in manifest.settings()
    ]


def find_setting(outcome: Outcome, label: str | None) -> SettingView:
    views = {view.label: view for view in setting_views(outcome)}
    if label is None:
        return next(iter(views.values()))
    sites = outcome.manifest.scenario.sites
    for line, _, why in (row for row in (sites.skipped if sites else ()) if row[1] == label):
        raise InputError(f"'{label}' on line {line} of the table was skipped: {why}.")
    if label not in views:
        raise InputError(f"There is no setting '{label}'. {suggest(label, views, what='settings')}")
    return views[label]
