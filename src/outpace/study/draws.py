"""Values that differ from run to run, such as those of a fit."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from outpace.errors import InputError
from outpace.scenario.overlay import Origin
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.sources import TableFile
from outpace.scenario.tuning import Tuner, without_fixed
from outpace.study.manifest import DrawnKey
from outpace.tables.table import read_table
from outpace.tables.values import numbers

DRAWS_FILE = "draws.csv"


class Draws:
    def __init__(self, scenario: Scenario, file: TableFile, notes: list[str]) -> None:
        in_folder = isinstance(file.path, Path) and file.path.is_dir()
        self.path = Path(file.path, DRAWS_FILE) if in_folder else file.path
        table = read_table(self.path, file.options)
        if not table.has_header:
            raise InputError(f"{table.source}: it needs a header that names the keys, such as disease.r0.")
        named = {table.headers[name]: name for name in table.frame.columns if name in table.headers}
        named = without_fixed(named, scenario._cases[0])
        self._values = {key: numbers(table, name, required=True).to_list() for key, name in named.items()}
        self.size, self._cases = table.frame.height, scenario._cases
        notes += table.notes
        self._tuner = Tuner(self._cases, named, Origin(table.source, Path()), notes)

    def cases(self, row: int) -> Sequence[Case]:
        return self._tuner.cases({key: values[row] for key, values in self._values.items()})

    def middle_cases(self) -> Sequence[Case]:
        return self._tuner.cases({key: statistics.median_low(values) for key, values in self._values.items()})

    @property
    def record(self) -> dict[str, DrawnKey]:
        ordered = {key: sorted(values) for key, values in self._values.items()}
        tail = self.size // 20
        return {key: DrawnKey(low=values[tail], high=values[-1 - tail]) for key, values in ordered.items()}
