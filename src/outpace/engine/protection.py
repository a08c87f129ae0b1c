"""Whom a vaccine protects, and when. Being vaccinated is a flag that anyone can see; being protected is hidden."""

from outpace.compiled.by_run import for_all_runs, of_run
from outpace.compiled.draws import Bits, draw, mix, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.engine.people import LONG_AGO, NEVER, People, name_of, storable
from outpace.engine.states import VACCINATED
from outpace.scenario.effects import Effects
from outpace.scenario.units import MAX_DAYS

_PROTECTION = purpose("protection")


class Vaccine(Struct):
    takes: Array  # the share of people, by run
    stops: float  # the share in whom it can stop a recent infection
    at_once: float  # the share who need no delay, such that as many are saved just before an exposure as just after
    delays: Array
    lengths: Array


def new_vaccine(effects: Effects) -> Vaccine:
    lasts = float(NEVER) if effects.vaccine_lasts is None else effects.vaccine_lasts
    takes = 1 - effects.vaccine_risks[0][1] if effects.all_or_nothing else 1.0
    stops = effects.after_exposure[1] if effects.after_exposure else 0.0
    at_once = stops / max(stops, 1 - effects.protected_risks[0][1], 1e-9)
    return Vaccine(
        for_all_runs(takes),
        stops,
        at_once,
        quantile_table(effects.vaccine_delay, MAX_DAYS),
        quantile_table(lasts, MAX_DAYS),
    )


@helper
def _own_bits(run_key: Bits, name: int) -> Bits:
    """A person responds to the vaccine alike whenever they get it, and so under any policy."""
    return draw(stream(run_key, _PROTECTION), name, 0)


@helper
def from_the_start(people: People, vaccine: Vaccine, run: int, name: int) -> tuple[int, bool]:
    """For someone who starts vaccinated: the day on which that wanes, and whether it has taken."""
    bits = _own_bits(people.keys[run], name)
    return storable(round_up(quantile(vaccine.lengths, bits, 0))), uniform(mix(bits)) < of_run(vaccine.takes, run)


@helper
def protect_from_the_start(people: People, vaccine: Vaccine, run: int, person: int) -> None:
    own = people.protection[run, person]
    own["first_day"] = LONG_AGO
    own["wanes"], own["takes"] = from_the_start(people, vaccine, run, name_of(people, run, person))


@kernel
def protect_everyone(people: People, vaccine: Vaccine) -> None:
    """It counts only once they are vaccinated."""
    for run in range(len(people.keys)):
        for person in range(people.size):
            protect_from_the_start(people, vaccine, run, person)


@helper
def responds_best(people: People, run: int, person: int, share: float) -> bool:
    """Whether they are in that share, by the draw for whether a dose takes."""
    return uniform(mix(_own_bits(people.keys[run], name_of(people, run, person)))) < share


@helper
def record_dose(people: People, vaccine: Vaccine, run: int, person: int, day: int, earliest: int) -> None:
    own, bits = people.protection[run, person], _own_bits(people.keys[run], name_of(people, run, person))
    delay = quantile(vaccine.delays, bits, 1)
    wait = 0 if responds_best(people, run, person, vaccine.at_once) else round_up(delay)
    own["first_day"] = max(storable(day + wait), earliest)
    own["wanes"] = storable(day + round_up(delay + quantile(vaccine.lengths, bits, 0)))


@helper
def has_dose_in_effect(people: People, run: int, person: int, day: int) -> bool:
    vaccinated = (people.state[run, person] & VACCINATED) != 0
    if not len(people.protection):
        return bool(vaccinated)
    own = people.protection[run, person]
    return bool(vaccinated & (own["first_day"] <= day) & (day < own["wanes"]))


@helper
def is_protected(people: People, run: int, person: int, day: int) -> bool:
    """Against infection."""
    in_effect = has_dose_in_effect(people, run, person, day)
    return in_effect & bool(people.protection[run, person]["takes"]) if len(people.protection) else in_effect


@helper
def with_vaccinated(state: int, vaccinated: bool) -> int:
    """A state to look up in a table of risks."""
    return (state & ~VACCINATED) | VACCINATED * vaccinated
