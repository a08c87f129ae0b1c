"""Who may be picked at all: by their roster columns, their vaccination and their earlier illness."""

from dataclasses import dataclass

import numpy as np

from outpace.compiled.jit import Array, helper
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.people import People
from outpace.engine.states import VACCINATED

_EITHER = -1
_ILL_BEFORE = {"any": _EITHER, "ill_before": 1, "never_ill": 0}


@dataclass(frozen=True, eq=False)
class Eligible:
    members: Array  # by person
    vaccinated: bool | None
    history: str


class Conditions(Struct):
    members: Array
    vaccinated: int
    ill_before: int
    first_illness: Array  # the number of each person's first infection with symptoms, or 0


def new_conditions(block: Block, eligible: Eligible) -> Conditions:
    vaccinated = _EITHER if eligible.vaccinated is None else int(eligible.vaccinated)
    return Conditions(eligible.members, vaccinated, _ILL_BEFORE[eligible.history], block.column(0, np.uint16))


@helper
def is_eligible(people: People, conditions: Conditions, run: int, person: int, sick: bool) -> bool:
    """Called for everyone each day, which is how it learns of their illnesses."""
    infection, first = people.times_infected[run, person], conditions.first_illness[run, person]
    if sick and not first:
        first = conditions.first_illness[run, person] = infection
    ill_before = first > 0 and not (sick and first == infection)
    vaccinated = (people.state[run, person] & VACCINATED) != 0
    wrong_cohort = conditions.vaccinated == (not vaccinated)
    return bool(conditions.members[person]) and not (wrong_cohort or conditions.ill_before == (not ill_before))
