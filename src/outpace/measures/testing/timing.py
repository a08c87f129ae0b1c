"""Where the days on which tests happen to fall, rather than the policy, can decide a comparison."""

from collections.abc import Iterator

from outpace.measures.testing.intervals import spaced_rounds
from outpace.measures.testing.keys import Program
from outpace.report.parts import Caveat
from outpace.report.view import SettingView
from outpace.results.manifest import CaseRecord
from outpace.scenario.spec import Spec

_WEEK = 7
_LUCK = "so a round of tests that falls when they can first be found looks much better than one that just misses them"


def timing_caveats(case: CaseRecord, baseline: CaseRecord) -> Iterator[Caveat]:
    yield from _shifted_rounds(case.spec, baseline.spec)
    yield from _off_the_recorded_week(case)


def rounds_that_rank_by_luck(view: SettingView) -> Iterator[str]:
    """Whatever the first round, the later ones fall somewhere too. That matters where few cases come at other times."""
    spec, derived = view.baseline.case.spec, view.baseline.case.derived
    scattered = spec.days * (view.baseline.case.cases_per_day + view.baseline.case.daily_risk * (derived.people or 0))
    if len(view.policies) < 2 or not any(spaced_rounds(each.case.spec) for each in view.policies):
        return
    if (derived.presymptomatic_at_start or 0) + (derived.asymptomatic_at_start or 0) > scattered:
        yield (
            "With seeding.reported_per_day, all starting cases are infectious already and none is incubating, so the "
            "first tests find more of them than they would. Give seeding.infected and a range of days_since_infection."
        )
    for cases, who, remedy in _in_step(spec):
        if cases > scattered:
            yield f"{who} are infected on the same day, {_LUCK}. That can decide which policy is the best. {remedy}"


def _in_step(spec: Spec) -> Iterator[tuple[int, str, str]]:
    """The cases that begin together: how many, who they are, and how to spread them out."""
    if spec.seeding.infected and isinstance(spec.seeding.days_since_infection, float):
        yield (
            spec.seeding.infected,
            "All starting cases",
            'Unless you know that day, give seeding.days_since_infection a range, such as { dist = "uniform", low = 0, '
            "high = 7 }.",
        )
    for (name, variant), day in zip(spec.variants.items(), spec.arrivals, strict=True):
        if variant.infected and day < spec.days:
            yield variant.infected, f"The first cases of {name}", f"Try each day of a week as variants.{name}.arrives."


def _shifted_rounds(spec: Spec, baseline: Spec) -> Iterator[Caveat]:
    """A start after the first interval is a real delay, rather than another day of the week."""
    usual = {name: rounds.first for name, rounds in spaced_rounds(baseline).items()}
    own = [(rounds, usual.get(name, 0)) for name, rounds in spaced_rounds(spec).items()]
    if shifted := [each.first for each, before in own if before != each.first < max(each.days_apart, _WEEK)]:
        for _, who, remedy in _in_step(spec):
            yield Caveat(f"{who} are infected on the same day, {_LUCK}. {remedy}", f"a first round on day {shifted[0]}")


def _off_the_recorded_week(case: CaseRecord) -> Iterator[Caveat]:
    spec, cycle, recorded = case.spec, case.derived.contact_days, case.derived.recorded_weekday
    if not (
        spec.mixing.replay and cycle and cycle > 1 and any(program.weekdays for program in spec.named(Program).values())
    ):
        return
    opening = "The weekdays of testing are not those on which the replayed contacts were recorded"
    if cycle % 7:
        yield Caveat(f"{opening}, since those start again after {cycle:g} days. Give mixing.cycle in whole weeks.")
    elif recorded not in (None, spec.first_weekday):
        yield Caveat(f"{opening}, since day 0 counts as a Monday. Give the date of day 0 as `start`.")
