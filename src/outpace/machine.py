"""What this computer has to work with."""

import contextlib
import os
from pathlib import Path

from outpace.errors import InputError

_OVERRIDE = "OUTPACE_MEMORY_GB"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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
    if needed > (there := memory_bytes()):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and this computer has {there / 1e9:,.1f} GB. "
            f"{advice} To try anyway, set {_OVERRIDE} to a higher figure."
        )
