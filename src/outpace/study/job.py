"""What a command carries out: a plain study, or one of the analyses."""

from collections.abc import Callable
from typing import Protocol

from outpace.scenario.scenario import Scenario
from outpace.study.executor import Executor
from outpace.study.manifest import Manifest
from outpace.study.outcome import Outcome
from outpace.study.own_measures import OwnMeasures
from outpace.study.runner import Runner


class Job(Protocol):
    """Making one checks all that can be checked before the first run."""

    @property
    def manifest(self) -> Manifest: ...

    def require_room(self, executor: Executor) -> None:
        """Refuse what would not fit in memory."""

    def run(self, runner: Runner) -> Outcome: ...


JobMaker = Callable[[Scenario, int | None, int | None, OwnMeasures | None], Job]  # from runs, seed and measures
