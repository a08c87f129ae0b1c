"""The keys of clean air."""

from collections.abc import Iterator
from typing import Annotated

from outpace.scenario.dates import days_in_force
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Amount, Day, Label, Section, Share
from outpace.scenario.measure_keys import Cost, MeasureKeys, PossibleWarning, Unpriced
from outpace.scenario.spec import Spec


class Air(Section):
    """Ventilation or air cleaning that lowers transmission at the whole site."""

    transmission: Annotated[Share, Label("Transmission that remains")]
    """Share of transmission at the site that remains, so 75% cuts it by a quarter. Outside infections do not change."""
    price_per_day: Annotated[Amount, Label("Cost of a day, for the site")] = 0.0
    """Cost of each day, weekends included, for the whole site."""
    start: Day | None = None
    """The first day of cleaner air, and of its cost."""
    end: Day | None = None
    """The last such day."""


def _apply(spec: Spec, effects: Effects) -> None:
    if air := spec.section(Air):
        days = days_in_force(spec, air)
        effects.rate_factors.append((days, air.transmission))
        effects.charges.append(("air_cost", air.price_per_day, days))


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if air := spec.section(Air):
        yield "Clean air has no effect: air.transmission is 100%, the share that remains.", air.transmission == 1


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if (air := spec.section(Air)) and not air.price_per_day:
        yield Unpriced("clean air", "air.price_per_day")


KEYS = MeasureKeys(
    section=Air,
    title="Clean air",
    set_only_where_present=True,
    apply=_apply,
    warnings=_warnings,
    cost=Cost("air_cost", "the cost of clean air", spent_on="clean air"),
    unpriced=_unpriced,
    circumstances=("transmission",),
    lower_is_better=("transmission",),
    template={"transmission": 0.75, "price_per_day": 60},
)
