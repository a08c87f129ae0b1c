"""The warnings that stand beside a policy's results, because they change what those mean."""

import math
from collections.abc import Iterator, Mapping, Sequence

from outpace.errors import count_of, listed
from outpace.report.parts import Caveat, measure_reports
from outpace.report.text.changes import changes_of
from outpace.report.text.present import date_of
from outpace.report.text.wording import figure, percent
from outpace.report.view import PolicyView, SettingView, setting_views
from outpace.results.columns import column_of
from outpace.results.manifest import RULES, CaseRecord, Manifest
from outpace.results.outcome import Outcome
from outpace.scenario.dates import days_in_force
from outpace.scenario.differences import differences
from outpace.scenario.disease import MAX_RATE
from outpace.scenario.measure_keys import dated_sections, measure_keys
from outpace.scenario.presets import find_preset
from outpace.scenario.rate_changes import ended_rises, idle_entries, replacements, stacked_cuts
from outpace.scenario.schema import PRICES
from outpace.scenario.spec import Spec
from outpace.scenario.units import ROUNDING_SLACK, dotted
from outpace.scenario.warnings import NOBODY_INFECTED, idle_by_policy, is_up_to_own_measures

MARK = "*"
_NOTICEABLE = 0.1  # of the infections
_EARLIER_RULES = (
    "Warning: These runs were made by an earlier release, and some of its rules have since been corrected. The "
    'assumptions describe today\'s. See "Upgrading" in the manual, or run the scenario again.'
)


def caveats_of(policy: PolicyView) -> list[Caveat]:
    return policy.outcome.once(_by_case)[policy.position]


def caveats_in(view: SettingView) -> list[str]:
    sentences = _in_sentences({policy.label: caveats_of(policy) for policy in view.policies})
    return [_EARLIER_RULES, *sentences] if view.baseline.outcome.manifest.rules < RULES else sentences


def caveats_before_running(manifest: Manifest, setting: Sequence[int]) -> list[str]:
    labels = (manifest.scenario.cases[position].policy_label for position in setting)
    return _in_sentences(dict(zip(labels, _of_keys(manifest, setting), strict=True)))


def _in_sentences(by_label: Mapping[str, Sequence[Caveat]]) -> list[str]:
    """Each warning once, with the policies that it is about."""
    about: dict[str, dict[str, str]] = {}
    for label, caveats in by_label.items():
        for text, figures in caveats:
            about.setdefault(text, {})[label] = figures
    sentences = []
    for text, policies in about.items():
        names = listed([f'"{label}"' + f" ({figures})" * bool(figures) for label, figures in policies.items()])
        of_all = len(policies) == len(by_label) and not any(policies.values())
        sentences.append(f"Warning: {text}" if of_all else f"Warning about {names}: {text}")
    return sentences


def _by_case(outcome: Outcome) -> dict[int, list[Caveat]]:
    found = {}
    for view in setting_views(outcome):
        of_keys = _of_keys(outcome.manifest, [policy.position for policy in view.policies])
        for policy, own in zip(view.policies, of_keys, strict=True):
            if policy.is_whole:
                own += _other_prices(policy, view.baseline)
                own += _fixed_imports(policy, view.baseline)
                own += (
                    each for report in measure_reports().values() for each in report.run_caveats(policy, view.baseline)
                )
            found[policy.position] = list(dict.fromkeys(own))
    return found


def _of_keys(manifest: Manifest, setting: Sequence[int]) -> list[list[Caveat]]:
    cases = [manifest.scenario.cases[position] for position in setting]
    idle = idle_by_policy([case.spec for case in cases])
    said_already = set(idle[0]).intersection(manifest.notes)
    if observed := manifest.scenario.observed:
        said_already.add(NOBODY_INFECTED)
    if any(case.measures for case in cases):
        said_already |= {warning for own in idle for warning in own if is_up_to_own_measures(warning)}
    return [
        [
            *(Caveat(warning) for warning in warnings if warning not in said_already),
            *_other_world(case, cases[0]),
            *_clashing_rates(case.spec, cases[0].spec),
            *_off_outside_its_dates(case.spec, cases[0].spec),
            *(_dates_passed(case.spec, cases[0].spec, observed.today) if observed else ()),
            *_lacks_starting_cases(case),
            *_too_few_for_r0(cases[0]),
            *_rounded_contacts(case.spec),
            *_over_before_symptoms(case),
            *_immunity_counted_twice(case),
            *_staying_home_counted_twice(case.spec, cases[0].spec),
            *(each for report in measure_reports().values() for each in report.caveats(case, cases[0])),
        ]
        for case, warnings in zip(cases, idle, strict=True)
    ]


def _other_world(case: CaseRecord, baseline: CaseRecord) -> Iterator[Caveat]:
    changes, own, usual = changes_of(case, baseline), case.derived, baseline.derived
    if keys := changes.of_world:
        figures = [f"R0 {own.r0:.3g} against {usual.r0:.3g}"] * (abs(own.r0 - usual.r0) > 0.02 * usual.r0)
        if own.people and usual.people and own.people != usual.people:
            figures.append(f"{own.people:,} people against {usual.people:,}")
        yield Caveat(
            f"Changing {listed(keys, 6)} changes the site or the disease, not what is done about it. The figures "
            "assume that this comes about, at no cost. If it is not yours to choose, make it a setting.",
            "; ".join(figures),
        )
    if keys := changes.of_mixing:
        yield Caveat(
            f"With {listed(keys, 6)}, contacts are described in another way than under the baseline. A rate or an R0 "
            "is kept as given, so the difference in infections is not the effect of fewer contacts. Describe the "
            "baseline's contacts in the same way."
        )
    if own.contact_days and usual.contact_days and own.contact_days != usual.contact_days:
        yield Caveat(
            "The contacts are spread over another number of days than the baseline's, so days off do not count as "
            f"such. Give {'mixing.cycle' if case.spec.mixing.replay else 'mixing.network.days'} at the top level.",
            f"{own.contact_days:g} against {usual.contact_days:g}",
        )
    if keys := changes.of_assay_prices:
        yield _other_price(listed(keys))


def _lacks_starting_cases(case: CaseRecord) -> Iterator[Caveat]:
    if (able := case.derived.fewer_starting_cases) is not None:
        who = f"({case.spec.seeding.among}, and not immune)"
        yield Caveat(
            f"Too few people qualify as starting cases {who}, so the runs start with fewer than the scenario asks."
            if able
            else f"Nobody qualifies as a starting case {who}, so the runs start with none. That does not show that an "
            "outbreak could not spread there, as from a visitor."
        )


def _too_few_for_r0(baseline: CaseRecord) -> Iterator[Caveat]:
    if (wanted := baseline.spec.disease.r0) and baseline.derived.rate == MAX_RATE and baseline.derived.r0 < wanted:
        yield Caveat(f"There are too few people for an R0 of {wanted:g}, so a case infects nearly all whom it can.")


def _dates_passed(spec: Spec, baseline: Spec, today: int) -> Iterator[Caveat]:
    usual, begins = _dates_given(baseline), f"Policies begin tomorrow, which is {date_of(today + 1, spec)}"
    for key, dates in _dates_given(spec).items():
        passed = {name for name, day in dates.items() if day <= today and day != usual.get(key, {}).get(name)}
        if "end" in passed:
            yield Caveat(f"{begins}, and the `end` of {key} is before that, so it does nothing. Give it later dates.")
        elif passed:
            yield Caveat(f"{begins}, and the `start` of {key} is before that, so only its remaining days count.")


def _dates_given(spec: Spec) -> dict[str, dict[str, int]]:
    """By measure, and by each entry of a named table."""
    sections: dict[str, object] = {}
    for name in measure_keys():
        own = getattr(spec, name)
        sections |= (
            {dotted((name, entry)): each for entry, each in own.items()} if isinstance(own, dict) else {name: own}
        )
    return {
        key: {
            name: spec.day_number(day)
            for name in {"start", "end"}.intersection(getattr(section, "model_fields_set", ()))
            if (day := getattr(section, name)) is not None
        }
        for key, section in sections.items()
    }


def _clashing_rates(spec: Spec, baseline: Spec) -> Iterator[Caveat]:
    for name, why in idle_entries(spec, baseline):
        yield Caveat(f"rate_changes.{name} has no effect: {why}.")
    for later, earlier, day in replacements(spec, baseline):
        yield Caveat(
            f"rate_changes.{later} ends rate_changes.{earlier}, rather than multiply it. If both are to hold, give the "
            "policy's entry on_top = true. If this is what you mean, give it on_top = false.",
            f"on day {day}",
        )
    for name, day in ended_rises(spec, baseline):
        yield Caveat(
            f"An entry with on_top = false ends rate_changes.{name}, which raises the rate under the baseline. If that "
            "is not yours to end, give each of the policy's entries an `end` in its place.",
            f"on day {day}",
        )
    for names, day, product in stacked_cuts(spec, baseline):
        yield Caveat(
            f"{listed([f'rate_changes.{name}' for name in names])} are multiplied, which cuts the rate more than "
            "either. If that is what you mean, give the policy's entry on_top = true. To have the later one take the "
            "other's place, give it on_top = false and no `end`.",
            f"to {product:.3g} times the rate on day {day}",
        )


def _off_outside_its_dates(spec: Spec, baseline: Spec) -> Iterator[Caveat]:
    """Someone who changes the baseline's measure from a date on may expect the baseline's to hold until then."""
    for name, own in dated_sections(spec).items():
        if not (usual := getattr(baseline, name)) or not measure_keys()[name].uses_dates(usual):
            continue
        changes_more = any(key[0] == name and key[-1] not in ("start", "end") for key in differences(spec, baseline))
        if changes_more and (lacking := set(days_in_force(baseline, usual)).difference(days_in_force(spec, own))):
            yield Caveat(
                f"The dates in [{name}] are those of the whole measure, not of the change to it. So on the other days "
                "the policy does not have the baseline's either.",
                count_of(len(lacking), "day"),
            )


def _rounded_contacts(spec: Spec) -> Iterator[Caveat]:
    given = (each for each in (spec.mixing.contacts, *spec.effects.level_contacts) if isinstance(each, float))
    for contacts in given:
        if contacts - (whole := math.floor(contacts + ROUNDING_SLACK)) > ROUNDING_SLACK:
            yield Caveat(
                f"Contacts are whole people, so {contacts:g} a day count as {whole}. For a mean of {contacts:g}, write "
                f'{{ dist = "uniform", low = {contacts:g}, high = {contacts + 1:g} }}.'
            )


def _over_before_symptoms(case: CaseRecord) -> Iterator[Caveat]:
    spec, derived = case.spec, case.derived
    strains = dict(zip(spec.variants, spec.strains[1:], strict=True))
    courses = [(f"variants.{name}", own, strains[name]) for name, own in derived.variant_courses.items()]
    courses += [("vaccination.infectious", own, spec.disease)] if (own := derived.vaccinated_course) else []
    for key, course, disease in courses:
        if course.symptomatic < (1 - _NOTICEABLE) * disease.symptomatic:
            yield Caveat(
                f"With {key}, infections can be over before their symptoms would begin. So "
                f"{percent(course.symptomatic)} of those cases have symptoms, not {percent(disease.symptomatic)}."
            )


def _immunity_counted_twice(case: CaseRecord) -> Iterator[Caveat]:
    disease = case.spec.disease
    if disease.preset and case.spec.population.has_any("immune"):
        preset = find_preset(disease.preset)
        if preset.r0_allows_for_immunity and disease.r0 == preset.tree["disease"]["r0"]:
            yield Caveat(
                f"The R0 of preset {preset.name}, {disease.r0:g}, already allows for the usual immunity, so the people "
                "who are immune at the start count it twice and there are too few infections. Leave out `immune`, or "
                f"give disease.r0 for people without immunity: about {preset.tree['about']['r0_without_immunity']:g}."
            )


def _staying_home_counted_twice(spec: Spec, baseline: Spec) -> Iterator[Caveat]:
    disease, isolation = baseline.disease, getattr(baseline, "isolation", None)
    if spec is baseline and disease.preset and getattr(isolation, "preset", False):
        preset = find_preset(disease.preset)
        if preset.tree["about"].get("r0_allows_for_staying_home") and disease.r0 == preset.tree["disease"]["r0"]:
            yield Caveat(
                f"The R0 of preset {preset.name}, {disease.r0:g}, was measured while ill people stayed home as usual. "
                "The baseline's isolation counts that a second time, so there are too few infections under every "
                "policy. Give a higher disease.r0, for a site where nobody stays home."
            )


def _fixed_imports(policy: PolicyView, baseline: PolicyView) -> Iterator[Caveat]:
    spec, infections = policy.case.spec, policy.summary["infections"]
    fixed = min(policy.case.cases_per_day * policy.summary["days_run"], policy.summary["imported_infections"])
    if fixed > _NOTICEABLE * infections and any(each.shields(policy, baseline) for each in measure_reports().values()):
        what = "seeding.cases_per_day is"
        remedy = "Use seeding.daily_risk in its place, and daily_risk_among for who has it."
        if not spec.seeding.cases_per_day:
            what, remedy = "seeding.community gives", "Give its `population` as a number, for a risk to each person."
        yield Caveat(
            f"{what} a fixed number, which neither a vaccine nor staying home lowers, so these avert less than they "
            f"would. {remedy}",
            f"{figure(fixed)} of its {figure(infections)} infections",
        )


def _other_prices(policy: PolicyView, baseline: PolicyView) -> Iterator[Caveat]:
    keys = changes_of(policy.case, baseline.case).of_prices
    for price in (price for price in PRICES if price.key in keys):
        if all(each.summary.get(column_of(price.count)) for each in (policy, baseline)):
            yield _other_price(f"costs.{price.key}")


def _other_price(key: str) -> Caveat:
    return Caveat(
        f"{key} is not the same as under the baseline, so a part of the difference in cost is only a difference in "
        "price. Give prices at the top level."
    )
