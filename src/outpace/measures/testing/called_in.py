"""A program for the people whom another measure calls in, with rounds that count from the day it does."""

import numpy as np

from outpace.compiled.draws import Bits, below, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due
from outpace.compiled.structs import Struct
from outpace.engine.audience import Audience, audience_of, includes
from outpace.engine.block import Block
from outpace.engine.conduct import OFF_SITE, SENT_HOME, TOO_ILL
from outpace.engine.people import LONG_AGO, NEVER, Chosen, People
from outpace.measures.isolation.rules import Stays
from outpace.measures.testing.intervals import open_days
from outpace.measures.testing.keys import acts_on_positives_at_home, all_programs
from outpace.measures.testing.laboratory import Laboratory, mark_day
from outpace.measures.testing.schedule import ENROLLING, interval_on, uptake_purpose
from outpace.measures.testing.walk_ins import WalkIns
from outpace.scenario.dates import days_in_force

_STAGGERING = -2


class Participants(Struct):
    audience: Audience
    joining: Bits  # the purpose of the draw for uptake
    uptake: float
    first_day: int
    last_day: int


NOBODY = Participants(Audience(np.empty(0, dtype=np.uint8), 0, 0), np.uint64(0), 0.0, 0, -1)


class CallSheet(Struct):
    """Of all such programs, by program, run and person."""

    since: Array  # the day of the first round; NEVER for those who are not called in
    sampled: Array  # the day of the latest sample


def new_call_sheet(block: Block) -> CallSheet:
    shape = (len(block.world.spec.effects.called_in), *block.people.state.shape)
    return CallSheet(np.full(shape, NEVER, dtype=np.int16), np.full(shape, LONG_AGO, dtype=np.int16))


class Calls(Struct):
    purpose: Bits
    participants: Participants
    sheet: CallSheet
    number: int  # in the sheet
    alike: Array  # the numbers of the others that have the same assay
    assay_taken: Array  # the day on which each person last took it, for any reason
    last_seen: Array  # the day on which their latest appointment was met
    runs: Array  # marks those in which to look
    every: Array  # by run
    first_window: int
    attendance: float
    conduct: Array  # `Conduct.now`, in which
    away: int  # these flags put an appointment off


class CalledIn:
    """As `Schedule`. The other measure keeps `since` up to date."""

    def __init__(
        self, block: Block, key: str, sheet: CallSheet, laboratory: Laboratory, stays: Stays | None, positives: Array
    ) -> None:
        spec, self.people, self.positives = block.world.spec, block.people, positives
        keys, programs = list(spec.effects.called_in), all_programs(spec)
        self.program = program = programs[key]
        self.is_open: list[bool] = open_days(spec, program).tolist()
        # Those who are at home with symptoms are tested as a program of the same kind would test them.
        tests_the_ill = bool(program.daily_chance or acts_on_positives_at_home(spec))
        self.testable_from = block.column(0)
        if stays:
            self.testable_from = stays.testable_at_home if tests_the_ill else stays.testable_from
        away = OFF_SITE | SENT_HOME * (not spec.effects.called_in[key][1]) | TOO_ILL * (not tests_the_ill)
        self.walk_ins = None
        if program.daily_chance and block.signals:
            self.walk_ins = WalkIns(block, key, program, block.signals, laboratory.samples, self.testable_from, away)
        days, audience = days_in_force(spec, program), audience_of(block.world, f"{key}.among")
        self.participants = Participants(audience, uptake_purpose(spec), program.uptake, days.start, days.stop - 1)
        self.since = sheet.since[keys.index(key)]
        alike = [number for number, each in enumerate(keys) if each != key and programs[each].assay == program.assay]
        self.calls = Calls(
            purpose("called in", key),
            self.participants,
            sheet,
            keys.index(key),
            np.array(alike, dtype=np.int64),
            laboratory.days_taken(program.assay),
            block.column(LONG_AGO),
            np.ones(len(block.people.keys), dtype=bool),
            np.empty(len(block.people.keys), dtype=np.int64),
            program.first_window,
            program.attendance,
            block.conduct_now,
            away * spec.has_absences,
        )

    def memory(self) -> dict[str, Array]:
        own = {"since": self.since, "sampled": self.calls.sheet.sampled[self.calls.number]}
        return own | {"last_seen": self.calls.last_seen} | (self.walk_ins.memory() if self.walk_ins else {})

    def call(self, day: int, due: Chosen) -> bool:
        self.calls.every[:] = interval_on(day, self.program, self.positives)
        if self.walk_ins:
            return self.walk_ins.call(day, due) and _keep_called(self.calls, day, due)
        return self.is_open[day] and _list_called(self.people, self.calls, self.testable_from, day, due)

    def mark_seen(self, sampled: Chosen, left: Array, day: int) -> None:
        if self.walk_ins:
            self.walk_ins.mark_seen(sampled, left, day)
        for column in (self.calls.last_seen, self.calls.sheet.sampled[self.calls.number]):
            mark_day(column, sampled, day)


@helper
def takes_part(people: People, participants: Participants, run: int, person: int, day: int) -> bool:
    if not (
        participants.first_day <= day <= participants.last_day and includes(participants.audience, people, run, person)
    ):
        return False
    return uniform(draw(stream(people.keys[run], participants.joining), person, ENROLLING)) < participants.uptake


@helper
def _was_just_tested(calls: Calls, run: int, person: int, day: int) -> bool:
    """Nobody takes one kind of test twice in a day, and while two measures call them in, the stricter holds."""
    tested = calls.assay_taken[run, person] == day
    for other in calls.alike:
        since, sampled = calls.sheet.since[other, run, person], calls.sheet.sampled[other, run, person]
        tested |= since <= sampled and sampled > day - calls.every[run]
    return bool(tested)


@kernel
def _list_called(people: People, calls: Calls, testable_from: Array, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        key, count = stream(people.keys[run], calls.purpose), 0
        for person in people.scratch[
            : find_due(calls.sheet.since[calls.number, run], day, people.scratch) * calls.runs[run]
        ]:
            if testable_from[run, person] > day or (calls.away and calls.conduct[run, person] & calls.away):
                continue
            first = calls.sheet.since[calls.number, run, person] + np.int64(
                below(draw(key, person, _STAGGERING), calls.first_window)
            )
            fell_due = day - (day - first) % calls.every[run]
            is_due = first <= day and calls.last_seen[run, person] < fell_due
            if not (is_due and takes_part(people, calls.participants, run, person, day)):
                continue
            if _was_just_tested(calls, run, person, day):
                calls.last_seen[run, person] = day
            elif uniform(draw(key, person, fell_due)) < calls.attendance:
                due.people[run, count] = person
                count += 1
        due.sizes[run] = count
        anyone |= count > 0
    return anyone


@kernel
def _keep_called(calls: Calls, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(due.sizes)):
        comers, due.sizes[run] = due.people[run, : due.sizes[run] * calls.runs[run]], 0
        for person in comers:
            due.people[run, due.sizes[run]] = person
            due.sizes[run] += calls.sheet.since[calls.number, run, person] <= day and not _was_just_tested(
                calls, run, person, day
            )
        anyone |= due.sizes[run] > 0
    return anyone
