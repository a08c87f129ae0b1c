"""The figures that describe a network."""

from dataclasses import dataclass

import numpy as np

from outpace.files.contacts.reader import Contacts
from outpace.files.tables.account import Notes
from outpace.population.assembly import UNKNOWN_DAYS, Assembler
from outpace.population.network import linked
from outpace.population.stored import Built
from outpace.scenario.site import Population
from outpace.scenario.sources import NetworkFile


@dataclass(frozen=True)
class Description:
    """`outpace network info --json` prints these, so their names are public."""

    format: str
    people: int
    people_with_contacts: int
    pairs: int
    contact_seconds: float | None
    days: float | None
    contact_hours_per_person_day: float | None
    mean_degree: float
    median_degree: float
    min_degree: int
    max_degree: int
    columns: list[str]
    notes: list[str]


def describe_file(population: Population, file: NetworkFile, notes: Notes) -> Description:
    assembler = Assembler(notes)
    source = assembler.source(population, file)
    if not isinstance(source, Contacts):
        assert source
        return describe(source, assembler.notes)
    if source.days is None:
        assembler.notes.append(f"{source.source}: {UNKNOWN_DAYS}")
    network = linked(source.roster.size, [source.averaged(source.days or 1)])
    return describe(Built(source.roster, network, source.contact_seconds, source.days), assembler.notes, source.format)


def describe(built: Built, notes: list[str], format: str = "built") -> Description:
    degrees, seconds, people = built.network.degrees, built.contact_seconds, built.roster.size
    return Description(
        format,
        people,
        int(np.count_nonzero(degrees)),
        built.network.pairs,
        None if seconds is None else _plain(seconds),
        None if built.days is None else _plain(built.days),
        round(2 * seconds / 3600 / people / built.days, 6) if seconds is not None and built.days else None,
        round(float(degrees.mean()), 6),
        _plain(float(np.median(degrees))),
        int(degrees.min()),
        int(degrees.max()),
        built.roster.table.frame.columns if built.roster.table else [],
        list(dict.fromkeys(notes)),
    )


def _plain(number: float) -> float:
    rounded = round(number, 3)
    return int(rounded) if rounded.is_integer() else rounded
