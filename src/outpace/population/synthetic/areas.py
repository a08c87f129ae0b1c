"""The table of areas, and how strongly each draws people from the others."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.tables.account import Notes
from outpace.files.tables.columns import find_column, is_numeric, is_text, require_column, share_like
from outpace.files.tables.matching import chosen_by
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import group_labels, numbers
from outpace.population.coordinates import LATITUDE_NAMES, LONGITUDE_NAMES
from outpace.scenario.sources import AreasFile

MAX_AREAS = 5_000
_FEW_AREAS = 8
_EARTH_KM = 6371.0
_FRACTION = r"^[\d.,]+[.,]\d+([eE][-+]?\d+)?$"
_THOUSANDS = "thousands?|1 ?000 ?s?|000 ?s"
_PLACE = "area|county|admin 2|district|town|city|municipality|region|place|locality|tract|borough|parish|ward"


AREA = Role(
    "name",
    "the names of the areas",
    "name area county admin2 district town city municipality region",
    like=f"name|{_PLACE}",
    never="km|km 2|sq|square|miles?|mi|ha|hectares|acres|land|water|population|pop|density",
    essential=True,
)
_POPULATION = Role(
    "population",
    "the population",
    "population pop people residents inhabitants",
    like="population|pop|popestimate|residents|inhabitants|einwohner",
    never="density|per|percent|pct|share|change|growth|rank|over|under|male|female|aged?",
    fits=is_numeric,
)
_LATITUDE = Role("latitude", "the latitude", " ".join(LATITUDE_NAMES), r"latitude|\w*lat")
_LONGITUDE = Role("longitude", "the longitude", " ".join(LONGITUDE_NAMES), r"longitude|lng|(intpt)?long?")
_ADVICE = (
    " A table of areas has a name, a population, a latitude and a longitude. A list of contacts goes in a scenario, as "
    "mixing.network."
)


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

    def report(self, notes: Notes) -> None:
        largest = int(self.populations.argmax())
        text = (
            f"{len(self.names):,}, with {self.populations.sum():,.0f} people. "
            f"The largest is {self.names[largest]}, with {self.populations[largest]:,.0f}."
        )
        self.table.report(notes, "the areas", [("Areas", text)])


def read_areas(file: AreasFile) -> Areas:
    roles, given = (_POPULATION, _LATITUDE, _LONGITUDE), (file.population, file.latitude, file.longitude)
    table = chosen_by(read_table(file.path, file.options, (AREA, *roles), (file.name, *given)), file.where.root)
    among = [name for name in table.frame.columns if name != "area" or not _holds_sizes(table)]
    name = find_column(table, AREA, file.name, among=among, choose=lambda names: _likeliest_names(table, names))
    population, latitude, longitude = (
        require_column(table, role, own, advice=_ADVICE) for role, own in zip(roles, given, strict=True)
    )
    name = name or require_column(table, replace(AREA, names="", fits=is_text, by_values=True), advice=_ADVICE)
    table = table.without(table.frame[name].is_null(), "without a name skipped")
    table = table.without(numbers(table, population).fill_null(0) == 0, "without a population skipped")
    people = numbers(table, population)
    table = table.without(_totals(table, name, people), "holding the total of the others skipped")
    if not 0 < table.frame.height <= MAX_AREAS:
        raise InputError(f"{table.source}: a region needs 1 to {MAX_AREAS:,} areas, not {table.frame.height:,}.")
    if len(again := (~group_labels(table.frame[name]).is_first_distinct()).arg_true()):
        raise table.error(
            again[0],
            f"'{table.frame[name][again[0]]}' is listed twice. Rename one, or choose rows with `where`.",
        )
    return Areas(
        table.frame[name],
        _within(table, population, 0, 1e10) * (1000 if has_words(table.header(population), _THOUSANDS) else 1),
        _degrees(table, latitude, 90),
        _degrees(table, longitude, 360),
        table,
    )


def _holds_sizes(table: Table) -> bool:
    """Whether "Area" has square kilometers. Whole numbers could be codes, unless the table opens with names."""
    column, first = table.frame["area"], table.frame[:, 0]
    has_names = first.name != "area" and is_text(first) and first.drop_nulls().is_unique().all()
    return share_like(column, _FRACTION) > 0 or (has_names and is_numeric(column) and _could_be_sizes(column))


def _totals(table: Table, name: str, people: pl.Series) -> pl.Series:
    """The row for the whole region, and those that close or open each of its districts."""
    total = 2 * people == people.sum()
    # Among a few areas with round figures, one may well be as large as the rest.
    is_exact = len(people) > _FEW_AREAS or (len(people) > 3 and (people % 100 != 0).sum() > 1)
    sure = total & (table.frame[name].str.contains(r"(?i)\b(total|all|sum|whole)\b") | is_exact)
    for step in (1, -1) if not sure.any() else ():
        marks, running, parts = [], 0.0, 0
        for count in people[::step]:
            marks.append(parts > 1 and count == running)
            running, parts = (0.0, 0) if marks[-1] else (running + count, parts + 1)
        if marks and marks[-1] and sum(marks) > 1:
            return pl.Series(marks[::step])
    if len(people) > 2:
        table.note(total & ~sure, "kept as an area, though as large as all the others together")
    return sure


def _likeliest_names(table: Table, names: list[str]) -> str | None:
    """Each area has its own. Numbers under `Area` give way to words, unless they are codes."""
    own = [name for name in names if group_labels(table.frame[name].drop_nulls()).is_unique().all()] or names
    return next((name for name in own if is_text(table.frame[name]) or not _could_be_sizes(table.frame[name])), own[0])


def _could_be_sizes(column: pl.Series) -> bool:
    numbers = column.drop_nulls().cast(pl.Int64, strict=False)
    are_codes = column.str.starts_with("0").any() or (
        not numbers.has_nulls() and (numbers.diff() == 1).sum() * 2 >= len(numbers)
    )
    return column.name == "area" and not are_codes


def _degrees(table: Table, name: str, limit: float) -> Array:
    text = table.frame[name].str.replace(r"^([\d.,]+)\s*°?\s*[SW]$", "-$1").str.replace(r"\s*°?\s*[NE]?$", "")
    table = table.with_column(name, text)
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
