"""Who comes for a test under a program without a schedule."""

from typing import NamedTuple

from outpace.compiled.draws import Bits, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, kernel
from outpace.engine.block import Block
from outpace.engine.people import NEVER, PADDING, STAGE, SYMPTOMATIC, VACCINATED, Chosen, People, is_infected, name_of
from outpace.measures.signals import Signals, in_force
from outpace.measures.testing.schedule import open_days
from outpace.scenario.measures import Program
from outpace.scenario.units import whole_days

_ENROLLING = -1


class Reasons(NamedTuple):
    purpose: Bits
    anyone: float
    symptoms: float
    notified: float
    called: float
    pause: int
    members: Array  # empty in an unbounded population
    mask: int  # the program is for those whose state, under this mask,
    value: int  # has this value
    uptake: float
    attendance: float


class WalkIns:
    """As `Schedule`."""

    def __init__(self, block: Block, name: str, program: Program, signals: Signals) -> None:
        assert program.daily_chance
        self.people, self.program, self.signals = block.people, program, signals
        self.is_open: list[bool] = open_days(block.world.spec, program).tolist()
        chance, vaccinated = program.daily_chance, program.among.vaccinated
        self.reasons = Reasons(
            purpose("walk-ins", name),
            chance.anyone,
            chance.symptoms,
            chance.notified,
            chance.called,
            whole_days(program.pause_after_positive),
            block.world.program_members[name],
            PADDING | (0 if vaccinated is None else VACCINATED),
            VACCINATED if vaccinated else 0,
            program.uptake,
            program.attendance,
        )

    def call(self, day: int, result_day: Array, testable_from: Array, due: Chosen) -> bool:
        return self.is_open[day] and _list_comers(
            self.people, self.reasons, self.signals, result_day, testable_from, day, due
        )

    def mark_seen(self, sampled: Chosen, day: int) -> None:
        """Whoever got no kit has their chance again tomorrow."""


@kernel
def _list_comers(
    people: People, reasons: Reasons, signals: Signals, result_day: Array, testable_from: Array, day: int, due: Chosen
) -> bool:
    anyone, finite = False, not len(people.names)
    for run in range(len(people.keys)):
        key, count = stream(people.keys[run], reasons.purpose), 0
        for person in range(people.size):
            state = people.state[run, person]
            if (state & reasons.mask) != reasons.value or (finite and not reasons.members[person]):
                continue
            notified = in_force(signals, signals.notified[run, person], day)
            called = in_force(signals, signals.called[run, person], day)
            stays_away = (1.0 - reasons.notified * notified) * (1.0 - reasons.called * called)
            stays_away *= 1.0 - reasons.symptoms * ((state & STAGE) == SYMPTOMATIC)
            stays_away *= 1.0 - reasons.anyone * (finite | is_infected(state) | notified | called)
            name = name_of(people, run, person)
            if (
                uniform(draw(key, name, day)) < (1.0 - stays_away) * reasons.attendance
                and result_day[run, person] == NEVER
                and testable_from[run, person] <= day
                and signals.positive[run, person] + reasons.pause <= day
                and uniform(draw(key, name, _ENROLLING)) < reasons.uptake
            ):
                due.people[run, count] = person
                count += 1
        due.sizes[run] = count
        anyone |= count > 0
    return anyone
