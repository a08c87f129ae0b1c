"""Who is due for a sample under a program."""

import numpy as np

from outpace.compiled.draws import Bits, below, draw, purpose, stream, uniform
from outpace.compiled.hints import either
from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import LANES, append_places, at_most_lanes, equal_lanes
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.conduct import AWAY, OFF_SITE, SENT_HOME
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER, Chosen, People
from outpace.engine.states import ISOLATED, VACCINATED
from outpace.measures.testing.intervals import open_days
from outpace.measures.testing.keys import Program, acts_on_positives_at_home
from outpace.measures.testing.laboratory import mark_day
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days

ENROLLING = -1
_STAGGERING = -2


class Appointments(Struct):
    purpose: Bits
    last_seen: Array  # the day of each person's last appointment; NEVER for those outside the program
    cutoff: Array  # by run: whoever was last seen on this day or before is due
    staggered: bool
    every: int
    mask: int  # the program is for those whose state, under this mask,
    value: int  # has this value
    attendance: float
    conduct: Array  # `Conduct.now`, in which
    away: int  # these flags put an appointment off


def uptake_purpose(spec: Spec) -> Bits:
    """One for all programs, since the same people decline each. It is that of the first that anyone declines."""
    for name, program in spec.named(Program).items():
        if program.uptake < 1:
            return purpose("schedule" if program.every else "walk-ins", name)
    return purpose("taking part in tests")


def interval_on(day: int, program: Program, positives: Array) -> int | Array:
    """By run, where the program steps up. `positives` are by day and run."""
    if not (step_up := program.step_up):
        return program.interval
    since = max(0, day + 1 - max(1, whole_days(step_up.within)))
    recent = positives[since : day + 1].sum(axis=0)
    return np.where(recent > step_up.above, max(1, whole_days(step_up.every)), program.interval)


class Schedule:
    def __init__(
        self,
        block: Block,
        name: str,
        program: Program,
        testable_from: Array,
        missed: Array | None,
        positives: Array,
    ) -> None:
        """Where kits are limited, `missed` counts the samples that are never taken for lack of one."""
        self.people, self.program, self.testable_from, self.missed = block.people, program, testable_from, missed
        spec, vaccinated = block.world.spec, program.among.vaccinated
        self.is_open: list[bool] = open_days(spec, program).tolist()
        self.every = program.interval
        self.positives = positives
        # A program that began before day 0 keeps its rhythm. A new one cannot begin before its policy does.
        start = spec.day_number(program.start)
        start = max(start, block.first_day) if block.first_day else start
        self.start = start if start >= 0 else 0 if program.staggered else start % self.every
        runs = len(self.people.keys)
        self.appointments = Appointments(
            purpose("schedule", name),
            block.column(NEVER),
            np.full(runs, self.start - self.every - 1),  # without staggering, the day before the latest round
            program.staggered,
            self.every,
            0 if vaccinated is None else VACCINATED,
            VACCINATED if vaccinated else 0,
            program.attendance,
            block.conduct_now,
            (OFF_SITE | SENT_HOME if acts_on_positives_at_home(spec) else AWAY) * spec.has_absences,
        )
        members = block.world.members[f"testing.{name}.among"]
        first = start if program.first_within and program.staggered else self.start
        _enroll(
            self.people, self.appointments, members, uptake_purpose(spec), program.uptake, first, program.first_window
        )
        self.still_due = np.zeros(runs)  # those of the latest round who have had no kit
        self.kept_up = np.zeros(runs, dtype=bool)  # the round before it was finished in time

    def memory(self) -> dict[str, Array]:
        return fields_of(self.appointments, "last_seen cutoff") | fields_of(self, "still_due kept_up")

    def call(self, day: int, due: Chosen) -> bool:
        """List today's people in `due`, and say whether there are any."""
        if day < self.start:
            return False
        every, cutoff = interval_on(day, self.program, self.positives), self.appointments.cutoff
        if self.program.staggered:
            cutoff[:] = day - every
        else:
            begins = cutoff < day - every
            np.putmask(cutoff, begins, day - 1)
            if self.missed is not None and day > self.start:
                self.missed[:, day] += self.still_due * begins
                np.putmask(self.kept_up, begins, self.still_due == 0)
                self.still_due *= ~(begins | self.is_open[day])
        return self.is_open[day] and _list_due(self.people, self.appointments, self.testable_from, day, due)

    def mark_seen(self, sampled: Chosen, left: Array, day: int) -> None:
        """`left` counts those who got no kit."""
        mark_day(self.appointments.last_seen, sampled, day)
        if self.missed is None:
            return
        if self.program.staggered:  # the wait puts off all their later samples too
            reopens = next((later for later in range(day + 1, len(self.is_open)) if self.is_open[later]), day + 1)
            self.missed[:, day] += left * self.program.attendance * (reopens - day) / (day - self.appointments.cutoff)
        else:
            self.still_due[:] = left

    def close(self) -> None:
        """A round that the last day interrupts is no shortfall, if the one before was finished."""
        if self.missed is not None:
            self.missed[:, -1] += self.still_due * ~self.kept_up


class AtHome:
    """A schedule's appointments, for those who stay home with symptoms and have had no positive result."""

    def __init__(self, block: Block, schedule: Schedule, testable_from: Array) -> None:
        self.schedule, self.program, self.testable_from = schedule, schedule.program, testable_from
        usual, last_seen = schedule.appointments, block.column(NEVER)
        last_seen[:] = usual.last_seen
        self.appointments = usual._replace(
            last_seen=last_seen, mask=usual.mask | ISOLATED, value=usual.value | ISOLATED
        )

    def memory(self) -> dict[str, Array]:
        return fields_of(self.appointments, "last_seen")

    def call(self, day: int, due: Chosen) -> bool:
        is_open = day >= self.schedule.start and self.schedule.is_open[day]
        return is_open and _list_due(self.schedule.people, self.appointments, self.testable_from, day, due)

    def mark_seen(self, sampled: Chosen, left: Array, day: int) -> None:
        mark_day(self.appointments.last_seen, sampled, day)


@kernel
def _enroll(
    people: People, appointments: Appointments, members: Array, joining: Bits, uptake: float, start: int, window: int
) -> None:
    every = appointments.every
    for run in range(len(people.keys)):
        key = stream(people.keys[run], appointments.purpose)
        for person in range(people.size):
            if members[person] and uniform(draw(stream(people.keys[run], joining), person, ENROLLING)) < uptake:
                first = start + int(np.int64(below(draw(key, person, _STAGGERING), window)))
                appointments.last_seen[run, person] = min(first if first >= 0 else first % every, NEVER) - every


@kernel
def _list_due(people: People, appointments: Appointments, testable_from: Array, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        key, last_seen = stream(people.keys[run], appointments.purpose), appointments.last_seen[run]
        listed, count, lapsed = due.people[run], 0, 0
        for start in range(0, len(last_seen), LANES):
            called = at_most_lanes(last_seen, start, -1, appointments.cutoff[run])
            if appointments.away:
                called &= equal_lanes(appointments.conduct[run], start, appointments.away, 0)
            if called:
                comes = called & equal_lanes(people.state[run], start, appointments.mask, appointments.value)
                free = at_most_lanes(testable_from[run], start, -1, day)
                count = append_places(comes & free, start, listed, count)
                # A personal appointment waits until its owner is free; a round for everyone does not.
                kept = comes if appointments.staggered else comes & free
                lapsed = append_places(called & ~kept, start, people.scratch, lapsed)
        for index in range(lapsed):
            last_seen[people.scratch[index]] = day
        if appointments.attendance < 1.0:
            expected, count = count, 0
            for index in range(expected):
                person = listed[np.uint64(count)] = listed[index]
                # Drawn by the day on which it fell due, so that it holds while they wait for a kit.
                fell_due = either(
                    appointments.staggered, last_seen[person] + appointments.every, appointments.cutoff[run] + 1
                )
                attends = uniform(draw(key, person, fell_due)) < appointments.attendance
                last_seen[person] = either(attends, last_seen[person], day)
                count += attends
        due.sizes[run] = count
        anyone |= count > 0
    return anyone
