"""The columns that all steps share. Each has a row for every run of the block and a place for every person."""

import numpy as np

from outpace.compiled.draws import Bits
from outpace.compiled.jit import Array, helper
from outpace.compiled.scan import padded
from outpace.compiled.structs import Struct
from outpace.engine.counts import COUNTS, TALLIES
from outpace.engine.states import NOBODY, PADDING, STATES, SUSCEPTIBLE, is_infected

NEVER = 32_767
LONG_AGO = -NEVER
NO_DAYS = np.empty((0, 0), dtype=np.int16)  # stands in for a column of days that is not wanted

INFECTION = np.dtype(
    [("key", "u8"), ("began", "i2"), ("infectious", "i2"), ("recovers", "i2"), ("clears", "i2")], align=True
)
# A dose is in effect from its first day until it wanes. In someone in whom it does not take, it does not prevent
# infection, but can still make that shorter or milder.
PROTECTION = np.dtype([("first_day", "i2"), ("wanes", "i2"), ("takes", "u1")], align=True)


class People(Struct):
    size: int
    keys: Array  # one for each run
    branches: Array  # by run and day, where runs branch from one past; otherwise empty
    names: Array  # in an unbounded population; otherwise empty, and a person's number is their name
    state: Array
    next_event: Array  # the day on which the stage next changes
    onset: Array  # the day on which the present infection's symptoms begin
    times_infected: Array
    infection: Array  # the latest one
    daily_seeds: Array  # for its hits under plain random mixing; otherwise empty
    well_from: Array  # the day on which the latest symptoms end; this and the next two are empty unless wanted
    sheds_until: Array  # the day on which the latest infection's tail ends
    protection: Array  # that being vaccinated gives, or would
    census: Array  # people by run and state
    counts: Array  # by kind, day and run
    tallies: Array  # by kind, run and person; empty unless wanted
    is_over: Array  # by run: nothing more can happen in it, so a step may pass it by
    scratch: Array  # room for one run's list of people


class Chosen(Struct):
    """A list of people for each run, handed from one kernel to the next."""

    people: Array
    sizes: Array


def new_people(size: int, keys: Array, days: int, tallied: bool, named: bool, with_daily_seeds: bool) -> People:
    shape = (len(keys), padded(size))
    state = np.zeros(shape, dtype=np.uint8)
    state[:, size:] = PADDING | NOBODY
    census = np.zeros((len(keys), STATES), dtype=np.int32)
    census[:, SUSCEPTIBLE] = size
    return People(
        size,
        keys,
        np.zeros((0, 0), dtype=np.uint64),
        np.zeros(shape if named else (0, 0), dtype=np.int64),
        state,
        next_event=np.full(shape, NEVER, dtype=np.int16),
        onset=np.full(shape, NEVER, dtype=np.int16),
        times_infected=np.zeros(shape, dtype=np.uint16),
        infection=np.empty(shape, dtype=INFECTION),
        daily_seeds=np.empty(shape if with_daily_seeds else (0, 0), dtype=np.uint32),
        well_from=NO_DAYS,
        sheds_until=NO_DAYS,
        protection=np.empty((0, 0), dtype=PROTECTION),
        census=census,
        counts=np.zeros((len(COUNTS), days, len(keys)), dtype=np.int64),
        tallies=np.zeros((len(TALLIES) * tallied, len(keys), size), dtype=np.int32),
        is_over=np.zeros(len(keys), dtype=bool),
        scratch=np.empty(shape[1], dtype=np.uint32),
    )


def new_chosen(people: People) -> Chosen:
    # One place to spare: lists are filled by writing first and deciding afterwards whether to keep the entry.
    runs = len(people.keys)
    return Chosen(np.empty((runs, len(people.scratch) + 1), dtype=np.uint32), np.zeros(runs, dtype=np.int64))


@helper
def name_of(people: People, run: int, person: int) -> int:
    """What a person's draws go by."""
    return int(people.names[run, person] if len(people.names) else np.int64(person))


@helper
def branch_of(people: People, run: int, day: int) -> Bits:
    """What sets a day's infections apart from those of other runs that have the same keys and cases."""
    return people.branches[run, day] if len(people.branches) else np.uint64(0)


@helper
def set_state(people: People, run: int, person: int, state: int) -> None:
    people.census[run, people.state[run, person] & np.uint8(STATES - 1)] -= 1
    people.census[run, np.uint8(state)] += 1
    people.state[run, person] = state


@helper
def has_virus(people: People, run: int, person: int, day: int) -> bool:
    """As far as a test is concerned."""
    infected = is_infected(people.state[run, person])
    return infected | bool(people.sheds_until[run, person] > day) if len(people.sheds_until) else infected


@helper
def tally(people: People, kind: int, run: int, person: int, amount: int) -> None:
    if len(people.tallies):
        people.tallies[kind, run, person] += amount


@helper
def tally_each(people: People, kind: int, run: int, listed: Array) -> None:
    if len(people.tallies):
        for person in listed:
            people.tallies[kind, run, person] += 1


@helper
def storable(day: int) -> int:
    return min(day, NEVER - 1)
