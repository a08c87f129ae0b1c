"""Putting a region together."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.draws import purpose
from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.contacts.pairs import Pairs, pairs_from
from outpace.files.tables.account import Notes
from outpace.population.groups import MAX_PAIRS, pairs_within
from outpace.population.network import Network, linked
from outpace.population.synthetic.ages import read_ages
from outpace.population.synthetic.areas import Areas, apportion, read_areas
from outpace.population.synthetic.attributes import Shares, read_shares
from outpace.population.synthetic.community import Town, community_pairs, new_town
from outpace.population.synthetic.matrix import ContactMatrix, read_contact_matrix
from outpace.population.synthetic.places import (
    NOWHERE,
    ages_in_households,
    household_sizes,
    schools_and_classes,
    workplaces,
)
from outpace.scenario.fields import MAX_PEOPLE
from outpace.scenario.site import Synthetic

HOME_HOURS, SCHOOL_HOURS, WORK_HOURS = 16, 7, 8
_AGE_GROUPS = {0: "0-4", 5: "5-17", 18: "18-49", 50: "50-64", 65: "65+"}
_CLOSE_ENOUGH = 0.002
_MOST_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Inputs:
    section: Synthetic
    areas: Areas
    ages: Array  # by area, or one row for all
    matrix: ContactMatrix | None
    size: int
    attributes: list[Shares]


def read_inputs(section: Synthetic, notes: Notes) -> Inputs:
    areas = read_areas(section.areas)
    attributes = [read_shares(name, each, areas) for name, each in section.attributes.items()]
    areas.report(notes)
    size = section.size or round(areas.populations.sum())
    if not 2 <= size <= MAX_PEOPLE or size * section.contacts_per_person > 2 * MAX_PAIRS:
        raise InputError(
            f"population.synthetic: {size:,} people with {section.contacts_per_person:g} contacts each cannot be "
            f"built: the limits are 2 to {MAX_PEOPLE:,} people and {MAX_PAIRS:,} pairs. Set `size`."
        )
    if section.contacts_per_person > (size - 1) / 2:
        raise InputError(
            f"population.synthetic.contacts_per_person: among {size:,} people it can be at most {(size - 1) / 2:g}, "
            f"not {section.contacts_per_person:g}."
        )
    ages, matrix = read_ages(section.ages, areas, notes), read_contact_matrix(section.contact_matrix, notes)
    return Inputs(section, areas, ages, matrix, size, attributes)


def build_region(inputs: Inputs) -> tuple[pl.DataFrame, Network]:
    """The people's columns, and their contacts."""
    section, areas, random = inputs.section, inputs.areas, np.random.default_rng(inputs.section.seed)
    area_sizes = apportion(areas.populations, inputs.size)
    area = np.repeat(np.arange(len(area_sizes), dtype=np.uint16), area_sizes)
    homes = household_sizes(area_sizes, np.array(section.household_sizes), random)
    household = np.repeat(np.arange(len(homes), dtype=np.int32), homes)
    firsts = np.searchsorted(np.cumsum(homes), np.cumsum(area_sizes)[: len(inputs.ages) - 1], side="right")
    by_area = zip(np.split(homes, firsts), inputs.ages, strict=True)
    age = np.concatenate([ages_in_households(sizes, weights, random) for sizes, weights in by_area])
    school, school_class = schools_and_classes(area, age)
    workplace = workplaces(area, age, areas.pull(area_sizes, section.commute_km), random)

    def within(codes: Array, contacts: int, hours: float, name: str) -> Pairs:
        people = np.flatnonzero(codes != NOWHERE)
        return pairs_from(*pairs_within(people, codes[people], contacts, purpose(name, str(section.seed))), hours / 24)

    # Half of the wanted contacts at school or work, as far as home leaves room for them.
    at_home = float(homes @ (homes - 1)) / inputs.size
    if at_home > section.contacts_per_person:
        raise InputError(
            f"population.synthetic.contacts_per_person: households alone give {at_home:.3g}, "
            f"so it cannot be {section.contacts_per_person:g}."
        )
    by_day = int(min(section.contacts_per_person / 2, section.contacts_per_person - at_home))
    lists = [
        within(household, inputs.size, HOME_HOURS, "home"),
        within(school_class, by_day, SCHOOL_HOURS, "school"),
        within(workplace, by_day, WORK_HOURS, "work"),
    ]
    town = new_town(area, age, areas.pull(area_sizes, section.community_km), inputs.matrix, random)
    age_group = np.searchsorted(list(_AGE_GROUPS), age, side="right") - 1
    people = pl.DataFrame(
        {
            "id": np.arange(inputs.size, dtype=np.uint32),
            "area": areas.names.cast(pl.Enum(areas.names)).gather(area),
            "age": age,
            "age_group": pl.Series(list(_AGE_GROUPS.values()), dtype=pl.Enum(_AGE_GROUPS.values())).gather(age_group),
            "household": household,
            "school": pl.Series(school).replace(NOWHERE, None),
            "class": pl.Series(school_class).replace(NOWHERE, None),
            "workplace": pl.Series(workplace).replace(NOWHERE, None),
            "latitude": areas.latitudes.astype(np.float32)[area],
            "longitude": areas.longitudes.astype(np.float32)[area],
        }
    )
    return people, _topped_up(inputs, lists, town)


def _topped_up(inputs: Inputs, lists: list[Pairs], town: Town) -> Network:
    """Add community contacts until the mean is right. In a small region some pairs repeat, so it takes rounds."""
    wanted = round(inputs.size * inputs.section.contacts_per_person / 2)
    have = sum(len(pairs.first) for pairs in lists)
    network = None
    for round_number in range(_MOST_ROUNDS):
        key = purpose("community", str(inputs.section.seed), str(round_number))
        lists.append(community_pairs(town, max(0, wanted - have), key))
        network = None  # two need not be in memory at once
        network = linked(inputs.size, lists)
        have = network.pairs
        if wanted - have <= _CLOSE_ENOUGH * wanted:
            break
    assert network
    return network
