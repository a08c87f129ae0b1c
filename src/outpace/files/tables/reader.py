"""The one reader for every table that users bring."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from outpace.errors import InputError
from outpace.files.tables.account import Reading, quoted
from outpace.files.tables.cells import read_grids
from outpace.files.tables.grid import LINE, Grid, Row, TableOptions, filled
from outpace.files.tables.header import TOP_ROWS, Header, find_header, header_at, is_prose
from outpace.files.tables.memory import Held
from outpace.files.tables.roles import Role, words_in
from outpace.files.tables.sheets import likeliest, stacked
from outpace.files.tables.table import Table, column_name
from outpace.files.tables.trimmings import without_trimmings


def read_table(
    path: Path | Held, options: TableOptions, roles: Sequence[Role] = (), given: Iterable[str | None] = ()
) -> Table:
    """Read text, a workbook, Parquet or a frame. The `roles` and the columns `given` by keys show sheet and header."""
    notes: list[str] = []
    names = [words_in(name).replace(" ", "") for name in given if name]
    roles = [*roles, *(Role("", "", name, is_given=True) for name in names if name != "none")]
    grids = [Grid(path.cells)] if isinstance(path, Held) else read_grids(path, options, notes)
    if len(grids) == 1:
        return table_from(grids[0], str(path), options, roles, notes)
    if options.sheets:
        return stacked({str(grid.sheet): table_from(grid, str(path), options, roles, notes) for grid in grids})
    tables = {}
    for grid in grids:
        with contextlib.suppress(InputError):  # such as a sheet of instructions
            tables[str(grid.sheet)] = table_from(grid, str(path), options, roles, [])
    if not tables:
        return table_from(grids[0], str(path), options, roles, notes)
    table = tables[sheet := likeliest(tables, roles)]
    table.reading.place += f" Not read: {quoted(str(grid.sheet) for grid in grids if grid.sheet != sheet)}."
    notes += [f"{path} has several sheets; '{sheet}' was read. Choose another with `sheet`.", *table.notes]
    return replace(table, notes=notes)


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
        header = header_at(top, lines, 0, roles)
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
    title = tuple(" ".join(filled(row)) for row in top[: header.start])
    table = replace(table, title=title, banners=grid.banners, preamble=grid.preamble)
    if not is_frame:
        table, header = _in_one_block(without_trimmings(table, header, top, roles), header)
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


def _in_one_block(table: Table, header: Header) -> tuple[Table, Header]:
    """A list that goes on in further columns under the same header, to fit on a page."""
    places = [place for place, label in enumerate(header.labels or ()) if label]
    labels = [column_name(label) for label in filled(header.labels or ())]
    width = len(set(labels))
    if (
        not 1 < width < len(labels)
        or labels != labels[:width] * (len(labels) // width)
        or not (header.labels and header.meanings)
    ):
        return table, header
    blocks = [places[first : first + width] for first in range(0, len(places), width)]
    frame = pl.concat(
        table.frame.select(pl.nth(place).alias(str(at)) for at, place in enumerate(block)) for block in blocks
    )
    table = replace(table, frame=frame, lines=pl.concat([table.lines] * len(blocks)))
    table = table.only(frame.select(pl.any_horizontal(pl.all().is_not_null())).to_series())
    table.reading.place += f" It goes on in {len(blocks)} blocks side by side."
    table.reading.rows = table.frame.height + sum(each.rows for each in table.reading.skipped)
    labels_of, meanings_of = (tuple(row[place] for place in blocks[0]) for row in (header.labels, header.meanings))
    return table, replace(header, labels=labels_of, meanings=meanings_of)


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
