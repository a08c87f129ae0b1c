"""The people whom an `among` picks, as they stand today."""

from outpace.compiled.jit import Array, helper
from outpace.compiled.structs import Struct
from outpace.engine.people import People
from outpace.engine.states import VACCINATED
from outpace.engine.world import World


class Audience(Struct):
    members: Array  # by their roster columns; empty for everyone in an unbounded population
    mask: int  # and their state, under this mask,
    value: int  # has this value


def audience_of(world: World, key: str) -> Audience:
    """For one of `Effects.selectors`."""
    vaccinated = world.spec.effects.selectors[key].vaccinated
    return Audience(world.members[key], VACCINATED * (vaccinated is not None), VACCINATED * bool(vaccinated))


@helper
def includes(audience: Audience, people: People, run: int, person: int) -> bool:
    listed = not len(audience.members) or audience.members[person] != 0
    return bool(listed and people.state[run, person] & audience.mask == audience.value)
