"""When a program really tests, which its open days and its results can make other than its keys say."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from outpace.compiled.jit import Array
from outpace.measures.testing.keys import MOST_AWAITED, Program
from outpace.scenario.distributions import quantiles
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days

_NOTICEABLY = 1.04


class Stretched(NamedTuple):
    program: str
    stepped_up: bool
    written: int
    real: float  # the mean, in the long run
    why: str

    @property
    def real_text(self) -> str:
        return f"every {round(self.real, 1):g} days"

    @property
    def share_lost(self) -> float:
        return 1 - self.written / self.real


def open_days(spec: Spec, program: Program) -> Array:
    days = np.arange(spec.days)
    is_open = days >= spec.day_number(program.start)
    if program.end is not None:
        is_open &= days <= spec.day_number(program.end)
    if program.weekdays:
        weekday = (days + spec.first_weekday) % 7
        is_open &= np.array([name[:3] in program.weekdays for name in WEEKDAYS])[weekday]
    return is_open & ~np.isin(days, [spec.day_number(holiday) for holiday in program.holidays])


def stretched_intervals(spec: Spec) -> Iterator[Stretched]:
    """`every = 1` is the way to ask for each open day, unless a step up to it adds nothing."""
    for name, program in spec.named(Program).items():
        if not program.every:
            continue
        usual = _on_open_days(program, program.interval)
        awaiting = float(quantiles(spec.assays[program.assay].turnaround).mean()) / MOST_AWAITED
        if awaiting > usual:
            yield Stretched(name, False, program.interval, awaiting, f"nobody awaits over {MOST_AWAITED} results")
        elif program.interval > 1 and usual > _NOTICEABLY * program.interval:
            yield Stretched(name, False, program.interval, usual, "it is closed on some days")
        if program.step_up:
            written = max(1, whole_days(program.step_up.every))
            real = _on_open_days(program, written)
            if real > _NOTICEABLY * written and (written > 1 or real >= usual):
                yield Stretched(name, True, written, real, "it is closed on some days")


class Rounds(NamedTuple):
    first: int
    days_apart: float


def spaced_rounds(spec: Spec) -> dict[str, Rounds]:
    """Of the programs that test everyone at once or nearly, with days between or on a few days only."""
    found = {}
    for name, program in spec.named(Program).items():
        start, gap = spec.day_number(program.start), _on_open_days(program, program.interval)
        if program.end is not None and spec.day_number(program.end) - start < len(WEEKDAYS):
            gap = max(gap, len(WEEKDAYS))  # a few days of tests are like one round
        at_once = not program.staggered or 2 * program.first_window <= program.interval
        if program.every and at_once and gap > 2:
            start = start if start >= 0 else start % program.interval
            if len(days := np.flatnonzero(open_days(spec, program)[start:])):
                found[name] = Rounds(start + int(days[0]), gap)
    return found


def _on_open_days(program: Program, every: int) -> float:
    """Rounds that fall on the same open day are one. A personal schedule counts on from the sample that was put off."""
    is_open = [not program.weekdays or name[:3] in program.weekdays for name in WEEKDAYS]

    def next_open(day: int) -> int:
        return next(later for later in range(day, day + 7) if is_open[later % 7])

    if not program.staggered:
        weeks = 7 * every
        return weeks / len({next_open(day) % weeks for day in range(0, weeks, every)})
    days = [next_open(0)]
    while days[-1] % 7 not in [day % 7 for day in days[:-1]]:
        days.append(next_open(days[-1] + every))
    first = [day % 7 for day in days].index(days[-1] % 7)
    return (days[-1] - days[first]) / (len(days) - 1 - first)
