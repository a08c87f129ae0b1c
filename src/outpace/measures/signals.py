"""What people have been told, which several measures write and others act on."""

from collections.abc import Iterator
from typing import NamedTuple

from outpace.compiled.draws import Bits, failures
from outpace.compiled.jit import Array, helper
from outpace.engine.block import Block
from outpace.engine.day import Measure
from outpace.engine.people import NEVER, storable
from outpace.scenario.units import whole_days

LONG_AGO = -NEVER


class Signals(NamedTuple):
    """Each column holds the day of the latest."""

    positive: Array  # a result; where it is to be confirmed, the confirmation
    negative: Array
    cleared: Array  # the sample behind that negative
    called: Array
    notified: Array
    lasts: int  # days for which they stay in force


class Signaling(Measure):
    def __init__(self, block: Block) -> None:
        spec = block.world.spec
        positive, negative, cleared, called, notified = (block.column(LONG_AGO) for _ in range(5))
        self.signals = Signals(positive, negative, cleared, called, notified, spec.trigger_days)
        pauses = [whole_days(program.pause_after_positive) for program in spec.testing.values() if program.daily_chance]
        self._positive_matters = max([spec.trigger_days, *pauses])

    def needed(self, day: int) -> Iterator[Array]:
        signals = self.signals
        yield signals.positive > day - self._positive_matters
        yield from (column > day - signals.lasts for column in (signals.called, signals.notified))


@helper
def in_force(signals: Signals, since: int, day: int) -> bool:
    return since > day - signals.lasts


@helper
def day_of_acting(signals: Signals, bits: Bits, log_miss: float, day: int) -> int:
    """When someone with a daily chance acts on today's signal; NEVER if not while it is in force."""
    wait = failures(bits, log_miss) if log_miss < 0.0 else NEVER
    return storable(day + wait) if wait < signals.lasts else NEVER
