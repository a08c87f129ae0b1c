"""Simulating one block of runs."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from outpace.engine.block import Block
from outpace.engine.day import run_day, start
from outpace.engine.rules import Lineup
from outpace.engine.unbounded import OutOfRoom
from outpace.errors import InputError
from outpace.results.outcome import Frames
from outpace.running.epidemics import Epidemic
from outpace.running.event_log import EventLog
from outpace.running.frames import Counts

FIRST_SLOTS = 16_384
ROOM_TO_GROW = 64  # slots for each starting case
_MOST_SLOTS = 2**27


@dataclass(frozen=True)
class Task:
    epidemic: Epidemic
    seed: int
    runs: range
    keep: Mapping[str, Sequence[str]] | None = None  # only these columns of these tables
    with_curves: frozenset[int] = frozenset()  # the cases that get daily curves by group

    @property
    def size(self) -> int:
        return len(self.runs) * len(self.epidemic.cases)


Finished = list[tuple[int, Frames]]  # frames with the case that they belong to, in the order of runs


class Canceled(Exception):
    pass


def simulate(task: Task, canceled: threading.Event) -> Finished:
    finished: Finished = []
    slots = max(FIRST_SLOTS, min(ROOM_TO_GROW * task.epidemic.world.spec.seeding.infected, 2**20))
    for runs in [range(run, run + 1) for run in task.runs] if task.epidemic.runs_singly else [task.runs]:
        while True:
            try:
                finished += _simulate(task, runs, slots, canceled)
                break
            except OutOfRoom:  # draws go by name, so the run is the same again, and gets further
                slots *= 2
                if slots > _MOST_SLOTS:
                    raise InputError(
                        f"population.stop_at: a run has to keep over {_MOST_SLOTS:,} people before it stops. Lower it."
                    ) from None
    if (keep := task.keep) is not None:
        return [(case, {name: _only(own[name], keep[name]) for name in keep if name in own}) for case, own in finished]
    return finished


def _only(frame: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    return pl.DataFrame([column for name in columns if (column := frame.get_column(name, default=None)) is not None])


def _simulate(task: Task, runs: range, slots: int, canceled: threading.Event) -> Iterator[tuple[int, Frames]]:
    epidemic, days = task.epidemic, 0
    block = Block(epidemic.world, task.seed, runs, slots, with_curves=not task.with_curves.isdisjoint(epidemic.cases))
    measures = Lineup(block, epidemic.own, {case: each.observers for case, each in epidemic.cases.items()}).all()
    if block.signals and epidemic.world.logged:
        measures.append(EventLog(block, block.signals, tuple(measures)))
    start(block, measures)
    while days < epidemic.world.spec.days and not (days and block.is_too_large(days - 1)):
        if canceled.is_set():
            raise Canceled
        run_day(block, measures, days)
        days += 1
    counts = Counts(block, measures, runs, days)
    for case, member in epidemic.cases.items():
        yield case, counts.frames(case, member.spec, with_curves=case in task.with_curves)
