"""Figures that describe a world, for the report."""

from typing import Any

import numpy as np

from outpace.disease.profile import weights_by_age
from outpace.engine.starting_state import strata, typically_vaccinated, vaccinated_in
from outpace.engine.world import World

_MOST_ENTRIES = 20_000


def largest_groups(world: World) -> dict[str, int]:
    """For each table of a measure that selects people: how many, or the most that share a value of its column."""
    groups = {key.rpartition(".")[0]: each for key, each in world.groups.items()}
    found = {}
    for key, selected in world.members.items():
        within = groups.get(table := key.rpartition(".")[0])
        found[table] = int(np.bincount(within.codes, selected).max() if within else np.count_nonzero(selected))
    return found


def group_figures(world: World, key: str) -> dict[str, Any]:
    """For one of `Effects.groupings`, and the `among` in its table."""
    groups, size = world.groups[key], world.roster.size
    sizes = groups.sizes[: (count := int(groups.labels.count()))].astype(np.float64)
    selected = np.count_nonzero(world.members[f"{key.rpartition('.')[0]}.among"] & (groups.codes < count))
    at_random, closeness = sizes @ (sizes - 1) / max(size * (size - 1), 1), 1.0
    if (network := world.contact_model.network) and network.pairs and at_random:
        owners, others, times = network.sampled_entries(_MOST_ENTRIES)
        own, theirs = groups.layers[:, None, owners], groups.layers[None, :, others]
        closeness = float(np.average(((own == theirs) & (own < count)).any(axis=(0, 1)), weights=times) / at_random)
    return {"largest": int(sizes.max(initial=0)), "selected": int(selected), "closeness": round(closeness, 3)}


def effective_r(world: World) -> float:
    """R0, less what immunity and the vaccine's protection against infection take from it on day 0."""
    population, effects, strength = world.spec.population, world.spec.effects, world.strength
    risk = effects.vaccine_risks[0][1]
    if_vaccinated = strength.r0 * risk if effects.all_or_nothing or risk == 1 else strength.r0_with(risk)
    total = 0.0
    for own, immune in zip(*(strata(population, world.roster, key) for key in ("vaccinated", "immune")), strict=True):
        vaccinated = vaccinated_in(own, world.roster) / len(own.rows) if own.rows else own.share or 0.0
        weight = (len(own.rows) / world.roster.size if own.rows else 1.0) * (1 - (immune.share or 0.0))
        total += weight * ((1 - vaccinated) * strength.r0 + vaccinated * if_vaccinated)
    return total


def scheduled_days(world: World) -> int | None:
    """Person-days on site, with people as vaccinated as they start."""
    if not (attendance := world.attendance):
        return None
    patterns = attendance.patterns_of(typically_vaccinated(world.spec.population, world.roster))
    return int(attendance.on_site.sum(axis=0)[patterns].sum())


def r0_of_later_cases(world: World) -> float | None:
    """They are infected on a day on site, unlike the random case of R0. The ratio is that of random mixing."""
    if not (attendance := world.attendance) or world.spec is not world.baseline:
        return None
    on_site, period = attendance.usual.astype(np.float64), len(attendance.usual)
    patterns = attendance.patterns_of(typically_vaccinated(world.spec.population, world.roster))
    people = np.bincount(patterns, minlength=on_site.shape[1]) * on_site.any(axis=0)
    if not (present := on_site @ people).any():
        return None
    met = np.ones(period) if world.spec.mixing.isolated == "replaced" else present / people.sum()
    by_age, days = weights_by_age(world.course, period), np.arange(period)
    # By the day of a case's infection, and of those that it causes.
    offspring = (on_site * people) @ on_site.T / np.maximum(present, 1)[:, None] * met
    offspring *= by_age[(days - days[:, None]) % period]
    of_random_case = float(present @ met / period / people.sum())
    return round(world.strength.r0 * float(np.abs(np.linalg.eigvals(offspring)).max()) / of_random_case, 3)
