"""Going into isolation, after a positive result or on symptoms, and coming out."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.by_run import for_all_runs, of_run
from outpace.compiled.draws import (
    Bits,
    draw,
    failures,
    is_fixed,
    log_of_miss,
    mix,
    purpose,
    quantile,
    quantile_table,
    stream,
    uniform,
)
from outpace.compiled.hints import either
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.engine.block import Block
from outpace.engine.conduct import AT_HOME, SENT_HOME, Conduct
from outpace.engine.counts import (
    FALSE_ISOLATIONS,
    ISOLATED_FALSE,
    ISOLATED_TRUE,
    ISOLATIONS,
    OWN_FALSE_ISOLATIONS,
    OWN_ISOLATION_DAYS,
    OWN_ISOLATIONS,
)
from outpace.engine.memory import fields_of
from outpace.engine.other_illness import Illnesses
from outpace.engine.people import LONG_AGO, NEVER, NO_DAYS, Chosen, People, name_of, set_state, storable, tally
from outpace.engine.progression import Recovery, cure
from outpace.engine.rules import Lineup, Rules
from outpace.engine.states import ISOLATED, PADDING, WAITING, is_infected
from outpace.engine.symptoms import STAYING_HOME, find_onsets, has_symptoms
from outpace.measures.isolation.keys import Isolation
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import MAX_DAYS, whole_days

_LENGTH = purpose("isolation length")
_PAUSE = purpose("testing pause")
_OTHER_SYMPTOMS = purpose("noticing another illness")
_PROPENSITY = purpose("propensity to isolate")

UNTESTED = -NEVER
STAY = np.dtype(
    [
        ("began", "i2"),
        ("counted_from", "i2"),
        ("infection", "u2"),  # the number of the infection that it began with, or 0
        ("false", "u1"),
        ("provisional", "u1"),  # a negative confirming test would end it
        ("tested", "i2"),  # the day of its latest release test
        ("negatives", "u2"),  # of those, in a row
    ]
)


class Stays(Struct):
    """The columns and rules of isolation."""

    release_day: Array
    stay: Array
    testable_from: Array  # NEVER while isolated, then the end of the pause
    testable_at_home: Array  # the same, except while isolated on symptoms without a positive result
    told_in_isolation: Array  # the last positive result that they isolated on; earlier samples add nothing to it
    false_now: Array  # by run
    lengths: Array
    pauses: Array
    pause_needs_positive: bool  # where symptoms alone can be another illness
    from_sample: bool
    restarts: bool  # on symptoms
    on_positive: Array  # by run
    lasting_propensity: bool
    until_well: int  # negative where symptoms do not prolong a stay
    other_well_from: Array  # of other illnesses; empty without any
    ill_at_home: Array  # the day on which they last chose to stay home with symptoms; empty unless wanted
    first_day: int  # on which a stay can begin
    last_day: int


class IsolationRules(Rules):
    state_flags = ISOLATED

    def __init__(self, block: Block, section: Isolation) -> None:
        self.block, self.section = block, section
        people, days = block.people, days_in_force(block.world.spec, section)
        self.stays = Stays(
            release_day=block.column(NEVER),
            stay=np.empty(people.state.shape, dtype=STAY),
            testable_from=block.column(0),
            testable_at_home=block.column(0),
            told_in_isolation=block.column(0),
            false_now=np.zeros(len(people.keys), dtype=np.int32),
            lengths=quantile_table(section.days, MAX_DAYS),
            pauses=quantile_table(section.testing_pause, MAX_DAYS),
            pause_needs_positive=block.illnesses is not None,
            from_sample=section.counted_from == "sample",
            restarts=section.restart_on_symptoms,
            on_positive=block.values.of("isolation.on_positive", section.on_positive),
            lasting_propensity=section.lasting_propensity,
            until_well=-1 if section.until_well is None else whole_days(section.until_well),
            other_well_from=block.illnesses.well_from if block.illnesses else NO_DAYS,
            ill_at_home=block.column(LONG_AGO)
            if block.world.spec.effects.heeds_known_cases or block.remembers
            else NO_DAYS,
            first_day=days.start,
            last_day=days.stop - 1,
        )
        self.on_symptoms = block.values.of("isolation.on_symptoms", section.on_symptoms)
        self.notices = bool(section.on_symptoms and section.recognition)
        self.notice_day = block.column(NEVER) if self.notices and section.recognition < 1 else None  # or else at once
        self.other_notice_day = block.column(NEVER) if self.notices and block.illnesses else None
        waits = section.contact_while_waiting < 1
        self.waiting = np.zeros((len(people.keys), block.world.spec.days)) if waits else None

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        return cls(lineup.block, section) if (section := lineup.spec.section(Isolation)) else None

    def memory(self) -> dict[str, Array]:
        names = "release_day stay testable_from testable_at_home told_in_isolation false_now ill_at_home"
        return fields_of(self.stays, names) | fields_of(self, "notice_day other_notice_day")

    def resume(self, earlier: Self | None) -> None:
        """Stays under way run their course. Those who are ill already, and whom only this policy persuades, go home."""
        people, day = self.block.people, self.block.first_day
        if len(people.tallies):
            left = np.minimum(self.stays.release_day, self.block.world.spec.days) - day
            people.tallies[OWN_ISOLATION_DAYS] += (left * (people.state & ISOLATED != 0))[:, : people.size]
        is_on = earlier and earlier.notices and day - 1 in days_in_force(earlier.block.world.spec, earlier.section)
        before = earlier.on_symptoms if earlier and is_on else for_all_runs(0)
        if self.notices and self.section != (earlier and earlier.section) and (self.on_symptoms > before).any():
            _send_home_the_ill(people, self.stays, before, self.on_symptoms, day)

    def release(self, day: int) -> None:
        _end_stays(self.block.people, self.stays, self.block.recovery, self.section.release_as_recovered, day)

    def notice_symptoms(self, day: int) -> None:
        if self.notices:
            share, log_miss = self.on_symptoms, log_of_miss(self.section.recognition)
            _notice_symptoms(self.block.people, self.stays, self.notice_day, share, log_miss, day)
            if self.block.illnesses and (notice_day := self.other_notice_day) is not None:
                _notice_other_illness(
                    self.block.people, self.block.illnesses, self.stays, notice_day, share, log_miss, day
                )

    def count(self, day: int) -> None:
        counts = self.block.people.counts
        counts[ISOLATED_FALSE, day] = self.stays.false_now
        counts[ISOLATED_TRUE, day] -= self.stays.false_now
        if self.waiting is not None:
            _count_waiting(self.block.people, self.block.conduct, self.waiting, day)

    def counts(self) -> dict[str, Array]:
        return {} if self.waiting is None else {"waiting_days": self.waiting * (1 - self.section.contact_while_waiting)}

    def begun(self, day: int) -> dict[str, Array]:
        return {"isolated": (self.stays.stay["began"] == day) & (self.block.people.state & ISOLATED != 0)}

    def last_day_unprompted(self) -> int:
        return 0

    def needed(self, day: int) -> Iterator[Array]:
        yield self.stays.testable_from > day
        if self.notice_day is not None:
            yield self.notice_day != NEVER


def isolation_stays(lineup: Lineup) -> Stays | None:
    return rules.stays if (rules := lineup.get(IsolationRules)) else None


@helper
def _drawn(table: Array, people: People, purpose: Bits, run: int, person: int, day: int) -> float:
    if is_fixed(table):
        return float(table[0])
    return quantile(table, draw(stream(people.keys[run], purpose), name_of(people, run, person), day), 0)


@helper
def is_willing(people: People, stays: Stays, run: int, person: int, bits: Bits, share: float) -> bool:
    """`bits` are for this occasion."""
    if stays.lasting_propensity:
        bits = draw(stream(people.keys[run], _PROPENSITY), name_of(people, run, person), 0)
    return uniform(bits) < share


@helper
def _tally_stay(people: People, stays: Stays, run: int, person: int, day: int, sign: int) -> None:
    """A stay is booked in full when it begins, and what is left of it is taken back when it ends."""
    if not len(people.tallies):
        return
    stay, days = stays.stay[run, person], people.counts.shape[1]
    tally(people, OWN_ISOLATION_DAYS, run, person, sign * (min(stays.release_day[run, person], days) - day))
    if stay["began"] == day:
        tally(people, OWN_ISOLATIONS, run, person, sign)
        tally(people, OWN_FALSE_ISOLATIONS, run, person, sign * stay["false"])


@helper
def _well_enough_from(people: People, stays: Stays, run: int, person: int) -> int:
    """The first day on which their symptoms so far let them come back."""
    if stays.until_well < 0:
        return LONG_AGO
    well_from = np.int64(people.well_from[run, person])
    if len(stays.other_well_from) and stays.other_well_from[run, person]:
        well_from = max(well_from, stays.other_well_from[run, person])
    return storable(int(well_from) + stays.until_well)


@helper
def _stays_on(people: People, stays: Stays, run: int, person: int, day: int) -> bool:
    """For someone who could leave today but for their symptoms. No further test can shorten that."""
    until = _well_enough_from(people, stays, run, person)
    if until <= day:
        return False
    _tally_stay(people, stays, run, person, day, -1)
    stays.release_day[run, person] = until
    stays.stay[run, person]["tested"] = NEVER
    _tally_stay(people, stays, run, person, day, 1)
    return True


@helper
def isolate(
    people: People, stays: Stays, run: int, person: int, day: int, counted_from: int, false: bool, provisional: bool
) -> None:
    state, stay = people.state[run, person], stays.stay[run, person]
    if state & ISOLATED:
        # It is not restarted, but a firm reason outlasts a provisional one.
        stay["provisional"] &= provisional
        return
    if not stays.first_day <= day <= stays.last_day:
        return
    length = _drawn(stays.lengths, people, _LENGTH, run, person, counted_from)
    release_day = counted_from + round_up(length)
    if release_day <= day:
        release_day = _well_enough_from(people, stays, run, person)
    if release_day <= day:
        return
    stays.release_day[run, person] = storable(release_day)
    stays.testable_from[run, person] = stays.testable_at_home[run, person] = NEVER
    stay["began"], stay["counted_from"] = day, counted_from
    stay["infection"] = people.times_infected[run, person] * is_infected(state)
    stay["false"], stay["provisional"] = false, provisional
    stay["tested"], stay["negatives"] = UNTESTED, 0
    stays.false_now[run] += false
    people.counts[ISOLATIONS, day, run] += 1
    people.counts[FALSE_ISOLATIONS, day, run] += false
    _tally_stay(people, stays, run, person, day, 1)
    set_state(people, run, person, state | ISOLATED)


@helper
def _restart(people: People, stays: Stays, run: int, person: int, day: int) -> None:
    stay, length = stays.stay[run, person], _drawn(stays.lengths, people, _LENGTH, run, person, day)
    _tally_stay(people, stays, run, person, day, -1)
    stays.release_day[run, person] = max(stays.release_day[run, person], storable(day + round_up(length)))
    stay["counted_from"], stay["tested"], stay["negatives"] = day, UNTESTED, 0
    _tally_stay(people, stays, run, person, day, 1)


@helper
def release(people: People, stays: Stays, run: int, person: int, day: int, pause: bool) -> bool:
    """Says whether they are well enough for it."""
    if _stays_on(people, stays, run, person, day):
        return False
    stay = stays.stay[run, person]
    _tally_stay(people, stays, run, person, day, -1)
    stays.release_day[run, person] = NEVER
    wait = _drawn(stays.pauses, people, _PAUSE, run, person, day)
    if not stays.pause_needs_positive or stays.testable_at_home[run, person] == NEVER:
        stays.testable_at_home[run, person] = storable(day + round_up(wait) * pause)
    stays.testable_from[run, person] = stays.testable_at_home[run, person]
    stays.false_now[run] -= stay["false"]
    if stay["began"] == day:  # cleared before missing a day, so it does not count
        people.counts[ISOLATIONS, day, run] -= 1
        people.counts[FALSE_ISOLATIONS, day, run] -= stay["false"]
    set_state(people, run, person, people.state[run, person] & ~ISOLATED)
    return True


@kernel
def _end_stays(people: People, stays: Stays, recovery: Recovery, as_recovered: bool, day: int) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        for index in range(find_due(stays.release_day[run], day, people.scratch)):
            person = people.scratch[index]
            released = release(people, stays, run, person, day, True)
            infection = stays.stay[run, person]["infection"]
            if as_recovered and released and infection and infection == people.times_infected[run, person]:
                cure(people, recovery, run, person, day)


@helper
def _stay_home(people: People, stays: Stays, run: int, person: int, day: int, false: bool) -> None:
    """With symptoms, and still able to come for a test."""
    if stays.restarts and people.state[run, person] & ISOLATED:
        _restart(people, stays, run, person, day)
    if len(stays.ill_at_home) and stays.first_day <= day <= stays.last_day:
        stays.ill_at_home[run, person] = day
    testable = stays.testable_at_home[run, person]
    isolate(people, stays, run, person, day, day, false, False)
    stays.testable_at_home[run, person] = testable


@kernel
def _notice_symptoms(
    people: People, stays: Stays, notice_day: Array | None, share: Array, log_miss: float, day: int
) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        onset, listed, willing = people.onset[run], people.scratch, 0
        for index in range(find_onsets(people, run, day)):
            person = listed[np.uint64(willing)] = listed[index]
            bits = stream(people.infection[run, person]["key"], STAYING_HOME)
            stays_home = is_willing(people, stays, run, person, bits, of_run(share, run))
            willing += stays_home
            if notice_day is not None:
                notices = storable(day + failures(mix(bits), log_miss))
                notice_day[run, person] = either(stays_home, notices, NEVER)
        if notice_day is not None:
            willing = find_due(notice_day[run], day, listed)
        for index in range(willing):
            person = listed[index]
            if notice_day is not None:
                notice_day[run, person] = NEVER
            if people.well_from[run, person] > day if len(people.well_from) else onset[person] <= day:
                _stay_home(people, stays, run, person, day, False)


@kernel
def _send_home_the_ill(people: People, stays: Stays, before: Array, share: Array, day: int) -> None:
    for run in range(len(people.keys)):
        for person in people.scratch[: find_due(people.onset[run], day - 1, people.scratch)]:
            bits = stream(people.infection[run, person]["key"], STAYING_HOME)
            is_new = not is_willing(people, stays, run, person, bits, of_run(before, run))
            is_new &= is_willing(people, stays, run, person, bits, of_run(share, run))
            if is_new and not people.state[run, person] & ISOLATED and has_symptoms(people, None, run, person, day):
                _stay_home(people, stays, run, person, day, False)


@kernel
def _notice_other_illness(
    people: People, illnesses: Illnesses, stays: Stays, notice_day: Array, share: Array, log_miss: float, day: int
) -> None:
    for run in range(len(people.keys)):
        for person in people.scratch[: find_flags(illnesses.onset[run], -1, day, people.scratch)]:
            bits = draw(stream(people.keys[run], _OTHER_SYMPTOMS), person, day)
            notices = storable(day + failures(mix(bits), log_miss))
            in_time = notices < illnesses.well_from[run, person]
            if in_time and is_willing(people, stays, run, person, bits, of_run(share, run)):
                notice_day[run, person] = notices
        for person in people.scratch[: find_due(notice_day[run], day, people.scratch)]:
            notice_day[run, person] = NEVER
            _stay_home(people, stays, run, person, day, not is_infected(people.state[run, person]))


@kernel
def _count_waiting(people: People, conduct: Conduct | None, waiting: Array, day: int) -> None:
    """A day that is spent in isolation, in quarantine or sent home is counted there."""
    for run in range(len(people.keys)):
        count = find_flags(people.state[run], WAITING | ISOLATED | PADDING, WAITING, people.scratch)
        waiting[run, day] = count
        if conduct is not None:
            for person in people.scratch[:count]:
                waiting[run, day] -= (conduct.now[run, person] & (AT_HOME | SENT_HOME)) != 0


@kernel
def isolate_chosen(people: People, stays: Stays, chosen: Chosen, day: int) -> None:
    for run in range(len(people.keys)):
        for person in chosen.people[run, : chosen.sizes[run]]:
            isolate(people, stays, run, person, day, day, False, False)


RULES = IsolationRules
