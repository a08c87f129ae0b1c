"""The keys of vaccination."""

from collections.abc import Iterator
from typing import Annotated

from outpace.scenario.effects import Effects
from outpace.scenario.fields import Count, Duration, Flag, Label, RandomShare, Section, Share
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, PossibleWarning, Price, SharedKeys
from outpace.scenario.spec import Spec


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


class Vaccination(Section):
    """What the vaccine does, and how it is given out."""

    exclusive = (("susceptibility", "transmission"),)

    susceptibility: Annotated[Share | None, Label("Risk if vaccinated")] = None
    """A vaccinated person's risk, as a share of an unvaccinated one's. If absent, 1 / `disease.community.risk_ratio`,
    or 1."""
    transmission: Transmission | None = None
    infectious: Duration | None = None
    """How long a case is infectious who was vaccinated when infected. With a viral load, this can only cut that time
    short, and tests see the same load."""
    doses_per_day: Annotated[Count, Label("Doses a day")] = 0
    """Doses on offer each day. One dose protects at once."""
    willingness: RandomShare = 1.0
    """Each person's daily chance of accepting a dose."""
    on_recovery: Flag = False
    """Count everyone who recovers as vaccinated, without using a dose."""


def _apply(spec: Spec, effects: Effects) -> None:
    """A risk ratio in [disease] says what the vaccine does, even without this section."""
    vaccination, community = spec.section(Vaccination) or Vaccination(), spec.disease.community
    if vaccination.doses_per_day:
        spec.require_finite("vaccination", "doses_per_day")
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
    at_start = spec.population.vaccinated or spec.population.vaccinated_by_area
    given = at_start or (vaccination and (vaccination.doses_per_day or vaccination.on_recovery))
    if given:
        idle = not spec.effects.vaccine_protects and spec.effects.vaccinated_infectious is None
        yield "Vaccination protects nobody: set vaccination.susceptibility.", idle
    if vaccination:
        warning = "Nobody is ever vaccinated: set population.vaccinated or vaccination.doses_per_day."
        yield warning, not given and not spec.may_list_vaccinated


def _vaccinates_anyone(spec: Spec) -> bool:
    section, share = spec.section(Vaccination) or Vaccination(), spec.population.vaccinated
    return bool((spec.may_list_vaccinated if share is None else share) or section.doses_per_day or section.on_recovery)


def _lacks_effect(spec: Spec) -> bool:
    """Whether anyone may be vaccinated, with nothing said of what that does."""
    section = spec.section(Vaccination) or Vaccination()
    stated = section.susceptibility is not None or section.transmission or spec.disease.community
    return _vaccinates_anyone(spec) and not stated


def _lacks_infectious_time(spec: Spec) -> bool:
    return _vaccinates_anyone(spec) and spec.effects.vaccinated_infectious is None


KEYS = MeasureKeys(
    section=Vaccination,
    title="Vaccination",
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("ever vaccinated",),
    columns=(
        Column(
            "doses", "doses given, including those by which a policy's `population.vaccinated` exceeds the baseline's"
        ),
    ),
    cost=Cost("vaccination_cost", "the cost of doses", spent_on="doses"),
    prices=(Price("dose", "One vaccine dose.", "a dose", "doses", Label("Cost of a dose", if_set=True), "doses"),),
    circumstances=("willingness", "susceptibility", "transmission", "infectious", "on_recovery"),
    lower_is_better=("susceptibility", "transmission", "infectious"),
    shared=(
        SharedKeys(("susceptibility", "transmission"), _lacks_effect, "anyone who is vaccinated"),
        SharedKeys(("infectious",), _lacks_infectious_time, "anyone who is vaccinated"),
    ),
    template={"susceptibility": 0.5, "doses_per_day": 10},
)
