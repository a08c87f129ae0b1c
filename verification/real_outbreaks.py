"""Backtests on four real outbreaks, each with its preset and the same defaults.

Usage: python verification/real_outbreaks.py FOLDER, where the folder has the files named in OUTBREAKS.
docs/background/validation.md says where they come from.
"""

import sys
from pathlib import Path

import polars as pl

import outpace


def outbreak(preset: str, people: int, start: str, days: int, data: dict, counts: str = "onsets") -> dict:
    return {
        "start": start,
        "days": days,
        "population": {"size": people},
        "disease": {"preset": preset},
        "uncertain": {"preset": True},
        "observed": {"counts": counts, "data": data},
    }


OUTBREAKS = {
    "Pennsylvania": outbreak("influenza", 370, "2009-04-27", 32, {"file": "pennsylvania_school_2009.csv"}),
    "Hagelloch": outbreak("measles", 200, "1861-10-30", 90, {"file": "hagelloch_1861.csv", "date": "date_of_rash"}),
    "Diamond Princess": outbreak(
        "covid-19",
        3711,
        "2020-01-20",
        32,
        {"file": "diamond_princess_onsets.csv", "date": "onset_date", "count": "all"},
    ),
}
OTHERS = {
    "Hagelloch, by first symptoms": outbreak(
        "measles", 200, "1861-10-30", 90, {"file": "hagelloch_1861.csv", "date": "date_of_prodrome"}
    ),
    # Every boy who fell ill was put to bed.
    "Boarding school": outbreak("influenza", 763, "1978-01-22", 14, {"file": "boarding_school_1978.csv"}, "absent")
    | {"disease": {"preset": "influenza", "too_ill": 1}},
}


def scores_of(scenario: dict, folder: Path, seed: int = 0, runs: int | None = None, **changes: object) -> pl.DataFrame:
    """By method, the means over the days."""
    overrides = {"observed.data.file": str(folder / scenario["observed"]["data"]["file"]), **changes}
    scores = outpace.backtest(outpace.load(scenario, overrides=overrides), seed=seed, runs=runs).scores
    means = pl.mean("score", "within_50", "within_90", "warned")
    return scores.group_by("method", maintain_order=True).agg(means, days=pl.len())


def main(folder: Path) -> None:
    pl.Config(tbl_rows=40, float_precision=3, tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True)
    for seed in range(3):
        tables = {name: scores_of(each, folder, seed) for name, each in (OUTBREAKS | OTHERS).items()}
        every = pl.concat(table.select(pl.lit(name).alias("outbreak"), pl.all()) for name, table in tables.items())
        three = every.filter(pl.col("outbreak").is_in(list(OUTBREAKS))).drop("outbreak")
        print(f"Seed {seed}", every.filter(pl.col("method").eq("outpace") | (seed == 0)), sep="\n")
        print("The mean of the first three", three.group_by("method", maintain_order=True).mean(), sep="\n")
    still = pl.concat(scores_of(each, folder, **{"observed.drift": 0}).head(1) for each in OUTBREAKS.values())
    print("The first three without drift", still.mean(), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
