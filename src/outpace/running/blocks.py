"""Simulating one block of runs."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from outpace.compiled.jit import Array
from outpace.engine.block import Block
from outpace.engine.day import run_day, start
from outpace.engine.ending import Ending
from outpace.engine.handover import hand_over
from outpace.engine.rules import Lineup, Rules
from outpace.engine.run_values import RunValues
from outpace.engine.unbounded import OutOfRoom
from outpace.errors import InputError
from outpace.observed.events import Counted, Counting
from outpace.observed.history import History
from outpace.observed.particle_filter import follow
from outpace.observed.past import Past, present_tables
from outpace.observed.tracking import Tracking
from outpace.results.days import Days, folded
from outpace.results.gathering import in_order_of_runs
from outpace.results.kinds import Frames, day_tables, extracts
from outpace.results.tables import InMemory
from outpace.running.epidemics import Epidemic
from outpace.running.event_log import EventLog
from outpace.running.frames import Counts, joined_days
from outpace.scenario.spec import Spec

FIRST_SLOTS = 16_384
ROOM_TO_GROW = 64  # slots for each starting case
_MOST_SLOTS = 2**27
_REHEARSED_DAYS = 15


@dataclass(frozen=True, eq=False)
class Task:
    epidemic: Epidemic
    seed: int
    runs: range  # their numbers; or with `values`, their rows in those, in `labels` and in the `past`
    keep: Mapping[str, Sequence[str]] | None = None  # only these columns of these tables
    with_curves: frozenset[int] = frozenset()  # the cases that get daily curves by group
    values: RunValues | None = None
    labels: Array | None = None  # for the column `run`
    past: Past | None = None  # from which the runs go on
    days: int | None = None  # after which they stop, if that is before the end
    tracking: Tracking | None = None  # the runs are particles that follow these counts, and stay in one block
    counted: Counted | None = None  # the table `counted` has these events by run and day
    causes: str = ""  # a hash of what the values, the past and the counts stand for
    quantiles_of: int = 0  # if it has this many runs, it has all of its cases', and gives quantiles for their days

    @property
    def size(self) -> int:
        return len(self.runs) * len(self.epidemic.cases)


Finished = list[tuple[int, Frames]]  # frames with the case that they belong to, in the order of runs


class Canceled(Exception):
    pass


def simulate(task: Task, canceled: threading.Event) -> Finished:
    def check() -> None:
        if canceled.is_set():
            raise Canceled

    if task.tracking and task.values:
        frames = follow(task.epidemic.world, task.tracking, task.seed, task.values.of_rows(task.runs), check)
        return [(case, frames) for case in task.epidemic.cases]
    finished: Finished = []
    slots = max(FIRST_SLOTS, min(ROOM_TO_GROW * task.epidemic.world.spec.seeding.infected, 2**20))
    for runs in [range(run, run + 1) for run in task.runs] if task.epidemic.runs_singly else [task.runs]:
        while True:
            try:
                finished += _go_on(task, task.past, runs, check) if task.past else _simulate(task, runs, slots, check)
                break
            except OutOfRoom:  # draws go by name, so the run is the same again, and gets further
                slots *= 2
                if slots > _MOST_SLOTS:
                    raise InputError(
                        f"population.stop_at: a run has to keep over {_MOST_SLOTS:,} people before it stops. Lower it."
                    ) from None
    if task.epidemic.world.spec.unbounded:  # a frame for each run would be slow to store and to send
        finished = [
            (case, in_order_of_runs([own for at, own in finished if at == case])) for case in task.epidemic.cases
        ]
    if (keep := task.keep) is not None:
        finished = [
            (case, {name: _only(own[name], ["run", *keep[name]]) for name in keep if name in own})
            for case, own in finished
        ]
    if (labels := task.labels) is not None:
        finished = [(case, {name: _labeled(each, labels) for name, each in own.items()}) for case, own in finished]
    if len(task.runs) == task.quantiles_of and len(finished) == len(task.epidemic.cases):
        finished = [(case, _with_quantiles(own, task.epidemic.cases[case].spec)) for case, own in finished]
    return finished


def _with_quantiles(frames: Frames, spec: Spec) -> Frames:
    runs, kinds = frames["runs"].height, day_tables()
    days = {name: Days(InMemory(frame), 0, frame.height, runs) for name, frame in frames.items() if name in kinds}
    return {name: frame for name, frame in frames.items() if name not in days} | folded(days, kinds, extracts(), spec)


def _only(frame: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    found = (frame.get_column(name, default=None) for name in dict.fromkeys(columns))
    return pl.DataFrame([column for column in found if column is not None])


def _labeled(frame: pl.DataFrame, labels: Array) -> pl.DataFrame:
    if (rows := frame.get_column("run", default=None)) is None:
        return frame
    return frame.clone().replace_column(frame.get_column_index("run"), pl.Series("run", labels[rows.to_numpy()]))


def _line_up(task: Task, block: Block) -> Lineup:
    return Lineup(block, task.epidemic.own, {case: each.observers for case, each in task.epidemic.cases.items()})


def _log_for(block: Block, measures: Sequence[Rules]) -> EventLog | None:
    return EventLog(block, block.signals, tuple(measures)) if block.signals and block.world.logged else None


def _has_curves(task: Task) -> bool:
    return not task.with_curves.isdisjoint(task.epidemic.cases)


def _frames(task: Task, counts: Counts) -> Iterator[tuple[int, Frames]]:
    for case, member in task.epidemic.cases.items():
        yield case, counts.frames(case, member.spec, with_curves=case in task.with_curves, keep=task.keep)


def _simulate(task: Task, runs: range, slots: int, check: Callable[[], None]) -> Iterator[tuple[int, Frames]]:
    world, days = task.epidemic.world, 0
    block = Block(
        world, task.seed, task.values.of_rows(runs) if task.values else runs, slots, with_curves=_has_curves(task)
    )
    measures = _line_up(task, block).all()
    measures += filter(None, [_log_for(block, measures), task.counted and Counting(block, task.counted)])
    start(block, measures)
    ending = Ending(block, measures)
    while days < world.spec.days and not (days and block.is_too_large(days - 1)):
        check()
        run_day(block, measures, days)
        days = world.spec.days if ending.all_over(days) else days + 1
    ending.fill_in()
    return _frames(task, Counts(block, measures, runs, days))


def rehearse(task: Task) -> None:
    """Go through the first days of a run without cases, to call the kernels that the task will."""
    runs = task.runs[:1]
    block = Block(
        task.epidemic.world,
        0,
        task.values.of_rows(runs) if task.values else runs,
        FIRST_SLOTS,
        with_curves=_has_curves(task),
    )
    start(block, measures := _line_up(task, block).all(), with_cases=False)
    for day in range(min(_REHEARSED_DAYS, block.world.spec.days)):
        run_day(block, measures, day)


def _go_on(task: Task, whole_past: Past, runs: range, check: Callable[[], None]) -> Iterator[tuple[int, Frames]]:
    assert task.values
    world, past, first_day = task.epidemic.world, whole_past.of_rows(runs), whole_past.tracking.today + 1
    lineup, before = past.run(world.spec.effects.lookback, check, with_curves=_has_curves(task))
    values = task.values.of_rows(runs)
    block = Block(world, task.seed, values, with_curves=_has_curves(task), first_day=first_day, with_branches=True)
    block.people.branches[:, :first_day], block.reported_cases = past.branches, past.reported_cases()
    history = History(future := _line_up(task, block), past.tracking)
    hand_over(lineup, future)
    if log := _log_for(block, history.measures):
        log.resume(None)
        history.measures.append(log)
    for day in range(first_day, task.days or world.spec.days):
        check()
        history.run_day(day)
    found = _frames(task, Counts(block, [*history.measures, history], runs, world.spec.days))
    if task.keep is not None:
        return found
    so_far = Counts(before.block, [*before.measures, before], runs, world.spec.days)
    earlier = so_far.frames(-1, past.world.spec, with_curves=_has_curves(task))
    present = present_tables(before, runs)
    return ((case, joined_days(earlier, frames, first_day) | present) for case, frames in found)
