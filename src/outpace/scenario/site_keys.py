"""The keys of a table of sites."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

from outpace.errors import InputError, suggest
from outpace.scenario.fields import MERGED, KeyProblem, Kind, Text
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.sources import TableFile
from outpace.scenario.units import dotted, shown, split_key

UNITS = PERCENT, SHARE, PEOPLE = ("percent", "share", "people")
_EXAMPLE = '{ "population.size" = "enrollment" }'


class SiteColumn(NamedTuple):
    column: str
    unit: str | None = None


def _parse_keys(table: object) -> dict[str, SiteColumn]:
    if not isinstance(table, dict) or not table:
        raise ValueError(f"must give a column for one or more keys, such as {_EXAMPLE}, not {shown(table)}")
    return dict(_entries(table, ()))


def _entries(table: dict[str, Any], above: tuple[str, ...]) -> Iterator[tuple[str, SiteColumn]]:
    """Keys can be dotted in quotes, or nested."""
    for name, value in table.items():
        try:
            key = (*above, *split_key(name))
        except InputError as error:
            raise ValueError(str(error)) from None
        if isinstance(value, dict) and value and not value.keys() & {"column", "unit"}:
            yield from _entries(value, key)
            continue
        given = value if isinstance(value, dict) else {"column": value}
        if not isinstance(given.get("column"), str) or given.keys() - {"column", "unit"}:
            raise KeyProblem(key, 'must name a column, as "mmr" or { column = "mmr", unit = "percent" } do')
        if "unit" in given and given["unit"] not in UNITS:
            hint = suggest(str(given["unit"]), UNITS, what="units")
            raise KeyProblem((*key, "unit"), f"cannot be {shown(given['unit'])}. {hint}")
        yield dotted(key), SiteColumn(**given)


class SitesFile(TableFile):
    """A table with a row for each site, which becomes a setting. See [Many sites](../guides/many-sites.md)."""

    name: Text | None = None
    """The column that names the sites, if it is not found correctly."""
    keys: Annotated[dict[str, Any], Kind("table of columns", _parse_keys), MERGED]
    """The column that gives each key. For a share, `{ column = "mmr", unit = "percent" }` says what its numbers are:
    `"percent"`, `"share"` or `"people"`."""
    where: Among = EVERYONE
    """The rows that count, such as `{ county = "Davis" }`."""
