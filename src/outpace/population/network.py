"""A contact network as the engine reads it, and how lists of pairs become its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.structs import Struct
from outpace.files.contacts.pairs import Pairs, pairs_from

_BAND_SHIFT = 17  # what is left of a float32 sorts it into bands under 2% wide
_SHELL_GAPS = np.array([1 << 20, 200_003, 40_001, 8_929, 1_750, 301, 57, 10, 4, 1])


class Links(Struct):
    """Compressed rows: a person's contacts are at `offsets[person]` up to `offsets[person + 1]`."""

    offsets: Array
    neighbors: Array  # ascending within a row
    reach: Array  # the row's running total of contact time a day, in days
    totals: Array  # each row's last `reach`, kept apart so that choosing who spreads touches little memory


@dataclass(frozen=True, eq=False)
class Network:
    links: Links
    times: Array  # the contact times that occur,
    entries: Array  # and in how many entries each does

    @property
    def size(self) -> int:
        return len(self.links.totals)

    @property
    def pairs(self) -> int:
        return len(self.links.neighbors) // 2

    @property
    def degrees(self) -> Array:
        return np.diff(self.links.offsets)

    @property
    def mean_time(self) -> float:
        """The contact time that a person has a day, in days, summed over their contacts."""
        return float(self.times @ self.entries) / self.size

    def sampled_entries(self, most: int) -> tuple[Array, Array, Array]:
        """All of them, or so many at even steps: whose they are, whom they meet, and for how long."""
        offsets, neighbors, reach = self.links.offsets, self.links.neighbors, self.links.reach
        entries = np.linspace(0, len(neighbors) - 1, min(len(neighbors), most)).astype(np.int64)
        owners = np.searchsorted(offsets, entries, side="right") - 1
        times = np.maximum(reach[entries] - np.where(entries > offsets[owners], reach[entries - 1], 0), 1e-12)
        return owners, neighbors[entries], times

    def as_pairs(self) -> Pairs:
        offsets, neighbors, reach = self.links.offsets, self.links.neighbors, self.links.reach
        owners = np.repeat(np.arange(self.size, dtype=np.uint32), self.degrees)
        times, starts = np.diff(reach, prepend=np.float32(0)), offsets[:-1][self.degrees > 0]
        times[starts] = reach[starts]
        once = owners < neighbors
        return pairs_from(owners[once], neighbors[once], times[once])


def linked(size: int, lists: Sequence[Pairs]) -> Network:
    return network_from(*_link(size, lists))


def network_from(offsets: Array, neighbors: Array, reach: Array) -> Network:
    """Raises ValueError for arrays that are not sound, since kernels trust their bounds."""
    arrays = [np.asarray(array).view() for array in (offsets, neighbors, reach)]
    for array in arrays:
        array.flags.writeable = False
    if [(array.dtype.str, array.ndim) for array in arrays] != [("<i8", 1), ("<u4", 1), ("<f4", 1)]:
        raise ValueError("wrong types")
    if len(offsets) < 2 or offsets[0] or not offsets[-1] == len(neighbors) == len(reach) or np.diff(offsets).min() < 0:
        raise ValueError("wrong offsets")
    totals = np.zeros(len(offsets) - 1, dtype=np.float32)
    entries, sums = np.zeros((2, 1 << (32 - _BAND_SHIFT)))
    if not _survey(arrays[0], arrays[1], arrays[2], totals, entries, sums):
        raise ValueError("wrong entries")
    totals.flags.writeable = False
    used = entries > 0
    return Network(Links(arrays[0], arrays[1], arrays[2], totals), sums[used] / entries[used], entries[used])


@kernel
def _survey(offsets: Array, neighbors: Array, reach: Array, totals: Array, entries: Array, sums: Array) -> bool:
    sound = True
    for person in range(len(totals)):
        before, last = np.float32(0), -1
        for index in range(np.uint64(offsets[person]), np.uint64(offsets[person + 1])):
            time = np.float32(reach[index] - before)
            sound &= (last < neighbors[index] < len(totals)) & (0 <= time < np.inf)
            band = time.view(np.uint32) >> np.uint32(_BAND_SHIFT)
            entries[band] += 1
            sums[band] += time
            before, last = reach[index], neighbors[index]
        totals[person] = before
    return sound


def _link(size: int, lists: Sequence[Pairs]) -> tuple[Array, Array, Array]:
    """The offsets, neighbors and running times of `Links`. The order of the pairs changes nothing."""
    # Each row's start is kept one place on, where filling the row turns it into the next row's start.
    offsets = np.zeros(size + 2, dtype=np.int64)
    for pairs in lists:
        _count(pairs, offsets[2:])
    np.cumsum(offsets, out=offsets)
    neighbors, times = np.empty(offsets[-1], dtype=np.uint32), np.empty(offsets[-1], dtype=np.float32)
    for pairs in lists:
        _fill(pairs, offsets[1:], neighbors, times)
    entries = _tidy(offsets[:-1], neighbors, times, _SHELL_GAPS)
    return offsets[:-1], neighbors[:entries], times[:entries]


@kernel
def _count(pairs: Pairs, counts: Array) -> None:
    for index in range(len(pairs.first)):
        counts[pairs.first[index]] += 1
        counts[pairs.second[index]] += 1


@kernel
def _fill(pairs: Pairs, next_place: Array, neighbors: Array, times: Array) -> None:
    for index in range(len(pairs.first)):
        one, other = pairs.first[index], pairs.second[index]
        for _ in range(2):
            place = np.uint64(next_place[one])
            neighbors[place], times[place] = other, pairs.time[index]
            next_place[one] += 1
            one, other = other, one


@helper
def _sort_row(neighbors: Array, times: Array, start: int, end: int, gaps: Array) -> None:
    for gap in gaps:
        for index in range(start + gap, end):
            neighbor, time, place = neighbors[index], times[index], index
            while place - gap >= start and neighbors[np.uint64(place - gap)] > neighbor:
                neighbors[np.uint64(place)] = neighbors[np.uint64(place - gap)]
                times[np.uint64(place)] = times[np.uint64(place - gap)]
                place -= gap
            neighbors[place], times[place] = neighbor, time


@kernel
def _tidy(offsets: Array, neighbors: Array, times: Array, gaps: Array) -> int:
    """Sort each row, merge its repeats and turn its times into running totals, closing up the gaps."""
    kept = start = 0
    for person in range(len(offsets) - 1):
        end, total = offsets[person + 1], 0.0
        _sort_row(neighbors, times, start, end, gaps)
        for index in range(start, end):
            total += times[index]
            if index + 1 == end or neighbors[index + 1] != neighbors[index]:
                neighbors[kept], times[kept] = neighbors[index], total
                kept += 1
        start, offsets[person + 1] = end, kept
    return kept
