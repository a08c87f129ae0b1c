"""What a study assumes, in words."""

import datetime
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import PurePath

from outpace.errors import count_of
from outpace.report.wording import duration, given_percent, listed, quantity
from outpace.scenario.distributions import Quantity
from outpace.scenario.measures import Isolation, Program
from outpace.scenario.spec import Spec
from outpace.scenario.surveillance import Sequencing, Variant
from outpace.scenario.world import Disease
from outpace.study.manifest import CaseRecord, Derived, Manifest

Statement = tuple[str, str]  # a topic, and what is assumed about it


@dataclass(frozen=True)
class Assumptions:
    heading: str
    statements: list[Statement]


def assumptions(manifest: Manifest, most_settings: int, most_policies: int) -> Iterator[Assumptions]:
    """The first baseline in full; then each other setting and policy, as far as it differs."""
    cases, told = manifest.scenario.cases, set()
    groups = manifest.settings()
    first = _statements(cases[0])
    for group in groups[:most_settings]:
        setting, baseline = cases[group[0]].setting_label, _statements(cases[group[0]])
        if group[0] == 0:
            yield Assumptions("Baseline" + f" in setting {setting}" * (len(groups) > 1), list(first.items()))
        else:
            yield Assumptions(f"What differs in setting {setting}", _differences(baseline, first))
        for case in (cases[position] for position in group[1:most_policies]):
            changes = _differences(_statements(case), baseline)
            if (case.policy_label, *changes) not in told:
                told.add((case.policy_label, *changes))
                yield Assumptions(f"Policy {case.policy_label}" + f" in setting {setting}" * (group[0] > 0), changes)


def _differences(own: dict[str, str], other: dict[str, str]) -> list[Statement]:
    changed = [(topic, own.get(topic, "None.")) for topic in own | other if own.get(topic) != other.get(topic)]
    return changed or [("Changes", "None.")]


def _statements(case: CaseRecord) -> dict[str, str]:
    spec, derived = case.spec, case.derived
    topics = {
        "People": _people(spec, derived),
        "Spread": _spread(spec, derived),
        "Infection": _infection(spec.disease),
        "From outside": _seeding(spec, derived),
        **{f"Variant {name}": _variant(variant) for name, variant in spec.variants.items()},
        "Vaccination": _vaccination(spec, derived),
        "Isolation": _isolation(spec.isolation) if spec.isolation else iter(["Nobody isolates."]),
        **{f"Program {name}": _program(program) for name, program in spec.testing.items()},
        **{f"Assay {link}": _assay(spec, link) for _, name in spec.assay_uses() for link in spec.assay_chain(name)},
        "Sequencing": _sequencing(spec.sequencing, case.measures) if spec.sequencing else iter([]),
        "Costs": _costs(spec),
    }
    return {topic: text for topic, sentences in topics.items() if (text := " ".join(sentences))}


def _people(spec: Spec, derived: Derived) -> Iterator[str]:
    roster = f" from {PurePath(spec.population.roster.file).name}" if spec.population.roster else ""
    if region := spec.population.synthetic:
        roster = f", invented for the areas in {PurePath(region.areas.file).name}"
    start = f" from {spec.start}" if spec.start else ""
    yield f"{count_of(derived.people, 'person', 'people')}{roster}, for {count_of(spec.days, 'day')}{start}."


def _spread(spec: Spec, derived: Derived) -> Iterator[str]:
    yield from _network(spec, derived) if spec.on_network else ["Anyone can meet anyone, on every day of the week."]
    yield f"Contacts with absent people are {'lost' if spec.mixing.isolated == 'missed' else 'replaced by others'}."
    yield (
        f"The rate is {derived.rate:.4g} infectious contacts a day, for {derived.infectious_days:.3g} days "
        f"on average: R0 is {derived.r0:.3g}."
    )
    if derived.per_contact_day is not None:
        yield f"That is {derived.per_contact_day:.4g} for each 24 hours of contact."
    if community := spec.disease.community:
        yield (
            f"A community R0 of {community.r0:g} with {given_percent(community.vaccinated)} vaccinated and a risk "
            f"ratio of {community.risk_ratio:g} gives R = {community.r_unvaccinated:.3g} for the unvaccinated and "
            f"{community.r_vaccinated:.3g} for the vaccinated."
        )


def _network(spec: Spec, derived: Derived) -> Iterator[str]:
    mixing = spec.mixing
    if spec.population.synthetic:
        yield "People meet in households, classes and workplaces and in the community, alike on every day."
    if mixing.network:
        how = "replayed day by day" if mixing.replay else "the same on every day of the week"
        yield f"Contacts are from {PurePath(mixing.network.file).name}, {how}."
    for name, gathering in mixing.groups.items():
        whom = f"{gathering.contacts} others" if gathering.contacts else "all the others"
        within = "" if name == "everyone" else f" in their {name}"
        yield f"Every day, people spend {gathering.time} with each of {whom}{within}."
    yield (
        f"A person has {2 * (derived.pairs or 0) / derived.people:.3g} contacts on average, "
        f"for {derived.contact_hours:.3g} hours a day in all."
    )


def _infection(disease: Disease) -> Iterator[str]:
    def spans(*parts: tuple[str, Quantity | None]) -> str:
        return "; ".join(f"{name} {duration(days)}" for name, days in parts if days is not None) + "."

    if disease.preset:
        yield f"Based on the preset {disease.preset}."
    if stages := disease.stages:
        yield spans(
            ("Latent for", stages.latent),
            ("symptoms after", stages.incubation),
            ("infectious for", stages.infectious),
            ("over after", stages.recovery),
        )
    if load := disease.viral_load:
        if load.table:
            yield f"Viral load follows {PurePath(load.table.file).name}, on a {load.scale} scale."
        else:
            yield spans(("Viral load starts after", load.start), ("rises for", load.rise), ("falls for", load.fall))
            yield (
                f"It goes from {quantity(load.first)} to {quantity(load.peak)} to {quantity(load.last)}, "
                f"on a {load.scale} scale."
            )
        weight = ", in proportion to log10 load" * (load.infectiousness == "log_load")
        yield f"Cases are infectious above {quantity(load.infectious_above)}{weight}."
        yield f"Symptoms follow the peak by {duration(load.symptom_lag)}."
    yield f"{given_percent(disease.symptomatic)} have symptoms."
    yield f"Immunity lasts {'for life' if disease.immunity is None else duration(disease.immunity)}."


def _seeding(spec: Spec, derived: Derived) -> Iterator[str]:
    seeding = spec.seeding
    if seeding.reported_per_day is None:
        since = f", infected {duration(seeding.days_since_infection)} earlier" if seeding.days_since_infection else ""
        yield f"{count_of(seeding.infected, 'starting case')}{since}."
    else:
        yield (
            f"{seeding.reported_per_day:g} reported a day implies {derived.presymptomatic_at_start} presymptomatic "
            f"and {derived.asymptomatic_at_start} asymptomatic starting cases."
        )
    if seeding.cases_per_day:
        yield f"{seeding.cases_per_day:g} more a day are infected outside."
    if seeding.among.root:
        yield f"They are among {seeding.among}."
    if seeding.daily_risk:
        yield f"Each person has a {given_percent(seeding.daily_risk)} daily risk of infection outside."


def _variant(variant: Variant) -> Iterator[str]:
    among = f" among {variant.among}" if variant.among.root else ""
    yield f"Arrives on {_day(variant.arrives)} in {count_of(variant.infected, 'person', 'people')}{among}."
    yield f"It is {variant.transmissibility:g} times as transmissible."
    if not isinstance(table := variant.cross_immunity, dict):
        yield f"Immunity to an earlier strain protects by {given_percent(table)}."
    elif table:
        shares = [f"to {name} by {given_percent(share)}" for name, share in table.items()]
        yield f"Immunity protects against it: {listed(shares, 12)}."
    if variant.vaccine_escape:
        yield f"It escapes {given_percent(variant.vaccine_escape)} of the vaccine's protection."


def _sequencing(section: Sequencing, own: Collection[str]) -> Iterator[str]:
    picks = {"random": "at random", "top": "from the top by {}", "top_quartile": "from the top quarter by {}"}
    picked = f"by {listed(list(own))}, or else " if own else ""
    yield (
        f"Up to {count_of(section.per_day, 'sequence')} and {count_of(section.pcr_per_day, 'PCR test')} a day, picked "
        f"{picked}{picks[section.strategy].format(section.centrality)}; {count_of(section.repeats, 'replay')}."
    )
    if section.split_by:
        if isinstance(section.split, dict):
            how = "as " + listed([f"{name} {share:g}" for name, share in section.split.items()], 12)
        else:
            how = "equally" if section.split == "equal" else "by size"
        yield f"The budgets are split by {section.split_by}, {how}."
    if section.compliance < 1:
        yield f"{given_percent(section.compliance)} of those picked give a sample."
    if min(section.sensitivity, section.specificity) < 1:
        yield f"PCR sensitivity {given_percent(section.sensitivity)}, specificity {given_percent(section.specificity)}."
    if section.delay or section.failure:
        yield f"Sequences take {duration(section.delay)}, and {given_percent(section.failure)} fail."
    if section.isolate:
        yield "PCR positives and those found with a variant isolate."
    if section.price or section.pcr_price:
        yield f"A sequence costs {section.price:,.10g}, and a PCR test {section.pcr_price:,.10g}."


def _vaccination(spec: Spec, derived: Derived) -> Iterator[str]:
    section, risks = spec.vaccination, spec.transmission
    if not section and not derived.vaccinated:
        return
    yield f"{derived.vaccinated:,} vaccinated at the start."
    if section and section.transmission:
        for source, row in (("unvaccinated", risks.from_unvaccinated), ("vaccinated", risks.from_vaccinated)):
            yield (
                f"From the {source}, risk is multiplied by {row.to_unvaccinated:g} for the unvaccinated "
                f"and {row.to_vaccinated:g} for the vaccinated."
            )
    else:
        yield f"Vaccination multiplies risk by {risks.from_unvaccinated.to_vaccinated:.4g}."
    if section and section.doses_per_day:
        yield f"{count_of(section.doses_per_day, 'dose')} a day; willingness {quantity(section.willingness)}."
    if section and section.on_recovery:
        yield "The recovered count as vaccinated."


def _isolation(section: Isolation) -> Iterator[str]:
    yield f"{duration(section.days)} from the {section.counted_from}."
    on_positive, on_symptoms = given_percent(section.on_positive), given_percent(section.on_symptoms)
    yield f"{on_positive} isolate on a positive, {on_symptoms} on symptoms."
    if section.recognition < 1:
        yield f"Symptoms are noticed with a daily chance of {given_percent(section.recognition)}."
    if section.contact:
        yield f"{given_percent(section.contact)} of contact remains."
    if section.contact_while_waiting < 1:
        yield f"{given_percent(section.contact_while_waiting)} of contact remains while awaiting a result."
    if test := section.release_test:
        yield (
            f"Early release on {count_of(test.negatives, 'negative')} with {test.assay}, tested every "
            f"{duration(test.every)} after {duration(test.after)}."
        )
    if section.release_as_recovered:
        yield "Cases are released as recovered."
    if section.testing_pause:
        yield f"No tests for {duration(section.testing_pause)} after release."


def _day(day: float | datetime.date) -> str:
    return f"day {day:g}" if isinstance(day, float) else str(day)


def _program(program: Program) -> Iterator[str]:
    until = "" if program.end is None else f" to {_day(program.end)}"
    yield (
        f"Tests {program.among} with {program.assay} every {duration(program.every)} from {_day(program.start)}"
        f"{until}{', on personal schedules' * program.staggered}."
    )
    if program.weekdays:
        yield f"Open {', '.join(day.title() for day in program.weekdays)}."
    if program.holidays:
        yield f"Closed on {listed([_day(day) for day in program.holidays], 12)}."
    if program.uptake < 1:
        yield f"{given_percent(program.uptake)} take part."
    if program.attendance < 1:
        yield f"{given_percent(program.attendance)} of appointments are kept."
    if program.pool_size > 1:
        retest = f"; retests take {duration(program.retest_delay)} more" if program.retest_delay else ""
        within = f", each within one {program.pool_by}" if program.pool_by else ""
        yield f"Pools of {program.pool_size} ({program.pooling}){within}{retest}."
    if confirm := program.confirm:
        when = "isolating meanwhile" if confirm.isolate_while_waiting else "before isolating"
        yield f"Positives are confirmed with {confirm.assay}, {when}."
    if step := program.step_up:
        yield f"Every {duration(step.every)} while there are over {step.above} positives in {duration(step.within)}."


def _assay(spec: Spec, name: str) -> Iterator[str]:
    assay = spec.assays[name]
    limited = assay.detection_limit is not None and spec.disease.viral_load
    limit = f" above a load of {quantity(assay.detection_limit)}" if limited else ""
    result = f"after {duration(assay.turnaround)}" if assay.turnaround else "at once"
    yield (
        f"Sensitivity {given_percent(assay.sensitivity)}{limit}, specificity {given_percent(assay.specificity)}, "
        f"result {result}, price {assay.price:,.10g}."
    )
    if assay.kits_per_day is not None:
        rest = f"go to {assay.overflow}" if assay.overflow else "stay due"
        yield f"{count_of(assay.kits_per_day, 'kit')} a day; the rest {rest}."


def _costs(spec: Spec) -> Iterator[str]:
    costs = spec.costs
    prices = {"a sample": costs.sample, "a dose": costs.dose, "a day isolated": costs.isolation_day}
    prices["an infection"] = costs.infection
    named = [f"{price:,.10g} {unit}" for unit, price in prices.items() if price]
    yield f"Tests, and {listed(named)}." if named else "Only tests are priced."
