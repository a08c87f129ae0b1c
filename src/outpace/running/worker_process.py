"""Blocks whose time goes mostly to Python, which threads cannot share, are simulated in further processes."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from outpace.machine import is_guest, memory_bytes
from outpace.processes import start_python
from outpace.running.blocks import Finished, Task, simulate

PROCESS_BYTES = 350e6
_MOST_PEOPLE = 20_000  # in more, the kernels take most of the time
_FEWEST_DAYS = 20_000  # of blocks, at about 0.2 ms each; fewer are done before a process has started
_READY = b"."


def processes_for(tasks: Sequence[Task], workers: int) -> int:
    """How many pay, besides this one. Both the tasks and their results must be quick to hand over."""
    days = 0
    for task in tasks:
        epidemic, world = task.epidemic, task.epidemic.world
        is_small = world.roster.size <= _MOST_PEOPLE and not (epidemic.own or epidemic.observers or world.logged)
        if not (is_small and task.keep is None and (task.quantiles_of or epidemic.runs_singly)):
            return 0
        days += world.spec.days * (len(task.runs) if epidemic.runs_singly else 1)
    if days < _FEWEST_DAYS:
        return 0
    room = int(memory_bytes() / 2 // PROCESS_BYTES) * (not is_guest())
    return min(workers - 1, len(tasks) - 1, days // _FEWEST_DAYS, room)


class WorkerProcess:
    def __init__(self) -> None:
        self._process = start_python("-m", __name__)
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout

    def is_ready(self) -> bool:
        """Waits until it has started, or has failed to."""
        with suppress(OSError, ValueError):
            return self._answers.read(1) == _READY
        return False

    def simulate(self, task: Task) -> Finished | None:
        """None if that fails for any reason, which the caller then meets by simulating the task itself."""
        with suppress(OSError, ValueError, EOFError, pickle.PickleError):
            pickle.dump(task, self._requests, protocol=5)
            self._requests.flush()
            finished: Finished = pickle.load(self._answers)
            return finished
        return None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with suppress(OSError), self._process:
            self.kill()


def _serve() -> None:
    gc.set_threshold(100_000)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers, tasks = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Task]()
    os.dup2(2, 1)

    def listen() -> None:
        """It ends with its input, even in the middle of a block."""
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    answers.write(_READY)
    while True:
        answers.flush()
        pickle.dump(simulate(tasks.get(), threading.Event()), answers, protocol=5)


if __name__ == "__main__":
    try:
        _serve()
    finally:
        os._exit(1)
