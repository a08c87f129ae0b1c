"""Whom a response covers today, and what it has them do. Where several overlap, the strictest holds."""

import numpy as np

from outpace.compiled.draws import Bits, draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_due, find_flags
from outpace.compiled.structs import Struct
from outpace.engine.audience import Audience
from outpace.engine.conduct import AT_HOME, AWAY, MASKED, OFF_SITE, SENT_HOME, TOO_ILL
from outpace.engine.people import LONG_AGO, NEVER, Chosen, People
from outpace.engine.states import ISOLATED, VACCINATED
from outpace.measures.responses.triggers import Trigger
from outpace.measures.testing.called_in import Participants, takes_part
from outpace.population.groups import NO_GROUP

# One draw for each person and action, so that the same people go along with every response, every time.
_STAYING_HOME, _DOSE, _DRUG, _MASK = (purpose("responses", name) for name in ("home", "dose", "drug", "mask"))

# The responses that keep a person home and give them a drug, by number, and whether one has them wear a mask.
DUTIES = np.dtype([("home", "u1"), ("drug", "u1"), ("masked", "u1")])
NO_RESPONSE = 255


class Coverage(Struct):
    audience: Audience
    last_sign: Array  # of being a case, where those are exempt; otherwise empty
    since: Array  # the day on which it began for each person's group; NEVER for those whom it does not cover


class Actions(Struct):
    """Shares of the people, and what each action leaves of their risk."""

    number: int
    stay_home: float
    staying: Participants  # those who test to stay
    drug_uptake: float
    susceptibility: float
    masks_worn: float
    shield: float
    contact: float


class Imposed(Struct):
    """What all the responses together have people do."""

    conduct: Array  # `Conduct.now`
    precautions: Array  # may be empty
    duties: Array
    anything: Array  # by run
    changed: Array  # the runs to work out anew. A run must not be touched because of another in its block


class Tallies(Struct):
    days_lost: Array  # this and the next by response, run and day
    drug_days: Array
    mask_days: Array  # by run and day, of those who would wear none otherwise


@helper
def _goes_along(people: People, action: Bits, share: float, run: int, person: int) -> bool:
    return share >= 1.0 or (share > 0.0 and uniform(draw(stream(people.keys[run], action), person, 0)) < share)


@kernel
def find_covered(people: People, trigger: Trigger, coverage: Coverage, day: int) -> None:
    for run in range(len(people.keys)):
        if not trigger.changed[run]:
            continue
        since, begins, ends = coverage.since[run], trigger.begins[run], trigger.ends[run]
        since[:] = NEVER
        if not trigger.in_force[run, day]:
            continue
        state, audience = people.state[run], coverage.audience
        members, mask, value = audience.members, audience.mask, audience.value
        if trigger.is_for_site:
            since[: people.size] = begins[0]
        else:
            for layer in range(len(trigger.groups)):
                for person in range(np.uint64(people.size)):
                    group = trigger.groups[layer, person]
                    if group != NO_GROUP and begins[group] <= day < ends[group]:
                        since[person] = min(since[person], begins[group])
        # These loops have no branches, so that they take many people at a time.
        for person in range(np.uint64(people.size)):
            is_among = (members[person] != 0) & (state[person] & np.uint8(mask) == np.uint8(value))
            since[person] = since[person] if is_among else np.int16(NEVER)
        if len(coverage.last_sign):
            last_sign = coverage.last_sign[run]
            for person in range(np.uint64(people.size)):
                since[person] = since[person] if last_sign[person] == LONG_AGO else np.int16(NEVER)


@kernel
def list_accepting(people: People, imposed: Imposed, since: Array, share: float, day: int, chosen: Chosen) -> bool:
    """Those who take a dose today, on site or not."""
    anyone = False
    for run in range(len(people.keys)):
        count, covered = 0, find_due(since[run], day, people.scratch) if imposed.changed[run] else 0
        for person in people.scratch[:covered]:
            able = not (people.state[run, person] & (VACCINATED | ISOLATED) or imposed.conduct[run, person] & TOO_ILL)
            chosen.people[run, count] = person
            count += able and _goes_along(people, _DOSE, share, run, person)
        chosen.sizes[run] = count
        anyone |= count > 0
    return anyone


@kernel
def lift(imposed: Imposed) -> None:
    for run in range(len(imposed.anything)):
        if imposed.anything[run] and imposed.changed[run]:
            imposed.anything[run], conduct = False, imposed.conduct[run]
            for person in range(np.uint64(len(conduct))):
                conduct[person] &= np.uint16(0xFFFF & ~SENT_HOME)
            for person in range(imposed.precautions.shape[1]):
                own, duties = imposed.precautions[run, person], imposed.duties[run, person]
                own["contact"] = own["shield"] = own["susceptibility"] = 1.0
                duties["drug"], duties["masked"] = NO_RESPONSE, False


@kernel
def impose(people: People, since: Array, actions: Actions, imposed: Imposed, usual_shield: float, day: int) -> None:
    """`usual_shield` is today's for those who have a mask of their own."""
    for run in range(len(people.keys)):
        covered = people.scratch[: find_due(since[run], day, people.scratch) if imposed.changed[run] else 0]
        imposed.anything[run] |= len(covered) > 0
        for person in covered:
            conduct, duties = imposed.conduct[run, person], imposed.duties[run, person]
            stays_home = not conduct & SENT_HOME and _goes_along(people, _STAYING_HOME, actions.stay_home, run, person)
            if stays_home and not takes_part(people, actions.staying, run, person, day):
                imposed.conduct[run, person], duties["home"] = conduct | SENT_HOME, actions.number
            if not len(imposed.precautions):
                continue
            own = imposed.precautions[run, person]
            own["contact"] = min(own["contact"], actions.contact)
            is_better = duties["drug"] == NO_RESPONSE or np.float32(actions.susceptibility) < own["susceptibility"]
            if is_better and _goes_along(people, _DRUG, actions.drug_uptake, run, person):
                own["susceptibility"], duties["drug"] = actions.susceptibility, actions.number
            if _goes_along(people, _MASK, actions.masks_worn, run, person):
                usual, duties["masked"] = usual_shield if conduct & MASKED else 1.0, True
                own["shield"] = min(own["shield"], actions.shield / usual if actions.shield < usual else 1.0)


@kernel
def count_duties(people: People, imposed: Imposed, tallies: Tallies, own_mask: int, day: int) -> None:
    """A day that is lost anyway is not lost to a response. `own_mask` is the flag of those who wear one anyway."""
    for run in range(len(people.keys)):
        if not imposed.anything[run]:
            continue
        state, conduct, duties = people.state[run], imposed.conduct[run], imposed.duties[run]
        reasons = SENT_HOME | OFF_SITE | TOO_ILL | AT_HOME
        for person in people.scratch[: find_flags(conduct, reasons, SENT_HOME, people.scratch)]:
            tallies.days_lost[duties[person]["home"], run, day] += not state[person] & ISOLATED
        for person in range(people.size if len(imposed.precautions) else 0):
            if duties[person]["drug"] != NO_RESPONSE:
                tallies.drug_days[duties[person]["drug"], run, day] += 1
            if duties[person]["masked"] and not (state[person] & ISOLATED or conduct[person] & (AWAY | own_mask)):
                tallies.mask_days[run, day] += 1
