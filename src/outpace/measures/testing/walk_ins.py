"""Who comes for a test under a program without a schedule."""

import numpy as np

from outpace.compiled.draws import Bits, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.other_illness import Illnesses
from outpace.engine.people import Chosen, People, name_of
from outpace.engine.signals import Signals, in_force
from outpace.engine.states import PADDING, VACCINATED, is_infected
from outpace.engine.symptoms import has_symptoms
from outpace.measures.testing.intervals import open_days
from outpace.measures.testing.keys import Program
from outpace.measures.testing.laboratory import Samples, note_results_due
from outpace.measures.testing.schedule import ENROLLING, uptake_purpose
from outpace.scenario.units import whole_days


class Reasons(Struct):
    purpose: Bits
    anyone: float
    symptoms: float
    notified: float
    called: float
    pause: int
    members: Array  # empty in an unbounded population
    mask: int  # the program is for those whose state, under this mask,
    value: int  # has this value
    joining: Bits  # the purpose of the draw for uptake
    uptake: float
    attendance: float
    conduct: Array  # `Conduct.now`, in which
    away: int  # these flags keep people from coming


class WalkIns:
    """As `Schedule`. Nobody comes again before they have their result."""

    def __init__(
        self,
        block: Block,
        key: str,
        program: Program,
        signals: Signals,
        samples: Samples,
        testable_from: Array,
        away: int,
    ) -> None:
        assert program.daily_chance
        self.people, self.illnesses, self.program, self.signals = block.people, block.illnesses, program, signals
        self.samples, self.testable_from, self.awaited_until = samples, testable_from, block.column(0)
        self.is_open: list[bool] = open_days(block.world.spec, program).tolist()
        chance, vaccinated = program.daily_chance, program.among.vaccinated
        self.reasons = Reasons(
            purpose("walk-ins", key.removeprefix("testing.")),
            chance.anyone,
            chance.symptoms,
            chance.notified,
            chance.called,
            whole_days(program.pause_after_positive),
            block.world.members[f"{key}.among"],
            PADDING | (0 if vaccinated is None else VACCINATED),
            VACCINATED if vaccinated else 0,
            uptake_purpose(block.world.spec),
            program.uptake,
            program.attendance,
            block.conduct_now,
            away * block.world.spec.has_absences,
        )

    def memory(self) -> dict[str, Array]:
        return {"awaited_until": self.awaited_until}

    def call(self, day: int, due: Chosen) -> bool:
        return self.is_open[day] and _list_comers(
            self.people, self.illnesses, self.reasons, self.signals, self.awaited_until, self.testable_from, day, due
        )

    def mark_seen(self, sampled: Chosen, left: Array, day: int) -> None:
        """Whoever got no kit has their chance again tomorrow."""
        note_results_due(self.samples, sampled, self.awaited_until)


@helper
def _mark_free(
    people: People, reasons: Reasons, signals: Signals, awaited_until: Array, testable_from: Array, run: int, day: int
) -> None:
    """Those who can come today. The loop has no branches, so that it takes many people at a time."""
    state, awaited, testable, marks = people.state[run], awaited_until[run], testable_from[run], signals.marks
    flagged, called, notified = signals.flagged[run], signals.called[run], signals.notified[run]
    expired, paused, today = np.int16(day - signals.lasts), np.int16(day - reasons.pause), np.int16(day)
    mask, value, finite = np.uint8(reasons.mask), np.uint8(reasons.value), not len(people.names)
    for person in range(np.uint64(people.size)):
        free = (awaited[person] <= today) & (testable[person] <= today) & (flagged[person] <= paused)
        about = finite | is_infected(state[person]) | (called[person] > expired) | (notified[person] > expired)
        marks[person] = free & about & ((state[person] & mask) == value)


@kernel
def _list_comers(
    people: People,
    illnesses: Illnesses | None,
    reasons: Reasons,
    signals: Signals,
    awaited_until: Array,
    testable_from: Array,
    day: int,
    due: Chosen,
) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        key, count = stream(people.keys[run], reasons.purpose), 0
        _mark_free(people, reasons, signals, awaited_until, testable_from, run, day)
        for person in people.scratch[: find_flags(signals.marks, -1, 1, people.scratch)]:
            stays_away = 1.0 - reasons.anyone
            stays_away *= 1.0 - reasons.notified * in_force(signals, signals.notified[run, person], day)
            stays_away *= 1.0 - reasons.called * in_force(signals, signals.called[run, person], day)
            stays_away *= 1.0 - reasons.symptoms * has_symptoms(people, illnesses, run, person, day)
            name = name_of(people, run, person)
            comes = uniform(draw(key, name, day)) < (1.0 - stays_away) * reasons.attendance
            if reasons.uptake < 1.0:
                comes &= uniform(draw(stream(people.keys[run], reasons.joining), name, ENROLLING)) < reasons.uptake
            if len(reasons.members):
                comes &= reasons.members[person] != 0
            if reasons.away:
                comes &= not reasons.conduct[run, person] & reasons.away
            due.people[run, count] = person
            count += comes
        due.sizes[run] = count
        anyone |= count > 0
    return anyone
