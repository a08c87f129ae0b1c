"""The sections that describe the disease: its strength and course, its variants, and where it comes from."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from outpace.scenario.fields import (
    MAX_PEOPLE,
    SHARE,
    Amount,
    Count,
    Day,
    Duration,
    Flag,
    KeyProblem,
    Kind,
    Label,
    Load,
    RandomLoad,
    Section,
    SectionT,
    Share,
    Text,
    number,
    table_of,
    whole,
)
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.sources import TableFile
from outpace.scenario.units import shown

MAX_RATE = 1000.0
STRENGTHS = ("rate", "per_contact", "per_contact_day", "r0", "community")


RESIDENT = "resident"
MAX_VARIANTS = 63  # a person's past strains are the bits of one word


class Stages(Section):
    """The course of an infection as a sequence of stages."""

    exclusive = (("infectious", "recovery"),)

    latent: Duration = 0.0
    """From infection to being infectious. 0 counts as 1 day, since nobody infects on the day of their infection."""
    incubation: Duration | None = None
    """From infection to symptoms, never less than `latent`. If absent, equal to `latent`."""
    infectious: Duration | None = None
    """How long a case is infectious."""
    recovery: Duration | None = None
    """From infection to its end, in place of `infectious`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("infectious", "recovery")
        return self


class ViralLoad(Section):
    """The course of an infection as a curve of viral load, in the units of the assays' detection limits."""

    exclusive = (("table", "start rise fall first peak last"),)

    scale: Literal["log", "linear"] = "log"
    """The scale on which the curve's lines are straight."""
    start: Duration | None = None
    """From infection until there is any load."""
    rise: Duration | None = None
    """From `first` to `peak`."""
    fall: Duration | None = None
    """From `peak` to `last`; `symptom_lag` longer in cases with symptoms."""
    first: RandomLoad | None = None
    """Load at `start`."""
    peak: RandomLoad | None = None
    """Highest load."""
    last: RandomLoad | None = None
    """Load just before the infection ends."""
    table: TableFile | None = None
    """Your own curves, in place of the six keys above: columns `day`, `load` and optionally `curve`."""
    symptom_lag: Duration = 0.0
    """From the peak to symptoms."""
    infectious_above: Load
    """A case is infectious while its load exceeds this."""
    infectiousness: Literal["flat", "log_load"] = "flat"
    """With `log_load`, in proportion to log10 load above `infectious_above`, and `rate` is the mean."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        missing = [key for key in self.rivals("table") if getattr(self, key) is None]
        if self.table is None and missing:
            raise ValueError(f"needs {', '.join(missing)}, or a table")
        if self.infectiousness == "log_load" and self.infectious_above == 0:
            raise ValueError('infectious_above must be above 0 with infectiousness = "log_load"')
        return self


class Community(Section):
    """An R0 measured in a partly vaccinated community, from which the two cohorts' R values follow."""

    r0: Amount
    """R0 of the community as a whole."""
    vaccinated: Share
    """The community's vaccinated share."""
    risk_ratio: Annotated[float, number(1)]
    """How many times likelier the unvaccinated are to be infected."""

    def r_unvaccinated(self, time_ratio: float = 1.0) -> float:
        """`time_ratio` is a vaccinated case's infectious time over an unvaccinated one's."""
        weight = self.vaccinated * time_ratio + (1 - self.vaccinated) * self.risk_ratio
        return self.risk_ratio * (self.r0 / max(weight, 1e-9))


class Disease(Section):
    """The infection: its strength, its course and the immunity that it leaves."""

    exclusive = (STRENGTHS, ("stages", "viral_load"))

    preset: Annotated[Text | None, Label("Disease")] = None
    """Gives the usual course of `covid-19` or `influenza`. Other keys override it."""
    rate: Annotated[Annotated[float, number(0, MAX_RATE)] | None, Label("Infectious contacts a day", if_set=True)] = (
        None
    )
    """Infectious contacts that a case makes a day; on a network, the mean over people."""
    per_contact: Annotated[Share | None, Label("Risk of one contact", if_set=True)] = None
    """With `mixing.contacts`, the chance that a contact infects, in place of `rate`."""
    per_contact_day: Annotated[
        Annotated[float, number(0, 1e6)] | None, Label("Rate of infection a day of contact", if_set=True)
    ] = None
    """On a network, the rate of infection for each 24 hours of contact, in place of `rate`."""
    r0: Annotated[Amount | None, Label("How contagious it is (R0)")] = None
    """People whom a case infects if nobody is immune and nothing is done. In place of `rate`."""
    community: Community | None = None
    """In place of `rate` or `r0`."""
    symptomatic: Share = 1.0
    """Share of infections with symptoms."""
    immunity: Duration | None = None
    """How long immunity lasts from the end of an infection; for life if absent."""
    stages: Stages | None = None
    viral_load: ViralLoad | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one(*STRENGTHS)
        self.require_one("stages", "viral_load")
        return self

    def changes_course_of(self, other: "Disease") -> bool:
        """Whether it is the same disease, as strong as before, with another course: as under a treatment."""
        same = all(getattr(self, key) == getattr(other, key) for key in STRENGTHS)
        same &= (self.preset or "").lower() == (other.preset or "").lower()
        return same and any(
            getattr(self, key) != getattr(other, key) for key in ("symptomatic", "stages", "viral_load")
        )


class RateChange(Section):
    """Transmission from a given day on, as under a lockdown. It holds until the next; a factor of 1 ends it."""

    start: Day
    """Its first day."""
    factor: Annotated[float, number(0, 100)]
    """Multiplies the rate in `[disease]`, not the change before. But a policy's cut multiplies a season's rise."""
    on_top: Flag | None = None
    """If true, or with an `end`, it multiplies the other entries. If false, it ends all that began before it."""
    end: Day | None = None
    """The last day of an entry on top."""

    @property
    def stands_alone(self) -> bool:
        return bool(self.on_top) or self.end is not None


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
    """Each susceptible person's daily chance of infection outside. Staying home cuts it as much as it cuts contact."""
    daily_risk_among: Among = EVERYONE
    """Who has that risk, such as `{ role = "staff" }`."""
    community: CommunityCases | None = None

    @property
    def has_risk(self) -> bool:
        return bool(self.daily_risk or (self.community and self.community.size))


class OtherIllness(Section):
    """Colds and the like, with symptoms that look like the disease's. The daily chance alone will do."""

    shorthand = "daily_chance"

    daily_chance: Annotated[Share, Label("Daily chance of a look-alike illness", if_set=True)]
    """Each person's daily chance of falling ill in this way. Two such illnesses a year are about 0.55%."""
    days: Annotated[Duration, Label("Length of its symptoms", if_set=True)] = 3.0
    """How long the symptoms last; at least a day."""


def _parse_cross_immunity(value: object) -> float | dict[str, float]:
    return table_of(value, SHARE) if isinstance(value, dict) else float(SHARE.parse(value))


class VariantStages(Section):
    """The keys of `[disease.stages]` in which a variant differs."""

    exclusive = Stages.exclusive

    latent: Duration | None = None
    """From infection to being infectious."""
    incubation: Duration | None = None
    """From infection to symptoms."""
    infectious: Duration | None = None
    """How long a case is infectious."""
    recovery: Duration | None = None
    """From infection to its end, in place of `infectious`."""


class VariantLoad(Section):
    """The keys of `[disease.viral_load]` in which a variant differs."""

    exclusive = ViralLoad.exclusive

    start: Duration | None = None
    """From infection until there is any load."""
    rise: Duration | None = None
    """From `first` to `peak`."""
    fall: Duration | None = None
    """From `peak` to `last`."""
    first: RandomLoad | None = None
    """Load at `start`."""
    peak: RandomLoad | None = None
    """Highest load."""
    last: RandomLoad | None = None
    """Load just before the infection ends."""
    table: TableFile | None = None
    """Its own curves, where the disease has a table."""
    symptom_lag: Duration | None = None
    """From the peak to symptoms."""


def _changed(section: SectionT | None, changes: Section | None) -> SectionT | None:
    if not (section and changes):
        return section
    given = {key: value for key, value in changes if value is not None}
    return section.model_copy(update={rival: None for key in given for rival in section.rivals(key)} | given)


class Variant(Section):
    """A strain that arrives beside the `resident` one. What it does not give of its course is as in `[disease]`."""

    arrives: Annotated[Day, Label("Arrives on day")] = 0.0
    """The day of its first cases."""
    infected: Annotated[Count, Label("First cases")] = 1
    """People who catch it outside on that day: the susceptible, or failing them those whose immunity it escapes."""
    among: Among = EVERYONE
    """Who they can be, such as `{ area = "Fairfax" }`."""
    transmissibility: Annotated[float, number(0, 100), Label("Times as transmissible")] = 1.0
    """Multiplies the resident strain's rate on each infectious day."""
    cross_immunity: Annotated[float | dict[str, float], Kind("share, or table of shares", _parse_cross_immunity)] = 1.0
    """Protection against it from having had a strain that arrived no later. A table gives it for any strain by name."""
    vaccine_escape: Share = 0.0
    """Share of the vaccine's protection that is lost against it."""
    immunity: Duration | None = None
    """How long immunity lasts from the end of an infection with it; as `disease.immunity` if absent."""
    symptomatic: Share | None = None
    """Share of its infections with symptoms."""
    stages: VariantStages | None = None
    viral_load: VariantLoad | None = None

    def as_disease(self, resident: Disease) -> Disease:
        own = {key: value for key in ("immunity", "symptomatic") if (value := getattr(self, key)) is not None}
        course = {key: _changed(getattr(resident, key), getattr(self, key)) for key in ("stages", "viral_load")}
        return resident.model_copy(update=own | course)

    def check_course(self, resident: Disease, key: tuple[str, ...]) -> None:
        for own, other in (("stages", "viral_load"), ("viral_load", "stages")):
            if getattr(self, own) and not getattr(resident, own):
                raise KeyProblem(
                    (*key, own),
                    f"the disease is described by its {other}, so give the variant's `{other}` in place of this",
                )
        if self.viral_load and resident.viral_load:
            unusable = ViralLoad.rivals("table") if resident.viral_load.table else ["table"]
            for name in (name for name in unusable if getattr(self.viral_load, name) is not None):
                how = "a table" if resident.viral_load.table else "keys such as rise and peak"
                raise KeyProblem((*key, "viral_load", name), f"the disease's load is given by {how}. Do the same here")
