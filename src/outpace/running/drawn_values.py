"""Values that differ from run to run: those of [uncertain], and those of a table such as a fit's."""

import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from outpace.compiled.draws import draw_each, places_of, purpose, run_keys
from outpace.compiled.jit import Array
from outpace.errors import InputError, listed
from outpace.files.tables.account import Notes
from outpace.files.tables.columns import is_numeric
from outpace.files.tables.memory import Held
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import numbers
from outpace.results.manifest import DrawnKey
from outpace.running.epidemics import EpidemicBuilder
from outpace.running.orders import OrderMaker, digest
from outpace.scenario.by_run import shapes_the_course
from outpace.scenario.overlay import Origin
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.schema import SpecSchema
from outpace.scenario.sources import TableFile
from outpace.scenario.tuning import Axis, Tuner, as_spelled, origin_in, without_fixed
from outpace.scenario.uncertain import uncertain_ranges

DRAWS_FILE = "draws.csv"
_KEYS = Role("", "a key", like=rf"^({'|'.join(SpecSchema.model_fields).replace('_', ' ')})")
_NUMBERING = r"^(column \d+|unnamed \d+|no|n|id|index|row|chain|(run|draw|sample|iter|iteration)( no| id| number)?)$"
_GOLDEN_RATIO = (1 + 5**0.5) / 2
SETS = 16  # of values, for the keys of which each value takes long to prepare
_EVEN_PLACES = (np.arange(201) + 0.5) / 201


class Doubt:
    """A run's values follow from the seed and its number alone."""

    def __init__(self, scenario: Scenario, builder: EpidemicBuilder) -> None:
        cases, notes = scenario._cases, builder.notes
        self.table = Draws(scenario, scenario._keys.draws, notes) if scenario._keys.draws else None
        listed_values = self.table.values if self.table else {}
        ranges = {key: each for key, each in uncertain_ranges(scenario, notes).items() if key not in listed_values}
        self._axes = [Axis.of(key, each, cases[0].spec) for key, each in ranges.items()]
        tuner = Tuner(cases, ranges, origin_in(scenario, "uncertain"), notes)
        tuner = tuner.joined(self.table.tuner) if self.table else tuner
        spread = {axis.key: np.array([axis.at(place) for place in _EVEN_PLACES]) for axis in self._axes}
        self._ordered = {key: np.sort(each).tolist() for key, each in (listed_values | spread).items()}
        for end in (0, -1) if self.table else ():
            tuner.check({key: self._ordered[key][end] for key in listed_values})
        typical = {key: statistics.median_low(each) or each[-1] for key, each in self._ordered.items()}
        self.maker = OrderMaker(builder, tuner, typical)
        slow = {key for case in cases if ranges for key in self.maker.slow_keys(case, cases[case.baseline])}
        self.in_sets = {key for key in ranges if key in slow or shapes_the_course(key)}

    def __bool__(self) -> bool:
        return bool(self._ordered)

    def values(self, seed: int, runs: Array) -> dict[str, Array]:
        found = {key: each[runs % len(each)] for key, each in self.table.values.items()} if self.table else {}
        for axis in self._axes:
            what, sets = purpose("uncertain", axis.key), np.arange(SETS)
            if axis.key in self.in_sets:  # one from each slice of the range, paired at random with the other keys'
                places = (draw_each(run_keys(seed, sets), what).argsort() + 0.5) / SETS
                found[axis.key] = np.array([axis.at(place) for place in places])[runs % SETS]
            else:
                found[axis.key] = axis.at_each(places_of(draw_each(run_keys(seed, runs), what)))
        return found

    @property
    def record(self) -> dict[str, DrawnKey]:
        tails = {key: len(values) // 20 for key, values in self._ordered.items()}
        return {key: DrawnKey(low=each[tails[key]], high=each[-1 - tails[key]]) for key, each in self._ordered.items()}

    @property
    def causes(self) -> str:
        """A table counts among the input files."""
        return digest(self._axes, sorted(self.in_sets)) if self._axes else ""


class Draws:
    def __init__(self, scenario: Scenario, file: TableFile, notes: Notes) -> None:
        in_folder = isinstance(file.path, Path) and file.path.is_dir()
        self.path = Path(file.path, DRAWS_FILE) if in_folder else file.path
        table = read_table(self.path, file.options, [_KEYS])
        if not table.has_header:
            raise InputError(f"{table.source}: it needs a header that names the keys, such as disease.r0.")
        named = without_fixed(_columns_by_key(table, scenario._cases), scenario._cases[0], notes)
        # Any first few rows of this order are spread over the table, which may be sorted.
        rows = (np.arange(table.frame.height) * _GOLDEN_RATIO % 1).argsort().argsort()
        self.values = {key: numbers(table, name, required=True).to_numpy()[rows] for key, name in named.items()}
        spans = [f"{key} from {min(values):.4g} to {max(values):.4g}" for key, values in self.values.items()]
        if not isinstance(self.path, Held):  # a fit's own values are no file
            table.report(notes, "values for the runs", [("Values", f"{listed(spans, 12)}.")] * bool(spans))
        else:
            notes += table.notes
        self.tuner = Tuner(scenario._cases, named, Origin(table.source, Path()), notes)


def _columns_by_key(table: Table, cases: Sequence[Case]) -> dict[str, str]:
    """Other columns of numbers are kept, so that a misspelled key is refused."""
    found = {}
    for column in table.frame:
        header = table.header(column.name)
        if _KEYS.matches(header) or (is_numeric(column) and not has_words(header, _NUMBERING)):
            key = as_spelled(header, [case.spec for case in cases])
            found[key] = table.take(column.name, f"gives {key}")
        elif not has_words(header, _NUMBERING):
            table.notes.append(f"{table.source}: '{header}' is no key and has no numbers, so it was skipped.")
    if not found:
        raise InputError(f"{table.source}: it needs a header that names the keys, such as disease.r0.")
    return found
