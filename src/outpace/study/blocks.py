"""Simulating one block of runs, and turning its counts into frames."""

import threading
from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.engine.day import Block, run_day, start
from outpace.engine.people import COUNTS, EVENTS, STANDING, TALLIES
from outpace.engine.world import World
from outpace.measures import measures_for
from outpace.measures.sequencing.measure import Watch
from outpace.measures.sequencing.pcr import POSITIVE, TESTED
from outpace.measures.sequencing.sequencer import CANDIDATES
from outpace.measures.sequencing.survey import Survey
from outpace.study.manifest import DetectionGoal
from outpace.study.variant_frames import group_rows, variant_frames

Frames = dict[str, pl.DataFrame]  # by the names in `outcome.TABLES`


@dataclass(frozen=True, eq=False)
class Epidemic:
    """Cases whose epidemic is the same, since they differ at most in sequencing that isolates nobody."""

    world: World
    surveys: dict[int, Survey | None]  # by case
    goal: DetectionGoal


@dataclass(frozen=True)
class Task:
    epidemic: Epidemic
    seed: int
    runs: range


class Canceled(Exception):
    pass


def simulate(task: Task, canceled: threading.Event) -> dict[int, Frames]:
    """The frames of each case."""
    world, surveys = task.epidemic.world, task.epidemic.surveys
    block = Block(world, task.seed, task.runs)
    measures = measures_for(block, [survey for survey in surveys.values() if survey])
    start(block, measures)
    for day in range(world.spec.days):
        if canceled.is_set():
            raise Canceled
        run_day(block, measures, day)
    counts, watches = _Counts(block, task.runs), {each.survey: each for each in measures if isinstance(each, Watch)}
    finished = {}
    for case, survey in surveys.items():
        watch = watches[survey] if survey else None
        finished[case] = counts.frames(watch) | variant_frames(block, watch, task.runs, task.epidemic.goal)
    return finished


class _Counts:
    """What the cases of an epidemic share; their frames share its memory too."""

    def __init__(self, block: Block, runs: range) -> None:
        self.block, self.runs, world = block, runs, block.world
        by_run = block.people.counts.transpose(0, 2, 1).astype(np.int64, order="C")
        self.count = count = dict(zip(COUNTS, by_run, strict=True))
        self.flows: dict[str, Array] = {name: count[name] for name in EVENTS}
        self.flows["isolation_days"] = count["isolated_true"] + count["isolated_false"]
        self.flows |= dict.fromkeys(("sequences", *CANDIDATES), np.zeros_like(by_run[0]))

        spreading = count["present_presymptomatic"] + count["present_symptomatic"] + count["present_asymptomatic"]
        local = (count["infections"] - count["imported_infections"]) * world.profile.infectious_days
        r = np.divide(local, spreading, out=np.full(local.shape, np.nan), where=spreading > 0)
        self.r = pl.Series("r", r.ravel(), nan_to_null=True)
        numbers, days = np.arange(runs.start, runs.stop), world.spec.days
        self.keys = {"run": numbers.repeat(days), "day": np.tile(np.arange(days), len(runs))}

        self.tallies = np.zeros((len(TALLIES), len(runs) * world.group_count), dtype=np.int64)
        for codes in world.group_codes:
            cells = (np.arange(len(runs))[:, None] * world.group_count + codes).ravel()
            for sums, tallies in zip(self.tallies, block.people.tallies, strict=True):
                sums += np.bincount(cells, tallies.ravel(), len(sums)).astype(np.int64)

    def frames(self, watch: Watch | None) -> Frames:
        world, count, flows = self.block.world, self.count, dict(self.flows)
        costs, tallies = world.spec.costs, dict(zip(TALLIES, self.tallies, strict=True))
        testing_cost, sequence_price = np.ascontiguousarray(self.block.testing_cost.T), 0.0
        if watch:  # a run's counts are those of its first replay
            pcr, lab, section = watch.pcr, watch.lab, watch.survey.section
            for name, kind in (("tests", TESTED), ("samples", TESTED), ("results", TESTED), ("positives", POSITIVE)):
                flows[name] = flows[name] + pcr.counts[kind, :, 0]
                if name in tallies:
                    tallies[name] = tallies[name] + pcr.by_group[kind].ravel()
            flows["sequences"] = lab.sequences[:, 0].astype(np.int64)
            flows.update(zip(CANDIDATES, lab.candidates, strict=True))
            testing_cost, sequence_price = testing_cost + section.pcr_price * pcr.counts[TESTED, :, 0], section.price
        parts = {
            "testing_cost": testing_cost + costs.sample * flows["samples"],
            "sequencing_cost": sequence_price * flows["sequences"],
            "vaccination_cost": costs.dose * flows["doses"],
            "isolation_cost": costs.isolation_day * flows["isolation_days"],
            "infection_cost": costs.infection * flows["infections"],
        }
        flows["cost"] = np.add.reduce(list(parts.values()))

        totals = {name: values.sum(axis=1) for name, values in (flows | parts).items()}
        totals["cost_per_person_day"] = totals["cost"] / (world.roster.size * world.spec.days)
        totals["false_isolation_days"] = count["isolated_false"].sum(axis=1)
        totals["peak_infectious"] = count["n_infectious"].max(axis=1)
        totals["peak_isolated"] = flows["isolation_days"].max(axis=1)

        daily = self.keys | {name: values.ravel() for name, values in flows.items()}
        daily |= {name: count[name].ravel() for name in STANDING}
        frames = {
            "runs": pl.DataFrame({"run": np.asarray(self.runs), **totals}),
            "daily": pl.DataFrame(daily).with_columns(self.r),
        }
        if world.by:
            run = np.repeat(self.runs, world.group_count)
            frames["groups"] = pl.DataFrame({"run": run, **group_rows(world, len(self.runs)), **tallies})
        return frames
