"""Policies that differ in a single number."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from outpace.study.manifest import CaseRecord


def series_by(cases: Sequence[CaseRecord], positions: Iterable[int], section: str, key: str) -> list[list[int]]:
    """Lists of the cases of one setting that differ only in this key, in its rising order."""
    found: dict[object, dict[float, int]] = defaultdict(dict)
    for position in positions:
        case = cases[position]
        if table := case.keys.get(section):
            rest = case.keys | {section: {name: value for name, value in table.items() if name != key}}
            found[case.baseline, repr(rest), repr(case.measures)][table[key]] = position
    return [[series[value] for value in sorted(series)] for series in found.values()]
