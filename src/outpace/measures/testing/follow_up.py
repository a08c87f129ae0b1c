"""Tests that other tests call for: confirming a positive, and testing out of isolation."""

from typing import Protocol

from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.people import NEVER, Chosen, People
from outpace.engine.states import ISOLATED
from outpace.measures.isolation.keys import ReleaseTest
from outpace.measures.isolation.rules import UNTESTED, Stays, release
from outpace.measures.testing.keys import Confirm
from outpace.measures.testing.laboratory import (
    CONFIRMING,
    RELEASING,
    Laboratory,
    Samples,
    new_request,
    note_results_due,
)
from outpace.scenario.units import whole_days


class FollowUp(Protocol):
    def sample_due(self, day: int) -> bool:
        """Say whether anyone was due."""

    def hear(self, samples: Samples, news: Chosen, day: int) -> None: ...


class Confirmations(Struct):
    program: int
    wanted_since: Array
    original: Array  # the day of the sample that is to be confirmed
    awaited_until: Array


class Confirming:
    """A new sample on the day of a program's positive result, or as soon after as there is a kit."""

    def __init__(
        self, block: Block, laboratory: Laboratory, stays: Stays | None, name: str, program: int, section: Confirm
    ) -> None:
        self.block, self.laboratory, self.stays, self.section = block, laboratory, stays, section
        self.request = new_request((name, "confirm"), CONFIRMING, program)
        self.confirmations = Confirmations(program, block.column(NEVER), block.column(0), block.column(0))

    def sample_due(self, day: int) -> bool:
        due, samples = self.block.chosen, self.laboratory.samples
        if not _list_unconfirmed(self.block.people, samples, self.confirmations, day, due):
            return False
        self.laboratory.test(due, self.section.assay, self.request, day)
        _mark_confirming(samples, self.confirmations, due)
        return True

    def hear(self, samples: Samples, news: Chosen, day: int) -> None:
        _request_confirmation(samples, self.confirmations, news, day)
        if self.stays:
            _release_disproved(self.block.people, samples, self.stays, news, day)


class Releasing:
    """Tests during isolation, which end it after enough negatives in a row."""

    def __init__(self, block: Block, laboratory: Laboratory, stays: Stays, section: ReleaseTest) -> None:
        self.block, self.laboratory, self.stays, self.section = block, laboratory, stays, section
        self.request = new_request(("release test", ""), RELEASING)
        self.after, self.every = whole_days(section.after), max(1, whole_days(section.every))
        self.awaited_until = block.column(0)

    def sample_due(self, day: int) -> bool:
        people, due = self.block.people, self.block.chosen
        if not _list_isolated(people, self.stays, self.awaited_until, self.after, self.every, day, due):
            return False
        self.laboratory.test(due, self.section.assay, self.request, day)
        note_results_due(self.laboratory.samples, due, self.awaited_until)
        return True

    def hear(self, samples: Samples, news: Chosen, day: int) -> None:
        _release_negative(self.block.people, samples, self.stays, self.section.negatives, news, day)


@kernel
def _request_confirmation(samples: Samples, wanted: Confirmations, news: Chosen, day: int) -> None:
    for run in range(len(news.sizes)):
        for person in news.people[run, : news.sizes[run]]:
            sample = samples.sample[run, person]
            own = sample["reason"] < CONFIRMING and sample["program"] == wanted.program
            if own and wanted.awaited_until[run, person] <= day:
                wanted.wanted_since[run, person], wanted.original[run, person] = day, sample["day"]


@kernel
def _list_unconfirmed(people: People, latest: Samples, wanted: Confirmations, day: int, due: Chosen) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        count = 0
        for person in people.scratch[: find_due(wanted.wanted_since[run], day, people.scratch)]:
            # A request that finds no kit stands until the program takes another sample.
            sample, since = latest.sample[run, person], wanted.wanted_since[run, person]
            newer = sample["day"] >= since and sample["day"] > wanted.original[run, person]
            if newer and sample["program"] == wanted.program and since < day:
                wanted.wanted_since[run, person] = NEVER
            else:
                due.people[run, count] = person
                count += 1
        due.sizes[run] = count
        anyone |= count > 0
    return anyone


@kernel
def _mark_confirming(latest: Samples, wanted: Confirmations, sampled: Chosen) -> None:
    for run in range(len(sampled.sizes)):
        for person in sampled.people[run, : sampled.sizes[run]]:
            latest.sample[run, person]["day"] = wanted.original[run, person]  # from which isolation counts
            wanted.wanted_since[run, person], wanted.awaited_until[run, person] = NEVER, latest.result_day[run, person]


@kernel
def _release_disproved(people: People, samples: Samples, stays: Stays, news: Chosen, day: int) -> None:
    for run in range(len(people.keys)):
        for index in range(news.sizes[run]):
            person = news.people[run, index]
            sample = samples.sample[run, person]
            disproved = sample["reason"] == CONFIRMING and not sample["positive"]
            if disproved and people.state[run, person] & ISOLATED and stays.stay[run, person]["provisional"]:
                release(people, stays, run, person, day, False)


@kernel
def _list_isolated(
    people: People, stays: Stays, awaited_until: Array, after: int, every: int, day: int, due: Chosen
) -> bool:
    anyone = False
    for run in range(len(people.keys)):
        count = 0
        for person in people.scratch[: find_flags(people.state[run], ISOLATED, ISOLATED, people.scratch)]:
            stay = stays.stay[run, person]
            is_time = day >= (stay["counted_from"] + after if stay["tested"] == UNTESTED else stay["tested"] + every)
            due.people[run, count] = person
            count += is_time and awaited_until[run, person] <= day
        due.sizes[run] = count
        anyone |= count > 0
    return anyone


@kernel
def _release_negative(people: People, samples: Samples, stays: Stays, needed: int, news: Chosen, day: int) -> None:
    for run in range(len(people.keys)):
        for person in news.people[run, : news.sizes[run]]:
            sample, stay = samples.sample[run, person], stays.stay[run, person]
            if (
                sample["reason"] == RELEASING
                and people.state[run, person] & ISOLATED
                and sample["day"] >= stay["began"]
            ):
                stay["tested"], stay["negatives"] = sample["day"], (stay["negatives"] + 1) * (not sample["positive"])
                if stay["negatives"] >= needed:
                    release(people, stays, run, person, day, True)
