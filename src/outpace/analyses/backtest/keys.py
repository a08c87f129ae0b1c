"""The keys of `backtest`."""

from typing import Annotated

from outpace.scenario.fields import MAX_PEOPLE, Section, Share, whole


class Backtest(Section):
    """The days to forecast from. See [The outbreak that you have](../guides/outbreak.md#how-good-are-the-forecasts)."""

    after_cases: Annotated[int, whole(1, MAX_PEOPLE)] = 10
    """The first forecast is from the day on which the counts add up to this many."""
    until: Share = 0.95
    """The last is from the day on which they reach this share of their total."""


KEYS = Backtest
