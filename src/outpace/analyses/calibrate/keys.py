"""The keys of `calibrate`."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from outpace.scenario.fields import Duration, Interval, KeyProblem, Section, Text, whole
from outpace.scenario.observed import Reporting
from outpace.scenario.ranges import Ranges
from outpace.scenario.sources import SeriesFile

_OF_VARIANTS = {"total", "other", "lineage", "unit"}


class Calibrate(Section):
    """Keys to fit to a reported series. See [Fitting to data](../guides/fitting.md)."""

    data: SeriesFile
    counts: Literal["cases", "onsets", "absent", "positives", "variant_share"] = "cases"
    """What the series counts: infections, people whose symptoms began, people away that day, positive results, or a
    variant among sequences. For positives, `data.total` can name the tests done."""
    ranges: Ranges = {}  # noqa: RUF012 (Pydantic copies defaults)
    """The keys to fit, each with the values that it could have; those of `[uncertain]` if absent."""
    reporting: Reporting = 1.0
    """The share that is reported. A range is fitted too."""
    delay: Duration = 0.0
    """From what is counted to its date in the series."""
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
        of_variants = self.data.model_fields_set & _OF_VARIANTS - ({"total"} if self.counts == "positives" else set())
        if self.counts != "variant_share" and (self.variant or of_variants):
            raise KeyProblem(
                ("counts",),
                'must be "variant_share" where `variant`, or `total`, `other`, `lineage` or `unit` in `data`, is given'
                + ('. With `total`, it can also be "positives"' if of_variants == {"total"} else ""),
            )
        return self


KEYS = Calibrate
