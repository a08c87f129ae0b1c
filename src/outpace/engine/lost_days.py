"""The scheduled days on which people are kept away. Each counts once, whatever its reasons."""

import numpy as np

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import LANES, append_places, bits_set, equal_lanes
from outpace.compiled.structs import Struct
from outpace.engine.conduct import AT_HOME, OFF_SITE, SENT_HOME, TOO_ILL
from outpace.engine.people import People
from outpace.engine.states import ISOLATED, PADDING, WAITING


class LostDays(Struct):
    conduct: Array  # `Conduct.now`
    waiting_share: float  # of a day, that is lost by awaiting a result
    lost: Array  # by run and day
    too_ill: Array  # those lost to that outside isolation and quarantine
    by_person: Array  # by run and person; empty unless wanted


def new_lost_days(people: People, conduct: Array | None, contact_waiting: float) -> LostDays:
    _, days, runs = people.counts.shape
    return LostDays(
        np.zeros(people.state.shape, dtype=np.uint16) if conduct is None else conduct,
        1 - contact_waiting,
        np.zeros((runs, days)),
        np.zeros((runs, days), dtype=np.int64),
        np.zeros((runs, people.size) if len(people.tallies) else (0, 0)),
    )


@kernel
def count_lost_days(people: People, days: LostDays, day: int) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        state, conduct, whole, partial, ill = people.state[run], days.conduct[run], 0, 0, 0
        for start in range(0, len(state), LANES):
            scheduled = equal_lanes(conduct, start, OFF_SITE, 0) & equal_lanes(state, start, PADDING, 0)
            free = equal_lanes(state, start, ISOLATED, 0) & equal_lanes(conduct, start, AT_HOME, 0)
            able = free & equal_lanes(conduct, start, TOO_ILL | SENT_HOME, 0)
            kept, waiting = scheduled & ~able, scheduled & able & equal_lanes(state, start, WAITING, WAITING)
            whole, partial = whole + bits_set(kept), partial + bits_set(waiting)
            ill += bits_set(kept & free & equal_lanes(conduct, start, TOO_ILL, TOO_ILL))
            if len(days.by_person) and kept | waiting:
                for marks, share in ((kept, 1.0), (waiting, days.waiting_share)):
                    for person in people.scratch[: append_places(marks, start, people.scratch, 0)]:
                        days.by_person[run, person] += share
        days.lost[run, day], days.too_ill[run, day] = whole + partial * days.waiting_share, ill
