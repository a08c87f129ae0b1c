"""The keys in which the runs of one block can differ. Each value of any other key needs a block of its own."""

import re
from fnmatch import fnmatchcase

from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.spec import Spec

SUSCEPTIBILITY, IMMUNE = "vaccination.susceptibility", "population.immune"
_OF_THE_COURSE = re.compile(
    r"disease\.(symptomatic|dispersion|(symptom_days|stages\.\w+|viral_load\.(start|rise|fall|first|peak|last|tail))"
    r"(\.\w+)?)"
)


def shapes_the_course(key: str) -> bool:
    """Each value of such a key needs tables of its own, which take a hundredth of a second to build."""
    return bool(_OF_THE_COURSE.fullmatch(key))


def can_differ_by_run(key: str, spec: Spec) -> bool:
    seeding, effects = spec.seeding, spec.effects
    if shapes_the_course(key):
        follows_course = seeding.community or seeding.reported_per_day is not None or spec.disease.community
        return not (spec.variants or effects.vaccinated_infectious is not None or follows_course)
    is_simple_vaccine = not (spec.unbounded or any(each.vaccine_escape for each in spec.variants.values()))
    is_simple_vaccine &= effects.all_or_nothing or (not effects.after_exposure and seeding.reported_per_day is None)
    patterns = {
        **dict.fromkeys(("disease.r0", "disease.rate", "disease.per_contact", "disease.per_contact_day"), True),
        **dict.fromkeys(("disease.too_ill", "variants.*.transmissibility", "rate_changes.*.factor"), True),
        "seeding.daily_risk": not seeding.community,
        "seeding.infected": not spec.unbounded,
        IMMUNE: not (spec.unbounded or any(role.immune is not None for role in spec.population.people.values())),
        SUSCEPTIBILITY: is_simple_vaccine,
        "costs.*": key != "costs.isolation_day" or effects.contact_waiting == 1,
        **{pattern: True for keys in measure_keys().values() for pattern in keys.by_run},
    }
    return any(holds and fnmatchcase(key, pattern) for pattern, holds in patterns.items())


def can_matter(key: str, spec: Spec) -> bool:
    """An assay that nobody takes is the same whatever its figures."""
    return not key.startswith("assays.") or any(key.startswith(f"assays.{name}.") for name in spec.used_assays)


def only_weighs(key: str) -> bool:
    """Whether it changes what an outbreak is found to cost, and not how it goes."""
    weights = (name for name, keys in measure_keys().items() if keys.describes_the_world)
    return key.partition(".")[0] in ("costs", *weights) or key.endswith((".price", ".price_per_day"))
