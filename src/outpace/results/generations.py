"""What the event log says about who infects whom: R by the day of infection, and the generation interval."""

from collections.abc import Iterable

import polars as pl

SETTLED = 0.99  # of a day's cases must be over, or their R would be too low
LOG_COLUMNS = ("run", "day", "person", "event", "infector")


def count_infections(logs: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """From parts of one case's log, each of whole runs: infections by their day, their infector's, and being over."""
    kinds, counted = ("day", "over", "infector_day"), list[pl.DataFrame]()
    for log in logs:
        counted.append(_infections_of(log).group_by(kinds).agg(count=pl.len().cast(pl.Int64)))
        counted = [pl.concat(counted).group_by(kinds).agg(pl.sum("count"))]
    return counted[0]


def _infections_of(events: pl.DataFrame) -> pl.DataFrame:
    turns = events.filter(pl.col("event").is_in(["infected", "recovered"]))
    cases = turns.with_columns(over=pl.col("event").shift(-1).over("run", "person").is_not_null())
    cases = cases.filter(event="infected").select("run", "day", "person", "infector", "over").with_row_index()
    sources = cases.join(cases.select("run", infector="person", infector_day="day"), on=["run", "infector"])
    latest = sources.filter(pl.col("infector_day") < pl.col("day")).group_by("index").agg(pl.max("infector_day"))
    return cases.join(latest, on="index", how="left").select("day", "over", "infector_day")


def by_day_of_infection(infections: pl.DataFrame) -> pl.DataFrame:
    """Over all runs together."""
    count = pl.col("count")
    interval = ((pl.col("day") - pl.col("infector_day")) * count).sum() / count.sum()
    caused = infections.group_by("infector_day").agg(secondary_infections=count.sum(), interval=interval)
    days = infections.group_by("day").agg(cases=count.sum(), recovered=count.filter("over").sum() / count.sum())
    days = days.join(caused, left_on="day", right_on="infector_day", how="left").sort("day")
    secondary, settled = pl.col("secondary_infections").fill_null(0).cast(pl.Int64), pl.col("recovered") >= SETTLED
    return days.select(
        "day",
        "cases",
        "recovered",
        secondary,
        r=pl.when(settled).then(secondary / pl.col("cases")),
        generation_interval=pl.when(settled).then("interval"),
    )


def intervals(infections: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """How often each generation interval occurs, for infectors whose day has settled."""
    settled = infections.join(days.drop_nulls("r"), left_on="infector_day", right_on="day", how="semi")
    return settled.group_by(interval=pl.col("day") - pl.col("infector_day")).agg(len=pl.sum("count")).sort("interval")
