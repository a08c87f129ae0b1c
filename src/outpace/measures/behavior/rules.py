"""Levels of restriction that people choose for themselves, and the masks that they put on then."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.draws import draw, mix, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.conduct import LEVEL, Conduct, mask_drawn
from outpace.engine.memory import fields_of
from outpace.engine.other_illness import Illnesses
from outpace.engine.people import LONG_AGO, People, name_of
from outpace.engine.rules import Lineup, Rules
from outpace.engine.signals import Signals, in_force
from outpace.engine.states import PADDING, is_infected
from outpace.engine.symptoms import has_symptoms
from outpace.measures.behavior.keys import TRIGGERS, Behavior
from outpace.scenario.dates import days_in_force
from outpace.scenario.distributions import quantiles
from outpace.scenario.effects import LEVELS
from outpace.scenario.units import ROUNDING_SLACK

_LEVELS = purpose("behavior")
_RELAXING = purpose("relaxing")


class Redrawing(Struct):
    up_to: Array  # the share of people at each level or a looser one this morning, by run
    held_since: Array  # a redrawn level lasts as long as the call or notification that it ended would have


class BehaviorRules(Rules):
    conduct_flags = LEVEL

    def __init__(self, block: Block, section: Behavior, conduct: Conduct, signals: Signals) -> None:
        self.people, self.section, self.conduct, self.signals = block.people, section, conduct, signals
        self.chances = np.array([[0.0, *dict(getattr(section, trigger)).values()] for trigger in TRIGGERS])
        turnarounds = (quantiles(assay.turnaround).min() for assay in block.world.spec.assays.values())
        self.results_at_once = any(days <= ROUNDING_SLACK for days in turnarounds)
        self.days = days_in_force(block.world.spec, section)
        self.illnesses, self.first_day, self.redrawing = block.illnesses, block.first_day, None
        if section.relax_to == "redrawn":
            self.redrawing = Redrawing(np.empty((len(block.people.keys), len(LEVELS))), block.column(LONG_AGO))

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        block, section = lineup.block, lineup.spec.section(Behavior)
        return (
            cls(block, section, block.conduct, block.signals) if section and block.conduct and block.signals else None
        )

    def memory(self) -> dict[str, Array]:
        return fields_of(self.redrawing, "held_since")

    def release(self, day: int) -> None:
        if day == max(self.days.stop, self.first_day):
            self.conduct.now[:] &= ~np.uint16(LEVEL)

    def notice_symptoms(self, day: int) -> None:
        if self.redrawing:
            _count_levels(self.people, self.conduct, self.signals, self.redrawing.up_to, day)
        self._choose(day)

    def trace(self, day: int) -> None:
        # The draws are the same again, so this changes only those with a result since the morning.
        if self.results_at_once:
            self._choose(day)

    def _choose(self, day: int) -> None:
        if day not in self.days:
            return
        relax = self.section.relax_on_negative
        _choose_levels(
            self.people, self.illnesses, self.conduct, self.signals, self.chances, relax, self.redrawing, day
        )

    def needed(self, day: int) -> Iterator[Array]:
        yield self.conduct.now & LEVEL != 0
        if self.redrawing:
            yield self.redrawing.held_since > day - self.signals.lasts


@kernel
def _count_levels(people: People, conduct: Conduct, signals: Signals, up_to: Array, day: int) -> None:
    """Of an unbounded population, those count who are infected, restricted, or have a call or a notification."""
    finite = not len(people.names)
    for run in range(len(people.keys)):
        up_to[run] = 0.0
        for person in range(people.size):
            state, level = people.state[run, person], conduct.now[run, person] & LEVEL
            told = in_force(signals, max(signals.called[run, person], signals.notified[run, person]), day)
            up_to[run, level] += not state & PADDING and (finite or is_infected(state) or level > 0 or told)
        for level in range(1, len(LEVELS)):
            up_to[run, level] += up_to[run, level - 1]
        for level in range(len(LEVELS)):
            up_to[run, level] /= max(up_to[run, -1], 1.0)


@helper
def _mark_unsettled(
    people: People, illnesses: Illnesses | None, conduct: Conduct, signals: Signals, run: int, day: int
) -> None:
    """Those whose level can change today. The loop has no branches, so that it takes many people at a time."""
    now, negative, marks = conduct.now[run], signals.negative[run], signals.marks
    positive, called, notified = signals.positive[run], signals.called[run], signals.notified[run]
    expired, today = np.int16(day - signals.lasts), np.int16(day)
    for person in range(np.uint64(people.size)):
        triggered = (positive[person] > expired) | (called[person] > expired) | (notified[person] > expired)
        triggered |= has_symptoms(people, illnesses, run, person, day)
        level = now[person] & np.uint16(LEVEL)
        marks[person] = triggered & (level != LEVEL) | (not triggered) & (level != 0) | (negative[person] == today)


@kernel
def _choose_levels(
    people: People,
    illnesses: Illnesses | None,
    conduct: Conduct,
    signals: Signals,
    chances: Array,
    relax: float,
    redrawing: Redrawing | None,
    day: int,
) -> None:
    for run in range(len(people.keys)):
        key, relaxing = stream(people.keys[run], _LEVELS), stream(people.keys[run], _RELAXING)
        _mark_unsettled(people, illnesses, conduct, signals, run, day)
        for person in people.scratch[: find_flags(signals.marks, -1, 1, people.scratch)]:
            own, sick = conduct.now[run, person], has_symptoms(people, illnesses, run, person, day)
            name, level = name_of(people, run, person), own & LEVEL
            if signals.negative[run, person] == day and not sick and uniform(draw(relaxing, name, day)) < relax:
                relaxed = 0
                if redrawing is not None:
                    variate = uniform(mix(draw(relaxing, name, day)))
                    while relaxed < level and variate >= redrawing.up_to[run, relaxed]:
                        relaxed += 1
                    told = max(signals.called[run, person], signals.notified[run, person])
                    redrawing.held_since[run, person] = max(redrawing.held_since[run, person], told)
                signals.called[run, person] = signals.notified[run, person] = LONG_AGO
                level = relaxed
            held = False
            if redrawing is not None:
                held = in_force(signals, redrawing.held_since[run, person], day)
            triggers = (
                sick,
                in_force(signals, signals.positive[run, person], day),
                in_force(signals, signals.called[run, person], day),
                in_force(signals, signals.notified[run, person], day),
            )
            before = level = level * (held | triggers[0] | triggers[1] | triggers[2] | triggers[3])
            for trigger in range(len(triggers)):
                for stricter in range(level + 1, len(LEVELS) * triggers[trigger]):
                    if uniform(draw(draw(key, name, day), trigger, stricter)) < chances[trigger, stricter]:
                        level = stricter
            if level > before:
                own |= mask_drawn(conduct.rules, people.keys[run], name, level, day)
            conduct.now[run, person] = own & ~LEVEL | level


RULES = BehaviorRules
