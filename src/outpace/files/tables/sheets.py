"""Which sheet of a workbook is meant, and several read as one."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.tables.account import quoted
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table

SHEET = "sheet"  # the column that says where a row is from, where several sheets are read
_FRONT_MATTER = (
    r"instructions?|read ?me|cover|about|notes?|contents|dictionary|legend|key|lookups?|meta ?data|guidance|help"
)


def likeliest(tables: dict[str, Table], roles: Sequence[Role]) -> str:
    """The first that could be the table, unless another continues it or fits far better."""
    found = {
        sheet: [role for role in roles if any(map(role.matches, table.headers.values()))]
        for sheet, table in tables.items()
    }
    named = {sheet: sum(role.is_given for role in own) for sheet, own in found.items()}
    sheets = [sheet for sheet in tables if named[sheet] == max(named.values())]
    sheets = [sheet for sheet in sheets if not has_words(sheet, _FRONT_MATTER)] or sheets
    usable = [sheet for sheet in sheets if len(found[sheet]) > 1 or any(role.essential for role in found[sheet])]
    first, *others = (
        usable or [sheet for sheet in sheets if found[sheet] and tables[sheet].frame.width > 1] or sheets[:1]
    )
    columns = set(tables[first].frame.columns)
    rivals = [
        sheet
        for sheet in others
        if 2 * len(columns & set(tables[sheet].frame.columns)) > len(columns)
        or len(found[sheet]) > 2 * len(found[first])
    ]
    front = tables[sheets[0]]
    if (
        first != sheets[0]
        and front.has_header
        and front.frame.width > 1
        and front.frame.height > tables[first].frame.height
    ):
        first, rivals = sheets[0], [first, *rivals]  # its headers may only be unknown
    if rivals:
        best = max([first, *rivals], key=lambda sheet: len(found[sheet]))
        every = ", ".join(map(in_quotes, [first, *rivals[:11]]))
        raise Unclear(
            f"{tables[first].source}: the sheets {quoted([first, *rivals], 12)} could each hold the table. Name "
            "one, as "
            f"in sheet = {in_quotes(best)}, or several to read as one: sheet = [{every}]."
        )
    return first


def stacked(tables: dict[str, Table]) -> Table:
    first, *others = tables.values()
    if odd := [sheet for sheet, each in tables.items() if not set(each.frame.columns) & set(first.frame.columns)]:
        raise InputError(f"{first.source}: the sheet '{odd[0]}' has none of the columns of '{next(iter(tables))}'.")
    frames = [
        table.frame if SHEET in table.frame.columns else table.frame.with_columns(pl.lit(sheet).alias(SHEET))
        for sheet, table in tables.items()
    ]
    for table in others:
        first.reading.place += f" {table.reading.place}"
        first.reading.rows += table.reading.rows
        first.reading.skipped += table.reading.skipped
    return replace(
        first,
        frame=pl.concat(frames, how="diagonal"),
        lines=pl.concat(table.lines for table in tables.values()),
        headers={name: header for table in tables.values() for name, header in table.headers.items()} | {SHEET: SHEET},
        banners=frozenset(),  # their lines are of no one sheet
        merged=first.merged.union(*(table.merged for table in others)),
    )
