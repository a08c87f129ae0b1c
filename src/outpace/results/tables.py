"""Tables that are read a part at a time, wherever they are kept."""

import functools
import itertools
import math
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
from polars.io.plugins import register_io_source

from outpace.errors import InputError

PAGE_CELLS = 500_000  # read at once; about 4 MB
_PAGES_KEPT = 12
_SMALL_FILE = 4_000_000  # bytes
_ROW_GROUP_CELLS = 1_000_000


class _Page(NamedTuple):
    start: int
    frame: pl.DataFrame
    columns: frozenset[str]

    @classmethod
    def of(cls, start: int, frame: pl.DataFrame) -> "_Page":
        return cls(start, frame, frozenset(frame.columns))

    def has(self, start: int, stop: int, columns: list[str]) -> bool:
        return self.start <= start and stop <= self.start + self.frame.height and self.columns.issuperset(columns)


class Table(ABC):
    def __init__(self, schema: pl.Schema, height: int) -> None:
        self.schema, self.height = schema, height
        self._pages: list[_Page] = []

    @abstractmethod
    def _read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame: ...

    @functools.cached_property
    def columns(self) -> list[str]:
        return self.schema.names()

    def whole(self) -> pl.DataFrame:
        return self.rows(0, self.height)

    def rows(self, start: int, stop: int, columns: Iterable[str] | None = None) -> pl.DataFrame:
        """With those of the columns that it has. A few rows come from a page, since their neighbors are asked next."""
        wanted = self.columns if columns is None else [name for name in dict.fromkeys(columns) if name in self.schema]
        page = self._page_with(start, stop, wanted)
        if page is None:
            return self._read(start, stop, wanted)
        frame = page.frame if columns is None else pl.DataFrame([page.frame.get_column(name) for name in wanted])
        return frame.slice(start - page.start, stop - start)

    def _page_with(self, start: int, stop: int, wanted: list[str]) -> _Page | None:
        """A short table is one page. In a longer one, a page has only the columns that were asked for."""
        pages, length = self._pages, PAGE_CELLS // len(self.schema)
        found = next((page for page in pages if page.has(start, stop, wanted)), None)
        if found is None:
            if self.height <= length:
                found = _Page.of(0, self._read(0, self.height, self.columns))
            elif stop - start <= length // 4:
                found = _Page.of(start, self._read(start, min(start + length, self.height), wanted))
            else:
                return None
        pages = [found, *(page for page in pages if page is not found)][:_PAGES_KEPT]
        cells = itertools.accumulate(page.frame.height * page.frame.width for page in pages)
        self._pages = [page for page, sum_ in zip(pages, cells, strict=True) if sum_ <= 2 * PAGE_CELLS or page is found]
        return found

    def batches(
        self, start: int = 0, stop: int | None = None, columns: Sequence[str] | None = None, *, multiple: int = 1
    ) -> Iterator[pl.DataFrame]:
        """Each has a `multiple` of so many rows."""
        stop = self.height if stop is None else stop
        step = multiple * max(1, PAGE_CELLS // max(4, len(columns or self.columns)) // multiple)
        while start < stop:
            end = stop if start + step >= stop else start + step if multiple > 1 else self._seam(start, start + step)
            yield self.rows(start, end, columns)
            start = end

    def _seam(self, start: int, stop: int) -> int:
        """Near `stop`, where a batch had best end."""
        return stop

    def scan(self) -> pl.LazyFrame:
        def source(
            columns: list[str] | None, predicate: pl.Expr | None, most: int | None, _: int | None
        ) -> Iterator[pl.DataFrame]:
            tested = [] if predicate is None else predicate.meta.root_names()
            stop = self.height if most is None else min(most, self.height)
            for batch in self.batches(0, stop, [*columns, *tested] if columns else None):
                kept = batch if predicate is None else batch.filter(predicate)
                yield kept.select(pl.selectors.by_name(columns)) if columns else kept

        return register_io_source(source, schema=self.schema)

    def write(self, path: Path) -> None:
        try:
            if self.height * len(self.schema) <= _ROW_GROUP_CELLS:
                self.whole().write_parquet(path)
            else:
                # The writer holds a few row groups, and a note on each that it has written. This balances the two.
                rows = max(_ROW_GROUP_CELLS // len(self.schema), 10 * math.isqrt(self.height))
                with path.open("wb") as file:
                    self.scan().sink_parquet(file, row_group_size=rows)
        except pl.exceptions.ComputeError as error:  # which is how Polars tells of a full disk
            raise OSError(0, str(error).splitlines()[0], str(path.parent)) from None

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process could not reach its file."""
        return InMemory, (self.whole(),)


class InMemory(Table):
    def __init__(self, frame: pl.DataFrame) -> None:
        super().__init__(frame.schema, frame.height)
        self._pages = [_Page.of(0, frame)]

    def _read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        raise AssertionError("Its one page has every row.")


class InParquet(Table):
    """It stays readable if the file is replaced or deleted, except for a large one on Windows.

    There, an open file could be neither.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._stamp = path.absolute(), None
        try:
            with path.open("rb") as file:
                if os.fstat(file.fileno()).st_size <= _SMALL_FILE:
                    self._frame = pl.scan_parquet(file.read())
                elif os.name == "nt":
                    self._frame, self._stamp = pl.scan_parquet(self._path, glob=False), _stamp_of(self._path)
                else:
                    self._frame = pl.scan_parquet(file)
            super().__init__(self._frame.collect_schema(), self._frame.select(pl.len()).collect().item())
        except (OSError, pl.exceptions.PolarsError):
            raise InputError(f"{path} is missing or damaged.") from None
        if self.height * len(self.schema) <= PAGE_CELLS:
            self.whole()

    def scan(self) -> pl.LazyFrame:
        if self._stamp and self._stamp != _stamp_of(self._path):
            raise InputError(f"{self._path} has changed since these results were opened. Open them again.")
        return self._frame

    def _read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        try:
            return self.scan().slice(start, stop - start).select(pl.selectors.by_name(columns)).collect()
        except (OSError, pl.exceptions.PolarsError):
            raise InputError(f"{self._path} is missing or damaged.") from None


def _stamp_of(path: Path) -> tuple[int, int]:
    return ((found := path.stat()).st_mtime_ns, found.st_size) if path.exists() else (0, 0)
