"""The optional tables of ages and of contacts between ages."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError, listed, suggest
from outpace.files.selection import group_labels
from outpace.files.tables.table import Table, read_table
from outpace.files.tables.values import numbers
from outpace.population.synthetic.areas import AREA_NAMES, Areas
from outpace.scenario.sources import TableFile

BAND_YEARS = 5
_OLDEST = 120
_MOST_BANDS = 21
_AGE = ("age", "age_group", "ages", "age_band")
_COUNT = ("count", "people", "population", "share", "percent", "value")
_BAND = re.compile(
    r"(?i)(age[ds]? *)?((under|less than|<) *)?\d{1,3} *"
    r"((-|\u2013|to) *\d{1,3}|\+|plus|(and|or) (over|older))?( *years?)?"
)
# Percent in each decade of life: the United States in 2019 (Census Bureau, by way of Mistry et al. 2021), rounded.
_US_DECADES = (12.1, 12.8, 13.7, 13.5, 12.3, 12.9, 11.6, 7.2, 3.9)


def read_ages(file: TableFile | None, areas: Areas, notes: list[str]) -> Array:
    """The weight of each year of age: one row for all areas, or a row for each."""
    usual = np.repeat(_US_DECADES, 10)
    if file is None:
        return usual[None]
    table = read_table(file.path, file.options, known=_AGE + _COUNT + AREA_NAMES)
    place = _column_of_areas(table, areas)
    if place and not table.find(_AGE):
        table = _one_row_an_age(table, place)
    two_columns = table.frame.columns if table.frame.width == 2 else [None, None]
    age, count = (
        table.find(names) or fallback or table.require(*names)
        for names, fallback in zip((_AGE, _COUNT), two_columns, strict=True)
    )
    bands = _bands(table, age, count, place)
    if place:
        by_area = {name: own for (name,), own in bands.partition_by("area", as_dict=True).items()}
        _match_areas(table, place, areas)
        rows = [_by_year(table, by_area[name]) if name in by_area else usual for name in group_labels(areas.names)]
    else:
        rows = [_by_year(table, bands)]
    notes += dict.fromkeys(table.notes)
    return np.array([np.pad(row, (0, max(map(len, rows)) - len(row))) for row in rows])


def _column_of_areas(table: Table, areas: Areas) -> str | None:
    """The one that names the most of the region's areas, whatever its header."""
    known = group_labels(areas.names).implode()
    columns = [name for name in table.frame.columns if name not in _AGE + _COUNT and table.frame.width > 2]
    matches = {name: group_labels(table.frame[name].unique()).is_in(known).sum() for name in columns}
    return max(matches, key=lambda name: matches[name]) if any(matches.values()) else None


def _one_row_an_age(table: Table, place: str) -> Table:
    """From a table with a column for each band of ages. Any other table stays as it is."""
    headers = {name: table.headers.get(name, name) for name in table.frame.columns}
    bands = {name: re.sub(r"(?<=\d)_(?=\d)", "-", header).replace("_", " ") for name, header in headers.items()}
    bands = {name: band for name, band in bands.items() if _BAND.fullmatch(band)}
    if len(bands) < 2:
        return table
    rows = [table.frame.select(place, age=pl.lit(band), count=name) for name, band in bands.items()]
    return replace(table, frame=pl.concat(rows), lines=pl.concat([table.lines] * len(rows)))


def _bands(table: Table, age: str, count: str, place: str | None) -> pl.DataFrame:
    text = table.frame[age].str.replace(r"(?i)^(age[ds]? *)?(under|less than|<).*", "0")
    bands = pl.DataFrame(
        {
            "start": text.str.extract(r"^\D*(\d{1,3})\b").cast(pl.Int64),
            "end": text.str.extract(r"\d\s*(?:-|\u2013|to)\s*(\d{1,3})").cast(pl.Int64),
            "count": numbers(table, count, required=True, percent_sign=True),
            "area": group_labels(table.frame[place]) if place else "",
        }
    )
    for wrong, problem in (
        (
            ~(bands["start"] <= _OLDEST).fill_null(False),
            f"'{age}' should be an age or a band of ages, such as 7, 20-24 or 85+.",
        ),
        (
            ~bands.select(pl.struct("area", "start").is_first_distinct()).to_series(),
            "this age is listed twice. Give one row for each age, or a column with the names of the region's areas.",
        ),
        (bands["count"] < 0, f"'{count}' is negative."),
    ):
        if wrong.any():
            raise table.error(wrong.arg_true()[0], problem)
    return bands


def _match_areas(table: Table, place: str, areas: Areas) -> None:
    given = table.frame[place].drop_nulls().unique(maintain_order=True)
    lacking, strange = (
        one.filter(~group_labels(one).is_in(group_labels(other).implode())).to_list()
        for one, other in ((areas.names, given), (given, areas.names))
    )
    if lacking and strange:
        hint = suggest(lacking[0], strange, what="other names")
        raise InputError(f"{table.source}: it has no ages for the area '{lacking[0]}'. {hint}")
    if lacking:
        table.notes.append(
            f"{table.source} has no ages for {listed(lacking)}, so those of the United States are used there."
        )
    table.note(
        ~group_labels(table.frame[place]).is_in(group_labels(areas.names).implode()).fill_null(False),
        "for none of the region's areas skipped",
    )


def _by_year(table: Table, bands: pl.DataFrame) -> Array:
    first_years, counts, ends = bands.sort("start").select("start", "count", "end").get_columns()
    if not counts.sum():
        where = f" for '{area}'" if (area := bands["area"][0]) else ""
        raise InputError(f"{table.source}: the counts{where} are all 0.")
    if 1 < len(bands) <= _MOST_BANDS and first_years[-1] == len(bands) - 1:
        first_years = first_years * BAND_YEARS
        table.notes.append(f"{table.source}: the ages 0 to {len(bands) - 1} were read as numbers of five-year bands.")
    # A last band that is open, such as 85+, is as wide as the one before it, but stops at 89 if it starts younger.
    widths, oldest = np.diff(first_years), first_years[-1]
    last = ends[-1] + 1 - oldest if ends[-1] else min([*widths[-1:], max(BAND_YEARS, 90 - oldest)])
    widths = np.append(widths, np.clip(last, 1, _OLDEST + 1 - oldest))
    return np.concatenate([np.zeros(first_years[0]), np.repeat(counts.to_numpy() / widths, widths)])


def read_contact_matrix(file: TableFile | None, notes: list[str]) -> Array | None:
    if file is None:
        return None
    table = read_table(file.path, file.options)
    # A first column may hold the labels of the rows.
    names = table.frame.columns
    if len(names) == table.frame.height + 1:
        names = names[1:]
    if len(names) != table.frame.height:
        raise InputError(
            f"{table.source}: a contact matrix has a row and a column for each five years of age, but this has "
            f"{table.frame.height} rows and {table.frame.width} columns."
        )
    matrix = np.stack([numbers(table, name, required=True).to_numpy() for name in names], axis=1)
    if (matrix < 0).any() or not matrix.any():
        raise InputError(f"{table.source}: contacts must be 0 or more, and some above 0.")
    notes += table.notes
    return matrix
