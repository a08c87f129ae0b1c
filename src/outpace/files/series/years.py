"""The year of a date or a week that has none, from the days that the scenario covers."""

import numpy as np
import polars as pl

from outpace.errors import InputError
from outpace.files.tables.dates import EPOCH
from outpace.files.tables.table import Table

_YEAR = 365.2425


def years_for(table: Table, column: str, day_of_year: pl.Series, window: range | None) -> pl.Series:
    """Rows in order run on through New Year. Other rows are each put as near as can be to the scenario's days."""
    header, example = table.header(column), table.frame[column][0]
    if window is None:
        raise InputError(
            f"{table.source}: the year is missing from '{example}' under '{header}'. Add the year of each row, or "
            "give the scenario a `start` date, from which the year is then taken."
        )
    days, middle = day_of_year.to_numpy().astype(float), (window.start + window.stop) / 2
    running = np.unwrap(days, period=_YEAR)
    steps = np.diff(running)
    if min((steps > 0).sum(), (steps < 0).sum()) > 0.1 * np.count_nonzero(steps) or not _is_steady(steps):
        placed = days + _YEAR * np.round((middle - days) / _YEAR)
    else:
        nearest = round((middle - running.mean()) / _YEAR)
        options = [running + _YEAR * (nearest + shift) for shift in (0, -1, 1)]
        inside = [int(((each >= window.start) & (each < window.stop)).sum()) for each in options]
        if sum(count > 0.5 * max(inside) for count in inside) > 1 and max(np.ptp(running), len(window)) > _YEAR:
            raise InputError(
                f"{table.source}: the year is missing from '{example}' under '{header}', and more than one would fit "
                "the scenario's days. Add the year of each row."
            )
        placed = options[inside.index(max(inside))]
    years = pl.Series(EPOCH.year + np.round((placed - days) / _YEAR).astype(np.int64))
    span = " to ".join(dict.fromkeys(str(each) for each in (years.min(), years.max())))
    table.notes.append(f"{table.source}: '{header}' has no year, so {span} was taken from the scenario's `start`.")
    return years


def _is_steady(steps: np.ndarray) -> bool:
    """A list of regions, each with the same dates, steps back to its beginning again and again."""
    forward = (steps > 0).sum() >= (steps < 0).sum()
    return not (steps < -31 if forward else steps > 31).any() and np.abs(steps).max(initial=0) < 120
