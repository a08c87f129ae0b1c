"""The section that says what a site has seen so far, and the keys that it shares with a fit."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from outpace.scenario.fields import (
    MAX_PEOPLE,
    Amount,
    Day,
    Duration,
    KeyProblem,
    Kind,
    Section,
    Text,
    number,
    parse_share,
    whole,
)
from outpace.scenario.ranges import Range, parse_range
from outpace.scenario.sources import SeriesFile
from outpace.scenario.units import shown

UNKNOWN = "?"
DayCounts = tuple[int | None, ...]


def _parse_reporting(value: object) -> float | Range:
    parsed = parse_range(value) if isinstance(value, list | dict) else parse_share(value)
    ends = (parsed.low, parsed.high) if isinstance(parsed, Range) else (parsed,)
    if not all(isinstance(end, float) and 0 < end <= 1 for end in ends):
        raise ValueError(f"must be above 0 and at most 1, not {shown(value)}")
    return parsed


def _parse_counts(value: object) -> DayCounts:
    items = list(value) if hasattr(value, "__iter__") and not isinstance(value, str | dict) else None
    if not items:
        raise ValueError(f"must be a list with a count for each day, such as [1, 0, 2], not {shown(value)}")
    counts = []
    for day, item in enumerate(items):
        try:
            counts.append(None if item is None or item == UNKNOWN else whole(0, MAX_PEOPLE).parse(item))
        except ValueError as error:
            raise ValueError(f'the count for day {day} {error}. Write "{UNKNOWN}" for one that is not known') from None
    return tuple(counts)


def _parse_values(value: object) -> DayCounts | dict[str, DayCounts]:
    if not (isinstance(value, dict) and value):
        return _parse_counts(value)
    by_group = {}
    for name, counts in value.items():
        try:
            by_group[str(name)] = _parse_counts(counts)
        except ValueError as error:
            raise KeyProblem((str(name),), str(error)) from None
    if len(set(map(len, by_group.values()))) > 1:
        raise ValueError("every group's list must have the same number of days")
    return by_group


Reporting = Annotated[float | Range, Kind("share, or range", _parse_reporting)]


class Observed(Section):
    """The outbreak so far; policies begin tomorrow. See [The outbreak that you have](../guides/outbreak.md)."""

    exclusive = (("values tests", "data"),)

    counts: Literal["onsets", "absent", "positives", "cases"]
    """What is counted: people whose symptoms began that day, people away that day, positive results, or infections."""
    values: Annotated[DayCounts | dict[str, DayCounts], Kind("list of counts", _parse_values)] | None = None
    """A count for each day from day 0, with `"?"` where it is not known. With `by`, a table of such lists by group."""
    tests: Annotated[DayCounts, Kind("list of counts", _parse_counts)] | None = None
    """The tests done on each of those days, for positives."""
    data: SeriesFile | None = None
    by: Text | None = None
    """The column that gives each case's group, such as a class. The people need a column of the same name."""
    today: Day | None = None
    """The last day that is known; that of the last count if absent. Later ones are only compared with the forecast."""
    reporting: Reporting | None = None
    """The share that gets counted. If absent, it is inferred within a wide range."""
    delay: Duration | None = None
    """From the event to its date among the counts. If absent, its mean is inferred within a wide range."""
    background: Amount = 0.0
    """The count that an ordinary day has without any outbreak, such as the usual absences."""
    drift: Annotated[float, number(0, 1)] = 0.4
    """How much transmission drifts from one day to the next: the standard deviation of its logarithm's change."""
    particles: Annotated[int, whole(100, 1_000_000)] | None = None
    """Simulated outbreaks that are matched to the counts. If absent, up to 8,000, and fewer for a large site."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("values", "data")
        if self.values is not None and isinstance(self.values, dict) != bool(self.by):
            raise KeyProblem(
                ("values",),
                'with `by`, it is a table with a list for each group, such as { "3" = [1, 0, 2] }'
                if self.by
                else 'is by group, so `by` must name the column of the groups, such as by = "class"',
            )
        has_tests = self.tests or (self.data and self.data.total not in (None, "none"))
        if has_tests and (self.counts != "positives" or self.by):
            raise KeyProblem(("tests",) if self.tests else ("data", "total"), "is only for positives, without `by`")
        if self.tests and self.values and len(self.tests) != len(self.values):
            raise KeyProblem(("tests",), f"has {len(self.tests)} days, and `values` has {len(self.values)}")
        if self.data and (key := min(self.data.model_fields_set & {"other", "lineage", "unit"}, default=None)):
            raise KeyProblem(("data", key), "is only for the share of a variant")
        return self

    def as_table(self) -> dict[str, Any]:
        def written(value: Any) -> Any:
            if isinstance(value, dict):
                return {name: written(each) for name, each in value.items()}
            return [UNKNOWN if each is None else each for each in value] if isinstance(value, tuple) else value

        table = self.model_dump(exclude_unset=True, exclude_none=True, exclude={"reporting"})
        reporting = self.reporting.as_table() if isinstance(self.reporting, Range) else self.reporting
        return dict(written(table)) | ({"reporting": reporting} if reporting else {})
