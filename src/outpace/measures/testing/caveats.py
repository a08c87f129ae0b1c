"""Where testing is not what its keys seem to say."""

from collections.abc import Iterator

from outpace.errors import listed
from outpace.measures.isolation.keys import Isolation
from outpace.measures.testing.intervals import days_to_come, stretched_intervals
from outpace.measures.testing.keys import Program, all_programs, has_endless_demand
from outpace.measures.testing.timing import timing_caveats
from outpace.report.parts import Caveat
from outpace.report.text.wording import duration, figure, percent
from outpace.report.view import PolicyView, SettingView
from outpace.results.goal import MOST_SHORTFALL
from outpace.results.manifest import CaseRecord
from outpace.scenario.distributions import quantiles
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.schedules import SiteSchedule
from outpace.scenario.spec import Spec

_NOTICEABLE = 0.01  # of the samples
_LONG_WAIT = 0.1  # days for each sample
_MANY_REFUSE = 0.8
_WITH_A_REASON = 0.1  # of the people, in a large outbreak
_SELDOM_FILLED = 1.5  # times the samples that are expected


def caveats(case: CaseRecord, baseline: CaseRecord) -> Iterator[Caveat]:
    spec, isolation = case.spec, case.spec.section(Isolation)
    yield from timing_caveats(case, baseline)
    for each in stretched_intervals(spec):
        key = f"testing.{each.program}{'.step_up' * each.stepped_up}"
        yield Caveat(f"{key} cannot keep its interval, because {each.why}.", f"{each.real_text} on average")
    for key, program in all_programs(spec).items():
        assay = spec.assays[program.assay]
        for days, schedule, for_all in days_to_come(spec, program):
            if not any(days) and (for_all or spec.named(SiteSchedule)[str(schedule)].weekdays != ()):
                yield Caveat(
                    f"{key} never samples those on schedules.{schedule}, who are off site whenever it is open."
                )
        if program.every and abs(program.every - program.interval) > 1e-6:
            yield Caveat(
                f"Time moves in whole days, so {duration(program.every)} between tests is carried out as "
                f"{duration(float(program.interval))}."
            )
        if program.pool_size > 1 and (people := case.derived.largest_groups.get(key)):
            due = people * _share_sampled(program, case)
            if program.pool_size > min(people, _SELDOM_FILLED * due):
                yield Caveat(
                    f"The pools of {key} cannot be filled{' from one group' * bool(program.pool_by)}, so they are "
                    "smaller than pool_size.",
                    f"about {figure(due)} samples at a time",
                )
        if has_endless_demand(spec, program):
            yield Caveat(
                f"In an unbounded population only the infected come to {key} without a reason, so they get all the "
                "kits, which in truth go mostly to others. Give population.size a number."
            )
        has_loads = spec.disease.viral_load and assay.detection_limit is not None
        if program.pool_size > 1 and program.pooling == "average" and not has_loads:
            yield Caveat(
                f"The pools of {key} dilute nothing, so large ones look better than they are. Dilution needs a disease "
                f"with a viral load, and assays.{program.assay}.detection_limit."
            )
        if program.pool_size > 1 and program.pooling == "exponential":
            yield Caveat(
                f'With pooling = "exponential" the pools of {key} dilute nothing, so large ones look better than '
                "they are. That is an assumption about the test, and no choice of yours."
            )
        if not isolation:
            if spec.effects.lookback and not spec.has("behavior"):
                yield Caveat(
                    "Contacts are traced, but nobody with a positive result isolates: there is no [isolation]."
                )
            continue
        if spec.contacts_first and not (assay.least_wait or spec.effects.lookback):
            yield Caveat(
                f'With day_order = "contacts first", a same-day result of {key} comes after that day\'s contacts, so '
                "it prevents no more than one on the next morning."
            )
        if isolation.counted_from == "sample" and quantiles(assay.turnaround).min() >= quantiles(isolation.days).max():
            yield Caveat(f"The results of {key} arrive when an isolation counted from the sample would be over.")
        if (
            0 < isolation.on_positive <= _MANY_REFUSE
            and not isolation.lasting_propensity
            and program.every
            and program.interval < case.derived.infectious_days
        ):
            yield Caveat(
                "isolation.on_positive is a new chance with each result, so frequent tests get more cases to isolate "
                "than that share. If the same people always refuse, set isolation.lasting_propensity = true."
            )


def staying_untested(spec: Spec, key: str, program: Program) -> Iterator[Caveat]:
    """For a program that lets people come who would otherwise stay home."""
    assay, isolation = spec.assays[program.assay], spec.section(Isolation)
    if assay.least_wait and spec.effects.contact_waiting:
        yield Caveat(f"The results of {key} take a day or more, and those who test to stay come while they wait.")
    gaps = {"they miss a test": program.attendance < 1, "it is closed": program.weekdays or program.holidays}
    gaps["there is no kit for them"] = assay.kits_per_day is not None and not assay.overflow
    gaps["their staggered first test is not yet due"] = program.first_window > 1
    if days := [words for words, holds in gaps.items() if holds]:
        yield Caveat(f"Those who take part in {key} come untested on the days when {' or '.join(days)}.")
    if not isolation or isolation.on_positive < 1:
        who = (
            "Those who test positive and do not isolate"
            if isolation
            else "Without [isolation], those who test positive"
        )
        yield Caveat(f"{who} still come under {key}.")


def _share_sampled(program: Program, case: CaseRecord) -> float:
    """Of the people whom its roster columns select, on one day of testing; at most."""
    share = program.uptake * program.attendance
    if program.among.vaccinated is False and not program.among.columns:
        share *= 1 - case.derived.vaccinated / (case.derived.people or 1)
    if chance := program.daily_chance:
        return share * min(1, chance.anyone + _WITH_A_REASON * max(chance.symptoms, chance.called, chance.notified))
    open_days = len(set(program.weekdays or WEEKDAYS)) / len(WEEKDAYS)
    return share / max(1, min(program.interval, program.first_window) * open_days) if program.staggered else share


def tests_without_a_blind_spot(view: SettingView) -> Iterator[str]:
    names = dict.fromkeys(name for policy in view.policies for name in _finding_the_latent(policy.case.spec))
    if names:
        yield (
            f"Testing with {listed(list(names))} finds an infection from the day it is caught, which few real tests "
            "do, so it may avert less than is shown. Give a detection_limit, or a sensitivity for each stage."
        )


def _finding_the_latent(spec: Spec) -> Iterator[str]:
    stages, load = spec.disease.stages, spec.disease.viral_load
    latent = stages.latent if stages else load.start if load else None
    if latent is None or spec.contacts_first or quantiles(latent).mean() > 1:
        for name in _used_without_symptoms(spec):
            assay = spec.assays[name]
            limited = load and assay.detection_limit is not None
            if not limited and not isinstance(assay.sensitivity, dict) and assay.sensitivity:
                yield name


def _used_without_symptoms(spec: Spec) -> Iterator[str]:
    yield from (program.assay for program in all_programs(spec).values() if not program.only_with_symptoms)
    if spec.effects.lookback and (release := spec.effects.assays.get(("quarantine", "release_test", "assay"))):
        yield release


def run_caveats(policy: PolicyView, _: PolicyView) -> Iterator[Caveat]:
    taken = policy.summary["samples"]
    missed, short, waited, overflow = (
        policy.summary.get(name) or 0
        for name in ("missed_samples", "kit_shortfall", "kit_wait_days", "overflow_samples")
    )
    if missed > _NOTICEABLE * (taken + missed):
        yield Caveat(
            "There are too few kits to keep to the schedule. The infections and costs are those of the samples that "
            "were taken.",
            f"{figure(round(taken))} of {figure(round(taken + missed))} samples taken",
        )
    elif short > MOST_SHORTFALL:
        yield Caveat(
            "A program or a follow-up test has too few kits, so people who come for it go untested. The infections "
            "and costs are those of the samples that were taken.",
            f"{percent(short)} of the times",
        )
    elif waited > _LONG_WAIT * taken:
        yield Caveat(
            "There are too few kits for everyone who comes, so samples are taken late.",
            f"{figure(waited)} days of waiting for {figure(taken)} samples",
        )
    if overflow > _NOTICEABLE * taken:
        yield Caveat(
            "Kits run out, and the other samples go to the overflow assay, with its accuracy, delay and price.",
            f"{percent(overflow / taken)} of the samples",
        )
