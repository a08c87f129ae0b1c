"""Reading a table of sites: a setting from each row, and the reason for each row that gives none."""

import itertools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.tables.columns import is_numeric, is_text, require_column
from outpace.files.tables.matching import chosen_by
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import NO, YES, group_labels, numbers, unreadable_numbers, without_missing
from outpace.scenario.choices import Choice, refuse_study_keys
from outpace.scenario.overlay import Edit, Origin, shape_at
from outpace.scenario.schema import SpecSchema
from outpace.scenario.site_keys import PEOPLE, PERCENT, SHARE, SiteColumn, SitesFile
from outpace.scenario.sites import Site, Sites, SkippedRow
from outpace.scenario.tuning import is_share, kind_at
from outpace.scenario.units import split_key

_KINDS = "school|site|facility|home|plant|workplace|campus|building|location|organi[sz]ation"
_NAME = Role(
    "name",
    "the names of the sites",
    "name schoolname sitename facilityname school site facility",
    like=f"name|{_KINDS}",
    never="district|county|city|type|year|id|no|code|principal|contact|size",
    essential=True,
)
_SUMS = "(sub-?|grand )?totals?|averages?|avg|mean|median"
_ALL = "all|overall|state ?wide|all (schools|sites|homes|facilities)"
_TOTAL = rf"(?i)\b({_SUMS})\W*$|^((sub-?|grand )?totals?|average)\b|^({_ALL})\W*$"
_AREA = r"(?i)\b(county|district|state|region|province|city|borough|parish)\b"
_TELLS_APART = ("city|town|municipality", "district|county", "id|code|no|number", "address|street")
_SIZE = "population.size"


@dataclass(frozen=True)
class _Unusable:
    why: str


def read_sites(file: SitesFile, origin: Origin) -> Sites:
    """`origin` is where [sites] was written."""
    refuse_study_keys([split_key(key)[0] for key in file.keys], origin.below("sites", "keys"))
    columns: Mapping[str, SiteColumn] = file.keys
    given = (file.name, *(each.column for each in columns.values()))
    table = chosen_by(read_table(file.path, file.options, [_NAME], given), file.where.root)
    for key, each in columns.items():
        table.take(table.require(each.column), f"gives {key}")
    name = require_column(table, replace(_NAME, fits=is_text), file.name)
    values = {key: _values(table, key, each) for key, each in columns.items()}
    for key in (key for key, each in columns.items() if each.unit == PEOPLE):
        if _SIZE not in values:
            raise InputError(f'{origin.source}: sites.keys: unit = "people" needs a column for {_SIZE} too.')
        values[key] = [_share_of(*pair, columns[key].column) for pair in zip(values[key], values[_SIZE], strict=True)]
    sites, skipped, totals = [], [], _totals(table, name, values.get(_SIZE))
    for row, (line, label) in enumerate(zip(table.lines, _labels(table, name), strict=True)):
        own = {key: each[row] for key, each in values.items()}
        reasons = [each.why for each in own.values() if isinstance(each, _Unusable)] + ["it has no name"] * (not label)
        if totals[row]:
            skipped.append(SkippedRow(line, label, "it looks like a total or an average; rename it if it is a site"))
        elif reasons:
            skipped.append(SkippedRow(line, label, ", and ".join(dict.fromkeys(reasons))))
        else:
            sites.append(Site(label, line, own))
    return Sites(file, table, tuple(sites), tuple(skipped)).requiring_one()


def choices_of(sites: Sites) -> dict[str, Choice]:
    """A path in a cell starts at the table's own folder."""
    origin = Origin(sites.table.source, path.parent if isinstance(path := sites.file.path, Path) else Path())
    return {
        site.name: Choice([Edit(split_key(key), value, origin) for key, value in site.values.items()])
        for site in sites.sites
    }


def _totals(table: Table, name: str, sizes: list[Any] | None) -> list[bool]:
    """By their words, or by a size that is the sum of others."""
    names, people = table.frame[name].fill_null(""), [each if isinstance(each, int) else 0 for each in sizes or ()]
    says_so = pl.any_horizontal(pl.all().str.contains(r"(?i)\b(sub-?)?totals?\W*$").fill_null(False))
    # A column in which every row says so is about something else, such as the grades that are counted.
    others = [column for column in table.frame if not column.str.contains("(?i)total").fill_null(False).all()]
    elsewhere = pl.DataFrame(others).select(says_so).to_series() if others else False
    marks: list[bool] = (names.str.contains(_TOTAL) | elsewhere).to_list()
    is_area, whole = (
        names.str.contains(_AREA).to_list(),
        sum(each for each, mark in zip(people, marks, strict=False) if not mark),
    )
    for row, size in enumerate(people):
        # A few round figures can add up by chance, and so can any few neighbors in a long table.
        marks[row] |= 0 < 2 * size == whole and len(people) > 3 and bool(size % 100 or len(people) > 4)
        for beside in (people[:row][::-1], people[row + 1 :]) if is_area[row] and size else ():
            marks[row] |= size in itertools.islice(itertools.accumulate(beside), 1, None) and size != beside[0]
    return marks


def _labels(table: Table, name: str) -> list[str]:
    """Sites of one name are told apart by their place or number, or else by their line."""
    labels = table.frame[name].fill_null("").str.replace_all(r"\s+", " ").to_list()
    hints = [
        column.fill_null("").to_list()
        for words in _TELLS_APART
        for column in table.frame
        if column.name != name and has_words(table.header(column.name), words)
    ]
    by_line = [f"line {line}" for line in table.lines]
    rows = pl.DataFrame({"name": group_labels(pl.Series(labels))}).with_row_index().filter(pl.col("name") != "")
    for alike in rows.group_by("name").agg("index").filter(pl.col("index").list.len() > 1)["index"].to_list():
        hint = next(each for each in (*hints, by_line) if len({each[row] for row in alike} - {""}) == len(alike))
        for row in alike:
            labels[row] = f"{labels[row]} ({hint[row]})"
    repeats = Counter(labels)
    return [f"{each} ({by_line[row]})" if each and repeats[each] > 1 else each for row, each in enumerate(labels)]


def _values(table: Table, key: str, given: SiteColumn) -> list[Any]:
    name = table.require(given.column)
    cells, header = without_missing(table.frame[name]), table.header(name)
    if given.unit and not is_share(key):
        raise InputError(f"sites.keys.{key}.unit: only a share has a unit, and {key} is none.")
    found: list[Any] = cells.to_list()
    if shape_at(SpecSchema, split_key(key)) is bool:
        found = [
            {**dict.fromkeys(YES, True), **dict.fromkeys(NO, False)}.get(str(each).lower(), each) for each in found
        ]
    elif is_share(key) or (is_numeric(cells) and not kind_at(key).startswith(("text", "selector"))):
        are_words = unreadable_numbers(table, name)
        readable = table.with_column(name, cells.set(are_words, None))
        figures = _shares(readable, name, key, given.unit) if is_share(key) else _numbers(numbers(readable, name))
        takes_words = not is_share(key) and not kind_at(key).startswith(("whole number", "number"))
        found = [
            figure if not is_word else cell if takes_words else _Unusable(f"'{cell}' under '{header}' is no number")
            for cell, figure, is_word in zip(found, figures, are_words, strict=True)
        ]
    return [_Unusable(f"it has nothing under '{header}'") if each is None else each for each in found]


def _numbers(column: pl.Series) -> list[Any]:
    return [each if each is None or each != round(each) else int(each) for each in column]


def _shares(table: Table, name: str, key: str, unit: str | None) -> list[Any]:
    """A figure with a percent sign is clear. The others all have the column's unit."""
    header, signed = table.header(name), table.frame[name].str.contains(r"[%\uff05]").fill_null(False)
    figures = numbers(table, name, percent_sign=True)
    bare = figures.filter(~signed).drop_nulls()
    if unit == PEOPLE:
        wrong = _Unusable(f"'{header}' has a percentage in place of a number of people")
        return [wrong if has_sign else figure for figure, has_sign in zip(figures, signed, strict=True)]
    unit = _unit_of(table, header, key, unit, bare, has_signs=signed.any())
    are_large = 2 * int((bare > 50).sum()) > len(bare)

    def share(figure: float | None, has_sign: bool) -> Any:
        if figure is None or not (has_sign or unit == PERCENT):
            return figure
        if are_large and not has_sign and 0 < figure <= 1:
            return _Unusable(f"{figure:g} under '{header}' could be a share or a percentage")
        return float(f"{figure / 100:.12g}") if 0 <= figure <= 100 else _Unusable(f"'{header}' has {figure:g}%")

    return [share(*each) for each in zip(figures, signed, strict=True)]


def _unit_of(table: Table, header: str, key: str, given: str | None, bare: pl.Series, *, has_signs: bool) -> str | None:
    """`bare` are the column's figures that have no percent sign."""
    small, large = int(bare.is_between(0, 1, closed="right").sum()), int((bare > 1).sum())
    is_coverage, says_percent = key.endswith("vaccinated"), has_signs or has_words(header, "percent|percentage|pct")

    def unclear(doubt: str, unit: str, otherwise: str) -> Unclear:
        example = f'{in_quotes(key)} = {{ column = {in_quotes(header)}, unit = "{unit}" }}'
        return Unclear(f"{table.source}: {doubt} Say what they are, as in {example}{otherwise}.")

    if given == PERCENT and is_coverage and small > large:
        doubt = f"most numbers under '{header}' are 1 or less, so they look like shares, not percentages."
        raise unclear(doubt, SHARE, ". If they are percentages, write them with a % sign")
    if given or not (large or (says_percent and small and not is_coverage)):
        return given
    if large <= small:
        raise unclear(
            f"the numbers under '{header}' could be shares or percentages.", PERCENT, ' or with unit = "share"'
        )
    if not says_percent:
        doubt = f"the numbers under '{header}' could be percentages or numbers of people."
        raise unclear(doubt, PERCENT, ' or with unit = "people"')
    return PERCENT


def _share_of(people: Any, size: Any, column: str) -> Any:
    if isinstance(people, _Unusable) or not isinstance(size, int | float):
        return people if isinstance(people, _Unusable) else 0.0
    if not 0 <= people <= size:
        return _Unusable(f"'{column}' has {people:,g} of its {size:,g} people")
    return people / size if size else 0.0
