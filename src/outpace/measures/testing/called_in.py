"""A program for the people whom another measure calls in, with rounds that count from the day it does."""

from typing import NamedTuple

import numpy as np

from outpace.compiled.draws import Bits, below, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due
from outpace.engine.audience import Audience, audience_of, includes
from outpace.engine.block import Block
from outpace.engine.conduct import TOO_ILL
from outpace.engine.people import LONG_AGO, NEVER, Chosen, People
from outpace.measures.testing.intervals import open_days
from outpace.measures.testing.keys import all_programs
from outpace.measures.testing.laboratory import NO_PROGRAM, Samples
from outpace.measures.testing.schedule import ENROLLING, interval_on, mark_seen, uptake_purpose
from outpace.measures.testing.walk_ins import WalkIns
from outpace.scenario.dates import days_in_force
from outpace.scenario.spec import Spec

_STAGGERING = -2


class Participants(NamedTuple):
    audience: Audience
    joining: Bits  # the purpose of the draw for uptake
    uptake: float
    first_day: int
    last_day: int


NOBODY = Participants(Audience(np.empty(0, dtype=np.uint8), 0, 0), np.uint64(0), 0.0, 0, -1)


class Calls(NamedTuple):
    purpose: Bits
    participants: Participants
    since: Array  # the day of each person's first round; NEVER unless they are called in
    last_seen: Array
    runs: Array  # marks those in which to look
    every: Array  # by run
    first_window: int
    attendance: float
    conduct: Array  # `Conduct.now`, in which
    away: int  # these flags put an appointment off
    stands_in: Array  # by program, the days for which one of its samples makes one of these needless


class CalledIn:
    """As `Schedule`. The other measure keeps `since` up to date."""

    def __init__(
        self, block: Block, key: str, samples: Samples, testable_from: Array, positives: Array, away: int
    ) -> None:
        spec, self.people = block.world.spec, block.people
        self.program = program = all_programs(spec)[key]
        self.samples, self.testable_from, self.positives = samples, testable_from, positives
        self.is_open: list[bool] = open_days(spec, program).tolist()
        self.walk_ins = None
        if program.daily_chance and block.signals:
            self.walk_ins = WalkIns(block, key, program, block.signals, samples, testable_from, away)
        days, audience = days_in_force(spec, program), audience_of(block.world, f"{key}.among")
        self.participants = Participants(audience, uptake_purpose(spec), program.uptake, days.start, days.stop - 1)
        self.since = block.column(NEVER)
        self.calls = Calls(
            purpose("called in", key),
            self.participants,
            self.since,
            block.column(LONG_AGO),
            np.ones(len(block.people.keys), dtype=bool),
            np.empty(len(block.people.keys), dtype=np.int64),
            program.first_window,
            program.attendance,
            block.conduct_now,
            (away | TOO_ILL) * spec.has_absences,
            _stand_ins(spec, key),
        )

    def call(self, day: int, due: Chosen) -> bool:
        if self.walk_ins:
            return self.walk_ins.call(day, due) and _keep_called(self.calls, self.samples, day, due)
        self.calls.every[:] = interval_on(day, self.program, self.positives)
        return self.is_open[day] and _list_called(self.people, self.calls, self.samples, self.testable_from, day, due)

    def mark_seen(self, sampled: Chosen, left: Array, day: int) -> None:
        if self.walk_ins:
            self.walk_ins.mark_seen(sampled, left, day)
        mark_seen(self.calls.last_seen, sampled, day)


def _stand_ins(spec: Spec, own: str) -> Array:
    """Nobody takes one kind of test twice in a day, and of two measures that call someone in, the stricter holds."""
    programs, days = all_programs(spec), np.zeros(NO_PROGRAM + 1, dtype=np.int64)
    for number, (key, program) in enumerate(programs.items()):
        if program.assay == programs[own].assay:
            days[number] = programs[own].interval if key != own and key in spec.effects.called_in else 1
    return days


@helper
def takes_part(people: People, participants: Participants, run: int, person: int, day: int) -> bool:
    if not (
        participants.first_day <= day <= participants.last_day and includes(participants.audience, people, run, person)
    ):
        return False
    return uniform(draw(stream(people.keys[run], participants.joining), person, ENROLLING)) < participants.uptake


@helper
def _was_just_tested(calls: Calls, samples: Samples, run: int, person: int, day: int) -> bool:
    sample = samples.sample[run, person]
    return bool(sample["program"] != NO_PROGRAM and sample["day"] > day - calls.stands_in[sample["program"]])


@kernel
def _list_called(people: People, calls: Calls, samples: Samples, testable_from: Array, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        key, count = stream(people.keys[run], calls.purpose), 0
        for person in people.scratch[: find_due(calls.since[run], day, people.scratch) * calls.runs[run]]:
            if testable_from[run, person] > day or (calls.away and calls.conduct[run, person] & calls.away):
                continue
            first = calls.since[run, person] + np.int64(below(draw(key, person, _STAGGERING), calls.first_window))
            fell_due = day - (day - first) % calls.every[run]
            is_due = first <= day and calls.last_seen[run, person] < fell_due
            if not (is_due and takes_part(people, calls.participants, run, person, day)):
                continue
            if _was_just_tested(calls, samples, run, person, day):
                calls.last_seen[run, person] = day
            elif uniform(draw(key, person, fell_due)) < calls.attendance:
                due.people[run, count] = person
                count += 1
        due.sizes[run] = count
        anyone |= count > 0
    return anyone


@kernel
def _keep_called(calls: Calls, samples: Samples, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(due.sizes)):
        comers, due.sizes[run] = due.people[run, : due.sizes[run] * calls.runs[run]], 0
        for person in comers:
            due.people[run, due.sizes[run]] = person
            due.sizes[run] += calls.since[run, person] <= day and not _was_just_tested(calls, samples, run, person, day)
        anyone |= due.sizes[run] > 0
    return anyone
