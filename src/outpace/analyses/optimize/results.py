"""What `optimize` stores with its results."""

from pathlib import Path
from typing import Any

from outpace.results.manifest import AnalysisRecord, GoalRecord
from outpace.scenario.writing import as_toml

BEST_FILE = "best.toml"


class SearchRecord(AnalysisRecord):
    tables = ("finalists", "candidates")
    charts = ("search",)

    command: str = "optimize"
    goal: GoalRecord
    listed: bool = True  # whether every policy that may be chosen was tried
    other_runs: int = 0  # of its `runs`, those of the scenario's own policies that `vary` leaves out
    scenario: dict[str, Any] | None = None  # with the winner, if there is one

    def files(self, folder: Path) -> dict[str, str]:
        return {BEST_FILE: as_toml(self.scenario, folder)} if self.scenario else {}


RESULTS = SearchRecord
