"""Bands of ages as statistical offices write them, and the weight that they give each year."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from outpace.compiled.jit import Array

BAND_YEARS = 5
OLDEST = 120
OPEN = 999  # the end of a band such as 85+
_FILLERS = re.compile(r"\b(age[ds]?|years?|yrs?|old|of|pop(ulation)?|people|persons|total|percent|pct|share)\b|[%():,]")
# Each gives the first year and the last from its numbers.
_FORMS: tuple[tuple[str, Callable[..., tuple[int, int | None]]], ...] = (
    (r"(?:under|less than|below|<) ?(\d+)", lambda high: (0, high - 1)),
    (r"(\d+) (?:(?:and|or) )?(?:under|younger|below|less)", lambda high: (0, high)),
    (r"(\d+)(?: ?(?:-|\u2013|to|and) ?| )(\d+)", lambda low, high: (low, high)),
    (r"(\d+) ?(?:\+|(?:(?:and|or|&) )?(?:plus|over|older|above|more|up))", lambda low: (low, OPEN)),
    (r"(?:over|above|>=?|\u2265) ?(\d+)", lambda low: (low, OPEN)),
    (r"(\d+)", lambda year: (year, None)),
)


class Band(NamedTuple):
    first: int
    last: int | None  # None where it runs up to the next band
    text: str


def parse_band(text: str) -> Band | None:
    """None unless the whole text is an age or a band of ages."""
    words = " ".join(_FILLERS.sub(" ", re.sub(r"(?<=[a-z])(?=\d)|_", " ", text.lower())).split())
    for form, years in _FORMS:
        if match := re.fullmatch(form, words):
            band = Band(*years(*map(int, match.groups())), text)
            return band if band.first <= min(OLDEST, band.first if band.last is None else band.last) else None
    return None


def overlap_in(bands: Sequence[Band]) -> tuple[Band, Band] | None:
    """The bands are in order. One may end with the year that the next begins with, as in 0-10 and 10-20."""
    pairs = itertools.pairwise(bands)
    return next(
        ((one, other) for one, other in pairs if one.first == other.first or (one.last or 0) > other.first), None
    )


def gaps_in(bands: Sequence[Band]) -> list[str]:
    between = ((one.last + 1, other.first - 1) for one, other in itertools.pairwise(bands) if one.last is not None)
    return [f"{low} to {high}" for low, high in between if low < high]  # "over 65" can follow "18 to 64"


def weights_by_year(bands: Sequence[Band], counts: Sequence[float]) -> Array:
    firsts = [band.first for band in bands]
    # A last band that is open, such as 85+, is as wide as the one before it, but stops at 89 if it starts younger.
    open_end = firsts[-1] + min([*np.diff(firsts[-2:]), max(BAND_YEARS, 90 - firsts[-1])])
    weights = np.zeros(OLDEST + 1)
    for band, count, following in zip(bands, counts, [*firsts[1:], None], strict=True):
        end = following or open_end
        if band.last is not None and band.last != OPEN:
            end = min(band.last + 1, following or OPEN)
        end = min(end, OLDEST + 1)
        weights[band.first : end] = count / (end - band.first)
    return weights
