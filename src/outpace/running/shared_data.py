"""What many tasks on a cluster need, such as a network. Each worker gets it once, in pieces.

The pieces pass through the scheduler, which keeps none. A worker holds them for as long as the scheduler knows a
small task that stands for them. Dask drops that when its client has gone, however it went.
"""

import pickle
import uuid
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import distributed
import numpy as np

from outpace.errors import InputError
from outpace.storage import engine_hash

PIECE_BYTES = 4_000_000
_CHECKED_EVERY = 2  # seconds


class Lacking(Exception):
    """The worker at this address, which is its argument, has joined since something was sent."""


class SharedData:
    """The client's side."""

    def __init__(self, client: Any) -> None:
        self._client, self.name = client, f"outpace-{uuid.uuid4().hex}"
        self._numbers: dict[int, int] = {}  # by id
        self._values: list[object] = []  # so that their ids stay their own
        self._token = client.submit(int, key=self.name)

    def number_of(self, value: object) -> int:
        if id(value) not in self._numbers:
            self._numbers[id(value)] = len(self._values)
            self._values.append(value)
            self._send(len(self._values) - 1, list(self._client.nthreads()))
        return self._numbers[id(value)]

    def supply(self, worker: str, numbers: Collection[int]) -> None:
        for number in numbers:
            self._send(number, [worker])

    def close(self) -> None:
        self._token.release()
        self._ask(None, _forget)

    def _send(self, number: int, workers: list[str]) -> None:
        answers = self._ask(workers, _lacks, number, engine_hash())
        if not (workers := [worker for worker, lacks in answers.items() if lacks]):
            return
        arrays: list[pickle.PickleBuffer] = []
        parts = [memoryview(pickle.dumps(self._values[number], protocol=5, buffer_callback=arrays.append))]
        parts += [array.raw() for array in arrays]
        self._ask(workers, _make_room, number, [len(part) for part in parts])
        pieces, size = [], 0
        for place, part in enumerate(parts):
            for start in range(0, len(part), PIECE_BYTES):
                pieces.append((place, start, bytes(part[start : start + PIECE_BYTES])))
                if (size := size + len(pieces[-1][2])) >= PIECE_BYTES:
                    self._ask(workers, _receive, number, pieces)
                    pieces, size = [], 0
        self._ask(workers, _receive, number, pieces)

    def _ask(self, workers: list[str] | None, function: Any, *arguments: object) -> dict[str, Any]:
        """A worker that has just gone gives no answer."""
        if workers == []:
            return {}
        answers = self._client.run(function, self.name, *arguments, workers=workers, on_error="return")
        for answer in answers.values():
            if isinstance(answer, ImportError):
                raise InputError(f"Every worker needs this version of Outpace installed ({answer}).")
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise answer
        return {worker: answer for worker, answer in answers.items() if not isinstance(answer, Exception)}


@dataclass
class _Held:
    """What one worker has from one client."""

    values: dict[int, object] = field(default_factory=dict)
    arriving: dict[int, list[np.ndarray]] = field(default_factory=dict)
    missing_bytes: dict[int, int] = field(default_factory=dict)


_held: dict[tuple[str, str], _Held] = {}  # by worker and client, since workers can share a process


def require_same_engine(engine: str) -> None:
    if engine != engine_hash():
        raise InputError("A worker has another version of Outpace. Install the same one everywhere.")


def shared_value(name: str, number: int) -> object:
    worker = distributed.get_worker()
    with suppress(KeyError):
        return _held[worker.id, name].values[number]
    raise Lacking(worker.address)


async def _lacks(name: str, number: int, engine: str, dask_worker: Any) -> bool:
    require_same_engine(engine)
    if (dask_worker.id, name) not in _held:
        _held[dask_worker.id, name] = _Held()
        dask_worker.loop.call_later(_CHECKED_EVERY, _watch, name, dask_worker)
    return number not in _held[dask_worker.id, name].values


async def _watch(name: str, dask_worker: Any) -> None:
    """The scheduler knows the task of that name for as long as its client lives."""
    with suppress(OSError):
        if (dask_worker.id, name) in _held and await dask_worker.scheduler.get_task_status(keys=[name]) != {name: None}:
            dask_worker.loop.call_later(_CHECKED_EVERY, _watch, name, dask_worker)
            return
    _forget(name, dask_worker)


def _forget(name: str, dask_worker: Any) -> None:
    _held.pop((dask_worker.id, name), None)


def _make_room(name: str, number: int, sizes: list[int], dask_worker: Any) -> None:
    if held := _held.get((dask_worker.id, name)):
        held.arriving[number] = [np.empty(size, dtype=np.uint8) for size in sizes]
        held.missing_bytes[number] = sum(sizes)


def _receive(name: str, number: int, pieces: list[tuple[int, int, bytes]], dask_worker: Any) -> None:
    """One that has missed a piece never has the value, and so asks for it again."""
    if not (held := _held.get((dask_worker.id, name))) or number not in held.arriving:
        return
    for place, start, piece in pieces:
        held.arriving[number][place][start : start + len(piece)] = np.frombuffer(piece, dtype=np.uint8)
        held.missing_bytes[number] -= len(piece)
    if not held.missing_bytes[number]:
        first, *arrays = held.arriving.pop(number)
        held.values[number] = pickle.loads(first.data, buffers=arrays)
