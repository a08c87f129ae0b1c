"""Means, intervals, paired comparisons with the baseline, and the cost-effectiveness frontier."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.columns import RATIOS
from outpace.results.intervals import mean_interval, mean_interval_of_known, ratio_interval, share_interval
from outpace.results.manifest import CaseRecord, Manifest
from outpace.results.tables import InMemory, Table

_ROWS_AT_ONCE = 8000


def risk_column(threshold: float) -> str:
    return f"p_infections_over_{threshold:.12g}"


def summarize(manifest: Manifest, runs: Table) -> pl.DataFrame:
    """A few settings at a time, and a column at a time."""
    parts, settings = [], list[list[int]]()
    for setting in manifest.settings():
        settings.append(setting)
        if (setting[-1] + 1 - settings[0][0]) * manifest.runs >= _ROWS_AT_ONCE:
            parts.append(_summarize(manifest, runs, settings))
            settings = []
    return pl.concat([*parts, _summarize(manifest, runs, settings)] if settings else parts, rechunk=True)


def _summarize(manifest: Manifest, runs: Table, settings: Sequence[Sequence[int]]) -> pl.DataFrame:
    first, stop = settings[0][0], settings[-1][-1] + 1
    cases, rows = manifest.scenario.cases[first:stop], (first * manifest.runs, stop * manifest.runs)
    baselines = np.array([case.baseline - first for case in cases])
    if rows[1] - rows[0] < 2 * _ROWS_AT_ONCE:
        runs, rows = InMemory(runs.rows(*rows)), (0, rows[1] - rows[0])

    def read(name: str) -> Array:
        return runs.rows(*rows, [name]).to_series().cast(pl.Float64).to_numpy().reshape(len(cases), -1)

    cut_short, days_run, so_far = read("cut_short") > 0, read("days_run"), read("infections")
    # A mean over runs that were cut short would be too low, and one over the others alone even more so.
    whole: Array = cut_short.sum(axis=1) == 0
    values, columns = dict[str, Array](), {"runs": np.full(len(cases), manifest.runs)}
    for name in runs.columns[runs.columns.index("run") + 1 :]:
        if name not in ("cut_short", "days_run"):
            value = np.where(whole[:, None], read(name), np.nan)
            columns |= _with_change(name, value, value[baselines], sparse=name in RATIOS)
            values |= {name: value} if name in ("infections", "cost") else {}

    infections, cost = values["infections"], values["cost"]
    for threshold in manifest.scenario.thresholds:
        settled = np.where((cut_short & (so_far <= threshold)).any(axis=1), np.nan, 1)
        chance, low, high = (settled * part for part in share_interval(so_far > threshold))
        columns |= _named(risk_column(threshold), (chance, low, high))
    price = ratio_interval(cost - cost[baselines], infections[baselines] - infections)
    columns |= _named("cost_per_infection_averted", price)
    standings = (np.zeros(len(cases), dtype=bool), np.zeros(len(cases), dtype=bool), np.full(len(cases), np.nan))
    for setting in settings:
        if known := [case - first for case in setting if whole[case - first]]:
            for column, part in zip(standings, frontier(cost[known].mean(1), infections[known].mean(1)), strict=True):
                column[known] = part
    columns.update(zip(("dominated", "on_frontier", "cost_per_further_infection_averted"), standings, strict=True))
    columns |= {"cut_short": cut_short.sum(axis=1), "days_run": days_run.mean(axis=1)}
    columns["infections_at_least"] = np.where(whole, np.nan, so_far.mean(axis=1))
    return pl.DataFrame(columns, nan_to_null=True)


def summarize_groups(case: CaseRecord, own: pl.DataFrame, baseline: pl.DataFrame) -> pl.DataFrame:
    """One row a group. A policy that has other groups than its baseline has no changes."""
    labels, height = ["by", "group", "people"], case.derived.group_count
    comparable, columns = own.select(labels).equals(baseline.select(labels)), dict[str, Array]()
    for name in own.columns[own.columns.index("people") + 1 :]:
        value = own[name].to_numpy().astype(np.float64).reshape(-1, height).T
        before = baseline[name].to_numpy().reshape(-1, height).T if comparable else np.full_like(value, np.nan)
        columns |= _with_change(name, value, before)
    return own.head(height).select(labels).hstack(pl.DataFrame(columns, nan_to_null=True))


def _with_change(name: str, value: Array, baseline: Array, *, sparse: bool = False) -> dict[str, Array]:
    interval = mean_interval_of_known if sparse else mean_interval
    mean, low, high = interval(value)
    low = np.where((value < 0).any(axis=-1), low, np.maximum(low, 0))  # a user's own count can be negative
    return _named(name, (mean, low, high)) | _named(f"{name}_change", interval(value - baseline))


def _named(name: str, estimate: tuple[Array, Array, Array]) -> dict[str, Array]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def frontier(cost: Array, infections: Array) -> tuple[Array, Array, Array]:
    """For each policy: is it dominated, is it on the frontier, and if so, the cost of each further infection
    averted, compared with the next cheaper policy on the frontier.

    A dominated policy is matched on both counts by another, and beaten on one. A policy can also be off the
    frontier without that: a dearer one then averts further infections at a lower price for each.
    """
    no_worse = (cost[:, None] <= cost) & (infections[:, None] <= infections)
    dominated = np.asarray((no_worse & ~no_worse.T).any(axis=0))
    points = sorted({(cost[index], infections[index]) for index in np.flatnonzero(~dominated)})

    def price(cheaper: tuple[float, float], dearer: tuple[float, float]) -> float:
        return (dearer[0] - cheaper[0]) / (cheaper[1] - dearer[1])

    hull: list[tuple[float, float]] = []
    for point in points:
        while len(hull) > 1 and price(hull[-2], hull[-1]) > price(hull[-1], point):
            hull.pop()
        hull.append(point)
    steps = {point: price(hull[index - 1], point) if index else np.nan for index, point in enumerate(hull)}
    places = list(zip(cost, infections, strict=True))
    return (dominated, np.array([place in steps for place in places]), np.array([steps.get(p, np.nan) for p in places]))
