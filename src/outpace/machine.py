"""What this computer has to work with."""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from outpace.errors import InputError

_OVERRIDE = "OUTPACE_MEMORY_GB"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_allowance: ContextVar[float | None] = ContextVar("allowance", default=None)


@contextlib.contextmanager
def as_guest(memory: float) -> Iterator[None]:
    """For a visitor's work on a server: it gets so many bytes, and leaves nothing in the cache."""
    before = _allowance.set(memory)
    try:
        yield
    finally:
        _allowance.reset(before)


def is_guest() -> bool:
    return _allowance.get() is not None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_bytes() -> float:
    import psutil

    if given := os.environ.get(_OVERRIDE):
        try:
            return float(given) * 1e9
        except ValueError:
            raise InputError(f"{_OVERRIDE} must be a number of gigabytes, not '{given}'.") from None
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limits)


def require_memory(needed: float, what: str, advice: str) -> None:
    if needed > (allowed := _allowance.get() or needed):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and the planner allows {allowed / 1e9:g} GB. "
            f"{advice} The command line has no such limit."
        )
    if needed > (there := memory_bytes()):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and this computer has {there / 1e9:,.1f} GB. "
            f"{advice} To try anyway, set {_OVERRIDE} to a higher figure."
        )
