"""Sorting within a kernel."""

from outpace.compiled.jit import Array, helper


@helper
def sort(entries: Array) -> None:
    """Shell's sort, which needs no memory."""
    gap = len(entries)
    while gap > 1:
        gap = max(1, gap * 5 // 11)
        for index in range(gap, len(entries)):
            entry, place = entries[index], index
            while place >= gap and entries[place - gap] > entry:
                entries[place] = entries[place - gap]
                place -= gap
            entries[place] = entry
