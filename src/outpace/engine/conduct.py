"""What people do that changes their contacts: their level of restriction, staying home, masks and a user's cuts."""

import numpy as np

from outpace.compiled.draws import Bits, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.engine.people import People
from outpace.engine.states import ISOLATED, PADDING, WAITING, is_infected
from outpace.population.assembly import ContactModel, contact_counts
from outpace.scenario.distributions import QUANTILES
from outpace.scenario.effects import LEVELS, Effects
from outpace.scenario.spec import Spec

# A person's conduct is one word. The record of a day has their ISOLATED and WAITING flags too.
LEVEL = 3
AT_HOME = 4  # in quarantine, where some contact may remain
MASKED = 8
SENT_HOME = 16  # off site on a day that may be scheduled. A record needs this bit, and has OFF_SITE in its place
OFF_SITE = 64  # by their schedule
TOO_ILL = 128
AWAY = SENT_HOME | OFF_SITE | TOO_ILL
CUT_SHIFT = 8  # the high byte holds the contact that a user's measure has cut,
CUT_STEPS = 200  # in this many steps

NO_CONDUCT = np.zeros((0, 0), dtype=np.uint16)  # stands in for `Conduct.now`
_TO_OFF_SITE = np.uint16(OFF_SITE.bit_length() - SENT_HOME.bit_length())
_LOW_BYTE = (1 << CUT_SHIFT) - 1

CONDUCT_COUNTS = ("restricted_days", "uninfected_restricted_days", "n_at_home", "n_masked")

_MASKS = purpose("masks")


class ConductRules(Struct):
    """The tables are by the low byte of a day's record."""

    presence: Array  # the share of contact that isolation, waiting, staying home and being away leave
    share: Array  # the same, scaled by the level
    shield: Array  # the share of risk that a mask leaves
    most: float  # the highest share; a level can have more contacts than the normal one
    contacts: Array  # quantile tables of contacts a day, by level; empty unless contacts are drawn
    worn: Array  # the chance of putting on a mask, by level
    replaced: bool
    has_absences: bool  # anyone can be AWAY


class Conduct(Struct):
    rules: ConductRules
    now: Array  # by run and person
    records: Array  # of the last days, as of their transmission, by day in a ring


def presence_table(effects: Effects) -> Array:
    words = np.arange(_LOW_BYTE + 1)
    apart, waiting = np.where(words & AT_HOME, effects.contact_at_home, 1.0), effects.contact_waiting
    left = np.where(
        words & ISOLATED, effects.contact_isolated, np.minimum(apart, np.where(words & WAITING, waiting, 1.0))
    )
    return np.where(words & (OFF_SITE | TOO_ILL), 0.0, left)


def new_conduct_rules(spec: Spec, contact_model: ContactModel) -> ConductRules:
    words, effects, presence = np.arange(_LOW_BYTE + 1), spec.effects, presence_table(spec.effects)
    by_level = [spec.mixing.contacts, *(effects.level_contacts or [None] * len(LEVELS[1:]))]
    counts = [None if contacts is None else contact_counts(contacts) for contacts in by_level]
    degree = 2 * contact_model.network.pairs / contact_model.network.size if contact_model.network else 0.0
    normal = degree if counts[0] is None else counts[0].mean()
    scales = np.array([table.mean() / normal if table is not None and normal else 1.0 for table in counts])
    if contact_model.contacts is None:
        tables = np.empty((0, QUANTILES), dtype=np.int32)
    else:
        tables = np.array([contact_model.contacts if table is None else table for table in counts])
        scales = np.minimum(scales, 1)  # here a level scales only the contacts that others make with a person
    return ConductRules(
        presence,
        share=presence * scales[words & LEVEL],
        shield=np.where(words & MASKED, 1 - effects.mask_effect, 1.0),
        most=float(scales.max()),
        contacts=tables,
        worn=np.array(effects.masks_worn),
        replaced=spec.mixing.isolated == "replaced",
        has_absences=spec.has_absences,
    )


def without_masks(conduct: Conduct) -> Conduct:
    """For a day on which those who have a mask do not wear it."""
    return conduct._replace(rules=conduct.rules._replace(shield=np.ones_like(conduct.rules.shield)))


@kernel
def record_day(people: People, conduct: Conduct, day: int) -> None:
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        state, now, record = people.state[run], conduct.now[run], conduct.records[day % len(conduct.records), run]
        for person in range(np.uint64(len(state))):
            own = now[person] & np.uint16(0xFFFF & ~SENT_HOME) | (now[person] & np.uint16(SENT_HOME)) << _TO_OFF_SITE
            record[person] = own | (state[person] & np.uint8(ISOLATED | WAITING))


@helper
def record_of(conduct: Conduct, day: int, run: int, person: int) -> int:
    return int(np.int64(conduct.records[day % len(conduct.records), run, person]))


@helper
def left_by(table: Array, record: int) -> float:
    """The share of contact that is left, by `presence` or `share`."""
    return float(table[record & _LOW_BYTE]) * (1.0 - (record >> CUT_SHIFT) / CUT_STEPS)


@helper
def shield_of(conduct: Conduct, record: int) -> float:
    return float(conduct.rules.shield[record & _LOW_BYTE])


@helper
def mask_drawn(rules: ConductRules, run_key: Bits, name: int, level: int, day: int) -> int:
    """MASKED or 0, for someone who moves to a level. The normal one is drawn once."""
    bits = draw(stream(run_key, _MASKS), name, (day + 1) * len(LEVELS) + level if level else 0)
    return MASKED if uniform(bits) < rules.worn[level] else 0


@kernel
def count_conduct(people: People, conduct: Conduct, counts: Array, with_masks: bool, day: int) -> None:
    """The isolated are counted as that alone. In an unbounded population, only the masks of cases are."""
    finite = not len(people.names)
    for run in range(len(people.keys)):
        if people.is_over[run]:
            continue
        restricted = uninfected = at_home = masked = 0
        for person in range(people.size):
            own, state = conduct.now[run, person], people.state[run, person]
            about, infected = (state & (ISOLATED | PADDING)) == 0, is_infected(state)
            apart = about & ((own & (LEVEL | AT_HOME)) != 0)
            restricted += apart
            uninfected += apart & (not infected)
            at_home += about & ((own & AT_HOME) != 0)
            masked += about & ((own & (MASKED | AWAY)) == MASKED) & (finite | infected)
        counts[0, run, day], counts[1, run, day] = restricted, uninfected
        counts[2, run, day], counts[3, run, day] = at_home, masked * with_masks
