"""Who has which strain, who gave it to them, which they have had, and what that lets a hit do."""

import numpy as np

from outpace.compiled.draws import Bits, mix, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.scan import find_flags
from outpace.compiled.structs import Struct
from outpace.engine.people import Chosen, People
from outpace.engine.precautions import NO_PRECAUTIONS, risk_left
from outpace.engine.protection import has_dose_in_effect, is_protected, with_vaccinated
from outpace.engine.run_values import BlockValues
from outpace.engine.states import INFECTIOUS, PADDING, PICKED, STAGE, SUSCEPTIBLE, VACCINATED
from outpace.population.groups import NO_GROUP
from outpace.scenario.by_run import SUSCEPTIBILITY
from outpace.scenario.spec import Spec
from outpace.scenario.variants import RESIDENT

FROM_INFECTOR = -1
OUTSIDE = -1

# Rows of Strains.counts.
STRAIN_COUNTS = ("infections", "reinfections", "n_infectious", "n_infectious_again")
_INFECTIONS, _REINFECTIONS, _INFECTIOUS, _INFECTIOUS_AGAIN = range(len(STRAIN_COUNTS))


class StrainRules(Struct):
    """The resident strain is number 0, and the variants follow as written."""

    escape: Array  # the share of risk that immunity leaves, by the strain had and the strain met
    success: Array  # as `Spread.success`, for each strain; the recovered have the risk of the susceptible


class Strains(Struct):
    rules: StrainRules
    transmissibility: Array  # by run and strain
    vaccine_factor: Array  # by run, on the risk that `rules` give the protected; empty unless that differs
    strain: Array  # of a person's latest infection
    history: Array  # a bit for each strain had since they were last susceptible
    claim: Array  # the lowest lot among today's hits that would infect them
    infector: Array  # by name, of the latest infection; empty unless wanted
    counts: Array  # by kind, run, strain and day
    groups: Array  # each person's group, for each column by which outcomes are wanted
    by_group: Array  # the infectious, by run, variant, day and group
    precautions: Array = NO_PRECAUTIONS  # by run and person


def escape_table(spec: Spec) -> Array:
    names, variants = [RESIDENT, *spec.variants], list(spec.variants.values())
    arrivals = np.array([-1, *spec.arrivals])
    escape = np.zeros((len(names), len(names)))
    for met, variant in enumerate(variants, start=1):
        if isinstance(variant.cross_immunity, dict):
            escape[:, met] = [1 - variant.cross_immunity.get(name, 1.0) for name in names]
        else:
            escape[arrivals <= arrivals[met], met] = 1 - variant.cross_immunity
    np.fill_diagonal(escape, 0)
    return escape


def new_strains(
    rules: StrainRules, spec: Spec, values: BlockValues, people: People, groups: Array, group_count: int, traced: bool
) -> Strains:
    shape, strains = people.state.shape, len(rules.escape)
    own = (
        values.of(f"variants.{name}.transmissibility", each.transmissibility) for name, each in spec.variants.items()
    )
    is_leaky = SUSCEPTIBILITY in values and not spec.effects.all_or_nothing
    _, days, runs = people.counts.shape
    return Strains(
        rules,
        np.stack(np.broadcast_arrays(np.ones(1), *own), axis=1),
        values.factor(SUSCEPTIBILITY, spec.effects.vaccine_risks[0][1]) if is_leaky else np.empty(0),
        strain=np.zeros(shape, dtype=np.uint8),
        history=np.ones(shape if strains > 1 else (0, 0), dtype=np.uint64),  # starting cases have the resident strain
        claim=np.empty(shape, dtype=np.uint32),
        infector=np.full(shape if traced else (0, 0), OUTSIDE, dtype=np.int64),
        counts=np.zeros((len(STRAIN_COUNTS), runs, strains, days), dtype=np.int64),
        groups=groups,
        by_group=np.zeros((runs, strains - 1, days, group_count), dtype=np.int32),
    )


@helper
def try_with_strain(
    people: People,
    strains: Strains,
    day: int,
    run: int,
    source: int,
    target: int,
    bits: Bits,
    scale: float,
    picked: Array,
    count: int,
) -> bool:
    """As `try_to_infect`. Where several hits would infect someone, each is as likely to give its strain."""
    state, strain, variate = people.state[run], strains.strain[run, source], uniform(bits)
    before = state[target]
    own, other = state[source], before
    if len(people.protection):
        own = np.uint8(with_vaccinated(own, has_dose_in_effect(people, run, source, day)))
        other = np.uint8(with_vaccinated(other, is_protected(people, run, target, day)))
    chance = scale * strains.rules.success[strain, own >> np.uint8(3), other]
    if len(strains.vaccine_factor) and other & VACCINATED:
        chance *= strains.vaccine_factor[run]
    if len(strains.precautions):
        chance *= risk_left(strains.precautions, run, source, target)
    if variate >= chance:
        return False
    if (before & STAGE) != SUSCEPTIBLE:
        for had in range(len(strains.rules.escape)):
            has_had = (strains.history[run, target] >> np.uint64(had)) & np.uint64(1)
            if has_had and variate >= chance * strains.rules.escape[had, strain]:
                return False
    lot, first = np.uint32(mix(bits) >> np.uint64(32)), not before & PICKED
    if first or lot < strains.claim[run, target]:
        strains.claim[run, target], strains.strain[run, target] = lot, strain
        if len(strains.infector):
            strains.infector[run, target] = source
    state[target] = before | np.uint8(PICKED)
    picked[np.uint64(count)] = target
    return first


@kernel
def give_strain(people: People, strains: Strains, chosen: Chosen, strain: int, day: int) -> None:
    """For those who are about to be infected."""
    for run in range(len(people.keys)):
        for person in chosen.people[run, : chosen.sizes[run]]:
            if strain != FROM_INFECTOR:
                strains.strain[run, person] = strain
                if len(strains.infector):
                    strains.infector[run, person] = OUTSIDE
            if not len(strains.history):
                continue
            own = strains.strain[run, person]
            immune = (people.state[run, person] & STAGE) != SUSCEPTIBLE
            strains.history[run, person] = strains.history[run, person] * immune | np.uint64(1) << own
            strains.counts[_INFECTIONS, run, own, day] += 1
            strains.counts[_REINFECTIONS, run, own, day] += people.times_infected[run, person] > 0


@kernel
def count_strains(people: People, strains: Strains, day: int) -> None:
    for run in range(len(people.keys)):
        listed = find_flags(people.state[run], INFECTIOUS | PADDING, INFECTIOUS, people.scratch)
        for person in people.scratch[:listed]:
            strain = strains.strain[run, person]
            strains.counts[_INFECTIOUS, run, strain, day] += 1
            strains.counts[_INFECTIOUS_AGAIN, run, strain, day] += people.times_infected[run, person] > 1
            if strain:
                for column in range(len(strains.groups)):
                    if strains.groups[column, person] != NO_GROUP:
                        strains.by_group[run, strain - 1, day, strains.groups[column, person]] += 1
