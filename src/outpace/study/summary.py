"""Means, intervals and paired comparisons with the baseline: one row a case."""

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.study.frontier import frontier
from outpace.study.intervals import mean_interval, ratio_interval, share_interval
from outpace.study.manifest import CaseRecord, Manifest


def risk_column(threshold: float) -> str:
    return f"p_infections_over_{threshold:.12g}"


def summarize(manifest: Manifest, runs: pl.DataFrame) -> pl.DataFrame:
    cases = manifest.scenario.cases
    baselines = np.array([case.baseline for case in cases])
    outputs = runs.columns[runs.columns.index("run") + 1 :]
    values = {name: runs[name].to_numpy().astype(np.float64).reshape(len(cases), -1) for name in outputs}
    columns: dict[str, Array] = {"runs": np.full(len(cases), manifest.runs)}

    for name, value in values.items():
        columns |= _with_change(name, value, value[baselines])

    infections, cost = values["infections"], values["cost"]
    for threshold in manifest.scenario.thresholds:
        columns |= _named(risk_column(threshold), share_interval(infections > threshold))
    price = ratio_interval(cost - cost[baselines], infections[baselines] - infections)
    columns |= _named("cost_per_infection_averted", price)
    by_setting = [frontier(columns["cost"][group], columns["infections"][group]) for group in manifest.settings()]
    names = ("dominated", "on_frontier", "cost_per_further_infection_averted")
    columns.update(zip(names, map(np.concatenate, zip(*by_setting, strict=True)), strict=True))
    return pl.DataFrame(columns, nan_to_null=True)


def summarize_groups(case: CaseRecord, own: pl.DataFrame, baseline: pl.DataFrame) -> pl.DataFrame:
    """One row a group. A policy that has other groups than its baseline has no changes."""
    labels, height = ["by", "group", "people"], sum(case.derived.groups.values())
    comparable, columns = own.select(labels).equals(baseline.select(labels)), dict[str, Array]()
    for name in own.columns[own.columns.index("people") + 1 :]:
        value = own[name].to_numpy().astype(np.float64).reshape(-1, height).T
        before = baseline[name].to_numpy().reshape(-1, height).T if comparable else np.full_like(value, np.nan)
        columns |= _with_change(name, value, before)
    return own.head(height).select(labels).hstack(pl.DataFrame(columns, nan_to_null=True))


def _with_change(name: str, value: Array, baseline: Array) -> dict[str, Array]:
    return _named(name, mean_interval(value)) | _named(f"{name}_change", mean_interval(value - baseline))


def _named(name: str, estimate: tuple[Array, Array, Array]) -> dict[str, Array]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))
