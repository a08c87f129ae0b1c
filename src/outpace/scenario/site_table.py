"""Reading a table of sites: a setting from each row, and the reason for each row that gives none."""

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
from outpace.scenario.site_keys import PEOPLE, PERCENT, SiteColumn, SitesFile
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
_TOTAL = (
    r"(?i)\b(sub|grand )?totals?\s*:?$|^(sub|grand )?totals?\s*(:|for\b|of\b|\()|^(state ?wide|all (schools|sites))$"
)
_TELLS_APART = ("city|town|municipality", "district|county", "id|code|no|number", "address|street")
_SIZE = "population.size"
_OF_MOST_PEOPLE = ("vaccinated", "immune")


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
    table = table.without(table.frame[name].str.contains(_TOTAL).fill_null(False), "holding a total skipped")
    if table.frame.is_empty():
        raise InputError(f"{table.source}: every row holds a total, and none a site.")
    values = {key: _values(table, key, each) for key, each in columns.items()}
    for key in (key for key, each in columns.items() if each.unit == PEOPLE):
        if _SIZE not in values:
            raise InputError(f'{origin.source}: sites.keys: unit = "people" needs a column for {_SIZE} too.')
        values[key] = [_share_of(*pair, columns[key].column) for pair in zip(values[key], values[_SIZE], strict=True)]
    sites, skipped = [], []
    for row, (line, label) in enumerate(zip(table.lines, _labels(table, name), strict=True)):
        own = {key: each[row] for key, each in values.items()}
        reasons = [each.why for each in own.values() if isinstance(each, _Unusable)] + ["it has no name"] * (not label)
        if reasons:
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
        takes_words = not is_share(key) and not kind_at(key).endswith("number")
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
    are_small = not bare.is_empty() and 2 * int((bare <= 1).sum()) > len(bare) and bool((bare > 0).any())
    if unit == PEOPLE:
        wrong = _Unusable(f"'{header}' has a percentage in place of a number of people")
        return [wrong if has_sign else figure for figure, has_sign in zip(figures, signed, strict=True)]
    settle = f'as in {in_quotes(key)} = {{ column = {in_quotes(header)}, unit = "%s" }}'
    is_large = key.endswith(_OF_MOST_PEOPLE)
    if unit is None and (bare > 1).any() and not are_small:
        if not (signed.any() or has_words(header, "percent|percentage|pct")):
            raise Unclear(
                f"{table.source}: '{header}' has numbers above 1, and {key} is a share. Say whether they are "
                f'percentages or numbers of people, {settle.replace("%s", "percent")} or with unit = "people".'
            )
        unit = PERCENT
    if unit is None and are_small and not is_large and has_words(header, "percent|percentage|pct"):
        raise Unclear(
            f"{table.source}: '{header}' could hold shares or small percentages. Say which, "
            f'{settle.replace("%s", "percent")} or with unit = "share".'
        )
    if unit == PERCENT and is_large and are_small:
        raise Unclear(
            f"{table.source}: most numbers under '{header}' are 1 or less, so they look like shares, not percentages. "
            f"Say so, {settle.replace('%s', 'share')}. If they are percentages, write them with a % sign."
        )

    def share(figure: float | None, has_sign: bool) -> Any:
        if figure is None or not (has_sign or unit == PERCENT):
            return figure
        if is_large and not has_sign and 0 < figure <= 1:
            return _Unusable(f"{figure:g} under '{header}' could be a share or a percentage")
        return float(f"{figure / 100:.12g}") if 0 <= figure <= 100 else _Unusable(f"'{header}' has {figure:g}%")

    return [share(*each) for each in zip(figures, signed, strict=True)]


def _share_of(people: Any, size: Any, column: str) -> Any:
    if isinstance(people, _Unusable) or not isinstance(size, int | float):
        return people if isinstance(people, _Unusable) else 0.0
    if not 0 <= people <= size:
        return _Unusable(f"'{column}' has {people:,g} of its {size:,g} people")
    return people / size if size else 0.0
