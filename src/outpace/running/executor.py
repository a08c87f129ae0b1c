"""Where blocks run."""

import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from queue import SimpleQueue
from typing import Protocol

from outpace.errors import InputError
from outpace.machine import cores
from outpace.running import second_compiler
from outpace.running.blocks import Finished, Task, simulate
from outpace.running.worker_process import WorkerProcess, processes_for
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
    """On this computer."""

    def __init__(self, workers: int | None = None, canceled: threading.Event | None = None) -> None:
        """Setting `canceled` ends the work within a simulated day."""
        self._canceled = canceled
        self.workers = cores() if workers is None else checked_argument("workers", workers, whole(1, 1024))

    def finish(self, tasks: Sequence[Task]) -> Generator[tuple[int, Finished], None, None]:
        second_compiler.tell(tasks)
        line, processes = _Line(tasks, self._canceled or threading.Event()), list[WorkerProcess]()
        with ExitStack() as stack:
            with suppress(OSError):
                for _ in range(processes_for(tasks, min(self.workers, cores()))):
                    processes.append(stack.enter_context(closing(WorkerProcess())))
            # Each thread serves a process, or else simulates.
            helped: list[WorkerProcess | None] = [*[None] * (self.workers - len(processes)), *processes]
            threads = [
                threading.Thread(target=line.work, args=(each,), name="outpace") for each in helped[: len(tasks)]
            ]
            try:
                for thread in threads:
                    thread.start()
                for _ in tasks:
                    yield line.next_ended()
            except BaseException:
                line.canceled.set()
                raise
            finally:
                line.close(len(threads))
                for process in processes:
                    process.kill()
                for thread in threads:
                    if thread.ident:
                        thread.join()


class _Line:
    """Threads take tasks from it in order, and only as fast as their results are stored, or those would pile up."""

    def __init__(self, tasks: Sequence[Task], canceled: threading.Event) -> None:
        self.canceled, self._waiting = canceled, deque(enumerate(tasks))
        self._ended, self._room = SimpleQueue[tuple[int, Finished] | BaseException](), threading.Semaphore(1)

    def work(self, process: WorkerProcess | None) -> None:
        try:
            if process and not process.is_ready():
                process = None
            while taken := self._take():
                position, task = taken
                if process is None or (finished := process.simulate(task)) is None:
                    process, finished = None, simulate(task, self.canceled)
                self._ended.put((position, finished))
                del finished
                self._room.acquire()
        except BaseException as error:
            self._ended.put(error)

    def _take(self) -> tuple[int, Task] | None:
        with suppress(IndexError):
            return self._waiting.popleft()
        return None

    def next_ended(self) -> tuple[int, Finished]:
        if isinstance(ended := self._ended.get(), BaseException):
            raise ended
        self._room.release()
        return ended

    def close(self, threads: int) -> None:
        self._waiting.clear()
        self._room.release(threads + 1)
