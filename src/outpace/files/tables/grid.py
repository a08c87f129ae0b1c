"""A grid of text cells, each row with its line number, and what users can say about one."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import polars as pl

from outpace.errors import InputError, suggest
from outpace.machine import require_memory

LINE = "\x00line"  # no text file can hold this name
MOST_COLUMNS = 20_000
_WORTH_CHECKING = 10_000_000  # cells

Row = tuple[str | None, ...]


@dataclass(frozen=True)
class TableOptions:
    """What a user can say about a table, to settle what the file leaves open."""

    columns: tuple[str, ...] | None = None  # names for a file that has no header
    sheets: tuple[str, ...] = ()
    separator: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    header: int | None = None  # its line


@dataclass(frozen=True)
class Grid:
    cells: pl.DataFrame
    separator: str | None = None  # None for workbooks and frames, whose numbers have no local spelling
    sheet: str | None = None
    banners: frozenset[int] = frozenset()  # the lines on which a cell is merged across columns
    merged: frozenset[tuple[int, int]] = frozenset()  # the line and column of each cell that repeats a merged one
    preamble: Mapping[str, object] = field(default_factory=dict)


class Merge(NamedTuple):
    """A merged cell, by its first and last row and column, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


def filled(row: Row) -> list[str]:
    return [cell for cell in row if cell is not None]


def cells_of(rows: Sequence[Sequence[str | None]], lines: Iterable[int], path: Path) -> pl.DataFrame:
    width = max(map(len, rows), default=0)
    if width > MOST_COLUMNS:
        raise InputError(f"{path}: its lines are too long for a table, which has at most {MOST_COLUMNS:,} columns.")
    if width * len(rows) > _WORTH_CHECKING:
        require_memory(16 * width * len(rows), f"Reading {path}", "Leave out the rows and columns that are not needed.")
    columns = {str(at): pl.Series(cells, dtype=pl.String) for at, cells in enumerate(itertools.zip_longest(*rows))}
    return pl.DataFrame({LINE: pl.Series(list(lines), dtype=pl.UInt32), **columns})


def sheet_grid(
    rows: list[list[str | None]], merges: Iterable[Merge], sheet: str, path: Path, separator: str | None = None
) -> Grid:
    """A cell that is merged across rows is repeated in each of them that has anything else."""
    banners, merged, has_own = set(), set(), [any(row) for row in rows]
    for top, left, bottom, right in merges:
        if top >= len(rows) or left >= len(rows[top]) or not rows[top][left]:
            continue
        if right > left:
            banners.add(top + 1)
        for below in range(top + 1, min(bottom + 1, len(rows))):
            if has_own[below]:
                rows[below] += [None] * (left + 1 - len(rows[below]))
                rows[below][left] = rows[top][left]
                merged.add((below + 1, left))
    return Grid(cells_of(rows, range(1, len(rows) + 1), path), separator, sheet, frozenset(banners), frozenset(merged))


def sheets_named(wanted: Sequence[str], names: Sequence[str], path: Path) -> list[str]:
    found = []
    for name in wanted:
        alike = [each for each in names if each.strip().casefold() == name.strip().casefold()]
        if not alike:
            raise InputError(f"{path}: there is no sheet '{name}'. {suggest(name, names, what='sheets')}")
        found.append(name if name in alike else alike[0])
    return list(dict.fromkeys(found))
