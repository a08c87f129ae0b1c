"""Putting frames in order as their runs end, in memory that does not grow with their number."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from outpace.results.days import Days, folded
from outpace.results.format_1 import DAYS_LOST
from outpace.results.kinds import Frames, day_tables, extracts, kept_tables, take_sums
from outpace.results.manifest import Manifest
from outpace.results.outcome import EVENTS, Outcome, key_columns
from outpace.results.shelf import PIECE, Place, Shelf, Shelved, size_of, with_columns_of
from outpace.results.tables import PAGE_CELLS, Table

_WAITING_BYTES = 12_000_000  # of short frames, which are joined before they are shelved


class _Piece(NamedTuple):
    first_run: int
    last_run: int
    height: int
    place: Place
    layout: int


class Gatherer:
    def __init__(self, manifest: Manifest, folder: Path | None) -> None:
        """`folder` is where to keep what does not stay in memory."""
        self._manifest, self._shelf, self._runs = manifest, Shelf(folder), Counter[int]()
        self._layouts: dict[str, dict[tuple[str, ...], pl.Schema]] = defaultdict(dict)
        # By case and table. Each frame goes from the first of these to the last.
        self._waiting: dict[tuple[int, str], list[pl.DataFrame]] = defaultdict(list)
        self._open: dict[int, dict[str, list[_Piece]]] = defaultdict(lambda: defaultdict(list))
        self._closed: dict[str, dict[int, np.ndarray]] = defaultdict(dict)
        self._sums: dict[int, Frames] = defaultdict(dict)
        self._waiting_bytes = 0

    def add(self, case: int, frames: Frames) -> None:
        """In any order, except that a case is complete with its last rows of `runs`."""
        for name, frame in take_sums(frames, self._sums[case]).items():
            if size_of(frame) > _WAITING_BYTES // 8:
                self._shelve(case, name, frame)
            else:
                self._waiting[case, name].append(frame)
                self._waiting_bytes += size_of(frame)
        if self._waiting_bytes > _WAITING_BYTES:
            self._flush(list(self._waiting))
        self._runs[case] += frames["runs"].height if "runs" in frames else 0
        if self._runs[case] == self._manifest.runs:
            self._close(case)

    def outcome(self) -> Outcome:
        keys, tables = key_columns(self._manifest), dict[str, Table]()
        for name in (*kept_tables(), EVENTS):
            if by_case := self._closed.get(name):
                tables[name] = self._table(name, np.concatenate([by_case[case] for case in sorted(by_case)]), keys)
        return Outcome(self._manifest, tables)

    def _flush(self, which: Iterable[tuple[int, str]]) -> None:
        for case, name in which:
            frames = self._waiting.pop((case, name))
            self._waiting_bytes -= sum(map(size_of, frames))
            for neighbors in _consecutive(frames):
                self._shelve(case, name, pl.concat(neighbors, rechunk=len(neighbors) > 8))

    def _shelve(self, case: int, name: str, frame: pl.DataFrame) -> None:
        layouts, columns = self._layouts[name], tuple(frame.columns)
        if columns not in layouts:
            layouts[columns] = frame.schema
        layout, length = list(layouts).index(columns), PAGE_CELLS // frame.width
        for piece in frame.iter_slices(length) if frame.height > length else [frame]:
            self._open[case][name].append(_Piece(*_span(piece), piece.height, self._shelf.put(piece), layout))

    def _close(self, case: int) -> None:
        record = self._manifest.scenario.cases[case]
        for name, sums in self._sums.pop(case).items():
            self._shelve(case, name, sums.with_columns(pl.col(kept_tables()[name].means) / self._manifest.runs))
        self._flush([(case, name) for name in (*kept_tables(), EVENTS) if (case, name) in self._waiting])
        own = {name: self._in_order(case, name) for name in list(self._open[case])}
        if record.derived.only_quantiles and "daily" in own:
            tables = {name: self._table(name, own.pop(name), pl.DataFrame()) for name in day_tables() if name in own}
            days = {name: Days(table, 0, table.height, self._manifest.runs) for name, table in tables.items()}
            for name, frame in folded(days, day_tables(), extracts(), record.spec).items():
                self._shelve(case, name, frame)
                own[name] = self._in_order(case, name)
        for name, pieces in own.items():
            self._closed[name][case] = pieces
        del self._open[case]

    def _in_order(self, case: int, name: str) -> np.ndarray:
        pieces = sorted(self._open[case].pop(name), key=lambda piece: piece.first_run)
        if any(later.first_run < earlier.last_run for earlier, later in itertools.pairwise(pieces)):
            for frame in self._merged(name, pieces):
                self._shelve(case, name, frame)
            pieces = self._open[case].pop(name)
        return np.array([(case, piece.height, *piece.place, piece.layout) for piece in pieces], dtype=PIECE)

    def _merged(self, name: str, pieces: Sequence[_Piece]) -> Iterator[pl.DataFrame]:
        """For runs that were grouped by the values that they drew."""
        schema = _union(self._layouts[name].values())
        held = pl.DataFrame(schema=schema)
        for piece, following in itertools.pairwise([*pieces, None]):
            assert piece
            frame = with_columns_of(schema, self._shelf.get(piece.place))
            held = pl.concat([held, frame]).sort("run", maintain_order=True)
            ready = int(held["run"].search_sorted(following.first_run, "left")) if following else held.height
            if ready:
                yield held.head(ready).rechunk()
            held = held.slice(ready)

    def _table(self, name: str, pieces: np.ndarray, keys: pl.DataFrame) -> Table:
        layouts = list(self._layouts[name].values())
        return Shelved(self._shelf, pieces, layouts, _union(layouts), keys)


def _span(frame: pl.DataFrame) -> tuple[int, int]:
    """Its first and last run."""
    runs = frame.get_column("run", default=None)
    return (0, 0) if runs is None or not len(runs) else (runs[0], runs[-1])


def _consecutive(frames: Sequence[pl.DataFrame]) -> Iterator[list[pl.DataFrame]]:
    """Lists of those that have the same columns, and no other run between them."""
    found, reached = list[pl.DataFrame](), 0
    for (first, last), frame in sorted(((_span(frame), frame) for frame in frames), key=lambda each: each[0][0]):
        if found and (not reached <= first <= reached + 1 or frame.columns != found[0].columns):
            yield found
            found = []
        found.append(frame)
        reached = last
    yield found


def _union(layouts: Iterable[pl.Schema]) -> pl.Schema:
    """Columns after the last usual one are there only where something was counted. They are put in order."""
    first, *others = layouts = list(layouts)
    if not others:
        return first
    later = {
        name: layout[name]
        for layout in layouts
        for name in layout.names()[layout.names().index(DAYS_LOST) + 1 if DAYS_LOST in layout else 0 :]
    }
    usual = {name: kind for name, kind in first.items() if name not in later}
    return pl.Schema(usual | dict(sorted(later.items())))


def in_order_of_runs(parts: Sequence[Frames]) -> Frames:
    """In memory, for the few columns that an analysis keeps."""
    whole = {}
    for name in dict.fromkeys(name for frames in parts for name in frames):
        own = [frames[name] for frames in parts if name in frames]
        if len(layouts := {tuple(frame.columns): frame for frame in own}) > 1:
            schema = _union(frame.schema for frame in layouts.values())
            own = [with_columns_of(schema, frame) for frame in own]
        frame = pl.concat(own, rechunk=False)
        is_in_order = "run" not in frame.columns or frame["run"].is_sorted()
        whole[name] = frame if is_in_order else frame.sort("run", maintain_order=True)
    return whole
