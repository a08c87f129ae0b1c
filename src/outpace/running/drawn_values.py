"""Values that differ from run to run, such as those of a fit."""

import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from outpace.errors import InputError, listed
from outpace.files.tables.account import Notes
from outpace.files.tables.columns import is_numeric
from outpace.files.tables.memory import Held
from outpace.files.tables.reader import read_table
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import numbers
from outpace.results.manifest import DrawnKey
from outpace.scenario.overlay import Origin
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.schema import SpecSchema
from outpace.scenario.sources import TableFile
from outpace.scenario.tuning import Tuner, as_spelled, without_fixed

DRAWS_FILE = "draws.csv"
_KEYS = Role("", "a key", like=rf"^({'|'.join(SpecSchema.model_fields).replace('_', ' ')})")
_NUMBERING = r"^(column \d+|unnamed \d+|no|n|id|index|row|chain|(run|draw|sample|iter|iteration)( no| id| number)?)$"
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Draws:
    def __init__(self, scenario: Scenario, file: TableFile, notes: Notes) -> None:
        in_folder = isinstance(file.path, Path) and file.path.is_dir()
        self.path = Path(file.path, DRAWS_FILE) if in_folder else file.path
        table = read_table(self.path, file.options, [_KEYS])
        if not table.has_header:
            raise InputError(f"{table.source}: it needs a header that names the keys, such as disease.r0.")
        named = without_fixed(_columns_by_key(table, scenario._cases), scenario._cases[0], notes)
        self._values = {key: numbers(table, name, required=True).to_list() for key, name in named.items()}
        self.size, self._cases = table.frame.height, scenario._cases
        # Any first few rows of this order are spread over the table, which may be sorted.
        self._rows = (np.arange(self.size) * _GOLDEN_RATIO % 1).argsort().argsort()
        spans = [f"{key} from {min(values):.4g} to {max(values):.4g}" for key, values in self._values.items()]
        if not isinstance(self.path, Held):  # a fit's own values are no file
            table.report(notes, "values for the runs", [("Values", f"{listed(spans, 12)}.")] * bool(spans))
        else:
            notes += table.notes
        self._tuner = Tuner(self._cases, named, Origin(table.source, Path()), notes)

    def cases(self, run: int) -> Sequence[Case]:
        return self._tuner.cases({key: values[self._rows[run]] for key, values in self._values.items()})

    def middle_cases(self) -> Sequence[Case]:
        return self._tuner.cases({key: statistics.median_low(values) for key, values in self._values.items()})

    @property
    def record(self) -> dict[str, DrawnKey]:
        ordered = {key: sorted(values) for key, values in self._values.items()}
        tail = self.size // 20
        return {key: DrawnKey(low=values[tail], high=values[-1 - tail]) for key, values in ordered.items()}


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
