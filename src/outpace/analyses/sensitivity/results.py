"""What `sensitivity` stores with its results."""

from outpace.results.manifest import AnalysisRecord, GoalRecord


class InfluenceRecord(AnalysisRecord):
    tables = ("influence", "robustness")
    charts = ("tornado", "sobol")

    command: str = "sensitivity"
    goal: GoalRecord
    samples: int
    runs_each: int
    recommended: int = 0  # the position of its case
    feasible: bool = True  # whether it meets the limits at the scenario's own values
    ruled_out: int | None = None  # a case that does better: one not carried out as written, or any if the baseline wins
    unvaried: tuple[str, ...] = ()  # keys that it lacks, or has its own value of
    noise: dict[str, float] = {}  # noqa: RUF012 (for each outcome, the share of its variance that is chance)


RESULTS = InfluenceRecord
