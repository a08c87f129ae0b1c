"""The one reader for every table that users bring."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.tables.account import Reading, quoted
from outpace.files.tables.cells import read_grids
from outpace.files.tables.grid import LINE, Grid, Row, TableOptions, filled
from outpace.files.tables.header import TOP_ROWS, Header, find_header, header_at, is_hint, is_prose, is_remark
from outpace.files.tables.memory import Held
from outpace.files.tables.roles import Role, words_in
from outpace.files.tables.table import Table, column_name

SHEET = "sheet"  # the column that says where a row is from, where several sheets are read
_TOTAL = r"(?i)^(grand total|totals?|sum|count)\s*(:.*)?$"


def read_table(
    path: Path | Held, options: TableOptions, roles: Sequence[Role] = (), given: Iterable[str | None] = ()
) -> Table:
    """Read text, a workbook, Parquet or a frame. The `roles` and the columns `given` by keys show sheet and header."""
    notes: list[str] = []
    names = [words_in(name).replace(" ", "") for name in given if name]
    roles = [*roles, *(Role("", "", name) for name in names)]
    grids = [Grid(path.cells)] if isinstance(path, Held) else read_grids(path, options, notes)
    if len(grids) == 1:
        return table_from(grids[0], str(path), options, roles, notes)
    if options.sheets:
        return _stacked({str(grid.sheet): table_from(grid, str(path), options, roles, notes) for grid in grids})
    return _likeliest(grids, str(path), options, roles, len(names), notes)


def table_from(grid: Grid, source: str, options: TableOptions, roles: Sequence[Role], notes: list[str]) -> Table:
    cells = _trimmed(grid)
    if cells.is_empty():
        raise InputError(f"{source}: the file is empty.")
    is_frame = cells[LINE][0] == 0
    if options.header and not is_frame:
        if options.header not in cells[LINE]:
            raise InputError(f"{source}: `header` is {options.header}, but that line is empty.")
        cells = cells.filter(pl.col(LINE) >= options.header)
    top, lines = cells.head(TOP_ROWS).drop(LINE).rows(), cells[LINE].head(TOP_ROWS).to_list()
    if is_frame:
        header = Header(0, 1, top[0], top[0])
    elif options.header:
        header = header_at(top, lines, 0)
    elif not options.columns and is_prose(top, roles):
        raise InputError(f"{source}: this is running text, not a table. A table has a header, and rows below it.")
    else:
        header = find_header(top, lines, roles, options.columns)
    if header.start:
        notes.append(f"{source}: the table starts on line {lines[header.start]}; the text above it was skipped.")
    body = cells.slice(header.body)
    if body.is_empty():
        raise InputError(f"{source}: there are no rows below the header.")
    reading = Reading("" if is_frame else _place(grid, header, lines), body.height)
    table = Table(source, body.drop(LINE), body[LINE], bool(header.labels), grid.separator, options, notes, {}, reading)
    table = replace(table, banners=grid.banners, preamble=grid.preamble)
    if not is_frame:
        table = _without_trimmings(table, header, top, roles)
    merged = {column for line, column in grid.merged if line >= table.lines[0]}
    return _named(table, header, top[header.start], merged)


def _trimmed(grid: Grid) -> pl.DataFrame:
    text = pl.exclude(LINE)
    trimmed = text.str.strip_chars()
    cells = grid.cells.with_columns(pl.when(trimmed != "").then(trimmed))
    return cells.filter(pl.any_horizontal(text.is_not_null()))


def _place(grid: Grid, header: Header, lines: list[int]) -> str:
    own = lines[header.start : header.body]
    where = (
        f"the header is on line{'s' * (len(own) > 1)} {' and '.join(map(str, own))}" if own else "there is no header"
    )
    return f"In sheet '{grid.sheet}', {where}." if grid.sheet else f"{where.capitalize()}."


def _without_trimmings(table: Table, header: Header, top: list[Row], roles: Sequence[Role]) -> Table:
    """Without the rows that no table counts as its own."""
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
    for row in top[header.start : header.body] if table.frame.width > 1 else ():
        again = table.frame.select(pl.all_horizontal(pl.nth(at).eq_missing(cell) for at, cell in enumerate(row)))
        table = table.without(again.to_series(), "repeating the header skipped")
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


def _named(table: Table, header: Header, first_row: Row, merged: set[int]) -> Table:
    labels, meanings, columns = header.labels, header.meanings, dict(enumerate(table.frame))
    if table.options.columns and not labels:
        columns = {place: column for place, column in columns.items() if column.count()}
        if len(columns) != len(table.options.columns):
            problem = f"`columns` names {len(table.options.columns)} columns, but the file has {len(columns)}."
            raise InputError(f"{table.source}: {problem}")
        labels = meanings = table.options.columns
    last = max(index for index, cell in enumerate(labels or first_row) if cell is not None)
    named: dict[str, pl.Series] = {}
    headers, names, doubled = {}, {}, set()
    for index, (place, column) in enumerate(columns.items()):
        label, meaning = (labels[index], meanings[index]) if labels and meanings else (None, None)
        if label is None and not column.count():
            continue
        if labels and index > last and table.separator not in (None, "<"):
            raise table.error(
                column.is_not_null().arg_true()[0],
                "this row has more cells than the header. Put quotes around a cell that holds the separator.",
            )
        name = column_name(label.lstrip("#") or "#") if label else f"column_{len(named) + 1}"
        if name in named:
            doubled.add(name)
            name = f"{name}_{place + 1}"
        named[name], names[place] = column, name
        headers[name] = " ".join((meaning.lstrip("#") or "#").split()) if meaning else name
    merged_names = frozenset(names[place] for place in merged & names.keys())
    return replace(table, frame=pl.DataFrame(named), headers=headers, merged=merged_names, doubled=frozenset(doubled))


def _likeliest(
    grids: list[Grid], source: str, options: TableOptions, roles: Sequence[Role], given: int, notes: list[str]
) -> Table:
    """The only sheet whose columns have the roles. The last `given` of those are columns that keys name."""
    tables, fits = {}, {}
    for grid in grids:
        with contextlib.suppress(InputError):
            table = tables[str(grid.sheet)] = table_from(grid, source, options, roles, [])
            headers = [table.header(name) for name in table.frame.columns]
            has = [any(map(role.matches, headers)) for role in roles]
            fits[str(grid.sheet)] = (sum(has[len(has) - given :]), sum(has))
    if not tables:
        return table_from(grids[0], source, options, roles, notes)
    named, most = max(fits.values())
    rivals = [
        sheet
        for sheet, fit in fits.items()
        if fit == (named, most) or (fit[0] == named and fit[1] > 1 and tables[sheet].frame.width > 2)
    ]
    if most and len(rivals) > 1:
        every = ", ".join(map(in_quotes, rivals[:12]))
        raise Unclear(
            f"{source}: the sheets {quoted(rivals, 12)} could each hold the table. Name one, as in "
            f"sheet = {in_quotes(rivals[0])}, or several to read as one: sheet = [{every}]."
        )
    table, others = tables[rivals[0]], [str(grid.sheet) for grid in grids if grid.sheet != rivals[0]]
    table.reading.place += f" Not read: {quoted(others)}."
    notes += [f"{source} has several sheets; '{rivals[0]}' was read. Choose another with `sheet`.", *table.notes]
    return replace(table, notes=notes)


def _stacked(tables: dict[str, Table]) -> Table:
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
