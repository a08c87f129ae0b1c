"""What this computer has to work with."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from outpace.errors import InputError

_OVERRIDE = "OUTPACE_MEMORY_GB"
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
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
    """Those that this process may use, within any quota of its container or its job."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limits: list[float] = [usable, *_from_slurm("SLURM_CPUS_PER_TASK"), *_cpu_quotas()]
    return math.ceil(min(limits))


def memory_bytes() -> float:
    import psutil

    if given := os.environ.get(_OVERRIDE):
        try:
            return float(given) * 1e9
        except ValueError:
            raise InputError(f"{_OVERRIDE} must be a number of gigabytes, not '{given}'.") from None
    limits = [psutil.virtual_memory().total, *_memory_limits()]
    limits += [megabytes << 20 for megabytes in _from_slurm("SLURM_MEM_PER_NODE")]
    limits += [
        each * count << 20 for each in _from_slurm("SLURM_MEM_PER_CPU") for count in _from_slurm("SLURM_CPUS_ON_NODE")
    ]
    return min(limits)


@functools.cache
def _cpu_quotas() -> list[float]:
    """In cores."""
    found = (
        _numbers_in(group / "cpu.max") or _numbers_in(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        for group in _control_groups("cpu")
    )
    return [numbers[0] / numbers[1] for numbers in found if len(numbers) == 2]


@functools.cache
def _memory_limits() -> list[int]:
    files = (group / name for group in _control_groups("memory") for name in ("memory.max", "memory.limit_in_bytes"))
    return [limit for file in files for limit in _numbers_in(file)]


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's own on Linux, and of all above them, since the lowest limit of any holds.

    A container may see its own as the topmost, under a path that it cannot see.
    """
    lines: list[str] = []
    with contextlib.suppress(OSError, ValueError):
        lines = _OWN_GROUPS.read_text(encoding="utf-8").splitlines()
    for _, controllers, path in (line.split(":", 2) for line in ["0::/", *lines] if line.count(":") > 1):
        if not controllers or controller in controllers.split(","):
            parts = [part for part in path.split("/") if part not in ("", "..")]
            for top in {_GROUPS / controllers, _GROUPS / controller} if controllers else [_GROUPS]:
                yield from (top.joinpath(*parts[:depth]) for depth in range(len(parts) + 1))


def _numbers_in(*files: Path) -> list[int]:
    """None where a file is absent or sets no limit."""
    with contextlib.suppress(OSError, ValueError):
        numbers = [int(word) for file in files for word in file.read_text(encoding="ascii").split()]
        return numbers if min(numbers) > 0 else []
    return []


def _from_slurm(name: str) -> list[int]:
    """Not every cluster enforces what a job has asked for."""
    value = os.environ.get(name, "")
    return [int(value)] if value.isdecimal() and int(value) else []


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
