"""Running blocks on Dask's workers."""

import io
import logging
import math
import pickle
import queue
import threading
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from outpace.errors import InputError, missing_extra
from outpace.population.assembly import ContactModel
from outpace.running.blocks import Finished, Task, simulate
from outpace.storage import engine_hash

try:
    import cloudpickle
    import distributed
except ImportError:
    raise missing_extra("A cluster", "distributed", "cluster") from None

from outpace.running.shared_data import Lacking, SharedData, require_same_engine, shared_value

_LARGE = 500_000  # bytes; a larger array is sent once, not with each task
_TASKS_A_THREAD = 4
_CONNECTING_SECONDS = 15
_LOOKING_SECONDS = 2
_REMINDING_SECONDS = 600


class Cluster:
    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is an address or a client. A client of the caller's stays open."""
        self._own_client = isinstance(scheduler, str)
        if not (self._own_client or isinstance(scheduler, distributed.Client)):
            raise InputError(f"scheduler must be an address or a distributed.Client, not {scheduler!r}.")
        try:
            self._client: Any = (
                distributed.Client(scheduler, timeout=_CONNECTING_SECONDS, set_as_default=False)
                if self._own_client
                else scheduler
            )
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {scheduler}: {str(error).splitlines()[0]}") from None
        self._shared, self._warned_at = SharedData(self._client), -math.inf
        self._look_for_workers("The scheduler has no workers yet. The runs wait for some to join.")

    @property
    def workers(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def finish(self, tasks: Sequence[Task]) -> Generator[tuple[int, Finished], None, None]:
        waiting, ended = list(enumerate(tasks))[::-1], queue.SimpleQueue[Any]()
        running: dict[Any, tuple[int, set[int]]] = {}
        try:
            while waiting or running:
                # A few at a time, so that the scheduler never holds the whole study.
                for _ in range(min(len(waiting), _TASKS_A_THREAD * self.workers - len(running))):
                    position, task = waiting.pop()
                    packed, needs = self._packed(task)
                    future = self._client.submit(run_block, packed, self._shared.name, engine_hash(), pure=False)
                    running[future] = position, needs
                    future.add_done_callback(ended.put)
                position, needs = running.pop(future := self._next(ended))
                if isinstance(finished := future.result(), Lacking):
                    self._shared.supply(finished.args[0], needs)
                    waiting.append((position, tasks[position]))
                else:
                    yield position, finished
        except distributed.KilledWorker:
            raise InputError("Several workers died on the same block, perhaps for want of memory.") from None
        except (distributed.client.FutureCancelledError, distributed.comm.CommClosedError):
            raise ConnectionError(0, "the connection was lost", "The Dask scheduler") from None
        except RuntimeError as error:
            if "deserialization" not in str(error):
                raise
            raise InputError("The scheduler needs this version of Outpace installed, as every worker does.") from None
        finally:
            if running and self._client.status == "running":
                self._client.cancel(list(running))

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError, InputError):
                self._shared.close()
        if self._own_client:
            self._client.close()

    def _next(self, ended: queue.SimpleQueue[Any]) -> Any:
        while True:
            with suppress(queue.Empty):
                return ended.get(timeout=_LOOKING_SECONDS)
            if self._client.status != "running":
                raise distributed.comm.CommClosedError
            self._look_for_workers("The scheduler has no workers. The runs wait for some to join; Ctrl-C stops them.")

    def _look_for_workers(self, warning: str) -> None:
        """A job can wait hours for its machines, so their absence is no error."""
        if self._client.nthreads():
            self._warned_at = -math.inf
        elif time.monotonic() > self._warned_at + _REMINDING_SECONDS:
            self._warned_at = time.monotonic()
            logging.getLogger("outpace").warning(warning)

    def _packed(self, task: Task) -> tuple[bytes, set[int]]:
        """With the numbers of the shared values that it needs."""
        content, needs = io.BytesIO(), set[int]()

        class Packer(cloudpickle.Pickler):  # type: ignore[misc]
            def persistent_id(_, value: object) -> int | None:
                if not (isinstance(value, ContactModel) or (isinstance(value, np.ndarray) and value.nbytes > _LARGE)):
                    return None
                needs.add(number := self._shared.number_of(value))
                return number

        try:
            Packer(content).dump(task)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"measures: yours cannot be sent to a worker ({error}).") from None
        return content.getvalue(), needs


def run_block(packed: bytes, shared: str, engine: str) -> Finished | Lacking:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return shared_value(shared, number)

    require_same_engine(engine)
    try:
        task = Unpacker(io.BytesIO(packed)).load()
    except Lacking as lacking:
        return Lacking(*lacking.args)
    except ImportError as error:
        raise InputError(f"measures: a worker cannot import yours ({error}). Install its module there.") from None
    return simulate(task, threading.Event())
