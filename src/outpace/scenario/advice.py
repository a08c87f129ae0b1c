"""Warnings about measures and keys that can have no effect in any policy."""

from collections.abc import Iterator

from outpace.scenario.measures import Transmission
from outpace.scenario.spec import Spec

Finding = tuple[str, bool]  # a warning, and whether it holds for one case


def idle_measures(specs: list[Spec]) -> list[str]:
    """The warnings that hold for every case that they concern."""
    holds: dict[str, bool] = {}
    for spec in specs:
        for check in (_disease, _mixing, _testing, _isolation, _vaccination, _variants, _sequencing):
            for warning, idle in check(spec):
                holds[warning] = holds.get(warning, True) and idle
    return [warning for warning, idle in holds.items() if idle]


def _disease(spec: Spec) -> Iterator[Finding]:
    seeding = spec.seeding
    seeded = seeding.infected or seeding.reported_per_day or seeding.cases_per_day or seeding.daily_risk
    seeded = seeded or any(variant.infected for variant in spec.variants.values())
    yield "Nobody is ever infected: set seeding.infected or seeding.daily_risk.", not seeded


def _mixing(spec: Spec) -> Iterator[Finding]:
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
        if assay.overflow is not None:
            yield f"assays.{name}.overflow has no effect without kits_per_day.", assay.kits_per_day is None
        if assay.detection_limit is not None:
            warning = f"assays.{name}.detection_limit has no effect: the disease has no viral load."
            yield warning, spec.disease.viral_load is None
    for name, program in spec.testing.items():
        yield f"testing.{name} averts nothing without an [isolation] section.", spec.isolation is None
        yield f"testing.{name} starts after the last day.", spec.day_number(program.start) >= spec.days
        if program.end is not None:
            yield f"testing.{name} ends before the first day.", spec.day_number(program.end) < 0
        if program.retest_delay != 0 or program.pooling != "average" or program.pool_by:
            yield f"testing.{name} has options for pools, but a pool_size of 1.", program.pool_size == 1


def _isolation(spec: Spec) -> Iterator[Finding]:
    if not (isolation := spec.isolation):
        return
    by_symptoms = isolation.on_symptoms * isolation.recognition * spec.disease.symptomatic > 0
    by_test = bool(spec.testing or (spec.sequencing and spec.sequencing.isolate)) and isolation.on_positive > 0
    yield (
        "Nobody ever isolates: add a testing program, or set isolation.on_symptoms.",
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
