"""What was run: enough to repeat a study, and to describe it without its files."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, SerializeAsAny, field_validator

from outpace.discovery import declared
from outpace.files.tables.account import Account
from outpace.scenario.scenario import Variation
from outpace.scenario.schema import SpecSchema
from outpace.scenario.spec import Spec
from outpace.scenario.writing import with_files

FORMAT = "outpace-results"
FORMAT_VERSION = 2  # results that keep every run's days are still written as format 1
RULES = 2  # goes up with each release that corrects results; docs/reference/upgrading.md lists them


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class OwnCourse(_Record):
    infectious_days: float
    symptomatic: float  # without the cases that are over before their symptoms would begin
    spread: float  # what a case transmits in all, over what one with the usual course does


class GroupFigures(_Record):
    """Of the groups by which a measure acts."""

    largest: int
    selected: int  # the people whom the measure selects, and who are in any
    closeness: float  # the contact time within them, over what random mixing would give


class Derived(_Record):
    """What the program worked out from a case."""

    people: int | None  # None if unbounded
    vaccinated: int
    rate: float
    r0: float
    infectious_days: float
    immune: int = 0
    effective_r: float | None = None  # on day 0; None in the first release's results
    without_age: int = 0  # where ages matter
    open_age_band: tuple[int, int] | None = None  # likewise: the first and last year that one such as 65+ stands for
    scheduled_days: int | None = None  # person-days in all; this and the next two where there are schedules
    on_schedule: dict[str, int] = {}  # the people who follow each
    passing_schedules: list[str] = []  # those with dates, outside which people come as they would without them
    r0_of_later_cases: float | None = None  # for a baseline that has schedules
    per_contact: float | None = None
    per_contact_day: float | None = None  # this and the next two on a network
    pairs: int | None = None
    contact_hours: float | None = None  # for a person on a day, summed over their contacts
    contact_days: float | None = None  # over which a file's contacts are averaged, or after which they are replayed
    recorded_weekday: int | None = None  # of the contacts that day 0 replays, with Monday as 0, if they have dates
    rate_factors: list[tuple[int, float]] | None = None  # by first day; None in the first release's results
    groups: dict[str, int] = {}
    group_curves: bool = False  # whether the results have its daily curves by group
    only_quantiles: bool = False  # whether they have those in place of every run's days
    largest_groups: dict[str, int] = {}  # in people, by the table of a measure that selects them
    groupings: dict[str, GroupFigures] = {}  # by the key that names their column
    presymptomatic_at_start: int | None = None
    asymptomatic_at_start: int | None = None
    fewer_starting_cases: int | None = None  # at one of many sites: those who qualify, if more are wanted
    cases_per_day: float | None = None  # this and the next with the community's; None in the first release's results
    daily_risk: float | None = None
    vaccinated_course: OwnCourse | None = None  # this and the next where they differ from the usual one
    variant_courses: dict[str, OwnCourse] = {}
    variants: dict[str, int] = {}  # the day on which each arrives
    replays: int = 0  # of the measures that observe its epidemic; 0 without any
    map: int | None = None  # its position in the scenario's maps
    drawn_keys: int = 0  # this and the next for a baseline, whose runs stand for those of all its policies
    present_groups: int | None = None  # those of the observed counts; None without any counts

    @property
    def group_count(self) -> int:
        return sum(self.groups.values())


class CaseRecord(_Record):
    setting: str
    setting_values: dict[str, Any]
    policy: str
    policy_values: dict[str, Any]
    policy_details: str = ""  # for its label, in place of those values
    baseline: int  # the position of the case that this one is compared with
    keys: dict[str, Any]  # after every overlay, with defaults left out
    advantages: list[str] = []  # keys with a better value than another policy gets for the same price
    measures: dict[str, str] = {}  # the user's own, by class name, each with a hash of its code and attributes
    epidemic: int  # the position of the first case that has the same one
    derived: Derived

    @property
    def setting_label(self) -> str:
        return Variation(self.setting, self.setting_values).label

    @property
    def policy_label(self) -> str:
        return Variation(self.policy, self.policy_values, self.policy_details).label

    def only_watches(self, position: int) -> bool:
        """Whether this case, at that position, observes the epidemic of an earlier one."""
        return bool(self.epidemic != position and self.derived.replays)

    @property
    def cases_per_day(self) -> float:
        return self.derived.cases_per_day or self.spec.seeding.cases_per_day

    @property
    def daily_risk(self) -> float:
        return self.derived.daily_risk or self.spec.seeding.daily_risk

    @functools.cached_property
    def spec(self) -> Spec:
        return SpecSchema.model_validate(self.keys)


class DetectionGoal(_Record):
    chance: float
    within: int | None  # days after a variant's arrival


class DrawnKey(_Record):
    """Nine draws in ten lie between these."""

    low: float
    high: float


class GoalRecord(_Record):
    minimize: str
    limits: dict[str, float]
    outbreak_size: float | None
    by: str | None  # the roster column of a disparity
    currency: str = ""


class ObservedRecord(_Record):
    """A site's counts, with any that come after today."""

    counts: str
    today: int
    periods: list[tuple[int, int, float]]  # first day, last day and count
    per_test: bool
    by: str | None
    reporting: tuple[float, float]  # this and the next are the ranges within which they were inferred
    delay: tuple[float, float]
    background: float
    drift: float
    recent_days: int
    request: str  # a hash of all that it was given, through today


class InferenceRecord(_Record):
    """How well the counts could be followed, in one setting."""

    particles: int
    histories: float  # independent ones, for the last days
    warnings: list[str]


class SitesRecord(_Record):
    values: dict[str, dict[str, Any]]  # by setting and key
    skipped: list[tuple[int, str, str]]  # the line, the name and the reason


class ScenarioRecord(_Record):
    name: str
    description: str | None
    thresholds: list[float]
    by: list[str]
    detection: DetectionGoal
    events: bool
    maps: list[dict[str, tuple[float, float]]]  # the latitude and longitude of each area
    draws: dict[str, DrawnKey] = {}  # the cases have the median of each
    doubt: str = ""  # a hash of what [uncertain] draws from
    observed: ObservedRecord | None = None
    goal: GoalRecord | None = None  # that makes a policy the best, if it is not the fewest infections
    sites: SitesRecord | None = None
    cases: list[CaseRecord]


class AnalysisRecord(_Record):
    """What an analysis declares in its `results.py`: what it adds to the manifest and the folder."""

    tables: ClassVar[tuple[str, ...]] = ()
    charts: ClassVar[tuple[str, ...]] = ()

    request: str  # a hash of all that it was given, apart from the number of runs
    runs: int = 0  # simulated on the way, besides those in the results
    command: str

    def files(self, folder: Path) -> dict[str, str]:
        """Text by name, besides its tables."""
        return {}


def analysis_records() -> dict[str, type[AnalysisRecord]]:
    return declared("analyses", "results")


class Manifest(_Record):
    format: str = FORMAT
    format_version: int = 1
    package_version: str
    engine: str  # a hash of the code that made the runs
    rules: int = 1
    seed: int
    runs: int
    scenario: ScenarioRecord
    inputs: dict[str, str]  # the SHA-256 of each input file
    notes: list[str]
    files: list[Account] = []  # how each was read; absent from the first release's results
    inferences: dict[int, InferenceRecord] = {}  # by the position of a baseline
    analysis: SerializeAsAny[AnalysisRecord] | None = None

    @field_validator("analysis", mode="before")
    @classmethod
    def _as_its_own_record(cls, given: Any) -> Any:
        return analysis_records()[given["command"]].model_validate(given) if isinstance(given, dict) else given

    @property
    def analysis_tables(self) -> tuple[str, ...]:
        return self.analysis.tables if self.analysis else ()

    @property
    def only_quantiles(self) -> bool:
        return self.scenario.cases[0].derived.only_quantiles

    @property
    def ranks_sites(self) -> bool:
        return bool(self.scenario.sites and len(self.scenario.sites.values) > 1)

    def same_study(self, other: "Manifest") -> bool:
        """Whether both give the same runs, as far as both go."""
        return self.causes() == other.causes()

    def difference(self, other: "Manifest") -> str:
        theirs = other.causes()
        return next(f"its {name} differs" for name, own in self.causes().items() if own != theirs.get(name))

    @property
    def salt(self) -> str:
        """What every run depends on, besides its seed and its case."""
        scenario, inputs = self.scenario, self.analysis.request if self.analysis else sorted(self.inputs.values())
        return repr((self.engine, inputs, scenario.by, scenario.detection, scenario.events))

    def _hash_of(self, path: str) -> str:
        return self.inputs.get(path, path)

    def causes(self) -> dict[str, object]:
        scenario, analysis = self.scenario, self.analysis
        causes: dict[str, object] = {
            "command": analysis and analysis.command,
            "version of Outpace": self.engine,
            "seed": self.seed,
        }
        if analysis:  # more runs could change what it chooses
            return causes | {"scenario or data": analysis.request, "number of runs": self.runs}
        # A file counts by what it holds, however its path is spelled.
        cases = [with_files(case.model_dump(exclude={"measures"}), self._hash_of) for case in scenario.cases]
        return causes | {
            "input": sorted(self.inputs.values()),
            "scenario": (cases, scenario.by, scenario.detection, scenario.events),
            "doubt": scenario.doubt,
            "outbreak so far": scenario.observed and scenario.observed.request,
            "measure of your own": [case.measures for case in scenario.cases],
        }

    def with_thresholds(self, thresholds: Iterable[float]) -> "Manifest":
        scenario = self.scenario.model_copy(update={"thresholds": sorted(set(thresholds))})
        return self.model_copy(update={"scenario": scenario})

    def settings(self) -> list[list[int]]:
        """The positions of the cases, setting by setting, each starting with its baseline."""
        groups: dict[int, list[int]] = {}
        for position, case in enumerate(self.scenario.cases):
            groups.setdefault(case.baseline, []).append(position)
        return list(groups.values())


def series_by(cases: Sequence[CaseRecord], positions: Iterable[int], section: str, key: str) -> list[list[int]]:
    """Lists of the cases of one setting that differ only in this key, in its rising order."""
    found: dict[object, dict[float, int]] = defaultdict(dict)
    for position in positions:
        case = cases[position]
        if key in (table := case.keys.get(section, {})):
            rest = case.keys | {section: {name: value for name, value in table.items() if name != key}}
            found[case.baseline, repr(rest), repr(case.measures)][table[key]] = position
    return [[series[value] for value in sorted(series)] for series in found.values()]
