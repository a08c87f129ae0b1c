"""Forecasts as quantiles, in the layout that the hubverse's forecast hubs take."""

import datetime

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.manifest import ScenarioRecord

LEVELS = np.array([0.01, 0.025, *(np.arange(1, 20) / 20), 0.975, 0.99])
_WEEK = 7


def quantile_rows(coming: Array, today: int, start: datetime.date | None, scenario: ScenarioRecord) -> pl.DataFrame:
    """`coming` are the counts by run and day after `today`. Without a `start`, day numbers stand for the dates."""
    assert scenario.observed
    weeks, kind, parts = coming.shape[1] // _WEEK, scenario.observed.counts, []
    by_week = coming[:, : weeks * _WEEK].reshape(len(coming), weeks, _WEEK).sum(axis=2)
    for unit, length, counts in (("day", 1, coming), ("wk", _WEEK, by_week)):
        horizons = np.arange(1, counts.shape[1] + 1).repeat(len(LEVELS))
        values = np.quantile(counts, LEVELS, axis=0, method="inverted_cdf").T.ravel() if counts.size else horizons
        rows = pl.DataFrame(
            {
                "horizon": horizons,
                "level": np.resize(LEVELS, len(horizons)),
                "value": pl.Series(values, dtype=pl.Float64),
            }
        )
        parts.append(
            rows.with_columns(
                reference_date=pl.lit(today, pl.Int64),
                target=pl.lit(f"{unit} {'total' if kind == 'absent' else 'inc'} {kind}"),
                target_end_date=today + length * pl.col("horizon"),
                location=pl.lit(scenario.name),
                output_type=pl.lit("quantile"),
            )
        )
    table = pl.concat(parts).select(
        "reference_date",
        "target",
        "horizon",
        "target_end_date",
        "location",
        "output_type",
        pl.col("level").alias("output_type_id"),
        "value",
    )
    days = (pl.lit(start) + pl.duration(days=pl.col(name)) for name in ("reference_date", "target_end_date"))
    return table.with_columns(reference_date=next(days), target_end_date=next(days)) if start else table
