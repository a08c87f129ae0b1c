"""The keys of `sensitivity`."""

from typing import Annotated, Self

from pydantic import model_validator

from outpace.scenario.fields import KeyProblem, Section, whole
from outpace.scenario.ranges import Ranges


class Sensitivity(Section):
    """Keys whose values are in doubt. See [What matters](../guides/sensitivity.md)."""

    ranges: Ranges = {}  # noqa: RUF012 (Pydantic copies defaults)
    """The keys, each with the values that it could have; those of `[uncertain]` if absent."""
    samples: Annotated[int, whole(8, 65_536)] = 128
    """Base samples for the Sobol indices; a power of two."""
    runs: Annotated[int, whole(2, 100_000)] = 32
    """Runs for each set of values in them."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.samples.bit_count() > 1:
            raise KeyProblem(("samples",), f"must be a power of two, such as {1 << self.samples.bit_length()}")
        return self


KEYS = Sensitivity
