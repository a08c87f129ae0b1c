"""Where blocks run."""

import itertools
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from queue import SimpleQueue
from typing import Protocol

from outpace.errors import InputError
from outpace.machine import cores
from outpace.running import second_compiler
from outpace.running.blocks import Finished, Task, simulate
from outpace.scenario.fields import checked_argument, whole


class Executor(Protocol):
    @property
    def workers(self) -> int: ...

    def finish(self, tasks: Sequence[Task]) -> Generator[tuple[int, Finished], None, None]:
        """Each task's position and result, as it ends. Closing the generator cancels the rest."""


@contextmanager
def executor_for(workers: int | None, scheduler: object) -> Iterator[Executor]:
    if scheduler is None:
        threads = Threads(workers)
        second_compiler.start(threads.workers)
        try:
            yield threads
        finally:
            second_compiler.stop()
        return
    if workers is not None:
        raise InputError("Give either workers or a scheduler: a cluster has its own workers.")
    from outpace.running.cluster import Cluster

    with closing(Cluster(scheduler)) as cluster:
        yield cluster


class Threads:
    def __init__(self, workers: int | None = None, canceled: threading.Event | None = None) -> None:
        """Setting `canceled` ends the work within a simulated day."""
        self._canceled = canceled
        self.workers = cores() if workers is None else checked_argument("workers", workers, whole(1, 1024))

    def finish(self, tasks: Sequence[Task]) -> Generator[tuple[int, Finished], None, None]:
        second_compiler.tell(tasks)
        canceled = self._canceled or threading.Event()
        waiting, running, ended = enumerate(tasks), dict[Future[Finished], int](), SimpleQueue[Future[Finished]]()
        with ThreadPoolExecutor(self.workers, thread_name_prefix="outpace") as pool:
            try:
                while True:
                    # Only one waits its turn, or results would pile up while the earlier ones are stored.
                    for position, task in itertools.islice(waiting, self.workers + 1 - len(running)):
                        running[future := pool.submit(simulate, task, canceled)] = position
                        future.add_done_callback(ended.put)
                    if not running:
                        return
                    future = ended.get()
                    yield running.pop(future), future.result()
            except BaseException:
                canceled.set()
                pool.shutdown(cancel_futures=True)
                raise
