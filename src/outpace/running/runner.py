"""Getting runs done, for any kind of study: cutting them into blocks, and gathering those that end."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from outpace.results.kinds import Frames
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
        """By case, with the blocks in order. All stay in memory, so it is for orders that keep few columns."""
        parts: dict[int, list[tuple[int, Frames]]] = defaultdict(list)
        with closing(self.finished(stage, orders)) as results:
            for task, finished in results:
                for case, frames in finished:
                    parts[case].append((task.runs.start, frames))
        ordered = {case: sorted(parts[case], key=lambda part: part[0]) for case in sorted(parts)}
        return {case: [frames for _, frames in own] for case, own in ordered.items()}

    def finished(self, stage: str, orders: Sequence[Task]) -> Generator[tuple[Task, Finished], None, None]:
        """The blocks in the journal, and then the others as they end."""
        done, total, left = 0, sum(order.size for order in orders), []
        for order in within_memory(orders):
            for part, recalled in self.journal.recall(order) if self.journal else [(order, None)]:
                if recalled is None:
                    left.append(part)
                else:
                    yield part, recalled
                    done += part.size
        self.watcher(stage, done, total)
        tasks = plan_blocks(left, self.executor.workers)
        with closing(self.executor.finish(tasks)) as results:
            for position, finished in results:
                if self.journal:
                    self.journal.record(tasks[position], finished)
                yield tasks[position], finished
                done += tasks[position].size
                self.watcher(stage, done, total)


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
