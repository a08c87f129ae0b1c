"""The keys of treatment."""

from collections.abc import Iterator
from typing import Annotated

from outpace.measures.responses.keys import NO_KNOWN_CASES, knows_cases
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Amount, Day, Duration, Label, Section, Share, Wait
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, PossibleWarning, Unpriced, UnusedKey
from outpace.scenario.selector import EVERYONE, Among
from outpace.scenario.spec import Spec


class Treatment(Section):
    """A drug for known cases, true or false, that shortens their infectiousness or makes their illness milder."""

    infectious: Annotated[Duration | None, Label("Infectious once treated for at most")] = None
    """The longest that a case stays infectious from the day of treatment. Tests find it for as long as before."""
    severity: Annotated[Share, Label("Admissions and deaths that remain")] = 1.0
    """Share of an illness's chances of admission and of death that remains."""
    within: Wait | None = None
    """It lowers those chances only if it begins at most this long after the symptoms. If absent, at any time in the
    infection."""
    among: Annotated[Among, Label("Who is treated", if_set=True)] = EVERYONE
    """The cases who are offered it."""
    uptake: Share = 1.0
    """Share of people who accept it."""
    delay: Wait = 0.0
    """From the day a case is known until their treatment. With 0, it comes before that day's contacts."""
    price: Annotated[Amount, Label("Price of a course")] = 0.0
    """Cost of treating one case."""
    start: Day | None = None
    """The first day on which a case who becomes known is offered it."""
    end: Day | None = None
    """The last such day."""


def _apply(spec: Spec, effects: Effects) -> None:
    if treatment := spec.section(Treatment):
        spec.require_finite("treatment")
        effects.heeds_known_cases = effects.reads_signals = True
        effects.selectors["treatment.among"] = treatment.among
        effects.charges.append(("treatment_cost", treatment.price, "treatments"))
        effects.bytes_a_person += 12
        effects.calls_a_day += 3


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if treatment := spec.section(Treatment):
        yield f"Nobody is ever treated: {NO_KNOWN_CASES}", not knows_cases(spec)
        yield "Nobody is ever treated: treatment.uptake is 0.", not treatment.uptake
        is_idle = treatment.infectious is None and treatment.severity == 1
        yield "Treatment has no effect: give treatment.infectious or treatment.severity.", is_idle
        if treatment.severity < 1:
            yield "treatment.severity has no effect without [severity].", not spec.has("severity")
        if treatment.within is not None:
            yield UnusedKey("treatment.within has no effect without treatment.severity."), treatment.severity == 1


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if (treatment := spec.section(Treatment)) and not treatment.price:
        yield Unpriced("treatment", "treatment.price", "treatments")


KEYS = MeasureKeys(
    section=Treatment,
    title="Treatment",
    set_only_where_present=True,
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("nothing makes a case known",),
    columns=(Column("treatments", "known cases who begin a treatment"),),
    cost=Cost("treatment_cost", "the cost of treatments", spent_on="treatment"),
    unpriced=_unpriced,
    circumstances=("infectious", "severity", "within", "uptake", "delay"),
    lower_is_better=("infectious", "severity", "delay"),
    template={"infectious": 2, "price": 50},
    needs_one_of=("isolation",),
)
