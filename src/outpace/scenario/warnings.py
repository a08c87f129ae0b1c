"""Warnings about measures and keys that can have no effect."""

from collections.abc import Iterator, Sequence

from outpace.scenario.dates import date_warnings
from outpace.scenario.measure_keys import PossibleWarning, UnusedKey, dated_sections, measure_keys
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import ReportOptions

NOBODY_INFECTED = "Nobody is ever infected: set seeding.infected or seeding.daily_risk."


def idle_measures(specs: list[Spec], report: ReportOptions, *, whole_file: bool, with_cases: bool) -> list[str]:
    """The warnings that hold for every case that they concern. `with_cases`, a site's counts give the first ones."""
    holds: dict[str, bool] = {}
    for spec in specs:
        for _, warning, idle in _possible(spec):
            holds[warning] = holds.get(warning, True) and idle
    for name, keys in measure_keys().items():
        for key in sorted(report.model_fields_set.intersection(keys.report_keys)):
            holds[UnusedKey(f"report.{key} has no effect without [{name}].")] = not any(
                spec.has(name) for spec in specs
            )
    holds[NOBODY_INFECTED] &= not with_cases
    return [str(each) for each, idle in holds.items() if idle and (whole_file or not isinstance(each, UnusedKey))]


def idle_by_policy(specs: Sequence[Spec]) -> list[list[str]]:
    """For the cases of one setting, the baseline first: what does nothing in each, although it seems meant to.

    A baseline often has a measure only for its policies to use. So a warning that holds for the baseline is given
    only for the policies that change that measure, unless it is about the site and holds for all.
    """
    possible = [[each for each in _possible(spec) if not isinstance(each[1], UnusedKey)] for spec in specs]
    of_baseline = {warning for _, warning, idle in possible[0] if idle}
    of_all = of_baseline - {warning for own in possible for _, warning, idle in own if not idle}

    def is_own(spec: Spec, section: str, warning: str) -> bool:
        changed = getattr(spec, section, None) != getattr(specs[0], section, None)
        return (warning in of_all and section not in measure_keys()) or warning not in of_baseline or changed

    return [
        [warning for section, warning, idle in own if idle and is_own(spec, section, warning)]
        for spec, own in zip(specs, possible, strict=True)
    ]


def _possible(spec: Spec) -> Iterator[tuple[str, str, bool]]:
    """Each with the section that it is about."""
    checks = {"seeding": _disease, "mixing": _mixing, "variants": _variants, "other_illness": _other_illness}
    checks |= {"population": _population, "costs": _costs}
    for section, check in (checks | {name: keys.warnings for name, keys in measure_keys().items()}).items():
        yield from ((section, warning, idle) for warning, idle in check(spec))
    for name, dated in dated_sections(spec).items():
        yield from ((name, warning, idle) for warning, idle in date_warnings(spec, dated, name))


def is_up_to_own_measures(warning: str) -> bool:
    return any(words in warning for keys in measure_keys().values() for words in keys.up_to_own_measures)


def _disease(spec: Spec) -> Iterator[PossibleWarning]:
    seeding = spec.seeding
    seeded = seeding.infected or seeding.reported_per_day or seeding.cases_per_day or seeding.daily_risk
    seeded = seeded or (seeding.community.reported_per_day if seeding.community else 0)
    seeded = seeded or any(variant.infected for variant in spec.variants.values())
    yield NOBODY_INFECTED, not seeded
    if seeding.among.root and seeding.has_risk:
        warning = "Everyone has seeding.daily_risk, whatever seeding.among says. Say who has it in daily_risk_among."
        yield warning, "daily_risk_among" not in seeding.model_fields_set
    if seeding.daily_risk_among.root:
        yield UnusedKey("seeding.daily_risk_among has no effect without daily_risk."), not seeding.has_risk
    if (load := spec.disease.viral_load) and load.tail_to is not None and not spec.disease.preset:
        yield UnusedKey("disease.viral_load.tail_to has no effect without tail."), load.tail is None
    for name, change in spec.rate_changes.items():
        yield f"rate_changes.{name} starts after the last day.", spec.day_number(change.start) >= spec.days


def _population(spec: Spec) -> Iterator[PossibleWarning]:
    for key in ("vaccinated", "immune"):
        yield (
            f"population.{key} has no effect: every role has its own share. Change population.people.NAME.{key}.",
            spec.population.is_for_nobody(key),
        )


def _costs(spec: Spec) -> Iterator[PossibleWarning]:
    for key in ("isolation_day", "quarantine_day"):
        if spec.price("lost_day") and spec.price(key):
            yield f"costs.lost_day and costs.{key} are both set, so such a day is charged at both prices.", True


def _mixing(spec: Spec) -> Iterator[PossibleWarning]:
    if spec.mixing.isolated == "replaced":
        yield 'mixing.isolated = "replaced" has no effect in an unbounded population.', spec.unbounded
    if "stop_at" in spec.population.model_fields_set:
        yield UnusedKey("population.stop_at has no effect in a finite population."), not spec.unbounded
    if "close_contact" in spec.mixing.model_fields_set:
        yield (
            UnusedKey("mixing.close_contact has no effect without tracing on a network."),
            not (spec.on_network and spec.effects.lookback),
        )
    if spec.disease.immunity is not None:
        yield "disease.immunity has no effect in an unbounded population.", spec.unbounded
    if spec.mixing.cycle is not None:
        yield UnusedKey("mixing.cycle has no effect without replay = true."), not spec.mixing.replay
    if spec.mixing.network and spec.mixing.network.days is not None:
        yield (
            UnusedKey("mixing.network.days has no effect in a replay, which keeps the recorded days."),
            spec.mixing.replay,
        )
    if spec.mixing.groups or spec.mixing.replay:
        yield 'mixing.groups and mixing.replay have no effect with kind = "random".', not spec.on_network


def _variants(spec: Spec) -> Iterator[PossibleWarning]:
    for (name, variant), day in zip(spec.variants.items(), spec.arrivals, strict=True):
        yield f"variants.{name} arrives after the last day.", day >= spec.days
        yield f"variants.{name} never arrives: its `infected` is 0.", not variant.infected
        if variant.immunity is not None:
            yield f"variants.{name}.immunity has no effect in an unbounded population.", spec.unbounded
        if variant.vaccine_escape:
            warning = f"variants.{name}.vaccine_escape has no effect: no vaccine protects."
            yield warning, not spec.effects.vaccine_protects


def _other_illness(spec: Spec) -> Iterator[PossibleWarning]:
    if spec.other_illness:
        warning = "other_illness has no effect: nobody acts on symptoms, by staying home, a test or their behavior."
        yield UnusedKey(warning), not spec.effects.heeds_symptoms
        warning = "other_illness.daily_chance is over 10% a day, which is unusual: one illness a year is 0.27%."
        yield warning, spec.other_illness.daily_chance > 0.1
