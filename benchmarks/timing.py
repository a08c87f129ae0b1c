"""Timing that the benchmarks share."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import psutil


def seconds(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each job's median time. Jobs take turns, so that a busy spell on the machine hits all alike."""
    for job in jobs:
        job()
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, own in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job()
            own.append(time.perf_counter() - began)
    return [statistics.median(own) for own in times]


def verdict(met: bool, target: str) -> str:
    return f"({'meets' if met else 'MISSES'} the target of {target})"


def in_own_process(*arguments: object, one_core: bool = False) -> tuple[float, float, str]:
    """A command's seconds, peak gigabytes with any processes that it starts, and output."""

    def pin() -> None:
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    began = time.perf_counter()
    command = [sys.executable, "-m", "outpace", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    together = 0
    with (
        subprocess.Popen(command, preexec_fn=pin if one_core else None, **pipes) as process,
        ThreadPoolExecutor(1) as reader,
    ):
        output, tree = reader.submit(process.stdout.read), psutil.Process(process.pid)
        while not wait([output], timeout=0.1).done:
            with suppress(psutil.Error):
                together = max(together, sum(each.memory_info().rss for each in (tree, *tree.children(recursive=True))))
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(output.result())
    return time.perf_counter() - began, max(together, usage.ru_maxrss * 1024) / 1e9, output.result()
