"""The one way to find the column that has a role: by a key, or else by its name and its values."""

import difflib
from collections.abc import Callable, Iterable

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.tables.account import quoted
from outpace.files.tables.roles import Role
from outpace.files.tables.table import Table
from outpace.files.tables.values import without_missing

NONE = "none"  # as a key's value: no column has the role
_SAMPLE = 2000

Chooser = Callable[[list[str]], str | None]


def find_column(
    table: Table,
    role: Role,
    given: str | None = None,
    *,
    among: Iterable[str] | None = None,
    choose: Chooser | None = None,
) -> str | None:
    """A usual name comes first, then the only header that suggests the role, then the only column whose values fit.

    Where several are equally likely, `choose` can pick one. Otherwise the user must.
    """
    if given:
        return None if is_none(table, given) else table.take(table.require(given), f"gives {role.what}")
    free = [name for name in (table.frame.columns if among is None else among) if name not in table.reading.roles]
    alike = candidates(table, role, free)
    if not alike and role.by_values:
        alike = [name for name in free if not role.is_ruled_out_by(table.header(name)) and role.fits(table.frame[name])]
    found = choose(alike) if choose and len(alike) > 1 else None
    if alike and not found:
        if len(alike) > 1 and role.rank(table.header(alike[0])) is None:
            raise unclear(table, role, alike)
        found = alike[0]
    for name in free:
        if name != found and (name in alike or (not found and role.matches(table.header(name)))):
            table.pass_over(name, role)
    return table.take(found, f"gives {role.what}") if found else None


def require_column(table: Table, role: Role, given: str | None = None, *, advice: str = "") -> str:
    if is_none(table, given):
        raise InputError(f'{table.source}: it needs a column for {role.what}, so `{role.key}` cannot be "none".')
    if found := find_column(table, role, given) or usual_column(table, role):
        return found
    free = {table.header(name): name for name in table.frame.columns if name not in table.reading.roles}
    likely = [
        header
        for header in free
        if role.matches(header) or difflib.get_close_matches(header.lower(), role.names.split(), cutoff=0.75)
    ]
    example = f", as in {role.key} = {in_quotes(likely[0])}" if likely else f" with `{role.key}`"
    raise Unclear(
        f"{table.source}: no column was found for {role.what}. Name it{example}. "
        f"The columns are {quoted(map(table.header, table.frame.columns), 20)}.{advice}"
    )


def usual_column(table: Table, role: Role) -> str | None:
    """One with a usual name, though its values do not fit. Reading it shows which of them is wrong."""
    free = (name for name in table.frame.columns if name not in table.reading.roles)
    found = next((name for name in free if role.rank(table.header(name)) is not None), None)
    return table.take(found, f"gives {role.what}") if found else None


def candidates(table: Table, role: Role, among: Iterable[str] | None = None) -> list[str]:
    """The columns whose header and values both fit, those with a usual name first."""
    names = table.frame.columns if among is None else among
    alike = [name for name in names if role.matches(table.header(name)) and role.fits(table.frame[name])]
    return sorted(
        alike, key=lambda name: rank if (rank := role.rank(table.header(name))) is not None else len(role.names)
    )


def unclear(table: Table, role: Role, names: list[str], advice: str = "", *, has_favorite: bool = True) -> InputError:
    """The first is the example, if it is the likeliest."""
    headers = [table.header(name) for name in names]
    example = f", as in {role.key} = {in_quotes(headers[0])}" if has_favorite else f" with `{role.key}`"
    could = "could each give" if len(names) > 1 else "may or may not give"
    return Unclear(
        f"{table.source}: {quoted(headers, 20)} {could} {role.what}. Name the right column{example}.{advice}"
    )


def is_none(table: Table, given: str | None) -> bool:
    return (given or "").casefold() == NONE and not table.find([NONE])


def share_like(column: pl.Series, pattern: str) -> float:
    """Of the cells that have a value, as far as a sample of them shows."""
    cells = column.gather_every(len(column) // _SAMPLE + 1).cast(pl.String)
    cells = without_missing(cells).drop_nulls()
    return int(cells.str.contains(pattern).sum()) / max(1, len(cells))


def is_numeric(column: pl.Series) -> bool:
    return share_like(column, r"^[-+<\u2212]?[\d.,'\s]*\d[.,]?([eE][-+]?\d+)?\s?[%*]?$") > 0.5


def is_text(column: pl.Series) -> bool:
    return share_like(column, r"\p{L}") > 0.5 and not is_numeric(column)
