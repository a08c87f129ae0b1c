"""Roughly how long a study will take, and how much memory, without running it.

The rates are those of the machine in docs/background/performance.md. Measures are assumed to avert nothing.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outpace.engine.world import World
from outpace.machine import require_memory
from outpace.results.kinds import kept_tables
from outpace.results.manifest import Manifest
from outpace.results.outcome import key_columns
from outpace.running.blocks import FIRST_SLOTS, Task
from outpace.running.epidemics import Epidemic
from outpace.running.runner import plan_blocks, within_memory
from outpace.running.worker_process import PROCESS_BYTES, processes_for
from outpace.scenario.distributions import quantiles

_CACHED_PEOPLE = 100_000  # beyond this, work slows as it waits for memory
_BYTES_AT_START = 400e6
_BYTES_A_CASE = 100_000  # for its keys, its lookup tables and its summary
_BYTES_A_GROUP = 500  # in the summaries of a case
_BYTES_A_DAY = 450  # of a run, and as many for its totals
_ON_DISK = 0.15  # of their size as frames, for the journal, the shelf and the folder together
_SECONDS_AROUND = 6  # starting, and writing the report
_ORDERS_LOOKED_AT = 1000


@dataclass(frozen=True)
class Estimate:
    epidemics: int  # simulated; policies that differ only in watching share them
    core_seconds: float
    seconds: float
    workers: int
    memory_bytes: float
    result_bytes: float  # as frames
    disk_bytes: float  # at the most, while it runs


def estimate(manifest: Manifest, orders: Sequence[Task], workers: int) -> Estimate:
    tasks = plan_blocks(within_memory(orders), workers)
    workers = min(workers, len(tasks))
    blocks, runs = Counter(task.epidemic for task in tasks), Counter[Epidemic]()
    for task in tasks:
        runs[task.epidemic] += len(task.runs)
    blocks |= Counter({each: count for each, count in runs.items() if each.runs_singly})
    seconds = sum(runs[each] * _run_seconds(each) + blocks[each] * _block_seconds(each) for each in runs)
    events = sum(runs[each] * 8 * _infections(each.world) * 150 for each in runs if each.world.logged)
    results, memory = _result_bytes(manifest) + events, _working_bytes(tasks, workers) + held_bytes(manifest)
    # Where a case's runs are in several blocks, its days wait on disk until their quantiles can be worked out.
    waiting = [task for task in tasks if manifest.only_quantiles and len(task.runs) < manifest.runs]
    disk = _ON_DISK * (results + sum(task.size * task.epidemic.world.spec.days * _BYTES_A_DAY for task in waiting))
    disk += sum(_BYTES_A_GROUP * case.derived.group_count for case in manifest.scenario.cases)
    times = (seconds + _SECONDS_AROUND, seconds / workers + _SECONDS_AROUND)
    return Estimate(sum(runs.values()), *times, workers, memory, results, disk)


def held_bytes(manifest: Manifest) -> float:
    """What stays in memory, although the tables are on disk."""
    cases, runs = manifest.scenario.cases, manifest.runs
    by_case = _BYTES_A_CASE * len(cases)
    summarized = 100 * runs * max(map(len, manifest.settings()))  # a few columns of one setting
    return float(by_case + summarized + runs * (_BYTES_A_DAY + 40 * len(cases)))


def _result_bytes(manifest: Manifest) -> float:
    """Without the event log, whose size is not known."""
    cases = manifest.scenario.cases
    key_bytes = sum(16 if column.dtype == str else 8 for column in key_columns(manifest))
    in_all = sum(
        table.height(case, manifest.runs) * (key_bytes + 16 + 8 * table.width)
        for table in kept_tables().values()
        for case in cases
    )
    return float(in_all)


def require_room_to_work(manifest: Manifest, orders: Sequence[Task], workers: int) -> None:
    """An unbounded population is left out: its estimate can be several times too high."""
    finite = [order for order in orders[:_ORDERS_LOOKED_AT] if order.epidemic.world.roster.size]
    if tasks := plan_blocks(within_memory(finite), workers):
        working = _working_bytes(tasks, min(workers, len(tasks)))
        advice = "Use fewer workers, people or runs." if min(workers, len(tasks)) > 1 else "Use fewer people or runs."
        require_memory(working + held_bytes(manifest), "This study", advice)


def _working_bytes(tasks: Sequence[Task], workers: int) -> float:
    largest = {task.epidemic: task for task in tasks}
    shared = sum(
        contact_model.roster.size * 70 * bool(contact_model.roster.table)
        + 16 * (contact_model.network.pairs if contact_model.network else 0)
        for contact_model in {epidemic.world.contact_model for epidemic in largest}
    )
    started = _BYTES_AT_START + PROCESS_BYTES * processes_for(tasks, workers)
    return started + shared + workers * max(map(_block_bytes, largest.values()))


def _block_bytes(task: Task) -> float:
    world = task.epidemic.world
    spec = world.spec
    person = 30 + 13 * bool(spec.variants) + 44 * bool(world.by) + spec.effects.bytes_a_person
    person += 2 * spec.follows_symptoms + 2 * world.course.has_tail + 18 * spec.effects.protection_varies
    person += (30 + 2 * spec.effects.lookback) * bool(world.conduct) + 30 * spec.unbounded
    runs = 1 if task.epidemic.runs_singly else len(task.runs)
    return runs * (_people(world) * person + task.epidemic.observing_bytes)


def _people(world: World) -> int:
    """Or slots."""
    return world.roster.size or max(FIRST_SLOTS, 2 * round(min(_infections(world), 2 * world.spec.population.stop_at)))


def _block_seconds(epidemic: Epidemic) -> float:
    """The calls that Python makes each day."""
    spec = epidemic.world.spec
    calls = 5 + 3 * bool(spec.variants) + spec.effects.calls_a_day + 3 * len(epidemic.observers)
    return spec.days * (calls + 3 * bool(epidemic.world.conduct) + 10 * bool(spec.effects.lookback)) * 12e-6


def _run_seconds(epidemic: Epidemic) -> float:
    world = epidemic.world
    spec, size, infections = world.spec, _people(world), _infections(world)
    slowness = 1 + 0.2 * math.log(max(1, size / _CACHED_PEOPLE))
    case_days = infections * world.profile.infectious_days
    seconds = size * spec.days * 0.1e-9 + infections * 100e-9
    seconds += case_days * (45e-9 if spec.on_network else 12e-9) * (1.5 if spec.variants else 1)
    seconds += size * spec.days * spec.effects.seconds_a_person_day
    seconds += size * spec.days * 3e-9 * (bool(world.conduct) + bool(spec.effects.lookback))
    if world.contact_model.contacts is not None:
        seconds += case_days * float(world.contact_model.contacts.mean()) * (4e-9 + 20e-9 * bool(spec.effects.lookback))
    seconds += infections * 4e-6 * world.logged
    steps: dict[object, float] = {}
    for observer in epidemic.observers:
        steps |= observer.seconds_by_step(world, case_days)
    return float(seconds + sum(steps.values())) * slowness


def _infections(world: World) -> float:
    """Each strain's final size, and a part of it again for each time that immunity wanes."""
    spec, seeding, size = world.spec, world.spec.seeding, world.roster.size
    lasts = math.inf if spec.disease.immunity is None else float(quantiles(spec.disease.immunity, 0.0).mean())
    waves = [(world.strength.r0, spec.days)]
    for variant, arrives in zip(spec.variants.values(), spec.arrivals, strict=True):
        immune = variant.cross_immunity if isinstance(variant.cross_immunity, float) else 0.5
        waves.append((world.strength.r0 * variant.transmissibility * (1 - 0.6 * immune), spec.days - arrives))
    total = seeding.infected + spec.days * (world.seeder.inflow.cases + world.seeder.inflow.risk * size)
    for r0, days in waves:
        if spec.unbounded:
            generations = min(max(0, days) / (3 + 0.5 * world.profile.infectious_days), 100)
            grown = (seeding.infected + 1) * min(r0, 100) ** generations
            total += min(grown, spec.population.stop_at * max(1, generations / 4))
            continue
        share = 1.0
        for _ in range(30):
            share = -float(np.expm1(-r0 * share))
        total += size * share * (days > 0) * (1 + 0.2 * days / (lasts + 3 * world.profile.infectious_days))
    return total
