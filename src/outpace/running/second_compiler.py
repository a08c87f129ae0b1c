"""On the first run, a second process compiles too, since Numba compiles only one kernel at a time in each.

The two meet through the cache, so if the second fails, only time is lost. `rehearsal.py` is what it runs.
"""

import atexit
import pickle
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, TYPE_CHECKING

from outpace.machine import cores
from outpace.processes import start_python
from outpace.storage import KERNELS, cache_folder, kernel_hash

if TYPE_CHECKING:
    from outpace.running.blocks import Task

_MOST_EPIDEMICS = 12
_MOST_PEOPLE = 50_000  # more would take too long to hand over

_started: list[subprocess.Popen[bytes]] = []  # once at the most
_untold: list[IO[bytes]] = []


def start(workers: int | None) -> None:
    """The sooner the better. It does nothing once any of the engine has been compiled."""
    if _started or workers == 1 or cores() == 1 or any(cache_folder(KERNELS, kernel_hash()).glob("*/engine/*.nbc")):
        return
    with suppress(OSError):
        _started.append(process := start_python("-m", "outpace.running.rehearsal"))
        _untold.extend(filter(None, [process.stdin]))
        atexit.register(stop)


def tell(tasks: Sequence["Task"]) -> None:
    """Only the first time counts. A user's own measures are never run twice."""
    with suppress(IndexError):
        pipe, own = _untold.pop(), list({task.epidemic: task for task in tasks}.values())[:_MOST_EPIDEMICS]
        plain = (task for task in own if not (task.epidemic.own or task.epidemic.observers))
        small = [task for task in plain if task.epidemic.world.roster.size <= _MOST_PEOPLE]
        threading.Thread(target=_send, args=(small, pipe), daemon=True).start()


def _send(tasks: Sequence["Task"], pipe: IO[bytes]) -> None:
    with suppress(OSError, ValueError), pipe:
        pickle.dump(tasks, pipe)


def stop() -> None:
    _untold.clear()
    for process in _started:
        with suppress(OSError, ValueError), process:
            process.kill()
