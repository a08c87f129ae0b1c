"""Warnings about measures and keys that can have no effect in any policy."""

import re
from collections.abc import Iterator

from outpace.scenario.measures import Transmission
from outpace.scenario.response import TRIGGERS
from outpace.scenario.spec import ReportOptions, Spec

Finding = tuple[str, bool]  # a warning, and whether it holds for one case
# What a user's own measure may see to.
UP_TO_OWN_MEASURES = re.compile("not used by any policy|Nobody ever isolates|ever vaccinated|without a testing program")


def idle_measures(specs: list[Spec], report: ReportOptions) -> list[str]:
    """The warnings that hold for every case that they concern."""
    holds: dict[str, bool] = {}
    for spec in specs:
        for check in (_disease, _mixing, _testing, _isolation, _vaccination, _variants, _sequencing, _response):
            for warning, idle in check(spec):
                holds[warning] = holds.get(warning, True) and idle
    for key in sorted(report.model_fields_set & {"detection_chance", "detection_within"}):
        holds[f"report.{key} has no effect without [sequencing]."] = not any(spec.sequencing for spec in specs)
    return [warning for warning, idle in holds.items() if idle]


def _disease(spec: Spec) -> Iterator[Finding]:
    seeding = spec.seeding
    seeded = seeding.infected or seeding.reported_per_day or seeding.cases_per_day or seeding.daily_risk
    seeded = seeded or any(variant.infected for variant in spec.variants.values())
    yield "Nobody is ever infected: set seeding.infected or seeding.daily_risk.", not seeded
    last_on = {spec.day_number(change.start): name for name, change in spec.rate_changes.items()}
    for name, change in spec.rate_changes.items():
        yield f"rate_changes.{name} starts after the last day.", spec.day_number(change.start) >= spec.days
        yield f"rate_changes.{name} has no effect: another starts on the same day.", name not in last_on.values()


def _mixing(spec: Spec) -> Iterator[Finding]:
    if spec.mixing.isolated == "replaced":
        yield 'mixing.isolated = "replaced" has no effect in an unbounded population.', spec.unbounded
    if "stop_at" in spec.population.model_fields_set:
        yield "population.stop_at has no effect in a finite population.", not spec.unbounded
    if spec.mixing.contacts is not None:
        yield "mixing.contacts has no effect on a network without [behavior].", spec.on_network and not spec.behavior
    if "close_contact" in spec.mixing.model_fields_set:
        yield (
            "mixing.close_contact has no effect without tracing on a network.",
            not (spec.on_network and spec.lookback),
        )
    if spec.disease.immunity is not None:
        yield "disease.immunity has no effect in an unbounded population.", spec.unbounded
    if spec.mixing.cycle is not None:
        yield "mixing.cycle has no effect without replay = true.", not spec.mixing.replay
    if spec.mixing.network and spec.mixing.network.days is not None:
        yield "mixing.network.days has no effect in a replay, which keeps the recorded days.", spec.mixing.replay
    if spec.mixing.groups or spec.mixing.replay:
        yield 'mixing.groups and mixing.replay have no effect with kind = "random".', not spec.on_network


def _testing(spec: Spec) -> Iterator[Finding]:
    used = {link for _, name in spec.assay_uses() for link in spec.assay_chain(name)}
    for name, assay in spec.assays.items():
        yield f"assays.{name} is not used by any policy.", name not in used
        if isinstance(assay.turnaround, float) and 0 < assay.turnaround < 0.25:
            yield f"assays.{name}.turnaround counts as a whole day. For a result on the same day, give 0.", True
        if assay.overflow is not None:
            yield f"assays.{name}.overflow has no effect without kits_per_day.", assay.kits_per_day is None
        if assay.detection_limit is not None:
            warning = f"assays.{name}.detection_limit has no effect: the disease has no viral load."
            yield warning, spec.disease.viral_load is None
    for name, program in spec.testing.items():
        acted_on = spec.isolation or spec.behavior or spec.lookback
        yield f"testing.{name} averts nothing without an [isolation] section.", not acted_on
        yield f"testing.{name} starts after the last day.", spec.day_number(program.start) >= spec.days
        if program.end is not None:
            yield f"testing.{name} ends before the first day.", spec.day_number(program.end) < 0
        if (
            program.retest_delay != 0
            or program.pooling != "average"
            or program.pool_by
            or program.design != "two-stage"
        ):
            yield f"testing.{name} has options for pools, but a pool_size of 1.", program.pool_size == 1
        if program.subpool_size:
            yield (
                f'testing.{name}.subpool_size has no effect without design = "three-stage".',
                program.design != "three-stage",
            )


def _isolation(spec: Spec) -> Iterator[Finding]:
    if not (isolation := spec.isolation):
        return
    by_symptoms = isolation.on_symptoms * isolation.recognition * spec.disease.symptomatic > 0
    by_test = bool(spec.testing or (spec.sequencing and spec.sequencing.isolate)) and isolation.on_positive > 0
    yield (
        "Nobody ever isolates: that needs a testing program with isolation.on_positive, or isolation.on_symptoms.",
        not (by_symptoms or by_test),
    )
    if isolation.recognition < 1:
        yield "isolation.recognition has no effect without on_symptoms.", isolation.on_symptoms == 0
    if isolation.release_test and isinstance(isolation.days, float):
        warning = "isolation.release_test comes after the isolation has ended."
        yield warning, isolation.release_test.after >= isolation.days


def _vaccination(spec: Spec) -> Iterator[Finding]:
    vaccination = spec.vaccination
    given = spec.population.vaccinated or (vaccination and (vaccination.doses_per_day or vaccination.on_recovery))
    if given:
        yield (
            "Vaccination protects nobody: set vaccination.susceptibility.",
            spec.transmission == Transmission(),
        )
    if vaccination:
        warning = "Nobody is ever vaccinated: set population.vaccinated or vaccination.doses_per_day."
        yield warning, not given and not (spec.population.roster or spec.mixing.network)


def _variants(spec: Spec) -> Iterator[Finding]:
    for (name, variant), day in zip(spec.variants.items(), spec.arrivals, strict=True):
        yield f"variants.{name} arrives after the last day.", day >= spec.days
        yield f"variants.{name} never arrives: its `infected` is 0.", not variant.infected
        if variant.vaccine_escape:
            warning = f"variants.{name}.vaccine_escape has no effect: no vaccine protects."
            yield warning, spec.transmission == Transmission()


def _sequencing(spec: Spec) -> Iterator[Finding]:
    if not (sequencing := spec.sequencing):
        return
    yield "Sequencing has nothing to find: add a table such as [variants.new].", not spec.variants
    warning = "Nobody is ever sequenced: no case has symptoms, and sequencing.pcr_per_day is 0."
    yield warning, not (spec.disease.symptomatic or sequencing.pcr_per_day)
    if "centrality" in sequencing.model_fields_set:
        yield 'sequencing.centrality has no effect with strategy = "random".', sequencing.strategy == "random"
    if min(sequencing.sensitivity, sequencing.specificity) < 1 or sequencing.pcr_price:
        yield "sequencing has options for its PCR tests, but a pcr_per_day of 0.", not sequencing.pcr_per_day
    if sequencing.isolate and "replays" in sequencing.model_fields_set:
        yield "Sequencing that isolates changes the epidemic, so it has one replay a run.", sequencing.replays > 1


def _response(spec: Spec) -> Iterator[Finding]:
    chances = [program.daily_chance for program in spec.testing.values() if program.daily_chance]
    for name, section, trigger, reason in (
        ("The app", spec.active_app, "on_notification", "notified"),
        ("Tracing", spec.active_tracing, "on_call", "called"),
    ):
        if section:
            yield f"{name} has no effect without a testing program, whose positives set it off.", not spec.testing
            heeded = spec.quarantine is not None or any(getattr(chance, reason) for chance in chances)
            heeded |= spec.behavior is not None and any(dict(getattr(spec.behavior, trigger)).values())
            heeded |= reason == "notified" and bool(spec.active_tracing and spec.active_tracing.reports_notification)
            yield (
                f"{name} averts nothing without [quarantine], behavior.{trigger} or daily_chance.{reason}.",
                not heeded,
            )
    if spec.quarantine:
        yield "Nobody is ever quarantined: that needs the app or tracers.", not spec.lookback
        if spec.quarantine.release_test and isinstance(spec.quarantine.days, float):
            late = spec.quarantine.release_test.after >= spec.quarantine.days
            yield "quarantine.release_test comes after the quarantine has ended.", late
    if tracing := spec.active_tracing:
        longest = max(tracing.interview_hours, tracing.missed_hours)
        yield "The tracers have too few hours a day for a single interview.", tracing.hours < longest
    if behavior := spec.behavior:
        chosen = any(share for trigger in TRIGGERS for _, share in getattr(behavior, trigger))
        yield "Nobody ever changes their behavior: give chances, as in behavior.on_symptoms.minimal.", not chosen
    for key, name, used in (("mask_day", "masks", spec.masks), ("quarantine_day", "quarantine", spec.quarantine)):
        if getattr(spec.costs, key):
            yield f"costs.{key} has no effect without [{name}].", not used
    if spec.masks:
        yield "Masks have no effect: masks.effect is 0.", not spec.masks.effect
        by_level = any(share for level, share in spec.masks.worn if level != "normal")
        if by_level or not spec.masks.worn.normal:
            yield "Masks are put on only at the start without [behavior]: see masks.worn.normal.", not spec.behavior
