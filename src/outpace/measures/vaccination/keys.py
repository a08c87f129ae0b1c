"""The keys of vaccination."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import model_validator

from outpace.scenario.dates import days_in_force
from outpace.scenario.distributions import quantiles
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Count, Day, Duration, Flag, KeyProblem, Label, RandomShare, Section, Share, Wait
from outpace.scenario.measure_keys import (
    Column,
    Cost,
    MeasureKeys,
    PossibleWarning,
    Price,
    SharedKeys,
    UnusedKey,
)
from outpace.scenario.selector import EVERYONE, InOrder, Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days


class ToStatus(Section):
    """Relative risk by the status of the person exposed."""

    to_unvaccinated: Share = 1.0
    """Multiplies the risk to an unvaccinated person."""
    to_vaccinated: Share = 1.0
    """Multiplies the risk to a vaccinated person."""


class Transmission(Section):
    """Relative risk by the status of both people, in place of `susceptibility`."""

    from_unvaccinated: ToStatus = ToStatus()
    """Infections from outside follow this row too."""
    from_vaccinated: ToStatus = ToStatus()


class AfterExposure(Section):
    """What a dose does for someone who has just been infected, or is infected before its `delay` is over."""

    within: Wait
    """A dose is in time if it comes at most this long after the infection, and before the case is infectious."""
    averts: Share
    """Share of such infections that a dose stops. It prevents as many of those that would come during `delay`."""


class Vaccination(Section):
    """What the vaccine does, and how it is given out."""

    exclusive = (("susceptibility", "transmission"),)

    preset: Annotated[Flag | None, Label("Use the disease's usual vaccine")] = None
    """Takes the disease preset's figures for its vaccine. Other keys override them."""
    action: Literal["leaky", "all-or-nothing"] | None = None
    """A leaky vaccine lowers everyone's risk. With the other kind, `susceptibility` is the share whom it leaves
    unprotected, and the rest are wholly protected. Leaky if absent."""
    susceptibility: Annotated[Share | None, Label("Risk if vaccinated")] = None
    """A vaccinated person's risk, as a share of an unvaccinated one's. If absent, 1 / `disease.community.risk_ratio`,
    or 1."""
    transmission: Transmission | None = None
    infectious: Duration | None = None
    """How long a case is infectious who was vaccinated when infected. With a viral load, this can only cut that time
    short, and tests see the same load."""
    delay: Duration | None = None
    """From a dose until it protects; at once if absent. Those vaccinated at the start have no such wait."""
    lasts: Duration | None = None
    """How long a dose protects from then, or from day 0; for good if absent. A distribution gives gradual waning."""
    after_exposure: AfterExposure | None = None
    doses_per_day: Annotated[Count, Label("Doses a day")] = 0
    """Doses on offer each day. Each person gets at most one."""
    among: Annotated[InOrder, Label("Who is offered one", if_set=True)] = EVERYONE
    """Who is offered a dose. A list gives an order of priority: each group gets what those before it leave."""
    willingness: RandomShare = 1.0
    """Each person's daily chance of accepting a dose."""
    start: Day | None = None
    """The first day of `doses_per_day`."""
    end: Day | None = None
    """The last such day."""
    on_recovery: Flag = False
    """Count everyone who recovers as vaccinated, without using a dose."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.action == "all-or-nothing" and self.transmission:
            raise KeyProblem(
                ("transmission",), 'cannot apply to an all-or-nothing vaccine. Give susceptibility, or action = "leaky"'
            )
        if self.on_recovery and self.lasts is not None:
            raise KeyProblem(
                ("lasts",), "counts from a dose, and on_recovery gives none. Set lasts = false, or use disease.immunity"
            )
        return self

    @property
    def priorities(self) -> dict[str, Selector]:
        """By the key that an error names."""
        if isinstance(self.among, Selector):
            return {"vaccination.among": self.among}
        return {f"vaccination.among[{place}]": each for place, each in enumerate(self.among, start=1)}


def _apply(spec: Spec, effects: Effects) -> None:
    """A risk ratio in [disease] says what the vaccine does, even without this section."""
    vaccination, community = spec.section(Vaccination) or Vaccination(), spec.disease.community
    if vaccination.doses_per_day:
        spec.require_finite("vaccination", "doses_per_day")
        effects.selectors |= vaccination.priorities
        effects.gives_doses = True
    if early := vaccination.after_exposure:
        effects.after_exposure = whole_days(early.within), early.averts
    if any(each.vaccinated for each in vaccination.priorities.values()):
        raise KeyProblem(("vaccination", "among"), "cannot be the vaccinated: each person gets at most one dose")
    effects.all_or_nothing = vaccination.action == "all-or-nothing"
    effects.vaccine_delay, effects.vaccine_lasts = vaccination.delay or 0.0, vaccination.lasts
    effects.vaccinated_on_recovery = vaccination.on_recovery
    effects.vaccinated_infectious = vaccination.infectious
    if table := vaccination.transmission:
        rows = (table.from_unvaccinated, table.from_vaccinated)
        from_unvaccinated, from_vaccinated = ((row.to_unvaccinated, row.to_vaccinated) for row in rows)
    else:
        usual = 1 / community.risk_ratio if community else 1.0
        susceptibility = usual if vaccination.susceptibility is None else vaccination.susceptibility
        from_unvaccinated = from_vaccinated = (1.0, susceptibility)
    effects.vaccine_risks = (from_unvaccinated, from_vaccinated)


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    vaccination = spec.section(Vaccination)
    at_start = spec.population.has_any("vaccinated") or spec.population.vaccinated_by_area
    given = at_start or spec.effects.gives_doses or spec.effects.vaccinated_on_recovery
    if given:
        idle = not spec.effects.vaccine_protects and spec.effects.vaccinated_infectious is None
        only_milder = spec.effects.vaccinated_severity < 1 and vaccination and vaccination.susceptibility is not None
        idle = (idle and not only_milder and not spec.effects.after_exposure) or spec.effects.vaccine_lasts == 0
        yield "Vaccination protects nobody: set vaccination.susceptibility.", idle
    if vaccination:
        warning = "Nobody is ever vaccinated: set population.vaccinated or vaccination.doses_per_day."
        yield warning, not given and not spec.may_list_vaccinated
        for key in (key for key in ("among", "start", "end") if getattr(vaccination, key) not in (EVERYONE, None)):
            yield UnusedKey(f"vaccination.{key} has no effect without doses_per_day."), not vaccination.doses_per_day
        if (early := vaccination.after_exposure) and spec.effects.gives_doses:
            warning = (
                "vaccination.after_exposure averts more infections than the vaccine does once it protects, so a late "
                "dose looks better than an early one. Lower `averts`, or `susceptibility`."
            )
            yield warning, early.averts > 1 - spec.effects.vaccine_risks[0][1] + 1e-9
        if vaccination.after_exposure and not vaccination.preset:
            warning = "vaccination.after_exposure has no effect without doses during the run."
            yield UnusedKey(warning), not spec.effects.gives_doses
        if vaccination.doses_per_day and not vaccination.after_exposure:
            too_late = (
                quantiles(vaccination.delay or 0.0).min() >= spec.days - days_in_force(spec, vaccination).start > 0
            )
            yield "No dose protects before the last day, because of vaccination.delay.", bool(too_late)


def _vaccinates_anyone(spec: Spec) -> bool:
    section, share = spec.section(Vaccination) or Vaccination(), spec.population.vaccinated
    listed = spec.may_list_vaccinated and share is None
    return bool(listed or spec.population.has_any("vaccinated") or spec.effects.gives_doses or section.on_recovery)


def _lacks_effect(spec: Spec) -> bool:
    """Whether anyone may be vaccinated, with nothing said of what that does."""
    section = spec.section(Vaccination) or Vaccination()
    stated = section.susceptibility is not None or section.transmission or spec.disease.community
    return _vaccinates_anyone(spec) and not stated


def _shared(name: str) -> SharedKeys:
    def is_lacked_by(spec: Spec) -> bool:
        return _vaccinates_anyone(spec) and getattr(spec.section(Vaccination), name, None) is None

    return SharedKeys((name,), is_lacked_by, "anyone who is vaccinated")


KEYS = MeasureKeys(
    section=Vaccination,
    title="Vaccination",
    apply=_apply,
    warnings=_warnings,
    uses_dates=lambda section: section.doses_per_day,
    up_to_own_measures=("ever vaccinated", "without doses during the run"),
    columns=(
        Column(
            "doses", "doses given, including those by which a policy's `population.vaccinated` exceeds the baseline's"
        ),
        Column(
            "stopped_infections",
            "infections that a dose stopped after exposure, on the day of the dose. They are not among `infections`",
            only=(lambda spec: bool(spec.effects.after_exposure and spec.effects.gives_doses), "doses after exposure"),
        ),
    ),
    cost=Cost("vaccination_cost", "the cost of doses", spent_on="doses"),
    prices=(Price("dose", "One vaccine dose.", "a dose", "doses", Label("Cost of a dose", if_set=True), "doses"),),
    circumstances=(
        "willingness",
        "susceptibility",
        "transmission",
        "infectious",
        "on_recovery",
        "delay",
        "lasts",
        "after_exposure",
    ),
    lower_is_better=("susceptibility", "transmission", "infectious", "delay"),
    shared=(
        SharedKeys(("susceptibility", "transmission"), _lacks_effect, "anyone who is vaccinated"),
        SharedKeys(("preset",), _lacks_effect, "anyone who is vaccinated"),
        *map(_shared, ("infectious", "action", "lasts")),
    ),
    template={"susceptibility": 0.5, "doses_per_day": 10},
    template_with_preset={"preset": True, "doses_per_day": 10},
)
