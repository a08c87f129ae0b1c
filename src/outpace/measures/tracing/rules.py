"""Tracers, and the list of calls that they work through in their hours."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.draws import draw, log_of_miss, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.compiled.sorting import sort
from outpace.compiled.structs import Struct
from outpace.engine.block import Block, Happening
from outpace.engine.memory import fields_of
from outpace.engine.people import LONG_AGO, NEVER, People, name_of
from outpace.engine.rules import Lineup, Rules
from outpace.engine.signals import Signals, day_of_acting, in_force
from outpace.engine.states import is_infected
from outpace.measures.tracing.contact_lookup import Ascertainment, ContactLookup
from outpace.measures.tracing.keys import Tracing, active_tracing
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import whole_days

_CALL_COUNTS = ("calls_listed", "calls_answered", "calls_given_up", "uninfected_calls", "missed_calls", "interviews")
_LISTED, _ANSWERED, _GIVEN_UP, _UNINFECTED, _MISSED, _INTERVIEWS, _DELAY = range(len(_CALL_COUNTS) + 1)
_ALERT, _INTERVIEW = 1, 2
_REPORTING = purpose("reporting to tracers")
_ORDER = purpose("order of calls")
_ANSWERING = purpose("answering")
_PERSON_BITS = 29  # of a lot, which holds a person and the kind of call below its random bits
_SLACK = 1e-9

CALL = np.dtype([("person", "u4"), ("positive", "i2"), ("kind", "u1"), ("attempts", "u1")])


class CallList(Struct):
    hours: float
    lengths: Array  # hours by kind of call; a missed one is 0
    answer: float
    attempts: int
    log_miss: float  # of reporting a positive on a day
    reports_notification: float
    report_day: Array
    last_asked: Array  # when a notified person last chose whether to report
    listed_as: Array  # the kinds of call that a person is waiting for
    calls: Array  # a ring for each run
    ends: Array  # by run, how many calls have left it and joined it
    missed: Array  # today's, by run, which join it again tomorrow
    missed_sizes: Array
    unanswered: Array  # today's calls by run and person, for the event log; otherwise empty
    lots: Array  # room for a run's new calls
    askers: Array  # rows of run and person, for today's interviews
    worked: Array  # hours, by run and day
    counts: Array


class TracingRules(Rules):
    def __init__(self, block: Block, section: Tracing, signals: Signals) -> None:
        self.block, self.section, self.signals = block, section, signals
        self.lookup = ContactLookup(block, Ascertainment(False, 1.0, section.recall))
        self.days = days_in_force(block.world.spec, section)
        runs, size, days = len(block.people.keys), block.people.size, block.world.spec.days
        self.call_list = CallList(
            section.hours,
            np.array([section.missed_hours, section.alert_hours, section.interview_hours]),
            section.answer,
            section.attempts,
            log_of_miss(section.reports_positive),
            section.reports_notification,
            report_day=block.column(NEVER),
            last_asked=block.column(LONG_AGO),
            listed_as=block.column(0, np.uint8),
            calls=np.empty((runs, 2 * size), dtype=CALL),
            ends=np.zeros((runs, 2), dtype=np.int64),
            missed=np.empty((runs, 2 * size), dtype=CALL),
            missed_sizes=np.zeros(runs, dtype=np.int64),
            unanswered=block.column(0, np.uint8) if block.world.logged else np.empty((0, 0), dtype=np.uint8),
            lots=np.empty(2 * size, dtype=np.int64),
            askers=np.empty((runs * size, 2), dtype=np.int64),
            worked=np.zeros((runs, days)),
            counts=np.zeros((_DELAY + 1, runs, days), dtype=np.int64),
        )

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        block, section = lineup.block, active_tracing(lineup.spec)
        return cls(block, section, block.signals) if section and block.signals else None

    def memory(self) -> dict[str, Array]:
        return fields_of(self.call_list, "report_day last_asked listed_as calls ends missed missed_sizes")

    def resume(self, earlier: Self | None) -> None:
        """The calls that are waiting stay in the backlog."""
        ends = self.call_list.ends
        self.call_list.counts[_LISTED, :, 0] = ends[:, 1] - ends[:, 0] + self.call_list.missed_sizes

    def trace(self, day: int) -> None:
        if day not in self.days:
            return
        people, call_list, signals = self.block.people, self.call_list, self.signals
        _take_reports(people, call_list, signals, day)
        askers = call_list.askers[: _make_calls(people, call_list, signals, day)]
        recalled = self.lookup.contacts(askers, day, whole_days(self.section.lookback))
        if len(recalled):
            _list_contacts(people, call_list, askers[recalled[:, 0], 0], self.block.reach(recalled[:, 1].copy()), day)
            _make_calls(people, call_list, signals, day)
        if self.block.world.logged:
            where = np.nonzero(call_list.unanswered)
            self.block.happenings.append(Happening("missed_call", *np.repeat(where, call_list.unanswered[where], 1)))
            call_list.unanswered[where] = 0

    def last_day_unprompted(self) -> int:
        return 0

    def needed(self, day: int) -> Iterator[Array]:
        call_list = self.call_list
        yield (
            (call_list.listed_as != 0)
            | (call_list.report_day != NEVER)
            | (call_list.last_asked > day - self.signals.lasts)
        )

    def counts(self) -> dict[str, Array]:
        counts = self.call_list.counts
        return dict(zip(_CALL_COUNTS, counts, strict=False)) | {
            "backlog": (counts[_LISTED] - counts[_ANSWERED] - counts[_GIVEN_UP]).cumsum(axis=1),
            "call_delay": counts[_DELAY],
            "tracer_hours": self.call_list.worked,
        }


@helper
def _draw_lot(people: People, call_list: CallList, run: int, person: int, kind: int, day: int, count: int) -> int:
    """Nobody waits for two calls of one kind. Returns the new number of lots."""
    if call_list.listed_as[run, person] & kind:
        return count
    call_list.listed_as[run, person] |= kind
    bits = draw(draw(stream(people.keys[run], _ORDER), name_of(people, run, person), day), kind, 0)
    call_list.lots[count] = np.int64(bits >> np.uint64(_PERSON_BITS + 2)) << _PERSON_BITS + 1 | person << 1 | kind >> 1
    return count + 1


@helper
def _join(call_list: CallList, run: int, person: int, positive: int, kind: int, attempts: int) -> None:
    call = call_list.calls[run, call_list.ends[run, 1] % call_list.calls.shape[1]]
    call["person"], call["positive"], call["kind"], call["attempts"] = person, positive, kind, attempts
    call_list.ends[run, 1] += 1


@helper
def _join_by_lot(call_list: CallList, positive: Array, run: int, count: int, day: int) -> None:
    sort(call_list.lots[:count])
    for lot in call_list.lots[:count]:
        person = lot >> 1 & (1 << _PERSON_BITS) - 1
        _join(call_list, run, person, positive[run, person], _INTERVIEW if lot & 1 else _ALERT, 0)
    call_list.counts[_LISTED, run, day] += count


@kernel
def _take_reports(people: People, call_list: CallList, signals: Signals, day: int) -> None:
    for run in range(len(people.keys)):
        key, listed, count = stream(people.keys[run], _REPORTING), people.scratch, 0
        for call in call_list.missed[run, : call_list.missed_sizes[run]]:
            _join(call_list, run, call["person"], call["positive"], call["kind"], call["attempts"])
        call_list.missed_sizes[run] = 0
        for person in listed[: find_flags(signals.positive[run], -1, day, listed)]:
            if call_list.report_day[run, person] == NEVER:
                bits = draw(key, name_of(people, run, person), 2 * day)
                call_list.report_day[run, person] = day_of_acting(signals, bits, call_list.log_miss, day)
        for person in listed[: find_due(call_list.report_day[run], day, listed)]:
            call_list.report_day[run, person] = NEVER
            count = _draw_lot(people, call_list, run, int(np.int64(person)), _INTERVIEW, day, count)
        for person in listed[: find_flags(signals.notified[run], -1, day, listed)]:
            if not in_force(signals, call_list.last_asked[run, person], day):
                call_list.last_asked[run, person] = day
                if uniform(draw(key, name_of(people, run, person), 2 * day + 1)) < call_list.reports_notification:
                    count = _draw_lot(people, call_list, run, int(np.int64(person)), _ALERT, day, count)
        _join_by_lot(call_list, signals.positive, run, count, day)


@kernel
def _list_contacts(people: People, call_list: CallList, runs: Array, contacts: Array, day: int) -> None:
    """The rows are in the order of runs."""
    count = 0
    for index in range(len(runs)):
        count = _draw_lot(people, call_list, runs[index], contacts[index], _ALERT, day, count)
        if index + 1 == len(runs) or runs[index + 1] != runs[index]:
            _join_by_lot(call_list, call_list.report_day, runs[index], count, day)  # an alert has no use for that day
            count = 0


@kernel
def _make_calls(people: People, call_list: CallList, signals: Signals, day: int) -> int:
    """Call until the list is empty or the next call might not fit. Returns the number of interviews."""
    interviews = 0
    for run in range(len(people.keys)):
        key, ends = stream(people.keys[run], _ANSWERING), call_list.ends[run]
        while ends[0] < ends[1]:
            call = call_list.calls[run, ends[0] % call_list.calls.shape[1]]
            person, kind = call["person"], call["kind"]
            if (
                call_list.worked[run, day] + max(call_list.lengths[kind], call_list.lengths[0])
                > call_list.hours + _SLACK
            ):
                break
            ends[0] += 1
            answered = uniform(draw(key, name_of(people, run, person), 4 * day + kind)) < call_list.answer
            call_list.worked[run, day] = min(
                call_list.hours, call_list.worked[run, day] + call_list.lengths[kind if answered else 0]
            )
            call_list.counts[_ANSWERED if answered else _MISSED, run, day] += 1
            if len(call_list.unanswered):
                call_list.unanswered[run, person] += not answered
            if not answered and call["attempts"] + 1 < call_list.attempts:
                call["attempts"] += 1
                call_list.missed[run, call_list.missed_sizes[run]] = call
                call_list.missed_sizes[run] += 1
                continue
            call_list.listed_as[run, person] &= ~kind
            call_list.counts[_GIVEN_UP, run, day] += not answered
            if answered:
                signals.called[run, person] = day
                call_list.counts[_UNINFECTED, run, day] += not is_infected(people.state[run, person])
            if answered and kind == _ALERT:
                signals.alerted[run, person] = day
            if answered and kind == _INTERVIEW:
                call_list.counts[_INTERVIEWS, run, day] += 1
                call_list.counts[_DELAY, run, day] += day - call["positive"]
                call_list.askers[interviews, 0], call_list.askers[interviews, 1] = run, person
                interviews += 1
    return interviews


RULES = TracingRules
