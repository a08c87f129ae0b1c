"""What people have been told, which several measures write and others act on."""

from collections.abc import Callable, Iterator

import numpy as np

from outpace.compiled.draws import Bits, failures
from outpace.compiled.jit import Array, helper
from outpace.compiled.structs import Struct
from outpace.engine.people import LONG_AGO, NEVER, storable

_COLUMNS = ("flagged", "positive", "negative", "cleared", "called", "alerted", "notified")


class Signals(Struct):
    """Each column holds the day of the latest."""

    flagged: Array  # a program's positive result
    positive: Array  # the same, or where it is to be confirmed, the confirmation
    negative: Array
    cleared: Array  # the sample behind that negative
    called: Array
    alerted: Array  # a call that was no interview
    notified: Array
    marks: Array  # room for a byte for each person of a run
    lasts: int  # days for which they stay in force


def new_signals(column: Callable[[int], Array], width: int, lasts: int) -> Signals:
    columns = {name: column(LONG_AGO) for name in _COLUMNS}
    return Signals(**columns, marks=np.zeros(width, dtype=np.uint8), lasts=lasts)


def still_in_force(signals: Signals, day: int) -> Iterator[Array]:
    return (column > day - signals.lasts for column in (signals.positive, signals.called, signals.notified))


@helper
def in_force(signals: Signals, since: int, day: int) -> bool:
    return since > day - signals.lasts


@helper
def day_of_acting(signals: Signals, bits: Bits, log_miss: float, day: int) -> int:
    """When someone with a daily chance acts on today's signal; NEVER if not while it is in force."""
    wait = failures(bits, log_miss) if log_miss < 0.0 else NEVER
    return storable(day + wait) if wait < signals.lasts else NEVER
