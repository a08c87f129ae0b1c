"""Where blocks run."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Protocol

from outpace.scenario.fields import checked_argument, whole
from outpace.study.blocks import Finished, Task, simulate


class Executor(Protocol):
    workers: int

    def finish(self, tasks: Sequence[Task]) -> Generator[tuple[int, Finished], None, None]:
        """Each task's position and result, as it ends. Closing the generator cancels the rest."""


class Threads:
    def __init__(self, workers: int | None = None) -> None:
        """One for each core that this process may use, unless a number is given."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.workers = cores if workers is None else checked_argument("workers", workers, whole(1, 1024))

    def finish(self, tasks: Sequence[Task]) -> Generator[tuple[int, Finished], None, None]:
        canceled = threading.Event()
        with ThreadPoolExecutor(self.workers, thread_name_prefix="outpace") as pool:
            try:
                futures = {pool.submit(simulate, task, canceled): position for position, task in enumerate(tasks)}
                for future in as_completed(futures):
                    yield futures.pop(future), future.result()
            finally:
                canceled.set()
                pool.shutdown(cancel_futures=True)
