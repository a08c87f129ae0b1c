"""Cutting a study into blocks, and running them on threads."""

import itertools
import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace

from outpace.measures.sequencing.footprint import surveys_bytes
from outpace.scenario.fields import checked_argument, whole
from outpace.study.blocks import Epidemic, Task, simulate
from outpace.study.frames import Frames

# People in a block, over all its runs: enough to make a day's Python negligible, few enough to stay in cache.
BLOCK_PEOPLE = 250_000
_BLOCK_RUN_DAYS = 200_000
_UNBOUNDED_PEOPLE = 20_000  # such runs go one by one, but a task's later runs know how much room they need
# What sequencing may remember, for a block of several runs and for a single run.
_BLOCK_BYTES = 200_000_000
_RUN_BYTES = 3_000_000_000


def checked_workers(workers: int | None) -> int:
    """The number asked for, or else one for each core that this process may use."""
    if workers is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return checked_argument("workers", workers, whole(1, 1024))


def plan_blocks(epidemics: Sequence[Epidemic], seed: int, runs: int, workers: int) -> list[Task]:
    tasks, parts = [], [part for epidemic in epidemics for part in _within_memory(epidemic)]
    for epidemic in parts:
        world, watching = epidemic.world, surveys_bytes(epidemic.world, epidemic.surveys.values())
        limits = (
            BLOCK_PEOPLE // (world.roster.size or _UNBOUNDED_PEOPLE),
            _BLOCK_RUN_DAYS // world.spec.days,
            _BLOCK_BYTES // (watching + 1),
        )
        blocks = math.ceil(runs / max(1, min(limits)))
        if len(parts) < 4 * workers:  # few cases: give every worker an equal part of each
            blocks = min(runs, math.ceil(blocks / workers) * workers)
        edges = [runs * index // blocks for index in range(blocks + 1)]
        tasks += [Task(epidemic, seed, range(*ends)) for ends in itertools.pairwise(edges)]
    return tasks


def _within_memory(epidemic: Epidemic) -> list[Epidemic]:
    """Where too many budgets watch one epidemic, it is run again for each part of them."""
    surveys = list(epidemic.surveys.items())
    if len(surveys) == 1 or surveys_bytes(epidemic.world, epidemic.surveys.values()) <= _RUN_BYTES:
        return [epidemic]
    halves = (surveys[: len(surveys) // 2], surveys[len(surveys) // 2 :])
    return [part for half in halves for part in _within_memory(replace(epidemic, surveys=dict(half)))]


def run_on_threads(
    tasks: Sequence[Task], workers: int, on_done: Callable[[Task], None]
) -> list[list[tuple[int, Frames]]]:
    """The tasks' results, in their order."""
    canceled = threading.Event()
    with ThreadPoolExecutor(workers, thread_name_prefix="outpace") as pool:
        try:
            futures = {pool.submit(simulate, task, canceled): task for task in tasks}
            for future in as_completed(futures):
                future.result()
                on_done(futures[future])
        except BaseException:
            canceled.set()
            pool.shutdown(cancel_futures=True)
            raise
    return [future.result() for future in futures]
