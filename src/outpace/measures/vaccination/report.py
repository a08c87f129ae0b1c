"""What the report says of vaccination."""

from collections.abc import Iterator

from outpace.errors import count_of
from outpace.measures.vaccination.keys import Vaccination
from outpace.report.parts import MEDICINES, Caveat, MeasureReport
from outpace.report.text.wording import duration, given_percent, quantity
from outpace.report.view import PolicyView
from outpace.results.manifest import CaseRecord, Derived
from outpace.scenario.selector import EVERYONE
from outpace.scenario.spec import Spec


def _describe(spec: Spec, derived: Derived) -> Iterator[str]:
    section, risks = spec.section(Vaccination), spec.effects.vaccine_risks
    if not section and not derived.vaccinated and not spec.population.vaccinated:
        return
    number = f"{derived.vaccinated:,}" if derived.people else given_percent(spec.population.vaccinated or 0)
    yield f"{number} vaccinated at the start."
    if section and section.preset:
        yield "Based on the preset's vaccine."
    if section and section.transmission:
        for source, row in zip(("unvaccinated", "vaccinated"), risks, strict=True):
            yield (
                f"From the {source}, risk is multiplied by {row[0]:g} for the unvaccinated "
                f"and {row[1]:g} for the vaccinated."
            )
    elif spec.effects.all_or_nothing:
        yield f"It protects {given_percent(1 - risks[0][1])} of them wholly from infection, and the others not at all."
    else:
        yield f"Vaccination multiplies risk by {risks[0][1]:.4g}."
    if section and section.lasts is not None:
        yield f"Protection lasts {duration(section.lasts)}, from day 0 in those who start vaccinated."
    if section and section.infectious is not None and derived.vaccinated_course:
        at_most = "at most " * bool(spec.disease.viral_load)
        yield (
            f"Vaccinated cases are infectious for {at_most}{duration(section.infectious)}: on average "
            f"{derived.vaccinated_course.infectious_days:.3g} days, against {derived.infectious_days:.3g}."
        )
    if section and section.doses_per_day:
        doses = count_of(section.doses_per_day, "dose")
        whom = f" for {'; then '.join(map(str, section.priorities.values()))}" * (section.among != EVERYONE)
        yield f"{doses} a day{whom}; the daily chance of accepting one is {quantity(section.willingness)}."
    if section and spec.effects.gives_doses:
        if section.delay:
            yield f"A dose protects after {duration(section.delay)}."
        if early := section.after_exposure:
            yield (
                f"A dose averts {given_percent(early.averts)} of the infections that are caught from "
                f"{duration(early.within)} before it until it protects."
            )
    if section and section.on_recovery:
        yield "The recovered count as vaccinated."


def _course_of(section: Vaccination) -> object:
    return section.infectious, section.action or "leaky", section.lasts


def _caveats(case: CaseRecord, baseline: CaseRecord) -> Iterator[Caveat]:
    own, usual = (each.spec.section(Vaccination) or Vaccination() for each in (case, baseline))
    anyone = baseline.derived.vaccinated or baseline.spec.population.vaccinated or usual.on_recovery
    other_risks = case.spec.effects.vaccine_risks != baseline.spec.effects.vaccine_risks
    if anyone and (other_risks or _course_of(own) != _course_of(usual)):
        risks = [each.spec.effects.vaccine_risks[0][1] for each in (case, baseline)]
        in_one_number = other_risks and not own.transmission and not usual.transmission
        yield Caveat(
            "The vaccine works differently than under the baseline, also in those who are vaccinated already. So the "
            "difference in infections is not the effect of the doses. Say what the vaccine does at the top level.",
            "susceptibility {:.3g} against {:.3g}".format(*risks) if in_one_number else "",
        )
    if own.on_recovery != usual.on_recovery:
        yield Caveat(
            "vaccination.on_recovery is not the same as under the baseline. It says how much an infection protects, "
            "which no policy can choose. Give it at the top level."
        )
    if own.doses_per_day and isinstance(own.willingness, float) and 0 < own.willingness < 1:
        yield Caveat(
            "vaccination.willingness is a new chance each day, so everyone accepts in the end. If some never do, give "
            'a distribution, such as { dist = "choice", values = [0, 1], weights = [30, 70] }.'
        )


def _run_caveats(policy: PolicyView, baseline: PolicyView) -> Iterator[Caveat]:
    section = policy.case.spec.section(Vaccination)
    if section and section.doses_per_day and policy.summary["doses"] == 0:
        yield Caveat(
            "Doses are on offer, but none is given. They go only to willing people who are on site and have never "
            "had one."
        )


def _shields(policy: PolicyView, baseline: PolicyView) -> bool:
    return bool(policy.case.spec.effects.vaccine_protects and policy.summary["doses"] > baseline.summary["doses"])


REPORT = MeasureReport(
    statements=lambda spec, derived: [("Vaccination", _describe(spec, derived))],
    caveats=_caveats,
    run_caveats=_run_caveats,
    shields=_shields,
    counts={MEDICINES: {"Infections stopped by a dose": ("stopped_infections",)}},
)
