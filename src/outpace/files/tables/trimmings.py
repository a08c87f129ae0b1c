"""The rows below a header that no table counts as its own."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from outpace.errors import InputError
from outpace.files.tables.grid import Row, filled
from outpace.files.tables.header import Header, is_hint, is_remark, is_sure
from outpace.files.tables.roles import Role
from outpace.files.tables.table import Table

_TOTAL = r"(?i)^(grand total|totals?|sum|count)\s*(:.*)?$"
_TYPED_BY_HAND = 100_000  # rows, at most


def without_trimmings(table: Table, header: Header, top: list[Row], roles: Sequence[Role]) -> Table:
    hints = 0
    while header.labels and hints < 3 and len(rest := top[header.body + hints :]) > 1:
        if not is_hint(rest[0], [row for row in rest[1:] if row != rest[0] and row != header.labels], roles):
            break
        hints += 1
    if hints:
        marked = pl.int_range(table.frame.height, eager=True) < hints
        table = table.without(marked, "under the header, with more names, hints or an example, skipped")
    table = table.without(_footer(table), "below the table, such as a total or a remark, skipped")
    first = pl.coalesce(pl.nth(range(min(2, table.frame.width))))
    rules = table.frame.select(first.str.contains(r"^:?[-=_][-=_+:| ]*$").fill_null(False)).to_series()
    if rules.any() and not rules.all():
        rules &= table.frame.select(
            ~pl.any_horizontal(pl.all().str.contains(r"[\p{L}\d]").fill_null(False))
        ).to_series()
        table = table.without(rules, "of dashes skipped", warn=False)
    if table.separator:
        comments = table.frame[:, 0].str.contains(r"^#(\s+\D|$)").fill_null(False)
        table = table if comments.all() else table.without(comments, "starting with # skipped")
    table = _without_further_headers(table, header, top, roles)
    if table.frame.is_empty():
        raise InputError(f"{table.source}: there are no rows below the header.")
    return table


def _footer(table: Table) -> pl.Series:
    """Closing rows that are a total, or a lone remark set off from the table."""
    count = table.frame.height
    tail, lines = table.frame.tail(6).rows(), table.lines.tail(6).to_list()
    width = max(len(filled(row)) for row in table.frame.head(3).rows())
    dropped = 0
    for back in range(1, len(tail)):
        cells = filled(tail[-back])
        lone = width > 1 and len(cells) == 1
        set_off = lines[-back] > lines[-back - 1] + 1 and " " in cells[0]
        total_of = cells[0].lower().startswith("total ") and len(cells) < width
        if re.match(_TOTAL, cells[0]) or total_of or (lone and (set_off or is_remark(tail[-back]))):
            dropped = back
        elif not lone:
            break
    return pl.int_range(count, eager=True) >= count - dropped


def _without_further_headers(table: Table, header: Header, top: list[Row], roles: Sequence[Role]) -> Table:
    """Each page or section may have the header again. What stands alone above it is then a heading."""
    for row in top[header.start : header.body] if table.frame.width > 1 else ():
        cells = pl.all().str.to_lowercase() if table.frame.height < _TYPED_BY_HAND else pl.all()
        spelled, own = (
            table.frame.select(cells),
            pl.DataFrame([row], orient="row", schema=table.frame.schema).select(cells),
        )
        again = spelled.select(
            pl.all_horizontal(pl.nth(at).eq_missing(cell) for at, cell in enumerate(own.row(0)))
        ).to_series()
        if again.any():
            above = table.lines.filter(again.shift(-1, fill_value=False))
            table = replace(table, banners=table.banners | set(above)).without(again, "repeating the header skipped")
    names = [label.lower() for label in filled(header.labels or ()) if is_sure(label, roles)]
    if len(names) > 1 and table.frame.height < _TYPED_BY_HAND:
        others = table.frame.select(pl.sum_horizontal(pl.all().str.to_lowercase().is_in(names)) > 1).to_series()
        if others.any():
            raise table.error(
                others.arg_true()[0],
                "another table starts here, with other columns. Give both the same columns, or put it on a sheet of "
                "its own and list both as `sheet`.",
            )
    return table
