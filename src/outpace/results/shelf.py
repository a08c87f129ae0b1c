"""Where frames wait between their simulation and the results folder: the first in memory, and the rest on disk."""

import os
import tempfile
import threading
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
import polars as pl

from outpace.results.tables import Table

MEMORY_BYTES = 24_000_000
_BYTES_A_COLUMN = 500  # of a frame, however short

Place = tuple[int, int]  # where its bytes start and how many they are, or its number in memory and 0


class Shelf:
    """Its file has no name, so the system removes it however the process ends."""

    def __init__(self, folder: Path | None) -> None:
        """Without a `folder`, the file is in the temporary one."""
        self._folder, self._frames, self._held = folder, list[pl.DataFrame](), 0
        self._file: IO[bytes] | None = None
        self._end, self._lock = 0, threading.Lock()

    def put(self, frame: pl.DataFrame) -> Place:
        if self._held + (size := size_of(frame)) <= MEMORY_BYTES:
            self._held += size
            self._frames.append(frame)
            return len(self._frames) - 1, 0
        self._held = MEMORY_BYTES
        content = frame.write_ipc(None, compression="lz4").getvalue()
        try:
            with self._lock:
                if self._file is None:
                    self._file = tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
                    weakref.finalize(self, _close, self._file)
                self._file.seek(self._end)
                self._file.write(content)
                self._file.flush()
                self._end += len(content)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._folder or tempfile.gettempdir())) from None
        return self._end - len(content), len(content)

    def get(self, place: Place, columns: list[str] | None = None) -> pl.DataFrame:
        start, length = place
        if not length:
            frame = self._frames[start]
            return frame if columns is None else pl.DataFrame([frame.get_column(name) for name in columns])
        assert self._file
        if hasattr(os, "pread"):  # forked processes share the file's position
            return pl.read_ipc(os.pread(self._file.fileno(), length, start), columns=columns)
        with self._lock:
            self._file.seek(start)
            return pl.read_ipc(self._file.read(length), columns=columns)


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries again what a full disk did not take
        file.close()


def size_of(frame: pl.DataFrame) -> int:
    return frame.width * (8 * frame.height + _BYTES_A_COLUMN)


# A frame on the shelf: its case, height and place, and the number of its list of columns.
PIECE = np.dtype([("case", "u4"), ("height", "u4"), ("start", "u8"), ("length", "u4"), ("layout", "u4")])


class Shelved(Table):
    """Pieces in order, each with the columns that name its case. A column that a piece lacks is 0."""

    def __init__(
        self, shelf: Shelf, pieces: np.ndarray, layouts: Sequence[pl.Schema], schema: pl.Schema, keys: pl.DataFrame
    ) -> None:
        self._shelf, self._pieces, self._keys, self._key_names = shelf, pieces, keys, set(keys.columns)
        self._layouts = [layout.names() for layout in layouts]
        self._starts = np.concatenate([[0], pieces["height"].cumsum(dtype=np.int64)])
        super().__init__(pl.Schema({**keys.schema, **schema}), int(self._starts[-1]))

    @property
    def is_on_disk(self) -> bool:
        return bool(self._pieces["length"].any())

    def _seam(self, start: int, stop: int) -> int:
        """Or the piece that is cut would be read twice."""
        before, after = self._starts[np.searchsorted(self._starts, stop, side="right") - 1 :][:2].tolist()
        return int(before if before > start else after)

    def _read(self, start: int, stop: int, columns: Sequence[str]) -> pl.DataFrame:
        if start == stop:
            return pl.DataFrame(schema={name: self.schema[name] for name in columns})
        first, last = np.searchsorted(self._starts, [start, stop - 1], side="right") - 1
        pieces, own = self._pieces[first : last + 1], [name for name in columns if name not in self._key_names]
        skipped, found = start - int(self._starts[first]), []
        if own:
            frames = [self._piece((at, length), layout, own) for _, _, at, length, layout in pieces.tolist()]
            whole = pl.concat(frames, rechunk=False).slice(skipped, stop - start)
            if len(own) == len(columns):
                return whole
            found = whole.get_columns()
        cases = pl.Series(pieces["case"].repeat(pieces["height"])[skipped : skipped + stop - start])
        found += [self._keys[name].gather(cases) for name in columns if name in self._key_names]
        by_name = {column.name: column for column in found}
        return pl.DataFrame([by_name[name] for name in columns])

    def _piece(self, place: Place, layout: int, columns: list[str]) -> pl.DataFrame:
        if columns == (there := self._layouts[layout]):
            return self._shelf.get(place)
        frame = self._shelf.get(place, [name for name in there if name in columns] or there[:1])
        return with_columns_of({name: self.schema[name] for name in columns}, frame)


def with_columns_of(schema: Mapping[str, pl.DataType], frame: pl.DataFrame) -> pl.DataFrame:
    """In that order, and 0 where the frame has none."""
    found, zeros = {column.name: column for column in frame}, np.zeros(frame.height, dtype=np.int64)

    def filled(name: str, kind: pl.DataType) -> pl.Series:
        return pl.Series(name, zeros.view(np.float64)) if kind == pl.Float64 else pl.Series(name, zeros, kind)

    return pl.DataFrame([found[name] if name in found else filled(name, kind) for name, kind in schema.items()])
