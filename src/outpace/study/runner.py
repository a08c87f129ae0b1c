"""Getting runs done, for any kind of study."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from outpace.study.blocks import Task
from outpace.study.executor import Executor, Threads
from outpace.study.frames import Frames
from outpace.study.scheduling import plan_blocks

RUNS_STAGE = "Runs"  # the one stage of a plain study
# Told of the stage, and of its runs that are done and in all. What it raises ends the work.
Watcher = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Runner:
    executor: Executor = field(default_factory=Threads)
    watcher: Watcher = lambda stage, done, total: None

    def within(self, before: int, total: int) -> "Runner":
        """For one part of a stage."""
        return replace(self, watcher=lambda stage, done, _: self.watcher(stage, before + done, total))

    def run(self, stage: str, orders: Sequence[Task]) -> dict[int, list[Frames]]:
        """By case, in the order of runs."""
        tasks = plan_blocks(orders, self.executor.workers)
        done, total = 0, sum(task.size for task in tasks)
        parts: dict[int, list[tuple[int, Frames]]] = defaultdict(list)
        self.watcher(stage, done, total)
        with closing(self.executor.finish(tasks)) as results:
            for position, finished in results:
                for case, frames in finished:
                    parts[case].append((tasks[position].runs.start, frames))
                done += tasks[position].size
                self.watcher(stage, done, total)
        return {case: [frames for _, frames in sorted(parts[case], key=lambda part: part[0])] for case in sorted(parts)}
