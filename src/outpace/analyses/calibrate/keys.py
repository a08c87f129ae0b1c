"""The keys of `calibrate`."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from outpace.scenario.fields import Interval, KeyProblem, Kind, Section, Text, number, parse_share, whole
from outpace.scenario.ranges import Range, Ranges, parse_range
from outpace.scenario.sources import SeriesFile
from outpace.scenario.units import MAX_DAYS, parse_days, shown

_OF_VARIANTS = {"total", "other", "lineage", "unit"}


def _parse_reporting(value: object) -> float | Range:
    parsed = parse_range(value) if isinstance(value, list | dict) else parse_share(value)
    ends = (parsed.low, parsed.high) if isinstance(parsed, Range) else (parsed,)
    if not all(isinstance(end, float) and 0 < end <= 1 for end in ends):
        raise ValueError(f"must be above 0 and at most 1, not {shown(value)}")
    return parsed


class Calibrate(Section):
    """Keys to fit to a reported series. See [Fitting to data](../guides/fitting.md)."""

    data: SeriesFile
    counts: Literal["cases", "positives", "variant_share"] = "cases"
    """What the series counts: infections, the positives of the scenario's testing, or a variant among sequences."""
    ranges: Ranges
    """The keys to fit, each with the values that it could have."""
    reporting: Annotated[float | Range, Kind("share, or range", _parse_reporting)] = 1.0
    """The share of cases or positives that is reported. A range is fitted too."""
    delay: Annotated[float, number(0, MAX_DAYS, parse_days)] = 0.0
    """From an infection or a positive result to its date in the series."""
    variant: Text | None = None
    """The variant whose share it is, where there are several."""
    policy: Text | None = None
    """The policy that was in force; the baseline if absent."""
    period: Interval | None = None
    """Counts are compared in periods this long. If absent, a week where the series has five or more."""
    method: Literal["likelihood", "abc"] = "likelihood"
    """A likelihood for counts, or approximate Bayesian computation."""
    samples: Annotated[int, whole(200, 200_000)] = 2000
    """Sets of values to try."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.counts == "variant_share" and self.reporting != 1:
            raise KeyProblem(("reporting",), "has no effect on a share")
        if self.counts == "variant_share" and self.data.repeated == "count":
            raise KeyProblem(
                ("data", "repeated"),
                "a share needs the variant's count and a total for each date, or a column of lineages",
            )
        if self.counts != "variant_share" and (self.variant or self.data.model_fields_set & _OF_VARIANTS):
            raise KeyProblem(
                ("counts",),
                'must be "variant_share" where `variant`, or `total`, `other`, `lineage` or `unit` in `data`, is given',
            )
        return self


KEYS = Calibrate
