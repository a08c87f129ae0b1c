"""The table of areas, and how strongly each draws people from the others."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.selection import group_labels
from outpace.files.tables.table import Table, read_table
from outpace.files.tables.values import numbers
from outpace.population.coordinates import LATITUDE_NAMES, LONGITUDE_NAMES
from outpace.scenario.sources import AreasFile

MAX_AREAS = 5_000
_FEW_AREAS = 8
_EARTH_KM = 6371.0
AREA_NAMES = ("name", "area", "county", "admin2", "district", "town", "city", "municipality", "region")
_NAMES = {
    "name": AREA_NAMES,
    "population": ("population", "pop", "people", "residents", "inhabitants"),
    "latitude": LATITUDE_NAMES,
    "longitude": LONGITUDE_NAMES,
}


@dataclass(frozen=True, eq=False)
class Areas:
    names: pl.Series
    populations: Array
    latitudes: Array
    longitudes: Array
    table: Table  # with a row for each

    def pull(self, sizes: Array, half_km: float) -> Array:
        """For each area, the running shares of a gravity law: size over 1 + (distance / half_km) cubed."""
        north, east = np.radians(self.latitudes), np.radians(self.longitudes)
        points = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=1)
        km = _EARTH_KM * np.arccos(np.clip(points @ points.T, -1, 1)).round(7)
        running = np.cumsum(sizes / (1 + (km / half_km) ** 3), axis=1)
        shares: Array = running / running[:, -1:]
        return shares


def read_areas(file: AreasFile, notes: list[str]) -> Areas:
    choices = {key: (given,) if (given := getattr(file, key)) else usual for key, usual in _NAMES.items()}
    table = read_table(file.path, file.options, known=[name for names in choices.values() for name in names])
    try:
        name, population, latitude, longitude = (table.require(*names) for names in choices.values())
    except InputError as error:
        raise InputError(
            f"{error} A table of areas has a name, a population, a latitude and a longitude; the keys of those names "
            "say which is which. A list of contacts goes in a scenario, as mixing.network."
        ) from None
    table = table.without(table.frame[name].is_null(), "without a name skipped")
    table = table.without(numbers(table, population).fill_null(0) == 0, "without a population skipped")
    people = numbers(table, population)
    total = 2 * people == people.sum()
    # Among a few areas with round figures, one may well be as large as the rest.
    sure = table.frame[name].str.contains(r"(?i)\b(total|all|sum|whole)\b") | (len(people) > _FEW_AREAS)
    if len(people) > 2:
        table.note(total & ~sure, "kept as an area, though as large as all the others together")
    table = table.without(total & sure, "holding the total of the others skipped")
    if not 0 < table.frame.height <= MAX_AREAS:
        raise InputError(f"{table.source}: a region needs 1 to {MAX_AREAS:,} areas, not {table.frame.height:,}.")
    if len(again := (~group_labels(table.frame[name]).is_first_distinct()).arg_true()):
        raise table.error(again[0], f"'{table.frame[name][again[0]]}' is listed twice. Give each area its own name.")
    areas = Areas(
        table.frame[name],
        _within(table, population, 0, 1e10),
        _degrees(table, latitude, 90),
        _degrees(table, longitude, 360),
        table,
    )
    notes += table.notes
    return areas


def _degrees(table: Table, name: str, limit: float) -> Array:
    # Degrees never run into thousands, so 48.208 is not in doubt.
    mark: Literal[".", ","] = "," if table.frame[name].str.contains(",").any() else "."
    return _within(replace(table, options=replace(table.options, decimal=mark)), name, -limit, limit)


def _within(table: Table, name: str, low: float, high: float) -> Array:
    values = numbers(table, name, required=True)
    if len(wrong := (~values.is_between(low, high)).arg_true()):
        raise table.error(
            wrong[0], f"'{name}' must be between {low:g} and {high:g}, not {table.frame[name][wrong[0]]}."
        )
    return values.to_numpy()


def apportion(weights: Array, total: int) -> Array:
    """Whole numbers in proportion to the weights, by largest remainder."""
    exact = weights / weights.sum() * total
    counts: Array = exact.astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts
