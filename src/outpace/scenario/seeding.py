"""The section that says which infections come from outside."""

from typing import Annotated, Self

from pydantic import model_validator

from outpace.scenario.fields import (
    MAX_PEOPLE,
    Count,
    Duration,
    KeyProblem,
    Kind,
    Label,
    Section,
    Share,
    number,
    whole,
)
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.units import shown

SITE = "site"


def _parse_population(value: object) -> int | str:
    if isinstance(value, str) and value != SITE:
        raise ValueError(f'must be a number of people without quotes, or "{SITE}", not {shown(value)}')
    return SITE if value == SITE else int(whole(1, 10**10).parse(value))


class CommunityCases(Section):
    """Daily infections from outside, worked out from reported cases (Edmunds 2021)."""

    reported_per_day: Annotated[float, number(0, MAX_PEOPLE), Label("Community's cases a day", if_set=True)]
    """Cases that are reported a day."""
    population: Annotated[
        int | str,
        Kind(f'whole number, or `"{SITE}"`', _parse_population),
        Label("People in the community", if_set=True),
    ]
    """The people among whom those are reported, whose risk adds to `daily_risk`. With `site`, the cases are among the
    site's own people, and add to `cases_per_day`."""
    reporting: Annotated[Share | None, Label("Its infections that are reported", if_set=True)] = None
    """Share of infections that are reported; those with symptoms if absent."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reporting == 0:
            raise KeyProblem(("reporting",), "must be above 0")
        return self

    @property
    def size(self) -> int | None:
        return None if isinstance(self.population, str) else self.population


class Seeding(Section):
    """Infections that come from outside."""

    exclusive = (("infected days_since_infection", "reported_per_day"),)

    infected: Annotated[Count, Label("Cases at the start")] = 0
    """People who are infected on the first day. They are not counted in `infections`."""
    days_since_infection: Duration = 0.0
    """How long before day 0 the starting cases were infected, rounded down."""
    reported_per_day: Annotated[
        Annotated[float, number(0, MAX_PEOPLE)] | None, Label("Cases reported a day", if_set=True)
    ] = None
    """Cases with symptoms reported a day, from which the starting cases are worked out."""
    cases_per_day: Annotated[float, number(0, MAX_PEOPLE), Label("Cases from outside a day", if_set=True)] = 0.0
    """People infected outside every day; 0.5 is one every other day. No measure lowers this number."""
    among: Among = EVERYONE
    """Who the starting cases and `cases_per_day` can be."""
    daily_risk: Annotated[Share, Label("Daily risk from outside")] = 0.0
    """Each susceptible person's daily chance of infection outside. Isolation and quarantine cut it as much as they
    cut contact."""
    daily_risk_among: Among = EVERYONE
    """Who has that risk, such as `{ role = "staff" }`."""
    community: CommunityCases | None = None

    @property
    def has_risk(self) -> bool:
        return bool(self.daily_risk or (self.community and self.community.size))
