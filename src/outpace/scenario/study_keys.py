"""The keys that belong to the study as a whole."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from outpace.files.tables.table import column_name
from outpace.scenario.fields import MERGED, Amount, Flag, Interval, KeyProblem, Kind, Label, Section, Share, Text, whole
from outpace.scenario.observed import Observed
from outpace.scenario.ranges import Range, parse_ranges
from outpace.scenario.site_keys import SitesFile
from outpace.scenario.sources import TableFile
from outpace.scenario.units import shown, whole_days

RUNS = whole(1, 10_000_000)
SEED = whole(0, 2**63 - 1)
PRESET = "preset"


def _parse_columns(value: object) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) and name for name in names):
        raise ValueError(f'must be a list of columns, such as ["team"], not {shown(value)}')
    return tuple(dict.fromkeys(map(column_name, names)))


def _parse_uncertain(value: object) -> dict[str, Range | bool]:
    if not isinstance(value, dict) or PRESET not in value:
        return {**parse_ranges(value)}
    if value[PRESET] is not True:
        raise KeyProblem((PRESET,), f"must be true or false, not {shown(value[PRESET])}")
    return {**parse_ranges({key: each for key, each in value.items() if key != PRESET}), PRESET: True}


class ReportOptions(Section):
    """What the results should answer."""

    thresholds: Annotated[tuple[Amount, ...], Label("A large outbreak is over")] = ()
    """The results give the chance of more infections than each of these."""
    by: Annotated[
        tuple[str, ...], Kind("column, or list of columns", _parse_columns), Label("Show results by", if_set=True)
    ] = ()
    """The results give the outcomes for each value of these roster columns. An example is `["team"]`."""
    events: Flag = False
    """Log what happens to every person, and who infected whom."""
    daily: Literal["runs", "quantiles"] | None = None
    """Keep every day of every run, or only each day's mean and quantiles, which take far less room. If absent, the
    runs are kept, except for [many sites](../guides/many-sites.md) that would have over five million rows."""
    detection_chance: Share = 0.95
    """The results give the days until sequencing has this chance of having found a variant."""
    detection_within: Interval | None = None
    """The results give the chance of finding a variant this soon after it arrives; by the last day if absent."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.detection_chance:
            raise KeyProblem(("detection_chance",), "must be above 0")
        return self

    @property
    def detection_days(self) -> int | None:
        return whole_days(self.detection_within) if self.detection_within else None


class StudyKeys(Section):
    """Keys of the top level that no setting or policy can change."""

    name: Annotated[Text | None, Label("Title")] = None
    """Heads the report. If absent, the file's name."""
    description: Text | None = None
    """A sentence or two under the title."""
    runs: Annotated[int, RUNS] = 100
    """Simulations of each policy in each setting."""
    seed: Annotated[int, SEED] = 0
    """The same seed gives the same results."""
    draws: TableFile | None = None
    """Values for some keys, a column for each, as `calibrate` writes them. Each run takes another row."""
    uncertain: Annotated[dict[str, Any], Kind("table of ranges", _parse_uncertain), MERGED] = {}  # noqa: RUF012
    """Keys that are in doubt, each with a range or a distribution from which every run draws its value. `preset = true`
    adds the disease preset's own. See [Doubt](../guides/doubt.md)."""
    observed: Observed | None = None
    sites: SitesFile | None = None
    """Runs the scenario at each site of a table, and ranks them."""
    report: ReportOptions = ReportOptions()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.observed and self.report.daily == "quantiles":
            raise KeyProblem(("report", "daily"), 'must be "runs" with [observed]: forecasts come from every run')
        if self.observed and self.sites:
            raise KeyProblem(("sites",), "cannot go with [observed], whose counts are those of one site")
        return self
