"""What was run: enough to repeat a study, and to describe it without its files."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, ConfigDict

from outpace.scenario.scenario import Variation
from outpace.scenario.spec import Spec

FORMAT = "outpace-results"
FORMAT_VERSION = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Derived(_Record):
    """What the program worked out from a case."""

    people: int | None  # None if unbounded
    vaccinated: int
    rate: float
    r0: float
    infectious_days: float
    per_contact: float | None = None
    per_contact_day: float | None = None  # this and the next two on a network
    pairs: int | None = None
    contact_hours: float | None = None  # for a person on a day, summed over their contacts
    groups: dict[str, int] = {}
    presymptomatic_at_start: int | None = None
    asymptomatic_at_start: int | None = None
    variants: dict[str, int] = {}  # the day on which each arrives
    replays: int = 0  # of sequencing
    map: int | None = None  # its position in the scenario's maps


class CaseRecord(_Record):
    setting: str
    setting_values: dict[str, Any]
    policy: str
    policy_values: dict[str, Any]
    baseline: int  # the position of the case that this one is compared with
    keys: dict[str, Any]  # after every overlay, with defaults left out
    measures: dict[str, str] = {}  # the user's own, by class name, each with a hash of its code and attributes
    epidemic: int  # the position of the first case that has the same one
    derived: Derived

    @property
    def setting_label(self) -> str:
        return Variation(self.setting, self.setting_values).label

    @property
    def policy_label(self) -> str:
        return Variation(self.policy, self.policy_values).label

    @property
    def spec(self) -> Spec:
        return Spec.model_validate(self.keys)


class DetectionGoal(_Record):
    chance: float
    within: int | None  # days after a variant's arrival


class ScenarioRecord(_Record):
    name: str
    description: str | None
    thresholds: list[float]
    by: list[str]
    detection: DetectionGoal
    events: bool
    maps: list[dict[str, tuple[float, float]]]  # the latitude and longitude of each area
    cases: list[CaseRecord]


class Manifest(_Record):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    package_version: str
    seed: int
    runs: int
    scenario: ScenarioRecord
    inputs: dict[str, str]  # the SHA-256 of each input file
    notes: list[str]

    def same_study(self, other: "Manifest") -> bool:
        """Whether both give the same runs, so that one can replace the other without loss."""
        return self._causes() == other._causes()

    def _causes(self) -> tuple[object, ...]:
        return (
            self.package_version,
            self.seed,
            self.runs,
            self.inputs,
            self.scenario.cases,
            self.scenario.detection,
            self.scenario.events,
        )

    def with_thresholds(self, thresholds: Iterable[float]) -> "Manifest":
        scenario = self.scenario.model_copy(update={"thresholds": sorted(set(thresholds))})
        return self.model_copy(update={"scenario": scenario})

    def settings(self) -> list[list[int]]:
        """The positions of the cases, setting by setting, each starting with its baseline."""
        groups: dict[int, list[int]] = {}
        for position, case in enumerate(self.scenario.cases):
            groups.setdefault(case.baseline, []).append(position)
        return list(groups.values())
