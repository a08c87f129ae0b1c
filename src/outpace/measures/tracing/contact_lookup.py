"""Looking up whom people met on past days. Nothing was logged: the contacts are drawn again, as they were then."""

import numpy as np

from outpace.compiled.draws import Bits, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.conduct import Conduct, left_by, record_of
from outpace.engine.contacts import NOBODY_MET, contacts_made, day_key, person_met, stranger_met, takes_place
from outpace.engine.people import People, name_of
from outpace.engine.variants import OUTSIDE
from outpace.population.network import Links
from outpace.scenario.units import parse_days

_MEETING = purpose("meeting")
_ADOPTION = purpose("app adoption")
_DETECTION = purpose("app detection")
_OTHER_SIDE = purpose("app detection by the other side")
_RECALL = purpose("recall")


class Ascertainment(Struct):
    """Which contacts come to light: those that the app links, or those that an interview recalls."""

    by_app: bool
    adoption: float
    chance: float  # of detection each time, or of recall for each person
    each_side: bool = False  # the two phones detect each other independently


class Found(Struct):
    rows: Array  # of an asker's number in the list, and a contact's name
    size: Array  # one number, which can exceed the rows


class ContactLookup:
    def __init__(self, block: Block, ascertainment: Ascertainment) -> None:
        assert block.conduct
        assert block.strains
        self.block, self.ascertainment, self.conduct, self.infector = (
            block,
            ascertainment,
            block.conduct,
            block.strains.infector,
        )
        self.close_contact = parse_days(block.world.spec.mixing.close_contact)
        self.found = Found(np.empty((1024, 2), dtype=np.int64), np.zeros(1, dtype=np.int64))

    def contacts(self, askers: Array, today: int, lookback: int, skipped: int = 0) -> Array:
        """For rows of run and person, rows of an asker's number and a name. Each pair is there once.

        They are those of the latest `lookback` days of contact, before any that are `skipped`.
        """
        end = today + self.block.world.spec.contacts_first - skipped
        days = range(max(0, end - lookback), end)
        if not len(askers) or not days:
            return self.found.rows[:0]
        while (count := self._search(askers, days, today)) > len(self.found.rows):
            self.found = Found(np.empty((count * 5 // 4, 2), dtype=np.int64), self.found.size)
        rows = self.found.rows[:count]
        if self.block.slots:  # nobody is met twice
            return rows.copy()
        return unpacked(np.unique(packed(rows)))

    def _search(self, askers: Array, days: range, today: int) -> int:
        contact_model, self.found.size[0] = self.block.world.contact_model, 0
        common = (self.block.people, self.conduct, self.infector, self.ascertainment, self.found, askers)
        if not contact_model.network:
            _search_drawn(*common, days.start, days.stop, today)
        for span in [range(day, day + 1) for day in days] if contact_model.replay else [days]:
            if links := contact_model.links_on(span.start):
                _search_network(*common, links, self.close_contact, span.start, span.stop, today)
        return int(self.found.size[0])


def packed(rows: Array) -> Array:
    """Each row as one number, in a finite population."""
    pairs: Array = rows[:, 0] << 32 | rows[:, 1]
    return pairs


def unpacked(pairs: Array) -> Array:
    return np.stack([pairs >> 32, pairs & 0xFFFFFFFF], axis=1)


@helper
def has_app(run_key: Bits, name: int, adoption: float) -> bool:
    return uniform(draw(stream(run_key, _ADOPTION), name, 0)) < adoption


@helper
def _pair_draw(run_key: Bits, what: Bits, one: int, other: int, day: int) -> float:
    """The same from both sides."""
    return uniform(draw(draw(stream(run_key, what), min(one, other), day), max(one, other), 0))


@helper
def _can_show(ascertainment: Ascertainment, run_key: Bits, own: int, other: int, today: int) -> bool:
    if ascertainment.by_app:
        return other != own and has_app(run_key, other, ascertainment.adoption)
    return other != own and uniform(draw(draw(stream(run_key, _RECALL), own, today), other, 0)) < ascertainment.chance


@helper
def _shows(ascertainment: Ascertainment, run_key: Bits, own: int, other: int, day: int) -> bool:
    what = _OTHER_SIDE if ascertainment.each_side and own > other else _DETECTION
    return not ascertainment.by_app or _pair_draw(run_key, what, own, other, day) < ascertainment.chance


@helper
def _add(found: Found, asker: int, name: int) -> None:
    if found.size[0] < len(found.rows):
        found.rows[found.size[0], 0], found.rows[found.size[0], 1] = asker, name
    found.size[0] += 1


@helper
def _caught_from(people: People, infector: Array, run: int, person: int, name: int, day: int) -> bool:
    return bool(infector[run, person] == name and people.infection[run, person]["began"] == day)


@kernel
def _search_drawn(
    people: People,
    conduct: Conduct,
    infector: Array,
    ascertainment: Ascertainment,
    found: Found,
    askers: Array,
    first_day: int,
    end: int,
    today: int,
) -> None:
    """The contacts that a person made, and their infector."""
    finite = not len(people.names)
    for asker in range(len(askers)):
        run, person = askers[asker, 0], askers[asker, 1]
        run_key, own, infection = people.keys[run], name_of(people, run, person), people.infection[run, person]
        ever_infected = people.times_infected[run, person] > 0
        for day in range(first_day, end):
            if ever_infected and day == infection["began"] and infector[run, person] != OUTSIDE:
                other = infector[run, person]
                if _can_show(ascertainment, run_key, own, other, today) and _shows(
                    ascertainment, run_key, own, other, day
                ):
                    _add(found, asker, other)
            if not (finite or (ever_infected and infection["began"] < day < infection["clears"])):
                continue
            record, key = record_of(conduct, day, run, person), day_key(people, run, person, day)
            for contact in range(contacts_made(conduct, record, key)):
                other = person_met(people, conduct, run, day, key, contact) if finite else stranger_met(key, contact)
                if (
                    other != NOBODY_MET
                    and _can_show(ascertainment, run_key, own, other, today)
                    and takes_place(conduct, record, key, contact)
                    and _shows(ascertainment, run_key, own, other, day)
                ):
                    _add(found, asker, other)


@kernel
def _search_network(
    people: People,
    conduct: Conduct,
    infector: Array,
    ascertainment: Ascertainment,
    found: Found,
    askers: Array,
    links: Links,
    close_contact: float,
    first_day: int,
    end: int,
    today: int,
) -> None:
    for asker in range(len(askers)):
        run, own = askers[asker, 0], askers[asker, 1]
        run_key, before = people.keys[run], 0.0
        for entry in range(links.offsets[own], links.offsets[own + 1]):
            other, closeness = np.int64(links.neighbors[entry]), (links.reach[entry] - before) / close_contact
            before = links.reach[entry]
            if not _can_show(ascertainment, run_key, own, int(other), today):
                continue
            for day in range(first_day, end):
                chance = closeness * left_by(conduct.rules.share, record_of(conduct, day, run, own))
                chance *= left_by(conduct.rules.share, record_of(conduct, day, run, int(other)))
                met = _pair_draw(run_key, _MEETING, own, int(other), day) < chance
                met = met or _caught_from(people, infector, run, own, int(other), day)
                met = met or _caught_from(people, infector, run, int(other), own, day)
                if met and _shows(ascertainment, run_key, own, int(other), day):
                    _add(found, asker, int(other))
                    break
