"""Applying a selector to a roster."""

import numpy as np

from outpace.compiled.jit import Array
from outpace.errors import InputError
from outpace.files.roster import Roster
from outpace.files.tables.matching import rows_matching
from outpace.scenario.selector import Selector


def members(roster: Roster, selector: Selector, key: str) -> Array:
    """1 for each person whose columns match. Vaccination changes by the day, so kernels check it."""
    if not selector.columns:
        return np.ones(roster.size, dtype=np.uint8)
    chosen = rows_matching(roster.columns_for(f"{key}.{next(iter(selector.columns))}"), selector.columns, key)
    if not chosen.any():
        raise InputError(f"{key}: nobody has {selector}.")
    return chosen.to_numpy().astype(np.uint8)
