"""A region is built once, and opened from the cache after that."""

import contextlib
import hashlib
import os
from dataclasses import replace

import numpy as np

from outpace.errors import InputError
from outpace.files.roster import roster_from_frame
from outpace.files.tables.account import Notes
from outpace.files.tables.dates import SECONDS_A_DAY
from outpace.machine import is_guest, require_memory
from outpace.population.stored import Built, open_network, save_network
from outpace.population.synthetic.attributes import dealt_out
from outpace.population.synthetic.region import Inputs, build_region, read_inputs
from outpace.scenario.site import Synthetic
from outpace.storage import REGIONS, cache_folder, source_hash

_NAME = "the synthetic region"
_BYTES_A_PERSON, _BYTES_AN_ENTRY = 150, 12
_MODEL_SOURCE = (
    *(f"population/{name}.py" for name in ("synthetic/*", "groups", "network", "stored")),
    "compiled/draws.py",
)


def synthetic_region(section: Synthetic, notes: Notes, keep: bool) -> Built:
    inputs = read_inputs(section, notes)
    folder = cache_folder(REGIONS) / _fingerprint(inputs)
    try:
        built = open_network(folder, _NAME)
    except InputError:
        needed = inputs.size * (_BYTES_A_PERSON + _BYTES_AN_ENTRY * section.contacts_per_person)
        require_memory(needed, "Building this region", "Lower population.synthetic.size.")
        people, network = build_region(inputs)
        seconds = network.mean_time * network.size / 2 * SECONDS_A_DAY
        built = Built(roster_from_frame(people, _NAME, "id"), network, seconds, 1.0)
        # With a full disk, or while another process replaces the folder, the copy in memory will do.
        with contextlib.suppress(InputError):
            if keep and not is_guest():
                save_network(built, folder)
                built = open_network(folder, _NAME)
    with contextlib.suppress(OSError):
        os.utime(folder)  # so that `outpace cache prune` sees that it is in use
    mean = 2 * built.network.pairs / built.network.size
    if mean < 0.99 * section.contacts_per_person:
        notes.append(
            f"The synthetic region has {mean:.3g} contacts a person, not {section.contacts_per_person:g}: "
            "too few people live within reach of each other. Raise `size` or `community_km`."
        )
    if not inputs.attributes:
        return built
    # They change no contact, so regions that differ only in them share a place in the cache.
    people = built.roster.frame
    people = people.with_columns(dealt_out(each, people, section.seed) for each in inputs.attributes)
    return replace(built, roster=roster_from_frame(people, _NAME, "id"))


def _fingerprint(inputs: Inputs) -> str:
    """Of all that the region depends on: what its files hold, not where they are, and the code that builds it."""
    apart = {"areas", "ages", "attributes", "contact_matrix", "size"}
    areas, keys = inputs.areas, inputs.section.model_dump_json(exclude=apart)
    tables = (areas.populations, areas.latitudes, areas.longitudes, inputs.ages, *(inputs.matrix or ()))
    values = [table.tolist() for table in tables]
    causes = (keys, inputs.size, areas.names.to_list(), values, np.__version__, source_hash(*_MODEL_SOURCE))
    return hashlib.sha256(repr(causes).encode()).hexdigest()[:24]
