"""The optional table of ages."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.errors import InputError, count_of, listed, suggest
from outpace.files.tables.account import Notes
from outpace.files.tables.age_bands import (
    AS_DATE,
    OLDEST,
    OPEN,
    Band,
    band_in,
    gaps_in,
    is_full_date,
    overlap_in,
    parse_band,
)
from outpace.files.tables.columns import candidates, find_column, require_column
from outpace.files.tables.matching import chosen_by
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role
from outpace.files.tables.table import Table
from outpace.files.tables.values import group_labels, numbers
from outpace.population.synthetic.areas import AREA, Areas
from outpace.scenario.sources import AgesFile

BAND_YEARS = 5
_MOST_BANDS = 21
_OLD_AGE = 79  # columns of ages must reach it, or one may have been missed
_AGE = Role(
    "age",
    "the ages",
    "age agegroup ages ageband",
    like="ages?|alter|altersgruppe",
    never=r"\d+|median|mean|people|number|count|share|percent",
)
_COUNT = Role(
    "count",
    "the numbers of people",
    "count people population share percent value",
    like="count|number|people|persons|population|pop|total|estimate",
    never="male|female|men|women|margin|error",
)
# Percent in each decade of life: the United States in 2019 (Census Bureau, by way of Mistry et al. 2021), rounded.
_US_DECADES = (12.1, 12.8, 13.7, 13.5, 12.3, 12.9, 11.6, 7.2, 3.9)


def read_ages(file: AgesFile | None, areas: Areas, notes: Notes) -> Array:
    """The weight of each year of age: one row for all areas, or a row for each."""
    usual = np.pad(np.repeat(_US_DECADES, 10), (0, OLDEST + 1 - 10 * len(_US_DECADES)))
    if file is None:
        return usual[None]
    table = read_table(file.path, file.options, (_AGE, _COUNT, AREA), (file.age, file.count, file.area))
    table, is_pair = chosen_by(table, file.where.root), table.frame.width == 2
    age, count = find_column(table, _AGE, file.age), find_column(table, _COUNT, file.count) if file.count else None
    age = age or (table.take(table.frame.columns[0], f"gives {_AGE.what}") if is_pair else None)
    if age:
        totals = table.frame[age].str.contains(r"(?i)^(total|all|median|mean)\b").fill_null(False)
        table = table.without(totals, "of totals skipped")
    place: str | None
    if age and not count and (stacked := _one_row_an_area(table, areas, age)):
        table, age, count, place = _for_the_region(stacked, "area", areas), "age", "count", "area"
    elif place := find_column(table, AREA, file.area) if file.area else _column_of_areas(table, areas, age):
        table = _for_the_region(table, table.take(place, "names the area"), areas)
        if not count and (stacked := _one_row_an_age(table, place)):
            table, age, count = stacked, "age", "count"
    age = age or require_column(table, _AGE)
    count = count or require_column(table, replace(_COUNT, by_values=True, never="") if is_pair else _COUNT)
    if table.frame.is_empty():
        raise InputError(f"{table.source}: no row has an age or a band of ages.")
    counts, rows = numbers(table, count, required=True, percent_sign=True), defaultdict(list)
    if len(negative := (counts < 0).arg_true()):
        raise table.error(negative[0], f"'{count}' is negative.")
    bands = {text: band_in(text or "") for text in table.frame[age].unique()}
    places = group_labels(table.frame[place]) if place else [""] * len(counts)
    for row, (area, text, people) in enumerate(zip(places, table.frame[age], counts, strict=True)):
        if not (band := bands[text]):
            cause = f" A spreadsheet may have made the date '{text}' of a band." * is_full_date(text or "")
            raise table.error(row, f"'{age}' should be an age or a band of ages, such as 7, 20-24 or 85+.{cause}")
        rows[area].append((band, people, row))
    weights = {area: _weights(table, own, place) for area, own in rows.items()}
    if place:
        _note_missing_rows(table, place, rows.values())
    table.note(
        table.frame[age].str.contains(AS_DATE),
        "with a date such as 9-May read as the band that a spreadsheet made it of, such as 5-9",
    )
    every = np.sum(list(weights.values()), axis=0)
    young, old = every[:18].sum() / every.sum(), every[65:].sum() / every.sum()
    which = f"For {count_of(len(weights), 'area')}" if place else "For all areas alike"
    table.report(notes, "the ages", [("Ages", f"{which}: {young:.1%} are under 18, and {old:.1%} are 65 or over.")])
    return np.array([weights.get(name, usual) for name in (group_labels(areas.names) if place else [""])])


def _column_of_areas(table: Table, areas: Areas, age: str | None) -> str | None:
    """The one that names the most of the region's areas."""
    known, usual = group_labels(areas.names), candidates(table, AREA)
    each_age_once = bool(age and table.frame[age].is_unique().all() and len(_band_columns(table)) < 2)
    # Where areas are numbers, other columns can match by chance, such as the numbers of the rows.
    in_words, headers = known.filter(~known.str.contains(r"^\d+$")), (*usual, areas.names.name)
    columns, matches = [name for name in table.frame.columns if name != age and _COUNT.rank(name) is None], {}
    for name in columns if table.frame.width > 2 else ():
        values = group_labels(table.frame[name].unique())
        can_be_numbers = name in headers and (len(values) == 1 or not each_age_once)
        matches[name] = values.is_in((known if can_be_numbers else in_words).implode()).sum()
    if any(matches.values()):
        return max(matches, key=lambda name: matches[name])
    named = table.find(name for name in usual if name in matches)
    if named and table.frame[named].n_unique() == 1 and each_age_once:
        table.notes.append(f"{table.source}: '{table.frame[named][0]}' is no area of the region, so all have its ages.")
    elif named and not each_age_once:
        raise InputError(
            f"{table.source}: no name under '{named}' is one of the region's areas. It has '{table.frame[named][0]}', "
            f"where the region has names such as '{areas.names[0]}'. Spell them alike."
        )
    return None


def _one_row_an_area(table: Table, areas: Areas, age: str) -> Table | None:
    """From a table with a column for each area, if it is one."""
    columns = {name: area for area in areas.names if (name := table.find([area]))}
    if not (columns and table.frame.width > 2):
        return None
    return _stacked(table, {name: {"age": pl.col(age), "area": pl.lit(area)} for name, area in columns.items()})


def _stacked(table: Table, labels: dict[str, dict[str, pl.Expr]]) -> Table:
    """These columns of counts one below the other, each with its labels."""
    for name in labels:  # so that an error names its own column
        numbers(table, table.take(name, f"gives {_COUNT.what}"), required=True, percent_sign=True)
    rows = [table.frame.select(**own, count=name) for name, own in labels.items()]
    return replace(table, frame=pl.concat(rows), lines=pl.concat([table.lines] * len(rows)))


def _band_columns(table: Table) -> dict[str, Band]:
    return {name: band for name in table.frame.columns if (band := parse_band(table.headers.get(name, name)))}


def _note_missing_rows(table: Table, place: str, by_area: Collection[list[tuple[Band, float, int]]]) -> None:
    """At either end of an area's ages."""
    bands = [sorted((band for band, *_ in rows), key=lambda band: band.first) for rows in by_area]
    youngest, oldest = min(own[0].first for own in bands), max(own[-1].first for own in bands)
    short = [
        table.frame[place][rows[0][2]]
        for rows, own in zip(by_area, bands, strict=True)
        if own[0].first > youngest or (own[-1].last or own[-1].first) < oldest
    ]
    if short:
        table.notes.append(
            f"{table.source} lacks the youngest or the oldest ages for {listed(short)}, so nobody there has them."
        )


def _for_the_region(table: Table, place: str, areas: Areas) -> Table:
    given, known = table.frame[place], group_labels(areas.names)
    is_strange = ~group_labels(given).is_in(known.implode()).fill_null(False)
    lacking = areas.names.filter(~known.is_in(group_labels(given).implode())).to_list()
    rows = Counter(group_labels(given.filter(~is_strange)))
    short = [name for name, label in zip(areas.names, known, strict=True) if rows[label] < max(rows.values())]
    if short and is_strange.any():  # a name is probably misspelled
        hint = suggest(short[0], given.filter(is_strange).drop_nulls().unique().sort(), what="other names")
        which = "no ages" if short[0] in lacking else "only some ages"
        raise InputError(f"{table.source}: it has {which} for the area '{short[0]}'. {hint}")
    if lacking:
        table.notes.append(f"{table.source} has no ages for {listed(lacking)}, so the default ages are used there.")
    return table.without(is_strange, "for none of the region's areas skipped")


def _one_row_an_age(table: Table, place: str) -> Table | None:
    """From a table with a column for each band of ages, if it is one."""
    if len(found := _band_columns(table)) < 2:
        return None
    bands = sorted(found.values(), key=lambda band: band.first)
    missing = [f"0 to {bands[0].first - 1}"] * (bands[0].first > 0) + gaps_in(bands)
    if (oldest := max(band.last or band.first for band in bands)) < _OLD_AGE:
        missing.append(f"over {oldest}")
    if missing:
        raise InputError(
            f"{table.source}: no column was found for the ages {listed(missing)}. Those found are "
            f"{listed([band.text for band in bands], 6)}. Give headers such as 0-17, 18-64 and 65+."
        )
    return _stacked(table, {name: {place: pl.col(place), "age": pl.lit(band.text)} for name, band in found.items()})


def _weights(table: Table, rows: list[tuple[Band, float, int]], place: str | None) -> Array:
    """From an area's bands, each with its count and its row."""
    bands, counts, lines = zip(*sorted(rows, key=lambda row: row[0].first), strict=True)
    if overlap := overlap_in(bands):
        one, other = (band.text for band in overlap)
        row = max(line for band, line in zip(bands, lines, strict=True) if band in overlap)
        if one == other:
            each = (
                "each area and age, and add up any others, such as the sexes, or choose rows with `where`"
                if place
                else "each age"
            )
            raise table.error(row, f"this age is listed twice. Give one row for {each}.")
        raise table.error(row, f"the ages '{one}' and '{other}' overlap. Keep only bands that count each person once.")
    if not sum(counts):
        where = f" for {table.frame[place][lines[0]]}" if place else ""
        raise InputError(f"{table.source}: the counts{where} are all 0.")
    if 1 < len(bands) <= _MOST_BANDS and bands[-1].first == len(bands) - 1:
        bands = tuple(Band(band.first * BAND_YEARS, None, band.text) for band in bands)
        table.notes.append(f"{table.source}: the ages 0 to {len(bands) - 1} were read as numbers of five-year bands.")
    if gaps := gaps_in(bands):
        table.notes.append(f"{table.source} has no row for the ages {listed(gaps)}, so nobody is of those ages.")
    return weights_by_year(bands, counts)


def weights_by_year(bands: Sequence[Band], counts: Sequence[float]) -> Array:
    firsts = [band.first for band in bands]
    # A last band that is open, such as 85+, is as wide as the one before it, but stops at 89 if it starts younger.
    open_end = firsts[-1] + min([*np.diff(firsts[-2:]), max(BAND_YEARS, 90 - firsts[-1])])
    weights = np.zeros(OLDEST + 1)
    for band, count, following in zip(bands, counts, [*firsts[1:], None], strict=True):
        end = following or open_end
        if band.last is not None and band.last != OPEN:
            end = min(band.last + 1, following or OPEN)
        end = min(end, OLDEST + 1)
        weights[band.first : end] = count / (end - band.first)
    return weights
