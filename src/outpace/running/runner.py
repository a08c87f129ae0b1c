"""Getting runs done, for any kind of study: cutting them into blocks, and gathering those that end."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

import polars as pl

from outpace.results.outcome import Frames, take_sums, with_same_columns
from outpace.running.blocks import Finished, Task
from outpace.running.epidemics import Epidemic
from outpace.running.executor import Executor, Threads
from outpace.running.journal import Journal

RUNS_STAGE = "Runs"  # the one stage of a plain study
# Told of the stage, and of its runs that are done and in all. What it raises ends the work.
Watcher = Callable[[str, int, int], None]
# People in a block, over all its runs: enough to make a day's Python negligible, few enough to stay in cache.
BLOCK_PEOPLE = 250_000
_WITH_THREADS = 1.6  # times as many, since threads take turns at the Python
_WITH_A_PAST = 8  # times as many, since such a block first replays its past and hands it over
_BLOCK_RUN_DAYS = 60_000  # in a small population, the daily counts are what fills the cache
_UNBOUNDED_PEOPLE = 20_000  # such runs go one by one, but a task's later runs know how much room they need
# What observers may remember, for a block of several runs and for a single run.
_BLOCK_BYTES = 200_000_000
_RUN_BYTES = 3_000_000_000


@dataclass(frozen=True)
class Runner:
    executor: Executor = field(default_factory=Threads)
    watcher: Watcher = lambda stage, done, total: None
    journal: Journal | None = None

    def within(self, before: int, total: int) -> "Runner":
        """For one part of a stage."""
        return replace(self, watcher=lambda stage, done, _: self.watcher(stage, before + done, total))

    def run(self, stage: str, orders: Sequence[Task]) -> dict[int, list[Frames]]:
        """By case, in the order of runs."""
        parts: dict[int, list[tuple[int, Frames]]] = defaultdict(list)
        sums: dict[int, Frames] = defaultdict(dict)  # added up at once, or they would pile up block by block
        done, total, left = 0, sum(order.size for order in orders), []

        def take(task: Task, finished: Finished) -> None:
            nonlocal done
            for case, frames in finished:
                parts[case].append((task.runs.start, take_sums(frames, sums[case])))
            done += task.size

        for order in within_memory(orders):
            recalled, rest = self.journal.recall(order) if self.journal else ([], [order])
            left += rest
            for each in recalled:
                take(*each)
        self.watcher(stage, done, total)
        tasks = plan_blocks(left, self.executor.workers)
        with closing(self.executor.finish(tasks)) as results:
            for position, finished in results:
                if self.journal:
                    self.journal.record(tasks[position], finished)
                take(tasks[position], finished)
                self.watcher(stage, done, total)
        for case, own in parts.items():
            own[0][1].update(sums[case])
        ordered = {case: sorted(parts[case], key=lambda part: part[0]) for case in sorted(parts)}
        if any(order.labels is not None for order in orders):
            return {case: [in_order_of_runs([frames for _, frames in ordered[case]])] for case in ordered}
        return {case: [frames for _, frames in own] for case, own in ordered.items()}


def in_order_of_runs(parts: Sequence[Frames]) -> Frames:
    """For runs that were grouped by their values. Those can differ in the columns that they have."""
    filled = [frames for _, frames in with_same_columns([(0, frames) for frames in parts])]
    names = dict.fromkeys(name for frames in filled for name in frames)
    whole = {name: pl.concat([each[name] for each in filled if name in each], rechunk=False) for name in names}
    return {
        name: frame
        if "run" not in frame.columns or frame["run"].is_sorted()
        else frame.sort("run", maintain_order=True)
        for name, frame in whole.items()
    }


def within_memory(orders: Sequence[Task]) -> list[Task]:
    return [replace(order, epidemic=part) for order in orders for part in _within_memory(order.epidemic)]


def plan_blocks(parts: Sequence[Task], workers: int) -> list[Task]:
    tasks, people = [], BLOCK_PEOPLE * (_WITH_THREADS if workers > 1 else 1)
    for part in parts:
        world, runs = part.epidemic.world, len(part.runs)
        room = people * (_WITH_A_PAST if part.past else 1)
        limits = (
            int(room / world.spec.effects.cache_weight) // (world.roster.size or _UNBOUNDED_PEOPLE),
            _BLOCK_RUN_DAYS // world.spec.days,
            int(_BLOCK_BYTES // (part.epidemic.observing_bytes + 1)),
        )
        blocks = math.ceil(runs / max(1, min(limits)))
        if len(parts) < 4 * workers:  # few cases: give every worker an equal part of each
            blocks = min(runs, math.ceil(blocks / workers) * workers)
        blocks = 1 if part.tracking else blocks
        edges = [runs * index // blocks for index in range(blocks + 1)]
        tasks += [replace(part, runs=part.runs[start:stop]) for start, stop in itertools.pairwise(edges)]
    return tasks


def _within_memory(epidemic: Epidemic) -> list[Epidemic]:
    """Where too many observers watch one epidemic, it is run again for each part of them."""
    cases = list(epidemic.cases.items())
    if len(cases) == 1 or epidemic.observing_bytes <= _RUN_BYTES:
        return [epidemic]
    halves = (cases[: len(cases) // 2], cases[len(cases) // 2 :])
    return [part for half in halves for part in _within_memory(replace(epidemic, cases=dict(half)))]
