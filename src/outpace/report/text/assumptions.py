"""What a study assumes, in words."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from outpace.errors import count_of, listed
from outpace.report.parts import measure_reports
from outpace.report.text.present import observed_statements
from outpace.report.text.wording import dates_text, day_text, duration, given_percent, price_text, quantity
from outpace.results.manifest import CaseRecord, Derived, Manifest
from outpace.scenario.disease import Disease
from outpace.scenario.distributions import Quantity
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.measure_keys import dated_sections, measure_keys
from outpace.scenario.rate_changes import rate_factors
from outpace.scenario.schema import PRICES
from outpace.scenario.seeding import CommunityCases
from outpace.scenario.spec import Spec

Statement = tuple[str, str]  # a topic, and what is assumed about it


@dataclass(frozen=True)
class Assumptions:
    heading: str
    statements: list[Statement]


def assumptions(manifest: Manifest, settings: Sequence[Sequence[int]], most_policies: int) -> Iterator[Assumptions]:
    """The first baseline in full; then each other setting and policy, as far as it differs."""
    cases, told = manifest.scenario.cases, set()
    start, has_others = settings[0][0] if settings else 0, cases[-1].baseline > 0
    first = _statements(cases[start])
    if counts := list(observed_statements(manifest)):
        yield Assumptions("The outbreak so far", counts)
    if draws := manifest.scenario.draws:
        spans = [(key, f"{each.low:.4g} to {each.high:.4g} in nine draws of ten.") for key, each in draws.items()]
        yield Assumptions("Values that differ from run to run; their medians stand below", spans)
    for group in settings:
        setting, baseline = cases[group[0]].setting_label, _statements(cases[group[0]])
        if group[0] == start:
            yield Assumptions("Baseline" + f" in setting {setting}" * has_others, list(first.items()))
        else:
            yield Assumptions(f"What differs in setting {setting}", _differences(baseline, first))
        for case in (cases[position] for position in group[1:most_policies]):
            changes = _differences(_statements(case), baseline)
            if (case.policy_label, *changes) not in told:
                told.add((case.policy_label, *changes))
                yield Assumptions(
                    f"Policy {case.policy_label}" + f" in setting {setting}" * (group[0] != start), changes
                )


def _differences(own: dict[str, str], other: dict[str, str]) -> list[Statement]:
    changed = [(topic, own.get(topic, "None.")) for topic in own | other if own.get(topic) != other.get(topic)]
    return changed or [("Changes", "None.")]


def _statements(case: CaseRecord) -> dict[str, str]:
    spec, derived = case.spec, case.derived
    topics: dict[str, Iterable[str]] = {
        "People": _people(spec, derived),
        "Spread": _spread(spec, derived),
        "Effective R": _effective_r(derived),
        "Infection": [*_preset(spec.disease), *_course(spec.disease), _immunity(spec.disease)],
        "From outside": _seeding(spec, derived),
        **{f"Variant {name}": _variant(spec, derived, name) for name in spec.variants},
        "Other illness": _other_illness(spec),
        **{topic: text for report in measure_reports().values() for topic, text in report.statements(spec, derived)},
        "Dates": (
            f"{measure_keys()[name].title}: only{dates_text(each)}." for name, each in dated_sections(spec).items()
        ),
        "Your own": iter([f"{listed(list(case.measures), 12)}, from Python."] if case.measures else []),
        "Costs": _costs(spec),
    }
    return {topic: text for topic, sentences in topics.items() if (text := " ".join(sentences))}


def _people(spec: Spec, derived: Derived) -> Iterator[str]:
    roster = f" from {PurePath(spec.population.roster.file).name}" if spec.population.roster else ""
    if region := spec.population.synthetic:
        roster = f", invented for the areas in {PurePath(region.areas.file).name}"
    start = f" from {spec.start}" if spec.start else ""
    unbounded = f"Without bound, up to {spec.population.stop_at:,} active cases"
    people = count_of(derived.people, "person", "people") if derived.people else unbounded
    yield f"{people}{roster}, for {count_of(spec.days, 'day')}{start}."
    for name, role in spec.population.people.items():
        age = "" if role.age is None else f", aged {quantity(role.age)}"
        shares = [
            f"{given_percent(share)} {key}"
            for key in ("vaccinated", "immune")
            if (share := spec.population.shares(key)[name])
        ]
        yield f"Role {name}: {role.count:,}{age}{'; ' * bool(shares)}{listed(shares) if shares else ''}."
    for name, grouping in spec.population.groups.items():
        yield f"They are dealt evenly into {count_of(grouping.count, 'group')} by {name}."
    if spec.population.has_any("immune"):
        immune = f"{derived.immune:,}" if derived.people else given_percent(spec.population.immune or 0)
        yield f"{immune} are immune at the start, whether vaccinated or not."
    if region and region.attributes:
        names = listed(list(region.attributes), 12)
        yield f"Values of {names} follow each area's shares, whatever a person's age or contacts."
    if spec.contacts_first:
        yield "Each day's samples, notifications and calls come after its contacts."


def _spread(spec: Spec, derived: Derived) -> Iterator[str]:
    when = "on the days that both are on site" if spec.effects.has_schedules else "on every day of the week"
    yield from _network(spec, derived) if spec.on_network else [f"Anyone can meet anyone, {when}."]
    yield f"Contacts with absent people are {'lost' if spec.mixing.isolated == 'missed' else 'replaced by others'}."
    yield (
        f"The rate is {derived.rate:.4g} infectious contacts a day, for {derived.infectious_days:.3g} days "
        f"on average: R0 is {derived.r0:.3g}."
    )
    if spec.disease.too_ill:
        yield "That R0 is before anyone is too ill to come."
    if spec.effects.has_schedules:
        yield "The rate is for a day with everyone there, and R0 for ordinary weeks of the schedules."
    if spec.disease.dispersion is not None:
        yield f"Cases differ in how infectious they are, with a dispersion k of {spec.disease.dispersion:g}."
    if derived.per_contact is not None:
        yield f"Contacts a day are {quantity(spec.mixing.contacts)}, each with a risk of {derived.per_contact:.4g}."
    if derived.per_contact_day is not None:
        hourly = derived.per_contact_day / 24
        yield f"For a pair, that is {hourly:.3g} an hour together: per_contact_day is {derived.per_contact_day:.4g}."
    for day, factor in derived.rate_factors or rate_factors(spec, spec):
        yield f"From day {day}, the rate is {factor:.3g} times that."
    if community := spec.disease.community:
        unvaccinated, spread = community.r_unvaccinated(), 1.0
        if own := derived.vaccinated_course:
            unvaccinated, spread = derived.r0, own.spread
        yield (
            f"A community R0 of {community.r0:g} with {given_percent(community.vaccinated)} vaccinated and a risk "
            f"ratio of {community.risk_ratio:g} gives R = {unvaccinated:.3g} for the unvaccinated and "
            f"{unvaccinated * spread / community.risk_ratio:.3g} for the vaccinated."
        )


def _effective_r(derived: Derived) -> Iterator[str]:
    if derived.effective_r is not None and f"{derived.effective_r:.3g}" != f"{derived.r0:.3g}":
        yield f"With the immune and the vaccinated, the effective R is {derived.effective_r:.3g} at the start."


def _network(spec: Spec, derived: Derived) -> Iterator[str]:
    mixing = spec.mixing
    if spec.population.synthetic:
        yield "People meet in households, classes and workplaces and in the community, alike on every day."
    if mixing.network:
        how = "replayed day by day" if mixing.replay else "the same on every day of the week"
        yield f"Contacts are from {PurePath(mixing.network.file).name}, {how}."
    if derived.recorded_weekday is not None:
        yield f"Day 0 has the contacts of a {WEEKDAYS[derived.recorded_weekday].capitalize()}."
    for name, gathering in mixing.groups.items():
        whom = f"{gathering.contacts} others" if gathering.contacts else "all the others"
        within = "" if name == "everyone" else f" in their {name}"
        when = "On a day on site" if spec.effects.has_schedules else "Every day"
        yield f"{when}, people spend {gathering.time} with each of {whom}{within}."
    contacts = 2 * (derived.pairs or 0) / (derived.people or 1)
    minutes = 60 * (derived.contact_hours or 0) / (contacts or 1)
    time = f"{minutes:.3g} minutes" if minutes < 120 else f"{minutes / 60:.2g} hours"
    yield f"On average a person has {contacts:.3g} contacts, and is with each of them for {time} a day."


def _preset(disease: Disease) -> Iterator[str]:
    if disease.preset:
        yield f"Based on the preset {disease.preset}."


def _course(disease: Disease) -> Iterator[str]:
    def spans(*parts: tuple[str, Quantity | None]) -> str:
        return "; ".join(f"{name} {duration(days)}" for name, days in parts if days is not None) + "."

    if stages := disease.stages:
        yield spans(
            ("Latent for", stages.latent),
            ("symptoms after", stages.incubation),
            ("then symptoms after a further", stages.symptoms_after),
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
        if load.tail is not None:
            yield f"Tests can still find it while it falls on to {quantity(load.tail_to)}, for {duration(load.tail)}."
        elif load.tail_to is not None:
            yield "The curve has no tail, so no test finds a case after it has ended."
        weight = ", in proportion to log10 load" * (load.infectiousness == "log_load")
        yield f"Cases are infectious above {quantity(load.infectious_above)}{weight}."
        if load.table and load.table.days_from == "symptoms":
            yield "Symptoms begin on the table's day 0."
        else:
            unless = ", unless the table counts from them" * bool(load.table and not load.table.days_from)
            early = ", where less than 0 is before it" * load.has_early_symptoms
            yield f"Symptoms follow the peak by {duration(load.symptom_lag)}{early}{unless}."
    length = "" if disease.symptom_days is None else f", for {duration(disease.symptom_days)}"
    yield f"{given_percent(disease.symptomatic)} have symptoms{length}."
    if disease.too_ill:
        yield (
            f"Of those, {given_percent(disease.too_ill)} are too ill to come under any policy, and are among any who "
            "isolate on symptoms."
        )


def _immunity(disease: Disease) -> str:
    return f"Immunity lasts {'for life' if disease.immunity is None else duration(disease.immunity)}."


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
    if (community := seeding.community) and not community.size:
        cases = (derived.cases_per_day or 0) - seeding.cases_per_day
        yield f"{_reports(community)} among the site's people, so {cases:.3g} a day are infected outside."
    if seeding.among.root:
        yield f"They are among {seeding.among}."
    if community and community.size:
        yield f"{_reports(community)} among {community.size:,} people in the community."
    if seeding.has_risk:
        among = f" among {seeding.daily_risk_among}" * bool(seeding.daily_risk_among.root)
        risk = float(f"{derived.daily_risk or 0:.3g}") if community else seeding.daily_risk
        yield f"Each person{among} has a {given_percent(risk)} daily risk of infection outside."


def _reports(community: CommunityCases) -> str:
    which = f"{given_percent(community.reporting)} of the infections" if community.reporting else "those with symptoms"
    return f"{community.reported_per_day:,.10g} reported a day are {which}"


def _other_illness(spec: Spec) -> Iterator[str]:
    if illness := spec.other_illness:
        yield (
            f"Each person has a {given_percent(illness.daily_chance)} daily chance of another illness with the same "
            f"symptoms, which last {duration(illness.days)}."
        )


def _variant(spec: Spec, derived: Derived, name: str) -> Iterator[str]:
    variant = spec.variants[name]
    among = f" among {variant.among}" if variant.among.root else ""
    yield f"Arrives on {day_text(variant.arrives)} in {count_of(variant.infected, 'person', 'people')}{among}."
    yield f"It is {variant.transmissibility:g} times as transmissible."
    if not isinstance(table := variant.cross_immunity, dict):
        yield f"Immunity to an earlier strain protects by {given_percent(table)}."
    elif table:
        shares = [f"{given_percent(share)} after {name}" for name, share in table.items()]
        yield f"Protection against it is {listed(shares, 12)}; after any other strain it is full."
    if variant.vaccine_escape:
        yield f"It escapes {given_percent(variant.vaccine_escape)} of the vaccine's protection."
    own, usual = variant.as_disease(spec.disease), list(_course(spec.disease))
    yield from (sentence for sentence in _course(own) if sentence not in usual)
    if course := derived.variant_courses.get(name):
        days = course.infectious_days
        yield f"Its cases are infectious for {days:.3g} days on average, against {derived.infectious_days:.3g}."
        yield f"With that course, a case transmits {variant.transmissibility * course.spread:.3g} times as much in all."
    if variant.immunity is not None:
        yield _immunity(own)


def _costs(spec: Spec) -> Iterator[str]:
    named = [
        f"{price_text(amount, spec.currency)} {price.unit}" for price in PRICES if (amount := spec.price(price.key))
    ]
    yield f"Besides any prices above: {listed(named, len(named))}." if named else "Nothing besides any prices above."
