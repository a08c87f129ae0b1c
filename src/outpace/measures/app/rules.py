"""The app: uploads after a positive result, and the notifications that they set off."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from outpace.compiled.draws import Bits, below, draw, log_of_miss, mix, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.compiled.structs import Struct
from outpace.engine.block import Block, Happening
from outpace.engine.contacts import NOBODY_MET, stranger_met
from outpace.engine.memory import fields_of
from outpace.engine.people import NEVER, People, name_of
from outpace.engine.rules import Lineup, Rules
from outpace.engine.signals import Signals, day_of_acting
from outpace.engine.states import is_infected
from outpace.measures.app.keys import App, active_app
from outpace.measures.tracing.contact_lookup import Ascertainment, ContactLookup, has_app, packed
from outpace.scenario.dates import days_in_force
from outpace.scenario.units import whole_days

_APP_COUNTS = ("uploads", "notifications", "uninfected_notifications")
_UPLOADING = purpose("uploading")
_FALSE = purpose("false discoveries")
_MOST_TRIES = 10_000


class Uploads(Struct):
    adoption: float
    log_miss: float
    day: Array  # of a coming upload
    since: Array  # the day of the upload, while the infection that it was about lasts
    askers: Array  # rows of run and person: first today's uploaders, and from the end back the earlier ones
    counts: Array


class AppRules(Rules):
    def __init__(self, block: Block, section: App, signals: Signals) -> None:
        self.block, self.section, self.signals = block, section, signals
        self.lookup = ContactLookup(block, Ascertainment(True, section.adoption, section.detection, section.each_side))
        self.days = days_in_force(block.world.spec, section)
        self.lookback, runs = whole_days(section.lookback), len(block.people.keys)
        self.uploads = Uploads(
            section.adoption,
            log_of_miss(section.upload),
            block.column(NEVER),
            block.column(NEVER),
            np.empty((runs * block.people.size, 2), dtype=np.int64),
            np.zeros((len(_APP_COUNTS), runs, block.world.spec.days), dtype=np.int64),
        )

    @classmethod
    def for_block(cls, lineup: Lineup) -> Self | None:
        block, section = lineup.block, active_app(lineup.spec)
        return cls(block, section, block.signals) if section and block.signals else None

    def memory(self) -> dict[str, Array]:
        return fields_of(self.uploads, "day since")

    def trace(self, day: int) -> None:
        if day not in self.days:
            return
        people, world = self.block.people, self.block.world
        if world.spec.contacts_first:
            _forget_recovered(people, self.uploads, day)
        new, earlier = _list_uploaders(people, self.uploads, self.signals, day)
        if not world.spec.contacts_first:  # today's contacts are notified tomorrow
            _forget_recovered(people, self.uploads, day)
        askers = self.uploads.askers[:new]
        if world.logged:
            self.block.happenings.append(Happening("uploaded", *askers.T.copy()))
        self._notify(askers, self.lookup.contacts(askers, day, self.lookback), day)
        askers = self.uploads.askers[len(self.uploads.askers) - earlier :]
        links = self.lookup.contacts(askers, day, 1)
        if len(links) and world.contact_model.network:  # whoever is met every day is told once
            told = self.lookup.contacts(askers, day, self.lookback, skipped=1)
            links = links[~np.isin(packed(links), packed(told))]
        self._notify(askers, links, day)

    def _notify(self, askers: Array, links: Array, day: int) -> None:
        if not len(links):
            return
        people, share = self.block.people, self.section.false_discovery
        extra = share / (1 - share)
        runs, names = np.empty((2, len(links) * (2 + int(extra))), dtype=np.int64)
        count = _add_bystanders(people, self.section.adoption, extra, askers, links, day, runs, names)
        _notify(people, self.signals, self.uploads.counts, runs[:count], self.block.reach(names[:count]), day)

    def last_day_unprompted(self) -> int:
        return 0

    def needed(self, day: int) -> Iterator[Array]:
        yield (self.uploads.day != NEVER) | (self.uploads.since != NEVER)

    def counts(self) -> dict[str, Array]:
        return dict(zip(_APP_COUNTS, self.uploads.counts, strict=True))


@kernel
def _list_uploaders(people: People, uploads: Uploads, signals: Signals, day: int) -> tuple[int, int]:
    new = earlier = 0
    for run in range(len(people.keys)):
        run_key, listed = people.keys[run], people.scratch
        for person in listed[: find_due(uploads.since[run], day, listed)]:
            earlier += 1
            uploads.askers[-earlier, 0], uploads.askers[-earlier, 1] = run, person
        for person in listed[: find_flags(signals.positive[run], -1, day, listed)]:
            name, idle = name_of(people, run, person), uploads.since[run, person] == uploads.day[run, person] == NEVER
            if idle and has_app(run_key, name, uploads.adoption):
                bits = draw(stream(run_key, _UPLOADING), name, day)
                uploads.day[run, person] = day_of_acting(signals, bits, uploads.log_miss, day)
        for person in listed[: find_due(uploads.day[run], day, listed)]:
            uploads.day[run, person], uploads.since[run, person] = NEVER, day
            uploads.askers[new, 0], uploads.askers[new, 1] = run, person
            uploads.counts[0, run, day] += 1
            new += 1
    return new, earlier


@kernel
def _forget_recovered(people: People, uploads: Uploads, day: int) -> None:
    """An uploader's further contacts are notified only while that infection lasts."""
    for run in range(len(people.keys)):
        for person in people.scratch[: find_due(uploads.since[run], day, people.scratch)]:
            same = people.infection[run, person]["began"] <= uploads.since[run, person]
            if not (is_infected(people.state[run, person]) and same):
                uploads.since[run, person] = NEVER


@helper
def _bystander(people: People, adoption: float, run: int, key: Bits) -> int:
    """An uninfected user."""
    if len(people.names):
        return stranger_met(key, 0)
    for attempt in range(_MOST_TRIES):
        person = int(np.int64(below(draw(key, attempt, 0), people.size)))
        if has_app(people.keys[run], person, adoption) and not is_infected(people.state[run, person]):
            return person
    return NOBODY_MET


@kernel
def _add_bystanders(
    people: People, adoption: float, extra: float, askers: Array, links: Array, day: int, runs: Array, names: Array
) -> int:
    """List each link, and on average `extra` false discoveries with it."""
    count = 0
    for link in range(len(links)):
        run, person = askers[links[link, 0], 0], askers[links[link, 0], 1]
        key = draw(draw(stream(people.keys[run], _FALSE), name_of(people, run, person), day), links[link, 1], 0)
        for place in range(-1, min(int(extra + uniform(mix(key))), int(extra) + 1)):
            runs[count] = run
            names[count] = links[link, 1] if place < 0 else _bystander(people, adoption, run, draw(key, place, 1))
            count += names[count] != NOBODY_MET
    return count


@kernel
def _notify(people: People, signals: Signals, counts: Array, runs: Array, reached: Array, day: int) -> None:
    for index in range(len(runs)):
        run, person = runs[index], reached[index]
        if signals.notified[run, person] != day:
            signals.notified[run, person] = day
            counts[1, run, day] += 1
            counts[2, run, day] += not is_infected(people.state[run, person])


RULES = AppRules
